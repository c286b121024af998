"""Rigs as importers deliver them: matched to one another, and walked."""

import bpy
import numpy as np
import pytest
from matches import FRAMES, assert_limbs_alike, match
from mathutils import Matrix
from performances import over, places
from scipy.spatial.transform import Rotation
from walkers import FOUR, character, slide, soles, street, terrain, walk

from support import (
    armature,
    assert_pose,
    bezier,
    fcurves,
    go,
    hinge,
    key,
    load,
    ops,
    refused,
    select,
    unit,
    world,
    worlds,
)

SIDES = {"L": 1, "R": -1}
LIMBS = [
    [f"{name}.{side}" for name in names]
    for side in SIDES
    for names in (("thigh", "shin", "foot"), ("arm", "forearm", "hand"))
]


def human(random, name, *, spines=2):
    """With a size, a rest pose, axes, rolls and tails of its own. Its names say nothing."""
    droop, size = random.uniform(0, 1), random.uniform(0.3, 50)
    joints = {"hips": ((0, 0, 1), None)}
    for place in range(spines):
        joints[f"spine{place}"] = (0, 0, 1 + 0.4 * (place + 1) / spines), [*joints][-1]
    chest = [*joints][-1]
    joints |= {"neck": ((0, 0, 1.5), chest), "head": ((0, 0, 1.6), "neck")}
    for side, x in SIDES.items():
        out = np.array([x * np.cos(droop), 0, -np.sin(droop)])
        shoulder = np.array([0.2 * x, 0, 1.45])
        for top, chain in {
            "hips": {
                "thigh": (0.1 * x, 0, 0.95),
                "shin": (0.1 * x, -0.02, 0.5),
                "foot": (0.1 * x, 0, 0.08),
                "toe": (0.1 * x, -0.14, 0.02),
            },
            chest: {
                "arm": shoulder,
                "forearm": shoulder + 0.3 * out,
                "hand": shoulder + 0.57 * out,
            },
        }.items():
            names = [f"{part}.{side}" for part in chain]
            joints |= dict(
                zip(names, zip(chain.values(), [top, *names], strict=False), strict=True)
            )
    names = dict(
        zip(joints, (f"{name}{each}" for each in random.permutation(len(joints))), strict=True)
    )
    axes = Rotation.random(random_state=random).as_matrix() * size
    rig = armature(
        {
            names[n]: (axes @ at, axes @ (at + random.normal(size=3)), names.get(up))
            for n, (at, up) in joints.items()
        }
    )
    rig.name, rig.matrix_world = name, Matrix(np.linalg.inv(axes) * random.uniform(0.5, 2)).to_4x4()
    return rig, {part: rig.pose.bones[each] for part, each in names.items()}


def perform(bones, random):
    for bone in bones.values():
        for frame in (1, 21):
            key(bone, frame, rotation_quaternion=unit(np.append(3, random.normal(size=3))))


@pytest.mark.parametrize("seed", range(8))
def test_a_performance_goes_onto_another_skeleton(seed):
    random = np.random.default_rng(seed)
    (source, theirs), (rig, ours) = human(random, "Source", spines=4), human(random, "Mine")
    perform(theirs, random)
    match(rig, source)
    pairs = {pair.bone: pair.target for pair in ours["hips"].trunnion_recipes[0].align.pairs}
    for part in (part for part in ours if not part.startswith("spine")):
        assert pairs[ours[part].name] == theirs[part].name, part
    for limb in LIMBS:
        assert_limbs_alike([ours[part] for part in limb], [theirs[part] for part in limb])


def test_a_pair_is_corrected_and_the_keys_follow():
    random = np.random.default_rng(0)
    (source, theirs), (rig, ours) = human(random, "Source"), human(random, "Mine")
    perform(theirs, random)
    match(rig, source)
    head, before = ours["head"], worlds(ours["head"], FRAMES)
    select(head)
    pairs = head.trunnion_recipes[0].align.pairs
    next(each for each in pairs if each.bone == head.name).target = theirs["neck"].name
    ops.update_motion()
    assert np.abs(worlds(head, FRAMES) - before).max() > 1e-3 * np.abs(before).max()
    turns = (
        Rotation.from_matrix(unit(worlds(b, FRAMES)[:, :3, :3].swapaxes(1, 2)).swapaxes(1, 2))
        for b in (head, theirs["neck"])
    )
    own, other = (each * each[0].inv() for each in turns)
    assert (own * other.inv()).magnitude().max() < np.radians(0.4)


def test_a_body_blends_into_a_take_that_faces_away_joint_by_joint():
    random = np.random.default_rng(0)
    (source, theirs), (rig, ours) = human(random, "Source"), human(random, "Mine")
    perform(theirs, random)
    turn = Matrix.Rotation(np.pi, 4, "Z")
    rest = theirs["hips"].bone.matrix_local
    half = (
        (source.matrix_world @ rest).inverted() @ turn @ source.matrix_world @ rest
    ).to_quaternion()
    for frame in (1, 21):
        key(theirs["hips"], frame, rotation_quaternion=half)
    match(rig, source, 11, 21, blend_in=10)
    for bone in (each for each in ours.values() if each.parent):
        local = np.linalg.inv(worlds(bone.parent, range(1, 12))) @ worlds(bone, range(1, 12))
        turns = Rotation.from_matrix(local[:, :3, :3])
        assert (turns[1:] * turns[:-1].inv()).magnitude().sum() < np.pi


