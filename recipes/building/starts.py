"""Where a motion starts, and where its axis or face then is."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array, floats
from ...core.geometry.axes import axes_from_matrix
from ...core.geometry.transforms import transform_points, translation
from ...core.keys.channels import LOCATION, POSE, ROTATION, SCALE, basis_from_channels
from ...core.keys.curve import Curve
from ...core.keys.keyframes import SAME_FRAME
from ...core.keys.rotation_modes import channels_from_matrices, matrix_from_channels
from ...core.stack.composing import Level, Stack
from ...core.stack.output import Curves
from ...scene.items import Item, find_item
from ...scene.sampling.setup import Setup
from ...scene.shapes.landmarks import Landmarks, lost_edge_text
from ...scene.words import message
from ..jobs.job import Job
from ..stored.recipe import Recipe

# Of a basis matrix: more than float32 rounding, and less than any move that is meant.
_SAME_BASIS = 1e-4


def _with_rotation(item: Item, values: Array, rotation: Array) -> Array:
    """`values` with this rotation matrix, spelled in the item's present mode."""
    near = item.values()[None, ROTATION]
    spelled = channels_from_matrices(item.mode, rotation[None], near, np.full(near.size, True))[0]
    return np.concatenate([values[LOCATION], spelled, values[SCALE]])


def _applied_start(recipe: Recipe, present: Curves, frame: float) -> Array | None:
    """Just after Apply Transform or Set Origin: the channels that start the shape where it did.

    Blender has then moved the shape in the object and set the channels to make up for it, but has
    left their keys as they were. Call this while that unkeyed pose still shows, on `frame`.
    """
    item, record = recipe.item, recipe.record
    change = record.landmarks[""].change(item) if record.landmarks and not item.bone else None
    if change is None or np.array_equal(change, np.eye(4)):
        return None
    before = record.start_values.copy()
    for index, part in enumerate(item.parts):
        if part in present and len(present[part].keys):
            before[index] = present[part].value_at(frame)
    showing = basis_from_channels(item.mode, item.values())
    if not np.allclose(showing @ change, basis_from_channels(item.mode, before), atol=_SAME_BASIS):
        return None
    start = basis_from_channels(item.mode, record.start_values) @ np.linalg.inv(change)
    values = item.values()
    values[LOCATION] = start[:3, 3]
    return _with_rotation(item, values, axes_from_matrix(start[:3, :3] * np.sign(values[SCALE])))


def respelled_start(recipe: Recipe, present: Curves, frame: float) -> Array | None:
    """Return its first pose in new values, if Blender has changed what the old ones mean."""
    record = recipe.record
    if record.mode == recipe.item.mode:
        return _applied_start(recipe, present, frame)
    rotation = matrix_from_channels(record.mode, record.start_values[ROTATION])
    return _with_rotation(recipe.item, record.start_values, rotation)


def restarted(stack: Stack, item: Item, starts: dict[str, Array], present: Curves) -> Stack:
    """Return the stack with those batches starting from those channel values."""
    base, built = dict(stack.base.curves), dict(stack.built)
    for batch, values in starts.items():
        if not (output := stack.output(batch)):
            continue
        is_first, own = output is stack.outputs[0], dict(output.decisions.start)
        turns = any(part in own for part in output.rotation_parts)
        for part, value in zip(item.parts[POSE], values.tolist(), strict=False):
            frames = base[part].frames
            if is_first and not frames:
                base[part] = Curve.constant(value)
            has_only_later_keys = (
                is_first and frames and frames[0] > output.key_span[0] + SAME_FRAME
            )
            if has_only_later_keys or part in own or (turns and part[0] != "location"):
                own[part] = value
            if not len(built[part].keys):
                built[part] = present[part] if not len(present[part].keys) else built[part]
        stack = stack.with_output(replace(output, decisions=replace(output.decisions, start=own)))
    return replace(stack, base=Level(base), built=built)


def _bearing_items(job: Job) -> dict[str, Item]:
    """The other items that the job has points on, by the argument that names each."""
    bones = {owner: getattr(job, name) for name, owner in job.bone_references.items()}
    owners = filter(None, job.bearers().values())
    return {owner: find_item(getattr(job, owner), bones[owner], "target") for owner in owners}


def landmarks_of(job: Job, item: Item) -> dict[str, Landmarks]:
    return {name: Landmarks.of(each) for name, each in {"": item, **_bearing_items(job)}.items()}


def anchors_of(setup: Setup, job: Job, own: Array) -> dict[str, Array]:
    """For each argument that is points on something, that thing's matrix on the first frame."""
    matrices = {"": own}
    for owner, item in _bearing_items(job).items():
        matrices[owner] = setup.sampler.worlds([item], setup.first_frame)[0, 0]
    return {name: matrices[on] for name, on in job.bearers().items() if on is not None}


def carry_points(recipe: Recipe, setup: Setup, own: Array) -> None:
    """An axis or a face stays on the thing that it was picked on. `own` is the item's start."""
    job, record = recipe.job, recipe.record
    anchors, bearers = anchors_of(setup, job, own), {"": recipe.item, **_bearing_items(job)}
    if record.landmarks and record.landmarks.keys() != bearers.keys():
        return  # They have only now been put on their bearer, or taken off.
    for name in anchors.keys() & record.anchors.keys():
        owner = job.bearers()[name]
        landmarks = record.landmarks.get(owner)
        change = landmarks.change(bearers[owner]) if landmarks else np.eye(4)
        if change is None:
            setup.warn(
                lost_edge_text(
                    message('what was picked for "{}"', recipe.stored.name), bearers[owner]
                )
            )
            change = np.eye(4)
        old, new = record.anchors[name], anchors[name] @ change
        if not np.allclose(old, new, rtol=1e-7, atol=1e-7):
            points = transform_points(_carry(old, new), floats(getattr(job, name)))
            setattr(job, name, points.tolist())


def _carry(old: Array, new: Array) -> Array:
    """Something that pops in from no size still has a place, so its points go with that."""
    if min(abs(np.linalg.det(old)), abs(np.linalg.det(new))) > 1e-20:
        return floats(new @ np.linalg.inv(old))
    return translation(new[:3, 3] - old[:3, 3])
