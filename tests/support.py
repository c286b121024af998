"""Building scenes and reading back what Blender evaluates. Nothing here uses Trunnion's maths."""

import math
from contextlib import contextmanager
from itertools import product

import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

ops = bpy.ops.trunnion
CORNERS = np.array([(*corner, 1) for corner in product((-1, 1), repeat=3)], dtype=float)
EASINGS = {
    "LINEAR": lambda u: u,
    "EASE_IN": lambda u: u**2,
    "EASE_OUT": lambda u: 1 - (1 - u) ** 2,
    "EASE_IN_OUT": lambda u: 3 * u**2 - 2 * u**3,
}


def new_file():
    bpy.ops.wm.read_homefile(use_empty=True)


def add(name, data=None, **settings):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    for key, value in settings.items():
        setattr(obj, key, value)
    bpy.context.view_layer.update()
    return obj


def mesh(name, vertices, edges=(), faces=(), **settings):
    data = bpy.data.meshes.new(name)
    data.from_pydata(np.asarray(vertices, dtype=float).tolist(), edges, faces)
    return add(name, data, **settings)


def cube(name="Cube", size=(1, 1, 1), **settings):
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    return mesh(name, CORNERS[:, :3] * size, faces=faces, **settings)


def camera(**settings):
    return add("Camera", bpy.data.cameras.new("Camera"), **settings)


def armature(bones, name="Rig", **settings):
    """`bones` maps each name to its head, tail and parent's name."""
    obj = add(name, bpy.data.armatures.new(name), **settings)
    select(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    for bone_name, (head, tail, parent) in bones.items():
        bone = obj.data.edit_bones.new(bone_name)
        bone.head, bone.tail, bone.roll = head, tail, 0.3
        bone.parent = obj.data.edit_bones.get(parent or "")
    bpy.ops.object.mode_set(mode="OBJECT")
    return obj


def bezier(points, handles=None, cyclic=False, name="Curve", **settings):
    """`handles` has each point's left and right handle; without it they are automatic."""
    data = bpy.data.curves.new(name, "CURVE")
    data.dimensions = "3D"
    spline = data.splines.new("BEZIER")
    spline.bezier_points.add(len(points) - 1)
    spline.use_cyclic_u = cyclic
    for index, point in enumerate(spline.bezier_points):
        point.co = points[index]
        point.handle_left_type = point.handle_right_type = "AUTO" if handles is None else "FREE"
        if handles is not None:
            point.handle_left, point.handle_right = handles[index]
    return add(name, data, **settings)


def traced(function, first, last, count, **settings):
    """A Bézier that follows a function closely."""
    times, step = np.linspace(first, last, count, retstep=True)
    times = times[:-1] if settings.get("cyclic") else times
    points = np.array([function(t) for t in times])
    slopes = np.array([np.subtract(function(t + 1e-6), function(t - 1e-6)) / 2e-6 for t in times])
    reach = slopes * step / 3
    return bezier(points, list(zip(points - reach, points + reach, strict=True)), **settings)


def polyline(points, kind="POLY", weights=None, name="Curve", **spline_settings):
    data = bpy.data.curves.new(name, "CURVE")
    data.dimensions = "3D"
    spline = data.splines.new(kind)
    spline.points.add(len(points) - 1)
    for index, point in enumerate(spline.points):
        point.co = (*points[index], 1 if weights is None else weights[index])
    for key, value in spline_settings.items():
        setattr(spline, key, value)
    return add(name, data)


WINDING = [(0, 0, 0), (4, 2, 1), (6, -2, 3), (10, 1, 2), (12, 5, 0)]


def select(*holders):
    """Selects just these objects in Object Mode, or these pose bones in Pose Mode."""
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.context.view_layer.update()
    owners = [holder.id_data for holder in holders]
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in owners)
    if not holders:
        return
    bpy.context.view_layer.objects.active = owners[0]
    if isinstance(holders[0], bpy.types.PoseBone):
        bpy.ops.object.mode_set(mode="POSE")
        owners[0].data.bones.active = holders[0].bone
        for bone in (bone for owner in owners for bone in owner.pose.bones):
            (bone if hasattr(bone, "select") else bone.bone).select = bone in holders


