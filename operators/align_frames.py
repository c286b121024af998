from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.props import CollectionProperty
from bpy.types import Context, Object, Operator, PropertyGroup

from ..core.arrays import Array, floats
from ..core.geometry.axes import frame_from_matrix, frame_from_points, points_from_frame
from ..core.geometry.transforms import rigid_inverse
from ..core.motions.align import Alignment, Seating
from ..core.motions.motion import MatricesAt, Motion
from ..recipes.building.holds import hold_before
from ..recipes.jobs.job import MovesWhole, Reaches
from ..recipes.jobs.properties import (
    axis_choice,
    axis_flags,
    choice,
    degrees,
    flag,
    text,
    three_points,
    vector,
)
from ..recipes.watching.auto_update import ENTRY
from ..scene.errors import SceneError
from ..scene.items import (
    Item,
    active_item,
    bones_of,
    find_item,
    props_beside_bone,
    selected_items,
)
from ..scene.planning.bone_pairing import pair_bones, require_bones
from ..scene.planning.companions import shared_reach
from ..scene.planning.retarget import Pair, pairs_by_shape, plan_retarget
from ..scene.planning.shot import natural_blends
from ..scene.sampling.setup import Setup
from ..scene.sampling.start_poses import starts_of
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.edit_mode import EDIT_MODES
from ..scene.shapes.pickable import Pickables
from ..viewport.align_gesture import AlignGesture
from ..viewport.gesture import Gesture
from ..viewport.picking import Picker
from .align_look import LOOK
from .base import JobOperator, sidebar_of
from .gestures import GestureOperator, carried_by_selection, opening_kind


class TRUNNION_PG_pair(PropertyGroup):
    joint: text("Joint", "The deforming bone that is matched")
    bone: text("Bone", "The bone that is keyed to turn it", **ENTRY)
    target: text(
        "Target", "The target's bone that it takes after. Without one it is left alone", **ENTRY
    )


