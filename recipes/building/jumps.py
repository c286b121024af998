"""Telling the animator where a motion makes its item jump."""

import json
from collections.abc import Iterable

import numpy as np

from ...core.arrays import Array, floats, length, transposed
from ...core.geometry.axes import axes_from_matrix
from ...core.geometry.rotations import rotation_vector_from_matrix
from ...core.keys.channels import POSE
from ...core.keys.deviation import Deviation
from ...scene.animation.actions import curve_finder
from ...scene.animation.nla import is_blended, strips_under
from ...scene.items import Item
from ...scene.sampling.sampler import Sampler
from ...scene.sampling.transaction import Transaction
from ...scene.units import deviation_text, metre_in
from ..stored.recipe import Recipe, recipes_of

# A step from one frame to the next is a jump if it is so many times those on either side of it.
_TIMES = 4
# And if it can be seen: in metres, and in radians.
_LEAST = Deviation(0.02, float(np.radians(10)))
_AROUND = floats([-2, -1, 0, 1])


def _stands_out(steps: Array) -> Array:
    """Of three steps in a row, along the first axis: the middle one, or zero."""
    return floats(steps[1] * (steps[1] > _TIMES * np.maximum(steps[0], steps[2])))


def _may_jump(recipe: Recipe, frame: int) -> bool:
    """A quick look at the F-curves, which spares playing a rig."""
    item, time_map = recipe.item, recipe.record.time_map
    if is_blended(item.obj) or strips_under(item.obj, item.channels[POSE]):
        return True
    times = (time_map.scale * (frame + _AROUND) + time_map.shift).tolist()
    curves = filter(None, map(curve_finder(item.obj), item.channels[POSE]))
    values = floats([list(map(curve.evaluate, times)) for curve in curves]).reshape(-1, 4)
    return bool((_stands_out(np.abs(np.diff(values)).T) > 1e-4).any())


def _jump(item: Item, frame: int, transaction: Transaction) -> Deviation | None:
    worlds = Sampler(transaction, plays=True).worlds([item], frame + _AROUND)[0]
    axes = axes_from_matrix(worlds)
    turns = length(rotation_vector_from_matrix(axes[1:] @ transposed(axes[:-1])))
    way, turn = _stands_out(length(np.diff(worlds[:, :3, 3], axis=0))), _stands_out(turns)
    is_far, is_turned = way > _LEAST.distance * metre_in(transaction.scene), turn > _LEAST.angle
    return (
        Deviation(float(way) * bool(is_far), float(turn) * bool(is_turned))
        if is_far or is_turned
        else None
    )


def note_jumps(items: Iterable[Item], keyed: Iterable[Recipe], transaction: Transaction) -> None:
    """Warns of those at the ends of the `keyed` motions, and of any other that is new."""
    scene, keyed = transaction.scene, set(keyed)
    for item in items:
        told = set[int]()
        for recipe in reversed([each for each in recipes_of(item) if each.is_readable]):
            job, (start, end), found = recipe.job, recipe.span, []
            # Blocking jumps on purpose, and a companion only with its leader.
            is_plain = recipe.is_heard and not (
                job.is_whole or job.keys == "EXISTING" or recipe.record.role
            )
            for frame, blend in ((start - job.blend_in, "In"), (end + job.blend_out + 1, "Out")):
                is_seen = (
                    is_plain and scene.frame_start < frame <= scene.frame_end and frame not in told
                )
                if (
                    is_seen
                    and _may_jump(recipe, frame)
                    and (size := _jump(item, frame, transaction))
                ):
                    found.append(frame)
                    told.add(frame)
                    if recipe in keyed or frame not in recipe.jump_frames:
                        transaction.warn(
                            '{}{} jumps {} on frame {}. Give "{}" a Blend {}, or make the poses '
                            "meet",
                            item.label[0].upper(),
                            item.label[1:],
                            deviation_text(scene, size),
                            frame,
                            recipe.stored.name,
                            blend,
                        )
            if found != recipe.jump_frames:
                recipe.stored.jumps = json.dumps(found)
