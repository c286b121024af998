"""Set-ups × jobs: every job lands where it is asked, as Blender evaluates it."""

import math
import tempfile
from functools import partial

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mathutils import Euler

from support import (
    WINDING,
    add,
    armature,
    assert_pose,
    bezier,
    bezier_samples,
    cube,
    evenly,
    fcurves,
    frame_of,
    hinge,
    key,
    new_file,
    ops,
    select,
    world,
    worlds,
)

MODES = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "QUATERNION", "AXIS_ANGLE"]
ODD_NAME = 'arm "L"\\[0].é'
POSE = {"location": (1, 2, -1), "rotation_euler": (0.4, -0.7, 1.2)}
ENDS = np.array([(1, -2, 0.5), (2, 1, 3)])
RANGE = {"frame_start": 1, "frame_end": 13, "keys": "EVERY_FRAME"}
FRAMES = range(1, 14)


def in_mode(mode, **settings):
    obj = cube(**POSE, **settings)
    obj.rotation_mode = mode
    return obj


def under(scale, cancelled=False, **settings):
    parent = cube("Parent", location=(0, 3, 1), rotation_euler=(1, 0.2, 0.3), scale=scale)
    obj = cube(**POSE, parent=parent, **settings)
    if cancelled:
        obj.matrix_parent_inverse = parent.matrix_world.inverted()
    return obj


def posed_rig():
    rig = armature(
        {"root": ((0, 0, 0), (0, 1, 1), None), ODD_NAME: ((1, 1, 1), (2, 1, 2), "root")},
        location=(1, 0, 0),
        rotation_euler=(0.5, 0, 0.2),
    )
    root = rig.pose.bones["root"]
    root.location, root.rotation_quaternion = (0.3, 0, 1), Euler((0.5, 1, 0)).to_quaternion()
    root.scale = (1.5, 1.5, 1.5)
    return rig


def bone(mode="QUATERNION", root_scale=None, **flags):
    rig = posed_rig()
    holder = rig.pose.bones[ODD_NAME]
    holder.location, holder.rotation_quaternion = (0.1, 0.2, 0.3), (-0.8, 0.6, 0, 0)
    holder.rotation_mode = mode
    rig.pose.bones["root"].scale = root_scale or (1.5, 1.5, 1.5)
    for name, value in flags.items():
        setattr(holder.bone, name, value)
    return holder


def constrained(holder, kind, **settings):
    constraint = holder.constraints.new(kind)
    if hasattr(constraint, "target"):
        constraint.target = add("Carrier", location=(2, 0, 1), rotation_euler=(0, 1, 0.5))
    for name, value in settings.items():
        setattr(constraint, name, value)
    bpy.context.view_layer.update()
    if kind == "CHILD_OF":
        constraint.target.location, constraint.target.rotation_euler = (0, 1, 2), (0.3, 0.6, 0.1)
    return holder


def moving_parent():
    obj = under((2, 2, 2))
    key(obj.parent, 1, location=(0, 0, 0), rotation_euler=(0, 0, 0))
    key(obj.parent, 13, location=(5, 1, 0), rotation_euler=(0, 1, 2))
    return obj


def overridden():
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/library.blend"
        bpy.data.libraries.write(path, {cube("Linked", **POSE)})
        new_file()
        with bpy.data.libraries.load(path, link=True) as (_, loaded):
            loaded.objects = ["Linked"]
    bpy.context.scene.collection.objects.link(loaded.objects[0])
    return loaded.objects[0].override_create(remap_local_usages=True)


DELTAS = {"delta_location": (1, 0, 2), "delta_scale": (2, -1, 1), "delta_rotation_euler": (1, 0, 1)}
SETUPS = {
    **{mode: partial(in_mode, mode) for mode in MODES},
    "mirrored": lambda: cube(**POSE, scale=(-1, 1, 1)),
    "mirrored thrice, stretched": lambda: cube(**POSE, scale=(-1, -2, -0.5)),
    "deltas": lambda: in_mode("ZXY", **DELTAS),
    "quaternion deltas": lambda: in_mode("QUATERNION", delta_rotation_quaternion=(1, 2, 0, 1)),
    "axis-angle deltas": lambda: in_mode("AXIS_ANGLE", **DELTAS),
    "wound up": lambda: cube(rotation_euler=(7, -13, 20)),
    "gimbal lock": lambda: cube(rotation_euler=(0.3, math.pi / 2, 1)),
    "scaled parent": partial(under, (3, 3, 3)),
    "mirrored parent": partial(under, (1, -1, 1)),
    "tiny parent": partial(under, (0.01, 0.01, 0.01)),
    "cancelled stretch": partial(under, (3, 1, 0.5), cancelled=True),
    "vertex parent": partial(under, (1, 1, 1), parent_type="VERTEX"),
    "three-vertex parent": partial(
        under, (1, 1, 1), parent_type="VERTEX_3", parent_vertices=(0, 3, 5)
    ),
    "bone parent": lambda: cube(
        **POSE, parent=posed_rig(), parent_type="BONE", parent_bone=ODD_NAME
    ),
    "child of": lambda: constrained(under((2, 2, 2)), "CHILD_OF"),
    "child of, and a limit": lambda: constrained(constrained(cube(), "CHILD_OF"), "LIMIT_SCALE"),
    "location offset": lambda: constrained(cube(**POSE), "COPY_LOCATION", use_offset=True),
    "half copied location": lambda: constrained(cube(**POSE), "COPY_LOCATION", influence=0.5),
    "moving parent": moving_parent,
    "override": overridden,
    "bone": bone,
    "bone, Euler": partial(bone, "YZX"),
    "bone, child of": lambda: constrained(bone(), "CHILD_OF"),
    "bone, own rotation": partial(bone, use_inherit_rotation=False),
    "bone, global location": partial(bone, use_local_location=False),
    "bone, neither": partial(bone, use_local_location=False, use_inherit_rotation=False),
    **{
        f"bone, scale {kind}": partial(bone, inherit_scale=kind)
        for kind in ("FIX_SHEAR", "NONE_LEGACY")
    },
    **{
        f"bone, stretch {kind}": partial(bone, inherit_scale=kind, root_scale=(1, 2, 3))
        for kind in ("ALIGNED", "AVERAGE", "NONE")
    },
}


