"""A jump takes two keys an instant apart. Moving keys with snapping on makes one of them."""

from collections.abc import Iterable

import numpy as np

from ..arrays import floats
from ..keys.channels import Part
from ..keys.keyframes import (
    ALIGNED,
    FREE,
    HANDLES,
    INSTANT,
    SAME_FRAME,
    Keys,
    frames_of,
    in_order,
    move_values,
    reach_of,
    retimed,
    same_values,
)
from .moves import SNAPPING, Move
from .output import Curves


def with_jumps_parted(built: Curves, present: Curves, moves: Iterable[Move]) -> Curves:
    """The `present` curves as the moves should have left them. The very same if none was merged."""
    parted = present
    for move in moves:
        for part in (part for part in built if len(parted[part].keys) < len(built[part].keys)):
            keys = _parted(part, built[part].keys, parted[part].keys, move)
            if len(keys) > len(parted[part].keys):
                parted = {**parted, part: parted[part].with_keys(keys)}
    return parted


def _parted(part: Part, built: Keys, present: Keys, move: Move) -> Keys:
    for index in np.flatnonzero(np.diff(frames_of(built)) < INSTANT + SAME_FRAME).tolist():
        pair = built[index : index + 2]
        frame = float(frames_of(pair).round()[0])
        is_merged = np.abs(frames_of(present) - move.frames(floats(frame))) < SNAPPING
        is_merged &= same_values(present["co"][:, 1], pair["co"][:, 1].mean() + move.rise(part))
        if is_merged.sum() == 1:
            pair = retimed(pair, 1, float(frames_of(present)[is_merged][0]) - frame)
            move_values(pair, np.full(2, move.rise(part)))
            present = in_order(pair, present[~is_merged])
    # Automatic handles have turned towards the merged key.
    for handle in HANDLES if len(present) == len(built) else ():
        rows = ~np.isin(present[f"{handle}_type"], (FREE, ALIGNED))
        rows &= same_values(present["co"][:, 1], built["co"][:, 1] + move.rise(part))
        present[handle][rows] = (present["co"] + reach_of(built, handle) * (move.scale, 1))[rows]
    return present
