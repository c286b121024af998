"""A character's ride along a curve, and the planting of its feet."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from bpy.types import Object

from ...core.arrays import Array, floats, length
from ...core.geometry.axes import named_axes
from ...core.geometry.transforms import affine
from ...core.motions.contacts import joined
from ...core.motions.follow import Heading
from ...core.motions.ground import level_headings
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
from ..units import length_text
from .feet import flexed_sole, leg_of, sole_of, toes_of
from .follow import FollowPlan, plan_follow
from .gait import Gait, on_the_spot

# The tolerance as a share of the character's height: under a millimetre for a human.
_TOLERANCE = 5e-4
# As shares of the height: from how far up a foot looks for the ground, and how long it is.
_HEADROOM, _FOOT_SIZE = 0.5, 0.1
# Enough poses of a cycle to tell how far a leg must reach.
_CYCLE_SAMPLES = 64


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

    def ride(self, source: CurveSource) -> Motion:
        setup, gait = self.setup, self.gait
        assert setup.keying
        course = Course(cover=gait.stride * setup.keying.duration / self.period)
        ride = plan_follow(setup, FollowPlan(source, course, {self.rig: Heading("LEVEL")}))[
            self.rig
        ]
        feet, legs = self._feet(), []
        bones = [leg_of(foot) for foot in feet]
        frames = self._cycle_frames()
        hips = [each.hip or foot for each, foot in zip(bones, feet, strict=True)]
        body, *poses = setup.sampler.worlds([self.rig, *feet, *hips], frames)
        cycles = [partial(self._repeated, np.linalg.inv(body) @ each) for each in poses]
        size, plantings = float(np.cbrt(abs(np.linalg.det(body[0])))), self.plantings()
        for place, (foot, leg) in enumerate(zip(feet, bones, strict=True)):
            hip = cycles[len(feet) + place] if leg.hip else None
            legs.append(Leg(plantings[foot], cycles[place], hip, leg.ankle, leg.length * size))
        ground = Ground(setup, self.ground, [self.rig]) if self.ground else None
        tolerance = _TOLERANCE * gait.height
        return Walk(ride, self._stance(), legs, ground, self.period, tolerance, self._warn_of_miss)

    def plantings(self) -> dict[Item, Planting]:
        """For the feet as they go by in the world, once the rig has its ride."""
        setup, gait, terrain, plantings = self.setup, self.gait, None, {}
        body = setup.sampler.matrices_of(self.rig)
        if self.ground:
            headroom = _HEADROOM * gait.height
            terrain = Terrain(
                Ground(setup, self.ground, [self.rig], warns=False, headroom=headroom),
                float(self._stance()[2, 3]),
                headroom,
                _FOOT_SIZE * gait.height,
            )
        bones = [bone for foot in self._feet() for bone in (foot, *toes_of(foot))]
        rig, *played = setup.sampler.worlds([self.rig, *bones], self._cycle_frames())
        poses, count = dict(zip(bones, on_the_spot(rig, floats(played)), strict=True)), len(rig) - 1
        for foot in self._feet():
            step = next(step for step in gait.steps if step.bone == foot.bone)
            # The clip's own frames show the heel best, and `sole_of` looks one further back.
            keyed = poses[foot][: -1 : count // self._clip_count]
            run = math.ceil(step.down * len(keyed) - 0.01) + 1, round(step.up * len(keyed))
            points = sole_of(foot, np.tile(keyed, (3, 1, 1)), run)
            sole = partial(self._repeated, flexed_sole(foot, points, poses))
            planting = Planting(sole, self._contacts(foot), leg_of(foot).reach, body, terrain)
            plantings[foot] = replace(planting, fitting_tolerance=_TOLERANCE * gait.height)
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
        linear = named_axes("Y", "Z") @ level_headings(forward).T @ world[:3, :3]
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
