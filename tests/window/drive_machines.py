"""Building machines by their pins. Only the parts and the driver's keys are scripted."""

import math

import bpy
import numpy as np
from drive_motions import begin
from drive_shots import at, key
from mathutils import Matrix, Vector
from robot import near
from staging import BLUE, GREEN, GREY, ORANGE, only, prop


def plate(name, holes, depth, colour, width=0.5):
    """A flat bar between its first two holes, which run along Y. Its front is `depth` away."""
    first, second = (Vector((x, depth + 0.05, z)) for x, z in holes[:2])
    bar = prop(name, ((second - first).length + width, 0.1, width), (first + second) / 2, colour)
    bar.rotation_euler.y = -math.atan2(second.z - first.z, second.x - first.x)
    for x, z in holes:
        bpy.ops.mesh.primitive_cylinder_add(
            vertices=16, radius=0.12, location=(x, depth, z), rotation=(math.pi / 2, 0, 0)
        )
        drill = bar.modifiers.new("Hole", "BOOLEAN").object = bpy.context.object
        only(bar)
        bpy.ops.object.convert(target="MESH")
        bpy.data.objects.remove(drill)
    bpy.context.view_layer.update()
    return bar


def pin(robot, x, depth, z):
    yield from robot.move((x + 0.05, depth, z))
    yield from robot.click((x + 0.06, depth, z))


def carried(frame, part, point):
    return at(frame, part) @ at(1, part).inverted() @ Vector(point)


def drive_engine_of_four_pistons(robot):
    ways = [np.array([math.cos(a), math.sin(a)]) for a in np.arange(4) * math.pi / 2]
    with robot.in_viewport():
        crank = plate("Crank", [(-0.7, 0), (0.7, 0), (0, 0.7), (0, -0.7)], 0.24, GREY, 1.9)
        rods = [plate(f"Rod {n}", [0.7 * w, 3 * w], 0, ORANGE, 0.4) for n, w in enumerate(ways)]
        pistons = [
            plate(f"Piston {n}", [3 * w, 3.6 * w], 0.12, BLUE, 0.8) for n, w in enumerate(ways)
        ]
    key(crank, 1, rotation_euler=(0, 0, 0)), key(crank, 100, rotation_euler=(0, 1.0, 0))
    yield from begin(robot, crank, (1.5, 0, 0), (0, -1, 0), 16)
    robot.window.scene.frame_set(1)
    yield from robot.choose(0, 5)
    yield from robot.press("add_joints")
    for way in ways:
        for reach in (0.7, 3):
            yield from pin(robot, reach * way[0], 0, reach * way[1])
        x, z = 3.7 * way + 0.39 * way[::-1]
        yield from robot.move((x, 0.12, z))
        yield from robot.key("S")
        yield from robot.click((x, 0.12, z))
    yield from robot.screenshot("engine_joints")
    yield from robot.key("RET")
    yield from robot.run("solve_linkage")
    yield from robot.go_to(100)
    yield from robot.screenshot("engine")
    travel = 0.7 * math.cos(1) + math.sqrt(2.3**2 - (0.7 * math.sin(1)) ** 2)
    for (x, z), rod, piston in zip(ways, rods, pistons, strict=True):
        near(
            [carried(100, part, (3 * x, 0, 3 * z)) for part in (rod, piston)],
            (travel * x, 0, travel * z),
            2e-3,
        )


def drive_excavator_with_two_rams(robot):
    rams = {"Boom": [(1.5, -1.2), (2, 1)], "Stick": [(2.4, 3.2), (4.8, 2.9)]}
    with robot.in_viewport():
        boom = plate("Boom", [(0, 0), (4, 2), (2, 1)], 0.24, ORANGE)
        lug = plate("Lug", [(2.8, 1.4), (2.4, 3.2)], 0.12, ORANGE)
        stick = plate("Stick", [(4.8, 2.9), (2.4, 0.2)], 0.12, GREEN)
        parts = {}
        for name, (foot, eye) in rams.items():
            middle = np.add(foot, eye) / 2
            parts[name] = (
                plate(f"{name} Barrel", [foot, middle], -0.12, GREY, 0.6),
                plate(f"{name} Rod", [eye, middle], 0, BLUE, 0.3),
            )
        for part, parent in ((lug, boom), (stick, boom)):
            part.parent, part.matrix_parent_inverse = parent, parent.matrix_world.inverted()
        for part, (x, z), angle in ((stick, (4, 2), -0.4), (boom, (0, 0), -0.3)):
            only(part)
            ends = {"axis_start": (x, 0, z), "axis_end": (x, 1, z)}
            bpy.ops.trunnion.rotate_about_axis(
                **ends, angle=angle, animate=True, frame_start=1, frame_end=100
            )
    yield from begin(robot, lug, (3.5, 0, 1), (0, -1, 0), 12)
    yield from robot.choose(0, 5)
    yield from robot.press("add_joints")
    for foot, eye in rams.values():
        yield from pin(robot, foot[0], -0.12, foot[1])
        yield from pin(robot, eye[0], 0, eye[1])
        way = np.subtract(eye, foot) / math.dist(eye, foot)
        x, z = np.add(foot, eye) / 2 + 0.15 * way + 0.29 * np.array([-way[1], way[0]])
        yield from robot.move((x, -0.12, z))
        yield from robot.key("S")
        yield from robot.click((x, -0.12, z))
    yield from robot.screenshot("excavator_joints")
    yield from robot.key("RET")
    yield from robot.run("solve_linkage")
    yield from robot.go_to(100)
    yield from robot.screenshot("excavator")
    for (name, (_, (x, z))), arm in zip(rams.items(), (boom, stick), strict=True):
        barrel, rod = parts[name]
        near(carried(100, rod, (x, 0, z)), carried(100, arm, (x, 0, z)), 2e-3)
        turns = [(at(100, each) @ at(1, each).inverted()).to_3x3() for each in (barrel, rod)]
        near(turns[0] @ turns[1].inverted(), Matrix.Identity(3), 3e-3)
