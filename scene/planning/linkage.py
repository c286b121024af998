"""Reading saved hinges as the joints of a machine."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import bpy
import numpy as np

from ...core.arrays import Array, floats, length, normalized
from ...core.geometry.axes import frame_from_matrix
from ...core.geometry.transforms import rigid_inverse, transform_points
from ...core.motions.added import Moved
from ...core.motions.hinge import Hinge
from ...core.motions.linkage import Joints, Linkage, LinkedPart
from ...core.motions.motion import MatricesAt, Motion, unmoving
from ..errors import SceneError
from ..items import Item, ancestors
from ..sampling.setup import Setup
from ..sampling.start_poses import starts_of
from ..stored.lists import HINGES
from ..units import length_text, metre_in
from ..words import message
from .saved_hinges import SavedHinge, TRUNNION_PG_hinge, joined_item, parent_of

# In metres. The keys of the two parts of a joint may each take half of it.
_TOLERANCE = 1e-3
# Pins this nearly parallel were meant to be, and a flat machine would jam if they were not.
_PARALLEL = np.cos(np.radians(2))
# In radians: how far a hinge is turned from one instant to the next, to pose a machine at once.
_STEP = 0.05


@dataclass(frozen=True)
class Joint:
    item: Item
    stored: TRUNNION_PG_hinge

    @property
    def other(self) -> Item | None:
        """None is the world."""
        return joined_item(self.item, self.stored)

    @property
    def named(self) -> Item | None:
        """As `other`, but None too if that was deleted."""
        stored = self.stored
        if not stored.to_name:
            return parent_of(self.item)
        return Item(stored.to_object, stored.to_bone) if stored.to_object else None


def all_joints() -> Iterator[Joint]:
    for obj in getattr(bpy.context.scene, "objects"):  # noqa: B009
        bones = (owner.item_on(obj) for owner in getattr(obj, HINGES.owners_name))
        for item in filter(None, (Item(obj), *bones)):
            yield from (Joint(item, stored) for stored in HINGES.of(item))


def joints_of(parts: set[Item]) -> list[Joint]:
    """Their own hinges, and those that name one of them."""
    return [j for j in all_joints() if j.item in parts or (j.stored.to_name and j.named in parts)]


def _carrier(item: Item | None, parts: set[Item]) -> Item | None:
    """The part that an item is, or is fixed to as its child. Otherwise the item itself."""
    above = item
    while above and above not in parts:
        above = parent_of(above)
    return above or item


def _groups(parts: set[Item], joints: list[Joint]) -> Iterator[tuple[list[Item], list[Joint]]]:
    """Those that are joined to each other, and so are solved together."""
    sides = [{_carrier(each, parts) for each in (j.item, j.other)} for j in joints]
    left = set(parts)
    while left:
        group, new = set[Item](), {left.pop()}
        while new:
            group |= new
            new = {part for pair in sides if pair & new for part in left & pair}
            left -= new
        order = sorted(group, key=lambda item: (item.obj.name, item.bone))
        if not (
            own := [
                j for j, pair in zip(joints, sides, strict=True) if pair & group and len(pair) > 1
            ]
        ):
            raise SceneError("{} has no joint. Add one, or deselect it", order[0].label)
        yield order, own


def _made_parallel(ends: Array, slides: Array) -> Array:
    """`ends` are each joint's two points in the world. Each takes after the first like it."""
    ways = normalized(ends[:, 1] - ends[:, 0])
    cosines = ways @ ways.T
    models = ((np.abs(cosines) > _PARALLEL) & (slides[:, None] == slides)).argmax(axis=1)
    ways = ways[models] * np.sign(cosines[np.arange(len(ways)), models])[:, None]
    return floats(ends.mean(axis=1)[:, None] + ways[:, None] * [[-0.5], [0.5]])


def _shortest_link(bodies: Array, middles: Array, usual: float) -> float:
    pairs = (
        p
        for body in np.unique(bodies)
        for p in combinations(middles[(bodies == body).any(axis=1)], 2)
    )
    reaches = [float(length(first - second)) for first, second in pairs]
    # Joints in one place, as in a universal joint, make no link.
    return min((each for each in reaches if each > 0.05 * max(reaches)), default=usual)


