"""The chosen motion as it is drawn and dragged, without a window."""

import math

import bpy
import numpy as np
import pytest

from everyday import AXIS, KINDS, assert_turns, job, rest, selected, turn
from support import (
    WINDING,
    bezier,
    cube,
    key,
    keyed_frames,
    ops,
    select,
    world,
    worlds,
)
from trunnion.viewport.bands import Layout, bands_of, paint_bands
from trunnion.viewport.drag_gestures import AngleDrag, TickDrag
from trunnion.viewport.drawing import Drawing
from trunnion.viewport.gesture import Input, Step
from trunnion.viewport.overlay import paint
from trunnion.viewport.preferences import COLOURS
from trunnion.viewport.trail import shown
from trunnion.viewport.trail_overlay import Handle, draw_trail, handle_at
from viewing import SIZE, pixel, view_from


def trail():
    rest()
    return shown.trail(bpy.context)


def drag(gesture, view, *points, ends_with=("LEFTMOUSE", "RELEASE")):
    for point in points:
        gesture.handle(Input("MOUSEMOVE", "NOTHING", pixel(view, point)), view)
    step = gesture.handle(Input(*ends_with, pixel(view, points[-1])), view)
    gesture.restore()
    return step


def door():
    select(obj := cube(location=(2, 0, 0)))
    turn(1, axis=np.array([(0, 0, 0), (0, 0, 1)]))
    return obj, view_from((0.1, -0.1, 14))


def around(*angles):
    return [(2 * math.cos(angle), 2 * math.sin(angle), 0) for angle in angles]


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_drawn_from_what_blender_plays(kind):
    item = selected(kind)
    turn(2)
    key(item, 9, location=(0, 0, 3))
    item.id_data.update_tag(refresh={"OBJECT", "TIME"})
    drawn = trail()
    poses = worlds(item, drawn.frames)
    local = np.linalg.inv(poses[0]) @ (*drawn.points[0], 1)
    assert drawn.points == pytest.approx((poses @ local)[:, :3], abs=1e-4)
    assert drawn.frames[drawn.ticks].tolist() == list(range(1, 22))
    assert drawn.frames[drawn.keys].tolist() == keyed_frames(item)
    assert drawn.end == pytest.approx(world(item, 21), abs=1e-5)
    assert drawn.axis == pytest.approx(AXIS, abs=1e-4)


def test_it_is_not_worked_out_again_in_playback():
    door()
    first = trail()
    bpy.context.scene.frame_set(9)
    assert trail() is first
    bpy.context.scene.trunnion.show_motion = False
    assert trail() is None


def test_dragging_the_ghost_changes_the_angle():
    obj, view = door()
    drawn = trail()
    assert handle_at(bpy.context, view, pixel(view, drawn.ghost[0].mean(axis=0))) == Handle(None)
    assert handle_at(bpy.context, view, pixel(view, (-3, -3, 0))) is None
    gesture = AngleDrag(bpy.context, shown.recipe(bpy.context), drawn)
    assert drag(gesture, view, *around(1, 1.6, 2.2)) is Step.CONFIRM
    assert job(obj).angle == pytest.approx(2.2, abs=0.01)
    assert_turns(obj, job(obj).angle, axis=np.array([(0, 0, 0), (0, 0, 1)]))


def test_a_cancelled_drag_is_taken_back():
    obj, view = door()
    before, drawn = worlds(obj, range(1, 22)), trail()
    gesture = AngleDrag(bpy.context, shown.recipe(bpy.context), drawn)
    assert drag(gesture, view, *around(1, 2), ends_with=("ESC", "PRESS")) is Step.CANCEL
    assert job(obj).angle == 1
    assert worlds(obj, range(1, 22)) == pytest.approx(before, abs=1e-5)


