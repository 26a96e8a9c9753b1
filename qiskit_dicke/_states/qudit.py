"""Qudit Dicke states, plain and q-deformed.

See "Qudit Dicke state preparation", arXiv:2301.04989, and "q-analog qudit Dicke states",
arXiv:2308.08392.
"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import check_integer
from .qudit_register import Branch


def check_counts(counts: Any) -> tuple[int, ...]:
    """Return the number of sites in each level as a tuple."""
    is_scalar = not isinstance(counts, Iterable) or getattr(counts, "ndim", 1) == 0
    if is_scalar or isinstance(counts, str | bytes | Mapping | Set):
        raise TypeError(f"counts must be a sequence with one integer per level, got {counts!r:.60}")
    checked = tuple(check_integer(f"counts[{j}]", count) for j, count in enumerate(counts))
    if len(checked) < 2:
        raise ValueError(f"counts must list at least 2 levels, got {list(checked)}")
    if not any(checked):
        raise ValueError("counts are all zero; the state needs at least one site")
    return checked


def decay_rate(q: complex) -> float:
    """Return t ≥ 0 such that one inversion changes a probability by a factor of exp(±t)."""
    return 2 * abs(cmath.log(q).real)


def q_number(x: ArrayLike, rate: float) -> NDArray[np.float64]:
    """Return 1 + p + … + p^(x−1) for p = exp(−rate), which cannot overflow as [x] does."""
    x = np.asarray(x, dtype=np.float64)
    return np.expm1(-rate * x) / math.expm1(-rate) if rate else x


@dataclass(frozen=True)
class QuditDicke:
    """The state with ``counts[j]`` sites in level j and amplitudes ∝ q^(J/2 − inv(w))."""

    counts: tuple[int, ...]
    q: complex = 1

    @property
    def n(self) -> int:
        """The number of sites."""
        return sum(self.counts)

    @property
    def d(self) -> int:
        """The number of levels of a site."""
        return len(self.counts)

    def reference(self) -> NDArray[np.int16]:
        """Return the sorted word, whose highest level is on site 0."""
        return np.arange(self.d, dtype=np.int16).repeat(self.counts)[::-1]

    def branches(self) -> list[Branch]:
        """Return the terms of recursion (3.15) of arXiv:2308.08392, highest level first."""
        log_q, rate, n = cmath.log(self.q), decay_rate(self.q), self.n
        shares = (q_number(self.counts, rate) / q_number(n, rate)).tolist()
        branches, above = [], 0
        for level, count in reversed(list(enumerate(self.counts))):
            if not count:
                continue
            below = n - above - count
            passed = above if log_q.real > 0 else below
            exponent = complex(-rate * passed, log_q.imag * (below - above)) / 2
            rest = (*self.counts[:level], count - 1, *self.counts[level + 1 :])
            amplitude = math.sqrt(shares[level]) * cmath.exp(exponent)
            branches.append(Branch(level, amplitude, QuditDicke(rest, self.q)))
            above += count
        return branches


def all_qudit_dicke(n: int, d: int, q: complex = 1) -> list[QuditDicke]:
    """Return the Dicke state of every count vector of n sites with d levels."""
    words = itertools.combinations_with_replacement(range(d), n)
    return [QuditDicke(tuple(map(word.count, range(d))), q) for word in words]
