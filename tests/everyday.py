"""What an animator does between two jobs. Nothing here uses Trunnion's maths."""

import bpy
import numpy as np

from support import armature, assert_pose, cube, fcurves, hinge, ops, select, world, worlds
from trunnion.recipes.watching import auto_update

HAS_SLOTS = "slots" in bpy.types.Action.bl_rna.properties
AXIS = np.array([(1, -1, 0.5), (2, 0, 2)])
KINDS = ("object", "quaternion", "bone")
LIMBS = {
    "spine": ((0, 0, 0), (0, 0, 1), None),
    "arm.L": ((0.5, 0, 1), (2, 0.2, 1), "spine"),
    "arm.R": ((-0.5, 0, 1), (-2, 0.2, 1), "spine"),
    "hand.L": ((2, 0.2, 1), (3, 0, 1), "arm.L"),
}


def selected(kind):
    """A new item of one of the `KINDS`. Its object is called "Thing"."""
    if kind == "bone":
        holder = armature(LIMBS, "Thing", location=(0, 1, 0)).pose.bones["arm.L"]
    else:
        holder = cube("Thing", location=(0.5, 2, 0), rotation_euler=(0.2, 0, 0.4))
        holder.rotation_mode = "QUATERNION" if kind == "quaternion" else "XYZ"
    select(holder)
    return holder


def again(kind, name="Thing"):
    """The item once more, after undo or opening a file."""
    obj = bpy.data.objects[name, None]
    return obj.pose.bones["arm.L"] if kind == "bone" else obj


def turn(angle, start=1, end=21, axis=AXIS, **arguments):
    ops.rotate_about_axis(
        axis_start=axis[0], axis_end=axis[1], angle=angle,
        animate=True, frame_start=start, frame_end=end, **arguments,
    )  # fmt: skip


def job(holder, index=0):
    recipe = holder.trunnion_recipes[index]
    return getattr(recipe, recipe.kind)


def spans(holder):
    return [job(holder, index).span for index in range(len(holder.trunnion_recipes))]


def update(holder, index=0, **changes):
    select(holder)
    for name, value in changes.items():
        setattr(job(holder, index), name, value)
    ops.update_motion(index=index)


def assert_near(got, expected):
    """Within what two sparse fits of one motion may differ by."""
    assert_pose(got, expected, 6e-3, 0.2)


def assert_turns(holder, angle, start=1, end=21, axis=AXIS):
    """At an even speed, from where it is on the first frame."""
    poses = worlds(holder, np.linspace(start, end, 3))
    assert_near(poses, [hinge(*axis, angle * share) @ poses[0] for share in (0, 0.5, 1)])


def assert_still(holder, start, end):
    poses = worlds(holder, range(start, end + 1, 2))
    assert_near(poses, poses[:1])


def corners(obj, frame=None):
    """Its vertices in the world."""
    matrix = world(obj, frame)
    return np.array([v.co for v in obj.data.vertices]) @ matrix[:3, :3].T + matrix[:3, 3]


def move_keys(holder, scale=1, shift=0, after=-np.inf):
    """As the Dope Sheet does: keys snap to whole frames, and handles only go along."""
    for curve in fcurves(holder):
        for point in curve.keyframe_points:
            step = round(scale * point.co.x + shift) - point.co.x if point.co.x >= after else 0
            for part in (point.co, point.handle_left, point.handle_right):
                part.x += step
        curve.update()
    holder.id_data.animation_data.action.update_tag()


def in_dope_sheet(holder, mode, amount, *, after=-np.inf, snaps=True):
    """Slides or scales its keys with Blender's own operators. It scales about frame 1."""
    select(holder)
    bpy.context.scene.frame_set(1)
    for curve in fcurves(holder):
        for point in curve.keyframe_points:
            is_chosen = point.co.x >= after
            point.select_control_point = point.select_left_handle = is_chosen
            point.select_right_handle = is_chosen
    window = bpy.context.window_manager.windows[0]
    area = window.screen.areas[0]
    kind, area.type = area.type, "DOPESHEET_EDITOR"
    area.spaces.active.dopesheet.show_only_selected = True
    region = next(each for each in area.regions if each.type == "WINDOW")
    with bpy.context.temp_override(window=window, area=area, region=region):
        bpy.ops.transform.transform(mode=mode, value=(amount, 0, 0, 0))
        if snaps:
            bpy.ops.action.snap(type="NEAREST_FRAME")
    area.type = kind


def lift_keys(holder, lift):
    for curve in fcurves(holder):
        for point in curve.keyframe_points if curve.data_path.endswith("location") else ():
            for part in (point.co, point.handle_left, point.handle_right):
                part.y += lift[curve.array_index]
        curve.update()
    holder.id_data.animation_data.action.update_tag()


def play(obj, action, slot=0):
    (obj.animation_data or obj.animation_data_create()).action = action
    if HAS_SLOTS and action and action.slots:
        obj.animation_data.action_slot = action.slots[slot]


def add_strip(obj, action, *, mute=False):
    track = (obj.animation_data or obj.animation_data_create()).nla_tracks.new()
    track.mute = mute
    return track.strips.new("Clip", int(action.frame_range[0]), action)


def rest():
    """Timers do not run without a window."""
    bpy.context.view_layer.update()
    return auto_update.run_updates()


def save(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return path


def reopen(folder):
    bpy.ops.wm.open_mainfile(filepath=str(save(folder / "reopened.blend")))


def bring(path, *names, link=False):
    """Appends or links objects into the scene."""
    with bpy.data.libraries.load(str(path), link=link) as (_, loaded):
        loaded.objects = list(names)
    for obj in loaded.objects:
        bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()
    return loaded.objects


def as_library(folder, *names, link=True):
    """Saves the file, and brings these objects of it into an empty one."""
    path = save(folder / "library.blend")
    bpy.ops.wm.read_homefile(use_empty=True)
    return bring(path, *names, link=link)


def push_down(obj, **settings):
    """As the NLA's button does. Returns the strip."""
    animation = obj.animation_data
    strip = add_strip(obj, animation.action)
    if HAS_SLOTS:
        strip.action_slot = animation.action_slot
    animation.action = None
    for name, value in settings.items():
        setattr(strip, name, value)
    return strip


def loop(holder, mode="REPEAT"):
    """As Make Cyclic does, on every F-curve of its object."""
    for curve in fcurves(holder):
        if not any(modifier.type == "CYCLES" for modifier in curve.modifiers):
            modifier = curve.modifiers.new("CYCLES")
            modifier.mode_before = modifier.mode_after = mode
        curve.update()
