"""Turning an item by another's turning."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array, checked, floats, length
from ...core.geometry.axes import across
from ...core.geometry.transforms import transform_points
from ...core.motions.gears import angles_about, turning_axis, turns_of
from ...core.motions.hinge import Hinge
from ..columns import column
from ..errors import SceneError
from ..items import Item
from ..sampling.setup import Setup
from ..solving.bounds import own_points
from .saved_hinges import parent_of

_PER_FRAME = 4
# As a share of a gear's radius: axles that are nearer together are one shaft.
_ONE_SHAFT = 0.05


def _turns(setup: Setup, driver: Item, carrier: Item | None, frames: Array) -> Array:
    outer = setup.sampler.matrices_of(carrier)(frames) if carrier else np.eye(4)[None]
    return turns_of(setup.sampler.matrices_of(driver)(frames), outer)


def _looks(setup: Setup) -> Array:
    assert setup.keying
    return np.linspace(
        setup.keying.frame_start, setup.keying.frame_end, _PER_FRAME * setup.keying.duration + 1
    )


def geared(setup: Setup, hinge: Hinge, item: Item, driver: Item, ratio: float) -> Hinge:
    """What turns both, such as the car that they are in, does not count."""
    checked(ratio, (), "ratio")
    if item in setup.dependencies.closure([driver]):
        raise SceneError(
            "{} would drive itself. Gear it to something that it does not move", item.label
        )
    carrier, frames = parent_of(item), _looks(setup)
    carrier = parent_of(driver) if carrier == driver else carrier
    turns = _turns(setup, driver, carrier, frames)
    axis = turning_axis(turns, hinge.axis)
    # As far as it would go at its fastest, which decides how densely it is sampled.
    whole = ratio * float(np.abs(turns @ axis).max()) * len(turns) or 1.0

    def pace(instants: Array) -> Array:
        instants = np.clip(instants, frames[0], frames[-1])
        merged = np.union1d(frames, instants)
        angles = angles_about(_turns(setup, driver, carrier, merged), axis)
        return floats(ratio * angles[np.searchsorted(merged, instants)] / whole)

    return replace(hinge, angle=whole, slide=0, pace=pace)


def _radius(setup: Setup, item: Item, point: Array, axis: Array) -> float:
    vertices = getattr(item.obj.data, "vertices", None)
    points = floats(column(vertices, "co", 3)) if vertices else own_points(item)
    return float(
        length(across(transform_points(setup.seen_at_start(item), points) - point, axis)).max()
    )


def natural_ratio(setup: Setup, hinge: Hinge, item: Item, driver: Item) -> float:
    """From the two radii. Gears that mesh turn opposite ways, unless one is inside the other."""
    axis = turning_axis(_turns(setup, driver, None, _looks(setup)), hinge.axis)
    hub = transform_points(setup.seen_at_start(driver), own_points(driver).mean(axis=0))
    own, other = _radius(setup, item, hinge.point, hinge.axis), _radius(setup, driver, hub, axis)
    apart = float(length(across(hub - hinge.point, hinge.axis)))
    if item.bone or driver.bone or not (own and other) or apart < _ONE_SHAFT * own:
        return 1.0
    return other / own * (1 if apart < max(own, other) else -1)
