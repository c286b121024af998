from itertools import islice
from typing import Any

import bpy
import numpy as np
from bpy.props import CollectionProperty
from bpy.types import Collection, Context, Object, Operator, PropertyGroup

from ..core.arrays import Array
from ..core.curves.arc_length import Path
from ..core.motions.added import OnRide
from ..core.motions.banking import Bank
from ..core.motions.chain import Link
from ..core.motions.follow import Follow, Heading
from ..core.motions.motion import Clock, MatricesAt, Motion
from ..core.motions.timing import Course, Mark, Schedule
from ..recipes.building.mixing import natural_mix
from ..recipes.jobs.job import Mixes, Reaches
from ..recipes.jobs.properties import (
    axis_choice,
    choice,
    degrees,
    distance,
    flag,
    frame_number,
    number,
    text,
    whole,
)
from ..recipes.stored.batches import Batches
from ..recipes.stored.recipe import all_recipes, recipes_of
from ..recipes.watching.auto_update import ENTRY
from ..scene.items import Item, find_collection, find_item, find_object, selected_items
from ..scene.planning.chain import is_bone_chain, plan_chain
from ..scene.planning.follow import FollowPlan, plan_follow, riding_axes
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.curve_sources import CurveSource, ObjectSpline, ThroughObjects
from ..scene.shapes.outlines import outline_of
from ..scene.shapes.pickable import Pickables
from ..scene.units import frame_rate_of, metre_in
from ..viewport.follow_gesture import FollowGesture, Ride
from ..viewport.gesture import Gesture
from ..viewport.picking import Picker
from .base import sidebar_of
from .follow_look import LOOK, UNTURNED
from .gestures import GestureOperator

# Metres a second squared.
_GRAVITY = 9.81
# Enough for the drawn path to look smooth.
_FORECAST_SAMPLES = 241
# More items than this would make the preview slow, and no clearer.
_MOST_FORECASTS = 24
_FOR_CAMERAS = {"orientation": "LEVEL", "easing": "EASE_IN_OUT"}


class TRUNNION_PG_mark(PropertyGroup):
    frame: frame_number("Frame", "When to be there", 1, **ENTRY)
    at: choice(
        "At",
        "How the place is given",
        ("POINT", "Point", "At a control point"),
        ("DISTANCE", "Distance", "At a distance along the curve"),
        **ENTRY,
    )
    point: whole("Point", "Index of the control point, from 0", min=0, **ENTRY)
    distance: distance("Distance", "Distance from the curve's start", min=0, **ENTRY)


def _schedule_of(ride: Follow | Link) -> Schedule:
    return ride.chain.schedule if isinstance(ride, Link) else ride.schedule


