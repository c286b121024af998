"""What a recipe knows beside its job's arguments. docs/stored-format.md gives the format."""

import json
from dataclasses import astuple, dataclass, field
from typing import Self

import numpy as np

from ..core.arrays import Array, floats
from ..core.keys.deviation import Deviation
from ..core.keys.time_map import TimeMap
from ..scene.items import Span
from ..scene.shapes.landmarks import Landmarks
from ..scene.stored.bone_ids import BoneId
from .hand_edits import Seal
from .replaced_keys import KeyChange


@dataclass(frozen=True, eq=False)
class Record:
    # The rotation mode and the channels that the motion started from.
    mode: str
    start_values: Array
    # Whether that start is its own, and not what the keys under it give.
    was_unkeyed: bool
    # For each argument that is points on an item, that item's matrix on the first frame.
    anchors: dict[str, Array]
    # Of the item itself, under "", and of each argument's object that has points on it.
    landmarks: dict[str, Landmarks]
    # By the argument that names the bone.
    bones: dict[str, BoneId]
    changes: list[KeyChange]
    seal: Seal
    time_map: TimeMap = field(default_factory=TimeMap)
    # How far its location keys were moved off its curve or target.
    lift: Array = field(default_factory=lambda: np.zeros(3))
    # The worst between frames, if that is over the tolerance.
    stray: Deviation = field(default_factory=Deviation)
    # For an item that was not selected: FOOT of a walk, LIMB that reaches, or CHILD that is kept.
    role: str = ""
    # The ranges that its keys have been slid or scaled away from since they were made.
    slid_from: tuple[Span, ...] = ()

    def to_json(self) -> str:
        return json.dumps(
            {
                "mode": self.mode,
                "start_values": self.start_values.tolist(),
                "was_unkeyed": self.was_unkeyed,
                "anchors": {name: matrix.tolist() for name, matrix in self.anchors.items()},
                "landmarks": {name: each.to_json() for name, each in self.landmarks.items()},
                "bones": {name: astuple(bone) for name, bone in self.bones.items()},
                "changes": [change.to_json() for change in self.changes],
                "seal": self.seal.to_json(),
                "time_map": astuple(self.time_map),
                "lift": self.lift.tolist(),
                "stray": astuple(self.stray),
                "role": self.role,
                "slid_from": self.slid_from,
            }
        )

    @classmethod
    def from_json(cls, text: str) -> Self:
        stored = json.loads(text)
        bones = stored["bones"].items()
        return cls(
            stored["mode"],
            floats(stored["start_values"]),
            stored["was_unkeyed"],
            {name: floats(matrix) for name, matrix in stored["anchors"].items()},
            {name: Landmarks.from_json(each) for name, each in stored["landmarks"].items()},
            {key: BoneId(name, tuple(rest), place) for key, (name, rest, place) in bones},
            [KeyChange.from_json(change) for change in stored["changes"]],
            Seal.from_json(stored["seal"]),
            TimeMap(*stored["time_map"]),
            floats(stored["lift"]),
            Deviation(*stored["stray"]),
            stored["role"],
            tuple((start, end) for start, end in stored.get("slid_from", ())),
        )
