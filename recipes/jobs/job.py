"""A job is a set of arguments and the motions that they describe.

The same class gives an operator its arguments, the sidebar its settings and a recipe its record.
"""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import bpy
from bpy.types import Action, Collection, Object

from ...core.arrays import Array
from ...core.motions.motion import Keying, Motion
from ...scene.items import Item, Span, bones_of, named_in
from ...scene.journal import Journal
from ...scene.sampling.setup import Setup
from .look import Look
from .properties import (
    LAST_FRAME,
    Declared,
    choice,
    degrees,
    distance,
    flag,
    frame_number,
    number,
    whole,
)


def _frames(name: str, description: str) -> Declared:
    return number(name, description, min=0, soft_max=48, max=LAST_FRAME, step=100, precision=0)


def _blend(name: str, description: str) -> Declared:
    return whole(name, description, min=0, soft_max=48, max=LAST_FRAME)


class Job:
    # The name under which files store its settings.
    key: ClassVar[str]
    title: ClassVar[str]
    look: ClassVar[Look]
    # Arguments that name a data-block. Where they are stored, they point at it instead.
    references: ClassVar[dict[str, type]] = {}
    # Arguments that name a bone, and the argument that names its armature.
    bone_references: ClassVar[dict[str, str]] = {}
    # The arguments that the interface fits to the shot, until the animator sets one.
    fitted_arguments: ClassVar[tuple[str, ...]] = ()
    # The arguments that are worked out if they are zero, each with a value to start from if not.
    automatic: ClassVar[dict[str, float]] = {"tolerance": 1e-3}
    sidebar_defaults: ClassVar[dict[str, Any]] = {}
    # Whether the shapes of the objects that it names matter, and not only where they are.
    reads_shapes: ClassVar[bool] = False
    # Whether it serves the ride that carries the item: it adds to that, and lasts as long.
    serves_ride: ClassVar[bool] = False
    # Whether it only joins the poses that are keyed at its two ends.
    joins_poses: ClassVar[bool] = False
    # Whether Blend In and Blend Out are of any use to it.
    blends: ClassVar[bool] = True
    # How many frames before its start it looks at what the item does.
    looks_back: ClassVar[int] = 0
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
    ease_in: _frames("Ease In", "Frames over which the speed rises from rest, in place of Easing")
    ease_out: _frames("Ease Out", "Frames over which the speed falls to rest, in place of Easing")
    overshoot: number(
        "Overshoot",
        "Go this share of the way too far, and come back",
        min=0,
        soft_max=0.5,
        subtype="FACTOR",
    )
    stagger: whole(
        "Stagger",
        "Start each further item so many frames later: parents first, then by name. Negative "
        "reverses the order",
        min=-LAST_FRAME,
        max=LAST_FRAME,
    )
    wait: flag(
        "Wait at Start", "Stand in the motion's first pose until then, if nothing is keyed before"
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
        "How far sparse keys may stray. Automatic is 1 mm, or a thousandth of a smaller motion",
        min=0,
        precision=4,
        step=0.1,
    )
    angle_tolerance: degrees(
        "Angle Tolerance", "How far sparse keys may turn away", 0.1, min=0, step=5
    )
    ignore_locks: flag("Ignore Locks", "Change locked channels too")

    @property
    def is_keyed(self) -> bool:
        return True

    @property
    def is_whole(self) -> bool:
        """Whether it is a move made at once that takes all of the animation along."""
        return False

    @property
    def adds(self) -> bool:
        """Whether it goes on top of the item's own motion."""
        return self.serves_ride or self.is_whole

    @property
    def limb_length(self) -> int:
        """How many bones above each item are keyed with it."""
        return 0

    @property
    def stacks(self) -> bool:
        """Whether it is built on all that plays under it, and not only on its first pose."""
        return bool(self.adds or self.blend_in or self.blend_out or self.limb_length)

    @property
    def moves_with_parent(self) -> bool:
        """Whether its keys stay right whatever the item's parent does."""
        return False

    @property
    def moves_as_one(self) -> bool:
        """Whether each item's motion depends on the other items."""
        return bool(self.keep_children or self.limb_length)

    @property
    def eases(self) -> bool:
        return not self.serves_ride

    @property
    def takes_timing(self) -> bool:
        """Whether it can be given a timing curve."""
        return self.eases

    @property
    def uses_frame_rate(self) -> bool:
        return False

    def bearers(self) -> dict[str, str | None]:
        """Return, for each argument that is points, the one that names what they are on.

        That is "" for the item itself, and None for the world.
        """
        return {}

    def fitted_to(self, setup: Setup, items: list[Item]) -> dict[str, object]:
        """What an animator would expect of the `fitted_arguments`."""
        return {}

    def usual_for(self, items: list[Item]) -> dict[str, object]:
        """Defaults that suit these items, for the interface."""
        return {}

    def found_values(self, setup: Setup, motion: Motion) -> dict[str, float]:
        """What the `automatic` arguments came to in one of its motions."""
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
        for name, owner in self.bone_references.items():
            armature = getattr(self, owner)
            if not (armature and getattr(self, name) in bones_of(armature)):
                setattr(self, name, "")

    def retime(self, scale: float, shift: float) -> None:
        """Takes what was on each frame to `scale * frame + shift`."""
        self.frame_start, self.frame_end = (round(scale * frame + shift) for frame in self.span)
        self.blend_in, self.blend_out = round(scale * self.blend_in), round(scale * self.blend_out)
        self.ease_in, self.ease_out = scale * self.ease_in, scale * self.ease_out

    def progress(self, setup: Setup, item: Item, frames: Array) -> Array:
        """The share of the motion that is done on these frames."""
        assert setup.keying
        return setup.keying.progress(frames)

    def grips(self, setup: Setup, items: list[Item]) -> dict[Item, Array]:
        """Return how each item that is to keep its grip now stands in what holds it."""
        return {}

    @property
    def is_tied(self) -> bool:
        """Whether it moves in time with a motion of one of its inputs."""
        return self.serves_ride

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

    def facts(self, item: Item) -> object:
        """Whatever else its keys were made from, as plain values."""
        return None

    def bone_fields(self, item: Item) -> Iterator[tuple[Any, str, Object]]:
        """Each field that names a bone: what has it, its name, and the bone's armature."""
        for name, owner in self.bone_references.items():
            if getattr(self, owner) and getattr(self, name):
                named = getattr(self, owner)
                if (
                    armature := named_in(bpy.data.objects, named)
                    if isinstance(named, str)
                    else named
                ):
                    yield self, name, armature

    @property
    def span(self) -> Span:
        return self.frame_start, self.frame_end

    def keying(self, span: Span | None = None) -> Keying | None:
        if not (self.is_keyed or self.is_whole):
            return None
        span = span or self.span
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
            ease_in=self.ease_in * self.eases,
            ease_out=self.ease_out * self.eases,
            overshoot=self.overshoot * self.eases,
            waits=self.wait,
        )

    def is_given(self, name: str) -> bool:
        this: Any = self
        return bool(getattr(this, "properties", this).is_property_set(name))


