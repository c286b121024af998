"""Views for testing picks and gestures without a window, made by Blender's own camera maths."""

import bpy
import numpy as np
from mathutils import Vector

from support import camera
from trunnion.scene.shapes.pickable import Pickables
from trunnion.viewport.picking import Picker
from trunnion.viewport.view import View

SIZE = (1200, 800)


def view_from(eye=(7, -9, 6), target=(0, 0, 0), kind="PERSP"):
    lens = camera(location=eye)
    lens.rotation_euler = (Vector(eye) - Vector(target)).to_track_quat("Z", "Y").to_euler()
    lens.data.type, lens.data.ortho_scale = kind, 10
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
