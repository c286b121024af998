"""Recipes stay with their keys, and hinges with their item."""

import bpy
import pytest

from everyday import (
    AXIS,
    HAS_SLOTS,
    KINDS,
    add_strip,
    again,
    as_library,
    assert_near,
    assert_turns,
    job,
    play,
    reopen,
    rest,
    selected,
    spans,
    turn,
    update,
)
from support import armature, cube, go, hinge, keys_in, ops, select, world

every_kind = pytest.mark.parametrize("kind", KINDS)


def save_hinge(name):
    ops.save_hinge(name=name, axis_start=AXIS[0], axis_end=AXIS[1])


@every_kind
def test_each_clip_keeps_its_own_recipes(kind, tmp_path):
    obj = selected(kind).id_data
    for name, angle, end in (("Wave", 1, 21), ("Nod", -0.5, 31)):
        play(obj, bpy.data.actions.new(name))
        turn(angle, end=end)
        obj.animation_data.action.use_fake_user = True
        go(1)
    reopen(tmp_path)
    item, nod = again(kind), keys_in(bpy.data.actions["Nod"])
    assert spans(item) == [(1, 31)]
    play(item.id_data, bpy.data.actions["Wave"])
    update(item, angle=2)
    assert_turns(item, 2)
    assert keys_in(bpy.data.actions["Nod"]) == nod


@pytest.mark.skipif(not HAS_SLOTS, reason="Slots came in Blender 4.4")
def test_each_slot_keeps_its_own_recipes(tmp_path):
    first = selected("object")
    turn(1)
    action = first.animation_data.action
    select(second := cube("Second"))
    action.slots.new("OBJECT", "Second")
    play(second, action, 1)
    turn(2, 5, 15)
    reopen(tmp_path)
    first, second = bpy.data.objects["Thing"], bpy.data.objects["Second"]
    assert (spans(first), spans(second)) == ([(1, 21)], [(5, 15)])
    update(second, angle=-1)
    assert_turns(first, 1)
    assert_turns(second, -1, 5, 15)
    assert len(bpy.data.actions) == 1


@pytest.mark.parametrize("kind", ["quaternion", "bone"])
@pytest.mark.parametrize("way", ["tweak", "reassign"])
def test_a_clip_that_was_pushed_down_can_be_updated(kind, way):
    item = selected(kind)
    turn(1)
    animation = item.id_data.animation_data
    strip = add_strip(item.id_data, action := animation.action)
    animation.action = None
    assert spans(item) == []
    if way == "tweak":
        animation.nla_tracks.active, strip.select = animation.nla_tracks[0], True
        animation.use_tweak_mode = True
    else:
        animation.nla_tracks[0].mute = True
        play(item.id_data, action)
    update(item, angle=2)
    assert list(bpy.data.actions) == [action]
    animation.use_tweak_mode, animation.nla_tracks[0].mute = False, False
    animation.action = None
    assert_turns(item, 2)


@every_kind
@pytest.mark.parametrize("way", ["append", "override"])
def test_recipes_and_hinges_come_from_another_file(kind, way, tmp_path):
    selected(kind)
    save_hinge("Old")
    turn(1)
    (obj,) = as_library(tmp_path, "Thing", link=way == "override")
    if way == "override":
        obj.override_create(remap_local_usages=True)
    select(again(kind))
    save_hinge("New")
    turn(0.5, 30, 40)
    turn(0.25, 50, 60)
    for _ in range(2):
        reopen(tmp_path)
    item = again(kind)
    assert spans(item) == [(1, 21), (30, 40), (50, 60)]
    assert item.trunnion_hinges.keys() == ["Old", "New"]
    update(item, angle=-1)
    assert_turns(item, -1)
    assert_turns(item, 0.5, 30, 40)
    go(1)
    shut = world(item)
    ops.swing_hinge(hinge="New", angle=0.3)
    assert_near(world(item), hinge(*AXIS, 0.3) @ shut)


def test_an_override_can_save_hinges_on_bones_that_had_none(tmp_path):
    selected("bone")
    save_hinge("Library")
    as_library(tmp_path, "Thing")[0].override_create(remap_local_usages=True)
    for name in ("spine", "arm.R"):
        select(again("object").pose.bones[name])
        save_hinge(name)
        save_hinge(name)
    again("bone").trunnion_hinges[0].limited = True
    reopen(tmp_path)
    bones = again("object").pose.bones
    assert {bone.name: bone.trunnion_hinges.keys() for bone in bones} == {
        "spine": ["spine", "spine.001"],
        "arm.L": ["Library"],
        "arm.R": ["arm.R", "arm.R.001"],
        "hand.L": [],
    }
    assert bones["arm.L"].trunnion_hinges[0].limited


