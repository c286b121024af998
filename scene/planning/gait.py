"""What a cycle does, found from geometry and motion alone: its feet, their steps, and its speed."""

import math
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, floats, length, normalized
from ...core.geometry.transforms import affine, transform_points
from ...core.motions.contacts import (
    cycle_contacts,
    ground_velocity,
    skin_contacts,
    unevenness,
    with_roll,
    within_drift,
)
from ...core.skeleton.anatomy import anatomy_of
from ..errors import SceneError
from ..items import Item, bones_of, require_editable, require_size
from ..sampling.setup import Setup
from ..shapes.skin import skeleton_of, skin_of
from .feet import lowest_skin, skin_bearers, sole_of, sole_paths, toes_of

# As a share of the character's height: an ankle comes this low, and a knee or a hock does not.
_ANKLE_HEIGHT = 0.16
# In a run a hock may come as low. It is still this much higher than the next joint.
_HOCK = 0.12
# A foot goes at least this share of the way that the busiest low bone does. A tail's tip does not.
_BUSY = 0.45
# As shares of the height: less is no step, and no stride.
_LEAST_STEP, _LEAST_STRIDE = 0.01, 0.05
# As a share of the ground's speed. The feet of a hand-keyed walk slip by about half of it.
_MOST_SLIP = 0.7
# Even a sprinter's foot is down for this share of the cycle.
_LEAST_DUTY = 0.06
# As a share of the height: a foot's skin comes this near the floor, and that of a hand does not.
_ON_FLOOR = 0.05
# A contact shorter than this share of the foot's longest is a scuff.
_LEAST_TOUCH = 0.4
# As a share of the height: a foot that slips further is skimming, and no leg could hold it.
_MOST_DRIFT = 0.3
# As a share of the height: an origin further than this from the feet is not under the body.
_OFF_CENTRE = 0.3
# A cycle that is within this angle of one of the rig's axes was meant to go along it.
_ON_AXIS = np.radians(4)
# A cycle is looked at on each of its frames, but on no fewer than this.
_FEWEST_SAMPLES = 10
# As a share of the height: skin that is this near its floor is seen to be on it.
_TOUCHING = 0.015

Run = tuple[int, int]


@dataclass(frozen=True)
class Step:
    bone: str
    # As shares of the cycle. `up` is over 1 if the foot is down across the seam.
    down: float
    up: float


@dataclass(frozen=True)
class Gait:
    steps: list[Step]
    # The way that it walks, and the point on the floor under its body, in the rig's own space.
    forward: Array
    centre: Array
    # In the world: the distance of one cycle, and how tall the character is.
    stride: float
    height: float


def _poles(rig: Item) -> set[str]:
    solvers = (each for bone in bones_of(rig.obj) for each in bone.constraints if each.type == "IK")
    return {solver.pole_subtarget for solver in solvers if solver.pole_target == rig.obj}


def _find_feet(
    setup: Setup, rig: Item, heads: dict[Item, Array], floor: float, height: float
) -> list[Item]:
    """The low bones that travel far, less those that only go along with another of them."""
    poles = _poles(rig)
    ways = {
        bone: float(length(floats(np.ptp(points, axis=0))))
        for bone, points in heads.items()
        if points[:, 2].min() < floor + _ANKLE_HEIGHT * height and bone.bone not in poles
    }
    least = max(_BUSY * max(ways.values(), default=0), _LEAST_STEP * height)
    busy = {bone for bone, way in ways.items() if way > least}
    lowest = {bone: heads[bone][:, 2].min() for bone in busy}
    for bone in lowest:
        below = (lowest.get(Item(rig.obj, child.name), np.inf) for child in bone.holder.children)
        if lowest[bone] - min(below, default=np.inf) > _HOCK * height:
            busy.remove(bone)
    return [bone for bone in ways if bone in busy and not setup.dependencies.movers(bone) & busy]