class AlignJob(Reaches, MovesWhole):
    key = "align"
    title = "Align"
    look = LOOK
    references = {"target_object": Object}
    bone_references = {"target_bone": "target_object"}
    sidebar_defaults = {"easing": "EASE_IN_OUT"}
    fitted_arguments = (*Reaches.fitted_arguments, "from_rest")

    target_object: text("Target", "Object to align to")
    target_bone: text("Bone", "Bone of the target to align to")
    target_points: three_points(
        "Target Points",
        "An origin, a point on +X and one on the +Y side. They go with the target object, if any",
    )
    source_points: three_points("Source Points", "Three points that carry the whole selection")
    animate: flag("Animate", "Key the way to the target")
    motion: choice(
        "Motion",
        "How to get to the target",
        ("SCREW", "Screw", "Turn about one line while sliding along it"),
        ("STRAIGHT", "Straight", "Move in a straight line while turning"),
        ("TRACK", "Track", "Stay on the target on every frame"),
    )
    keep_offset: flag("Keep Offset", "Track from where the item stands, without moving onto it")
    keep_grip: flag("Keep Grip", "Hold on in the same way when the start is moved to another frame")
    tied: flag("Tied in Time", "Move in time with the motion of the target that it takes hold for")
    pairing: choice(
        "Pair",
        "Which bone each selected bone aligns to",
        ("NONE", "One Target", "Align all to the same target"),
        ("ORDER", "By Order", "Align to the chain that starts at the target bone, parents first"),
        ("NAME", "By Name", "Align to the bone of the same name, but for marks such as FK and IK"),
        ("SHAPE", "By Shape", "Align to the bone that has the same place in the other skeleton"),
    )
    from_rest: flag(
        "From Rest", "Take over how the target's bones have turned from their rest pose"
    )
    pairs: CollectionProperty(type=TRUNNION_PG_pair, name="Pairs", options={"SKIP_SAVE"})
    position_axes: axis_flags("Position", "World axes along which to match the position")
    rotation_axes: axis_flags("Rotation", "World Euler XYZ angles to match")
    match_scale: flag("Scale", "Also take the target's size")
    source_axis: axis_choice("Source Axis", "Axis of the source that goes to the target axis")
    target_axis: axis_choice("Target Axis", "Axis of the target that takes the source axis")
    flip: flag("Flip", "Point the source axis against the target axis")
    spin: degrees("Spin", "Extra turn about the target axis")
    offset: vector("Offset", "Extra move along the target's axes")
    least_twist: flag("Least Twist", "Turn about the target axis as little as possible")

    @property
    def eases(self) -> bool:
        return bool(self.motion != "TRACK")

    @property
    def may_reach(self) -> bool:
        return super().may_reach and bool(self.pairing == "NONE" or self.reach)

    @property
    def is_tied(self) -> bool:
        return bool(self.tied)

    def grips(self, setup: Setup, items: list[Item]) -> dict[Item, Array]:
        holds = self.keep_grip and self.keep_offset and not self.eases and self.pairing == "NONE"
        if not (holds and setup.keying) or self.is_given("target_points"):
            return {}
        target = frame_from_matrix(setup.sampler.matrices_of(self._target())(setup.first_frame)[0])
        # What is handed over is taken as it comes, or it would jump.
        starts = starts_of(
            setup, [item for item in items if not hold_before(item, self.frame_start)]
        )
        return {i: rigid_inverse(target) @ frame_from_matrix(s.world) for i, s in starts.items()}

    def bearers(self) -> dict[str, str | None]:
        bearers = {
            "source_points": "",
            "target_points": "target_object" if self.target_object else None,
        }
        return {name: bearer for name, bearer in bearers.items() if self.is_given(name)}

    def fitted_to(self, setup: Setup, items: list[Item]) -> dict[str, object]:
        if self.target_object and self.pairing == "NONE":
            items = [item for item in items if item != self._target()] or items
        is_alone = self.pairing == "NONE" and not self.is_whole and any(self.position_axes)
        tracks = self.is_keyed and self.motion == "TRACK"
        blends = (
            natural_blends(setup, items, setup.span) if tracks else {"blend_in": 0, "blend_out": 0}
        )
        return {
            "from_rest": self.pairing == "SHAPE",
            "reach": shared_reach(items) if is_alone else 0,
            **blends,
        }

    @property
    def moves_as_one(self) -> bool:
        return bool(self.pairing != "NONE") or super().moves_as_one

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        if self.reach and self.is_whole:
            raise SceneError("A whole animation moves as one body. Set Reach to 0")
        if self.pairing != "NONE":
            return self._paired_motions(setup, items)
        if self.from_rest:
            raise SceneError("From Rest takes bones to bones. Choose how to Pair them")
        if self.is_given("target_points"):
            return dict.fromkeys(items, self._alignment(self._points_target(setup)))
        target = self._target()
        movers = [item for item in items if item != target or item.obj.mode == "EDIT"]
        if not movers:
            raise SceneError("Only the target {} is selected. Select what is to move", target.label)
        if not self.keep_children:
            for item in setup.dependencies.movers(target).intersection(movers):
                setup.warn(
                    "The target, {}, moves with {} and is carried as far again. Use Keep Children",
                    target.label,
                    item.label,
                )
        alignment = self._alignment(setup.sampler.matrices_of(target))
        return {item: replace(alignment, grip=setup.grips.get(item)) for item in movers}

    def prepare(self, setup: Setup, items: list[Item]) -> None:
        if self.pairing == "SHAPE" and not self.pairs:
            for pair in self._pairs(setup, items):
                entry = self.pairs.add()
                entry.joint, entry.bone, entry.target = pair.joint, pair.bone, pair.target

    def _pairs(self, setup: Setup, items: list[Item]) -> list[Pair]:
        target = self._target()
        require_bones(items, target)
        if (self.from_rest or self.pairing == "SHAPE") and len({item.obj for item in items}) > 1:
            raise SceneError("Bones of several armatures are selected. Match one at a time")
        if self.pairing != "SHAPE":
            return [
                Pair(a.bone, a.bone, b.bone)
                for a, b in pair_bones(items, target, self.pairing).items()
            ]
        if not self.pairs:
            return pairs_by_shape(setup, items, target.obj)
        return [Pair(each.joint, each.bone, each.target) for each in self.pairs if each.target]

    def _paired_motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        pairs, rig = self._pairs(setup, items), self._target().obj
        if not self.from_rest:
            named = {pair.bone: find_item(rig, pair.target, "target") for pair in pairs}
            targets = setup.sampler.matrices_of_all(list(set(named.values())))
            return {i: self._alignment(targets[named[i.bone]]) for i in items if i.bone in named}
        travel, motions = self.motion if self.animate else "STRAIGHT", dict[Item, Motion]()
        for item, goal in plan_retarget(setup, items, rig, pairs).items():
            position = tuple(self.position_axes) if goal.travels else (False, False, False)
            motions[item] = Alignment(goal.matrices, None, travel, Seating(position=position))
        return motions

    def bone_fields(self, item: Item) -> Iterator[tuple[Any, str, Object]]:
        yield from super().bone_fields(item)
        target = next(super().inputs(item), None)
        for pair in self.pairs if target else ():
            assert target
            owners = {"joint": item.obj, "bone": item.obj, "target": target.obj}
            yield from (
                (pair, name, owner) for name, owner in owners.items() if getattr(pair, name)
            )

    def inputs(self, item: Item) -> Iterator[Item]:
        if self.pairing == "NONE" or not self.target_object:
            return super().inputs(item)
        # Which bone it is paired with depends on the rest of the chain, so any may be.
        rig = next(super().inputs(item), None)
        return (Item(rig.obj, bone.name) for bone in bones_of(rig.obj)) if rig else iter(())

    def drop_stale_arguments(self) -> None:
        super().drop_stale_arguments()
        if not (self.target_object and self.target_object.pose):
            self.pairing, self.from_rest = "NONE", False
        elif not all(
            each.target in bones_of(self.target_object) for each in self.pairs if each.target
        ):
            self.pairs.clear()

    def _target(self) -> Item:
        return find_item(self.target_object, self.target_bone, "target")

    def _points_target(self, setup: Setup) -> MatricesAt:
        frame = frame_from_points(floats(self.target_points), "three target points")
        if not self.target_object:
            if self.match_scale:
                raise SceneError("Three points have no scale to match. Turn Scale off")
            return lambda frames: np.broadcast_to(frame, (len(frames), 4, 4))
        return setup.fixed_to(self._target(), frame)

    def _alignment(self, target: MatricesAt) -> Alignment:
        source = None
        if self.is_given("source_points"):
            source = frame_from_points(floats(self.source_points), "three source points")
        seating = Seating(
            self.source_axis,
            self.target_axis,
            self.flip,
            self.spin,
            tuple(self.offset),
            self.least_twist,
            tuple(self.position_axes),
            tuple(self.rotation_axes),
        )
        travel = self.motion if self.animate else "STRAIGHT"
        return Alignment(
            target, source, travel, seating, self.keep_offset, self.match_scale, self.reach
        )


