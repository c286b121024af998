"""Motions hold through what Blender itself does with actions, overrides, strips and curves."""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
from performances import over, places

from everyday import (
    AXIS,
    HAS_SLOTS,
    assert_near,
    assert_turns,
    job,
    loop,
    push_down,
    rest,
    save,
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
    camera,
    cube,
    evenly,
    fcurves,
    go,
    hinge,
    key,
    load,
    new_file,
    ops,
    refused,
    select,
    world,
    worlds,
)

needs_slots = pytest.mark.skipif(not HAS_SLOTS, reason="This Blender's actions have no slots")
RELEASED = Path(__file__).parent.parent / "released"


def merged_pair(kind):
    """An item with a turn over keys of its own, merged into a lid's action."""
    select(lid := cube("Lid"))
    turn(0.5, 3, 15)
    item = selected(kind)
    key(item, 1, location=(0, 0, 0))
    key(item, 40, location=(1, 2, 0))
    own = worlds(item, range(1, 45, 4))
    go(1)
    turn(1, 5, 25)
    rest()
    select(lid, item.id_data)
    bpy.ops.anim.merge_animation()
    rest()
    assert item.id_data.animation_data.action == lid.animation_data.action
    return lid, item, own


def assert_both_are_live(lid, item, own):
    assert (spans(lid), spans(item)) == ([(3, 15)], [(5, 25)])
    update(item, angle=-0.6)
    update(lid, angle=1.2)
    assert_turns(item, -0.6, 5, 25)
    select(item)
    ops.remove_motion(index=0)
    assert_pose(worlds(item, range(1, 45, 4)), own)
    assert_turns(lid, 1.2, 3, 15)


@needs_slots
@pytest.mark.parametrize("kind", ["object", "bone"])
def test_merge_animation(kind):
    assert_both_are_live(*merged_pair(kind))


@needs_slots
@pytest.mark.parametrize("kind", ["object", "bone"])
def test_separate_slots(kind):
    lid, item, own = merged_pair(kind)
    update(item, angle=0.8)
    select(lid)
    bpy.ops.anim.separate_slots()
    rest()
    assert item.id_data.animation_data.action != lid.animation_data.action
    assert job(item).angle == pytest.approx(0.8)
    assert_both_are_live(lid, item, own)


@needs_slots
@pytest.mark.parametrize("kind", ["object", "bone"])
def test_a_duplicated_slot_has_motions_of_its_own(kind):
    item = selected(kind)
    turn(1)
    rest()
    animation = item.id_data.animation_data
    original = animation.action_slot
    with bpy.context.temp_override(animated_id=item.id_data):
        bpy.ops.anim.slot_new_for_id()
    rest()
    assert animation.action_slot != original
    update(item, angle=-0.5)
    assert_turns(item, -0.5)
    animation.action_slot = original
    rest()
    assert job(item).angle == 1
    assert_turns(item, 1)


@pytest.mark.parametrize("count", [1, 2])
def test_an_override_rides_its_own_curve(count, tmp_path):
    road, car = bezier(WINDING), cube("Car")
    select(car)
    ops.interpolate_along_curve(curve="Curve", **over(1, 21))
    asset = bpy.data.collections.new("Asset")
    bpy.context.scene.collection.children.link(asset)
    for obj in (road, car):
        asset.objects.link(obj)
    path = save(tmp_path / "asset.blend")
    new_file()
    with bpy.data.libraries.load(str(path), link=True) as (_, loaded):
        loaded.collections = ["Asset"]
    scene, layer = bpy.context.scene, bpy.context.view_layer
    copies = [
        loaded.collections[0].override_hierarchy_create(scene, layer, do_fully_editable=True)
        for _ in range(count)
    ]
    pairs = [sorted(copy.objects, key=lambda obj: obj.type) for copy in copies]
    for height, (road, car) in enumerate(pairs, start=1):
        road.location.z = 3 * height
        update(car)
    for road, car in pairs:
        assert job(car).curve == road
        expected = evenly(bezier_samples(road), 21)
        np.testing.assert_allclose(places(car, range(1, 22)), expected, atol=2e-3)


@pytest.mark.parametrize("shares", [(0.8, 0.8), (1, 0.95), (2.5, 0.2), (1.5, 1.5)])
@pytest.mark.parametrize("start", [9, 16, 24])
def test_long_handles_keep_the_frames_before_a_motion(shares, start):
    item = selected("object")
    key(item, 1, location=(0, 0, 0))
    key(item, 31, location=(2, -3, 1))
    for curve in fcurves(item):
        first, last = curve.keyframe_points
        for point in (first, last):
            point.handle_left_type = point.handle_right_type = "FREE"
        first.handle_right = 1 + 30 * shares[0], 0.4
        last.handle_left = 31 - 30 * shares[1], last.co.y
        curve.update()
    before = worlds(item, range(1, 35))
    turn(1, start, start + 4)
    assert_pose(worlds(item, range(1, start + 1)), before[:start])
    assert_turns(item, 1, start, start + 4)
    ops.remove_motion(index=0)
    assert_pose(worlds(item, range(1, 35)), before)


