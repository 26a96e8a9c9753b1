"""The matrix of a brick on |10⟩ and |01⟩, and its derivatives in the four angles.

With r = |(x, y, z)|, the matrix exp(iφ)·exp(i(x·X + y·Y + z·Z)) is

    exp(iφ) · (cos r + i·(x·X + y·Y + z·Z)·sin r / r)

The two formulas take numbers or arrays alike. So NumPy applies them to all bricks at once, and
:mod:`.compiled` to one after another.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# This keeps a brick without an axis from dividing by zero.
_TINY = 1e-60


def entries(x: Any, y: Any, z: Any, interaction: Any) -> tuple[Any, Any, Any, Any]:
    """Return the matrix as (a, b, c, d), row by row."""
    turn = np.sqrt(x * x + y * y + z * z + _TINY)
    phase = np.exp(1j * interaction)
    even, odd = phase * np.cos(turn), phase * (np.sin(turn) / turn)
    by_x, by_y, by_z = 1j * odd * x, odd * y, 1j * odd * z
    return even + by_z, by_x + by_y, by_x - by_y, even - by_z


def derivatives(
    x: Any, y: Any, z: Any, interaction: Any, a: Any, b: Any, c: Any, d: Any
) -> tuple[Any, Any, Any, Any]:
    """Return the real part of a function's gradient, given its derivatives in (a, b, c, d)."""
    square = x * x + y * y + z * z + _TINY
    turn, phase = np.sqrt(square), np.exp(1j * interaction)
    cos, sinc = np.cos(turn), np.sin(turn) / turn
    # The derivatives in the coefficients of 1, iX, iY and iZ.
    by_one, by_y = phase * (a + d), phase * (b - c)
    by_x, by_z = 1j * phase * (b + c), 1j * phase * (a - d)
    along = x * by_x + y * by_y + z * by_z
    # Each of x, y and z acts through its own coefficient, and through r.
    by_turn = (cos - sinc) / square * along.real - sinc * by_one.real
    return (
        sinc * by_x.real + by_turn * x,
        sinc * by_y.real + by_turn * y,
        sinc * by_z.real + by_turn * z,
        -cos * by_one.imag - sinc * along.imag,
    )


def blocks_of(angles: Array) -> NDArray[np.complex128]:
    """Return the matrices of some bricks, given a line of four angles for each."""
    return np.array(entries(*angles.T)).T.reshape(-1, 2, 2)


def gradient_of(angles: Array, slopes: NDArray[np.complex128]) -> Array:
    """Return :func:`derivatives` for some bricks, given a matrix of slopes for each."""
    return np.array(derivatives(*angles.T, *slopes.reshape(-1, 4).T)).T
