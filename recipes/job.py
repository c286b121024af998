"""A job is a set of arguments and the motions that they describe.

The same class gives an operator its arguments, the sidebar its settings and a recipe its record.
"""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import bpy
from bpy.types import Action, Collection

from ..core.motions.motion import Keying, Motion
from ..scene.items import Item, Span, bones_of, find_object, named_in
from ..scene.journal import Journal
from ..scene.sampling.setup import Setup
from ..scene.stored.bone_ids import BoneId
from .properties import LAST_FRAME, Declared, choice, degrees, distance, flag, frame_number, whole


def _blend(name: str, description: str) -> Declared:
    return whole(name, description, min=0, soft_max=48, max=LAST_FRAME)


def mix_choice() -> Declared:
    return choice(
        "Mix",
        "What becomes of the motion that the item has in the range",
        ("REPLACE", "Replace", "Key this motion in its place"),
        ("ADD", "Add", "Key this motion on top of it"),
    )


def reach_count() -> Declared:
    return whole("Reach", "How many bones above may turn to get it there", min=0, soft_max=3)


def whole_animation_flag() -> Declared:
    return flag("Whole Animation", "Carry all of the animation along with the move")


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
    # Whether points whose bearer is not named go with the item. If not, they stay in the world.
    carries_loose_points: ClassVar[bool] = False
    # Whether the shapes of the objects that it names matter, and not only where they are.
    reads_shapes: ClassVar[bool] = False
    # Whether it keeps the item's own motion, but for what an earlier one of its kind has done.
    always_adds: ClassVar[bool] = False
    # Whether it reads the keys that it replaces.
    builds_on_keys: ClassVar[bool] = False
    # Whether its range changes with that of the parent's motion.
    follows_parent: ClassVar[bool] = False
    # The arguments that the interface fits to the shot, until the animator sets one.
    fitted_arguments: ClassVar[tuple[str, ...]] = ()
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
        ("EXISTING", "Existing", "Key the two ends and the frames that have keys, as in blocking"),
    )
    blend_in: _blend("Blend In", "Frames before the start over which the old motion gives way")
    blend_out: _blend("Blend Out", "Frames after the end over which the old motion comes back")
    keep_children: flag("Keep Children", "Leave children that are not selected where they are")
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
    def is_whole(self) -> bool:
        """Whether it is a move made at once that takes all of the animation along."""
        return bool(getattr(self, "whole_animation", False)) and not self.is_keyed

    @property
    def adds(self) -> bool:
        """Whether it goes on top of the item's own motion."""
        return (
            self.always_adds
            or self.is_whole
            or (self.is_keyed and getattr(self, "mix", "") == "ADD")
        )

    @property
    def stacks(self) -> bool:
        """Whether it needs the motions under it, even those that its range covers."""
        return bool(self.adds or self.blend_in or self.blend_out or getattr(self, "reach", 0))

    @property
    def moves_with_parent(self) -> bool:
        """Whether its keys stay right whatever the item's parent does."""
        return False

    @property
    def moves_as_one(self) -> bool:
        """Whether each item's motion depends on the other items."""
        return bool(self.keep_children or getattr(self, "reach", 0))

    @property
    def uses_frame_rate(self) -> bool:
        """Whether it has a setting that goes by seconds."""
        return bool(getattr(self, "speed", 0) or getattr(self, "bank", 0))

    @property
    def chases_target(self) -> bool:
        """Whether the item is sent to where its one input is."""
        return False

    def bearer_of(self, name: str) -> str | None:
        """What the points `name` go with: the argument that names it, or "" for the item."""
        owner = self.carried[name][0]
        if not owner or getattr(self, owner):
            return owner
        return "" if self.carries_loose_points else None

    def holds_in_world(self, item: Item) -> bool:
        """Whether it is tied to something that does not go along when its keys are moved."""
        return any(self.inputs(item))

    def fitted_to(self, setup: Setup, items: list[Item]) -> dict[str, object]:
        """What an animator would expect of the `fitted_arguments`."""
        return {}

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        raise NotImplementedError

    def later_motions(
        self, setup: Setup, items: list[Item], first: dict[Item, Motion]
    ) -> Iterator[dict[Item, Motion]]:
        """Those that can be planned only once the `first`, and those before them, are keyed."""
        return iter(())

    def prepare(self, setup: Setup, items: list[Item]) -> None:
        """Called once, before it is first keyed."""

    def clean_up(self, item: Item) -> Callable[[Journal], None] | None:
        """What takes back the work of `prepare`, once the motion and its recipe are removed."""
        return None

    def drop_stale_arguments(self) -> None:
        """Called on stored settings when a field is pointed at something else."""

    def retime(self, scale: float, shift: float) -> None:
        """Takes what was on each frame to `scale * frame + shift`."""
        self.frame_start, self.frame_end = (round(scale * frame + shift) for frame in self.span)
        self.blend_in, self.blend_out = round(scale * self.blend_in), round(scale * self.blend_out)

    def inputs(self, item: Item) -> Iterator[Item]:
        """The curves and targets that the item's motion is made from."""
        bones = {owner: getattr(self, name) for name, owner in self.bone_references.items()}
        for name in (name for name, kind in self.references.items() if kind is not Action):
            named = getattr(self, name)
            if named and isinstance(named, str):
                named = named_in(getattr(bpy.data, blocks_of(self.references[name])), named)
            for obj in (
                named.all_objects if isinstance(named, Collection) else filter(None, [named])
            ):
                yield Item(obj, bones[name] if bones.get(name) in bones_of(obj) else "")

    def settled_arguments(self, items: list[Item]) -> dict[str, str]:
        """What a recipe is to keep for arguments that were left to the selection."""
        return {}

    def own_bone_entries(self) -> list[Any]:
        """Entries of its list arguments, whose `bone` names one of the item's own rig."""
        return []

    def named_bones(self, item: Item) -> dict[str, BoneId]:
        """By the argument that names each, or by its own name if a list does."""
        names = (entry.bone for entry in self.own_bone_entries())
        found = {name: BoneId.of(item.obj, name) for name in names if name in bones_of(item.obj)}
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
        return self.keying_over(self.span) if self.is_keyed or self.is_whole else None

    def keying_over(self, span: Span) -> Keying:
        tolerances = self.tolerance, self.angle_tolerance
        if self.is_whole:
            return Keying(span[0], span[0], "LINEAR", True, *tolerances, is_whole=True)
        return Keying(
            *span,
            self.easing if self.eases else "LINEAR",
            self.keys != "EVERY_FRAME",
            *tolerances,
            self.blend_in,
            self.blend_out,
            on_existing=self.keys == "EXISTING",
        )

    def is_given(self, name: str) -> bool:
        this: Any = self
        return bool(getattr(this, "properties", this).is_property_set(name))


def blocks_of(kind: type) -> str:
    """The name of the `bpy.data` collection for an argument that names a data-block."""
    return "collections" if kind is Collection else "actions" if kind is Action else "objects"
