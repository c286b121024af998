"""Easings: from the share of time gone, 0 to 1, to the share of the motion done."""

from collections.abc import Callable

import numpy as np

from .arrays import TINY, Array, floats, running_total

# Goes a tenth past the end.
_OVERSHOOT_PULL = 1.70158
# The share of its speed that each bounce keeps.
_RESTITUTION = 0.4
# Rebounds after the first impact. The third rises less than 1% of the fall.
_BOUNCES = 3
# The spring's full oscillations in the range.
_SWINGS = 2.5
# Its amplitude decays to exp(−3), a twentieth, over the range.
_DAMPING = 3.0


def smoothstep(u: Array) -> Array:
    return floats(u * u * (3 - 2 * u))


def _overshoot(u: Array, duration: int) -> Array:
    left = 1 - u
    return floats(1 - left * left * ((_OVERSHOOT_PULL + 1) * left - _OVERSHOOT_PULL))


def _bounce(u: Array, duration: int) -> Array:
    """A fall and its rebounds under one gravity. Impacts are on whole frames, to be keyed."""
    flights = np.concatenate([[1], 2 * _RESTITUTION ** np.arange(1, _BOUNCES + 1)])
    impacts = np.unique(np.round(running_total(flights)[1:] / flights.sum() * duration)) / duration
    impacts = impacts[impacts > 0]
    takeoffs = np.concatenate([[-impacts[0]], impacts[:-1]])
    flight = np.minimum(np.searchsorted(impacts, u), len(impacts) - 1)
    return floats(1 - (u - takeoffs[flight]) * (impacts[flight] - u) / impacts[0] ** 2)


def _swing(u: Array, duration: int) -> Array:
    """A damped spring let go at rest, faded so that it also ends at rest."""
    rate = 2 * np.pi * _SWINGS
    spring = np.exp(-_DAMPING * u) * (np.cos(rate * u) + _DAMPING / rate * np.sin(rate * u))
    return floats(1 - spring * (1 - smoothstep(u)))


def ramped(gone: Array, duration: float, ease_in: float, ease_out: float) -> Array:
    """The share done after `gone` frames, at a speed that rises evenly, holds and falls evenly."""
    shrink = min(duration / max(ease_in + ease_out, TINY), 1)
    rise, fall = ease_in * shrink, ease_out * shrink
    rising, falling = np.minimum(gone, rise), np.maximum(gone - (duration - fall), 0)
    way = gone - rising + rising**2 / max(2 * rise, TINY) - falling**2 / max(2 * fall, TINY)
    return floats(way / (duration - (rise + fall) / 2))


def settling_frames(duration: int, overshoot: float) -> float:
    """How long the way back from an overshoot takes. A wider one takes longer, as on a spring."""
    frames = duration * min(0.15 + np.sqrt(overshoot) / 2, 0.4)
    return float(round(frames) or frames)


def overshooting(
    gone: Array, duration: int, ease_in: float, ease_out: float, overshoot: float
) -> Array:
    """It comes to rest `overshoot` beyond the end, and then on the end."""
    settling = settling_frames(duration, overshoot)
    peak = duration - settling
    out = ramped(np.minimum(gone, peak), peak, ease_in, max(ease_out, settling))
    return floats(
        (1 + overshoot) * out - overshoot * smoothstep(np.maximum(gone - peak, 0) / settling)
    )


# Each easing is also told how many frames it spans.
EASINGS: dict[str, Callable[[Array, int], Array]] = {
    "LINEAR": lambda u, duration: u,
    "EASE_IN": lambda u, duration: u * u,
    "EASE_OUT": lambda u, duration: 1 - (1 - u) ** 2,
    "EASE_IN_OUT": lambda u, duration: smoothstep(u),
    "OVERSHOOT": _overshoot,
    "BOUNCE": _bounce,
    "SWING": _swing,
}
