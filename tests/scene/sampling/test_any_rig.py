"""Sampling on seeded random rigs, against what the real scene plays."""

import random
from collections import Counter

import bpy
import numpy as np
import pytest

from everyday import job, push_down, update
from support import (
    WINDING,
    add,
    armature,
    assert_frame,
    bezier,
    cube,
    fcurves,
    go,
    key,
    new_file,
    ops,
    select,
    worlds,
)
from trunnion.core.keys.between_frames import interpolated
from trunnion.scene.items import item_of
from trunnion.scene.sampling import dependencies, sampler
from trunnion.scene.sampling.sampler import Sampler
from trunnion.scene.sampling.transaction import Transaction

FRAMES = np.arange(1, 41.0)
# These need a movie clip or an Alembic file.
NEED_FILES = {"CAMERA_SOLVER", "FOLLOW_TRACK", "OBJECT_SOLVER", "TRANSFORM_CACHE"}
KINDS = sorted(set(bpy.types.Constraint.bl_rna.properties["type"].enum_items.keys()) - NEED_FILES)
ON_CURVES, ON_MESHES = (
    ("CLAMP_TO", "FOLLOW_PATH", "SPLINE_IK"),
    ("SHRINKWRAP", "GEOMETRY_ATTRIBUTE"),
)


def moved(holder, chance):
    for frame in chance.sample(range(1, 41), 3):
        place = [chance.uniform(-0.4, 0.4) for _ in range(3)]
        key(holder, frame, location=place, rotation_quaternion=(1, *place))
    return holder


def constrain(bone, kind, earlier, chance):
    """It points only at `earlier` bones, so that there is no cycle."""
    rig, constraint = bone.id_data, bone.constraints.new(kind)
    other = chance.choice(earlier)
    if kind == "ARMATURE":
        for weight in (1, chance.choice([0, 0.5])):
            target = constraint.targets.new()
            target.target, target.subtarget, target.weight = (
                rig,
                chance.choice(earlier).name,
                weight,
            )
    elif kind in (*ON_CURVES, *ON_MESHES):
        constraint.target = bpy.data.objects["Curve" if kind in ON_CURVES else "Block"]
    elif hasattr(constraint, "subtarget"):
        constraint.target, constraint.subtarget = rig, other.name
    if hasattr(constraint, "head_tail"):
        constraint.head_tail, constraint.use_bbone_shape = 0.6, True
    if hasattr(constraint, "chain_count"):
        constraint.chain_count = 2
    if kind == "ACTION":
        constraint.action, constraint.frame_end, constraint.max = rig.animation_data.action, 30, 0.5
    if kind == "CHILD_OF":
        constraint.set_inverse_pending = False
    if kind.startswith("LIMIT_LOC"):
        constraint.owner_space, constraint.use_min_x = "CUSTOM", True
        constraint.space_object, constraint.space_subtarget = rig, other.name
    how = chance.choice(["on", "on", "later", "driven"])
    if how == "later":
        key(constraint, 1, enabled=False), key(constraint, 15, enabled=True)
    elif how == "driven":
        other["switch"] = 0.0
        variable = constraint.driver_add("influence").driver.variables.new()
        variable.targets[0].id, variable.targets[0].data_path = (
            rig,
            other.path_from_id() + '["switch"]',
        )
        rig.animation_data.drivers[-1].driver.type = "SUM"
        if chance.random() < 0.7:
            driver = other.driver_add('["switch"]').driver
            driver.type, source = "SUM", driver.variables.new()
            source.type = "TRANSFORMS"
            source.targets[0].id, source.targets[0].bone_target = rig, earlier[0].name
            if kind in ("IK", "SPLINE_IK"):
                # Blender sets up its solvers in a race with their drivers. On the frame where
                # an influence leaves zero, the real scene itself plays either of two poses.
                path = constraint.path_from_id("influence")
                floor = rig.animation_data.drivers.find(path).modifiers.new("LIMITS")
                floor.use_min_y, floor.min_y = True, 0.01


def random_rig(seed):
    """Twenty limbs of three bones. Each of the later ones has a constraint on its tip."""
    chance, layout = random.Random(seed), {}
    for limb in range(20):
        for link in range(3):
            head, tail = (limb, link, 0.2 * (link % 2)), (limb, link + 1, 0.2 * (1 - link % 2))
            layout[f"{limb} {link}"] = head, tail, f"{limb} {link - 1}" if link else None
    rig, hook = armature(layout), moved(add("Hook", rotation_mode="QUATERNION"), chance)
    modifier = bezier(WINDING).modifiers.new("Hook", "HOOK")
    modifier.object, modifier.use_apply_on_spline = hook, True
    modifier.vertex_indices_set(range(6))
    moved(cube("Block", rotation_mode="QUATERNION"), chance)
    bones = [rig.pose.bones[name] for name in layout]
    for place, bone in enumerate(bones):
        moved(bone, chance)
        if place > 3 and chance.random() < 0.3:
            bone.bone.bbone_segments, bone.bone.bbone_handle_type_end = 4, "ABSOLUTE"
            bone.bone.bbone_custom_handle_end = bones[chance.randrange(3)].bone
    for limb in range(4, 20):
        kind = KINDS[(16 * seed + limb) % len(KINDS)]
        constrain(bones[3 * limb + 2], kind, bones[: 3 * limb], chance)
    if seed % 3:
        strip = push_down(rig, repeat=1.5, scale=0.8)
        track = rig.animation_data.nla_tracks[0]
        track.mute = track.is_solo = seed % 3 == 2
        strip.blend_in = 5
    go(1)
    modifier.id_data.data.update_tag()  # Blender would go on showing the curve without its hook.
    return rig


