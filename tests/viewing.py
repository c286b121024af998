"""Views for testing picks and gestures without a window, made by Blender's own camera maths."""

import bpy
import numpy as np
from mathutils import Vector

from support import camera
from trunnion.scene.items import active_item, selected_items
from trunnion.scene.shapes.pickable import Pickables
from trunnion.scene.solving.preview import Preview
from trunnion.viewport.drawing import Drawing
from trunnion.viewport.gesture import Input, Step
from trunnion.viewport.picking import Picker
from trunnion.viewport.rotate_gesture import RotateGesture
from trunnion.viewport.view import View

SIZE = (1200, 800)
ON_EDGE = np.array((1, -1, 0))


def view_from(eye=(7, -9, 6), target=(0, 0, 0), kind="PERSP", clip=(0.1, 1000)):
    lens = camera(location=eye)
    lens.rotation_euler = (Vector(eye) - Vector(target)).to_track_quat("Z", "Y").to_euler()
    lens.data.type, lens.data.ortho_scale = kind, 10
    lens.data.clip_start, lens.data.clip_end = clip
    graph = bpy.context.evaluated_depsgraph_get()
    matrix = lens.calc_matrix_camera(graph, x=SIZE[0], y=SIZE[1]) @ lens.matrix_world.inverted()
    bpy.data.objects.remove(lens)
    return View(np.array(matrix, dtype=float), np.array(SIZE, dtype=float))


def pixel(view, point):
    clip = view.matrix @ (*point, 1)
    return (clip[:2] / clip[3] + 1) / 2 * SIZE


def picker():
    return Picker(Pickables(bpy.context))


def pick(kind, point, view=None, nudge=(0, 0)):
    view = view or view_from()
    return picker().pick(kind, view, pixel(view, point) + nudge)


class Hand:
    def __init__(self, gesture, view=None):
        self.gesture, self.view, self.at = gesture, view or view_from(), np.zeros(2)

    def send(self, kind, value="PRESS", **extra):
        return self.gesture.handle(Input(kind, value, self.at, **extra), self.view)

    def move(self, point, **modifiers):
        self.at = pixel(self.view, point)
        return self.send("MOUSEMOVE", "NOTHING", **modifiers)

    def click(self, point):
        self.move(point)
        step = self.send("LEFTMOUSE")
        return self.send("LEFTMOUSE", "RELEASE") if step is Step.CONTINUE else step

    def circle(self, first, last, **modifiers):
        for turn in np.radians(np.linspace(first, last, 40)):
            self.move(ON_EDGE + np.array((np.cos(turn), np.sin(turn), 0)), **modifiers)

    def type(self, text):
        for character in text:
            self.send("ANY", text=character)

    def drawing(self):
        self.gesture.draw(drawing := Drawing(self.view))
        return drawing

    def go_to_frame(self, frame):
        before = bpy.context.scene.frame_current
        bpy.context.scene.frame_set(frame)
        self.gesture.change_frame(before, frame)
        self.send("MOUSEMOVE", "NOTHING")


def rotating(view=None, kind="EDGE"):
    context = bpy.context
    preview = Preview(context, selected_items(context), ignore_locks=False)
    gesture = RotateGesture(picker(), kind, preview, animate=False, owner=active_item(context))
    return Hand(gesture, view)