def go(frame):
    bpy.context.scene.frame_set(math.floor(frame), subframe=frame - math.floor(frame))


def world(holder, frame=None):
    if frame is not None:
        go(frame)
    obj = holder.id_data.evaluated_get(bpy.context.evaluated_depsgraph_get())
    matrix = np.array(obj.matrix_world, dtype=float)
    if isinstance(holder, bpy.types.PoseBone):
        return matrix @ np.array(obj.pose.bones[holder.name].matrix)
    return matrix


def worlds(holder, frames):
    return np.array([world(holder, float(frame)) for frame in frames])


def key(holder, frame, **values):
    for name, value in values.items():
        setattr(holder, name, value)
        holder.keyframe_insert(name, frame=frame)


def fcurves(holder):
    animation = holder.id_data.animation_data
    if not (animation and animation.action):
        return []
    if not hasattr(animation, "action_slot"):
        return list(animation.action.fcurves)
    strips = [strip for layer in animation.action.layers for strip in layer.strips]
    bags = [strip.channelbag(animation.action_slot) for strip in strips if animation.action_slot]
    return [curve for bag in bags if bag for curve in bag.fcurves]


def keyed_frames(holder):
    return sorted({point.co.x for curve in fcurves(holder) for point in curve.keyframe_points})


def hinge(start, end, angle, slide=0.0):
    axis = np.subtract(end, start) / np.linalg.norm(np.subtract(end, start))
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_rotvec(axis * angle).as_matrix()
    matrix[:3, 3] = start - matrix[:3, :3] @ start + slide * axis
    return matrix


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def frame_of(matrix):
    frame = np.array(matrix, dtype=float)
    y = unit(frame[..., :3, 1])
    x = unit(np.cross(y, frame[..., :3, 2]))
    frame[..., :3, :3] = np.stack([x, y, np.cross(x, y)], axis=-1)
    return frame


def degrees_apart(first, second):
    first, second = (Rotation.from_matrix(frame_of(m)[..., :3, :3]) for m in (first, second))
    return np.degrees((first * second.inv()).magnitude())


def distance_apart(first, second, corners=CORNERS):
    return np.linalg.norm(((first - second) @ corners.T)[..., :3, :], axis=-2).max()


def assert_pose(got, expected, distance=1e-4, degrees=0.01):
    """On the corners of a 2 m cube."""
    assert distance_apart(got, expected) < distance
    assert np.max(degrees_apart(got, expected)) < degrees


def assert_frame(got, expected, distance=1e-4, degrees=0.01):
    assert np.linalg.norm((got - expected)[..., :3, 3], axis=-1).max() < distance
    assert np.max(degrees_apart(got, expected)) < degrees


def snapshot():
    """Everything that a refusal must leave alone."""
    bpy.context.view_layer.update()
    state = [bpy.context.scene.frame_current]
    for name in ("objects", "scenes", "actions", "curves", "meshes"):
        state.append(sorted(block.name for block in getattr(bpy.data, name)))
    state.append(action_data())
    for obj in bpy.data.objects:
        holders = [obj, *(obj.pose.bones if obj.pose else ())]
        state.append([np.array(holder.matrix_basis).tobytes() for holder in holders])
        state.append((obj.animation_data is None, curve_data(obj), nla_data(obj)))
    return state


def settings_of(struct):
    """All its plain properties, and those of the groups and lists in it."""
    values = {}
    for each in struct.bl_rna.properties[1:]:
        value = getattr(struct, each.identifier)
        if isinstance(value, bpy.types.ID):
            values[each.identifier] = value.name_full
        elif isinstance(value, bpy.types.PropertyGroup):
            values[each.identifier] = settings_of(value)
        elif each.type == "COLLECTION" and isinstance(struct, bpy.types.PropertyGroup):
            values[each.identifier] = [settings_of(entry) for entry in value]
        elif each.type not in ("POINTER", "COLLECTION"):
            values[each.identifier] = repr(np.asarray(value).tolist())
    return values


