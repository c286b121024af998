"""Props and renders for the demo and the manual's pictures."""

from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix, Vector

ORANGE, BLUE, GREEN, GREY = (1, 0.3, 0.03), (0.05, 0.3, 0.9), (0.1, 0.6, 0.2), (0.3, 0.3, 0.33)


def only(*objects):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def prop(name, size, location, colour, shape="cube", **settings):
    getattr(bpy.ops.mesh, f"primitive_{shape}_add")(location=location, **settings)
    obj = bpy.context.object
    obj.name, obj.color = name, (*colour, 1)
    obj.data.transform(Matrix.Diagonal((*(side / 2 for side in size), 1)))
    return obj


def curve(name, points, closed=False, thickness=0.025):
    data = bpy.data.curves.new(name, "CURVE")
    data.dimensions, data.bevel_depth, data.resolution_u = "3D", thickness, 32
    spline = data.splines.new("BEZIER")
    spline.bezier_points.add(len(points) - 1)
    spline.use_cyclic_u = closed
    for point, position in zip(spline.bezier_points, points, strict=True):
        point.co = position
        point.handle_left_type = point.handle_right_type = "AUTO"
    obj = bpy.data.objects.new(name, data)
    obj.color = (*GREY, 1)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def aim_camera(eye, target, lens=50):
    bpy.ops.object.camera_add(location=eye)
    scene = bpy.context.scene
    scene.camera = camera = bpy.context.object
    camera.rotation_euler = (Vector(eye) - Vector(target)).to_track_quat("Z", "Y").to_euler()
    reach = (Vector(eye) - Vector(target)).length
    camera.data.lens, camera.data.clip_start, camera.data.clip_end = lens, reach / 100, reach * 50


def leave_ghosts(objects, frames):
    """Pale copies along the way; the objects themselves end on the last frame."""
    scene = bpy.context.scene
    for index, frame in enumerate(frames):
        scene.frame_set(frame)
        strength = 0.15 + 0.5 * index / len(frames)
        for obj in objects if frame != frames[-1] else ():
            ghost = bpy.data.objects.new("Ghost", obj.data)
            ghost.matrix_world = obj.matrix_world
            ghost.color = (*(1 + strength * (part - 1) for part in obj.color[:3]), 1)
            scene.collection.objects.link(ghost)


def _light(scene):
    scene.world = bpy.data.worlds.new("Studio")
    scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs[0].default_value = (0.75, 0.76, 0.8, 1)
    bpy.ops.object.light_add(type="SUN", rotation=(0.7, 0.2, -0.6))
    bpy.context.object.data.energy = 1.5
    clay = bpy.data.materials.new("Clay")
    clay.use_nodes = True
    nodes = clay.node_tree.nodes
    colour = nodes.new("ShaderNodeObjectInfo").outputs["Color"]
    clay.node_tree.links.new(colour, nodes["Principled BSDF"].inputs["Base Color"])
    bpy.context.view_layer.material_override = clay


def render(path: Path, size):
    scene = bpy.context.scene
    if not bpy.context.view_layer.material_override:
        _light(scene)
    scene.render.engine, scene.cycles.samples, scene.cycles.max_bounces = "CYCLES", 24, 3
    if not bpy.app.background:
        scene.render.engine, scene.display.render_aa = "BLENDER_WORKBENCH", "FXAA"
        scene.display.shading.color_type, scene.display.shading.show_cavity = "OBJECT", True
    scene.view_settings.view_transform = "Standard"
    scene.render.resolution_x, scene.render.resolution_y = size
    scene.render.resolution_percentage, scene.render.dither_intensity = 100, 0
    scene.render.image_settings.file_format, scene.render.filepath = "PNG", str(path)
    scene.render.use_stamp_filename = False  # It would put this folder's path in the picture.
    bpy.ops.render.render(write_still=True)


def render_strip(path: Path, frames, size=(240, 200)):
    """The frames side by side."""
    cells = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        render(path, size)
        cell = bpy.data.images.load(str(path))
        cells.append(np.array(cell.pixels[:], np.float32).reshape(size[1], size[0], 4))
        cells[-1][:, -1, :3] = 0.2
        bpy.data.images.remove(cell)
    strip = bpy.data.images.new("Strip", size[0] * len(cells), size[1])
    strip.pixels.foreach_set(np.hstack(cells).ravel())
    strip.filepath_raw, strip.file_format = str(path), "PNG"
    strip.save()
