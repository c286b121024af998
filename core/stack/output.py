"""What one motion puts on an item: its own keys, and how they are to meet those under them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ..keys.channels import ROTATION, Part, parts_in_mode
from ..keys.curve import Curve, Cycle
from ..keys.keyframes import SAME_FRAME, Keys, KeySpan

Curves: TypeAlias = Mapping[Part, Curve]
# In whose axes an added motion's result is fixed: the item's own, or those of its parent.
HeldIn: TypeAlias = Literal["", "OWN", "PARENT"]


@dataclass(frozen=True)
class Cover:
    """The frames that a motion takes, its blends included."""

    span: KeySpan
    # Whether it is built on all that plays under it, and not only on its first pose.
    reads: bool = False
    # Whether what it adds stays after the span.
    stays: bool = False

    def takes(self, frame: float) -> bool:
        return self.span[0] - SAME_FRAME < frame and (
            self.stays or frame < self.span[1] + SAME_FRAME
        )


@dataclass(frozen=True)
class Joins:
    """What the scene asks of the keys around a motion."""

    # The action's frames to one of the scene's. Negative if it plays backwards.
    step: float = 1.0
    # Whether frames before the motion are seen.
    shows_before: bool = False
    # Whether the way from the key before it may change, as when a key is set by hand.
    eases_in: bool = False
    # Whether strips go on moving the item, and must have it back on the next frame.
    jumps_back: bool = False
    # Whether a whole turn of the keys is a whole turn of the item.
    turns_in_full: bool = True
    # The frames over which a cycle is written out, if the motion does not lie within it.
    repeats_over: KeySpan = (0.0, 0.0)


@dataclass(frozen=True)
class Decisions:
    """Made once, when the motion is first keyed or its keys are moved, and kept from then on."""

    # The channels that start elsewhere than where the animation under it has them.
    start: Mapping[Part, float] = field(default_factory=dict)
    # How far its location keys were moved as a whole.
    lift: tuple[float, ...] = (0.0, 0.0, 0.0)
    # With no keys before it, the item waits in the motion's first pose.
    waits: bool = False
    # The item eases from the key before into that pose, and does not jump.
    eases_in: bool = False
    # Whether it is the start, and whether the end, of a cycle, which then grows with it.
    bounds_cycle: tuple[bool, ...] = (False, False)
    # The batches of the motions that it was keyed in place of.
    replaces: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Output:
    batch: str
    # The item's rotation mode when it was keyed.
    mode: str
    # Of the channels that it changes, before splicing.
    keys: Mapping[Part, Keys]
    # The motion's range, and the first and last of those keys.
    range: KeySpan
    key_span: KeySpan
    cover: Cover
    joins: Joins = field(default_factory=Joins)
    decisions: Decisions = field(default_factory=Decisions)
    # Whether it goes on top of the item's own motion, and whether it goes by the way covered.
    adds: bool = False
    reads_path: bool = False
    # Empty if there is no telling, as in a layer.
    held_in: HeldIn = ""
    # In a layer: what each channel without keys would have to hold.
    rests: Mapping[Part, float] = field(default_factory=dict)
    # The repeats of the channels whose Cycles modifier follows no plain rule.
    written_out: Mapping[Part, Keys] = field(default_factory=dict)
    # Set if its keys take the place of all others: the cycles that they are then to have.
    whole_cycles: Mapping[Part, Cycle] | None = None
    # Whether it only joins the two poses at its ends, which stay the animator's.
    joins_poses: bool = False
    is_muted: bool = False
    # Whether its recipe is gone, so that its keys are the animator's.
    is_forgotten: bool = False

    @property
    def is_whole(self) -> bool:
        return self.whole_cycles is not None

    @property
    def rotation_parts(self) -> list[Part]:
        return parts_in_mode(self.mode)[ROTATION]

    @property
    def own_span(self) -> KeySpan | None:
        """Where a hand edit is a tweak of this motion."""
        if self.is_forgotten or (self.is_whole and self.held_in):
            return None
        return self.cover.span if self.held_in else self.key_span

    @property
    def last_rotation(self) -> tuple[float, ...]:
        """A channel that it does not key counts as zero."""
        tables = (self.keys.get(part) for part in self.rotation_parts)
        return tuple(0.0 if keys is None else float(keys["co"][-1, 1]) for keys in tables)
