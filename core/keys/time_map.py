"""Between the scene's frames and an action's own."""

from dataclasses import dataclass

from ..arrays import Array
from .keyframes import Keys, mirrored, retimed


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

    def keys(self, keys: Keys) -> Keys:
        """Bézier keys on the scene's frames, as the action must hold them."""
        forward = keys if self.scale > 0 else mirrored(keys)
        return retimed(forward, abs(self.scale), self.shift)

    def scene_frames(self, frames: Array) -> Array:
        return (frames - self.shift) / self.scale
