"""What the user may set once for all files."""

from typing import Any

import bpy
from bpy.props import FloatVectorProperty

# The add-on's own name, which an installed extension has behind that of its repository.
ADDON = str(__package__).rpartition(".")[0]
DEFAULT_TAB = "Trunnion"
# By the name that a drawing uses: its label, what it is for, and its default.
COLOURS = {
    "PATH": ("Path", "A motion's path and its ticks, and its band in time", (0.2, 0.85, 1.0)),
    "KEY": ("Keys", "The keys on a motion's path", (1.0, 0.6, 0.15)),
    "GHOST": ("Ghost", "An item's outline at another time", (0.9, 0.9, 0.9)),
    "HOVER": ("Hover", "What is under the pointer", (1.0, 0.8, 0.1)),
    "CHOSEN": ("Picked", "What has been picked, and axes", (0.2, 0.85, 1.0)),
    "STALE": ("Out of Date", "The band of a motion that needs an Update", (1.0, 0.35, 0.25)),
}


def colour_property(name: str) -> str:
    return f"{name.lower()}_colour"


def colour_properties() -> dict[str, Any]:
    declare: Any = FloatVectorProperty
    return {
        colour_property(name): declare(
            name=label, description=use, default=default, subtype="COLOR_GAMMA", min=0, max=1
        )
        for name, (label, use, default) in COLOURS.items()
    }


def preferences() -> Any:
    """None if Trunnion was registered by a script, and not as an add-on."""
    addon = bpy.context.preferences.addons.get(ADDON)  # type: ignore[union-attr]
    return addon.preferences if addon else None


def colours() -> dict[str, tuple[float, ...]]:
    own = preferences()
    interface = bpy.context.preferences.themes[0].user_interface  # type: ignore[union-attr]
    found = {name: getattr(own, colour_property(name), each[2]) for name, each in COLOURS.items()}
    found |= {"X": interface.axis_x, "Y": interface.axis_y, "Z": interface.axis_z}
    return {name: (*colour[:3], 1.0) for name, colour in found.items()}