class _Machine:
    def __init__(self, setup: Setup, parts: set[Item], driven: Mapping[Item, MatricesAt]) -> None:
        """The `driven` items move so, whatever their keys say."""
        self._setup, self._parts, self.joints = setup, parts, joints_of(parts)
        named = {each for joint in self.joints for each in (joint.item, joint.other) if each}
        others = sorted(named - parts - driven.keys(), key=lambda item: (item.obj.name, item.bone))
        self.matrices: dict[Item | None, MatricesAt] = {None: unmoving}
        self.matrices.update(driven.items())
        self.matrices.update(setup.sampler.matrices_of_all(others).items() if others else ())
        starts = starts_of(setup, list(parts))
        self.worlds = {item: at(setup.first_frame)[0] for item, at in self.matrices.items()}
        self.worlds |= {item: start.world for item, start in starts.items()}

    def _seat(self, joint: Joint) -> Array:
        """The world transform that would close it. An older hinge is closed as it stands."""
        if not (seat := floats(joint.stored.seat).reshape(4, 4)).any():
            return np.eye(4)
        return floats(self.worlds[joint.other] @ seat @ np.linalg.inv(self.worlds[joint.item]))

    def motions(self, parts: list[Item], joints: list[Joint]) -> dict[Item, LinkedPart]:
        pairs = [[_carrier(each, self._parts) for each in (j.item, j.other)] for j in joints]
        bodies = list(dict.fromkeys([*parts, *(each for pair in pairs for each in pair)]))
        numbers = np.array([list(map(bodies.index, pair)) for pair in pairs])
        slides = np.array([joint.stored.slides for joint in joints])
        picked = floats([SavedHinge.of(j.item, j.stored).ends(self.worlds[j.item]) for j in joints])
        ends, frames = (
            _made_parallel(picked, slides),
            frame_from_matrix(floats([self.worlds[b] for b in bodies])),
        )
        # The solver knows a part by the middle of its joints, which its origin may be far from.
        own = frames.copy()
        for place in range(len(parts)):
            own[place, :3, 3] = ends[(numbers == place).any(axis=1)].mean(axis=(0, 1))
        into = rigid_inverse(own)
        seats = into[numbers[:, 1]] @ floats(list(map(self._seat, joints))) @ own[numbers[:, 0]]
        size = _shortest_link(
            numbers, ends.mean(axis=1), float(length(picked[0, 1] - picked[0, 0]))
        )
        linkage = Linkage(
            Joints.between(
                numbers, transform_points(into[numbers[:, 0], None], ends), seats, slides, size
            ),
            own[: len(parts)],
            partial(self._drivers, bodies[len(parts) :]),
            partial(self._report, joints),
        )
        allowance = _TOLERANCE * metre_in(self._setup.scene) / 2
        return {
            p: LinkedPart(linkage, i, into[i] @ frames[i], allowance) for i, p in enumerate(parts)
        }

    def _drivers(self, drivers: list[Item | None], frames: Array) -> Array:
        matrices = floats([self.matrices[each](frames) for each in drivers]).reshape(
            -1, len(frames), 4, 4
        )
        return frame_from_matrix(matrices).swapaxes(0, 1)

    def _report(self, joints: list[Joint], frames: Array, gaps: Array) -> None:
        setup = self._setup
        gaps = gaps if setup.keying else gaps[-1:]
        row, place = np.unravel_index(gaps.argmax(), gaps.shape)
        if gaps.max() > (
            (setup.keying and setup.keying.tolerance) or _TOLERANCE * metre_in(setup.scene)
        ):
            joint, when = (
                joints[place],
                message(" on frame {:.0f}", frames[row]) * bool(setup.keying),
            )
            setup.warn(
                'The joint "{}" of {} is open by {}{}. Change the parts\' lengths, or drive the '
                "machine less far",
                joint.stored.name,
                joint.item.label,
                length_text(setup.scene, float(gaps.max())),
                when,
            )


def plan_linkage(setup: Setup, items: list[Item]) -> dict[Item, Motion]:
    assert setup.keying
    machine, motions = _Machine(setup, set(items), {}), dict[Item, Motion]()
    for parts, joints in _groups(set(items), machine.joints):
        motions |= machine.motions(parts, joints)
    frames = np.arange(setup.keying.frame_start, setup.keying.frame_end + 1.0)
    drivers = (
        at for item, at in machine.matrices.items() if _carrier(item, set(items)) not in items
    )
    if not any(np.ptp(at(frames), axis=0).any() for at in drivers):
        raise SceneError(
            "Nothing drives the machine on these frames. Key the part that does, such as the "
            "crank, and select only the others"
        )
    return motions


def machine_of(items: list[Item]) -> list[Item]:
    """The other parts that they are joined to. One with no hinge of its own stays."""
    pairs = [{joint.item, joint.named} for joint in all_joints() if joint.stored.to_name]
    found, new = set[Item](), set(items)
    while new:
        found |= new
        new = {e for pair in pairs if pair & new for e in pair if e and len(HINGES.of(e))} - found
    # What the turned ones hang on stays, and so does what they carry as their children.
    bases = {joined_item(each, stored) for each in items if (stored := HINGES.active(each))}
    return [
        each
        for each in found - {*items, *bases}
        if not ancestors(each) & set(items) or len(HINGES.of(each)) > 1
    ]


def pose_machine(setup: Setup, turns: Mapping[Item, Hinge]) -> dict[Item, Motion]:
    """The moves that keep a machine closed when some of its parts are turned at once."""
    if not (parts := set(machine_of(list(turns)))):
        return {}
    count = 2 + int(max(turn.turning for turn in turns.values()) / _STEP)
    instants = setup.first_frame[0] + np.linspace(0, 1, count)

    def turned(item: Item, frames: Array) -> Array:
        return floats(turns[item].displacement(frames - instants[0]) @ floats(item.world()))

    machine, moves = (
        _Machine(setup, parts, {item: partial(turned, item) for item in turns}),
        dict[Item, Motion](),
    )
    for group, joints in _groups(parts, machine.joints):
        for item, part in machine.motions(group, joints).items():
            end = part.linkage.frames_on(instants)[-1, part.place]
            moves[item] = Moved(end @ rigid_inverse(part.linkage.starts[part.place]), resizes=False)
    return moves
