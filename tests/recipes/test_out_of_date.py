"""Motions that depend on other things are marked when those change, and are redone in order."""

import bpy
import numpy as np
import pytest
from walkers import terrain

from everyday import (
    KINDS,
    again,
    assert_near,
    assert_still,
    assert_turns,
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
    add,
    armature,
    assert_pose,
    bezier,
    camera,
    cube,
    curve_data,
    fcurves,
    go,
    key,
    mesh,
    ops,
    select,
    world,
    worlds,
)
from trunnion.recipes.watching import auto_update


def marked():
    holders = [h for obj in bpy.data.objects for h in (obj, *(obj.pose.bones if obj.pose else ()))]
    return {h.name for h in holders if any(recipe.is_out_of_date for recipe in h.trunnion_recipes)}


@pytest.fixture
def shot():
    """A car on a road, a flag pinned on it, and a camera that tracks a swinging arm's hand."""
    road = bezier(WINDING, name="Road")
    road.shape_key_add()
    road.shape_key_add(name="Bend").data[2].co.z += 1
    road.data.shape_keys.key_blocks["Bend"].value = 0
    select(car := cube("Car"))
    ops.interpolate_along_curve(curve="Road", frame_end=21)
    select(cube("Flag", parent=car, location=(0, 0, 2)))
    ops.pin(frame_end=21)
    rig = selected("bone").id_data
    limit = rig.pose.bones["spine"].constraints.new("COPY_LOCATION")
    limit.target = add("Anchor")
    key(limit, 1, influence=0.2)
    key(limit, 21, influence=0.8)
    turn(1)
    select(camera())
    ops.align_frames(
        target_object="Thing", target_bone="hand.L", animate=True, motion="TRACK", frame_end=21
    )
    return bpy.data.objects


def toggle_edit_mode(objects):
    for name in ("Road", "Thing", "Car"):
        select(objects[name])
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.object.mode_set(mode="OBJECT")


def rename(objects):
    for index, each in enumerate([*objects, *again("object").data.bones, *bpy.data.actions]):
        each.name = f"{99 - index}"


HARMLESS = {
    "frame": lambda objects: go(13.5),
    "rename": rename,
    "edit mode": toggle_edit_mode,
    "select": lambda objects: select(again("bone")),
    "other bone": lambda objects: key(objects["Thing"].pose.bones["arm.R"], 5, location=(1, 0, 0)),
    "duplicate": lambda objects: (select(*objects), bpy.ops.object.duplicate()),
}


@pytest.mark.parametrize("change", HARMLESS)
def test_not_out_of_date(shot, change, tmp_path):
    HARMLESS[change](shot)
    bpy.context.view_layer.update()
    assert marked() == set()
    reopen(tmp_path)
    assert marked() == set()


def bend(objects):
    objects["Road"].data.shape_keys.key_blocks["Bend"].value = 1


