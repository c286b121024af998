"""Where a motion starts on Update, and where its axis or face then is."""

import numpy as np

from ..core.arrays import Array, floats
from ..core.geometry.axes import axes_from_matrix
from ..core.geometry.transforms import transform_points
from ..core.keys.channels import LOCATION, ROTATION, SCALE, basis_from_channels
from ..core.keys.keyframes import SAME_FRAME, frames_of
from ..core.keys.rotation_modes import channels_from_matrices, matrix_from_channels
from ..scene.animation.actions import find_curve
from ..scene.animation.fcurves import keys_of
from ..scene.items import POSE, part_of
from ..scene.sampling.setup import Setup
from ..scene.shapes.landmarks import lost_edge_text
from .keying import anchors_of, bearers_of
from .recipe import Recipe

# Of a basis matrix: more than float32 rounding, and less than any move that is meant.
_SAME_BASIS = 1e-4


def _with_rotation(recipe: Recipe, values: Array, rotation: Array) -> Array:
    """`values` with this rotation matrix, spelled in the item's present mode."""
    near = recipe.item.values()[None, ROTATION]
    free = np.ones(near.shape[1], dtype=bool)
    spelled = channels_from_matrices(recipe.item.mode, rotation[None], near, free)[0]
    return np.concatenate([values[LOCATION], spelled, values[SCALE]])


def applied_start(recipe: Recipe, frame: float) -> Array | None:
    """Just after Apply Transform or Set Origin: the channels that start the shape where it did.

    Blender has then moved the shape in the object and set the channels to make up for it, but has
    left their keys as they were. Call this while that unkeyed pose still shows, on `frame`.
    """
    item, record = recipe.item, recipe.record
    change = record.landmarks[""].change(item) if record.landmarks else None
    if item.bone or change is None or np.array_equal(change, np.eye(4)) or record.mode != item.mode:
        return None
    before = record.start_values.copy()
    for index, channel in enumerate(item.channels):
        if curve := find_curve(item.obj, channel):
            before[index] = curve.evaluate(frame)
    showing = basis_from_channels(item.mode, item.values())
    if not np.allclose(showing @ change, basis_from_channels(item.mode, before), atol=_SAME_BASIS):
        return None
    start = basis_from_channels(item.mode, record.start_values) @ np.linalg.inv(change)
    values = item.values()
    values[LOCATION] = start[:3, 3]
    return _with_rotation(recipe, values, axes_from_matrix(start[:3, :3] * np.sign(values[SCALE])))


def begins_the_animation(recipe: Recipe) -> bool:
    """Call once its keys are taken back."""
    start = recipe.record.time_map.key_span(recipe.job.span)[0]
    tables = (keys_of(recipe.item, channel) for channel in recipe.item.channels[POSE])
    return not any(np.any(frames_of(keys) < start + SAME_FRAME) for keys in tables)


def convert_rotation(recipe: Recipe, setup: Setup) -> None:
    """A new rotation mode has taken the pose of whatever frame was showing. Give it the start's."""
    item, record = recipe.item, recipe.record
    is_keyed = any(len(keys_of(item, channel)) for channel in item.channels[ROTATION])
    if record.mode != item.mode and not is_keyed:
        rotation = matrix_from_channels(record.mode, record.start_values[ROTATION])
        setup.transaction.undo.callback(item.set_values, item.values())
        item.set_values(_with_rotation(recipe, item.values(), rotation))


def start_values(recipe: Recipe, under: Array) -> Array:
    """As first made, unless the keys `under` it now say otherwise on its first frame."""
    item, record, values = recipe.item, recipe.record, under.copy()
    if recipe.job.adds or record.role:
        return values
    start = record.time_map.key_span(recipe.job.span)[0]
    plays_forward = record.time_map.scale > 0
    changed = {change.part for change in record.changes}
    channels = item.channels[POSE if record.mode == item.mode else LOCATION]
    for index, channel in enumerate(channels):
        frames = frames_of(keys_of(item, channel))
        has_only_later_keys = len(frames) > 0 and frames[0] > start + SAME_FRAME and plays_forward
        if part_of(channel) in changed:
            is_stored = has_only_later_keys or record.was_unkeyed
        else:
            # A key made later has moved the whole channel. With nothing to change, that stays so.
            is_stored = has_only_later_keys and recipe.has_new_settings
        if is_stored:
            values[index] = record.start_values[index]
    return values


def carry_points(recipe: Recipe, setup: Setup, own: Array) -> None:
    """An axis or a face stays on the thing that it was picked on. `own` is the item's start."""
    job, record = recipe.job, recipe.record
    anchors, bearers = anchors_of(setup, job, own), {"": recipe.item, **bearers_of(job)}
    for name in anchors.keys() & record.anchors.keys():
        owner = job.bearer_of(name) or ""
        if job.carried[name][0] and record.landmarks and record.landmarks.keys() != bearers.keys():
            continue  # It has only now been put on its bearer, or taken off.
        landmarks = record.landmarks.get(owner)
        change = landmarks.change(bearers[owner]) if landmarks else np.eye(4)
        if change is None:
            setup.warn(
                lost_edge_text(f'what was picked for "{recipe.stored.name}"', bearers[owner])
            )
            change = np.eye(4)
        old, new = record.anchors[name], anchors[name] @ change
        if np.linalg.det(old) and not np.allclose(old, new, rtol=1e-7, atol=1e-7):
            points = transform_points(new @ np.linalg.inv(old), floats(getattr(job, name)))
            setattr(job, name, points.tolist())
