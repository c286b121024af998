"""A row of links that lie joint to joint on a curve."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..arrays import Array, floats, length
from ..curves.arc_length import Path
from ..curves.headings import PathAxes
from ..curves.moving_curve import MovingCurve
from ..errors import PathError
from ..geometry.transforms import affine, rigid_inverse
from .follow import axes_of_chord
from .motion import Clock, Motion
from .timing import Schedule

# As a share of a link's length.
_PRECISION = 1e-7
_MOST_ROUNDS = 200


def joint_distances(path: Path, first: Array, lengths: Array, way: int) -> Array:
    """From the `first` joint on, each the next length away in a straight line: (joints, n).

    They go on along the path if `way` is 1, and back if it is −1.
    """
    joints = [first]
    for chord in lengths.tolist():
        start, reach = path.at(joints[-1]).points, np.full(len(first), chord)
        # A chord is never longer than its arc, so these steps stay short of the nearest answer.
        for _ in range(_MOST_ROUNDS):
            along = joints[-1] + way * reach
            short = chord - length(path.at(along).points - start)
            is_off = (np.abs(along - path.length / 2) > path.length / 2) & (not path.cyclic)
            if np.abs(short[~is_off]).max(initial=0) < _PRECISION * chord:
                break
            reach += short * ~is_off
        else:
            raise PathError("A link is too long for this curve's bends. Make the curve larger")
        joints.append(along)
    return floats(joints)


@dataclass(frozen=True)
class Chain:
    curve_at: Callable[[Array], MovingCurve]
    # Of the leading joint.
    schedule: Schedule
    # From the front to the back.
    lengths: Array
    is_level: bool
    _known: dict[bytes, Array] = field(default_factory=dict)

    def link_frames(self, clock: Clock) -> Array:
        """Each link's rear joint, with axes that face its front one: (links, n, 4, 4)."""
        if (key := clock.frames.tobytes()) not in self._known:
            curve = self.curve_at(clock.frames)
            leading = self.schedule.distances(curve.first_path, clock)
            frames = self._known[key] = np.empty((len(self.lengths), len(leading), 4, 4))
            for state in curve.states(len(leading), keeps_level=self.is_level):
                path, growth = state.path, state.path.length / curve.first_path.length
                axes = PathAxes(path, level=self.is_level, start=self.schedule.first * growth)
                joints = list(
                    map(
                        path.at,
                        joint_distances(path, leading[state.samples] * growth, self.lengths, -1),
                    )
                )
                for link, (front, rear) in enumerate(pairwise(joints)):
                    frames[link, state.samples] = state.carry @ affine(
                        axes_of_chord(axes, rear, front), rear.points
                    )
        return self._known[key]


@dataclass(frozen=True)
class Link(Motion):
    chain: Chain
    place: int
    # Its rear joint and its axes, as it stands on the first frame.
    start: Array
    allowance: float
    # Whether it cannot leave the link that is its parent.
    is_connected: bool = False

    @property
    def only_turns(self) -> bool:
        return self.is_connected

    @property
    def tolerance(self) -> float:
        return self.allowance

    def poses(self, own: Array, clock: Clock) -> Array:
        return floats(
            self.chain.link_frames(clock)[self.place] @ rigid_inverse(self.start) @ own[0]
        )
