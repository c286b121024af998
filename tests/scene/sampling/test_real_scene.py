"""What is sampled is what the animator sees: handlers, drivers, settings and simulations."""

from contextlib import contextmanager

import bpy
import numpy as np
import pytest

from everyday import AXIS, spans, turn, update
from support import add, assert_frame, assert_pose, cube, go, hinge, key, mesh, ops, select, worlds

FRAMES = np.arange(1, 21)


@contextmanager
def handler(name, function=lambda *_: None):
    handlers = getattr(bpy.app.handlers, name)
    handlers.append(function)
    try:
        yield
    finally:
        handlers.remove(function)


def moving():
    key(target := add("Target"), 1, location=(0, 1, 0), rotation_euler=(0, 0, 0))
    key(target, 20, location=(4, 0, 2), rotation_euler=(0.5, 0, 1))
    return target


def tracker(target, first=1, last=20):
    select(prop := cube("Prop"))
    ops.align_frames(
        target_object=target.name, animate=True, motion="TRACK", frame_start=first, frame_end=last
    )
    return prop


def assert_tracks(target):
    prop, expected = tracker(target), worlds(target, FRAMES)
    assert np.ptp(expected[:, :3, 3], axis=0).max() > 0.5
    assert_frame(worlds(prop, FRAMES), expected, 1e-3, 0.1)


@pytest.mark.parametrize("name", ["frame_change_pre", "frame_change_post"])
def test_a_handler_moves_the_target_and_ends_on_the_current_frame(name, reported):
    target, seen = add("Target"), []

    def move(scene, *_):
        seen.append((scene.name, scene.frame_current_final))
        target.location.x = scene.frame_current_final / 5

    go(7)
    with handler(name, move):
        prop = tracker(target)
        assert seen[-1] == (bpy.context.scene.name, 7)
        assert {scene for scene, _ in seen} == {bpy.context.scene.name}
        assert target.location.x == pytest.approx(7 / 5)
    assert worlds(prop, FRAMES)[:, 0, 3] == pytest.approx(FRAMES / 5, abs=1e-3)
    assert not reported()


def drive(curve, block, path, expression="var"):
    curve.driver.expression = expression
    target = curve.driver.variables.new().targets[0]
    target.id_type, target.id, target.data_path = block.id_type, block, path


@pytest.mark.parametrize("through", ["nothing", "object", "mesh", "world"])
@pytest.mark.parametrize("path", ["frame_current", '["keyed"]'])
def test_a_driver_that_reaches_the_scene(path, through, reported):
    scene, target = bpy.context.scene, add("Target")
    for frame in (1, 20):
        scene["keyed"] = float(frame)
        scene.keyframe_insert('["keyed"]', frame=frame)
    source = scene, path
    if through != "nothing":
        blocks = {"object": lambda: add("Control"), "mesh": lambda: cube().data}
        block = blocks.get(through, lambda: bpy.data.worlds.new("World"))()
        block["value"] = 0.0
        drive(block.driver_add('["value"]'), *source)
        source = block, '["value"]'
    drive(target.driver_add("location", 0), *source, "var / 10")
    assert_tracks(target)
    assert not [text for text in reported() if "misses" in text]


def test_simplify_changes_the_surface_that_a_target_lies_on():
    ball = cube("Ball", size=(3, 3, 3))
    ball.modifiers.new("Smooth", "SUBSURF").levels = 3
    (target := moving()).constraints.new("SHRINKWRAP").target = ball
    render = bpy.context.scene.render
    render.use_simplify, render.simplify_subdivision = True, 0
    assert_tracks(target)


@pytest.mark.parametrize("stretched", [50, 150, 200])
def test_time_stretching(stretched, reported):
    bpy.context.scene.render.frame_map_new = stretched
    assert_tracks(target := moving())
    before, start = worlds(target, range(1, 7)), worlds(target, [6])
    select(target)
    turn(1, 6, 16)
    update(target, angle=0.5)
    assert spans(target) == [(6, 16)]
    turns = np.array([hinge(*AXIS, angle) for angle in np.linspace(0, 0.5, 11)])
    assert_pose(worlds(target, range(6, 17)), turns @ start, 1e-3, 0.1)
    assert_pose(worlds(target, range(1, 7)), before)


@pytest.mark.parametrize("is_real", [False, True])
@pytest.mark.parametrize("whose", ["target", "parent"])
@pytest.mark.parametrize("how", ["eye", "disabled", "collection disabled", "excluded", "unlinked"])
def test_a_hidden_input_still_moves(how, whose, is_real):
    hidden, scene = moving(), bpy.context.scene
    target = hidden if whose == "target" else add("Child", parent=hidden, location=(1, 0, 0))
    expected = worlds(target, FRAMES)
    scene.collection.children.link(group := bpy.data.collections.new("Helpers"))
    group.objects.link(hidden)
    scene.collection.objects.unlink(hidden)
    bpy.context.view_layer.update()
    hidden.hide_set(how == "eye")
    hidden.hide_viewport, group.hide_viewport = how == "disabled", how == "collection disabled"
    bpy.context.view_layer.layer_collection.children["Helpers"].exclude = how == "excluded"
    if how == "unlinked":
        scene.collection.children.unlink(group)
    with handler("frame_change_pre" if is_real else "render_pre"):
        prop = tracker(target)
    assert_frame(worlds(prop, FRAMES), expected, 1e-3, 0.1)
    assert (hidden.hide_viewport, hidden.users_collection) == (how == "disabled", (group,))
    if how == "eye":
        assert hidden.hide_get()


def falling():
    select(body := cube("Body", location=(0, 0, 10)))
    bpy.ops.rigidbody.object_add()
    return body


@pytest.mark.parametrize("frame", [1, 15, 60])
def test_a_simulation_is_played_from_its_start(frame):
    body = falling()
    go(frame)
    prop = tracker(body, 10, 20)
    expected = worlds(body, FRAMES)[9:]
    assert expected[-1, 2, 3] < 8
    assert_frame(worlds(prop, FRAMES[9:]), expected, 1e-3, 0.1)


def test_a_body_falls_as_before_until_its_keys_take_over():
    body = falling()
    for frame, is_keyed in (1, False), (9, True):
        body.rigid_body.kinematic = is_keyed
        body.keyframe_insert("rigid_body.kinematic", frame=frame)
    # On the very frame of the switch, Blender itself now and then still simulates.
    steady = np.arange(1, 11) != 9
    before = worlds(body, range(1, 11))[steady]
    go(1)
    turn(1, 10, 20)
    assert_pose(worlds(body, range(1, 11))[steady], before)
    turns = np.array([hinge(*AXIS, angle) for angle in np.linspace(0, 1, 11)])
    assert_pose(worlds(body, range(10, 21)), turns @ before[-1], 1e-3, 0.1)


def test_keys_that_physics_overrides_are_warned_of(reported):
    body = falling()
    before = worlds(body, range(1, 10))
    go(1)
    turn(1, 10, 20)
    assert any("simulation" in text for text in reported())
    assert_pose(worlds(body, range(1, 10)), before)


def test_a_target_on_falling_cloth():
    cloth = mesh("Cloth", [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], faces=[(0, 1, 2, 3)])
    cloth.modifiers.new("Cloth", "CLOTH")
    prop = tracker(target := add("Target", parent=cloth, parent_type="VERTEX"), 10, 20)
    expected = worlds(target, FRAMES)[9:]
    assert expected[-1, 2, 3] < -0.5
    assert_frame(worlds(prop, FRAMES[9:]), expected, 1e-3, 0.1)
