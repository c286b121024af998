"""What the animator does by hand lives beside the motions, through every change to them."""

import bpy
import numpy as np
import pytest
from performances import over, places, traveller
from scipy.spatial.transform import Rotation
from walkers import character, street, walk

from everyday import (
    AXIS,
    KINDS,
    again,
    assert_near,
    assert_turns,
    in_dope_sheet,
    job,
    reopen,
    rest,
    selected,
    spans,
    turn,
    update,
)
from support import (
    WINDING,
    assert_pose,
    bezier,
    bezier_samples,
    cube,
    evenly,
    fcurves,
    go,
    hinge,
    key,
    keys_in,
    ops,
    refused,
    select,
    world,
    worlds,
)

every_kind = pytest.mark.parametrize("kind", KINDS)
UPRIGHT = np.array([(0, 0, 0), (0, 0, 1)])
FRAMES = range(1, 62, 2)


def ride(start=1, end=41, **arguments):
    road = bezier(WINDING)
    ops.interpolate_along_curve(curve=road.name, **over(start, end), **arguments)
    return road


def nudge(holder, frame, by):
    """Grabs it on that frame, and sets a key."""
    go(frame)
    key(holder, frame, location=np.add(holder.location, by))


def twist(holder, frame, angle):
    """Turns it about its own X, and sets a key."""
    go(frame)
    if holder.rotation_mode == "XYZ":
        key(holder, frame, rotation_euler=np.add(holder.rotation_euler, (angle, 0, 0)))
    else:
        own = Rotation.from_quat(np.roll(holder.rotation_quaternion, -1))
        turned = (own * Rotation.from_rotvec((angle, 0, 0))).as_quat()
        key(holder, frame, rotation_quaternion=np.roll(turned, 1))


def own_keys(holder):
    return keys_in(holder.id_data.animation_data.action)


def assert_places(got, expected):
    """Within what two sparse fits may differ by."""
    np.testing.assert_allclose(got, expected, rtol=0, atol=2e-3)


def tracking(target, name="Follower"):
    select(follower := cube(name, location=(0, -6, 2)))
    ops.align_frames(
        target_object=target.name, animate=True, motion="TRACK", keep_offset=True, **over(1, 41)
    )
    return follower


# Tweaks


@every_kind
@pytest.mark.parametrize(("angle", "end"), [(1, 21), (1.8, 21), (1, 41), (-0.7, 61)])
def test_a_twist_stays_on_a_turn_with_new_settings(kind, angle, end, tmp_path):
    start = world(item := selected(kind))
    turn(1)
    twist(item, 11, 0.3)
    rest()
    assert item.trunnion_recipes[0].has_tweak
    reopen(tmp_path)
    update(item := again(kind), angle=angle, frame_end=end)
    expected = [hinge(*AXIS, angle * share) @ start for share in (0, 0.5, 1)]
    expected[1] = expected[1] @ hinge(np.zeros(3), (1, 0, 0), 0.3)
    assert_near(worlds(item, np.linspace(1, end, 3)), expected)


@every_kind
def test_a_tweak_is_as_it_was_once_the_settings_are(kind):
    item = selected(kind)
    turn(1)
    twist(item, 8, 0.3)
    nudge(item, 15, (0, 0, 0.2))
    before = worlds(item, range(1, 25))
    update(item)
    assert_pose(worlds(item, range(1, 25)), before)
    update(item, angle=2.5, frame_end=34)
    assert np.abs(worlds(item, range(1, 25)) - before).max() > 0.3
    update(item, angle=1, frame_end=21)
    assert_pose(worlds(item, range(1, 25)), before)


@every_kind
def test_a_nudge_keeps_its_offset_from_a_reshaped_curve(kind):
    item = selected(kind)
    road = ride()
    nudge(item, 17, (0.1, 0, 0.4))
    offset = places(item, [17]) - evenly(bezier_samples(road), 41)[16]
    assert np.linalg.norm(offset) > 0.4
    road.location.y = -3
    road.data.splines[0].bezier_points[2].co.z += 1.5
    update(item)
    expected = evenly(bezier_samples(road), 41)[[0, 16, 40]]
    expected[1] += offset[0]
    assert_places(places(item, [1, 17, 41]), expected)