class FollowJob(Mixes, Reaches):
    key = "follow"
    title = "Follow"
    look = LOOK
    reads_shapes = True
    fitted_arguments = ("mix", "chain", "keep_roll")
    references = {
        "curve": Object,
        "through": Collection,
        "end_object": Object,
        "look_at": Object,
        "ground": Object,
    }
    automatic = {**Mixes.automatic, "speed": 1.0, "spacing": 1.0}
    sidebar_defaults = {"frame_end": 100, "train": True}

    curve: text("Curve", "Curve, Grease Pencil object or run of mesh edges to follow")
    spline_index: whole("Spline", "Which spline or stroke, from 0", soft_min=0)
    smooth: flag("Smooth", "Follow a smooth curve through the points of a polyline or a stroke")
    all_splines: flag("All Splines", "Follow one path through all of the curve's pieces")
    calm: distance("Calm", "Smooth the path over this length, as for a GPS track", min=0)
    through: text("Through", "Instead, pass through this collection's objects, in order of name")
    closed: flag("Closed", "Return from the last object to the first")

    orientation: choice(
        "Heading",
        "How the item is turned on the way",
        ("FOLLOW", "Along", "Face along the curve without twisting, and take its tilt"),
        ("LEVEL", "Level", "Face along the curve without rolling"),
        ("BLEND", "Blend", "Turn about one fixed axis to another object's orientation"),
        ("LOOK_AT", "Look At", "Face an object"),
        ("KEEP", "Keep", "Do not turn"),
        ("OWN", "As Animated", "Go on turning as the item did"),
    )
    forward_axis: axis_choice(
        "Forward", "The item's axis that leads", auto="Y, or −Z for a camera or light"
    )
    up_axis: axis_choice("Up", "The item's axis that points up", auto="Z, or Y if Z is taken")
    end_object: text("End As", "Object whose orientation the item ends with")
    keep_roll: flag("Keep Roll", "Start with the roll that the item has, instead of upright")
    turns: whole("Turns", "Extra whole turns. −1 goes the long way round", min=-1000, max=1000)
    look_at: text("Look At", "Object to face")
    corner_rounding: distance("Rounding", "Spread a corner's turn this far to either side", min=0)
    bank: number("Bank", "Lean into turns. 1 leans as a cyclist does", soft_min=0, soft_max=2)
    bank_limit: degrees("Limit", "Lean no further than this", 45, min=0)
    wheelbase: distance("Wheelbase", "Keep two axles this far apart on the curve", min=0)

    start_factor: number("From", "Where on the curve to start", min=0, max=1, subtype="FACTOR")
    end_factor: number("To", "Where on the curve to end", default=1, min=0, max=1, subtype="FACTOR")
    laps: number("Laps", "Times round a closed curve", default=1, soft_min=0.1)
    reverse: flag("Reverse", "Go from the curve's end to its start")
    from_nearest: flag("From Nearest", "Start at the point of the curve nearest the item")
    keep_offset: flag(
        "Keep Offset", "Start as the item stands, and keep that offset from the curve"
    )

    speed: number(
        "Speed",
        "Distance a second, on average. Automatic fits the range",
        soft_min=0,
        unit="VELOCITY",
    )
    by_parameter: flag("By Parameter", "Give each segment equal time, whatever its length")
    marks: CollectionProperty(type=TRUNNION_PG_mark, name="Timing Marks", options={"SKIP_SAVE"})
    train: flag("Train", "Keep several items one behind another")
    chain: flag("Chain", "Lay the selected bones or objects joint to joint on the curve")
    spacing: distance("Spacing", "Distance between the cars. Automatic keeps their own", min=0)
    ground: text("Ground", "Mesh to drop the path onto, straight down")

    def fitted_to(self, setup: Setup, items: list[Item]) -> dict[str, object]:
        rides = (
            each for item in items for each in recipes_of(item) if each.stored.kind == self.key
        )
        chain = is_bone_chain(items) and self.orientation in ("FOLLOW", "LEVEL") and not self.ground
        return {
            "mix": "REPLACE" if chain else natural_mix(self, setup, items, is_absolute=True),
            "chain": chain,
            "keep_roll": any(each.is_heard and each.span[1] == setup.span[0] for each in rides),
        }

    def usual_for(self, items: list[Item]) -> dict[str, object]:
        are_cameras = items and all(item.obj.type == "CAMERA" for item in items)
        return dict(_FOR_CAMERAS) if are_cameras else {}

    def found_values(self, setup: Setup, motion: Motion) -> dict[str, float]:
        ride = motion.ride if isinstance(motion, OnRide) else motion
        if not (isinstance(ride, Follow | Link) and setup.keying):
            return {}
        schedule = _schedule_of(ride)
        seconds = setup.keying.duration / frame_rate_of(setup.scene)
        return {"speed": (schedule.last - schedule.first) / seconds}

    @property
    def stacks(self) -> bool:
        return self.orientation == "OWN" or super().stacks

    @property
    def uses_frame_rate(self) -> bool:
        return bool(self.speed or self.bank)

    @property
    def moves_as_one(self) -> bool:
        return bool(self.train or self.chain) or super().moves_as_one

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        rides = self._rides(self.curve_source(setup), setup, items)
        return (
            {item: OnRide(ride, self.frame_end) for item, ride in rides.items()}
            if self.adds
            else rides
        )

    def _rides(self, source: CurveSource, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        other = self._other_item()
        target = (
            setup.sampler.matrices_of(other, needs_axes=self.orientation == "BLEND")
            if other
            else None
        )
        plan = FollowPlan(
            source,
            self._course(setup),
            {item: self._heading(setup, item, target) for item in items},
            watched=other if self.orientation == "LOOK_AT" else None,
            spacing=self.spacing if self.train else None,
            from_nearest=self.from_nearest,
            keep_offset=self.keep_offset,
            ground=find_object(self.ground, "ground") if self.ground else None,
            keep_roll=self.keep_roll,
            reach=self.reach,
        )
        return (
            plan_chain(setup, plan, self.forward_axis) if self.chain else plan_follow(setup, plan)
        )

    def retime(self, scale: float, shift: float) -> None:
        super().retime(scale, shift)
        self.speed /= scale
        for mark in self.marks:
            mark.frame = round(scale * mark.frame + shift)

    def _mates(self, item: Item) -> list[Item]:
        """The items whose length or places decide where the ride of this one begins."""
        own = next(
            (each for each in recipes_of(item) if each.is_readable and each.job == self), None
        )
        if not (own and self.chain):
            return [item]
        return [each.item for each in Batches(all_recipes(bpy.data.objects)).mates(own)]

    def _ride(self, setup: Setup, item: Item) -> tuple[Schedule, Path]:
        source = self.curve_source(setup)
        ride = self._rides(source, setup, self._mates(item))[item]
        assert isinstance(ride, Follow | Link)
        return _schedule_of(ride), source(setup.first_frame).first_path

    def progress(self, setup: Setup, item: Item, frames: Array) -> Array:
        schedule, path = self._ride(setup, item)
        return schedule.progress(path, frames)

    def distances(self, setup: Setup, item: Item, frames: Array) -> Array:
        """How far along the curve its timing has the item on these frames."""
        assert setup.keying
        schedule, path = self._ride(setup, item)
        return schedule.distances(path, Clock(frames, setup.keying.progress(frames)))

    def set_mark(self, frame: int, distance: float) -> None:
        mark = next((each for each in self.marks if each.frame == frame), None) or self.add_mark(
            frame
        )
        mark.at, mark.distance = "DISTANCE", distance

    def add_mark(self, frame: int) -> Any:
        """In its place, by time."""
        place = sum(mark.frame <= frame for mark in self.marks)
        self.marks.add().frame = frame
        self.marks.move(len(self.marks) - 1, place)
        return self.marks[place]

    def curve_source(self, setup: Setup) -> CurveSource:
        source: CurveSource
        if self.through:
            collection = find_collection(self.through)
            source = ThroughObjects(setup, collection, cyclic=self.closed, reverse=self.reverse)
        else:
            curve = find_object(self.curve, "curve")
            index = None if self.all_splines else self.spline_index
            source = ObjectSpline(setup, curve, index, smooth=self.smooth, reverse=self.reverse)
        source.calm = self.calm
        return source

    def _other_item(self) -> Item | None:
        if self.orientation == "BLEND":
            return find_item(self.end_object, "", "end object")
        return (
            find_item(self.look_at, "", "Look At object") if self.orientation == "LOOK_AT" else None
        )

    def _course(self, setup: Setup) -> Course:
        assert setup.keying
        seconds = setup.keying.duration / frame_rate_of(setup.scene)
        marks = tuple(
            Mark(mark.frame, mark.point if mark.at == "POINT" else None, mark.distance)
            for mark in self.marks
        )
        cover = self.speed * seconds
        return Course(
            self.start_factor, self.end_factor, self.laps, cover, marks, self.by_parameter
        )

    def _heading(self, setup: Setup, item: Item, other: MatricesAt | None) -> Heading:
        bank = Bank(
            self.bank, self.bank_limit, _GRAVITY * metre_in(setup.scene), frame_rate_of(setup.scene)
        )
        return Heading(
            self.orientation,
            *riding_axes(item, self.forward_axis, self.up_axis),
            other,
            self.turns,
            self.corner_rounding,
            self.wheelbase,
            bank if self.bank else None,
        )


class TRUNNION_OT_interpolate_along_curve(GestureOperator, FollowJob, Operator):
    """Key the selection along a curve, turning smoothly on the way"""

    bl_idname = "trunnion.interpolate_along_curve"
    bl_label = FollowJob.look.label
    picked_arguments = ("curve", "through")

    _is_from_interface = _eases_camera = False

    def take_settings(self, context: Context) -> None:
        is_free = not (self.is_given("easing") or sidebar_of(context).follow.is_given("easing"))
        super().take_settings(context)
        self._is_from_interface, self._eases_camera = True, is_free and self.easing != "LINEAR"

    def settle_arguments(self, context: Any) -> None:
        """A lap over all of the scene ends a frame later, so that playback loops evenly."""
        super().settle_arguments(context)
        is_new, self._is_from_interface = self._is_from_interface, False
        is_whole = (self.start_factor, self.end_factor, self.laps % 1, self.speed) == (0, 1, 0, 0)
        if (
            is_new
            and is_whole
            and self.span == (context.scene.frame_start, context.scene.frame_end)
        ):
            with Transaction(context) as transaction:
                setup = Setup(transaction)
                if self.curve_source(setup)(setup.first_frame).first_path.cyclic:
                    self.frame_end += 1
                    self.easing = "LINEAR" if self._eases_camera else self.easing

    def begin(self, context: Context) -> Gesture:
        self.through = ""
        picker = Picker(Pickables(context))
        return FollowGesture(
            picker, self._forecast, reverse=self.reverse, forward=self.forward_axis, up=self.up_axis
        )

    def _forecast(self, gesture: FollowGesture) -> list[Ride]:
        self.take_span(gesture)
        self.take_gesture(bpy.context, gesture)
        self.fit(bpy.context, self._unfitted)
        self.mix = gesture.mix or self.mix
        with Transaction(bpy.context) as transaction:
            setup = Setup(transaction, self.keying())
            motions = self.motions(setup, selected_items(bpy.context))
            shown = islice(motions.items(), _MOST_FORECASTS)
            return [self._forecast_of(setup, item, motion) for item, motion in shown]

    def _forecast_of(self, setup: Setup, item: Item, motion: Motion) -> Ride:
        assert setup.keying
        frames = np.linspace(self.frame_start, self.frame_end, _FORECAST_SAMPLES)
        plays = motion.adds or self.orientation == "OWN"
        own = setup.sampler.matrices_of(item)(frames if plays else setup.first_frame)
        own = np.broadcast_to(own, (len(frames), 4, 4))
        poses = motion.poses(own, Clock(frames, setup.keying.progress(frames)))
        forward, _ = riding_axes(item, self.forward_axis, self.up_axis)
        outline = outline_of(item, bpy.context.evaluated_depsgraph_get())
        return Ride(poses, outline, "" if self.orientation in ("BLEND", *UNTURNED) else forward)

    def take_gesture(self, context: Context, gesture: FollowGesture) -> None:
        assert gesture.curve
        obj, index = gesture.curve.item.obj, gesture.curve.index
        self.curve, self.spline_index, self.reverse = obj.name_full, index, gesture.reverse
        self.forward_axis = gesture.forward
