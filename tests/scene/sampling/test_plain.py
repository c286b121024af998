"""The quick ways to a pose give what Blender evaluates, or give way to it."""

import bpy
import numpy as np
import pytest

from everyday import add_strip
from support import WINDING, add, armature, bezier, cube, fcurves, key, ops, select, worlds
from trunnion.core.keys.channels import world_from_channels
from trunnion.core.motions.motion import Keying
from trunnion.scene.items import item_of
from trunnion.scene.sampling.samples import sample_items
from trunnion.scene.sampling.setup import Setup
from trunnion.scene.sampling.transaction import Transaction

MODES = ["QUATERNION", "AXIS_ANGLE", "XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"]
FRAMES = np.arange(-4, 45, 0.375)


def animate(holder, random):
    holder.rotation_mode = random.choice(MODES)
    rotation = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
    name = rotation.get(holder.rotation_mode, "rotation_euler")
    for frame in random.choice(np.arange(1, 40, 0.5), random.integers(1, 6), replace=False):
        values = {name: random.uniform(0.2, 1.5, len(getattr(holder, name)))}
        values |= {"location": random.normal(size=3), "scale": random.uniform(0.7, 1.3, 3)}
        key(holder, frame, **{n: v for n, v in values.items() if random.random() < 0.8})


def vary_curves(obj, random):
    for curve in fcurves(obj):
        kinds = random.choice(["BEZIER", "LINEAR", "CONSTANT", "SINE"], 2, p=(0.5, 0.3, 0.1, 0.1))
        for point in curve.keyframe_points:
            point.interpolation = random.choice(kinds)
            if random.random() < 0.1:
                point.handle_left_type = point.handle_right_type = "FREE"
                point.handle_right.x += 0.4
        chance = random.random()
        if chance < 0.05:
            curve.keyframe_points[-1].co_ui.y = curve.keyframe_points[0].co.y
        if chance < 0.1:
            curve.modifiers.new("CYCLES")
        curve.extrapolation = "LINEAR" if 0.1 < chance < 0.15 else "CONSTANT"
        curve.mute = chance > 0.95
    obj.update_tag(refresh={"OBJECT", "TIME"})


def random_rig(seed):
    """An empty, a rig under it, and a prop on a bone, all keyed."""
    random, bones = np.random.default_rng(seed), {}
    for index in range(6):
        parent = f"b{random.integers(max(index - 2, 0), index)}" if index else None
        head = bones[parent][1] if parent and index % 2 else random.normal(size=3)
        bones[f"b{index}"] = head, head + random.normal(size=3), parent
    base = add("Base")
    rig = armature(bones, parent=base)
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones["b3"].use_connect = True
    bpy.ops.object.mode_set(mode="OBJECT")
    prop = add("Prop", parent=rig, parent_type="BONE", parent_bone="b5")
    prop.matrix_parent_inverse.translation = random.normal(size=3)
    for holder in (base, rig, prop, *rig.pose.bones):
        animate(holder, random)
    for obj in (base, rig, prop):
        vary_curves(obj, random)
    return rig, prop


def sampled(holder):
    """Whether the quick way was taken, and the poses, which are Blender's."""
    expected = worlds(holder, FRAMES)
    with Transaction(bpy.context) as transaction:
        setup, item = Setup(transaction, Keying(1, 40)), item_of(holder)
        is_plain = setup.sampler.plain([item], FRAMES) is not None
        got, samples = setup.sampler.worlds([item], FRAMES), sample_items(setup, [item], FRAMES)
    assert np.abs(got[0] - expected).max() < 1e-5 * np.abs(expected).max()
    if is_plain:
        rebuilt = world_from_channels(samples[item].space, item.mode, samples[item].values)
        assert np.abs(rebuilt - expected).max() < 1e-5 * np.abs(expected).max()
    return is_plain


@pytest.mark.parametrize("seed", range(12))
def test_a_random_rig_is_worked_out_as_blender_does(seed):
    rig, prop = random_rig(seed)
    bpy.context.scene.render.frame_map_new = 200 if seed % 4 == 3 else 100
    assert all(sampled(holder) for holder in (prop, rig.pose.bones["b3"], rig))


def drive(rig):
    rig.driver_add("location", 0).driver.expression = "frame / 9"


def constrain(rig):
    constraint = rig.pose.bones["b0"].constraints.new("DAMPED_TRACK")
    constraint.target = add("Target", location=(3, 1, 2))


def layer(rig):
    add_strip(rig, rig.animation_data.action.copy())
    rig.animation_data.action_blend_type = "ADD"


@pytest.mark.parametrize(
    "change",
    [
        drive,
        constrain,
        layer,
        lambda rig: setattr(rig.data.bones["b5"], "inherit_scale", "NONE"),
        lambda rig: setattr(rig.data.bones["b5"], "use_inherit_rotation", False),
        lambda rig: setattr(rig.data.bones["b5"], "use_local_location", False),
        lambda rig: setattr(rig.data.bones["b5"], "use_relative_parent", True),
        lambda rig: setattr(rig.data, "pose_position", "REST"),
        lambda rig: setattr(rig, "delta_location", (1, 0, 0)),
        lambda rig: key(rig, 9, delta_scale=(1, 1, 1)),
        lambda rig: rig.pose.bones["b0"].keyframe_insert("rotation_mode"),
    ],
)
def test_it_gives_way_to_blender(change):
    rig, prop = random_rig(1)
    change(rig)
    rig.update_tag(refresh={"OBJECT", "TIME"})
    assert not sampled(prop)


def test_frames_at_rest_are_as_blender_plays_them():
    key(target := add("Target"), 5, location=(0, 0, 0))
    key(target, 20, location=(4, 1, 0))
    constraint = (follower := add("Follower")).constraints.new("COPY_LOCATION")
    constraint.target = target
    key(constraint, 25, influence=1)
    key(constraint, 35, influence=0)
    assert not sampled(follower)


@pytest.mark.parametrize(
    "heading",
    [
        {"orientation": "LEVEL", "bank": 1, "easing": "EASE_IN_OUT"},
        {"orientation": "LOOK_AT", "look_at": "Below"},
    ],
)
def test_a_ride_does_not_depend_on_how_it_is_keyed(heading):
    bezier(WINDING)
    add("Below", location=(6.05, -2, -1))
    poses = []
    for keys in ("SPARSE", "EVERY_FRAME"):
        select(rider := cube(rotation_mode="QUATERNION"))
        ops.interpolate_along_curve(
            curve="Curve", frame_start=1, frame_end=30, keys=keys, **heading
        )
        poses.append(worlds(rider, range(1, 31)))
    assert np.abs(poses[0] - poses[1]).max() < 1e-3
