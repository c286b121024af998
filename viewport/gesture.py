"""What all gestures share. They need no window: events and views come to them as plain data."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import ClassVar

from ..core.arrays import Array, floats
from ..scene.items import Span
from ..scene.words import words
from .drawing import Drawing
from .features import Feature
from .picking import Picker
from .view import View, distances_to

# Blender's name for a key or button, and what it does. With no text, it shares the next one's.
Hint = tuple[str, str]

_KIND_KEYS = {"E": "EDGE", "F": "FACE", "H": "HOLE", "P": "POINT", "B": "BONE"}
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "MOUSEROTATE", "MOUSESMARTZOOM", "NDOF")
# Blender's keys for stepping by frames and by keys.
_FRAME_KEYS = ("LEFT_ARROW", "RIGHT_ARROW", "UP_ARROW", "DOWN_ARROW")
_MIX_TEXTS = {"ADD": "Mix (M): Add", "REPLACE": "Mix (M): Replace"}
_WHEEL_STEPS = {"WHEELUPMOUSE": 1, "WHEELDOWNMOUSE": -1}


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

    @property
    def outcome(self) -> str:
        """What a modal operator returns, unless the gesture was confirmed."""
        return {Step.CONTINUE: "RUNNING_MODAL", Step.NAVIGATE: "PASS_THROUGH"}.get(
            self, "CANCELLED"
        )


class Mixing:
    """Whether a keyed gesture adds to what the items do, or replaces it."""

    def __init__(self, natural: Callable[[Span], str]) -> None:
        self._natural, self._chosen = cache(natural), ""

    def over(self, span: Span) -> str:
        return self._chosen or self._natural(span)

    def switch(self, span: Span) -> None:
        self._chosen = "REPLACE" if self.over(span) == "ADD" else "ADD"


class Gesture(ABC):
    can_key: ClassVar[bool] = True

    def __init__(self, picker: Picker, kind: str, *, animate: bool = False) -> None:
        self.picker, self.kind, self.animate = picker, kind, animate
        # Whether a move made at once is to take all of the animation along, and whether it could.
        self.is_whole, self.can_move_whole = False, self.can_key
        # The frames that it keys, if `animate` is on.
        self.span: Span | None = None
        self.mixing: Mixing | None = None
        # ADD or REPLACE, while there is such a choice.
        self.mix = ""
        self.hover: Feature | None = None
        # Where the name of what is under the pointer is shown.
        self._label_at: Array | None = None
        # Shown in the header: why a click did nothing, or a warning about the result.
        self.remark = ""

    def handle(self, event: Input, view: View) -> Step:
        if self.mixing and self.span and self.mix and event.presses("M"):
            self.mixing.switch(self.span)
        step = self._take(event, view)
        mix = self.mixing.over(self.span) if self.mixing and self.span and self.animate else ""
        if mix != self.mix:
            self.mix = mix
            self.change_mix()
        return step

    def _take(self, event: Input, view: View) -> Step:
        if self.span and self.animate and event.ctrl and event.presses(*_WHEEL_STEPS):
            (start, end), step = self.span, _WHEEL_STEPS[event.type]
            longer = start, max(end + step, start + 1)
            self.change_span((start + step, end + step) if event.shift else longer)
            return Step.CONTINUE
        with_mouse = event.alt and event.type in ("LEFTMOUSE", "RIGHTMOUSE")
        with_numpad = event.type.startswith("NUMPAD") and not (self.takes_numbers or event.confirms)
        steps_frame = self.is_picking and event.presses(*_FRAME_KEYS)
        if event.type.startswith(_NAVIGATION) or with_mouse or with_numpad or steps_frame:
            return Step.NAVIGATE
        if event.presses("ESC", "RIGHTMOUSE"):
            return Step.CANCEL
        if event.presses("K") and self.can_key:
            self.animate, self.is_whole = not self.animate, False
        if event.presses("W") and self.can_move_whole:
            self.animate, self.is_whole = False, not self.is_whole
        return self.pick(event, view) if self.is_picking else self.adjust(event, view)

    def pick(self, event: Input, view: View) -> Step:
        """Takes the events that come while there is something to pick."""
        if event.presses(*_KIND_KEYS) and self.kind != "CURVE":
            self.kind = _KIND_KEYS[event.type]
            self.change_kind()
        self.look(event, view)
        if event.presses("LEFTMOUSE"):
            if self.hover:
                return self.choose(self.hover, event, view)
            self.remark = words("No {} to pick there", self.kind_name)
        return Step.CONTINUE

    def look(self, event: Input, view: View) -> None:
        """Finds what is under the pointer, if the event may have changed that."""
        if event.type in ("MOUSEMOVE", *_FRAME_KEYS) or event.value == "PRESS":
            self.hover, self.remark = self.picker.pick(self.kind, view, event.pixel), ""
            self._label_at = _beside(self.hover, view, event.pixel) if self.hover else None

    @property
    def is_picking(self) -> bool:
        return True

    @property
    def takes_numbers(self) -> bool:
        """Whether the numpad types, and does not move the view."""
        return not self.is_picking

    @property
    def kind_name(self) -> str:
        return words(self.kind.lower().replace("_", " "))

    @property
    def span_text(self) -> str:
        return words("Frames {} to {}", *self.span) if self.span and self.animate else ""

    @property
    def mix_text(self) -> str:
        return words(_MIX_TEXTS[self.mix]) if self.mix else ""

    @abstractmethod
    def choose(self, feature: Feature, event: Input, view: View) -> Step:
        """Takes a feature that was clicked."""

    def adjust(self, event: Input, view: View) -> Step:
        """Takes the events that come once picking is over."""
        return Step.CONFIRM if event.confirms else Step.CONTINUE

    def change_kind(self) -> None:  # noqa: B027
        """Forgets points that were clicked so far."""

    def change_mix(self) -> None:  # noqa: B027
        """Brings what is shown up to date."""

    def change_span(self, span: Span) -> None:
        self.span = span

    def change_frame(self, before: int, now: int) -> None:
        """Catches up with the scene. A range that began at the playhead goes along with it."""
        self.hover = None
        if self.span and self.span[0] == before:
            self.change_span((now, self.span[1] + now - before))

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
            hints.append(("EVENT_K", "Keying: On" if self.animate else "Keying: Off"))
        if self.can_move_whole:
            state = "Whole Animation: On" if self.is_whole else "Whole Animation: Off"
            hints.append(("EVENT_W", state))
        if self.mix:
            hints.append(("EVENT_M", "Mix"))
        if self.span_text:
            hints.append(("EVENT_CTRL", "Wheel: Length, with Shift: Start"))
        return hints

    def draw(self, drawing: Drawing) -> None:
        if self.is_picking and self.hover:
            draw_feature(drawing, self.hover, "HOVER")
            if self._label_at is not None:
                drawing.labels.append((self._label_at, self.hover.name))


def _beside(feature: Feature, view: View, pixel: Array) -> Array:
    """The point under the pointer that is as deep as the nearest part of the feature."""
    nearest = distances_to(view.project_segments(feature.outline), pixel).argmin()
    origin, direction = view.rays(pixel)
    depth = (view.nearest_on(feature.outline[nearest], pixel) - origin) @ direction
    return floats(origin + depth * direction)


def draw_feature(drawing: Drawing, feature: Feature, colour: str) -> None:
    if feature.kind == "POINT":
        drawing.dots.append((feature.ends[0], colour))
        return
    drawing.line(feature.outline, colour)
    if feature.kind != "CURVE":
        drawing.axis(feature.ends, colour)
