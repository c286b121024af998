"""In Edit Mode, Trunnion moves what Blender's own Rotate moves."""

import bpy
import numpy as np
import pytest

from everyday import AXIS, LIMBS
from support import WINDING, add, armature, bezier, cube, new_file, ops, refused, select

ANGLE = 0.4


def by_trunnion():
    ops.rotate_about_axis(axis_start=(1, 0, 0), axis_end=(1, 0, 1), angle=ANGLE)


def assert_as_blender(build, read):
    def by_blender():
        bpy.ops.transform.rotate(value=ANGLE * sign, orient_axis="Z", center_override=(1, 0, 0))

    # Which way a positive value turns depends on the version and the view.
    select(probe := add("Probe"))
    bpy.ops.transform.rotate(value=1, orient_axis="Z")
    sign, results = np.sign(probe.rotation_euler.z), []
    for rotate in (by_blender, by_trunnion):
        new_file()
        obj = build()
        rotate()
        bpy.ops.object.mode_set(mode="OBJECT")
        results.append(read(obj))
    assert results[1][1] == results[0][1]
    assert np.allclose(results[1][0], results[0][0], atol=1e-4)


@pytest.mark.parametrize("state", ["hide", "lock", "collection"])
@pytest.mark.parametrize("name", ["arm.L", "hand.L"])
@pytest.mark.parametrize("is_connected", [False, True])
def test_bones_that_are_left_alone(state, name, is_connected):
    def build():
        rig = armature(LIMBS)
        bpy.ops.object.mode_set(mode="EDIT")
        rig.data.edit_bones["hand.L"].use_connect = is_connected
        bpy.ops.armature.select_all(action="SELECT")
        if state == "collection":
            (group := rig.data.collections.new("Hidden")).assign(rig.data.edit_bones[name])
            group.is_visible = False
        else:
            setattr(rig.data.edit_bones[name], state, True)
        return rig

    assert_as_blender(
        build, lambda rig: ([(*b.head_local, *b.tail_local) for b in rig.data.bones], 0)
    )


@pytest.mark.parametrize("kind", ["AUTO", "VECTOR", "ALIGNED", "FREE"])
@pytest.mark.parametrize("sides", [["left"], ["right"], ["left", "right"]])
def test_handles_without_their_point(kind, sides):
    def build():
        select(curve := bezier(WINDING))
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.curve.select_all(action="DESELECT")
        point = curve.data.splines[0].bezier_points[2]
        point.handle_left_type = point.handle_right_type = kind
        for side in sides:
            setattr(point, f"select_{side}_handle", True)
        return curve

    def read(curve):
        points = curve.data.splines[0].bezier_points
        places = [(p.handle_left[:], p.co[:], p.handle_right[:]) for p in points]
        return places, [(p.handle_left_type, p.handle_right_type) for p in points]

    assert_as_blender(build, read)


@pytest.mark.parametrize("make", [cube, lambda: bezier(WINDING)], ids=["mesh", "curve"])
def test_a_locked_shape_key_is_refused(make):
    select(obj := make())
    obj.shape_key_add()
    obj.shape_key_add().lock_shape, obj.active_shape_key_index = True, 1
    bpy.ops.object.mode_set(mode="EDIT")
    getattr(bpy.ops, obj.type.lower()).select_all(action="SELECT")
    with refused("locked"):
        by_trunnion()


@pytest.mark.parametrize("make", [cube, lambda: armature(LIMBS)], ids=["mesh", "armature"])
def test_mirror_editing_is_said_to_be_ignored(make, reported):
    select(obj := make())
    obj.data.use_mirror_x = True
    bpy.ops.object.mode_set(mode="EDIT")
    getattr(bpy.ops, obj.type.lower()).select_all(action="SELECT")
    by_trunnion()
    assert any("Mirror" in line for line in reported())
    assert obj.data.use_mirror_x


@pytest.mark.parametrize("make", [cube, lambda: bezier(WINDING)], ids=["mesh", "curve"])
def test_saving_a_hinge_can_be_undone(make):
    select(make())
    bpy.ops.ed.undo_push()
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.ed.undo_push()
    for name in ("First", "Second"):
        ops.save_hinge(name=name, axis_start=AXIS[0], axis_end=AXIS[1])
        bpy.ops.ed.undo_push()
    seen = []
    for step in (bpy.ops.ed.undo, bpy.ops.ed.undo, bpy.ops.ed.redo):
        step()
        seen.append((bpy.context.object.mode, bpy.context.object.trunnion_hinges.keys()))
    assert seen == [("EDIT", ["First"]), ("EDIT", []), ("EDIT", ["First"])]
    assert not bpy.data.texts
