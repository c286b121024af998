"""What a recipe knows beside its job's arguments. docs/stored-format.md gives the format."""

import json
from dataclasses import astuple, dataclass, field
from functools import lru_cache
from typing import Self

from bpy.types import Object

from ...core.arrays import Array, checked, floats
from ...core.keys.deviation import Deviation
from ...core.keys.keyframes import KeySpan
from ...core.keys.time_map import TimeMap
from ...scene.animation.offsets import Offsets
from ...scene.items import Span
from ...scene.shapes.landmarks import Landmarks
from ...scene.solving.bounds import Box
from ...scene.stored.bone_ids import BoneId


@dataclass(frozen=True)
class Placement:
    """Where the animator put a motion in time, among the others as they were then."""

    span: Span
    # By batch: the last frames of the item's motions that came before it.
    follows: dict[str, int]
    # The batch and the range of the motion that it is tied to.
    tie: tuple[str, Span] | None
    # Where those have moved it to since.
    placed: Span


@dataclass(frozen=True, eq=False)
class Record:
    # The rotation mode and the channels that the motion started from.
    mode: str
    start_values: Array
    # For each argument that is points on an item, that item's matrix on the first frame.
    anchors: dict[str, Array]
    # Of the item itself, under "", and of each argument's object that has points on it.
    landmarks: dict[str, Landmarks]
    # The bones that its fields name.
    bones: list[BoneId]
    time_map: TimeMap
    # Its first and last key, in the action's time.
    key_span: KeySpan
    # The worst between frames, if that is over the tolerance.
    stray: Deviation = field(default_factory=Deviation)
    # For an item that was not selected: FOOT of a walk, LIMB that reaches, or CHILD that is kept.
    role: str = ""
    # What lay between the item's keys and the world when it was first keyed. None if not known.
    offsets: Offsets | None = None
    # None until the next Update, if its keys were moved.
    placement: Placement | None = None
    # Whether its keys were changed by hand while nothing was stored to compare them with.
    is_unsure: bool = False
    # The frame on which it took hold, and how it then stood in what holds it.
    grip: tuple[int, Array] | None = None
    # What its automatic arguments came to.
    found: dict[str, float] = field(default_factory=dict)
    # On whose corners its keys were judged.
    box: Box | None = None

    def bone_called(self, name: str, armature: Object) -> str:
        """Return what a bone that it names is called now."""
        known = next((bone for bone in self.bones if bone.name == name), None)
        return (known and known.name_in(armature)) or name

    def to_json(self) -> str:
        return json.dumps(
            {
                "mode": self.mode,
                "start_values": self.start_values.tolist(),
                "anchors": {name: matrix.tolist() for name, matrix in self.anchors.items()},
                "landmarks": {name: each.to_json() for name, each in self.landmarks.items()},
                "bones": {bone.name: astuple(bone) for bone in self.bones},
                "time_map": astuple(self.time_map),
                "key_span": self.key_span,
                "stray": astuple(self.stray),
                "role": self.role,
                "offsets": self.offsets and astuple(self.offsets),
                "placement": self.placement and astuple(self.placement),
                "is_unsure": self.is_unsure,
                "grip": self.grip and (self.grip[0], self.grip[1].tolist()),
                "found": self.found,
                "box": self.box and (self.box.ends.tolist(), self.box.count),
            }
        )

    @classmethod
    @lru_cache(maxsize=4096)
    def from_json(cls, text: str) -> Self:
        """It also reads what format 2 had in common with this one."""
        stored = json.loads(text)
        first, last = stored.get("key_span") or stored["seal"][0]
        offsets, box, placement = stored.get("offsets"), stored.get("box"), None
        if stored.get("placement"):
            span, follows, tie, placed = stored["placement"]
            placement = Placement(
                tuple(span), follows, tie and (tie[0], tuple(tie[1])), tuple(placed)
            )
        return cls(
            stored["mode"],
            floats(stored["start_values"]),
            {name: floats(matrix) for name, matrix in stored["anchors"].items()},
            {name: Landmarks.from_json(each) for name, each in stored["landmarks"].items()},
            [BoneId(name, tuple(rest), place) for name, rest, place in stored["bones"].values()],
            TimeMap(*stored["time_map"]),
            (first, last),
            Deviation(*stored["stray"]),
            stored["role"],
            offsets and Offsets(*offsets),
            placement,
            stored["is_unsure"] if "is_unsure" in stored else not stored["seal"][1],
            (stored["grip"][0], floats(stored["grip"][1])) if stored.get("grip") else None,
            {name: float(value) for name, value in stored.get("found", {}).items()},
            Box(checked(box[0], (2, 3), "box").reshape(2, 3), int(box[1])) if box else None,
        )
