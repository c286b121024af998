"""What all gestures share. They need no window: events and views come to them as plain data."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar

from ..core.arrays import Array
from .drawing import Drawing
from .picking import Feature, Picker
from .view import View

# Blender's name for a key or button, and what it does.
Hint = tuple[str, str]

_KIND_KEYS = {"E": "EDGE", "F": "FACE", "H": "HOLE", "P": "POINT", "B": "BONE"}
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "MOUSEROTATE", "MOUSESMARTZOOM", "NDOF")


@dataclass(frozen=True)
class Input:
    """Blender's event, with the pointer in the view's pixels."""

    # The key or button, such as LEFTMOUSE.
    type: str
    # What it did, such as PRESS or RELEASE.
    value: str
    pixel: Array
    ctrl: bool = False
    shift: bool = False
    alt: bool = False
    # The character that was typed, if any.
    text: str = ""

    def presses(self, *types: str) -> bool:
        return self.value == "PRESS" and self.type in types

    @property
    def confirms(self) -> bool:
        return self.presses("LEFTMOUSE", "RET", "NUMPAD_ENTER")


class Step(Enum):
    """What the operator should do after an event. NAVIGATE passes the event on to Blender."""

    CONTINUE = auto()
    NAVIGATE = auto()
    CONFIRM = auto()
    CANCEL = auto()


class Gesture(ABC):
    can_key: ClassVar[bool] = True

    def __init__(self, picker: Picker, kind: str, *, animate: bool = False) -> None:
        self.picker, self.kind, self.animate = picker, kind, animate
        # Whether a move made at once is to take all of the animation along, and whether it could.
        self.is_whole, self.can_move_whole = False, self.can_key
        self.hover: Feature | None = None
        # Shown in the header: why a click did nothing, or a warning about the result.
        self.remark = ""

    def handle(self, event: Input, view: View) -> Step:
        with_mouse = event.alt and event.type in ("LEFTMOUSE", "RIGHTMOUSE")
        with_numpad = self.is_picking and event.type.startswith("NUMPAD") and not event.confirms
        if event.type.startswith(_NAVIGATION) or with_mouse or with_numpad:
            return Step.NAVIGATE
        if event.presses("ESC", "RIGHTMOUSE"):
            return Step.CANCEL
        if event.presses("K") and self.can_key:
            self.animate, self.is_whole = not self.animate, False
        if event.presses("W") and self.can_move_whole:
            self.animate, self.is_whole = False, not self.is_whole
        if not self.is_picking:
            return self.adjust(event, view)
        if event.presses(*_KIND_KEYS) and self.kind != "CURVE":
            self.kind = _KIND_KEYS[event.type]
            self.change_kind()
        if event.type == "MOUSEMOVE" or event.value == "PRESS":
            self.hover, self.remark = self.picker.pick(self.kind, view, event.pixel), ""
        if event.presses("LEFTMOUSE"):
            if self.hover:
                return self.choose(self.hover, event, view)
            self.remark = f"No {self.kind.lower()} to pick there"
        return Step.CONTINUE

    @property
    def is_picking(self) -> bool:
        return True

    @abstractmethod
    def choose(self, feature: Feature, event: Input, view: View) -> Step:
        """Takes a feature that was clicked."""

    def adjust(self, event: Input, view: View) -> Step:
        """Takes the events that come once picking is over."""
        return Step.CONFIRM if event.confirms else Step.CONTINUE

    def change_kind(self) -> None:  # noqa: B027
        """Forgets points that were clicked so far."""

    def restore(self) -> None:  # noqa: B027
        """Takes back whatever the gesture has shown in the scene."""

    @property
    @abstractmethod
    def prompt(self) -> str: ...

    def hints(self) -> list[Hint]:
        hints = [("MOUSE_LMB", "Pick" if self.is_picking else "Confirm"), ("EVENT_ESC", "Cancel")]
        if self.is_picking and self.kind != "CURVE":
            hints += [(f"EVENT_{key}", kind.title()) for key, kind in _KIND_KEYS.items()]
        if self.can_key:
            hints.append(("EVENT_K", f"Keying: {'On' if self.animate else 'Off'}"))
        if self.can_move_whole:
            hints.append(("EVENT_W", f"Whole Animation: {'On' if self.is_whole else 'Off'}"))
        return hints

    def draw(self, drawing: Drawing) -> None:
        if self.is_picking and self.hover:
            draw_feature(drawing, self.hover, "HOVER")


def draw_feature(drawing: Drawing, feature: Feature, colour: str) -> None:
    if feature.kind == "POINT":
        drawing.dots.append((feature.ends[0], colour))
        return
    drawing.line(feature.outline, colour)
    if feature.kind != "CURVE":
        drawing.axis(feature.ends, colour)
