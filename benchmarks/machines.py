"""Engines of rods and pistons, as a linkage and as an armature with IK."""

import math

import bpy
from shots import only, ops

X = 1, 0, 0


def _part(name, place):
    bpy.ops.mesh.primitive_cube_add(size=0.5, location=place)
    bpy.context.object.name = name
    return bpy.context.object


def _join(part, point, way, **arguments):
    only(part)
    ops.save_hinge(
        axis_start=point, axis_end=[a + b for a, b in zip(point, way, strict=True)], **arguments
    )


def _wrists(pistons):
    turns = (0.3 + 2 * math.pi * number / pistons for number in range(pistons))
    return [(0, 3 * math.cos(turn), 3 * math.sin(turn)) for turn in turns]


def crank():
    only(obj := _part("Crank", (0, 0, 0)))
    ops.rotate_about_axis(axis_end=X, angle=4 * math.pi, animate=True, frame_start=1, frame_end=250)
    return obj


def engine(pistons):
    crank()
    parts = []
    for wrist in _wrists(pistons):
        parts += (rod := _part("Rod", (0, 0, 1))), (piston := _part("Piston", wrist))
        _join(rod, (0, 0, 1), X, to_object="Crank")
        _join(rod, wrist, X, to_object=piston.name)
        _join(piston, wrist, wrist, slides=True)
    only(*parts)


def solve():
    ops.solve_linkage(frame_start=1, frame_end=250)


def rigged_engine(pistons):
    """Each piston is a bone with a very long parent, which IK takes to the crank's pin."""
    pin = bpy.data.objects.new("Pin", None)
    pin.location, pin.parent = (0, 0, 1), crank()
    bpy.context.scene.collection.objects.link(pin)
    bpy.ops.object.armature_add(enter_editmode=True)
    rig = bpy.context.object
    bones = rig.data.edit_bones
    bones.remove(bones[0])
    for _, y, z in _wrists(pistons):
        guide, rod = bones.new("Guide"), bones.new("Rod")
        guide.head, guide.tail, rod.tail = (0, y - 99 * z, z + 99 * y), (0, y, z), (0, 0, 1)
        rod.parent, rod.use_connect = guide, True
    bpy.ops.object.mode_set(mode="OBJECT")
    for rod in (bone for bone in rig.pose.bones if bone.parent):
        solver = rod.constraints.new("IK")
        solver.target, solver.chain_count = pin, 2
    only(rig)


def bake():
    bpy.ops.nla.bake(
        frame_start=1, frame_end=250, only_selected=False, visual_keying=True, bake_types={"POSE"}
    )
