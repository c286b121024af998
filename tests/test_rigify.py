"""Jobs on the rigs that Rigify generates.

They need a process of their own. In Blender 4.2, generating leaves `bpy.context` pointing at an ID
that the next file frees, and a later glTF import or export then crashes.
"""

from pathlib import Path

import bpy
import numpy as np
import pytest
from matches import assert_limbs_alike, match
from performances import places
from walkers import PERIOD, street, walk

from everyday import job
from support import assert_frame, assert_pose, hinge, key, load, ops, select, world

ENDS = np.array([(1, -2, 0.5), (2, 1, 3)])
RANGE = {"frame_start": 1, "frame_end": 13, "keys": "EVERY_FRAME"}


def test_no_other_file_generates_a_rig():
    files = Path(__file__).parent.rglob("*.py")
    generating = [path for path in files if "rigify_generate" in path.read_text(encoding="utf-8")]
    assert [path for path in generating if path.parent.name != "window"] == [Path(__file__)]


def generated(add_metarig):
    bpy.ops.preferences.addon_enable(module="rigify")
    add_metarig()
    bpy.ops.pose.rigify_generate()
    return bpy.data.objects["rig"]


def test_turning_its_controls(reported):
    rig = generated(bpy.ops.object.armature_human_metarig_add)
    for collection in rig.data.collections_all:
        collection.is_visible = True
    bones = rig.pose.bones
    names = ["root", "torso", "chest", "hips", "head", "hand_ik.L", "foot_ik.R", "upper_arm_fk.R"]
    for name in [*names, "shoulder.L", "forearm_tweak.L", "eyes"]:
        select(bones[name])
        reported()
        expected = hinge(*ENDS, 0.2) @ world(bones[name])
        ops.rotate_about_axis(axis_start=ENDS[0], axis_end=ENDS[1], angle=0.2, ignore_locks=True)
        if name in names:
            assert_pose(world(bones[name]), expected)
            assert not reported()
        else:  # Under a stretched bone the shape gives way, but never the place.
            assert world(bones[name])[:3, 3] == pytest.approx(expected[:3, 3], abs=1e-4)

    chosen = [bones[name] for name in names]
    select(*chosen)
    expected = hinge(*ENDS, 1) @ np.array([world(holder) for holder in chosen])
    ops.rotate_about_axis(axis_start=ENDS[0], axis_end=ENDS[1], angle=1, animate=True, **RANGE)
    assert_frame(np.array([world(holder, 13) for holder in chosen]), expected)


def test_a_walk(reported):
    rig, _ = generated(bpy.ops.object.armature_basic_human_metarig_add), street()
    bones = rig.pose.bones
    for time in range(PERIOD + 1):
        key(bones["torso"], time + 1, location=(0, 0, -0.1 + 0.01 * np.cos(time * np.pi / 6)))
        for side, lands in (("L", 0), ("R", 12)):
            since = (time - lands) % PERIOD
            lift = 0.12 * np.sin(np.pi * max(since - 14, 0) / 10)
            key(bones[f"foot_ik.{side}"], time + 1, location=(0, foot_y(since), lift))
            key(bones[f"hand_ik.{side}"], time + 1, location=(0, 0.1 * np.sin(since / 3.82), 0))
    reported()
    walk(rig)
    assert reported() == []
    assert sorted(step.bone for step in job(rig).steps) == ["foot_ik.L", "foot_ik.R"]
    for side, down in (("L", 25), ("R", 37), ("L", 49)):
        toes = places(bones[f"DEF-toe.{side}"], range(down, down + 15))
        assert np.linalg.norm(toes - toes[0], axis=1).max() < 2e-3


@pytest.mark.parametrize("kind", ["FK", "IK"])
def test_mocap_goes_onto_the_controls_of_rigify(scenes, kind):
    load(scenes / "dab.bvh")
    source = bpy.context.object
    rig = generated(bpy.ops.object.armature_basic_human_metarig_add)
    for bone in (each for each in rig.pose.bones if "IK_FK" in each):
        bone["IK_FK"], bone["IK_Stretch"] = float(kind == "FK"), 0.0
    rig.update_tag()
    bpy.context.view_layer.update()
    match(rig, source, 100, 130)
    keyed = {bone.name for bone in rig.pose.bones if bone.trunnion_recipes}
    assert {"torso", "head", f"hand_{kind.lower()}.L", f"foot_{kind.lower()}.R"} <= keyed
    assert not [name for name in keyed if "tweak" in name or name.startswith(("DEF", "MCH", "ORG"))]
    parts = {
        ("thigh", "shin", "foot"): ("UpLeg", "Leg", "Foot"),
        ("upper_arm", "forearm", "hand"): ("Arm", "ForeArm", "Hand"),
    }
    # Rigify's own solver shortens an IK limb as it bends.
    limits = {"degrees": 5, "stretch": 0.03} if kind == "IK" else {}
    for side in ("Left", "Right"):
        for own, other in parts.items():
            ours = [rig.pose.bones[f"DEF-{name}.{side[0]}"] for name in own]
            assert_limbs_alike(
                ours, [source.pose.bones[side + name] for name in other], [100, 115, 130], **limits
            )


def foot_y(since):
    return np.interp(since, (0, 14, 24), (-0.35, 0.35, -0.35))