@every_kind
@pytest.mark.parametrize("how", ["clear", "overwrite"])
def test_dropping_a_tweak_spares_other_hand_work(kind, how):
    item = selected(kind)
    turn(1)
    turn(0.5, 31, 51)
    twist(item, 41, 0.2)
    nudge(item, 70, (1, 0, 0))
    before = worlds(item, range(1, 72))
    twist(item, 11, 0.3)
    ops.clear_tweak(index=0) if how == "clear" else ops.update_motion(index=0, overwrite=True)
    assert [recipe.has_tweak for recipe in item.trunnion_recipes] == [False, True]
    assert_turns(item, 1)
    assert_near(worlds(item, range(1, 72)), before)


def test_overwrite_spares_the_tweak_of_a_follower():
    select(car := cube("Car"))
    road = ride(orientation="KEEP")
    nudge(car, 30, (0, 0, 1))
    camera = tracking(car, "Camera")
    nudge(camera, 12, (0.5, 0, 0))
    road.location.x = 3
    select(car)
    ops.update_motion(index=0, overwrite=True)
    expected = evenly(bezier_samples(road), 41)
    assert_places(places(car, range(1, 42)), expected)
    offsets = places(camera, [12, 30, 41]) - expected[[11, 29, 40]]
    assert_places(offsets - offsets[-1], [(0.5, 0, 0), (0, 0, 0), (0, 0, 0)])
    assert camera.trunnion_recipes[0].has_tweak


@every_kind
def test_remove_names_the_tweak_that_would_go(kind):
    start = world(item := selected(kind))
    turn(1)
    twist(item, 11, 0.3)
    rest()
    with refused(r"(Thing|arm\.L).*frames \d+ to \d+ were changed by hand"):
        ops.remove_motion(index=0)
    ops.remove_motion(index=0, overwrite=True)
    assert_pose(worlds(item, [1, 11, 21]), start[None])


@every_kind
def test_keys_on_other_frames_and_channels_are_no_tweak(kind):
    item = selected(kind)
    turn(1)
    key(item, 5, scale=(1, 1, 1))
    key(item, 15, scale=(1, 2, 1))
    key(item, 50, location=(4, 5, 6))
    update(item, angle=0.4)
    assert not item.trunnion_recipes[0].has_tweak
    ops.remove_motion(index=0)
    go(50)
    assert (item.location[:], item.scale[:]) == ((4, 5, 6), (1, 2, 1))


# Muted and covered


@every_kind
def test_a_muted_motion_comes_back_with_its_tweak(kind, tmp_path):
    item = selected(kind)
    for frame in (-4, 9, 40):
        key(item, frame, location=(frame / 20, frame % 3, 0))
    go(1)
    without = worlds(item, FRAMES)
    go(1)
    turn(1)
    twist(item, 11, 0.3)
    before = worlds(item, FRAMES)
    ops.mute_motion(index=0)
    assert_pose(worlds(item, FRAMES), without)
    reopen(tmp_path)
    item = again(kind)
    assert item.trunnion_recipes[0].is_muted
    ops.mute_motion(index=0, mute=False)
    assert_pose(worlds(item, FRAMES), before)


def test_what_is_built_on_a_muted_motion_does_without_it():
    start = world(item := selected("object"))
    turn(1)
    turn(0.5, 21, 41, UPRIGHT)
    # A turn's axis is fixed to the item, as that stands when the turn begins.
    own_turn = np.linalg.inv(world(item, 21)) @ world(item, 41)
    follower = tracking(item)
    held = np.linalg.inv(start) @ world(follower, 1)
    select(item)
    ops.mute_motion(index=0)
    expected = np.array([start, start, start @ own_turn])
    assert_near(worlds(item, [1, 21, 41]), expected)
    assert_near(worlds(follower, [1, 21, 41]), expected @ held)


