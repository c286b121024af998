"""What a motion is planned from: the scene, the frames to key, and where the items start."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Scene

from ...core.arrays import Array, floats
from ...core.geometry.axes import frame_from_matrix, placed
from ...core.motions.motion import Clock, Keying, MatricesAt
from ..items import Item, Span
from .dependencies import Dependencies
from .sampler import Sampler
from .transaction import Transaction


@dataclass(frozen=True)
class Setup:
    transaction: Transaction
    # Without it, the move is made at once on the pose that is showing.
    keying: Keying | None = None
    # The channels of items that do not start from the pose that is keyed.
    start_values: Mapping[Item, Array] = field(default_factory=dict)
    # How items stand in what holds them, where that is not to be taken from the first frame.
    grips: Mapping[Item, Array] = field(default_factory=dict)
    # The points on which items' errors are measured, where those have been settled.
    bounds: Mapping[Item, Array] = field(default_factory=dict)

    @property
    def sampler(self) -> Sampler:
        return Sampler(
            self.transaction, bool(self.keying), self.keying.tolerance if self.keying else 0
        )

    @property
    def scene(self) -> Scene:
        return self.transaction.scene

    @property
    def dependencies(self) -> Dependencies:
        return self.transaction.dependencies

    @property
    def first_frame(self) -> Array:
        """The frame on which the starting pose stands, as an array of one."""
        return floats([self.keying.frame_start if self.keying else self.transaction.frame])

    @property
    def span(self) -> Span:
        assert self.keying
        return self.keying.frame_start, self.keying.frame_end

    @property
    def is_on_first_frame(self) -> bool:
        return bool(self.transaction.frame == self.first_frame[0])

    def warn(self, template: str, *fields: object) -> None:
        self.transaction.warn(template, *fields)

    def inform(self, template: str, *fields: object) -> None:
        self.transaction.inform(template, *fields)

    def clock(self, turning: float, span: Span | None = None, *, cumulative: bool = False) -> Clock:
        if self.keying:
            densely = self.transaction.samples_densely
            return Clock.over(
                self.keying,
                span or self.keying.blended_span,
                turning,
                densely=densely,
                cumulative=cumulative,
            )
        return Clock.at_once(self.transaction.frame, turning)

    def seen_at_start(self, item: Item) -> Array:
        """The item's world matrix on the first frame, as the animator sees it if that is now."""
        if self.is_on_first_frame and item.obj.visible_get():
            return floats(item.world())
        return floats(self.sampler.matrices_of(item)(self.first_frame)[0])

    def at_start(self, item: Item, matrix: Array) -> Array:
        """Where a world `matrix` that is now on the item stands on the first frame."""
        return frame_from_matrix(
            self.seen_at_start(item) @ np.linalg.pinv(floats(item.world())) @ matrix
        )

    def fixed_to(self, item: Item, matrix: Array) -> MatricesAt:
        """A world `matrix` of the first frame that goes on with the item, and has its size."""
        matrices = self.sampler.matrices_of(item)
        start = matrices(self.first_frame)[0]
        local = np.linalg.inv(start) @ placed(start, matrix)
        return lambda frames: matrices(frames) @ local
