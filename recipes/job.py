"""A job is a set of arguments and the motions that they describe.

The same class gives an operator its arguments, the sidebar its settings and a recipe its record.
"""

from typing import Any, ClassVar

import bpy
from bpy.types import UILayout

from ..core.motions.motion import Keying, Motion
from ..scene.items import Item
from ..scene.sampling.transaction import Stage
from .properties import choice, degrees, distance, flag, frame_number


def subpanel(layout: UILayout, name: str, label: str) -> UILayout | None:
    """The body of a subpanel that starts closed, if it is open."""
    header, body = layout.panel(f"trunnion_{name}", default_closed=True)
    header.label(text=label)
    return body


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
    # Whether it reads the keys that it replaces.
    builds_on_keys: ClassVar[bool] = False
    # Whether it is made anew when a motion of the item's parent is.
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

    def motions(self, stage: Stage, items: list[Item]) -> dict[Item, Motion]:
        raise NotImplementedError

    def drop_stale_arguments(self) -> None:
        """Called on stored settings when a field is pointed at something else."""

    def shift_times(self, frames: int) -> None:
        """Called when the whole motion moves in time, for any frames it holds beside its range."""

    def keying(self) -> Keying | None:
        if not self.is_keyed:
            return None
        return Keying(
            self.frame_start,
            self.frame_end,
            self.easing if self.eases else "LINEAR",
            self.keys == "SPARSE",
            self.tolerance,
            self.angle_tolerance,
        )

    def draw_animate(self, layout: UILayout) -> None:
        if not self.is_recipe:
            layout.prop(self, "animate")

    def subpanel(self, layout: UILayout, label: str) -> UILayout | None:
        return subpanel(layout, f"{type(self).__name__}_{label}", label)

    def is_given(self, name: str) -> bool:
        this: Any = self
        return bool(getattr(this, "properties", this).is_property_set(name))

    def draw_main(self, layout: UILayout) -> None:
        """The few controls that always show."""

    def draw_options(self, layout: UILayout) -> None:
        """The job's own subpanels."""

    def draw_reference(self, layout: UILayout, name: str) -> None:
        if isinstance(getattr(self, name), str):
            layout.prop_search(self, name, bpy.data, blocks_of(self.references[name]))
        else:
            layout.prop(self, name)

    def draw_range(self, layout: UILayout) -> None:
        column = layout.column(align=True)
        column.prop(self, "frame_start")
        column.prop(self, "frame_end")
        if self.eases:
            layout.prop(self, "easing")

    def draw_key_options(self, layout: UILayout) -> None:
        if body := self.subpanel(layout, "Keys and Locks"):
            column = body.column()
            column.active = self.is_keyed
            column.prop(self, "keys")
            column = column.column(align=True)
            column.active = self.is_keyed and self.keys == "SPARSE"
            column.prop(self, "tolerance")
            column.prop(self, "angle_tolerance")
            body.prop(self, "ignore_locks")

    def draw_job(self, layout: UILayout) -> None:
        layout.use_property_split, layout.use_property_decorate = True, False
        self.draw_main(layout)
        if self.is_keyed:
            self.draw_range(layout)

    def draw_subpanels(self, layout: UILayout) -> None:
        self.draw_options(layout)
        self.draw_key_options(layout)


def blocks_of(kind: type) -> str:
    """The name of the `bpy.data` collection for an argument that names a data-block."""
    return "collections" if kind is bpy.types.Collection else "objects"
