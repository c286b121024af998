"""The pose from which a keyed motion starts, which need not be the one that is keyed there."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, floats
from ...core.keys.channels import POSE, world_from_channels
from ..items import Item
from .samples import sample_items
from .setup import Setup


@dataclass(frozen=True)
class Start:
    values: Array
    world: Array


def unkeyed_channels(setup: Setup, items: list[Item]) -> dict[Item, dict[int, float]]:
    """On the first frame, the pose that the animator sees is where the motion starts.

    These are the channels of that pose, by their place, that are not what the keys give.
    """
    showing = {item: item.values() for item in items if item.obj.animation_data}
    if not (showing and setup.is_on_first_frame):
        return {}
    unkeyed = {}
    for item, keyed in sample_items(setup, list(showing), setup.first_frame).items():
        if places := np.flatnonzero(showing[item][POSE] != keyed.values[0, POSE]).tolist():
            unkeyed[item] = {place: float(showing[item][place]) for place in places}
    return unkeyed


def starts_of(setup: Setup, items: list[Item]) -> dict[Item, Start]:
    starts = {}
    for item, keyed in sample_items(setup, items, setup.first_frame).items():
        values, world = setup.start_values.get(item, keyed.values[0]), floats(keyed.world[0])
        if not np.array_equal(values, keyed.values[0]):
            world = world_from_channels(keyed.space, item.mode, values[None])[0]
        starts[item] = Start(values, world)
    return starts