@every_kind
@pytest.mark.parametrize("how", ["remove", "mute"])
def test_a_covered_ride_comes_back_with_its_tweak(kind, how):
    item = selected(kind)
    ride(11, 31)
    nudge(item, 20, (0, 0.3, 0))
    before = worlds(item, FRAMES)
    go(5)
    turn(1, 5, 45)
    assert spans(item) == [(5, 45)]
    assert_turns(item, 1, 5, 45)
    getattr(ops, f"{how}_motion")(index=0)
    assert spans(item)[0] == (11, 31)
    assert_near(worlds(item, FRAMES), before)


@every_kind
@pytest.mark.parametrize("keyed", ["before", "after"])
def test_keys_that_a_longer_range_covered_come_back(kind, keyed):
    item = selected(kind)
    if keyed == "after":
        turn(1)
    for frame in (1, 30, 38, 60)[keyed == "after" :]:
        key(item, frame, location=(frame / 10, frame % 4, 1))
    if keyed == "before":
        go(1)
        turn(1)
    before = worlds(item, FRAMES)
    update(item, frame_end=47)
    assert_turns(item, 1, 1, 47)
    update(item, frame_end=21)
    assert_pose(worlds(item, FRAMES), before)


# Edits and offsets on top


@pytest.mark.parametrize("kind", ["object", "quaternion"])
def test_an_edit_after_an_added_turn_goes_under_it(kind):
    item = selected(kind)
    for frame, place in ((1, (1, 0, 0)), (40, (2, 1, 0)), (60, (3, 0, 1))):
        key(item, frame, location=place)
    go(1)
    turn(0.8, 10, 20, UPRIGHT, mix="ADD")
    nudge(item, 60, (0, 0, 0.7))
    before = worlds(item, FRAMES)
    update(item)
    assert_near(worlds(item, FRAMES), before)
    assert not item.trunnion_recipes[0].has_tweak
    update(item, angle=-0.4)
    assert_places(places(item, [60])[0, 2], 1.7)
    ops.remove_motion(index=0)
    assert_places(places(item, [1, 40, 60]), [(1, 0, 0), (2, 1, 0), (3, 0, 1.7)])


@pytest.mark.parametrize("kind", ["object", "bone"])
@pytest.mark.parametrize("snaps", [True, False])
@pytest.mark.parametrize("scale", [0.6, 1.75])
def test_a_ride_scaled_in_the_dope_sheet_is_even_again(kind, scale, snaps):
    item = selected(kind)
    road = ride()
    rest()
    in_dope_sheet(item, "TIME_SCALE", scale, snaps=snaps)
    rest()
    end = round(1 + 40 * scale)
    assert spans(item) == [(1, end)]
    assert_places(places(item, range(1, end + 1)), evenly(bezier_samples(road), end))
    assert not item.trunnion_recipes[0].has_tweak
    assert not item.trunnion_recipes[0].is_out_of_date


@pytest.mark.parametrize("offset", ["delta location", "delta rotation", "constraint"])
@pytest.mark.parametrize("make", [ride, lambda: turn(1, 1, 41)], ids=["ride", "turn"])
def test_a_later_offset_stays_on_top(make, offset):
    item = selected("object")
    make()
    plain = worlds(item, range(1, 42, 4))
    if offset == "constraint":
        constraint = item.constraints.new("COPY_LOCATION")
        constraint.target, constraint.use_offset = cube("Lift", location=(0, 1, 2)), True
    elif offset == "delta location":
        item.delta_location = (0, 1, 2)
    else:
        item.delta_rotation_euler = (0, 0.5, 0)
    before = worlds(item, range(1, 42, 4))
    assert np.abs(before - plain).max() > 0.3
    update(item, frame_end=81)
    assert_near(worlds(item, range(1, 82, 8)), before)


# One that cannot be redone


