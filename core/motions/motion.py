"""What every motion is, and the clock that it runs on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np

from ..arrays import Array, Indices, Mask, checked
from ..easing import EASINGS, overshooting, ramped
from ..errors import TimingError
from .fading import faded

# Beyond these, a range is likelier a slip than a wish, and would take gigabytes.
MOST_FRAMES = 100_000
_MOST_SAMPLES = 1_000_000
# Samples a frame that find the worst of a stray to a few percent, while they are affordable.
_DENSE, _MOST_DENSE_SAMPLES = 16, 20_000
_VERY_LONG = 70_000
# Rotation channels can be followed through whole turns when samples are this near.
_LARGEST_STEP = np.pi / 4
# In frames: Blender takes a frame this near a key to be on it.
_ON_SAMPLE = 1e-4

# Something in the scene: from frames to its world matrices on them.
MatricesAt: TypeAlias = Callable[[Array], Array]


def unmoving(frames: Array) -> Array:
    """The matrices of the world itself."""
    return np.broadcast_to(np.eye(4), (len(frames), 4, 4))


@dataclass(frozen=True)
class Keying:
    """How a motion is keyed. A `tolerance` of zero is chosen to suit the motion."""

    frame_start: int
    frame_end: int
    easing: str = "LINEAR"
    sparse: bool = True
    tolerance: float = 0.0
    angle_tolerance: float = math.radians(0.1)
    # The frames before and after the range over which the old motion gives way and comes back.
    blend_in: int = 0
    blend_out: int = 0
    # Whether only the frames that have keys get new ones.
    on_existing: bool = False
    # Whether all of the animation is moved. The range is then just the frame of that move.
    is_whole: bool = False
    # The frames over which the speed rises and falls. If either is set, `easing` is ignored.
    ease_in: float = 0.0
    ease_out: float = 0.0
    # How far above 1 the progress peaks.
    overshoot: float = 0.0
    # From frames to progress. If it is there, it alone decides.
    timing_curve: Callable[[Array], Array] | None = None
    # Whether an item with no earlier keys waits in the motion's first pose.
    waits: bool = False

    def __post_init__(self) -> None:
        checked((self.ease_in, self.ease_out, self.overshoot), (), "easing")
        checked((self.tolerance, self.angle_tolerance), (), "tolerance")
        if self.duration <= 0 and not self.is_whole:
            raise TimingError(
                "The frame range {} to {} is {}. Set End after Start",
                self.frame_start,
                self.frame_end,
                "reversed" if self.duration else "empty",
            )
        require_short(self.blended_span)

    @property
    def duration(self) -> int:
        return self.frame_end - self.frame_start

    @property
    def blended_span(self) -> tuple[int, int]:
        return self.frame_start - self.blend_in, self.frame_end + self.blend_out

    def progress(self, frames: Array) -> Array:
        if self.is_whole:
            return np.ones_like(frames)
        frames, duration = np.clip(frames, self.frame_start, self.frame_end), self.duration
        if self.timing_curve:
            return self.timing_curve(frames)
        gone, has_amounts = frames - self.frame_start, bool(self.ease_in or self.ease_out)
        if self.overshoot:
            ease_in = self.ease_in if has_amounts else self.starts_at_rest * duration / 3
            return overshooting(gone, duration, ease_in, self.ease_out, self.overshoot)
        if has_amounts:
            return ramped(gone, duration, self.ease_in, self.ease_out)
        return EASINGS[self.easing](gone / duration, duration)

    @property
    def starts_at_rest(self) -> bool:
        return bool(self.ease_in) or (
            not self.ease_out and self.easing in ("EASE_IN", "EASE_IN_OUT")
        )

    @property
    def ends_at_rest(self) -> bool:
        return bool(self.ease_out) or (
            not self.ease_in and self.easing in ("EASE_OUT", "EASE_IN_OUT")
        )


def require_short(span: tuple[int, int]) -> None:
    if (count := span[1] - span[0] + 1) > MOST_FRAMES:
        raise TimingError(
            "The frame range is {:,} frames long, and the most is {:,}. Key it in shorter parts",
            count,
            MOST_FRAMES,
        )


@dataclass(frozen=True)
class Clock:
    """The instants at which a motion is sampled: `per_frame` to each frame, both ends included.

    There may be more, off that grid, on keys that lie between frames.
    """

    frames: Array
    progress: Array
    per_frame: int = 1

    @classmethod
    def at_once(cls, frame: float, turning: float) -> Self:
        steps = min(max(math.ceil(turning / _LARGEST_STEP), 1), 4096)
        return cls(np.full(steps + 1, frame), np.linspace(0, 1, steps + 1))

    @classmethod
    def over(
        cls,
        keying: Keying,
        span: tuple[int, int],
        turning: float,
        *,
        densely: bool = False,
        cumulative: bool = False,
    ) -> Self:
        """`span` is the keying's range, with as much around it as is needed."""
        require_short(span)
        whole, duration = np.arange(span[0], span[1] + 1.0), span[1] - span[0]
        fastest = turning * np.abs(np.diff(keying.progress(whole))).max()
        # Two samples inside a frame settle a cubic between its ends, and a third tests it.
        # The longest ranges go without the third, to spare memory.
        fewest = 4 if duration < _VERY_LONG else 3
        if densely and not cumulative:
            fewest = max(min(_DENSE, _MOST_DENSE_SAMPLES // duration), fewest)
        # A blend is to meet the old motion at its speed, which whole frames alone do not show.
        looks_between = keying.sparse or cumulative or keying.blend_in or keying.blend_out
        per_frame = max(math.ceil(fastest / _LARGEST_STEP), fewest if looks_between else 1)
        if per_frame * duration > _MOST_SAMPLES:
            raise TimingError("The motion makes too many turns to key. Use a smaller angle")
        frames = span[0] + np.arange(duration * per_frame + 1) / per_frame
        return cls(frames, keying.progress(frames), per_frame)

    def also_on(self, frames: Array, keying: Keying) -> Self:
        merged = np.union1d(self.frames, frames[~self._is_on_grid(frames)])
        return replace(self, frames=merged, progress=keying.progress(merged))

    def _is_on_grid(self, frames: Array) -> Mask:
        steps = frames * self.per_frame
        return np.asarray(np.abs(steps - steps.round()) < _ON_SAMPLE * self.per_frame)

    @property
    def grid_rows(self) -> Indices:
        return np.flatnonzero(self._is_on_grid(self.frames))

    @property
    def whole_rows(self) -> Indices:
        return np.flatnonzero(self.frames == self.frames.round())

    @property
    def span(self) -> tuple[int, int]:
        return round(self.frames[0]), round(self.frames[-1])

    def rows_in(self, span: tuple[float, float]) -> slice:
        first, stop = np.searchsorted(self.frames, (span[0] - _ON_SAMPLE, span[1] + _ON_SAMPLE))
        return slice(int(first), int(stop))

    def rows_on(self, frames: Array) -> Indices:
        """For frames that are sampled."""
        return np.searchsorted(self.frames, frames - _ON_SAMPLE)

    def at(self, rows: slice | Indices) -> Self:
        return replace(self, frames=self.frames[rows], progress=self.progress[rows])


class Motion(ABC):
    """Pure geometry: where an item is to be at each instant of a clock."""

    @property
    def moves_with_parent(self) -> bool:
        """Whether it is laid out as things stand at the start, and then goes with the parent."""
        return False

    @property
    def is_displacement(self) -> bool:
        """Whether it moves all its items as one body, so that a parent does its child's share."""
        return False

    @property
    def rides_leader(self) -> bool:
        """Whether it goes along with what is done, in the same step, to the item's parent."""
        return self.moves_with_parent and not self.is_displacement

    @property
    def only_turns(self) -> bool:
        """Whether the item's origin stays wherever its parent and its own location put it."""
        return False

    @property
    def adds(self) -> bool:
        """Whether it goes on top of the item's own motion. Its clock then runs past the range."""
        return False

    @property
    def adds_in_own_axes(self) -> bool:
        """Whether what it adds is fixed to the item. If not, it is fixed around the item."""
        return False

    @property
    def is_open_ended(self) -> bool:
        """Whether what it adds may go on changing once the item itself has come to rest."""
        return False

    @property
    def is_timeless(self) -> bool:
        """Whether, given its first instant, it can say where the item is on any other frame."""
        return False

    @property
    def reach(self) -> int:
        """How many bones above the item may turn to get it there."""
        return 0

    @property
    def tolerance(self) -> float:
        """How far keys may stray if the user does not say. Zero goes by the motion's size."""
        return 0.0

    @property
    def is_cumulative(self) -> bool:
        """Whether each pose follows from those before it, so that all keyings must sample alike."""
        return False

    @property
    def winds(self) -> bool:
        """Whether, even done at once, the channels are to keep count of its whole turns."""
        return False

    @property
    def rescales(self) -> bool:
        """Whether it is meant to change the item's size or mirror it."""
        return False

    @property
    def turning(self) -> float:
        """At most how far it turns, in radians, where that may be fast enough to miss."""
        return 0.0

    def blended(self, old: Array, new: Array, weights: Array) -> Array:
        """Between the item's `old` poses and its `new` ones, as in a blend."""
        return faded(old, new, weights, on_arcs=self.moves_with_parent)

    def binding_rows(self, clock: Clock) -> Mask:
        """The samples on which it matters that a limb gets the item there."""
        return np.full(len(clock.frames), True)

    @abstractmethod
    def poses(self, own: Array, clock: Clock) -> Array:
        """World matrices, given the item's `own` ones as they would be without this motion.

        For a motion that moves_with_parent, `own` stays at the starting pose but for keyed scale.
        """
