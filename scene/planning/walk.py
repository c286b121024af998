"""A character's ride along a curve, and the planting of its feet."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from bpy.types import Object

from ...core.arrays import Array, floats, length, normalized
from ...core.geometry.axes import named_axes, shortest_turn
from ...core.geometry.transforms import affine, transform_points
from ...core.motions.contacts import joined, runs_of
from ...core.motions.follow import Heading
from ...core.motions.ground import level_headings
from ...core.motions.loose_leg import LooseLeg, Pole, Replayed
from ...core.motions.motion import MatricesAt, Motion
from ...core.motions.planting import Planting, Terrain
from ...core.motions.sole import between_rows
from ...core.motions.timing import Course
from ...core.motions.walk import Leg, Walk
from ..animation.loops import Loop
from ..errors import SceneError
from ..items import Item, bones_of, find_item, require_size
from ..sampling.setup import Setup
from ..shapes.curve_sources import CurveSource
from ..shapes.ground import Ground
from ..shapes.skin import skin_of
from ..solving.limbs import limb_above
from ..units import length_text
from .feet import (
    LegBones,
    flexed_sole,
    leg_of,
    loose_leg_of,
    lowest_skin,
    near_pole_of,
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
# As shares of the height and of a leg: lowered any further to plant a foot, it is not its clip.
_MOST_CROUCH, _MOST_LEG_CROUCH = 0.018, 0.05
# As a share of the height: how far a foot that has lifted may stray further from its own arc.
_MOST_SWERVE = 0.025
# In frames. Skin keeps its height, so it can be held for a frame on which it is mostly down.
_SLACK, _SKIN_SLACK = 0.01, 0.49
# With more, the body pitches with a slope.
_MOST_UPRIGHT_FEET = 3


@dataclass(frozen=True)
class WalkPlan:
    setup: Setup
    rig: Item
    source: CurveSource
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
        frames = self._few_frames()
        return {
            foot: leg if leg.hip else loose_leg_of(self.setup, foot, frames, self._skin) or leg
            for foot, leg in legs.items()
        }

    @cached_property
    def _cycles_on_curve(self) -> float:
        return float(self.source(self.setup.first_frame).first_path.length / self.gait.stride)

    def progress(self, frames: Array) -> Array:
        """The share of the curve that is behind it."""
        return floats(np.minimum(self._cycles(frames) / self._cycles_on_curve, 1))

    def ride(self) -> Motion:
        setup, gait = self.setup, self.gait
        assert setup.keying
        course = Course(cover=gait.stride * setup.keying.duration / self.period)
        ride = plan_follow(setup, FollowPlan(self.source, course, {self.rig: Heading("LEVEL")}))[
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
            float(transform_points(stance, (np.linalg.inv(body) @ each)[:, :3, 3])[:, 1].mean())
            for each in poses[: len(feet)]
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
            most_crouch=min(
                [
                    _MOST_CROUCH * gait.height,
                    *(_MOST_LEG_CROUCH * each.length for each in legs if each.hip),
                ]
            ),
            on_slide=self._warn_of_slide,
            footing=(ahead[0], ahead[-1]) if is_long else None,
        )

    def bone_motions(self, walk: Walk, loop: Loop) -> dict[Item, Motion]:
        """Once the rig is keyed on that `walk`."""
        assert self.setup.keying
        motions, decided = dict[Item, Motion](), walk.footwork
        is_timed, paths = bool(self.setup.keying.timing_curve), loop.moving_paths
        for place, (foot, planting) in enumerate(self._plantings(walk.stance).items()):
            motions[foot] = replace(
                planting,
                sinking=walk.sinking,
                placing=decided.placing if walk.ground else None,
                pull=partial(decided.pull, place) if place in decided.pulls else None,
                leans=decided.leans.get(place, 0.0),
            )
            leg = self._legs[foot]
            if leg.hip and (pole := near_pole_of(self.setup, foot, leg.hip, self._few_frames())):
                motions[pole] = Pole(self._played([leg.hip, foot, pole]), motions[foot])
            if leg.loose or is_timed:
                bones = [*(leg.loose or limb_above(foot, leg.reach)), foot]
                played, planted = self._played(bones), motions[foot]
                for at, bone in enumerate(bones):
                    is_jointed = bone != foot or bool(leg.reach)
                    motions[bone] = LooseLeg(played, at, planted, is_jointed)
        return motions | (self._replayed(motions, paths) if is_timed else {})

    def _replayed(self, legs: dict[Item, Motion], paths: set[str]) -> dict[Item, Motion]:
        """The rest of the cycle, which is to follow the distance too."""
        bones = [Item(self.rig.obj, bone.name) for bone in bones_of(self.rig.obj)]
        bones = [
            bone
            for bone in bones
            if any(path in paths for path, _ in bone.channels)
            and not (bone in legs or self.setup.dependencies.constraints(bone))
        ]
        motions = dict[Item, Motion]()
        for bone, played in zip(bones, self._played(bones), strict=True):
            above = (legs.get(Item(bone.obj, each.name)) for each in bone.holder.parent_recursive)
            carrier = next((each for each in above if isinstance(each, LooseLeg)), None)
            is_jointed = bone.holder.bone.use_connect or bone.channels[0][0] not in paths
            motions[bone] = Replayed(played, is_jointed, _TOLERANCE * self.gait.height, carrier)
        return motions

    def _played(self, bones: list[Item]) -> list[MatricesAt]:
        """In the world, with the cycle in step with the distance."""
        sampler = self.setup.sampler
        if not (self.setup.keying and self.setup.keying.timing_curve):
            return list(sampler.matrices_of_all(bones).values())
        rig, *poses = sampler.worlds([self.rig, *bones], self._cycle_frames())
        body = sampler.matrices_of(self.rig)

        def played(cycle: Array, frames: Array) -> Array:
            return body(frames) @ self._repeated(cycle, frames)

        return [partial(played, np.linalg.inv(rig) @ each) for each in poses]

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
                self._contacts(foot, _SKIN_SLACK if bearers[foot] else _SLACK),
                self._legs[foot].reach,
                body,
                terrain,
                fitting_tolerance=_TOLERANCE * gait.height,
                share=self.plant,
                most_swerve=_MOST_SWERVE * gait.height,
                is_skin=bool(bearers[foot]),
                cycle_time=lambda frames: self._cycles(frames) * self.period,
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

    def _contacts(self, foot: Item, slack: float) -> list[tuple[int, int]]:
        """The whole frames within each time that it is down, or within `slack` frames of it."""
        keying, found = self.setup.keying, list[tuple[int, int]]()
        assert keying
        cycles = self._cycles(np.arange(keying.frame_start, keying.frame_end + 1.0))
        slack /= self.period
        for step in (each for each in self.gait.steps if each.bone == foot.bone):
            numbers, since = np.divmod(cycles - step.down + slack, 1)
            is_down = since <= step.up - step.down + 2 * slack
            for number in np.unique(numbers[is_down]):
                runs = runs_of(is_down & (numbers == number))
                found += [(keying.frame_start + a, keying.frame_start + b - 1) for a, b in runs]
        return joined(found)

    def _cycles(self, frames: Array) -> Array:
        """How many have been walked."""
        keying = self.setup.keying
        assert keying
        if keying.timing_curve:
            return keying.progress(frames) * self._cycles_on_curve
        return (frames - keying.frame_start) / self.period

    @property
    def _clip_count(self) -> int:
        return max(round(self.clip_length), 1)

    def _cycle_frames(self) -> Array:
        """Each of the clip's frames is among them, as a foot may turn sharply on a key."""
        count = self._clip_count * math.ceil(_CYCLE_SAMPLES / self._clip_count)
        return floats(self.setup.first_frame[0] + np.linspace(0, self.period, count + 1))

    def _few_frames(self) -> Array:
        """Just those of the clip."""
        return self._cycle_frames()[:: math.ceil(_CYCLE_SAMPLES / self._clip_count)]

    def _repeated(self, cycle: Array, frames: Array) -> Array:
        return between_rows(cycle, self._cycles(frames) % 1 * (len(cycle) - 1))

    def _warn_of_miss(self, place: int, distance: float, frame: float) -> None:
        foot = self._feet()[place]
        if not self._legs[foot].reach:  # A limb that is bent says so itself.
            self.setup.warn(
                "The leg of {} is {} too short on frame {:.0f}. Make the curve's bends wider, or "
                "the ground less steep",
                foot.label,
                length_text(self.setup.scene, distance),
                frame,
            )

    def _warn_of_slide(self, place: int, distance: float, frame: float) -> None:
        foot = self._feet()[place]
        self.setup.warn(
            "The {} slides by up to {}, from frame {:.0f}: planting it would spoil the pose",
            foot.label,
            length_text(self.setup.scene, distance),
            frame,
        )