@pytest.mark.parametrize("field", ["record", "made_with", "stack"])
def test_a_damaged_recipe_is_named_and_blocks_no_other(field, reported, tmp_path):
    select(bad := cube("Bad"))
    road = ride()
    select(cube("Good"))
    ops.interpolate_along_curve(curve=road.name, **over(1, 41))
    stored = bad.animation_data.action.trunnion_items[0]
    stored = stored if field == "stack" else bad.trunnion_recipes[0]
    setattr(stored, field, getattr(stored, field)[:40])
    reopen(tmp_path)
    bad, good, road = (bpy.data.objects[name] for name in ("Bad", "Good", "Curve"))
    road.location.z, before = 2, own_keys(bad)
    reported()
    ops.update_all_motions()
    assert any("Bad" in text and "damaged" in text for text in reported())
    assert_places(places(good, range(1, 42)), evenly(bezier_samples(road), 41))
    select(bad)
    with refused("Bad.*damaged"):
        ops.update_motion(index=0)
    ops.forget_motion(index=0)
    assert (spans(bad), own_keys(bad)) == ([], before)


@pytest.mark.parametrize("fault", ["locked", "lost its target"])
def test_a_dependent_that_cannot_be_redone_is_named_and_skipped(fault, reported):
    start = world(item := selected("object"))
    turn(1, 1, 41)
    stuck, free = tracking(traveller() if fault != "locked" else item, "Stuck"), tracking(item)
    if fault == "locked":
        for curve in fcurves(stuck):
            curve.lock = True
    else:
        stuck.parent = item
        update(stuck)
        bpy.data.objects.remove(bpy.data.objects["Hub"])
    before, held = own_keys(stuck), np.linalg.inv(start) @ world(free, 1)
    reported()
    update(item, angle=-0.5)
    assert any("Stuck" in text and "not updated" in text for text in reported())
    assert_turns(item, -0.5, 1, 41)
    assert_near(world(free, 41), hinge(*AXIS, -0.5) @ start @ held)
    assert own_keys(stuck) == before
    assert stuck.trunnion_recipes[0].is_out_of_date


def test_removing_a_walk_keeps_the_keys_made_since():
    street()
    walk(rig := character(), end=49)
    key(rig, 70, location=(3, -2, 0))
    key(rig, 90, location=(5, 1, 0))
    for frame, size in ((10, 1), (30, 1.5)):
        key(rig.pose.bones["head"], frame, scale=(size, size, size))
    assert job(rig).span == (1, 49)
    ops.remove_motion(index=0)
    assert spans(rig) == []
    assert_places(places(rig, [70, 90]), [(3, -2, 0), (5, 1, 0)])
    go(20)
    assert rig.pose.bones["head"].scale.x == pytest.approx(1.25)


@pytest.mark.parametrize("start", [100, 29_900])
def test_a_short_added_turn_at_most_doubles_a_long_take(start, tmp_path):
    def size(name):
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / name), compress=False)
        return (tmp_path / name).stat().st_size

    select(item := cube())
    key(item, 1, location=(0, 0, 0), rotation_euler=(0, 0, 0))
    frames, rng = np.arange(1, 30_001), np.random.default_rng(0)
    for curve in fcurves(item):
        values = np.sin(frames / rng.uniform(40, 90)) / 2 + rng.normal(0, 0.002, len(frames))
        curve.keyframe_points.add(len(frames) - 1)
        curve.keyframe_points.foreach_set("co", np.column_stack([frames, values]).ravel())
        curve.update()
    bpy.context.scene.frame_end = 30_000
    old, before = worlds(item, [start, 30_000]), size("before.blend")
    go(start)
    turn(1, start, start + 20, UPRIGHT, mix="ADD")
    after = size("after.blend")
    print(f"The file grew from {before} to {after} bytes")
    assert after <= 2 * before
    assert np.abs(world(item, 30_000) - old[1]).max() > 0.3
    ops.remove_motion(index=0)
    assert_pose(worlds(item, [start, 30_000]), old)
