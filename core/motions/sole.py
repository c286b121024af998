"""The points of a foot that may bear its weight."""

import numpy as np

from ..arrays import Array, floats, length

# As a share of its distance from the ankle: a point that is higher than that is not on the sole.
_ABOVE_ANKLE = 0.1
# In radians: with its toes raised by less, a foot does not show what it rocks on.
_LEAST_ROCK = 0.03
# As a share of the way from the ankle to the toes: how far behind the ankle a heel can be.
_SHORTEST_HEEL, _LONGEST_HEEL = 0.05, 0.5


def sole_points(joints: Array, flat: Array, landing: Array) -> Array:
    """The heel, and the `joints` that are low. All are in the foot's own space.

    `flat` is its matrix in the middle of a stance on a level floor, and `landing` those before.
    """
    arms = joints @ flat[:3, :3].T
    # An importer may have pointed a tail anywhere, and a pole target may hang on the foot.
    is_low = (arms[:, 2] <= _ABOVE_ANKLE * length(arms)) & (
        length(arms) > 1e-3 * length(arms).max()
    )
    return np.vstack([_heel(arms[is_low], flat, landing), joints[is_low]])


def between_rows(table: Array, places: Array) -> Array:
    """What lies at these places among its rows, going straight from each to the next."""
    places = np.clip(places, 0, len(table) - 1)
    rows = np.minimum(places.astype(int), len(table) - 2)
    return floats(table[rows] + (places - rows)[:, None, None] * (table[rows + 1] - table[rows]))


def _heel(arms: Array, flat: Array, landing: Array) -> Array:
    """No bone marks it. It is the point that keeps its height while the foot lands toes up.

    The ankle stands in for it in a foot that does not rock on one.
    """
    if not len(arms):
        return np.zeros(3)
    toes = arms[length(arms[:, :2]).argmax()] * (1, 1, 0)
    under, ahead = floats([(0, 0, arms[:, 2].min()), toes]) @ np.linalg.pinv(flat[:3, :3]).T
    changes = (landing - flat)[:, 2]
    rises, lifts = changes[:, :3] @ ahead, changes[:, :3] @ under + changes[:, 3]
    rocks = rises > max(_LEAST_ROCK * length(toes), rises.max(initial=0) / 3)
    if not rocks.any():
        return np.zeros(3)
    # A foot that is still in the air would put it further back.
    rows = np.flatnonzero(rocks)
    behind = np.percentile(lifts[rows] / rises[rows], 50, method="lower")
    rows = rows[lifts[rows] / rises[rows] < behind + _SHORTEST_HEEL]
    heel, steps = under - behind * ahead, np.diff([*landing, flat], axis=0)[:, :3]
    # A real heel also goes along with the ground, and does so better than the ankle.
    slip = steps[rows] - steps[-1]
    rests = length(slip @ np.append(heel, 1)).sum() < length(slip[..., 3]).sum() / 2
    return floats(heel) if rests and _SHORTEST_HEEL < behind < _LONGEST_HEEL else np.zeros(3)
