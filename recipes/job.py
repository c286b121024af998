"""A job is a set of arguments and the motions that they describe.

The same class gives an operator its arguments, the sidebar its settings and a recipe its record.
"""

from collections.abc import Iterator
from typing import Any, ClassVar

import bpy
from bpy.types import Collection

from ..core.motions.motion import Keying, Motion
from ..scene.items import Item, Span, bones_of, find_object
from ..scene.sampling.setup import Setup
from ..scene.stored.bone_ids import BoneId
from .properties import choice, degrees, distance, flag, frame_number


class Job:
    # The name under which files store its settings.
    key: ClassVar[str]
    title: ClassVar[str]
    # Arguments that name a data-block. Where they are stored, they point at it instead.
    references: ClassVar[dict[str, type]] = {}
    # Arguments that name a bone, and the argument that names its armature.
    bone_references: ClassVar[dict[str, str]] = {}
    # World points that go with something: the arguments that name it, or none for the item itself.
    carried: ClassVar[dict[str, tuple[str, str]]] = {}
    # Whether the shapes of the objects that it names matter, and not only where they are.
    reads_shapes: ClassVar[bool] = False
    # Whether it reads the keys that it replaces.
    builds_on_keys: ClassVar[bool] = False
    # Whether its keys stay right whatever the item's parent does.
    moves_with_parent: ClassVar[bool] = False
    # Whether its range changes with that of the parent's motion.
    follows_parent: ClassVar[bool] = False
    sidebar_defaults: ClassVar[dict[str, Any]] = {}
    eases: ClassVar[bool] = True
    # A recipe is always keyed, so it has no Animate to show.
    is_recipe: ClassVar[bool] = False

    frame_start: frame_number("Start", "First frame of the motion", 1)
    frame_end: frame_number("End", "Last frame of the motion", 25)
    easing: choice(
        "Easing",
        "How the motion gathers and loses speed",
        ("LINEAR", "Even", "Keep one speed"),
        ("EASE_IN", "Ease In", "Start slowly"),
        ("EASE_OUT", "Ease Out", "End slowly"),
        ("EASE_IN_OUT", "Ease In and Out", "Start and end slowly"),
        ("OVERSHOOT", "Overshoot", "Go a little too far and come back"),
        ("BOUNCE", "Bounce", "Fall to the end and rebound, as a lid does"),
        ("SWING", "Dying Swing", "Swing about the end until at rest"),
    )
    keys: choice(
        "Keys",
        "Which frames get a key",
        ("SPARSE", "Sparse", "Key as few frames as the tolerance allows"),
        ("EVERY_FRAME", "Every Frame", "Key each frame"),
    )
    tolerance: distance(
        "Tolerance",
        "How far sparse keys may stray. At zero: 1 mm, or a thousandth of a smaller motion",
        min=0,
        precision=4,
        step=0.1,
    )
    angle_tolerance: degrees("Angle", "How far sparse keys may turn away", 0.1, min=0, step=5)
    ignore_locks: flag("Ignore Locks", "Change locked channels too")

    @property
    def is_keyed(self) -> bool:
        """A job with no `animate` argument always keys."""
        return bool(getattr(self, "animate", True))

    @property
    def moves_as_one(self) -> bool:
        """Whether each item's motion depends on the other items."""
        return False

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        raise NotImplementedError

    def drop_stale_arguments(self) -> None:
        """Called on stored settings when a field is pointed at something else."""

    def retime(self, scale: float, shift: float) -> None:
        """Takes what was on each frame to `scale * frame + shift`."""
        self.frame_start, self.frame_end = (round(scale * frame + shift) for frame in self.span)

    def inputs(self, item: Item) -> Iterator[Item]:
        """The curves and targets that the item's motion is made from."""
        bones = {owner: getattr(self, name) for name, owner in self.bone_references.items()}
        for name in self.references:
            named = getattr(self, name)
            for obj in (
                named.all_objects if isinstance(named, Collection) else filter(None, [named])
            ):
                yield Item(obj, bones[name] if bones.get(name) in bones_of(obj) else "")

    def settled_arguments(self, items: list[Item]) -> dict[str, str]:
        """What a recipe is to keep for arguments that were left to the selection."""
        return {}

    def named_bones(self) -> dict[str, BoneId]:
        """By the argument that names each."""
        found = {}
        for name, owner in self.bone_references.items():
            if getattr(self, owner) and getattr(self, name):
                obj = find_object(getattr(self, owner), "target")
                if getattr(self, name) in bones_of(obj):
                    found[name] = BoneId.of(obj, getattr(self, name))
        return found

    @property
    def span(self) -> Span:
        return self.frame_start, self.frame_end

    def keying(self) -> Keying | None:
        return self.keying_over(self.span) if self.is_keyed else None

    def keying_over(self, span: Span) -> Keying:
        easing = self.easing if self.eases else "LINEAR"
        return Keying(*span, easing, self.keys == "SPARSE", self.tolerance, self.angle_tolerance)

    def is_given(self, name: str) -> bool:
        this: Any = self
        return bool(getattr(this, "properties", this).is_property_set(name))


def blocks_of(kind: type) -> str:
    """The name of the `bpy.data` collection for an argument that names a data-block."""
    return "collections" if kind is bpy.types.Collection else "objects"
