"""Finding bones and curves, which are shown as lines and have no surface to cast a ray at."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from ..core.arrays import Array, length
from ..core.geometry.axes import frame_from_matrix
from ..scene.items import Item
from ..scene.shapes.pickable import Bone, Line
from .features import Feature, point_feature
from .ray_casting import RayCaster
from .view import ProjectedSegments, View

# How many segments to look at. A control has many, and a covered one must not crowd out the next.
_MOST_SEGMENTS = 64
# A head or tail counts as nearer by this share of the reach, to win over the vertices around it.
_JOINT_PREFERENCE = 0.5

_Part = TypeVar("_Part", Bone, Line)


class _ProjectedParts(Generic[_Part]):
    """Bones or curves as one view shows them."""

    def __init__(self, view: View, parts: Sequence[_Part]) -> None:
        self._view: View = view
        runs: list[Array] = [part.outline for part in parts]
        self._owners: list[_Part] = [
            part for part, run in zip(parts, runs, strict=True) for _ in run
        ]
        self._shown = ProjectedSegments(view, np.vstack([np.empty((0, 2, 3)), *runs]))

    def near(self, pixel: Array, reach: float) -> Iterator[tuple[_Part, Array]]:
        """The part and segment of what is within reach and not clipped away, nearest first."""
        for _, index in self._shown.near(pixel, reach, _MOST_SEGMENTS):
            segment = self._shown.segments[index]
            if self._view.contains(self._view.nearest_on(segment, pixel)):
                yield self._owners[index], segment


class LineFinder:
    def __init__(self, caster: RayCaster, accept: Callable[[Item], bool]) -> None:
        self._caster, self._view, self._accept = caster, caster.view, accept

    def bone(self, pixel: Array, reach: float) -> Feature | None:
        """One that can be seen, or else one that a mesh covers."""
        covered = (_bone_feature(bone) for bone, _ in self._bone_parts.near(pixel, reach))
        return self.shown_bone(pixel, reach) or next(covered, None)

    def shown_bone(self, pixel: Array, reach: float) -> Feature | None:
        for bone, segment in self._bone_parts.near(pixel, reach):
            if self._shows(bone, self._view.nearest_on(segment, pixel)):
                return _bone_feature(bone)
        return None

    def points(self, pixel: Array, reach: float) -> Iterator[tuple[float, Feature]]:
        """Heads, tails and the corners of controls, each with how far away it counts as."""
        view = self._view
        # Heads come first, so that a joint is named after the bone that turns about it.
        for end, part in enumerate(("Head", "Tail")):
            joints = np.reshape([bone.points[end] for bone in self._bones], (-1, 3))
            gaps = length(view.project(joints) - pixel)
            for index in np.flatnonzero(gaps <= reach):
                bone, joint = self._bones[index], joints[index]
                # The joints of a character that is being posed are nearly all under its skin.
                is_posed = bone.item.obj.mode != "OBJECT"
                if view.contains(joint) and (is_posed or self._shows(bone, joint)):
                    gap = float(gaps[index]) - _JOINT_PREFERENCE * reach
                    yield gap, point_feature(bone.item, joint, part)
        for bone, segment in self._bone_parts.near(pixel, reach):
            gaps = length(view.project(segment) - pixel)
            corner = segment[gaps.argmin()]
            if gaps.min() <= reach and view.contains(corner) and self._shows(bone, corner):
                yield float(gaps.min()), point_feature(bone.item, corner)

    def curve(self, pixel: Array, reach: float) -> Feature | None:
        for line, _ in self._line_parts.near(pixel, reach):
            ends = line.points[[0, -1]]
            return Feature("CURVE", line.item, np.eye(4), ends, line.outline, line.index)
        return None

    def _shows(self, bone: Bone, point: Array) -> bool:
        return bone.item.obj.show_in_front or self._caster.shows(point)

    @cached_property
    def _bones(self) -> list[Bone]:
        return [bone for bone in self._caster.pickables.bones if self._accept(bone.item)]

    @cached_property
    def _bone_parts(self) -> _ProjectedParts[Bone]:
        return _ProjectedParts(self._view, self._bones)

    @cached_property
    def _line_parts(self) -> _ProjectedParts[Line]:
        lines = [line for line in self._caster.pickables.lines if self._accept(line.item)]
        return _ProjectedParts(self._view, lines)


def _bone_feature(bone: Bone) -> Feature:
    return Feature("BONE", bone.item, frame_from_matrix(bone.matrix), bone.points, bone.outline)
