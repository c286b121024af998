"""What a recipe knows beside its job's arguments. docs/limits.md gives the stored format."""

import json
from dataclasses import dataclass
from typing import Self

from ..core.arrays import Array, floats
from .hand_edits import Seal
from .replaced_keys import KeyChange


@dataclass(frozen=True, eq=False)
class Record:
    # The item's place among those that were keyed in one step.
    place: int
    # The rotation mode and the channels that the motion started from.
    mode: str
    start_values: Array
    was_unkeyed: bool
    # For each argument that is points on an item, that item's matrix on the first frame.
    anchors: dict[str, Array]
    # For each argument that names a bone, the bone's head and tail at rest.
    bones: dict[str, list[float]]
    changes: list[KeyChange]
    seal: Seal

    def to_json(self) -> str:
        return json.dumps(
            {
                "place": self.place,
                "mode": self.mode,
                "start_values": self.start_values.tolist(),
                "was_unkeyed": self.was_unkeyed,
                "anchors": {name: matrix.tolist() for name, matrix in self.anchors.items()},
                "bones": self.bones,
                "patches": [change.to_json() for change in self.changes],
                "seal": [self.seal.digest, self.seal.sums],
            }
        )

    @classmethod
    def from_json(cls, text: str) -> Self:
        stored = json.loads(text)
        return cls(
            stored["place"],
            stored["mode"],
            floats(stored["start_values"]),
            stored["was_unkeyed"],
            {name: floats(matrix) for name, matrix in stored["anchors"].items()},
            stored["bones"],
            [KeyChange.from_json(change) for change in stored["patches"]],
            Seal(*stored["seal"]),
        )
