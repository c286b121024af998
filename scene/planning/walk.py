"""A character's ride along a curve, and the planting of its feet."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from bpy.types import Object

from ...core.arrays import Array, floats, length, normalized
from ...core.geometry.axes import named_axes, shortest_turn
from ...core.geometry.transforms import affine, transform_points
from ...core.motions.contacts import joined
from ...core.motions.follow import Heading
from ...core.motions.ground import level_headings
from ...core.motions.loose_leg import LooseLeg
from ...core.motions.motion import Motion
from ...core.motions.planting import Planting, Terrain
from ...core.motions.sole import between_rows
from ...core.motions.timing import Course
from ...core.motions.walk import Leg, Walk
from ..errors import SceneError
from ..items import Item, find_item, require_size
from ..sampling.setup import Setup
from ..shapes.curve_sources import CurveSource
from ..shapes.ground import Ground
from ..shapes.skin import skin_of
from ..units import length_text
from .feet import (
    LegBones,
    flexed_sole,
    leg_of,
    loose_leg_of,
    lowest_skin,
    skin_bearers,
    sole_of,
    toes_of,
)
from .follow import FollowPlan, plan_follow
from .gait import Gait

# The tolerance as a share of the character's height: under a millimetre for a human.
_TOLERANCE = 5e-4
# As shares of the height: from how far up a foot looks for the ground, and how long it is.
_HEADROOM, _FOOT_SIZE = 0.5, 0.1
# Enough poses of a cycle to tell how far a leg must reach.
_CYCLE_SAMPLES = 64
# As a share of the height: lowered any further to plant a foot, it no longer looks like its clip.
_MOST_CROUCH = 0.018
# With more, the body pitches with a slope.
_MOST_UPRIGHT_FEET = 3


@dataclass(frozen=True)
class WalkPlan:
    setup: Setup
    rig: Item
    gait: Gait
    # The frames in a cycle.
    period: float
    # How many it has in its clip.
    clip_length: float
    ground: Object | None
    # From 0, the clip as it is, to 1.
    plant: float = 1.0

    @cached_property
    def _skin(self) -> dict[str, Array]:
        return skin_of(self.rig.obj)

    @cached_property
    def _legs(self) -> dict[Item, LegBones]:
        legs = {foot: leg_of(foot) for foot in self._feet()}
        frames = self._cycle_frames()[:: math.ceil(_CYCLE_SAMPLES / self._clip_count)]
        return {
            foot: leg if leg.hip else loose_leg_of(self.setup, foot, frames, self._skin) or leg
            for foot, leg in legs.items()
        }

    def ride(self, source: CurveSource) -> Motion:
        setup, gait = self.setup, self.gait
        assert setup.keying
        course = Course(cover=gait.stride * setup.keying.duration / self.period)
        ride = plan_follow(setup, FollowPlan(source, course, {self.rig: Heading("LEVEL")}))[
            self.rig
        ]
        feet, legs = self._feet(), []
        bones = list(self._legs.values())
        frames = self._cycle_frames()
        hips = [each.hip or foot for each, foot in zip(bones, feet, strict=True)]
        body, *poses = setup.sampler.worlds([self.rig, *feet, *hips], frames)
        cycles = [partial(self._repeated, np.linalg.inv(body) @ each) for each in poses]
        size, stance = float(np.cbrt(abs(np.linalg.det(body[0])))), self._stance()
        plantings = self._plantings(stance)
        for place, (foot, leg) in enumerate(zip(feet, bones, strict=True)):
            hip = cycles[len(feet) + place] if leg.hip else None
            legs.append(Leg(plantings[foot], cycles[place], hip, leg.ankle, leg.length * size))
        ground = Ground(setup, self.ground, [self.rig]) if self.ground else None
        ahead = sorted(
            float(transform_points(stance, leg.foot(frames)[:, :3, 3])[:, 1].mean()) for leg in legs
        )
        is_long = len(legs) > _MOST_UPRIGHT_FEET and ahead[-1] - ahead[0] > _FOOT_SIZE * gait.height
        return Walk(
            ride,
            stance,
            legs,
            ground,
            self.period,
            _TOLERANCE * gait.height,
            self._warn_of_miss,
            most_crouch=_MOST_CROUCH * gait.height,
            on_slide=self._warn_of_slide,
            footing=(ahead[0], ahead[-1]) if is_long else None,
        )

    def leg_motions(self, walk: Walk) -> dict[Item, Motion]:
        """Once the rig is keyed on that `walk`."""
        motions, decided = dict[Item, Motion](), walk.sinking
        for place, (foot, planting) in enumerate(self._plantings(walk.stance).items()):
            shares, leans = decided.steps.get(place, (self.plant, 0.0))
            motions[foot] = replace(
                planting,
                sinking=decided,
                uprighting=decided.uprighting if walk.footing else None,
                shares=shares,
                leans=leans,
            )
            if loose := self._legs[foot].loose:
                played = self.setup.sampler.matrices_of_all([*loose, foot])
                motions |= {
                    bone: LooseLeg(list(played.values()), at, motions[foot])
                    for at, bone in enumerate(played)
                }
        return motions

    def _plantings(self, stance: Array) -> dict[Item, Planting]:
        """For the feet as they go by in the world, once the rig has its ride."""
        setup, gait, terrain, plantings = self.setup, self.gait, None, {}
        body = setup.sampler.matrices_of(self.rig)
        if self.ground:
            headroom = _HEADROOM * gait.height
            terrain = Terrain(
                Ground(setup, self.ground, [self.rig], warns=False, headroom=headroom),
                float(stance[2, 3]),
                headroom,
                _FOOT_SIZE * gait.height,
            )
        bearers = {foot: skin_bearers(setup, foot, self._skin) for foot in self._feet()}
        bones = list(
            dict.fromkeys(
                bone for foot in bearers for bone in (foot, *toes_of(foot), *bearers[foot])
            )
        )
        rig, *played = setup.sampler.worlds([self.rig, *bones], self._cycle_frames())
        upright = affine(stance[:3, :3]) @ np.linalg.inv(rig) @ floats(played)
        poses, count = dict(zip(bones, upright, strict=True)), len(rig) - 1
        for foot in self._feet():
            step = next(step for step in gait.steps if step.bone == foot.bone)
            if bearers[foot]:
                down = (
                    np.arange(math.floor(step.down * count), math.ceil(step.up * count) + 1) % count
                )
                skin = lowest_skin(bearers[foot], self._skin, poses, down)
                points = transform_points(np.linalg.pinv(poses[foot])[:, None], skin)
            else:
                # The clip's own frames show the heel best, and `sole_of` looks one further back.
                keyed = poses[foot][: -1 : count // self._clip_count]
                run = math.ceil(step.down * len(keyed) - 0.01) + 1, round(step.up * len(keyed))
                points = flexed_sole(foot, sole_of(foot, np.tile(keyed, (3, 1, 1)), run), poses)
            plantings[foot] = Planting(
                partial(self._repeated, points),
                self._contacts(foot),
                leg_of(foot).reach,
                body,
                terrain,
                fitting_tolerance=_TOLERANCE * gait.height,
                shares=self.plant,
                is_skin=bool(bearers[foot]),
            )
        return plantings

    def _feet(self) -> list[Item]:
        names = dict.fromkeys(step.bone for step in self.gait.steps)
        if "" in names:
            raise SceneError("A foot of the walk has no bone. Pick one, or remove that step")
        return [find_item(self.rig.obj, name, "character") for name in names]

    def _stance(self) -> Array:
        """The rig as it stands, but for facing Y, with the floor under its body at the origin."""
        world = self.setup.sampler.worlds([self.rig], self.setup.first_frame)[0, 0]
        require_size(self.rig.label, world)
        forward = world[:3, :3] @ self.gait.forward
        if length(forward[:2]) <= 1e-3 * length(forward):
            raise SceneError("The walk's Forward points up or nowhere. Give a level direction")
        # An earlier walk may have left four legs pitched on a slope.
        level = forward * (1, 1, len(self._feet()) <= _MOST_UPRIGHT_FEET)
        unpitched = shortest_turn(normalized(forward), normalized(level))
        linear = named_axes("Y", "Z") @ level_headings(forward).T @ unpitched @ world[:3, :3]
        return affine(linear, -linear @ self.gait.centre)

    def _contacts(self, foot: Item) -> list[tuple[int, int]]:
        """The whole frames within each time that it is down."""
        keying, found = self.setup.keying, list[tuple[int, int]]()
        assert keying
        steps = sorted((s.down, s.up) for s in self.gait.steps if s.bone == foot.bone)
        for number in range(-1, math.ceil(keying.duration / self.period) + 1):
            for step in steps:
                down, up = (keying.frame_start + (number + each) * self.period for each in step)
                first, last = math.ceil(down - 0.01), math.floor(up + 0.01)
                found += [(first, last)] if first <= last else []
        return joined(found)

    @property
    def _clip_count(self) -> int:
        return max(round(self.clip_length), 1)

    def _cycle_frames(self) -> Array:
        """Each of the clip's frames is among them, as a foot may turn sharply on a key."""
        count = self._clip_count * math.ceil(_CYCLE_SAMPLES / self._clip_count)
        return floats(self.setup.first_frame[0] + np.linspace(0, self.period, count + 1))

    def _repeated(self, cycle: Array, frames: Array) -> Array:
        shares = (frames - self.setup.first_frame[0]) / self.period % 1
        return between_rows(cycle, shares * (len(cycle) - 1))

    def _warn_of_miss(self, place: int, distance: float, frame: float) -> None:
        foot = self._feet()[place]
        if not leg_of(foot).reach:  # A limb that is bent says so itself.
            self.setup.warn(
                f"The leg of {foot.label} is {length_text(self.setup.scene, distance)} too short "
                f"on frame {frame:.0f}. Make the curve's bends wider, or the ground less steep"
            )

    def _warn_of_slide(self, place: int, distance: float, frame: float) -> None:
        foot = self._feet()[place]
        self.setup.warn(
            f"The {foot.label} slides by up to {length_text(self.setup.scene, distance)}, "
            f"from frame {frame:.0f}: to plant it the body would have to crouch"
        )