class Mixes(Job):
    """A job that is keyed in place of what the item does or on top of it."""

    fitted_arguments: ClassVar[tuple[str, ...]] = ("mix",)

    mix: choice(
        "Mix",
        "What becomes of the motion that the item has in the range",
        ("REPLACE", "Replace", "Key this motion in its place"),
        ("ADD", "Add", "Key this motion on top of it"),
    )

    @property
    def adds(self) -> bool:
        return super().adds or (self.is_keyed and self.mix == "ADD")


class Reaches(Job):
    fitted_arguments: ClassVar[tuple[str, ...]] = ("blend_in", "blend_out", "reach")

    reach: whole("Reach", "How many bones above may turn to get it there", min=0, soft_max=3)

    @property
    def limb_length(self) -> int:
        return int(self.reach)

    @property
    def may_reach(self) -> bool:
        return not self.is_whole


class MayBeAtOnce(Job):
    """The job declares `animate`, in its own words."""

    @property
    def is_keyed(self) -> bool:
        return bool(getattr(self, "animate"))  # noqa: B009


class MovesWhole(MayBeAtOnce):
    whole_animation: flag("Whole Animation", "Carry all of the animation along with the move")

    @property
    def is_whole(self) -> bool:
        return bool(self.whole_animation) and not self.is_keyed


def blocks_of(kind: type) -> str:
    """The name of the `bpy.data` collection for an argument that names a data-block."""
    return "collections" if kind is Collection else "actions" if kind is Action else "objects"
