"""What the sidebar remembers is not kept alive by it, nor taken for something else."""

import bpy
import numpy as np
import pytest

from everyday import again, as_library, assert_near, job, reopen, save, selected, update
from support import WINDING, add, bezier, cube, hinge, ops, select, world

FIELDS = [
    "align.target_object", "follow.curve", "follow.end_object", "follow.look_at",
    "measure.target", "axis.owner", "source.owner", "target.owner",
]  # fmt: skip


def remember(field, obj):
    group, name = field.split(".")
    setattr(getattr(bpy.context.scene.trunnion, group), name, obj)


def remembered(field):
    group, name = field.split(".")
    return getattr(getattr(bpy.context.scene.trunnion, group), name)


@pytest.mark.parametrize("field", FIELDS)
def test_it_is_no_user(field, tmp_path):
    remember(field, obj := bezier(WINDING))
    assert obj.users == 1
    obj.name = "Road"
    reopen(tmp_path)
    assert remembered(field) == bpy.data.objects["Road"]
    select(remembered(field))
    bpy.ops.object.delete()
    assert not bpy.data.objects
    cube("Road")
    assert remembered(field) is None


def test_the_eyedropper_lets_go():
    bpy.context.scene.trunnion.follow.curve_pointer.picker = obj = bezier(WINDING)
    assert (remembered("follow.curve"), obj.users) == (obj, 1)


def test_a_deletion_that_is_undone_after_saving(tmp_path):
    select(obj := bezier(WINDING))
    remember("follow.curve", obj)
    bpy.ops.ed.undo_push()
    bpy.ops.object.delete()
    bpy.ops.ed.undo_push()
    save(tmp_path / "shot.blend")
    bpy.ops.ed.undo()
    assert remembered("follow.curve") == bpy.data.objects["Curve"]


@pytest.mark.parametrize("is_linked", [False, True])
@pytest.mark.parametrize("reopens", [False, True])
def test_a_linked_object_and_its_local_namesake(is_linked, reopens, tmp_path):
    add("Goal", location=(5, 0, 0))
    (linked,) = as_library(tmp_path, "Goal")
    local = add("Goal", location=(0, 7, 0))
    remember("align.target_object", linked if is_linked else local)
    bpy.context.scene.trunnion.align.animate = True
    selected("object")
    if reopens:
        reopen(tmp_path)
    ops.align_frames(from_sidebar=True, frame_start=1, frame_end=11)
    update(item := again("object"), frame_end=21)
    assert np.allclose(world(item, 21)[:3, 3], (5, 0, 0) if is_linked else (0, 7, 0), atol=1e-4)
    assert bool(job(item).target_object.library) == is_linked


def test_a_linked_object_that_is_gone_is_not_replaced_by_its_namesake(tmp_path):
    add("Goal")
    remember("measure.target", as_library(tmp_path, "Goal")[0])
    add("Goal")
    bpy.data.objects.remove(remembered("measure.target"))
    assert remembered("measure.target") is None
    reopen(tmp_path)
    assert remembered("measure.target") is None


def test_the_field_can_be_confirmed_on_a_linked_namesake(tmp_path):
    add("Goal")
    remember("measure.target", linked := as_library(tmp_path, "Goal")[0])
    add("Goal")
    pointer = bpy.context.scene.trunnion.measure.target_pointer
    pointer.shown = pointer.shown
    assert remembered("measure.target") == linked


def test_an_axis_on_a_bone_that_is_renamed():
    bone = selected("bone")
    ops.set_axis(source="BONE")
    bone.name = "wing"
    select(obj := cube())
    ops.rotate_about_axis(from_sidebar=True, angle=1)
    assert_near(world(obj), hinge(np.array((0.5, 1, 1)), (2, 1.2, 1), 1))
