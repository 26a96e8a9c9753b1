"""Solves the Bethe equations, by following the roots from the free chain."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .equations import Model, Roots, counting, mismatch

Equations = Callable[[NDArray], tuple[NDArray, NDArray]]

_MAX_STEPS = 500
_LEAST_STEP = 1e-5


def newton(
    equations: Equations, start: NDArray, iterations: int, reach: float, accuracy: float = 1e-11
) -> NDArray | None:
    """Return a zero near ``start``, or ``None``. No root moves more than ``reach`` in one step."""
    roots = start
    for _ in range(iterations):
        with np.errstate(all="ignore"):
            values, jacobian = equations(roots)
        try:
            step = np.linalg.solve(jacobian, values)
        except np.linalg.LinAlgError:
            return None
        size = np.abs(step).max(initial=0)
        if not np.isfinite(size):
            return None
        roots = roots - step * min(1, reach / max(size, 1e-300))
        if size < accuracy:
            return roots
    return None


def _follow(
    equations: Callable[[float], Equations],
    start: NDArray,
    trusted: Callable[[NDArray, NDArray], bool],
    step: float,
) -> NDArray | None:
    """Follow a solution from t = 0 to 1. ``trusted`` judges a solution, given its prediction."""
    time, roots, velocity, longest = 0.0, start, np.zeros_like(start), 2 * step
    for _ in range(_MAX_STEPS):
        step = min(step, 1 - time)
        guess = roots + step * velocity
        found = newton(
            equations(time + step), guess, 7, np.inf, 1e-11 if time + step > 1 - 1e-14 else 1e-6
        )
        if found is not None and trusted(found, guess):
            time, roots, velocity = time + step, found, (found - roots) / step
            step = min(1.5 * step, longest)
        else:
            step /= 3
        if time > 1 - 1e-14:
            return roots
        if step < _LEAST_STEP:
            break
    return None


def _free_roots(model: Model, numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.pi * numbers * (2 / model.length if model.periodic else 1 / (model.length + 1))


def _on_the_way(model: Model, time: float, detour: float = 0) -> Model:
    # Unequal imaginary parts keep the two ends of the chain from acting alike.
    bump = 1j * detour * np.sin(np.pi * time) * np.array([1, 0.37, -0.61])
    values = time * np.array(model[2:]) + (bump if detour and time < 1 else 0)
    return Model(model.length, model.periodic, *values)


def real_roots(model: Model, numbers: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Return the roots with these ascending quantum numbers, if they stay real and apart."""
    free = _free_roots(model, numbers)

    def equations(time: float) -> Equations:
        def shifted(roots: NDArray) -> tuple[NDArray, NDArray]:
            values, jacobian = counting(_on_the_way(model, time), roots, free)
            return values - numbers, jacobian

        return shifted

    def trusted(roots: NDArray, guess: NDArray) -> bool:
        ends = (roots[-1] - 2 * np.pi, []) if model.periodic else (0, [np.pi])
        gaps = np.diff(np.concatenate([[ends[0]], roots, ends[1]]))
        return bool(gaps.min() > 1e-7 and np.abs(roots - guess).max() < 0.2)

    return _follow(equations, free, trusted, 0.125)


def complex_roots(model: Model, numbers: NDArray[np.float64], detour: float) -> Roots | None:
    """Follow the roots with complex parameters, around the points where they leave the real axis.

    A wide ``detour`` can end on another eigenstate, so the caller must check the result.
    """

    def trusted(roots: NDArray, guess: NDArray) -> bool:
        # Coinciding roots, and on open chains 0 and π, solve the equations without being a state.
        traps = roots if model.periodic else np.concatenate([roots, -roots])
        gaps = np.abs(np.sin((roots[:, None] - traps) / 2))
        np.fill_diagonal(gaps, 1)
        room = np.minimum(gaps.min(axis=1), 2 / model.length)
        return bool((np.abs(roots - guess) < 0.2 * room).all())

    def equations(time: float) -> Equations:
        return lambda roots: mismatch(_on_the_way(model, time, detour), roots)

    return _follow(equations, _free_roots(model, numbers).astype(np.complex128), trusted, 0.01)
