"""How a job shows in the interface. Each job declares its own, and the panels lay it out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from bpy.types import Context, UILayout

from ...core.arrays import Array
from ...scene.items import Item

# Puts some of a job's fields into a layout.
Draw = Callable[[Any, UILayout], None]


@dataclass(frozen=True)
class Section:
    """A popover in the sidebar, and a subpanel in the redo panel."""

    draw: Draw
    applies: Callable[[Any], bool] = lambda job: True


@dataclass(frozen=True)
class Look:
    tab: Literal["ROTATE", "ALIGN", "FOLLOW"]
    # Its one name: in the tab's menu, on the large button and as its operator. Then its tooltip.
    label: str
    description: str
    # Its place in the manual, such as "align#aim".
    page: str
    # The few fields that always show, those that do when keying, and the rest by section.
    main: Draw = lambda job, layout: None
    keyed: Draw | None = None
    sections: Mapping[str, Section] = field(default_factory=dict)
    # Its rare fields, which come before those that all jobs have under Advanced.
    advanced: Draw = lambda job, layout: None
    # What comes first in the sidebar: its gestures, and what they have picked.
    picks: Callable[[UILayout, Context], None] | None = None
    # What can be dragged in the viewport: the ghost, for the angle, or the ticks.
    handle: Literal["", "GHOST", "TICKS"] = ""
    # Two points of the line that it turns about, from the item's first and last world matrix.
    axis: Callable[[Any, Item, Array, Array], Array | None] = lambda job, item, start, end: None
