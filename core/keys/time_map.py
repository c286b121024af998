"""Between the scene's frames and an action's own."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TimeMap:
    """A key on `scale * frame + shift` plays on `frame`. A negative scale plays backwards."""

    scale: float = 1.0
    shift: float = 0.0

    def key_span(self, span: tuple[float, float]) -> tuple[float, float]:
        first, last = (self.scale * frame + self.shift for frame in span)
        return min(first, last), max(first, last)

    def scene_span(self, span: tuple[float, float]) -> tuple[float, float]:
        first, last = ((frame - self.shift) / self.scale for frame in span)
        return min(first, last), max(first, last)
