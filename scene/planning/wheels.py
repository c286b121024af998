"""Finding a wheel's axle and radius, and how it is carried."""

from functools import partial

import numpy as np

from ...core.arrays import Array, checked, floats, length
from ...core.geometry.axes import across, axes_from_matrix, named_axis
from ...core.keys.channels import world_from_channels
from ...core.motions.motion import Motion
from ...core.motions.wheels import WheelRoll, rolled_angles
from ..errors import SceneError
from ..items import Item
from ..sampling.samples import sample_items
from ..sampling.setup import Setup
from ..sampling.start_poses import starts_of
from ..shapes.mesh_points import world_points


def _measured(setup: Setup, item: Item, axle_name: str, radius: float) -> tuple[Array, float]:
    if axle_name != "AUTO" and radius:
        return named_axis(axle_name), radius
    if item.bone:
        if not radius:
            raise SceneError(f"The {item.label} has no size to measure. Enter its wheel's Radius")
        return named_axis("Y"), radius
    world = starts_of(setup, [item])[item].world
    points = (world_points(setup, item) - world[:3, 3]) @ axes_from_matrix(world)
    if not len(points):
        raise SceneError(f"{item.label} has no mesh to measure. Enter its Axle and Radius")
    # A wheel is equally wide in the two directions across its axle.
    sizes = np.ptp(points, axis=0)
    roundest = int(np.abs(np.roll(sizes, 1) - np.roll(sizes, 2)).argmin())
    axle = floats(np.eye(3)[roundest]) if axle_name == "AUTO" else named_axis(axle_name)
    radius = radius or float(length(across(points, axle)).max())
    if not radius:
        raise SceneError(f"{item.label} has no size across its axle. Enter its Radius")
    return axle, radius


def plan_rolls(setup: Setup, wheels: list[Item], axle: str, radius: float) -> dict[Item, Motion]:
    assert setup.keying
    checked(radius, (), "radius")
    seen: dict[bytes, dict[Item, Array]] = {}

    def carried(item: Item, frames: Array) -> Array:
        """The wheel with its channels held as they start."""
        if (key := frames.tobytes()) not in seen:
            seen[key] = {
                wheel: world_from_channels(
                    samples.space,
                    wheel.mode,
                    setup.start_values.get(wheel, samples.values[0])[None],
                )
                for wheel, samples in sample_items(setup, wheels, frames).items()
            }
        return np.broadcast_to(seen[key][item], (len(frames), 4, 4))

    whole = np.arange(setup.keying.frame_start, setup.keying.frame_end + 1.0)
    rolls: dict[Item, Motion] = {}
    for item in wheels:
        direction, size = _measured(setup, item, axle, radius)
        steps = np.abs(np.diff(rolled_angles(carried(item, whole), direction, size)))
        if steps.max() < 1e-6:
            setup.warn(f"Nothing carries {item.label} along in this range. Parent it to what moves")
        rolls[item] = WheelRoll(
            partial(carried, item), direction, size, float(steps.max() * len(steps))
        )
    return rolls