class ToActive(JobOperator, AlignJob):
    """With no target given, the active one of several selected things is the target."""

    def moving_items(self, context: Context) -> list[Item]:
        props = props_beside_bone(context)
        goes_to_bone = props and self.target_object and self._target() == active_item(context)
        return props if goes_to_bone else selected_items(context)

    def settle_arguments(self, context: Context) -> None:
        active, count = (
            active_item(context),
            len(selected_items(context) + props_beside_bone(context)),
        )
        if active and count > 1 and not (self.target_object or self.is_given("target_points")):
            self.target_object, self.target_bone = active.obj.name_full, active.bone
        super().settle_arguments(context)


class TRUNNION_OT_align_frames(ToActive, GestureOperator, Operator):
    """Put the selection on an object, a bone or a face, at once or keyed"""

    bl_idname = "trunnion.align_frames"
    bl_label = AlignJob.look.label
    edits = True
    picked_arguments = ("target_object", "target_points")

    def clear_sidebar(self, sidebar: Any) -> None:
        super().clear_sidebar(sidebar)
        sidebar.source.forget()
        sidebar.target.forget()

    def take_picks(self, context: Context) -> None:
        sidebar = sidebar_of(context)
        with Transaction(context) as transaction:
            setup = Setup(transaction, self.keying())
            if sidebar.source.count:
                self.source_points = sidebar.source.world_points(setup).tolist()
            if sidebar.target.count:
                self._take_target(sidebar.target.item(), sidebar.target.world_points(setup))

    def _take_target(self, item: Item | None, points: Array) -> None:
        self.target_object, self.target_bone = (item.obj.name_full, item.bone) if item else ("", "")
        self.target_points, self.pairing = points.tolist(), "NONE"

    def begin(self, context: Context) -> Gesture:
        pickables, is_carried = Pickables(context), carried_by_selection(context)
        # Bones also move the skin, and in Edit Mode one object has both ends.
        sources = Picker(pickables, is_carried) if context.mode == "OBJECT" else Picker(pickables)
        targets = Picker(pickables, lambda item: context.mode in EDIT_MODES or not is_carried(item))
        return AlignGesture(sources, targets, opening_kind(context, "FACE"), animate=self.animate)

    def take_gesture(self, context: Context, gesture: AlignGesture) -> None:
        self.take_keying(context, gesture)
        self.flip, self.least_twist = gesture.flip, gesture.least_twist
        self.source_axis, self.target_axis = gesture.axis_names
        with Transaction(context) as transaction:
            setup = Setup(transaction, self.keying())
            source, target = (
                points_from_frame(setup.at_start(seat.feature.item, seat.frame))
                for seat in gesture.seats
            )
        self.source_points = source.tolist()
        self._take_target(gesture.seats[1].feature.item, target)
