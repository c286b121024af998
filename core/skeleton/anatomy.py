"""Finding a body's trunk and limbs from its joints alone, and pairing two bodies by them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, takewhile

import numpy as np

from ..arrays import Array, cross, floats, length, normalized, running_total
from ..geometry.axes import WORLD_UP, across

# As shares of the longest limb: a shorter branch is no limb, and a nearer joint is on the middle.
_LEAST_LIMB, _MIDDLE = 0.35, 0.03
# Two limbs are each other's mirror image if their lengths differ by less than this share.
_ALIKE = 0.15
# Two bones in a line, neither twice as long as the other, may be one that twists.
_IN_LINE = np.radians(3)
_LEAST_FINGERS = 3


@dataclass(frozen=True)
class Skeleton:
    # Where each joint is at rest, parents first, and each one's parent.
    joints: dict[str, Array]
    parents: dict[str, str | None]

    @cached_property
    def children(self) -> dict[str, list[str]]:
        return {
            name: [c for c, parent in self.parents.items() if parent == name]
            for name in self.joints
        }

    def below(self, name: str) -> list[str]:
        """It, and all that it carries."""
        return [name, *(each for child in self.children[name] for each in self.below(child))]

    def above(self, name: str) -> list[str]:
        """From the root down to it."""
        return [*(self.above(parent) if (parent := self.parents[name]) else ()), name]

    def centre(self, name: str) -> Array:
        return floats(np.mean([self.joints[each] for each in self.below(name)], axis=0))

    def way(self, chain: list[str]) -> Array:
        """The length along the chain to each of its joints."""
        return running_total(length(np.diff([self.joints[name] for name in chain], axis=0)))

    def longest_chain(self, name: str) -> list[str]:
        chains = ([name, *self.longest_chain(child)] for child in self.children[name])
        return max(chains, key=lambda chain: self.way(chain)[-1], default=[name])

    def reach(self, name: str) -> float:
        return float(self.way(self.longest_chain(name))[-1])


@dataclass(frozen=True)
class Limb:
    # A collarbone, or the like.
    above: list[str]
    # Shoulder, elbow and wrist, or hip, knee and ankle.
    main: list[str]
    # What follows in one row, as a toe does. Then the fingers, from the back to the front.
    beyond: list[str]
    fingers: list[list[str]]


@dataclass(frozen=True)
class Anatomy:
    skeleton: Skeleton
    # From the hips to the chest, and from above that to the head.
    spine: list[str]
    neck: list[str]
    tail: list[str]
    # Legs, then arms, each left before right.
    limbs: list[Limb]


def _main_joints(joints: Array) -> list[int]:
    """The three that begin, part and end the two longest bones in a row."""
    links = np.diff(joints, axis=0)
    sizes = length(links)

    def is_split(at: int) -> bool:
        is_even = sizes[at : at + 2].max() < 2 * sizes[at : at + 2].min()
        return bool(
            is_even and links[at] @ links[at + 1] > np.cos(_IN_LINE) * sizes[at] * sizes[at + 1]
        )

    rows = [[at, at + 1, at + 2] for at in range(len(links) - 1)]
    rows += [
        [at, at + 2, at + 4] for at in range(len(links) - 3) if is_split(at) and is_split(at + 2)
    ]
    return max(rows, key=lambda row: length(np.diff(joints[row], axis=0)).min())


def _limb(skeleton: Skeleton, top: str, forward: Array) -> Limb:
    chain = skeleton.longest_chain(top)
    main = _main_joints(floats([skeleton.joints[name] for name in chain]))
    row = chain[main[-1] :]
    single = list(takewhile(lambda name: len(skeleton.children[name]) < _LEAST_FINGERS, row))
    palm = row[len(single) : len(single) + 1]
    fingers = [
        skeleton.longest_chain(child)[-3:] for name in palm for child in skeleton.children[name]
    ]
    fingers.sort(key=lambda finger: float(skeleton.joints[finger[0]] @ forward))
    return Limb(chain[: main[0]], [chain[at] for at in main], [*single, *palm][1:], fingers)


def _mirrored_limbs(skeleton: Skeleton) -> list[tuple[str, str]]:
    """The first joints of each two that are alike, hindmost first."""
    reaches = {
        name: skeleton.reach(name)
        for name in skeleton.joints
        if len(skeleton.longest_chain(name)) > 2
    }
    alike = [
        (a, b)
        for children in skeleton.children.values()
        for a, b in combinations([child for child in children if child in reaches], 2)
        if abs(reaches[a] - reaches[b]) < _ALIKE * reaches[a]
        and len(skeleton.below(a)) == len(skeleton.below(b))
    ]
    longest = max((reaches[a] for a, _ in alike), default=0)
    alike = [pair for pair in alike if reaches[pair[0]] > _LEAST_LIMB * longest]
    tops = {name for pair in alike for name in pair}
    alike = [pair for pair in alike if not tops & {*skeleton.above(pair[0])[:-1]}]
    return sorted(alike, key=lambda pair: len(skeleton.above(pair[0])))


def _forward(skeleton: Skeleton, legs: tuple[str, str], side: Array, trunk: Array) -> Array:
    """Where the head of an animal is, or the toes of one that stands upright."""
    leg = _limb(skeleton, legs[0], side)
    hip, knee, ankle, *toes = (skeleton.joints[name] for name in (*leg.main, *leg.beyond))
    ahead, size = normalized(cross(side, ankle - hip)), float(length(ankle - hip))
    trunk = trunk if abs(trunk @ ahead) > length(trunk) / 2 else np.zeros(3)
    # A body that shows nothing faces as Blender's front view has it.
    hints = (
        trunk,
        *(toe - ankle for toe in toes[-1:]),
        10 * (knee - hip),
        size * floats([0, -1, 0]),
        size * WORLD_UP,
    )
    return floats(
        ahead
        * next((np.sign(each @ ahead) for each in hints if abs(each @ ahead) > _MIDDLE * size), 1)
    )


def anatomy_of(skeleton: Skeleton) -> Anatomy | None:
    """None if it has no left and right limb."""
    if not (mirrored := _mirrored_limbs(skeleton)):
        return None
    legs, arms = mirrored[0], mirrored[-1]
    side = normalized(skeleton.centre(legs[0]) - skeleton.centre(legs[1]))
    middle = (skeleton.centre(legs[0]) + skeleton.centre(legs[1])) / 2
    to_hips, to_chest = skeleton.above(legs[0])[:-1], skeleton.above(arms[0])[:-1]
    spine = to_chest[len({*to_hips} & {*to_chest}) - 1 :]
    trunk = skeleton.joints[spine[-1]] - skeleton.joints[spine[0]]
    forward = _forward(skeleton, legs, side, trunk)
    up = across(skeleton.joints[legs[0]] - skeleton.centre(legs[0]), side)
    left, size = cross(up, forward), skeleton.reach(legs[0])

    def outwards(name: str, way: Array) -> list[str]:
        """The middle joints beyond it, up to one that has parts at its sides, as a head does."""
        children = [each for each in skeleton.children[name] if each not in spine]
        central = [
            each
            for each in children
            if abs((skeleton.centre(each) - middle) @ side) < _MIDDLE * size
        ]
        if not central or (name not in spine and len(children) > 1):
            return []
        best = max(central, key=lambda each: float(skeleton.centre(each) @ way))
        is_beyond = name not in spine or (skeleton.centre(best) - skeleton.joints[name]) @ way > 0
        return [best, *outwards(best, way)] if is_beyond else []

    limbs = [
        _limb(skeleton, top, forward)
        for pair in dict.fromkeys([legs, arms])
        for top in sorted(pair, key=lambda name: -float(skeleton.centre(name) @ left))
    ]
    return Anatomy(skeleton, spine, outwards(spine[-1], trunk), outwards(spine[0], -trunk), limbs)


def _spread(ours: list[str], theirs: list[str]) -> dict[str, str]:
    """End to end, and evenly between. Of only one, it goes with the other's last."""
    count = min(len(ours), len(theirs))
    rows = (np.linspace(len(chain) - 1, 0, count).round().astype(int) for chain in (ours, theirs))
    return {ours[a]: theirs[b] for a, b in zip(*rows, strict=True)}


