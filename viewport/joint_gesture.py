"""Clicking the pins of a machine, and drawing its joints."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ..core.arrays import Array, floats, length
from ..core.geometry.transforms import transform_points
from ..scene.items import Item, selected_items
from ..scene.planning.linkage import joints_of
from ..scene.planning.saved_hinges import SavedHinge
from ..scene.words import words
from .drawing import Drawing
from .features import Feature
from .gesture import Gesture, Hint, Input, Step, draw_feature
from .picking import Picker
from .view import View

# Another part is on a pin if it comes within so many of the pin's sizes of its axis.
_NEAR = 1.5
_EITHER = "HOLE_OR_EDGE"


@dataclass(frozen=True)
class NewJoint:
    feature: Feature
    # None is the parent, or the world.
    other: Item | None
    slides: bool

    @property
    def name(self) -> str:
        other = self.other.obj.name if self.other else "World"
        return f"Slides on {other}" if self.slides else f"Pinned to {other}"


def parts_beyond(feature: Feature) -> list[Item]:
    """The other meshes that its axis passes through or by, the nearest along it first."""
    start, end = feature.ends
    size, graph = float(length(end - start)), bpy.context.evaluated_depsgraph_get()
    middle, found = feature.frame[:3, 3], []
    reach = size * (_NEAR if feature.kind == "HOLE" else 0.2)
    for obj in getattr(bpy.context, "visible_objects"):  # noqa: B009
        world = floats(obj.matrix_world)
        if obj.type != "MESH" or obj == feature.item.obj or not np.linalg.det(world):
            continue
        corners = transform_points(world, floats(obj.bound_box))
        if length(np.clip(middle, corners.min(axis=0), corners.max(axis=0)) - middle) > 8 * size:
            continue
        steps = np.linspace(-8, 8, 17) if feature.kind == "HOLE" else np.linspace(-0.5, 0.5, 5)
        for step in sorted(steps, key=abs):
            point = middle + step * (end - start)
            local = Vector(transform_points(np.linalg.inv(world), point).tolist())
            is_found, nearest, *_ = obj.closest_point_on_mesh(local, depsgraph=graph)
            if (
                is_found
                and (gap := length(transform_points(world, floats(nearest)) - point)) < reach
            ):
                found.append((abs(step), float(gap), obj.name, Item(obj)))
                break
    return [each[-1] for each in sorted(found)]


class JointGesture(Gesture):
    can_key = False

    def __init__(self, picker: Picker) -> None:
        super().__init__(picker, _EITHER)
        self.joints: list[NewJoint] = []
        self._slides, self._choice = False, 0
        self._others: tuple[bytes, list[Item]] = b"", []

    @property
    def proposal(self) -> NewJoint | None:
        if not self.hover or self.hover.kind == "POINT":
            return None
        if self._others[0] != (key := self.hover.ends.tobytes()):
            self._others, self._choice = (key, parts_beyond(self.hover)), 0
        # Two parts that are pinned together cannot also slide on each other.
        pairs = [{joint.feature.item, joint.other} for joint in self.joints]
        others: list[Item | None] = [*self._others[1], None]
        others.sort(key=lambda other: other is not None and {self.hover.item, other} in pairs)  # type: ignore[union-attr]
        return NewJoint(self.hover, others[self._choice % len(others)], self._slides)

    def look(self, event: Input, view: View) -> None:
        """A slide goes along an edge, and not through a hole."""
        chosen, self.kind = (
            self.kind,
            "EDGE" if self._slides and self.kind == _EITHER else self.kind,
        )
        super().look(event, view)
        self.kind = chosen

    def pick(self, event: Input, view: View) -> Step:
        if event.presses("RET", "NUMPAD_ENTER", "SPACE"):
            return Step.CONFIRM if self.joints else Step.CANCEL
        self._slides ^= event.presses("S")
        self._choice += event.presses("TAB")
        if event.presses("BACK_SPACE"):
            del self.joints[-1:]
        return super().pick(event, view)

    def choose(self, feature: Feature, event: Input, view: View) -> Step:
        self.joints += filter(None, [self.proposal])
        self._slides = False
        return Step.CONTINUE

    @property
    def prompt(self) -> str:
        if not (joint := self.proposal):
            return words("Click a hole or an edge for joint {}", len(self.joints) + 1)
        return f"{joint.feature.item.obj.name}: {joint.name}"

    def hints(self) -> list[Hint]:
        return [
            ("MOUSE_LMB", "Add Joint"),
            ("EVENT_RETURN", "Done"),
            ("EVENT_ESC", "Cancel"),
            ("EVENT_TAB", "Other Part"),
            ("EVENT_S", f"Slides: {'On' if self._slides else 'Off'}"),
            ("EVENT_E", "Edge"),
            ("EVENT_H", "Hole"),
        ]

    def draw(self, drawing: Drawing) -> None:
        for joint in self.joints:
            _draw_joint(drawing, joint.feature.ends, slides=joint.slides)
        if self.hover and (joint_here := self.proposal):
            draw_feature(drawing, self.hover, "HOVER")
            drawing.labels.append((self.hover.ends[0], joint_here.name))


def _draw_joint(drawing: Drawing, ends: Array, *, slides: bool) -> None:
    drawing.axis(ends, "KEY" if slides else "CHOSEN")
    drawing.dots.append((ends.mean(axis=0), "KEY" if slides else "CHOSEN"))


def draw_joints(drawing: Drawing) -> None:
    """Those of the selection, while the sidebar shows Linkage."""
    context: Any = bpy.context
    if (
        context.scene.trunnion.chosen_job.key == "linkage"
        and context.space_data.overlay.show_overlays
    ):
        for joint in joints_of(set(selected_items(context))):
            ends = SavedHinge.of(joint.item, joint.stored).ends(floats(joint.item.world()))
            _draw_joint(drawing, ends, slides=joint.stored.slides)