@pytest.fixture
def arms():
    bones = selected("bone").id_data.pose.bones
    for name, end in (("arm.R", 11), ("arm.L", 21)):
        select(bones[name])
        save_hinge(name)
        turn(1, end=end)
    return bones["arm.L"], bones["arm.R"]


def assert_own_lists(left, right):
    assert (spans(left), left.trunnion_hinges.keys()) == ([(1, 21)], ["arm.L"])
    assert (spans(right), right.trunnion_hinges.keys()) == ([(1, 11)], ["arm.R"])
    update(right, angle=2)
    assert_turns(left, 1)
    assert_turns(right, 2, end=11)


@pytest.mark.parametrize("flipped", [False, True])
def test_paste_pose(arms, flipped):
    select(*arms)
    go(7)
    bpy.ops.pose.copy()
    go(9)
    bpy.ops.pose.paste(flipped=flipped)
    assert_own_lists(*arms)


@pytest.mark.parametrize("names", [("wing", "fin"), ("arm.R", "arm.L"), ("other", "arm.L")])
def test_renamed_bones(arms, names):
    arms[0].name = "between"
    arms[1].name, arms[0].name = names[::-1]
    assert_own_lists(*arms)


@pytest.mark.parametrize("order", [("rename", "edit"), ("edit", "rename")])
def test_a_bone_that_is_renamed_and_reshaped(arms, order):
    rig, name = arms[0].id_data, "arm.L"
    for step in order:
        if step == "rename":
            rig.data.bones[name].name = name = "wing"
        else:
            bpy.ops.object.mode_set(mode="EDIT")
            rig.data.edit_bones[name].tail.z += 0.25
            bpy.ops.object.mode_set(mode="POSE")
        rest()
    wing = rig.pose.bones["wing"]
    assert (spans(wing), wing.trunnion_hinges.keys()) == ([(1, 21)], ["arm.L"])


def test_a_clip_on_a_rig_whose_bones_lie_on_each_other():
    twins = dict.fromkeys(("control", "deform"), ((0, 0, 0), (0, 1, 0), None))
    rig = armature(twins)
    select(rig.pose.bones["deform"])
    turn(1)
    rig.data.bones["deform"].name = "skin"
    assert [spans(rig.pose.bones[name]) for name in ("control", "skin")] == [[], [(1, 21)]]


def test_a_renamed_target_bone():
    bone = selected("bone")
    turn(1)
    select(prop := cube("Prop"))
    ops.align_frames(
        target_object="Thing", target_bone="arm.L", animate=True, motion="TRACK", frame_end=21
    )
    bone.name = "wing"
    assert not prop.trunnion_recipes[0].is_out_of_date
    update(bone, angle=2)
    assert_near(world(prop, 15), world(bone, 15))
    assert job(prop).target_bone == "wing"


@every_kind
@pytest.mark.parametrize("shares", [False, True])
@pytest.mark.parametrize("changed", ["Thing", "Thing.001"])
def test_a_duplicate_is_updated_apart_from_its_original(kind, shares, changed):
    obj = selected(kind).id_data
    turn(1)
    select(obj)
    bpy.ops.object.duplicate(linked=shares)
    update(again(kind, changed), angle=2, frame_end=31)
    (other,) = (again(kind, name) for name in {"Thing", "Thing.001"} - {changed})
    assert_turns(again(kind, changed), 2, end=31)
    assert_turns(other, 1)
    assert (job(other).angle, spans(other)) == (1, [(1, 21)])
    assert not other.trunnion_recipes[0].is_out_of_date


def test_a_bone_that_is_renamed_and_reshaped_in_one_edit(arms):
    bpy.ops.object.mode_set(mode="EDIT")
    bone = bpy.context.object.data.edit_bones["arm.L"]
    bone.name, bone.tail.z = "wing", 1.25
    bpy.ops.object.mode_set(mode="POSE")
    wing = bpy.context.object.pose.bones["wing"]
    assert (spans(wing), wing.trunnion_hinges.keys()) == ([(1, 21)], ["arm.L"])


def test_a_deleted_bone_leaves_its_lists_to_no_other(arms):
    bpy.ops.object.mode_set(mode="EDIT")
    bones = bpy.context.object.data.edit_bones
    bones["hand.L"].head = bones["arm.L"].head
    bones.remove(bones["arm.L"])
    bpy.ops.object.mode_set(mode="POSE")
    rest()
    owners = [b.name for b in bpy.context.object.pose.bones if spans(b) or b.trunnion_hinges]
    assert owners == ["arm.R"]
