"""Reads numbers as people type them: 1/2, 1e-3, 1+2i, 0.5-1j, 3pi/4."""

from __future__ import annotations

import argparse
import cmath
import math
import re

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?"
# One term of a sum: a sign, a size, the units π and i, a divisor, and perhaps the i after that.
_TERM = re.compile(
    rf"(?P<sign>^[+-]?|[+-])(?P<size>{_DECIMAL})?\*?(?P<pi>pi|π)?\*?(?P<i>[ij])?"
    rf"(?:/(?P<divisor>{_DECIMAL})(?P<late_i>[ij])?)?"
)


def number(text: str) -> complex:
    """Return a real or complex number."""
    # Lists and minus signs are often pasted from Python, or from a paper.
    plain = "".join(text.lower().split()).replace("−", "-").replace("_", "").strip("()[],")
    value, position = 0j, 0
    while position < len(plain) or not plain:
        term = _TERM.match(plain, position)
        if term is None or not any(term.group("size", "pi", "i")) or (term["i"] and term["late_i"]):
            raise argparse.ArgumentTypeError(
                f"{text!r} is not a number; write it as 0.5, 1/2, 1+2i or pi/4"
            )
        if not (divisor := float(term["divisor"] or 1)):
            raise argparse.ArgumentTypeError(f"{text!r} divides by zero")
        size = (
            float(term["sign"] + (term["size"] or "1")) / divisor * (math.pi if term["pi"] else 1)
        )
        value += complex(0, size) if term["i"] or term["late_i"] else size
        position = term.end()
    if not cmath.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is too large")
    return value


def real(text: str) -> float:
    """Return a real number."""
    if (value := number(text)).imag:
        raise argparse.ArgumentTypeError(f"{text!r} is not a real number")
    return value.real


def integer(text: str) -> int:
    """Return a whole number, which may be written as 1e3."""
    if not (value := real(text)).is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(value)