def test_pinning_a_foot_leaves_the_match_up_to_date():
    random = np.random.default_rng(0)
    (source, theirs), (rig, ours) = human(random, "Source"), human(random, "Mine")
    perform(theirs, random)
    match(rig, source)
    select(ours["foot.L"])
    ops.pin(reach=2, **over(8, 12))
    assert not [r for bone in ours.values() for r in bone.trunnion_recipes if r.is_out_of_date]


def test_what_has_no_shape_is_refused():
    rig, _ = human(np.random.default_rng(0), "Mine")
    stick = armature({"a": ((0, 0, 0), (0, 0, 1), None)})
    with refused("no left and right limb"):
        match(rig, stick)
    assert not rig.animation_data
    with refused("Choose how to Pair"):
        ops.align_frames(target_object=stick.name, from_rest=True)


def test_with_position_off_a_bone_goes_with_its_parent(reported):
    def arm(size):
        return armature(
            {
                n: ((i * size, 0, 0), ((i + 1) * size, 0, 0), "ab"[i - 1] if i else None)
                for i, n in enumerate("abc")
            }
        )

    source, rig = arm(0.4), arm(0.3)
    key(source.pose.bones["a"], 1, rotation_quaternion=unit((2, 1, 0, 1)))
    select(*rig.pose.bones)
    ops.align_frames(
        target_object=source.name,
        pairing="NAME",
        position_axes=[False] * 3,
        animate=True,
        motion="TRACK",
        **over(1, 9),
    )
    for ours, theirs in zip(rig.pose.bones, source.pose.bones, strict=True):
        assert_pose(world(ours, 5), world(theirs, 5) * np.array([[1, 1, 1, 0.75]] * 3 + [[1] * 4]))
    assert not reported()


def test_an_arm_swings_wider_on_a_body_that_turns():
    body, arm = armature(
        {"body": ((0, 0, 0), (0, 0, 1), None), "arm": ((1, 0, 1), (2, 0, 1), "body")}
    ).pose.bones
    for frame, share in ((1, 0), (21, 1)):
        key(body, frame, rotation_quaternion=unit((1, 0, share, 0)))
        key(arm, frame, rotation_quaternion=unit((2, share, 0, 0)))
    before, carry = worlds(arm, FRAMES), worlds(body, FRAMES) @ np.linalg.inv(world(body, 9))
    go(9)
    select(arm)
    axis = (1, 0, 1), (1, 1, 1)
    ops.rotate_about_axis(
        axis_start=axis[0],
        axis_end=axis[1],
        angle=0.4,
        whole_animation=True,
        axis_object=body.id_data.name,
        axis_bone="body",
    )
    assert_pose(
        worlds(arm, FRAMES), carry @ hinge(*axis, 0.4) @ np.linalg.inv(carry) @ before, 1e-3, 0.1
    )


def test_plant_goes_from_the_clip_to_planted():
    rig, _, slides = character(), street(), []
    for plant in (0, 0.5, 1):
        walk(rig, plant=plant)
        slides.append(slide(rig))
    assert slides[0] > 0.03
    assert slides[1] == pytest.approx(slides[0] / 2, rel=0.2)
    assert slides[2] < 2e-3


def test_a_foot_slides_before_the_body_crouches(reported):
    rig, _ = character(), bezier([(0, 0, 0), (0, -30, 0)], name="Street")
    walk(rig, stride=3)
    assert places(rig, range(1, 74))[:, 2].min() > -0.02 * 1.6
    assert sum(" slides by " in text for text in reported()) == 2


def test_a_leg_whose_ik_was_baked_away_still_bends():
    rig, _ = character(), street()
    select(*rig.pose.bones)
    bpy.ops.nla.bake(
        **over(1, 25),
        visual_keying=True,
        clear_constraints=True,
        use_current_action=True,
        bake_types={"POSE"},
    )
    walk(rig)
    shin, foot = rig.pose.bones["shin.a"], rig.pose.bones["end.a"]
    ankles = (worlds(shin, range(1, 74)) @ (0, shin.length, 0, 1))[:, :3]
    assert np.abs(ankles - places(foot, range(1, 74))).max() < 3e-3
    assert slide(rig) < 2e-3


def test_one_cycle_is_cut_from_a_take_that_ends_on_the_other_foot():
    rig, _ = character("mocap"), street()
    for curve in fcurves(rig):
        for frame, value in [(f + 24, curve.evaluate(f)) for f in range(2, 14)]:
            curve.keyframe_points.insert(frame, value)
    walk(rig)
    assert rig.trunnion_recipes[0].walk.clip_frames[:] == (1, 25, 24)