def _below_shin(
    bone: Item, skin: dict[str, Array], cycles: dict[Item, Array], height: float
) -> Item:
    """On a short leg the knee is as low as an ankle, but the shin's own skin never touches."""
    below = [each for each in toes_of(bone) if each.bone in skin]
    children = [each for each in below if each.holder.parent == bone.holder]
    if bone.bone not in skin or len(children) != 1:
        return bone
    rows = np.arange(len(cycles[bone]))
    own, rest = (
        lowest_skin(each, skin, cycles, rows)[..., 2].min(axis=1) for each in ([bone], below)
    )
    return children[0] if (own - rest).min() > _TOUCHING * height else bone


def _soles(
    setup: Setup, feet: list[Item], skin: dict[str, Array], cycles: dict[Item, Array]
) -> dict[Item, Array]:
    """The lowest skin of each foot through the cycle. Nothing, unless all have some."""
    bearers = {foot: skin_bearers(setup, foot, skin) for foot in feet}
    if not all(bearers.values()):
        return {}
    return {
        foot: lowest_skin(bones, skin, cycles, np.arange(len(cycles[foot])))
        for foot, bones in bearers.items()
    }


def _top_of(rig: Item, skin: dict[str, Array], cycles: dict[Item, Array]) -> float:
    bones = (Item(rig.obj, name) for name in skin)
    moves = {
        b.bone: cycles[b][0] @ np.linalg.inv(floats(b.holder.bone.matrix_local)) for b in bones
    }
    return max(
        (transform_points(moves[name], skin[name])[:, 2].max() for name in skin), default=-np.inf
    )


def _lasting(contacts: dict[Item, list[Run]], count: int) -> dict[Item, list[Run]]:
    return {
        foot: [run for run in runs if run[1] - run[0] >= _LEAST_TOUCH * max(b - a for a, b in runs)]
        for foot, runs in contacts.items()
        if sum(last - first for first, last in runs) >= _LEAST_DUTY * count
    }


def _joint_contacts(ankles: dict[Item, Array], count: int) -> tuple[dict[Item, list[Run]], Array]:
    """Where there is no skin to go by. Then the ground's velocity."""
    velocity = np.mean([*map(ground_velocity, ankles.values())] or [np.zeros(2)], axis=0)
    contacts = _lasting(
        {foot: cycle_contacts(path, velocity) for foot, path in ankles.items()}, count
    )
    velocities = []
    for foot, runs in contacts.items():
        rows = np.concatenate([np.arange(*run) for run in runs]) % count
        velocities.append(ground_velocity(ankles[foot], np.isin(np.arange(count), rows)))
    return contacts, np.mean(velocities or [velocity], axis=0)


def _snapped(forward: Array) -> Array:
    axis = np.eye(3)[np.abs(forward).argmax()] * np.sign(forward)
    return floats(axis if axis @ forward > np.cos(_ON_AXIS) else forward)


def _on_the_spot(body: Array, poses: Array) -> Array:
    """As if the rig stayed as it stands at the start, with its origin at the world's."""
    return floats(affine(body[0, :3, :3], np.zeros(3)) @ np.linalg.inv(body) @ poses)


def _step(foot: Item, cycle: Array, run: tuple[int, int], velocity: Array, height: float) -> Step:
    count = len(cycle) - 1
    poses, run = np.tile(cycle[:-1], (4, 1, 1)), (run[0] + count, run[1] + count)
    run = with_roll(run, sole_paths(sole_of(foot, poses, run), poses))
    first, last = within_drift(run, poses[:, :3, 3], velocity, _MOST_DRIFT * height)
    return Step(foot.bone, first % count / count, (first % count + last - first) / count)