def test_the_quick_ways_alone_sample_every_kind_of_rig():
    """With no guard to fall back on."""
    done = Counter()
    for seed in range(6):
        new_file()
        bones = random_rig(seed).pose.bones[12:]
        real = []
        for frame in FRAMES:
            go(int(frame))
            real.append([np.array(bone.matrix) for bone in bones])
        go(1)
        blocks = len(bpy.data.objects), len(bpy.data.actions), len(bpy.data.armatures)
        for bone, expected in list(zip(bones, np.swapaxes(real, 0, 1), strict=True))[2::3]:
            with Transaction(bpy.context) as transaction:
                got = Sampler(transaction, plays=True).worlds([item_of(bone)], FRAMES)[0]
                done["cut down"] += bool(transaction.skeletons)
            kinds = [each.type for each in bone.constraints]
            assert np.abs(got - expected).max() < 2e-4, (seed, bone.name, kinds)
            done.update(kinds)
        assert blocks == (len(bpy.data.objects), len(bpy.data.actions), len(bpy.data.armatures))
    assert done["cut down"] > 30
    assert set(KINDS) - set(done) == set()


def tracking(target):
    select(prop := cube("Prop"))
    ops.align_frames(
        target_object=target.id_data.name, target_bone=item_of(target).bone,
        animate=True, motion="TRACK", frame_start=1, frame_end=40, keys="EVERY_FRAME",
    )  # fmt: skip
    return prop


@pytest.mark.parametrize("seed", range(3))
def test_just_what_moves_a_target_marks_its_motion(seed):
    rig, counts = random_rig(3 * seed), Counter()
    target = rig.pose.bones["19 2"]
    prop, before = tracking(target), worlds(target, FRAMES[::6])
    for curve in [
        c for c in fcurves(rig) if c.data_path.endswith("quaternion") and c.array_index == 1
    ]:
        point = curve.keyframe_points[1]
        old, point.co.y = point.co.y, point.co.y + 0.5
        rig.update_tag(refresh={"TIME"})
        moves = np.abs(worlds(target, FRAMES[::6]) - before).max() > 1e-4
        is_marked = prop.trunnion_recipes[0].is_out_of_date
        assert is_marked or not moves, curve.data_path
        counts[is_marked] += 1
        point.co.y = old
    assert 3 <= counts[True] < 25


def follower():
    leader, target = add("Leader"), add("Target")
    key(leader, 1, location=(0, 0, 0)), key(leader, 12, location=(0, 0, 0))
    key(leader, 20, location=(3, 0, 0)), key(leader, 30, location=(0, 0, 0))
    target.constraints.new("COPY_LOCATION").target = leader
    return target


def test_the_guard_catches_a_mover_that_nobody_listed(monkeypatch):
    """Both ends and the current frame are right, though the target is taken to stand still."""
    monkeypatch.setattr(dependencies, "named_by", lambda part: iter(()))
    target = follower()
    assert_frame(worlds(tracking(target), FRAMES), worlds(target, FRAMES))


def test_samples_are_kept_until_the_target_changes(monkeypatch):
    played, table = [], Sampler.table
    monkeypatch.setattr(sampler.Sampler, "table", lambda *a: played.append(a[2]) or table(*a))
    prop = tracking(target := follower())
    assert played
    played.clear()
    update(prop, offset=(0, 0, 1))
    assert not played
    key(bpy.data.objects["Leader"], 5, location=(0, 2, 0))
    update(prop, offset=(0, 0, 0))
    assert_frame(worlds(prop, FRAMES), worlds(target, FRAMES))
    assert job(prop).offset[2] == 0


def test_only_smooth_motion_is_told_from_whole_frames():
    def motion(frames):
        return np.c_[np.sin(frames / 9), np.abs(frames - 20.4) / 10]

    between = np.arange(0, 40, 0.25)
    values, is_rough = interpolated(motion(np.arange(41.0)), between, 5e-5)
    assert np.abs(values - motion(between))[~is_rough].max() < 5e-5
    assert 0.1 < is_rough.mean() < 0.3