def test_a_pole_beside_the_leg_goes_with_the_foot():
    rig, _ = character(), street()
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    pole = rig.data.edit_bones.new("pole")
    pole.head, pole.tail = (0.1, -0.3, 0.3), (0.1, -0.3, 0.4)
    bpy.ops.object.mode_set(mode="OBJECT")
    solver = rig.pose.bones["shin.a"].constraints["IK"]
    solver.pole_target, solver.pole_subtarget = rig, "pole"
    leg, distances = [rig.pose.bones[name] for name in ("thigh.a", "end.a", "pole")], []
    for plant in (0, 1):
        walk(rig, plant=plant)
        hip, foot, point = (places(bone, range(1, 74)) for bone in leg)
        distances.append(np.linalg.norm(np.cross(unit(foot - hip), point - hip), axis=1))
    assert distances[1] == pytest.approx(distances[0], abs=3e-3)


def test_four_legs_pitch_with_the_slope():
    rig, _ = character(legs=FOUR), bezier([(0, 0, 5), (0, -9, 5)], name="Street")
    terrain(lambda x, y: -0.2 * y)
    walk(rig, ground="Ground")
    assert slide(rig, legs=FOUR) < 2e-3
    bezier([(0, -3.6, 5), (0, -9, 5)], name="On")
    walk(rig, 73, 121, ground="Ground", curve="On")
    assert -worlds(rig, [40, 100])[:, 2, 1] == pytest.approx(np.sin(np.arctan(0.2)), abs=5e-3)


@pytest.mark.parametrize("kind", ["ik", "mocap"])
def test_a_walk_stops_in_mid_step_and_goes_on(kind):
    rig, _ = character(kind), bezier([(0, 0, 0), (0, -30, 0)], name="Street")
    walk(rig, end=97)
    ops.edit_timing()
    [curve] = (each for each in fcurves(rig) if "trunnion" in each.data_path)
    assert curve.evaluate(97) == pytest.approx(4.8 / 30, abs=1e-3)
    curve.keyframe_points.clear()
    # After 1.8 cycles, foot "a" is at the top of its swing.
    for frame, way in ((1, 0), (41, 2.16), (57, 2.16), (97, 4.8)):
        curve.keyframe_points.insert(frame, way / 30)
    ops.update_motion()
    assert world(rig, 49)[1, 3] == pytest.approx(-2.16, abs=2e-3)
    for name, points in soles(rig, range(1, 98)).items():
        assert np.ptp(points[43:54], axis=0).max() < 2e-3, name
        assert points[48, :, 2].min() == pytest.approx(0, abs=0.012), name
        is_down = np.abs(points[:, 1, 2]) < 1e-3
        slides = np.linalg.norm(np.diff(points[:, 1], axis=0), axis=1)[is_down[1:] & is_down[:-1]]
        assert len(slides) > 24
        assert np.percentile(slides, 90) < 2e-3, name
        assert points[60:, 1, 2].max() > 0.05, "it steps again"


def test_acting_on_top_survives_a_change_of_speed():
    rig, _ = character(), street()
    walk(rig)
    head = rig.pose.bones["head"]
    for frame, nod in ((20, 0), (30, 0.3), (40, 0)):
        key(head, frame, rotation_quaternion=unit((1, nod, 0, 0)))
    walk(rig, speed=1.6)
    go(30)
    assert head.rotation_quaternion[:] == pytest.approx(unit((1, 0.3, 0, 0)), abs=1e-4)


def test_a_later_motion_widens_what_is_exported():
    rig, _ = character(), street()
    walk(rig)
    ops.rotate_about_axis(animate=True, **over(73, 110))
    assert rig.animation_data.action.frame_range[:] == (1, 110)


def test_the_clip_is_chosen_and_the_mesh_is_enough(scenes):
    load(scenes / "Fox.glb")
    street(50)
    run = next(each for each in bpy.data.actions if each.name.startswith("Run"))
    body = next(obj for obj in bpy.data.objects if obj.find_armature())
    with refused("There is no action"):
        walk(body, clip="Gallop")
    walk(body, end=30, clip=run.name)
    assert body.find_armature().trunnion_recipes[0].walk.clip == run


@pytest.mark.parametrize(
    "name",
    ["Idle", "Cheer", "Death_A", "Jump_Full_Long", "Dodge_Left", "2H_Melee_Attack_Spin", "T-Pose"],
)
def test_a_clip_that_is_no_walk_is_refused_by_name(scenes, name):
    load(scenes / "Knight.glb")
    rig, _ = next(obj for obj in bpy.data.objects if obj.pose), street()
    playing, clip = (
        rig.animation_data.action,
        next(a for a in bpy.data.actions if a.name in (name, f"{name}_Rig")),
    )
    with refused(f'"{clip.name}"'):
        walk(rig, clip=clip.name)
    assert rig.animation_data.action == playing
