"""The samples of inputs, kept from one job to the next while nothing that moves them changes."""

from collections.abc import Callable

import numpy as np

from ...core.arrays import Array
from ..animation.nla import time_stretch
from ..items import Item, ItemName
from .item_digests import ItemDigests
from .transaction import Transaction

# Of sets of items, and of matrices for each: 50 MB in all, at the very most.
_MOST_SETS, _MOST_MATRICES = 8, 50_000


class KeptSamples:
    def __init__(self, state: object, count: int) -> None:
        self.state = state
        self._frames: Array = np.empty(0)
        self._worlds: Array = np.empty((count, 0, 4, 4))

    def on(self, frames: Array, play: Callable[[Array], Array]) -> Array:
        """World matrices, as (items, frames, 4, 4). Those that are not known come from `play`."""
        known, worlds = self._frames, self._worlds
        if len(new := np.setdiff1d(frames, known)):
            order = np.argsort(known := np.append(known, new))
            known, worlds = known[order], np.concatenate([worlds, play(new)], axis=1)[:, order]
            if len(worlds) * len(known) <= _MOST_MATRICES:
                self._frames, self._worlds = known, worlds
        return worlds[:, np.searchsorted(known, frames)]


_kept: dict[tuple[ItemName, ...], KeptSamples] = {}
forget_samples = _kept.clear


def kept_samples(items: list[Item], transaction: Transaction, tolerance: float) -> KeptSamples:
    digests, names = ItemDigests(transaction.dependencies), tuple(map(ItemName.of, items))
    state = digests.of_all(items), time_stretch(transaction.scene), tolerance
    kept = _kept.pop(names, None)
    _kept[names] = kept if kept and kept.state == state else KeptSamples(state, len(items))
    if len(_kept) > _MOST_SETS:
        del _kept[next(iter(_kept))]
    return _kept[names]
