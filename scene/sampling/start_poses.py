"""The pose from which a keyed motion starts, which need not be the one that is keyed there."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, floats
from ...core.keys.channels import world_from_channels
from ..items import Item
from .samples import sample_items
from .transaction import Stage


@dataclass(frozen=True)
class Start:
    values: Array
    world: Array


def start_from_unkeyed(stage: Stage, items: list[Item]) -> None:
    """On the first frame, the pose that the animator sees is where the motion starts."""
    showing = {item: item.values() for item in items if item.obj.animation_data}
    if showing and stage.is_on_first_frame:
        for item, keyed in sample_items(stage, list(showing), stage.first_frame).items():
            if not np.array_equal(showing[item][:-3], keyed.values[0, :-3]):
                stage.start_values[item] = np.concatenate(
                    [showing[item][:-3], keyed.values[0, -3:]]
                )


def starts_of(stage: Stage, items: list[Item]) -> dict[Item, Start]:
    starts = {}
    for item, keyed in sample_items(stage, items, stage.first_frame).items():
        values, world = stage.start_values.get(item, keyed.values[0]), floats(keyed.world[0])
        if not np.array_equal(values, keyed.values[0]):
            world = world_from_channels(keyed.space, item.mode, values[None])[0]
        starts[item] = Start(values, world)
    return starts
