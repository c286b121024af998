"""Changes that are not yet keyed outlast all that Trunnion does."""

import bpy
import pytest

from everyday import AXIS, KINDS, again, assert_near, job, rest, selected, turn
from support import add, camera, cube, curve_data, fcurves, go, hinge, key, ops, select, world


def keyed_lens():
    return camera().data, "lens"


def keyed_shape():
    obj = cube("Face")
    obj.shape_key_add()
    return obj.shape_key_add(name="Smile"), "value"


def keyed_influence():
    return add("Eye").constraints.new("LIMIT_SCALE"), "influence"


def keyed_node():
    light = add("Lamp", bpy.data.lights.new("Lamp", "POINT")).data
    if bpy.app.version < (5, 0):
        light.use_nodes = True
    return light.node_tree.nodes["Emission"].inputs["Strength"], "default_value"


def keyed_custom():
    bone = again("bone")
    bone['grip "a"'] = 0.0
    return bone, r'["grip \"a\""]'


def keyed_pose():
    return again("object").pose.bones["arm.R"], "bbone_easein"


def put(owner, path, value):
    if path.startswith("["):
        owner['grip "a"'] = value
    else:
        setattr(owner, path, value)


def refuse():
    with pytest.raises(RuntimeError):
        turn(1, 30, 30)


def auto_key():
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    ops.rotate_about_axis(axis_start=AXIS[0], axis_end=AXIS[1], angle=1)


def edit_a_setting():
    job(again("bone")).angle = 2
    rest()


def auto_update():
    bpy.context.scene.trunnion.auto_update = True
    edit_a_setting()


def highlight():
    again("bone").trunnion_recipe_index = 0
    rest()


STEPS = {
    "key": lambda: turn(1, 30, 40),
    "pin": lambda: ops.pin(frame_start=5, frame_end=9),
    "update": lambda: ops.update_motion(index=0),
    "remove": lambda: ops.remove_motion(index=0),
    "forget": lambda: ops.forget_motion(index=0),
    "hinge": lambda: ops.save_hinge(axis_start=AXIS[0], axis_end=AXIS[1]),
    **{step.__name__: step for step in (refuse, auto_key, edit_a_setting, auto_update, highlight)},
}


@pytest.mark.parametrize("step", STEPS)
def test_every_kind_of_property_stays(step):
    bone = selected("bone")
    turn(1)
    makers = keyed_lens, keyed_shape, keyed_influence, keyed_node, keyed_custom, keyed_pose
    fields = [make() for make in makers]
    for owner, path in fields:
        put(owner, path, 0.0)
        owner.keyframe_insert(path, frame=1)
    key(other := bone.id_data.pose.bones["arm.R"], 1, location=(0, 0, 0))
    select(bone)
    go(10)
    rest()
    other.location.y = 3
    for owner, path in fields:
        put(owner, path, 30 if path == "lens" else 0.75)
    STEPS[step]()
    bpy.context.view_layer.update()
    assert [owner.path_resolve(path) for owner, path in fields] == [30] + [0.75] * 5
    assert other.location.y == 3
    shown = bone.id_data.evaluated_get(bpy.context.evaluated_depsgraph_get())
    assert shown.pose.bones["arm.R"].location.y == 3


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cause", ["lock", "replace"])
def test_a_move_that_auto_keying_missed_is_reported(kind, cause, reported):
    item = selected(kind)
    turn(1)
    go(40)
    for curve in fcurves(item):
        curve.group.lock = cause == "lock"
    if cause == "replace":
        bpy.context.scene.tool_settings.auto_keying_mode = "REPLACE_KEYS"
    before, pose = curve_data(item), world(item)
    auto_key()
    assert any("Auto-keying did not key" in line for line in reported())
    assert curve_data(item) == before
    assert_near(world(item), hinge(*AXIS, 1) @ pose)