def rotate_at_once(holder):
    expected = hinge(*ENDS, 2.5, 0.3) @ world(holder)
    ops.rotate_about_axis(axis_start=ENDS[0], axis_end=ENDS[1], angle=2.5, slide=0.3)
    assert_pose(world(holder), expected)


def rotate_keyed(holder):
    # Before it has keys, the item's own path shows how its parent carries it.
    carried = worlds(holder, FRAMES) @ np.linalg.inv(start := world(holder, 1))
    ops.rotate_about_axis(axis_start=ENDS[0], axis_end=ENDS[1], angle=7, animate=True, **RANGE)
    turns = np.array([hinge(*ENDS, angle) for angle in np.linspace(0, 7, 13)])
    assert_pose(worlds(holder, FRAMES), carried @ turns @ start)


def align(holder, frame=None, **keying):
    target = add("Target", location=(4, -3, 2), rotation_euler=(2, -1, 0.5))
    start = world(holder)
    expected = world(target) @ np.linalg.inv(frame_of(start)) @ start
    ops.align_frames(target_object="Target", **keying)
    assert_pose(world(holder, frame), expected)


def follow(holder):
    curve = bezier(WINDING)
    ops.interpolate_along_curve(curve="Curve", **RANGE)
    path = worlds(holder, FRAMES)
    assert np.abs(path[:, :3, 3] - evenly(bezier_samples(curve), 13)).max() < 1e-4
    first = curve.data.splines[0].bezier_points[0]
    tangent = (first.handle_right - first.co).normalized()
    assert frame_of(path[0])[:3, 1] == pytest.approx(tangent, abs=1e-4)


JOBS = {
    "rotate": rotate_at_once,
    "rotate keyed": rotate_keyed,
    "align": align,
    "align keyed": partial(align, frame=13, animate=True, **RANGE),
    "follow": follow,
}


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("setup", SETUPS)
def test_lands_exactly(setup, job, reported):
    holder = SETUPS[setup]()
    select(holder)
    kept = tuple(holder.scale), holder.rotation_mode
    JOBS[job](holder)
    assert (tuple(holder.scale), holder.rotation_mode) == kept
    assert not [curve for curve in fcurves(holder) if curve.data_path.endswith("scale")]
    assert not reported()


angles = st.tuples(*[st.floats(-7, 7)] * 3)
places = st.tuples(*[st.floats(-2, 2)] * 3)
signs = st.tuples(*[st.sampled_from([1, -1])] * 3)
links = st.tuples(places, angles, st.floats(0.6, 1.5), signs, st.sampled_from(MODES), st.booleans())


@given(st.lists(links, min_size=1, max_size=4), st.sampled_from(list(JOBS)), st.data())
def test_random_hierarchies(chain, job, data):
    new_file()
    objects = []
    for location, rotation, size, sign, mode, cancels in chain:
        obj = cube(location=location, rotation_euler=rotation, scale=np.multiply(sign, size))
        obj.rotation_mode, obj.parent = mode, objects[-1] if objects else None
        if objects and cancels:
            obj.matrix_parent_inverse = obj.parent.matrix_world.inverted()
        objects.append(obj)
        bpy.context.view_layer.update()
    also = data.draw(st.sets(st.sampled_from(objects))) if job.startswith("rotate") else ()
    select(objects[-1], *also)
    JOBS[job](objects[-1])


@pytest.mark.parametrize("keys", [None, "EVERY_FRAME", "SPARSE"])
def test_a_child_selected_with_its_parent_is_left_to_it(keys):
    child = under((2, 2, 2))
    select(child, child.parent)
    expected, basis = hinge(*ENDS, 2) @ world(child), child.matrix_basis.copy()
    keying = {"animate": True, "frame_end": 30, "keys": keys} if keys else {}
    ops.rotate_about_axis(axis_start=ENDS[0], axis_end=ENDS[1], angle=2, **keying)
    assert_pose(world(child, 30), expected)
    assert child.matrix_basis == basis
    assert not fcurves(child)


@pytest.mark.parametrize("job", [rotate_at_once, rotate_keyed])
def test_a_child_that_does_not_inherit_makes_up_the_difference(job):
    holder = bone(use_inherit_rotation=False)
    select(holder, holder.parent)
    job(holder)


def test_keyed_scale_may_start_from_nothing(reported):
    select(obj := cube(**POSE))
    start = world(obj)
    key(obj, 1, scale=(0, 0, 0))
    key(obj, 13, scale=(1, 1, 1))
    ops.rotate_about_axis(axis_start=ENDS[0], axis_end=ENDS[1], angle=2, animate=True, **RANGE)
    assert_pose(world(obj, 13), hinge(*ENDS, 2) @ start)
    assert not reported()
