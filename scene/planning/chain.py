"""Finding the joints of the selected bones or objects, to lay them on a curve."""

from itertools import pairwise

import numpy as np

from ...core.arrays import Array, floats, length, normalized
from ...core.curves.headings import heading_axes
from ...core.geometry.axes import perpendicular
from ...core.geometry.transforms import affine
from ...core.motions.chain import Chain, Link, joint_distances
from ...core.motions.motion import Motion
from ..errors import SceneError
from ..items import Item, ancestors
from ..sampling.setup import Setup
from ..sampling.start_poses import starts_of
from ..solving.bounds import own_points
from ..units import metre_in
from .follow import FollowPlan, riders_of

# Of the usual millimetre, for all links together: their errors add up along the chain.
_TOLERANCE = 1e-3
# A chain that lies this nearly along the curve's start keeps its direction. Else its root leads.
_ALONG = 0.5


def is_bone_chain(items: list[Item]) -> bool:
    """Whether they are three or more bones, each below the last."""
    order = sorted(items, key=lambda item: len(ancestors(item)))
    return len(items) > 2 and all(b.bone and a in ancestors(b) for a, b in pairwise(order))


def _of_bones(worlds: dict[Item, Array]) -> tuple[list[Item], Array]:
    order = sorted(worlds, key=lambda item: (len(ancestors(item)), item.bone))
    if any(a not in ancestors(b) for a, b in pairwise(order)):
        if any(ancestors(item) & worlds.keys() for item in order):
            raise SceneError(
                "The selected bones branch. Select one chain, from its root to its tip"
            )
        way = sum(normalized(world[:3, 1]) for world in worlds.values())
        order.sort(key=lambda item: worlds[item][:3, 3] @ way)
    tail = worlds[order[-1]] @ (0, order[-1].holder.bone.length, 0, 1)
    return order, floats([*(worlds[item][:3, 3] for item in order), tail[:3]])


def _of_objects(worlds: dict[Item, Array]) -> tuple[list[Item], Array]:
    """The joints are as far apart as the origins, and begin where the first object does."""
    order = sorted(worlds, key=lambda item: (len(ancestors(item)), item.obj.name))
    origins = floats([worlds[item][:3, 3] for item in order])
    if len(order) < 2:
        raise SceneError("A chain of objects needs two links. Select them all")
    row = np.linalg.svd(origins - origins.mean(axis=0), full_matrices=False)[2][0]
    along = origins @ row * np.sign((origins[-1] - origins[0]) @ row or 1)
    order, origins = [order[i] for i in np.argsort(along)], origins[np.argsort(along)]
    step = origins[1] - origins[0]
    reaches = own_points(order[0]) @ worlds[order[0]][:3, :3].T @ normalized(step)
    back = np.clip(reaches.mean() - length(step) / 2, -length(step), 0) if np.ptp(reaches) else 0
    return order, np.vstack([origins, 2 * origins[-1] - origins[-2]]) + back * normalized(step)


def plan_chain(setup: Setup, plan: FollowPlan, forward_axis: str) -> dict[Item, Motion]:
    """With a `forward_axis` of Y the tips lead, and with −Y the root."""
    assert setup.keying
    items = riders_of(setup, plan)
    heading, path = plan.headings[items[0]], plan.source(setup.first_frame).first_path
    if not heading.faces_ahead or plan.ground:
        raise SceneError(
            "A chain lies along the curve. Set Heading to Follow or Level, with no Ground"
        )
    worlds = {item: start.world for item, start in starts_of(setup, items).items()}
    order, joints = (_of_bones if items[0].bone else _of_objects)(worlds)
    lies_along = normalized(joints[-1] - joints[0]) @ path.at(floats([0])).tangents[0] > _ALONG
    if forward_axis == "Y" or (lies_along and forward_axis != "-Y"):
        order, joints = order[::-1], joints[::-1]
    lengths = length(np.diff(joints, axis=0))
    if not lengths.all():
        raise SceneError(
            "{} starts where its neighbour does. Deselect it", order[lengths.argmin()].label
        )
    room = joint_distances(path, floats([plan.course.start * path.length]), lengths[::-1], 1)[-1, 0]
    begin = path.nearest(joints[0]) if plan.from_nearest else None
    schedule = plan.course.schedule(path, setup.keying, begin, room, 0)
    chain = Chain(plan.source, schedule, lengths, heading.orientation == "LEVEL")
    forwards = normalized(joints[:-1] - joints[1:])
    starts = affine(heading_axes(forwards, perpendicular(forwards)), joints[1:])
    allowance = _TOLERANCE * metre_in(setup.scene) / np.sqrt(len(order))
    names = {item.bone for item in order}
    connected = {
        i for i in order if i.bone and i.holder.bone.use_connect and i.holder.parent.name in names
    }
    return {
        item: Link(chain, place, starts[place], allowance, item in connected)
        for place, item in enumerate(order)
    }
