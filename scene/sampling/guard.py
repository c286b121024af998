"""Checking the quick ways of sampling against the real scene. If one was wrong, all is redone.

No list of what can move an item is complete. Each frame costs an evaluation of all the scene, and
coming back to the current frame is one more.
"""

import numpy as np
from bpy.types import Depsgraph

from ...core.arrays import Array, floats
from ..items import Item
from .plain import PlainPoses
from .stage import Stage
from .transaction import Transaction

# Two evaluations of one pose differ by float32 rounding at most.
_SAME = 2e-5
# Of the range. They are uneven, so that a cycle is not met at the same point each time.
_SPREAD = floats([0, 0.23, 0.47, 0.79, 1])


def _landmarks(items: list[Item], graph: Depsgraph) -> list[float]:
    """Where the items are, and how large those that are curves."""
    evaluated = [item.evaluated(graph) for item in items]
    rows = [row for item in evaluated for row in floats(item.world()).tolist()]
    rows += [row[:] for item in evaluated if item.obj.type == "CURVE" for row in item.obj.bound_box]
    return [number for row in rows for number in row]


def _agree(first: object, second: object) -> bool:
    one, other = floats(first), floats(second)
    size = np.abs(np.nan_to_num(one)).max(initial=1)
    return np.allclose(one, other, rtol=0, atol=_SAME * size, equal_nan=True)


def check_used_samples(transaction: Transaction, frames: Array) -> None:
    """Call before anything is changed. `frames` are the whole ones of the job."""
    used, transaction.used = transaction.used, []
    if not used or transaction.care.is_draft:
        return
    looks = np.unique(frames[(_SPREAD * (len(frames) - 1)).round().astype(int)])
    looks = looks[np.isin(looks, np.concatenate([own for _, own, _ in used]))]
    items = list({item for item, _, _ in used})
    graphs = Stage(transaction).play_real_scene({item.obj for item in items}, looks, None)
    played = floats([[item.evaluated(graph).world() for item in items] for graph in graphs])
    for item, own, worlds in used if len(looks) else ():
        _, real_rows, rows = np.intersect1d(looks, own, return_indices=True)
        if not _agree(
            played[real_rows, items.index(item)], worlds[np.minimum(rows, len(worlds) - 1)]
        ):
            transaction.require_care(plays_real_scene=True)
    transaction.played_aside -= {item for item in items if item.obj.type != "CURVE"}


def check_result(transaction: Transaction, frames: Array) -> None:
    """Of shapes that were played aside, and of poses that were worked out from F-curves."""
    aside, plain = list(transaction.played_aside), list(transaction.worked_out)
    if not (aside or plain) or transaction.care.is_draft:
        return
    stage, middle = Stage(transaction), frames[len(frames) // 2]
    others = np.unique([frames[0], middle, frames[-1]] if aside else [middle])
    frames = np.append(others[others != transaction.frame], transaction.frame)
    poses = PlainPoses(transaction.scene, frames)
    expected = [np.broadcast_to(poses.world(item), (len(frames), 4, 4)) for item in plain]
    side = stage.play(stage.scene_of({item.obj for item in aside}), frames) if aside else ()
    quick = [_landmarks(aside, graph) for graph in side]
    real, worlds = [], []
    for graph in stage.play_real_scene({item.obj for item in (*aside, *plain)}, frames, None):
        real += [_landmarks(aside, graph)] if aside else []
        worlds.append([item.evaluated(graph).world() for item in plain])
    transaction.played_aside.clear()
    transaction.worked_out.clear()
    if not (
        _agree(quick, real) and _agree(np.swapaxes(expected, 0, 1) if plain else worlds, worlds)
    ):
        transaction.require_care(plays_real_scene=True)