CHANGES = {
    "curve moved": (lambda o: setattr(o["Road"], "location", (0, 1, 0)), {"Car"}),
    "shape key": (bend, {"Car"}),
    "setting": (lambda o: setattr(job(o["Car"]), "reverse", True), {"Car"}),
    "rig moved": (lambda o: setattr(o["Thing"], "location", (3, 0, 0)), {"Camera"}),
    "anchor keyed": (lambda o: key(o["Anchor"], 9, location=(0, 0, 4)), {"Camera"}),
    "hand posed": (
        lambda o: setattr(o["Thing"].pose.bones["hand.L"], "location", (0, 1, 0)),
        {"Camera"},
    ),
    "arm setting": (lambda o: setattr(job(again("bone")), "angle", 2), {"arm.L"}),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("reopens", [False, True])
def test_marked_and_updated(shot, change, reopens, tmp_path):
    make, expected = CHANGES[change]
    make(shot)
    if reopens:
        reopen(tmp_path)
    bpy.context.view_layer.update()
    assert marked() == expected
    ops.update_all_motions()
    assert marked() == set()
    objects, frames = bpy.data.objects, range(1, 22, 4)
    assert_still(objects["Flag"], 1, 21)
    hand = objects["Thing"].pose.bones["hand.L"]
    assert_near(worlds(objects["Camera"], frames), worlds(hand, frames))
    end = (world(objects["Road"]) @ (*WINDING[0 if change == "setting" else -1], 1))[:3]
    assert np.allclose(world(objects["Car"], 21)[:3, 3], end, atol=2e-3)


def test_a_setting_of_a_constraint_is_told_from_another(shot):
    constraint = shot["Thing"].pose.bones["spine"].constraints[0]
    constraint.use_x = False
    ops.update_all_motions()
    constraint.use_x, constraint.use_y = True, False
    assert marked() == {"Camera"}


def test_a_new_parent(shot):
    shot["Flag"].parent = shot["Anchor"]
    assert marked() == {"Flag"}


def test_one_that_is_refused_does_not_stop_the_rest(shot, reported):
    bpy.data.objects.remove(shot["Road"])
    shot["Thing"].location.z = 2
    ops.update_all_motions()
    assert marked() == {"Car"}
    assert any('"Car" was not updated' in line for line in reported())


def test_a_pinned_hand_is_redone_with_its_arm():
    arm = selected("bone")
    turn(1)
    select(hand := arm.id_data.pose.bones["hand.L"])
    ops.pin(frame_end=21)
    update(arm, angle=-0.7)
    assert_still(hand, 1, 21)
    select(arm)
    ops.remove_motion(index=0)
    assert_still(hand, 1, 21)


def test_bones_keyed_in_one_step_move_in_time_together():
    left = selected("bone")
    select(left, right := left.id_data.pose.bones["arm.R"])
    turn(1)
    update(left, frame_start=5, frame_end=45, angle=2)
    assert_turns(left, 2, 5, 45)
    assert_turns(right, 1, 5, 45)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cause", ["target", "setting"])
def test_one_undo_takes_back_a_change_and_its_auto_update(kind, cause):
    def assert_ends_at(place):
        rest()
        assert np.allclose(world(again(kind), 21)[:3, 3], place, atol=1e-4)
        assert marked() == set()

    add("Goal", location=(5, 0, 0))
    selected(kind)
    ops.align_frames(target_object="Goal", animate=True, frame_end=21)
    bpy.context.scene.trunnion.auto_update = True
    for _ in range(2):
        bpy.ops.ed.undo_push()
    if cause == "target":
        bpy.data.objects["Goal"].location.z = 3
    else:
        job(again(kind)).offset = 0, 0, 3
    bpy.context.view_layer.update()
    bpy.ops.ed.undo_push()
    assert_ends_at((5, 0, 3))
    bpy.ops.ed.undo()
    assert_ends_at((5, 0, 0))
    bpy.ops.ed.redo()
    assert_ends_at((5, 0, 3))


def test_auto_update_waits_for_a_render():
    item, scene, seen = selected("bone"), bpy.context.scene, []
    turn(1)
    scene.camera, scene.render.engine, scene.cycles.samples = camera(), "CYCLES", 1
    scene.render.resolution_x = scene.render.resolution_y = 4
    scene.cycles.use_denoising = False
    scene.trunnion.auto_update, job(item).angle, before = True, 2, curve_data(item)

    def during(*_):
        seen.append((auto_update.run_updates() is not None, curve_data(item) == before))

    bpy.app.handlers.render_pre.append(during)
    try:
        bpy.ops.render.render()
    finally:
        bpy.app.handlers.render_pre.remove(during)
    assert seen == [(True, True)]
    rest()
    assert_turns(item, 2)


@pytest.mark.parametrize("shares", [False, True])
def test_a_duplicated_train_is_its_own(shares, tmp_path):
    bezier(WINDING)
    select(*(cube(name, location=(0, -3 * index, 0)) for index, name in enumerate("ABC")))
    ops.interpolate_along_curve(curve="Curve", train=True, spacing=3, frame_end=21)
    bpy.ops.object.duplicate(linked=shares)
    reopen(tmp_path)
    objects = bpy.data.objects
    update(objects["B.001"], frame_end=41)
    assert [spans(objects[name]) for name in "ABC"] == [[(1, 21)]] * 3
    assert [spans(objects[f"{name}.001"]) for name in "ABC"] == [[(1, 41)]] * 3
    assert_pose(worlds(objects["C.001"], [1, 21, 41]), worlds(objects["C"], [1, 11, 21]), 0.01, 0.3)


def test_a_curve_that_is_changed_in_edit_mode(shot):
    select(road := shot["Road"])
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curve.select_all(action="SELECT")
    bpy.ops.transform.translate(value=(0, 0, 2))
    select(road)
    assert marked() == {"Car"}


def test_a_mesh_path_that_is_joined_up_anew():
    path = mesh("Path", WINDING[:4], [(0, 1), (1, 2), (2, 3)])
    selected("object")
    ops.interpolate_along_curve(curve="Path")
    path.data.edges[2].vertices = 0, 3
    assert marked() == {"Thing"}


def test_a_new_easing_of_the_targets_keys(shot):
    for frame in (1, 21):
        key(shot["Anchor"], frame, location=(frame, 0, 0))
    first = fcurves(shot["Anchor"])[0].keyframe_points[0]
    first.interpolation, first.easing = "CUBIC", "EASE_IN"
    ops.update_all_motions()
    first.easing = "EASE_OUT"
    assert marked() == {"Camera"}


def ride_on_road():
    bezier(WINDING, name="Road")
    select(car := cube())
    ops.interpolate_along_curve(curve="Road", frame_start=1, frame_end=20)
    return car


def test_a_ground_that_is_chosen_or_cleared_is_keyed_at_once():
    ground = terrain(lambda x, y: -5 + 0 * y, reach=40, count=3)
    car = ride_on_road()
    in_the_air = worlds(car, [1, 10, 20])
    job(car).ground = ground
    rest()
    assert worlds(car, [1, 10, 20])[:, 2, 3] == pytest.approx(-5, abs=1e-3)
    job(car).ground = None
    rest()
    assert worlds(car, [1, 10, 20]) == pytest.approx(in_the_air, abs=1e-3)


def test_another_bone_that_is_chosen_is_keyed_at_once():
    rig = armature({"a": ((0, 0, 0), (0, 0, 1), None), "b": ((3, 0, 0), (3, 0, 1), None)})
    select(prop := cube())
    ops.align_frames(target_object=rig.name, target_bone="a", animate=True, frame_end=20)
    job(prop).target_bone = "b"
    rest()
    assert_pose(world(prop, 20), world(rig.pose.bones["b"]))


def test_a_curve_that_is_renamed_and_edited_still_waits_for_update():
    car = ride_on_road()
    job(car).easing = "EASE_IN"
    rest()
    road = bpy.data.objects["Road"]
    road.name, road.location.z = "Lane", 4
    rest()
    assert marked() == {car.name}


def test_update_has_the_marks_and_the_path_looked_at_again():
    car = ride_on_road()
    bpy.data.objects["Road"].location.z = 4
    rest()
    auto_update.stop_timer()
    ops.update_motion(index=0)
    assert bpy.app.timers.is_registered(auto_update.run_updates)
    assert not car.trunnion_recipes[0].is_out_of_date


def on_a_path(target):
    path, constraint = bezier(WINDING), target.constraints.new("FOLLOW_PATH")
    constraint.target, constraint.use_fixed_location = path, True
    return lambda: setattr(path.data.splines[0].bezier_points[0], "co", (3, 3, 3))


def on_a_vertex(target):
    target.parent, target.parent_type = cube(), "VERTEX"
    return lambda: setattr(target.parent.data.vertices[0], "co", (3, 3, 3))


def driven(target):
    dial, driver = add("Dial"), target.driver_add("location", 0).driver
    dial["amount"], driver.type, read = [0.0, 1.0], "SUM", driver.variables.new().targets[0]
    read.id, read.data_path = dial, '["amount"][1]'

    def change():
        dial["amount"][1] = 5.0
        dial.update_tag()

    return change


def moving_in_the_blend(target):
    for frame in (1, 20, 22, 24, 40):
        key(target, frame, location=(0, 0, 0))
    return lambda: key(target, 24, location=(2, 0, 0))


@pytest.mark.parametrize("rigged", [on_a_path, on_a_vertex, driven, moving_in_the_blend])
def test_whatever_moves_a_target_is_an_input(rigged):
    change = rigged(target := add("Target"))
    select(prop := add("Prop", location=(0, 0, 5)))
    ops.align_frames(
        target_object="Target", animate=True, motion="TRACK", frame_end=20, blend_out=8
    )
    assert not marked()
    change()
    assert marked() == {"Prop"}
    ops.update_all_motions()
    assert not marked()
    assert_near(world(prop, 10), world(target, 10))


def test_the_frame_rate_is_an_input_of_speed_and_banking():
    path = bezier(WINDING)
    for name, speed, bank in ("Timed", 0, 0), ("Paced", 2, 0), ("Banked", 0, 1):
        select(add(name))
        ops.interpolate_along_curve(curve=path.name, speed=speed, bank=bank)
    bpy.context.scene.render.fps = 60
    assert marked() == {"Paced", "Banked"}
