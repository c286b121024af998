"""Where an added turn leaves an item that moves, which its preview on this frame cannot show."""

import bpy
import numpy as np
from bpy.types import Context

from ..core.arrays import Array, floats
from ..scene.items import Item
from ..scene.sampling.sampler import Sampler
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.outlines import outline_of
from .drawing import Drawing


class EndGhost:
    def __init__(self, context: Context, item: Item) -> None:
        self._item, self._outline = item, outline_of(item, context.evaluated_depsgraph_get())
        # The item, and what the axis is on: each now, and on the last frame.
        self._worlds: Array | None = None

    def foresee(self, bearer: Item | None, frame_end: int) -> None:
        """Call while the preview is taken back."""
        with Transaction(bpy.context) as transaction:
            frames = floats([transaction.frame, frame_end])
            items = [self._item, bearer or self._item]
            self._worlds = Sampler(transaction, plays=True).worlds(items, frames)

    def pose(self, turn: Array) -> Array:
        """`turn` is in the world, about the axis as it stands now."""
        assert self._worlds is not None
        (_, own), (now, then) = self._worlds
        carry = then @ np.linalg.pinv(now)
        return floats(carry @ turn @ np.linalg.pinv(carry) @ own)

    def draw(self, drawing: Drawing, turn: Array) -> None:
        if self._worlds is not None:
            drawing.ghost(self._outline, self.pose(turn))
