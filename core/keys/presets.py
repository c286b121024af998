"""What Blender's easing presets play between two keys."""

import math
from collections.abc import Callable

import numpy as np

from .keyframes import (
    AUTOMATIC_EASING,
    BACK,
    BOUNCE,
    EASE_IN,
    EASE_OUT,
    ELASTIC,
    USUALLY_EASE_OUT,
)

_FAINT = 2.0**-10
# Blender's Back overshoots this much more where it eases both in and out.
_BOTH_WAYS = 1.525
# Of each of a bounce's arcs: its end and its middle in elevenths of the time, and its depth.
_ARCS = ((4, 0, 1), (8, 6, 1 / 4), (10, 9, 1 / 16), (math.inf, 10.5, 1 / 64))


def _bounce(u: float) -> float:
    time = 11 * (1 - u)
    middle, depth = next((middle, depth) for end, middle, depth in _ARCS if time < end)
    return depth - ((time - middle) / 4) ** 2


# By Blender's number for each: how it eases in.
_EASING_IN: dict[int, Callable[[float], float]] = {
    BOUNCE: _bounce,
    5: lambda u: 1 - math.sqrt(1 - u * u),
    6: lambda u: u**3,
    8: lambda u: (2 ** (10 * u - 10) - _FAINT) / (1 - _FAINT),
    9: lambda u: u**2,
    10: lambda u: u**4,
    11: lambda u: u**5,
    12: lambda u: 1 - math.cos(u * math.pi / 2),
}


def _spring(key: np.void, since: float, rise: float, duration: float, usual: float) -> float:
    """How far an elastic segment has swung, a share `since` of its time from its violent end."""
    amplitude, period = float(key["amplitude"]), float(key["period"]) or usual * duration
    if amplitude and amplitude >= abs(rise):
        lag = period / math.tau * math.asin(rise / amplitude)
    else:
        lag = period / 4
        nearness = max(1 - since * duration / abs(lag), 0)
        amplitude = math.copysign(amplitude, rise) * (1 - nearness) * bool(rise) + rise * nearness
    return amplitude * 2 ** (-10 * since) * math.sin((since * duration + lag) * math.tau / period)


def eased_rise(key: np.void, u: float, rise: float, duration: float) -> float:
    """How much of the `rise` to the next key is made, a share `u` of the way there."""
    kind, way = int(key["interpolation"]), int(key["easing"])
    if way == AUTOMATIC_EASING:
        way = EASE_OUT if kind in USUALLY_EASE_OUT else EASE_IN
    is_both = way not in (EASE_IN, EASE_OUT)
    pull = float(key["back"]) * (_BOTH_WAYS if is_both else 1)

    def easing_in(u: float) -> float:
        if kind == ELASTIC:
            return _spring(key, 1 - u, rise, duration, 0.45 if is_both else 0.3)
        return rise * (u * u * ((pull + 1) * u - pull) if kind == BACK else _EASING_IN[kind](u))

    if is_both:
        return easing_in(2 * u) / 2 if u < 0.5 else rise - easing_in(2 - 2 * u) / 2
    return easing_in(u) if way == EASE_IN else rise - easing_in(1 - u)
