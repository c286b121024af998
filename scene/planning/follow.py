"""Giving each selected item its place on a curve."""

from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ...core.arrays import Array, floats, times
from ...core.curves.arc_length import Path
from ...core.geometry.axes import axes_from_matrix, named_axes, named_axis
from ...core.motions.follow import Follow, Heading, axle_distances
from ...core.motions.motion import Motion
from ...core.motions.timing import Course
from ...core.motions.train import train_lags
from ..errors import SceneError
from ..items import Item, outermost
from ..sampling.setup import Setup
from ..sampling.start_poses import starts_of
from ..shapes.curve_sources import CurveSource
from ..shapes.ground import Ground
from ..solving.bounds import bounding_points
from ..units import length_text

# As a share of the curve's length: an empty has no size, but needs one to feel a slope with.
_LEAST_FOOTPRINT = 0.01


@dataclass(frozen=True)
class FollowPlan:
    source: CurveSource
    course: Course
    headings: dict[Item, Heading]
    # What the riders look at.
    watched: Item | None = None
    # None unless the riders are a train; zero keeps their present spacing.
    spacing: float | None = None
    from_nearest: bool = False
    keep_offset: bool = False
    ground: Object | None = None
    keep_roll: bool = False
    reach: int = 0


def riding_axes(item: Item, forward: str, up: str) -> tuple[str, str]:
    """The forward and up axes, with AUTO settled."""
    if forward == "AUTO":
        looks = not item.bone and item.obj.type in ("CAMERA", "LIGHT", "SPEAKER")
        forward = "-Z" if (looks and up[-1] != "Z") or up[-1] == "Y" else "Y"
    if up == "AUTO":
        up = "Y" if forward[-1] == "Z" else "Z"
    return forward, up


def riders_of(setup: Setup, plan: FollowPlan) -> list[Item]:
    """The selection, less the curve itself and what is looked at."""
    chosen = set(plan.headings) - {
        plan.watched,
        Item(plan.ground) if plan.ground else None,
        *map(Item, plan.source.objects),
    }
    if not chosen:
        raise SceneError(
            "Only the curve or the Look At object is selected. Select what is to follow it"
        )
    for depends, inputs in (
        ("The curve", plan.source.inputs),
        ("The Look At object", setup.dependencies.closure(filter(None, [plan.watched]))),
    ):
        if rider := next(iter(inputs & chosen), None):
            raise SceneError(
                "{} depends on what follows it, {}. Clear that parent, hook, constraint or driver",
                depends,
                rider.label,
            )
    return [item for item in plan.headings if item in chosen]


def _axle_room(path: Path, heading: Heading) -> tuple[float, float]:
    """How much track a carriage needs behind its middle at the start, and ahead at the end."""
    if path.cyclic or not (heading.wheelbase and heading.faces_ahead):
        return 0.0, 0.0
    rear, front = axle_distances(path, floats([0, path.length]), heading.wheelbase)
    behind, ahead = (front - rear) / 2
    return float(behind), float(ahead)


def _footprint(item: Item, bounds: Array, heading: Heading, path: Path) -> tuple[float, float]:
    """The rider's length and width."""
    world = floats(item.world())
    corners = bounds[:, :3] @ world[:3, :3].T @ axes_from_matrix(world)
    along, _, aside = np.ptp(corners @ named_axes(heading.forward, heading.up), axis=0)
    least = max(heading.wheelbase / 2, _LEAST_FOOTPRINT * path.length)
    return max(float(along), least), max(float(aside), least)


def plan_follow(setup: Setup, plan: FollowPlan) -> dict[Item, Motion]:
    assert setup.keying
    riders = riders_of(setup, plan)
    # Children come along, but for the bones of a train.
    riders = riders if riders[0].bone and plan.spacing is not None else outermost(riders)
    path = plan.source(setup.first_frame).first_path
    is_train = plan.spacing is not None and len(riders) > 1
    lags: Array = np.zeros(len(riders))
    begins: list[float | None] = [None] * len(riders)
    if is_train or plan.from_nearest:
        starts = floats([start.world for start in starts_of(setup, riders).values()])
        if is_train:
            leading = floats([named_axis(plan.headings[item].forward) for item in riders])
            forwards = times(axes_from_matrix(starts), leading)
            lags = train_lags(path, starts[:, :3, 3], forwards, plan.spacing or 0)
        if plan.from_nearest:
            leaders = np.full(len(riders), lags.argmin()) if is_train else np.arange(len(riders))
            begins = [path.nearest(starts[leader, :3, 3]) for leader in leaders]

    behind, ahead = _axle_room(path, plan.headings[riders[0]])
    motions: dict[Item, Follow] = {}
    for item, lag, begin in zip(riders, lags, begins, strict=True):
        schedule = plan.course.schedule(path, setup.keying, begin, behind + lags.max(), ahead)
        motions[item] = Follow(
            plan.source,
            schedule,
            plan.headings[item],
            lag,
            plan.keep_offset,
            keep_roll=plan.keep_roll,
            limb_bones=plan.reach,
        )
    if plan.ground:
        ground, bounds = Ground(setup, plan.ground, riders), bounding_points(setup, riders)
        for item, ride in motions.items():
            footprint = _footprint(item, bounds[item], ride.heading, path)
            motions[item] = replace(ride, ground=ground, footprint=footprint)
    schedule = max((ride.schedule for ride in motions.values()), key=lambda each: each.overrun)
    overrun = schedule.overrun
    if overrun > 1e-6 * path.length:
        frames = np.arange(setup.keying.frame_start, setup.keying.frame_end + 1.0)
        left = (1 - setup.keying.progress(frames)) * (schedule.last - schedule.first)
        setup.warn(
            "The curve runs out {} early, on frame {:.0f}. Lengthen it, or lower Speed",
            length_text(setup.scene, overrun),
            frames[(left <= overrun).argmax()],
        )
    return dict(motions)
