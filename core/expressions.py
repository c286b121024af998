"""Reading typed arithmetic. Nothing is ever run as code."""

import math
import re

_TOKEN = re.compile(r"\d+\.?\d*|\.\d+|\S")
# The most tokens that are read, which bounds the depth of recursion.
_LONGEST = 64


def number_from_text(text: str) -> float | None:
    """The value of sums, products and brackets of decimals; None if it is not yet complete.

    A comma is a decimal point.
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
        value = factor()
        while tokens and tokens[-1] in "*/":
            value = value * factor() if tokens.pop() == "*" else value / factor()
        return value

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
