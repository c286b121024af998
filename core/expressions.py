"""Reading a typed angle. Nothing is ever run as code."""

import math
import re

_TOKEN = re.compile(r"\d+\.?\d*|\.\d+|deg|rad|\S")
_DEGREES_IN = dict.fromkeys(("°", "d", "deg"), 1.0) | dict.fromkeys(("r", "rad"), math.degrees(1))
_PLAIN_DEGREES = re.compile(r"(-?[\d.,]+)(?:°|d|deg)?")
# The most tokens that are read, which bounds the depth of recursion.
_LONGEST = 64


def plain_degrees(text: str) -> str | None:
    """The number as it was typed, if the text is one number of degrees and no arithmetic."""
    match = _PLAIN_DEGREES.fullmatch(text)
    return match[1] if match else None


def degrees_from_text(text: str) -> float | None:
    """The value of sums, products and brackets of decimals; None if it is not yet complete.

    A comma is a decimal point. A unit (°, d, deg, r or rad) holds for the whole product that it
    stands in, so that `3/2r` and `3r/2` are both one and a half radians.
    """
    tokens = _TOKEN.findall(text.replace(",", "."))[::-1]

    def factor() -> float:
        token = tokens.pop()
        if token in "+-":
            return factor() if token == "+" else -factor()
        if token != "(":
            return float(token)
        value = total()
        if tokens.pop() != ")":
            raise ValueError
        return value

    def product() -> float:
        value, unit = factor(), None
        while tokens and tokens[-1] in ("*", "/", *_DEGREES_IN):
            token = tokens.pop()
            if token not in _DEGREES_IN:
                value = value * factor() if token == "*" else value / factor()
            elif unit:
                raise ValueError
            else:
                unit = _DEGREES_IN[token]
        return value * (unit or 1)

    def total() -> float:
        value = product()
        while tokens and tokens[-1] in "+-":
            value += product()
        return value

    if len(tokens) > _LONGEST:
        return None
    try:
        result = total()
    except (IndexError, ValueError, ZeroDivisionError):
        return None
    return result if not tokens and math.isfinite(result) else None
