"""Finding a wheel's axle and radius, and how it is carried."""

from functools import partial

import numpy as np

from ...core.arrays import Array, checked, floats, length, normalized
from ...core.geometry.axes import WORLD_UP, across, axes_from_matrix, named_axis
from ...core.keys.channels import world_from_channels
from ...core.motions.motion import MatricesAt, Motion
from ...core.motions.steering import Steering, is_moving
from ...core.motions.wheels import BallRoll, WheelRoll
from ..errors import SceneError
from ..items import Item
from ..sampling.samples import Samples, sample_items
from ..sampling.setup import Setup
from ..sampling.start_poses import starts_of
from ..shapes.mesh_points import world_points

# A ball's sizes along its three axes, and its widest, differ by less than this share.
_ROUND = 0.08
# A vehicle that is tilted less than the first, and goes within the second of its own level, drives.
_STEEPEST, _ASKEW = np.radians([35, 3])


def _measured(
    setup: Setup, item: Item, axle_name: str, radius: float
) -> tuple[Array | None, float]:
    """The axle and the radius. A ball has no axle."""
    if axle_name != "AUTO" and radius:
        return None if axle_name == "BALL" else named_axis(axle_name), radius
    if item.bone:
        if not radius:
            raise SceneError("The {} has no size to measure. Enter its wheel's Radius", item.label)
        return named_axis("Y"), radius
    world = starts_of(setup, [item])[item].world
    points = (world_points(setup, item) - world[:3, 3]) @ axes_from_matrix(world)
    if not len(points):
        raise SceneError("{} has no mesh to measure. Enter its Axle and Radius", item.label)
    sizes, widest = np.ptp(points, axis=0), float(length(points).max())
    is_round = widest > 0 and np.abs(sizes / 2 - widest).max() < _ROUND * widest
    if (axle_name == "BALL" and widest) or (axle_name == "AUTO" and is_round):
        return None, radius or widest
    # A wheel is equally wide in the two directions across its axle.
    roundest = int(np.abs(np.roll(sizes, 1) - np.roll(sizes, 2)).argmin())
    axle = floats(np.eye(3)[roundest]) if axle_name in ("AUTO", "BALL") else named_axis(axle_name)
    radius = radius or float(length(across(points, axle)).max())
    if not radius:
        raise SceneError("{} has no size across its axle. Enter its Radius", item.label)
    return axle, radius


def _carried(setup: Setup, items: list[Item]) -> dict[Item, MatricesAt]:
    """The items with their channels held as they start. The same frames are played once."""
    seen: dict[bytes, dict[Item, Samples]] = {}

    def carried(item: Item, frames: Array) -> Array:
        if (key := frames.tobytes()) not in seen:
            seen[key] = sample_items(setup, items, frames)
        samples = seen[key][item]
        held = world_from_channels(samples.space, item.mode, samples.values[:1])
        return np.broadcast_to(held, (len(frames), 4, 4))

    return {item: partial(carried, item) for item in items}


def _ways(setup: Setup, items: list[Item]) -> dict[Item, Array]:
    """Where each item is on each frame."""
    assert setup.keying
    frames = np.arange(setup.keying.frame_start, setup.keying.frame_end + 1.0)
    ways = dict(zip(items, setup.sampler.worlds(items, frames)[..., :3, 3], strict=True))
    for item, way in ways.items():
        if not length(np.diff(way, axis=0)).max() > 1e-6 * (1 + np.abs(way).max()):
            setup.warn(
                "Nothing carries {} along in this range. Parent it to what moves", item.label
            )
    return ways


def plan_rolls(setup: Setup, wheels: list[Item], axle: str, radius: float) -> dict[Item, Motion]:
    assert setup.keying
    checked(radius, (), "radius")
    carried, end, rolls = _carried(setup, wheels), setup.keying.frame_end, dict[Item, Motion]()
    for item, way in _ways(setup, wheels).items():
        direction, size = _measured(setup, item, axle, radius)
        pace = float(length(np.diff(way, axis=0)).max()) / size * (len(way) - 1)
        if direction is None:
            rolls[item] = BallRoll(size, end, pace)
        else:
            rolls[item] = WheelRoll(size, end, pace, carried[item], direction)
    return rolls


def _vertical(setup: Setup, item: Item, way: Array) -> Array:
    """That of its vehicle, if that sets off on a slope."""
    vehicle, moving = item.obj if item.bone else item.obj.parent, is_moving(way)
    if not (vehicle and moving.any()):
        return WORLD_UP
    axes = axes_from_matrix(setup.sampler.worlds([Item(vehicle)], setup.first_frame)[0, 0])
    up = axes[:, np.abs(axes[2]).argmax()]
    travel = normalized(np.diff(way, axis=0)[moving.argmax()])
    is_on_slope = abs(up[2]) > np.cos(_STEEPEST) and abs(travel @ up) < np.sin(_ASKEW)
    return floats(up * np.sign(up[2])) if is_on_slope else WORLD_UP


def plan_steering(setup: Setup, items: list[Item], trail: float) -> dict[Item, Motion]:
    assert setup.keying
    checked(trail, (), "trail")
    carried, end = _carried(setup, items), setup.keying.frame_end
    return {
        item: Steering(carried[item], _vertical(setup, item, way), trail, end)
        for item, way in _ways(setup, items).items()
    }