def in_a_strip(**settings):
    """A selected cube that sways on its action's frames 1 to 17, and its active strip."""
    select(item := cube())
    for frame, side in ((1, 0), (9, 2), (17, 0)):
        key(item, frame, location=(side, 0, 0))
    strip, animation = push_down(item, **settings), item.animation_data
    animation.nla_tracks.active, strip.select = animation.nla_tracks[0], True
    return item, strip


@pytest.mark.parametrize("span", [(21, 29), (25, 37)], ids=["at its start", "at its end"])
def test_a_strip_with_sync_length_keeps_its_length(span):
    item, strip = in_a_strip(repeat=3, frame_start_ui=21, use_sync_length=True)
    item.animation_data.use_tweak_mode = True
    road = bezier(WINDING, location=(0, 2, 0))
    ops.interpolate_along_curve(curve="Curve", **over(*span))
    item.animation_data.use_tweak_mode = False
    assert (strip.frame_start, strip.frame_end, strip.repeat) == (21, 69, 3)
    middle = evenly(bezier_samples(road), 3)[1]
    got = places(item, np.mean(span) + np.array([0, 16, 32]))
    np.testing.assert_allclose(got, [middle] * 3, atol=2e-3)


def with_a_neighbour(start):
    item, strip = in_a_strip()
    neighbour = item.animation_data.nla_tracks[0].strips.new("Next", start, strip.action.copy())
    neighbour.select, item.animation_data.use_tweak_mode = False, True
    return item, lambda: [(each.frame_start, each.frame_end) for each in (strip, neighbour)]


def test_a_strip_grows_into_the_gap_before_its_neighbour():
    item, extents = with_a_neighbour(30)
    turn(1, 9, 27)
    assert extents() == [(1, 27), (30, 46)]
    assert_turns(item, 1, 9, 27)


def test_a_refusal_moves_no_neighbouring_strip():
    item, extents = with_a_neighbour(20)
    key(other := cube("Other"), 1, location=(0, 1, 0), rotation_euler=(0, 0, 0))
    for curve in fcurves(other):
        curve.lock = True
    select(item, other)
    with refused("locked|strip"):
        turn(1, 9, 33)
    assert extents() == [(1, 17), (20, 36)]


def test_a_cycle_goes_before_the_noise_on_a_channel_that_joins_it():
    select(item := cube())
    for frame, side in ((1, 0), (13, 1), (25, 0)):
        key(item, frame, location=(side, 0, 0))
    loop(item)
    item.keyframe_insert("rotation_euler", index=2, frame=1)
    curve = fcurves(item)[-1]
    noise = curve.modifiers.new("NOISE")
    noise.strength, noise.scale, noise.phase = 0.25, 3, 7
    frames = np.arange(7, 20)
    shake = [np.array([curve.evaluate(f) for f in frames + 24 * n]) for n in range(2)]
    assert np.ptp(shake) > 0.05
    turn(0.9, 7, 19, np.array([(0, 0, 0), (0, 0, 1)]))
    assert [each.type for each in curve.modifiers] == ["CYCLES", "NOISE"]
    # Blender repeats the noise along with the keys.
    for number in range(3):
        got = [curve.evaluate(frame) for frame in frames + 24 * number]
        np.testing.assert_allclose(got - shake[0], np.linspace(0, 0.9, 13), atol=2e-3)
    ops.remove_motion(index=0)
    assert [each.type for each in curve.modifiers] == ["NOISE"]
    np.testing.assert_allclose([curve.evaluate(f) for f in frames + 24], shake[1], atol=1e-6)


def test_settings_are_still_keyed_after_a_render_that_failed_to_start(tmp_path):
    start, scene = world(item := selected("object")), bpy.context.scene
    turn(1)
    scene.camera, scene.frame_end, render = camera(), 2, scene.render
    render.engine, render.filepath = "CYCLES", str(tmp_path / "film")
    render.resolution_x, render.resolution_y, render.resolution_percentage = 64, 37, 100
    if hasattr(render.image_settings, "media_type"):
        render.image_settings.media_type = "VIDEO"
    render.image_settings.file_format, render.ffmpeg.codec = "FFMPEG", "H264"
    with pytest.raises(RuntimeError, match="divisible by 2"):
        bpy.ops.render.render(animation=True)
    job(item).angle = -0.8
    assert rest() is None
    assert_near(world(item, 21), hinge(*AXIS, -0.8) @ start)


@pytest.mark.skipif(bpy.app.version < (5, 0), reason="Ours are custom properties before Blender 5")
@pytest.mark.parametrize(
    "name", sorted(str(path.relative_to(RELEASED)) for path in RELEASED.glob("*/*.blend"))
)
def test_a_file_from_blender_4_keeps_no_copy_in_custom_properties(name, tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    load(tmp_path / name)
    assert bpy.data.version < (5, 0)
    blocks = [*bpy.data.scenes, *bpy.data.objects, *bpy.data.actions]
    bones = [bone for obj in bpy.data.objects if obj.pose for bone in obj.pose.bones]
    local = [holder for holder in blocks + bones if not holder.id_data.library]
    ghosts = [(h.name, each) for h in local for each in h.keys() if "trunnion" in each]  # noqa: SIM118
    assert ghosts == []
    assert any(action.trunnion_items for action in bpy.data.actions)
