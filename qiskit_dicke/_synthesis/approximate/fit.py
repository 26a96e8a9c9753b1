"""Finds a short brickwork for a state: grow it until it is good enough, then prune it.

:mod:`.race` adds one round of bricks after another, and :mod:`.pruning` takes gates off again.
Neither makes its choices by the budget, which only says where to stop.

Say that two rounds reach a loss of 0.06. They *settle* every budget that allows 0.09 or more: no
third round is grown for it. A tighter budget also tries three rounds. Those are never pruned below
the count that a budget of 0.09 gets, which is the second round's *floor*. So a looser budget cannot
take more gates. The floor seldom binds, for near it a further round gains next to nothing.

Work is counted in operations and never by the clock, so a slow machine finds the same circuit.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._planning.cost import IDLE_COST, Pair
from .descent import Descent
from .goal import Goal, Judge, Seen
from .progress import Progress, warn
from .pruning import Pruning, Wanted
from .race import MAX_BRICKS, race
from .target import LEAST_LOSS, Fitted, Target
from .tuner import Contractions, Tuner

# The work of growing, and of each part of pruning. A second holds about 80 million.
_GROW_EFFORT, _PRUNE_EFFORT = 2e10, 1.2e10
# Tuning stops when a step gains less than this share of the loss, while growing and while pruning.
_ROUGH_GAIN, _FINE_GAIN = 2e-3, 4e-4
# After so much work, growth has to show that it is getting somewhere:
_DOUBT_EFFORT = 1e9
# its loss must reach the goal if it goes on to fall so many times as fast as in so many rounds.
_OPTIMISM, _LAST_ROUNDS = 3, 4
# Pruning leaves at least this share of the gates.
_PRUNED_SHARE = 0.5

# A round settles the budgets that allow so many times its loss.
_SETTLING = 1.5
# Its floor may lie higher by this factor, as a later round is not worth its time for so few gates.
_SPARE = 1.04
# A round that gains less is pruned only if it has so many times the gates of the last such round.
_LONGER = 1.3
# Finer tuning may still take a round's loss down by this factor.
_FINER = 1.25
# Up to so many bricks, pruning is quick, and luck matters. So a second start is pruned too,
_QUICK_BRICKS = 64
# if its loss is neither within this share of the leader's, nor so many times as high.
_ALIKE, _BEHIND = 0.05, 2.5
# A start that has fewer gates by this factor is always pruned.
_SHORTER = 1.15

# Before so many rounds, what one has gained says little of the next.
_FEW_ROUNDS = 2
# The couplers that a circuit gets are better or worse than the typical, by about these factors.
_PRICE_FACTORS = (2, 1.4, 1, 0.7, 0.5)


class _Round:
    """The circuits of some number of rounds that are worth pruning, and the rounds before it."""

    def __init__(self, prunings: list[Pruning], earlier: Sequence[_Round]) -> None:
        self._prunings, self._earlier = prunings, earlier
        self._best = min(prunings, key=lambda one: one.grown.loss)
        loss = max(self._best.grown.loss, LEAST_LOSS)
        # Where rounds gain little, many would be pruned. So it settles what an earlier one met.
        earlier_losses = [max(one._best.grown.loss, loss) for one in earlier]
        self._settled = Goal(math.exp(-min([_SETTLING * loss, *earlier_losses])))

    def shortest(self, goal: Goal) -> list[Seen]:
        """Return the shortest of each circuit's prunings that meets a goal, if there is one."""
        hopeful = [one for one in self._prunings if one.grown.loss <= _FINER * goal.loss]
        found = [one.shortest(Wanted(goal, self._is_allowed)) for one in hopeful]
        return [one for one in found if one]

    def ends(self, goal: Goal, count: int) -> bool:
        """Tell whether the search ends here, having met a goal with so many gates."""
        return self._settled.loss <= goal.loss or not self._clears_floor(count - 1)

    def _is_allowed(self, count: int) -> bool:
        return all(one._clears_floor(count) for one in self._earlier)

    def _clears_floor(self, count: int) -> bool:
        """Tell whether a count is at least the floor, by the cheapest bound that shows it."""
        if count >= self._best.grown.count:
            return True
        return count >= self._by_stations or count >= self._by_trim

    @functools.cached_property
    def _by_stations(self) -> int:
        """The fewest gates that shrinking alone leaves for the settled goal."""
        stations = self._best.open_stations(Wanted(self._settled, self._is_allowed))
        return min((one.count for one in stations), default=self._best.grown.count)

    @functools.cached_property
    def _by_trim(self) -> int:
        """The gates that the settled goal gets, and a few to spare."""
        found = self._best.shortest(Wanted(self._settled, self._is_allowed)) or self._best.grown
        return int(_SPARE * found.count)


