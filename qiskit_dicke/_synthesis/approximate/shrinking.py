"""Prunes many gates at once: a penalty shrinks the angles, and those that reach zero are cut.

A grown brickwork can move a long way at nearly the same loss. With a penalty on the sizes of its
hops and interactions, tuning moves it to where few of them do all the work, as the lasso does in
statistics. The penalty is steep near zero and flat far from it, like a count of gates. Its weight
rises from one *station* to the next. Each station takes about a hundred passes along the chain,
however many gates it removes.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .ansatz import HOP, INTERACTION, Brickwork
from .bricks import Array
from .descent import Descent
from .tuner import Tuner

# The penalty of an angle r is log(1 + r / _FLAT), which grows only slowly beyond that angle.
_FLAT = 0.3
# Its corner at zero is rounded over this angle, and one that ends near there is as good as zero.
_ROUNDED = 0.02
_CUT_BELOW = 2 * _ROUNDED
# The first weight is this many times the loss for each CX, or this. Less cuts nothing.
_FIRST_WEIGHT, _LEAST_WEIGHT = 0.15, 1e-5
_RISE = 1.4
# A gate that withstands this weight is all that keeps the overlap from vanishing.
_MOST_WEIGHT = 10
_STEPS = 100

# Which of the angles (x, y, z, φ) are in each of a brick's three terms.
_IN_TERM = np.array([[1.0, 0, 1], [1, 0, 1], [0, 0, 0], [0, 1, 1]])


@dataclass
class Station:
    """A circuit on the way down, and the weight that made it.

    Attributes:
        polished: The circuit as tuned without the penalty, once somebody has needed that.
    """

    brickwork: Brickwork
    loss: float
    weight: float
    polished: Descent | None = None

    @functools.cached_property
    def count(self) -> int:
        """The number of CX."""
        return self.brickwork.count()


def shrink(tuner: Tuner, grown: Descent) -> Iterator[Station]:
    """Yield a circuit and ever shorter ones, until no gate is left or the work is used up."""
    descent = tuner.descent(grown.brickwork, grown.loss)
    tuner.settle(descent)
    yield Station(descent.brickwork, descent.loss, weight=0)
    weight = max(_FIRST_WEIGHT * descent.loss / max(descent.brickwork.count(), 1), _LEAST_WEIGHT)
    while not tuner.is_spent:
        penalty = _Penalty(descent.brickwork, weight)
        if not penalty.has_terms or weight > _MOST_WEIGHT:
            return
        descent.settle(functools.partial(tuner.must_stop, descent), penalty, _STEPS)
        smaller = penalty.cut(descent.brickwork).merged().compacted()
        if smaller.count() < descent.brickwork.count():
            descent = tuner.descent(smaller, descent.loss)
            yield Station(smaller, descent.loss, weight)
        weight *= _RISE


class _Penalty:
    """A smooth stand-in for a brickwork's number of CX, times a weight.

    Each brick has three terms: for its hop, for its interaction, and for both together. They weigh
    about as much as the CX that go when those angles are zero.
    """

    def __init__(self, brickwork: Brickwork, weight: float) -> None:
        terms: list[tuple[float, float, float]] = []
        for count, fresh in brickwork.costs():
            if fresh:
                # Its interaction costs nothing.
                terms.append((count, 0.0, 0.0))
            elif count == 3:
                terms.append((0.5, 0.5, 2))
            else:
                terms.append((0, 0, count))
        self._weights = weight * np.reshape(terms, (-1, 3))
        self.has_terms = self._weights.any()

    def __call__(self, angles: Array) -> tuple[float, Array]:
        """Return the penalty and its gradient."""
        offsets = _offsets(angles)
        sizes = np.sqrt(offsets**2 @ _IN_TERM + _ROUNDED**2)
        slopes = self._weights / (_FLAT + sizes) / sizes
        return (self._weights * np.log1p(sizes / _FLAT)).sum(), offsets * (slopes @ _IN_TERM.T)

    def cut(self, brickwork: Brickwork) -> Brickwork:
        """Return the brickwork without the hops and interactions that have shrunk to nothing."""
        offsets = _offsets(brickwork.angles)
        is_small = np.sqrt(offsets**2 @ _IN_TERM) < _CUT_BELOW
        costs_gates = self._weights[:, :2] + self._weights[:, 2:] > 0
        gone = is_small[:, :2] & costs_gates
        columns = np.zeros_like(brickwork.used)
        columns[:, HOP], columns[:, INTERACTION] = gone[:, :1], gone[:, 1:]
        angles = np.where(columns, brickwork.angles - offsets, brickwork.angles)
        return brickwork._replace(angles=angles, used=brickwork.used & ~columns)


def _offsets(angles: Array) -> Array:
    """Return how far the angles are from costing nothing."""
    offsets = angles.copy()
    offsets[:, 3] -= np.pi * np.round(angles[:, 3] / np.pi)
    return offsets