def curves_in(action):
    if not hasattr(action, "slots"):
        return list(action.fcurves)
    strips = [strip for layer in action.layers for strip in layer.strips]
    return [curve for strip in strips for bag in strip.channelbags for curve in bag.fcurves]


def curve_settings(curve):
    names = ("extrapolation", "lock", "mute", "hide", "color_mode", "auto_smoothing")
    modifiers = [settings_of(modifier) for modifier in curve.modifiers]
    return [getattr(curve, name) for name in names], curve.group and curve.group.name, modifiers


def all_keys(curve):
    names = ("interpolation", "type", "handle_left_type", "handle_right_type")
    return [
        (*point.co, *point.handle_left, *point.handle_right, *(getattr(point, n) for n in names))
        for point in curve.keyframe_points
    ]


def keys_in(action):
    """Each F-curve's keys and settings."""
    curves = curves_in(action) if action else ()
    return {(c.data_path, c.array_index): (all_keys(c), curve_settings(c)) for c in curves}


def action_data():
    return {
        action.name_full: (keys_in(action), [settings_of(each) for each in action.trunnion_items])
        for action in bpy.data.actions
    }


def nla_data(obj):
    if not (animation := obj.animation_data):
        return None
    strips = [(t.name, t.mute, [s.action.name for s in t.strips]) for t in animation.nla_tracks]
    layer = animation.action_blend_type, animation.action_influence, animation.action_extrapolation
    return animation.action and animation.action.name_full, layer, strips


def curve_data(holder):
    return {
        (curve.data_path, curve.array_index): [
            (*point.co, *point.handle_left, *point.handle_right, point.handle_left_type)
            for point in curve.keyframe_points
        ]
        for curve in fcurves(holder)
    }


@contextmanager
def refused(cause):
    """The block raises one error report that matches `cause`, and changes nothing."""
    before = snapshot()
    with pytest.raises(RuntimeError, match=cause) as caught:
        yield
    assert "Traceback" not in str(caught.value)
    assert snapshot() == before


def bezier_samples(obj, index=0, count=4000):
    """World points of a Bézier spline by Bernstein's formula, and the distance to each."""
    spline = obj.data.splines[index]
    points = list(spline.bezier_points) + list(spline.bezier_points)[: spline.use_cyclic_u]
    t = np.linspace(0, 1, count)[:, None]
    pieces = []
    for a, b in zip(points, points[1:], strict=False):  # noqa: RUF007
        controls = np.array([a.co, a.handle_right, b.handle_left, b.co], dtype=float)
        piece = sum(math.comb(3, k) * t**k * (1 - t) ** (3 - k) * controls[k] for k in range(4))
        pieces.append(piece[bool(pieces) :])
    matrix = world(obj)
    return measured(np.vstack(pieces) @ matrix[:3, :3].T + matrix[:3, 3])


def measured(points):
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return points, np.concatenate([[0], np.cumsum(steps)])


def along(samples, distances):
    points, lengths = samples
    return np.stack([np.interp(distances, lengths, part) for part in points.T], axis=-1)


def evenly(samples, count):
    return along(samples, np.linspace(0, samples[1][-1], count))


def load(path):
    if path.suffix == ".blend":
        bpy.ops.wm.open_mainfile(filepath=str(path))
        return
    importers = {
        ".fbx": bpy.ops.import_scene.fbx,
        ".glb": bpy.ops.import_scene.gltf,
        ".bvh": bpy.ops.import_anim.bvh,
        ".svg": bpy.ops.import_curve.svg,
    }
    importers[path.suffix](filepath=str(path))