class Fit:
    """One search, for one state on one set of bonds.

    Args:
        target: The state.
        bonds: The pairs of qubits that may have bricks, each with its lower qubit first.
        goal: What the fit is for.
        ceiling: The count of a circuit that is there already.
    """

    def __init__(self, target: Target, bonds: Sequence[Pair], goal: Goal, ceiling: float) -> None:
        self._target, self._bonds, self._goal, self._ceiling = target, bonds, goal, ceiling
        self._progress = Progress()
        self._contractions = Contractions(target)
        self._grower = Tuner(self._contractions, _GROW_EFFORT, self._report_growth, _ROUGH_GAIN)
        self._tuners = {"growing": [self._grower], "pruning": []}
        self._judge, self._leaders = Judge(target), list[Seen]()

    def run(self) -> list[Fitted]:
        """Return circuits that meet the goal, shortest first, or else the one that comes closest.

        Without a price there is one. With a price there is the best for each of several prices
        around it.
        """
        found = self._best_for_prices() if self._goal.price else self._shortest()
        closest = min(self._leaders, key=lambda one: one.loss)
        fits = [self._judge.measured(one) for one in found or [closest]]
        for phase, tuners in self._tuners.items():
            if any(tuner.is_spent for tuner in tuners):
                warn(
                    f"{self._task()}: its allowance of work ran out while {phase}, at fidelity "
                    f"{fits[0].fidelity:.4f} with {fits[0].brickwork.count()} two-qubit gates"
                )
        return fits

    def _shortest(self) -> list[Seen]:
        """Prune what each round has grown, until one settles the goal."""
        rounds: list[_Round] = []
        found: list[Seen] = []
        for grown in _worth_pruning(self._grow(self._goal.idle)):
            latest = _Round(self._prunings(grown), earlier=tuple(rounds))
            rounds.append(latest)
            found += latest.shortest(self._goal)
            found.sort(key=lambda one: (one.count, one.cost(IDLE_COST)))
            if found and latest.ends(self._goal, found[0].count):
                break
        return found[:1]

    def _best_for_prices(self) -> list[Seen]:
        """Search with layers alone, and again as if depth were free, and pick from both."""
        prices = [factor * self._goal.price for factor in _PRICE_FACTORS]
        seen = [one for idle in (math.inf, 0) for one in self._seen_at(prices, idle)]
        return self._best_of(seen, prices)

    def _seen_at(self, prices: list[float], idle: float) -> list[Seen]:
        """Grow while a round saves more than it costs, and return all that pruning comes by."""
        seen: list[Seen] = []
        for grown in self._grow(idle):
            seen += map(Seen.of, grown)
            if self._round_did_not_pay():
                break
        for pruning in self._prunings(grown):
            if pruning.grown.loss <= self._goal.loss:
                seen += pruning.for_prices(self._goal, prices)
        return seen

    def _best_of(self, seen: list[Seen], prices: list[float]) -> list[Seen]:
        """Return the circuits with the least loss on the device at some prices, shortest first."""
        losses = np.array([one.loss for one in seen])
        costs = np.array([one.cost(self._goal.idle) for one in seen])
        chosen = {}
        for price in prices:
            ranked = (seen[index] for index in np.argsort(losses + price * costs, kind="stable"))
            best = next((one for one in ranked if self._judge.meets(one, self._goal)), None)
            if best:
                chosen[best.count] = best
        return [chosen[count] for count in sorted(chosen)]

    def _grow(self, idle: float) -> Iterator[list[Descent]]:
        """Yield the circuits of each round with the leader first, while there is hope."""
        self._leaders = []
        for grown in race(self._grower, self._bonds, idle):
            self._leaders.append(Seen.of(grown[0]))
            yield grown
            if self._is_hopeless():
                return

    def _is_hopeless(self) -> bool:
        """Tell whether more rounds cannot meet the goal below the ceiling."""
        count, loss, _ = self._leaders[-1]
        most = min(self._ceiling / _PRUNED_SHARE, 3 * MAX_BRICKS)
        if count >= most or self._grower.is_spent:
            return True
        if self._grower.effort.spent < _DOUBT_EFFORT or len(self._leaders) <= _LAST_ROUNDS:
            return False
        earlier = self._leaders[-1 - _LAST_ROUNDS]
        rate = math.log(max(earlier.loss / max(loss, 1e-16), 1)) / max(count - earlier.count, 1)
        return loss * math.exp(-_OPTIMISM * rate * (most - count)) > self._goal.loss

    def _round_did_not_pay(self) -> bool:
        """Tell whether the goal is met, and another round would cost more than it could save."""
        last, price = self._leaders[-1], self._goal.price
        if not self._judge.meets(last, self._goal):
            return False
        if last.loss < price * len(self._bonds):
            return True
        if len(self._leaders) <= _FEW_ROUNDS:
            return False
        before = self._leaders[-2]
        return before.loss - last.loss < price * _PRUNED_SHARE * (last.count - before.count)

    def _prunings(self, grown: list[Descent]) -> list[Pruning]:
        """Choose the leader, another try if that is quick, and the circuits that are shorter."""
        leader, *others = grown
        chosen = [leader]
        if len(leader.brickwork.bonds) <= _QUICK_BRICKS:
            chosen += [one for one in others if _is_another_try(one, leader)][:1]
        for descent in others:
            if all(_SHORTER * descent.brickwork.count() < one.brickwork.count() for one in chosen):
                chosen.append(descent)
        return [Pruning(descent, self._new_pruner, self._judge) for descent in chosen]

    def _new_pruner(self) -> Tuner:
        tuner = Tuner(self._contractions, _PRUNE_EFFORT, self._report_pruning, _FINE_GAIN)
        self._tuners["pruning"].append(tuner)
        return tuner

    def _task(self) -> str:
        aim = "the device's errors" if self._goal.price else f"fidelity {self._goal.fidelity:.6g}"
        return f"fitting {self._target.n} qubits for {aim}"

    def _report_growth(self, descent: Descent) -> None:
        self._progress.report(
            lambda: f"{self._task()}: growing, round {len(self._leaders)}, {_standing(descent)}"
        )

    def _report_pruning(self, descent: Descent) -> None:
        def line() -> str:
            standing = f"{self._task()}: pruning, {_standing(descent)}"
            if self._goal.price:
                return standing
            spent = min(descent.loss / self._goal.loss, 1)
            return f"{standing}; {spent:.0%} of the budget is spent"

        self._progress.report(line)


def _worth_pruning(rounds: Iterator[list[Descent]]) -> Iterator[list[Descent]]:
    """Pass over the rounds that differ little from the last one yielded, except at the end."""
    last, passed_over = None, None
    for grown in rounds:
        leader = Seen.of(grown[0])
        if last and leader.count < _LONGER * last.count and _SETTLING * leader.loss > last.loss:
            passed_over = grown
            continue
        last, passed_over = leader, None
        yield grown
    if passed_over:
        yield passed_over


def _is_another_try(descent: Descent, leader: Descent) -> bool:
    """Tell whether a circuit is of the leader's kind, and has found another good optimum."""
    if descent.brickwork.flip != leader.brickwork.flip or descent.loss > _BEHIND * leader.loss:
        return False
    return abs(descent.loss - leader.loss) > _ALIKE * leader.loss


def _standing(descent: Descent) -> str:
    return f"about {math.exp(-descent.loss):.4f} with {descent.brickwork.count()} two-qubit gates"
