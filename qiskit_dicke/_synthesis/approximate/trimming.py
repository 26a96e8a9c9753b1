"""Prunes one gate at a time, to reach the counts between two stations of :mod:`.shrinking`.

A cut is tried by removing its angles and tuning its window. It is kept if it loses less than some
price for each CX, and the price rises when few cuts are to be had.

A cut of one gate often makes the next ones free. So before a *leap*, which takes several gates and
much of the fidelity at once, smaller cuts get their chance to reach the same count with less loss.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from .descent import Cut, Descent
from .goal import Seen
from .tuner import Tuner

_LEAST_PRICE, _PRICE_RISE = 1e-9, 1.25
# Few budgets are spent at lower prices than this, so those are passed quickly.
_LOW_PRICE, _LOW_PRICE_RISE = 3e-5, 30
# A window has had its turn after so many refused cuts in a row.
_REFUSALS = 3
# The loss that is expected of a cut only sets the order. It may be so many times too high.
_HOPE = 30
# A leap raises the loss by this factor, which may leave a fifth of a budget unspent,
_LEAP = 1.25
# and to at least this. Few budgets are tighter.
_LEAST_LEAP = 3e-5
# A trial takes at most so many steps, and is judged by what its last few have gained.
_MAX_STEPS, _LAST_STEPS = 80, 6
# It ends when it has lost less than this share of what it may,
_AS_GOOD_AS_FREE = 0.1
# or those steps have won back less than this share of what it has lost,
_SETTLED = 0.05
# or less than this share of what it has lost too much.
_HOPELESS = 0.25


class Trial(NamedTuple):
    """A circuit that trimming has come by.

    Attributes:
        descent: The way to go on from there. It may have been tuned further since.
        seen: The circuit as it was.
        is_kept: Whether trimming does go on from there.
        price: The price by then.
    """

    descent: Descent
    seen: Seen
    is_kept: bool
    price: float


def trim(tuner: Tuner, descent: Descent, price: float, least: int = 0) -> Iterator[Trial]:
    """Yield every circuit that is tried, until no cut leaves ``least`` CX or the work is used up.

    Without a first ``price``, it starts from the loss for each CX.
    """
    price = price or descent.loss / max(descent.brickwork.count(), 1)
    return _Trimming(tuner, descent, max(price, _LEAST_PRICE), least).trials()


class _Trimming:
    """Leaves at least ``least`` CX, and cuts at most ``largest`` at a time."""

    def __init__(
        self, tuner: Tuner, descent: Descent, price: float, least: int, largest: float = math.inf
    ) -> None:
        self._tuner, self._descent, self._price, self._least = tuner, descent, price, least
        self._largest, self._windows = largest, range(len(descent.contraction.windows))
        # What each refused cut has lost for each CX.
        self._refused: dict[Cut, float] = {}
        descent.contraction.effort = tuner.effort

    def trials(self) -> Iterator[Trial]:
        while not self._tuner.is_spent and self._has_cuts():
            before = self._descent
            for window in self._windows:
                yield from self._trim_window(window)
            if self._descent is not before:
                self._tuner.tune(self._descent, negligible=_AS_GOOD_AS_FREE * self._price)
                yield Trial(self._descent, Seen.of(self._descent), True, self._price)
            quickly = min(_LOW_PRICE_RISE * self._price, _LOW_PRICE)
            self._price = max(_PRICE_RISE * self._price, quickly)

    def _room(self) -> float:
        """Return the most CX that the next cut may save."""
        return min(self._descent.brickwork.count() - self._least, self._largest)

    def _has_cuts(self) -> bool:
        room = self._room()
        cuts = (cut for window in self._windows for cut in self._descent.removable(window))
        return any(cut.saved <= room and self._refused.get(cut, 0) < math.inf for cut in cuts)

    def _trim_window(self, window: int) -> Iterator[Trial]:
        """Try a window's most promising cuts."""
        refusals, expected = 0, self._descent.cuts(window)
        while refusals < _REFUSALS and not self._tuner.must_stop(self._descent):
            cut = self._most_promising(expected)
            if cut is None:
                return
            smaller = _tried(self._descent, cut, most=self._price * cut.saved)
            seen, lost = Seen.of(smaller), (smaller.loss - self._descent.loss) / cut.saved
            if seen.count < self._least:
                # It has made further bricks needless.
                self._refused[cut] = math.inf
                continue
            trial = Trial(smaller, seen, lost < self._price, self._price)
            if not trial.is_kept:
                yield trial
                self._refused[cut] = lost
                refusals += 1
                continue
            steps = self._instead_of(cut, seen) or [trial]
            yield from steps
            self._keep(cut, steps[-1].descent)
            refusals, expected = 0, self._descent.cuts(window)

    def _instead_of(self, cut: Cut, leap: Seen) -> list[Trial]:
        """Return the way by smaller cuts to the count of a leap, if that loses less."""
        if cut.saved == 1 or leap.loss < max(_LEAP * self._descent.loss, _LEAST_LEAP):
            return []
        finer = _Trimming(self._tuner, self._descent, self._price, leap.count, cut.saved - 1)
        trials = []
        for trial in finer.trials():
            trials.append(trial._replace(price=self._price))
            if trial.is_kept and trial.seen.loss >= leap.loss:
                break
            if trial.is_kept and trial.seen.count == leap.count:
                return trials
        return []

    def _most_promising(self, expected: dict[Cut, float]) -> Cut | None:
        room = self._room()
        hopeful = [
            cut
            for cut, loss in expected.items()
            if cut.saved <= room
            and loss < _HOPE * self._price
            and self._refused.get(cut, 0) < self._price
        ]
        return min(hopeful, key=expected.__getitem__, default=None)

    def _keep(self, cut: Cut, smaller: Descent) -> None:
        """Go on from a cut. It often makes those beside it cheaper, so they get another try."""
        self._descent, bonds = smaller, smaller.brickwork.bonds
        qubits = set(bonds[cut.brick])
        self._refused = {
            other: lost
            for other, lost in self._refused.items()
            if qubits.isdisjoint(bonds[other.brick])
        }


def _tried(descent: Descent, cut: Cut, most: float) -> Descent:
    """Make a cut, and tune until it is clear whether it loses more than ``most``."""
    smaller, losses = descent.without(cut), []
    for _ in itertools.islice(smaller.steps(cut.window), _MAX_STEPS):
        losses.append(smaller.loss)
        lost = smaller.loss - descent.loss
        gained = losses[-1 - _LAST_STEPS] - losses[-1] if len(losses) > _LAST_STEPS else math.inf
        if lost < _AS_GOOD_AS_FREE * most:
            break
        if gained < _SETTLED * lost or gained < _HOPELESS * (lost - most):
            break
    smaller.merge()
    return smaller
