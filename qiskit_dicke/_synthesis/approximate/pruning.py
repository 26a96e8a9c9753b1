"""Takes gates off one grown circuit, by :mod:`.shrinking` and then by :mod:`.trimming`.

Say that the budget allows a loss of 0.2, and that shrinking makes these stations:

    station    A       B       C       D       E       F       G
    gates     319     313     298     272     187     169     97
    loss     0.060   0.061   0.072   0.150   0.389   0.412   1.82

D is the last within the budget. Trimming starts from there, and also from B and C, for it often
does better than shrinking. Say that it goes from 244 gates to 238 in one cut, which passes the
budget. It then returns to 244, and *fills* the gap with cuts that leave at least 239.

A looser budget never takes more gates, as each of these ways ends where another takes over. B's
ends at the count of E, because a budget that reaches E no longer starts from B. A fill ends above
the cut that it stands in for, because a budget that allows this cut makes no such fill.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .descent import Descent
from .goal import Goal, Judge, Seen
from .shrinking import Station, shrink
from .trimming import Trial, trim
from .tuner import Tuner

# So few bricks are trimmed one by one in less time than shrinking takes.
_FEW_BRICKS = 24
# Trimming starts from so many stations. With fewer, its end often comes before the budget's.
_STARTS = 3
# Tuning after a run of cuts may still win back this share of the loss.
_WON_BACK = 0.03
# A station makes the cuts that lose about this share of its weight for each CX.
_PRICE_OF_WEIGHT = 0.6


class Wanted(NamedTuple):
    """The goal that a circuit must meet, and the test whether its count is allowed."""

    goal: Goal
    is_allowed: Callable[[int], bool]

    def also(self, is_allowed: Callable[[int], bool]) -> Wanted:
        """Add a second test of the count."""
        return Wanted(self.goal, lambda count: self.is_allowed(count) and is_allowed(count))

    def may_be(self, one: Seen) -> bool:
        """Tell whether a circuit is wanted, as far as that is known without measuring it."""
        return one.loss <= self.goal.loss and self.is_allowed(one.count)


class Pruning:
    """The way down from one circuit. Its stations are kept for the next question.

    Args:
        grown: The circuit.
        new_tuner: Returns a tuner with a fresh allowance of work.
        judge: Measures the results.
    """

    def __init__(self, grown: Descent, new_tuner: Callable[[], Tuner], judge: Judge) -> None:
        self.grown, self._new_tuner, self._judge = Seen.of(grown), new_tuner, judge
        if len(grown.brickwork.bonds) <= _FEW_BRICKS:
            self._stations = iter([Station(grown.brickwork, grown.loss, weight=0, polished=grown)])
        else:
            self._stations = shrink(new_tuner(), grown)

    def shortest(self, wanted: Wanted) -> Seen | None:
        """Return the shortest circuit that is wanted, if there is any."""
        seen: list[Seen] = []
        for index in range(len(self.open_stations(wanted)))[-_STARTS:]:
            own = wanted.also(functools.partial(self._is_in_range, index))
            seen += filter(own.may_be, self._trimmed(index, own))
        seen.sort(key=lambda one: (one.count, one.loss))
        best_of_each = (next(same) for _, same in itertools.groupby(seen, lambda one: one.count))
        return next((one for one in best_of_each if self._judge.meets(one, wanted.goal)), None)

    def open_stations(self, wanted: Wanted) -> list[Station]:
        """Return the stations before the first that is not wanted."""
        return list(itertools.takewhile(functools.partial(self._is_open, wanted), self._replayed()))

    def for_prices(self, goal: Goal, prices: Sequence[float]) -> list[Seen]:
        """Return the circuits on the way down, as far as the highest price or the goal allows."""
        first, *later = itertools.takewhile(
            lambda one: _PRICE_OF_WEIGHT * one.weight <= max(prices), self._replayed()
        )
        is_open = functools.partial(self._is_open, Wanted(goal, lambda _: True))
        within = [first, *itertools.takewhile(is_open, later)]
        too_early = sum(_PRICE_OF_WEIGHT * one.weight < min(prices) for one in within)
        polished = [self._polished(station) for station in within[too_early - 1 :]]
        best = min(polished, key=lambda one: one.loss + min(prices) * one.brickwork.count())
        seen = [*map(Seen.of, polished)]
        for trial in trim(self._new_tuner(), best, _PRICE_OF_WEIGHT * min(prices)):
            seen.append(trial.seen)
            if trial.price > max(prices) or _has_passed(trial, goal.loss):
                break
        return seen

    def _is_in_range(self, index: int, count: int) -> bool:
        """Tell whether trimming from a station may reach a count. Few need a later station made."""
        passed = 0
        for station in itertools.islice(self._replayed(), index + 1, index + 1 + _STARTS):
            if station.count <= count:
                return True
            passed += 1
        return passed < _STARTS

    def _trimmed(self, index: int, wanted: Wanted) -> list[Seen]:
        """Trim a station down to the budget, and fill the gap that the last cut leaves."""
        station, *following = itertools.islice(self._replayed(), index, index + 2)
        rival = Seen.of(self._polished(following[0])) if following else None
        descent = self._polished(station)
        start = Trial(descent, Seen.of(descent), True, _PRICE_OF_WEIGHT * station.weight)
        seen, least = [start.seen], 0
        while start.seen.count > least:
            tried, steps = self._walk(start, least, rival, wanted)
            seen += tried
            if _is_beaten(steps[-1].seen, rival) and self._is_open(wanted, following[0]):
                break
            too_far = None
            while len(steps) > 1 and not self._is_wanted(steps[-1].seen, wanted):
                too_far = steps.pop()
            if too_far is None:
                break
            start, least = steps[-1], too_far.seen.count + 1
        return seen

    def _walk(
        self, start: Trial, least: int, rival: Seen | None, wanted: Wanted
    ) -> tuple[list[Seen], list[Trial]]:
        """Trim until that goes too far. Return all that it tried, and the last steps it took."""
        tried, steps = [], [start]
        for trial in trim(self._new_tuner(), start.descent, start.price, least):
            tried.append(trial.seen)
            if not trial.is_kept:
                continue
            steps.append(trial)
            is_too_far = _has_passed(trial, wanted.goal.loss) or _is_beaten(trial.seen, rival)
            if is_too_far or not wanted.is_allowed(trial.seen.count):
                break
            if self._judge.surely_meets(trial.seen.loss, wanted.goal):
                # Nobody will return to the earlier ones, and they take much memory.
                steps = [trial]
        return tried, steps

    def _replayed(self) -> Iterator[Station]:
        self._stations, replayed = itertools.tee(self._stations)
        return replayed

    def _is_open(self, wanted: Wanted, station: Station) -> bool:
        # Polishing can only lower the loss, so most stations need neither that nor a measure.
        if self._judge.surely_meets(station.loss, wanted.goal):
            return wanted.is_allowed(station.count)
        return self._is_wanted(Seen.of(self._polished(station)), wanted)

    def _is_wanted(self, one: Seen, wanted: Wanted) -> bool:
        if not wanted.may_be(one):
            return False
        judge, goal = self._judge, wanted.goal
        return judge.surely_meets(one.loss, goal) or judge.meets(one, goal)

    def _polished(self, station: Station) -> Descent:
        """Tune a station without the penalty."""
        if station.polished is None:
            tuner = self._new_tuner()
            station.polished = tuner.descent(station.brickwork, station.loss)
            tuner.settle(station.polished)
        return station.polished


def _has_passed(trial: Trial, loss: float) -> bool:
    """Tell whether trimming has passed a loss for good."""
    return trial.is_kept and trial.seen.loss > (1 + _WON_BACK) * loss


def _is_beaten(one: Seen, rival: Seen | None) -> bool:
    """Tell whether the next station is as short, and more faithful."""
    return rival is not None and rival.count <= one.count and rival.loss < one.loss