def find_gait(
    setup: Setup, rig: Item, chosen: list[Item], period: float, clip_frames: float, name: str
) -> Gait:
    """Of the loop that begins on the first frame. With bones `chosen`, those are the feet."""
    count = max(round(clip_frames), 1)
    count *= math.ceil(_FEWEST_SAMPLES / count)
    frames = setup.first_frame[0] + np.linspace(0, period, count + 1)
    bones = [Item(rig.obj, bone.name) for bone in bones_of(rig.obj)]
    for bone in bones:
        require_editable(bone)
    body, *poses = setup.sampler.worlds([rig, *bones], frames)
    require_size(rig.label, body)
    cycles = dict(zip(bones, _on_the_spot(body, floats(poses)), strict=True))
    # A control that is left over from another program moves nothing.
    skin = skin_of(rig.obj)
    used = setup.dependencies.closure(
        [*chosen, *(Item(rig.obj, name) for name in skeleton_of(rig.obj, np.eye(4), skin).joints)]
    )
    heads = {bone: cycle[:, :3, 3] for bone, cycle in cycles.items() if bone in used}
    moving = floats(
        [each for each in heads.values() if np.ptp(each, axis=0).any()] or [[[0, 0, 0]]]
    )
    top, floor = max(each[:, 2].max() for each in heads.values()), moving[..., 2].min()
    height = float(top - min(floor, 0) if floor < _ANKLE_HEIGHT * top else top - floor)
    feet = chosen or [
        _below_shin(bone, skin, cycles, height)
        for bone in _find_feet(setup, rig, heads, floor, height)
    ]
    height += max(_top_of(rig, skin, cycles) - top, 0)
    if soles := _soles(setup, feet, skin, cycles):
        lows = {foot: sole[..., 2].min() for foot, sole in soles.items()}
        feet = chosen or [
            foot for foot in feet if lows[foot] < min(lows.values()) + _ON_FLOOR * height
        ]
        found, velocity = skin_contacts([soles[foot] for foot in feet], _TOUCHING * height)
        contacts = _lasting(dict(zip(feet, found, strict=True)), count)
    else:
        contacts, velocity = _joint_contacts({foot: heads[foot] for foot in feet}, count)
    if not contacts or len(contacts) < len(chosen):
        restless = next((foot.label for foot in chosen if foot not in contacts), "")
        if restless:
            raise SceneError(
                "The {} never rests on the ground and lifts again. Select only the feet", restless
            )
        raise SceneError(
            'In "{}", {} has no foot that steps and ever rests on the ground. Give it a walk '
            "cycle, or select its feet in Pose Mode",
            name,
            rig.label,
        )
    way = -np.append(velocity, 0) * count
    if length(way) < _LEAST_STRIDE * height:
        raise SceneError(
            'The cycle "{}" goes nowhere: its feet do not push back while they are down. Use a '
            "cycle that walks, or Follow Curve to carry this one",
            name,
        )
    slips = [unevenness(soles[foot], runs, velocity) for foot, runs in contacts.items() if soles]
    is_limping = len(contacts) == 1 and anatomy_of(skeleton_of(rig.obj, body[0], skin))
    if not chosen and (is_limping or np.mean(slips or 0) > _MOST_SLIP):
        raise SceneError(
            '"{}" is no walk: its feet do not step evenly in one direction. Choose another clip, '
            "or select the feet in Pose Mode to walk it anyway",
            name,
        )
    # The origin goes on the curve, unless the body is somewhere else, as in many a take.
    centre = np.mean([heads[foot].mean(axis=0) for foot in contacts], axis=0)
    centre[:2] *= length(centre[:2]) > _OFF_CENTRE * height
    centre[2] = floor if abs(floor) > _ANKLE_HEIGHT * height else 0
    steps = [
        Step(foot.bone, run[0] / count, run[1] / count)
        if soles
        else _step(foot, cycles[foot], run, velocity, height)
        for foot, runs in contacts.items()
        for run in runs
    ]
    inward = np.linalg.inv(body[0, :3, :3])
    return Gait(
        steps,
        _snapped(normalized(inward @ way)),
        inward @ centre,
        float(length(way)),
        height,
    )
