"""The digests that format 2 noted, to tell whether a motion from such a file is out of date."""

import re
from collections.abc import Iterator
from typing import Any

from bpy.types import Driver

from ...core.keys.keyframes import KeySpan
from ...scene.animation.unkeyed import value_at_path
from ...scene.items import Item
from ...scene.sampling.dependencies import Dependencies, bone_in_path
from ...scene.sampling.item_digests import ItemDigests

_PATHS = ("location", "rotation_", "scale", "delta_", "constraints", "modifiers", "[", "pose")


class OldDigests(ItemDigests):
    def __init__(self, precision: type) -> None:
        """A rest matrix came in floats of one `precision` or another, by Blender's version."""
        super().__init__(Dependencies(counts_idle=True))
        self._precision = precision

    def pose_facts(self, item: Item, span: KeySpan) -> Iterator[Any]:
        animation = self.animation(item.obj)
        yield from self.placing_facts(item, self._precision)
        yield from map(animation.settings, item.holder.constraints)
        curves = [c for c in animation.curves[item.bone] if c.data_path.startswith(_PATHS)]
        yield from animation.keys(curves, span)
        for driver in filter(None, (curve.driver for curve in curves)):
            yield from self._variables(driver, span)

    def _variables(self, driver: Driver, span: KeySpan) -> Iterator[Any]:
        """What each reads, and for a custom property its keys or else its value."""
        for variable in driver.variables:
            for target in variable.targets:
                yield variable.type, target.transform_type, target.transform_space
                block, path = target.id, re.sub(r"\[\d+\]$", "", target.data_path)
                if not (variable.type == "SINGLE_PROP" and block and path.endswith('"]')):
                    continue
                animation = self.animation(block)
                curves = [c for c in animation.curves[bone_in_path(path)] if c.data_path == path]
                yield from animation.keys(curves, span) if curves else [value_at_path(block, path)]