def test_a_drag_keeps_keys_that_were_changed_by_hand():
    obj, view = door()
    key(obj, 9, location=(0, 0, 3))
    angle = obj.trunnion_recipes[0].rotate.angle
    gesture = AngleDrag(bpy.context, shown.recipe(bpy.context), trail())
    drag(gesture, view, *around(1, 2))
    assert not gesture.error
    assert obj.trunnion_recipes[0].rotate.angle != pytest.approx(angle, abs=0.1)
    assert world(obj, 9)[2, 3] == pytest.approx(3)


@pytest.mark.parametrize("pace", [{}, {"speed": 6}, {"easing": "EASE_IN_OUT", "reverse": True}])
def test_dragging_a_tick_says_where_to_be(pace):
    bezier(WINDING)
    select(obj := cube())
    ops.interpolate_along_curve(curve="Curve", frame_start=1, frame_end=41, **pace)
    places, view = worlds(obj, range(1, 42))[:, :3, 3], view_from((6, -12, 25), (6, 0, 0))
    drawn = trail()
    handle = handle_at(bpy.context, view, pixel(view, places[14]))
    gesture = TickDrag(bpy.context, shown.recipe(bpy.context), drawn, handle.row)
    drag(gesture, view, places[18], places[24])
    assert world(obj, 15)[:3, 3] == pytest.approx(places[24], abs=0.02)
    assert world(obj, 41)[:3, 3] == pytest.approx(places[40], abs=1e-3)


def test_a_changed_setting_is_keyed_at_once():
    item = selected("bone")
    turn(1)
    job(item).angle = -2
    rest()
    assert_turns(item, -2)


def test_bands():
    path, obj = bezier(WINDING), selected("object")
    ops.interpolate_along_curve(curve="Curve", frame_start=1, frame_end=41)
    turn(1, 10, 30, mix="ADD")
    turn(1, 50, 60)
    obj.trunnion_recipes[2].name, path.location.x = "Nod", 1
    rest()
    assert [
        (b.name, b.span, b.lane, b.is_out_of_date, b.is_chosen) for b in bands_of(bpy.context)
    ] == [
        ("Follow: Curve", (1, 41), 0, True, False),
        ("Rotate, added", (10, 30), 1, False, False),
        ("Nod", (50, 60), 0, False, True),
    ]


def painted(draw):
    import gpu
    from mathutils import Matrix

    gpu.init()
    screen = gpu.types.GPUOffScreen(*SIZE)
    with screen.bind(), gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():
        buffer = gpu.state.active_framebuffer_get()
        buffer.clear(color=(0, 0, 0, 1))
        gpu.matrix.load_identity()
        halves = Matrix.Diagonal((2 / SIZE[0], 2 / SIZE[1], 1, 1))
        gpu.matrix.load_projection_matrix(Matrix.Translation((-1, -1, 0)) @ halves)
        draw()
        colours = buffer.read_color(0, 0, *SIZE, 4, 0, "FLOAT")
    colours.dimensions = SIZE[0] * SIZE[1] * 4
    return np.array(colours).reshape(SIZE[1], SIZE[0], 4)[..., :3]


@pytest.mark.skipif(bpy.app.version < (5, 2), reason="Earlier ones cannot draw without a window")
def test_the_overlays_are_painted():
    _, view = door()
    drawn, drawing = trail(), Drawing(view)
    draw_trail(drawing, drawn, None, [])
    image = painted(lambda: paint(drawing))

    def shows(colour, point):
        x, y = pixel(view, point).astype(int)
        return (
            np.abs(image[y - 1 : y + 2, x - 1 : x + 2] - COLOURS[colour][2]).max(axis=-1).min()
            < 0.3
        )

    assert all(shows("KEY", drawn.points[row]) for row in drawn.keys)
    assert all(shows("PATH", drawn.points[row]) for row in set(drawn.ticks) - set(drawn.keys))
    assert shows("GHOST", drawn.ghost[0].mean(axis=0))
    assert not shows("PATH", (-3, -3, 0))
    image = painted(
        lambda: paint_bands(Layout(bands_of(bpy.context), lambda frame: 10 * frame, 200, 1))
    )
    assert image[20, 150:205].all()
    assert not image[20, 215:].any()