def _up_to_head(own: Anatomy, other: Anatomy) -> list[str]:
    """Its neck, less a last bone for the top of the head, which the other's length gives away."""
    if not len(own.neck) > len(other.neck) > 1:
        return own.neck
    ours, theirs = (
        each.skeleton.way(each.neck) / each.skeleton.way(each.limbs[0].main)[-1]
        for each in (own, other)
    )
    return own.neck[:-1] if abs(ours[-2] - theirs[-1]) < abs(ours[-1] - theirs[-1]) else own.neck


def paired(ours: Anatomy, theirs: Anatomy) -> dict[str, str]:
    """For each of our joints that has one, its counterpart."""
    pairs = _spread(ours.spine, theirs.spine) | {ours.spine[0]: theirs.spine[0]}
    pairs |= _spread(_up_to_head(ours, theirs), _up_to_head(theirs, ours)) | _spread(
        ours.tail, theirs.tail
    )
    for own, other in zip(ours.limbs, theirs.limbs, strict=False):
        rows = [
            (own.above[::-1], other.above[::-1]),
            (own.main + own.beyond, other.main + other.beyond),
        ]
        if len(own.fingers) == len(other.fingers):
            rows += zip(own.fingers, other.fingers, strict=True)
        pairs |= {a: b for row in rows for a, b in zip(*row, strict=False)}
    return {name: pairs[name] for name in ours.skeleton.joints if name in pairs}
