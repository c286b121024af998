"""What every motion is, and the clock that it runs on."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from ..arrays import Array, checked
from ..easing import EASINGS
from ..errors import TimingError

# Beyond these, a range is likelier a slip than a wish, and would take gigabytes.
MOST_FRAMES = 100_000
_MOST_SAMPLES = 1_000_000
# Samples a frame that find the worst of a stray to a few percent, while they are affordable.
_DENSE, _MOST_DENSE_SAMPLES = 16, 20_000
_VERY_LONG = 70_000
# Rotation channels can be followed through whole turns when samples are this near.
_LARGEST_STEP = np.pi / 4

# Something in the scene: from frames to its world matrices on them.
MatricesAt: TypeAlias = Callable[[Array], Array]


@dataclass(frozen=True)
class Keying:
    """How a motion is keyed. A `tolerance` of zero is chosen to suit the motion."""

    frame_start: int
    frame_end: int
    easing: str = "LINEAR"
    sparse: bool = True
    tolerance: float = 0.0
    angle_tolerance: float = math.radians(0.1)

    def __post_init__(self) -> None:
        checked((self.tolerance, self.angle_tolerance), (), "tolerance")
        if self.duration <= 0:
            raise TimingError(
                f"The frame range {self.frame_start} to {self.frame_end} is "
                f"{'reversed' if self.duration else 'empty'}. Set End after Start"
            )
        if self.duration + 1 > MOST_FRAMES:
            raise TimingError(
                f"The frame range is {self.duration + 1:,} frames long, and the most is "
                f"{MOST_FRAMES:,}. Key it in shorter parts"
            )

    @property
    def duration(self) -> int:
        return self.frame_end - self.frame_start

    def progress(self, frames: Array) -> Array:
        return EASINGS[self.easing]((frames - self.frame_start) / self.duration, self.duration)


@dataclass(frozen=True)
class Clock:
    """The instants at which a motion is sampled: `per_frame` to each frame, both ends included."""

    frames: Array
    progress: Array
    per_frame: int = 1

    @classmethod
    def at_once(cls, frame: float, turning: float) -> Self:
        steps = min(max(math.ceil(turning / _LARGEST_STEP), 1), 4096)
        return cls(np.full(steps + 1, frame), np.linspace(0, 1, steps + 1))

    @classmethod
    def over(cls, keying: Keying, turning: float, *, densely: bool = False) -> Self:
        whole = np.arange(keying.frame_start, keying.frame_end + 1.0)
        fastest = turning * np.abs(np.diff(keying.progress(whole))).max()
        # Two samples inside a frame settle a cubic between its ends, and a third tests it.
        # The longest ranges go without the third, to spare memory.
        fewest = 4 if keying.duration < _VERY_LONG else 3
        if densely:
            fewest = max(min(_DENSE, _MOST_DENSE_SAMPLES // keying.duration), fewest)
        per_frame = max(math.ceil(fastest / _LARGEST_STEP), fewest if keying.sparse else 1)
        if per_frame * keying.duration > _MOST_SAMPLES:
            raise TimingError("The motion makes too many turns to key. Use a smaller angle")
        frames = keying.frame_start + np.arange(keying.duration * per_frame + 1) / per_frame
        return cls(frames, keying.progress(frames), per_frame)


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

    @abstractmethod
    def poses(self, own: Array, clock: Clock) -> Array:
        """World matrices, given the item's `own` ones as they would be without this motion.

        For a motion that moves_with_parent, `own` stays at the starting pose but for keyed scale.
        """
