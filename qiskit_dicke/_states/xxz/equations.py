"""The Bethe equations of the XXZ chain.

They are (A.3) and (A.9) of "Deterministic Bethe state preparation" (arXiv:2403.03283).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Roots = NDArray[np.complex128]

_COINCIDENT = 1e-9
# Beyond this imaginary part, exp(ik) is 0 or infinite next to 1 in double precision.
_INFINITE = 36.0


class Model(NamedTuple):
    """A chain's parameters. They may be complex on the way to the wanted ones."""

    length: int
    periodic: bool
    delta: complex
    h_left: complex
    h_right: complex


def scattering(delta: complex, first: Roots, second: Roots) -> Roots:
    """Return s(k, k′) of equation (A.4)."""
    return 1 - 2 * delta * np.exp(1j * second) + np.exp(1j * (first + second))


def safe_log(values: Roots) -> Roots:
    """Return the complex logarithm, taking 0 as the least positive number."""
    return np.log(np.where(values == 0, np.finfo(float).tiny, values).astype(np.complex128))


def check_regular(model: Model, roots: Roots) -> None:
    """Raise if roots are repeated or singular, for then they describe no state."""
    if (np.abs(roots.imag) > _INFINITE).any():
        raise ValueError("roots are singular: one lies at an infinite imaginary part")
    if not model.periodic and (np.abs(np.sin(roots)) < _COINCIDENT).any():
        raise ValueError("roots are singular: on an open chain, 0 and π make the state vanish")
    first, second = (roots[index] for index in np.triu_indices(len(roots), 1))
    for sign in (1,) if model.periodic else (1, -1):
        if (np.abs(np.sin((first - sign * second) / 2)) < _COINCIDENT).any():
            kind = "modulo 2π" if model.periodic else "up to sign, modulo 2π"
            raise ValueError(f"roots are repeated ({kind}), which makes the state vanish")
        both = [
            scattering(model.delta, a, b)
            for a, b in ((first, sign * second), (sign * second, first))
        ]
        if (np.abs(both).max(axis=0, initial=0) < _COINCIDENT**1.5).any():
            raise ValueError("roots are singular: the scattering of one pair is 0/0")


def _pair_factor(delta: complex, roots: Roots, own: int, swap: bool) -> tuple[Roots, Roots]:
    """Return Σ_l log s(own·k_j, k_l) for each j, arguments swapped if asked, and its slopes."""
    mine, other = own * roots[:, None], roots[None, :]
    first, second = (other, mine) if swap else (mine, other)
    logs = safe_log(scattering(delta, first, second))
    by_first = 1j * np.exp(1j * (first + second) - logs)
    by_second = by_first - 2j * delta * np.exp(1j * second - logs)
    by_mine, by_other = (by_second, by_first) if swap else (by_first, by_second)
    for matrix in (logs, by_mine, by_other):
        np.fill_diagonal(matrix, 0)
    return logs.sum(axis=1), by_other + np.diag(own * by_mine.sum(axis=1))


def _side(model: Model, roots: Roots, sign: int) -> tuple[Roots, Roots]:
    """Return the log of one side of each equation, denominators cleared, and its slopes."""
    length, periodic, delta, *fields = model
    if periodic:
        logs, slopes = _pair_factor(delta, roots, 1, swap=sign < 0)
        if sign < 0:
            return logs + 1j * np.pi * (len(roots) - 1), slopes
        return logs + 1j * length * roots, slopes + 1j * length * np.eye(len(roots))
    pairs = _pair_factor(delta, roots, sign, False), _pair_factor(delta, roots, -sign, True)
    logs = pairs[0][0] + pairs[1][0] + 1j * sign * (length + 1) * roots
    own = np.full(len(roots), 1j * sign * (length + 1))
    for field in fields:
        term = (field - delta) * np.exp(-1j * sign * roots)
        logs += safe_log(1 + term)
        own -= 1j * sign * term * np.exp(-safe_log(1 + term))
    return logs, pairs[0][1] + pairs[1][1] + np.diag(own)


def mismatch(model: Model, roots: Roots) -> tuple[Roots, Roots]:
    """Return the difference of the two sides of each equation, and its Jacobian.

    Each row is divided by the size of its sides and of their slope. A bound pair of roots nearly
    zeroes one factor, whose relative error is then large even for the best roots in floating point.
    """
    with np.errstate(all="ignore"):
        (left, left_slopes), (right, right_slopes) = (_side(model, roots, s) for s in (1, -1))
        top = np.maximum(left.real, right.real)
        left, right = np.exp(left - top), np.exp(right - top)
        jacobian = left[:, None] * left_slopes - right[:, None] * right_slopes
        scale = np.maximum(1, np.abs(jacobian).max(axis=1, initial=0) / model.length)
        return (left - right) / scale, jacobian / scale[:, None]


def counting(
    model: Model, roots: NDArray[np.float64], free: NDArray[np.float64]
) -> tuple[NDArray, NDArray]:
    """Return the quantum numbers that real roots stand for, and their Jacobian.

    Phase shifts are counted from the roots ``free`` of the free chain, where they vanish.
    """
    length, periodic, delta, *fields = model

    def shift(own: int) -> tuple[NDArray, NDArray]:
        mean, half = (own * roots[:, None] + roots) / 2, (roots - own * roots[:, None]) / 2
        pull = delta * np.exp(1j * half)
        value = np.cos(mean) - pull
        np.fill_diagonal(value, 1)
        by_mine, by_other = (((-np.sin(mean) + s * pull) / (2 * value)).imag for s in (1j, -1j))
        for matrix in (by_mine, by_other):
            np.fill_diagonal(matrix, 0)
        branch = np.where(np.cos((own * free[:, None] + free) / 2) < -1e-9, -1, 1)
        np.fill_diagonal(branch, 1)
        return np.angle(branch * value).sum(axis=1), by_other + np.diag(own * by_mine.sum(axis=1))

    phases, slopes = shift(1)
    if periodic:
        phases, own = phases + length * roots / 2, np.full(len(roots), length / 2)
    else:
        reflected = shift(-1)
        phases, slopes = phases - reflected[0] + (length + 1) * roots, slopes - reflected[1]
        own = np.full(len(roots), length + 1.0)
        for field in fields:
            term = (field - delta) * np.exp(-1j * roots)
            phases += np.angle(1 + term)
            own -= (term / (1 + term)).real
    return phases / np.pi, (slopes + np.diag(own)) / np.pi


def sides_ratio(model: Model, roots: Roots) -> Roots:
    """Return the ratio of the two sides of each equation, which is 1 for a solution."""
    with np.errstate(all="ignore"):
        return np.exp(_side(model, roots, 1)[0] - _side(model, roots, -1)[0])
