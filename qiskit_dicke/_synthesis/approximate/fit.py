"""Finds a short brickwork for a state: grow it until it is good enough, then prune it.

    start      1 0 1 0 1 0 1 0    the ones, spread as the state's density is
    pairs      ╰─╯ ╰─╯ ╰─╯ ╰─╯    one CX each
    round 1      ╰─╯ ╰─╯ ╰─╯      a brick on every bond
               ╰─╯ ╰─╯ ╰─╯ ╰─╯
    round 2      …

After each new round all angles are tuned again. Several starts grow side by side while that is
cheap, and then only the best. Pruning removes hops and interactions one at a time, and usually
takes off a third to a half of the gates.

The search sees a copy of the state with narrow bonds. What it returns is measured against the state
itself. Effort is counted in operations and never by the clock, so a slow machine finds the same
circuit.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._planning.cost import Pair
from ..._states.mps import MatrixProductState
from .ansatz import Brickwork
from .contraction import Contraction, Effort, Schedule
from .descent import Cut, Descent
from .growth import Growth, Start, starts
from .progress import Progress

MAX_BRICKS = 2_000
"""The longest brickwork."""

# Effort is in amplitudes that pass through a brick, of which a second holds about 80 million.
_MAX_EFFORT = 4e10
_PRUNE_EFFORT = 1.2e10
_RESTART_EFFORT = 2e8
_DOUBT_EFFORT = 1e9
# A contraction takes about 16 bytes for each amplitude that one pass moves.
_MAX_PASS = 6e7
# From here, a round is added only if the goal cannot be met without it.
_SLOW_PASS = 2e6
# BFGS holds the square of four times as many numbers.
_MAX_WINDOW = 500

# The narrow copy may lose this share of the budget.
_NARROW_SHARE = 0.05
# Growth goes on to this share of the budget, which leaves pruning something to spend.
_GROWN_SHARE = 0.8
# Pruning leaves at least this share of the gates.
_PRUNED_SHARE = 0.5
# Tuning stops when a step takes less than this share of the loss.
_GAIN = 2e-3
_PRICE_RISE = 1.25
# A start that grows by new rounds keeps up with the others for two rounds, and then often stalls.
# So it wins the race only if their loss is so many times its own.
_LEAD_OF_NEW_ROUNDS = 1.05


class Fitted(NamedTuple):
    """A brickwork, and its overlap ⟨state|brickwork⟩ in double precision."""

    brickwork: Brickwork
    overlap: complex

    @property
    def fidelity(self) -> float:
        """The squared overlap."""
        return min(1.0, abs(self.overlap) ** 2)

    @property
    def loss(self) -> float:
        """Minus its logarithm."""
        return -math.log(max(self.fidelity, 1e-300))


class Goal(NamedTuple):
    """What a fit is for.

    Attributes:
        fidelity: The least that is accepted.
        price: What one CX adds to the loss on the device. With a price, the fit seeks the least
            sum of both losses. With 0 it seeks the fewest CX.
    """

    fidelity: float
    price: float = 0

    @property
    def loss(self) -> float:
        """The most loss that is accepted, less a margin for rounding."""
        return -math.log(self.fidelity) * 0.999 if self.fidelity else math.inf

    def scale(self, n: int) -> float:
        """Return about the loss at which a fit of n qubits ends."""
        return min(self.loss, self.price * n if self.price else math.inf, 1)


class Fit:
    """One search, for one state on one set of bonds.

    Args:
        target: The state.
        bonds: The pairs of qubits that may have bricks, each with its lower qubit first.
        goal: What the fit is for.
        ceiling: The count of a circuit that is there already.
    """

    def __init__(
        self, target: MatrixProductState, bonds: Sequence[Pair], goal: Goal, ceiling: float
    ) -> None:
        self._target, self._bonds, self._goal, self._ceiling = target, bonds, goal, ceiling
        # Each bond may lose its share, and drops a few Schmidt coefficients near the least kept.
        share = _NARROW_SHARE * goal.scale(target.n) / target.n
        self._narrow = target.truncated(least=math.sqrt(share) / 2)
        self._effort, self._allowed, self._progress = Effort(), _MAX_EFFORT, Progress()
        # The true loss less that with the narrow copy, when it was last measured.
        self._offset = 0.0
        self._seen: dict[int, tuple[float, Brickwork]] = {}

    def run(self) -> list[Fitted]:
        """Return circuits that meet the goal, shortest first, or else the one that comes closest.

        Without a price there is one. With a price there is the best for each of several prices
        around it, because the couplers that a circuit gets are better or worse than the typical.
        """
        good = self._grow()
        self._allowed = min(self._allowed, self._effort.spent + _PRUNE_EFFORT)
        for grown in good[:3]:
            self._prune(grown)
            if self._effort.spent > 2 * _RESTART_EFFORT:
                break
        measured: dict[int, Fitted] = {}
        prices = [factor * self._goal.price for factor in (2, 1.4, 1, 0.7, 0.5)]
        while new := (counts := {*map(self._best, prices)}) - {*measured}:
            for count in sorted(new):
                measured[count] = one = self._measured(self._seen[count][1])
                if one.fidelity < self._goal.fidelity:
                    self._seen[count] = one.loss, one.brickwork
        return [measured[count] for count in sorted(counts)]

    def _best(self, price: float) -> int:
        """Return the count of the best circuit so far."""
        good = [count for count, (loss, _) in self._seen.items() if loss <= self._goal.loss]
        if not good:
            return min(self._seen, key=lambda count: self._seen[count][0])
        return min(good, key=lambda count: self._seen[count][0] + price * count if price else count)

    def _measured(self, brickwork: Brickwork) -> Fitted:
        """Return the overlap with the state itself."""
        start, blocks = brickwork.start, brickwork.blocks()
        overlap = Schedule(self._target, start, brickwork.bonds).overlap(blocks)
        if brickwork.flip:
            other = Schedule(self._target, ~start, brickwork.bonds).overlap(blocks)
            overlap = (overlap + brickwork.flip * other) / math.sqrt(2)
        return Fitted(brickwork, overlap)

    def _note(self, descent: Descent, measure: bool = False) -> float:
        """Remember a circuit, and return its true loss, as measured now or as estimated."""
        if measure:
            self._offset = self._measured(descent.brickwork).loss - descent.loss
        loss, count = descent.loss + self._offset, descent.brickwork.count()
        if count not in self._seen or loss < self._seen[count][0]:
            self._seen[count] = loss, descent.brickwork
        return loss

    def _may_go_on(self, descent: Descent) -> bool:
        """Report progress, and tell whether effort is left."""
        self._progress.report(
            lambda: (
                f"fitting a state of {self._target.n} qubits: fidelity about "
                f"{math.exp(-descent.loss):.4f} with {descent.brickwork.count()} two-qubit gates"
            )
        )
        return self._effort.spent < self._allowed

    def _settled(self, descent: Descent, share: float, enough: float) -> Callable[[], bool]:
        """Return the test, for after each step, whether tuning this share of the bricks is done."""
        losses = []

        def is_done() -> bool:
            losses.append(loss := descent.loss)
            slow = len(losses) > 15 and losses[-15] < loss * (1 + 15 * _GAIN * share)
            return not self._may_go_on(descent) or slow or loss <= enough

        return is_done

    def _tune(self, descent: Descent, enough: float = 0) -> None:
        """Tune each window, until that gains little or the loss is low ``enough``."""
        for window, bricks in enumerate(descent.contraction.windows):
            share = len(bricks) / max(len(descent.brickwork.bonds), 1)
            is_done = self._settled(descent, share, enough)
            for _ in itertools.islice(descent.steps(window), 600):
                if is_done():
                    break

    def _grow(self) -> list[Descent]:
        """Add rounds to each start. Return those that have met the goal, the best first."""
        goal, good, arrived = self._goal, {}, False
        # With a price, a better fit is of use only while it saves more than a round costs.
        wanted = min(_GROWN_SHARE * goal.loss, goal.price * len(self._bonds) or math.inf)
        enough = 1e-9 if goal.price else goal.loss / 10
        runners = starts(self._narrow, self._bonds)
        racing = dict(enumerate(map(self._rounds, runners)))
        histories: dict[int, list[tuple[int, float]]] = {runner: [] for runner in racing}
        for rounds in itertools.count():
            losses = {}
            for runner, descents in racing.items():
                if (descent := next(descents, None)) is None:
                    continue
                if len(descent.contraction.windows) > 1:
                    descent.settle(self._settled(descent, 1, enough))
                else:
                    self._tune(descent, enough)
                self._offset = 0
                loss = self._note(descent, measure=bool(descent.loss <= goal.loss < math.inf))
                histories[runner].append((descent.brickwork.count(), loss))
                if loss <= goal.loss:
                    good[runner] = descent
                # Pairs that meet the goal alone are cheaper than anything with a round.
                will_do = not (rounds or goal.price) or descent.contraction.work > _SLOW_PASS
                if loss <= (goal.loss if will_do else wanted):
                    arrived = True
                elif not self._hopeless(histories[runner]):
                    is_new = runners[runner].rule == "new"
                    losses[runner] = loss * (_LEAD_OF_NEW_ROUNDS if is_new else 1)
            ranked = sorted(losses, key=losses.__getitem__)
            if rounds >= 2 and self._effort.spent > _RESTART_EFFORT / 2:
                ranked = [] if arrived else ranked[:1]
                # A start that has fallen behind is not pruned either.
                good = {one: good[one] for one in good if arrived or not ranked or one in ranked}
            elif rounds >= 2:
                ranked = [runner for runner in ranked if losses[runner] < 3 * losses[ranked[0]]]
            if not (racing := {runner: racing[runner] for runner in ranked}):
                break
        return sorted(good.values(), key=lambda one: (one.brickwork.count(), one.loss))

    def _rounds(self, start: Start) -> Iterator[Descent]:
        """Yield ever longer brickworks, each made from the one before as it has been tuned."""
        growth = Growth(start, self._bonds)
        brickwork = growth.first()
        while len(brickwork.bonds) <= MAX_BRICKS:
            schedule = Schedule(self._narrow, brickwork.start, brickwork.bonds)
            if sum(schedule.work) > _MAX_PASS:
                return
            # Single precision is faster on long vectors, and resolves a loss of 1e-6.
            coarse = max(schedule.sizes) > 2_000 and self._goal.scale(self._target.n) > 5e-4
            dtype = np.complex64 if coarse else np.complex128
            contraction = Contraction(schedule, dtype, self._effort)
            if max(map(len, contraction.windows)) > _MAX_WINDOW:
                return
            yield (descent := Descent(contraction, brickwork))
            brickwork = growth.longer(descent.brickwork)

    def _hopeless(self, history: list[tuple[int, float]]) -> bool:
        """Tell from each round's count and loss whether to stop growing."""
        goal, (count, loss), most, wanted = self._goal, history[-1], self._ceiling, self._goal.loss
        good = {gates: one for gates, (one, _) in self._seen.items() if one <= goal.loss}
        if not goal.price:
            most = min([most, *good])
        else:
            # The least loss on the device so far, the exact circuit's included.
            totals = [one + goal.price * gates for gates, one in good.items()]
            total = min([goal.price * self._ceiling, *totals])
            most, wanted = total / goal.price, min(wanted, total)
            # Another round cannot save more than this one has.
            if totals and len(history) > 2:
                fewer, higher = history[-2]
                if 0 < higher - loss < goal.price * (count - fewer) / 2:
                    return True
        most = min(most / _PRUNED_SHARE, 3 * MAX_BRICKS)
        if count >= most or self._effort.spent > self._allowed:
            return True
        if self._effort.spent < _DOUBT_EFFORT or len(history) < 5:
            return False
        # Let the loss keep falling at thrice the rate of the last four rounds.
        earlier_count, earlier_loss = history[-5]
        rate = 3 * math.log(earlier_loss / max(loss, 1e-16)) / max(count - earlier_count, 1)
        return loss * math.exp(-max(rate, 0) * (most - count)) > wanted

    def _prune(self, descent: Descent) -> None:
        """Make all cuts that lose less than some price for each CX, and raise that price."""
        goal, count = self._goal, max(descent.brickwork.count(), 1)
        if (windows := len(descent.contraction.windows)) > 1:
            # It has only settled, so nothing is known of the curvature yet.
            self._tune(descent)
        room = goal.loss - self._note(descent, measure=True)
        # The first price would spend the budget on a third of the gates.
        price = min(3 * max(room, goal.loss / 10) / count, goal.price / 2 or math.inf)
        tried: dict[Cut, float] = {}
        while self._effort.spent < self._allowed and price <= (2.1 * goal.price or math.inf):
            # The first windows must not spend the whole budget before the last have had a turn.
            before, ration = descent, room / windows / 2 if windows > 1 else math.inf
            for window in range(windows):
                descent = self._cut_window(descent, window, price, ration, tried)
            if descent is not before:
                self._tune(descent)
                room = goal.loss - self._note(descent, measure=True)
            elif price > room:
                break
            # Along a chain, a cut makes those beside it cheaper. So the price waits for them, and
            # even falls again, before it goes on to dearer cuts elsewhere.
            kept = (descent.brickwork.count() + 1) / max(before.brickwork.count(), 1)
            if windows == 1 or kept > 0.98:
                price *= _PRICE_RISE
            elif kept < 0.96:
                price /= _PRICE_RISE

    def _cut_window(
        self, descent: Descent, window: int, price: float, ration: float, tried: dict[Cut, float]
    ) -> Descent:
        """Try a window's most promising cuts, until three in a row fail or its ration is spent.

        What a cut is expected to lose only sets the order, for it is often several times too high.
        ``tried`` keeps what each refused cut has lost for each CX.
        """
        failures, spent = 0, descent.loss + max(ration, 0)
        while failures < 3 and descent.loss <= spent and self._may_go_on(descent):
            room = self._goal.loss - self._offset - descent.loss
            hopeful = {
                cut: expected
                for cut, expected in descent.cuts(window).items()
                if tried.get(cut, 0) < min(price, room / cut.saved) and expected < 30 * price
            }
            if not hopeful:
                break
            cut = min(hopeful, key=hopeful.__getitem__)
            smaller, most = descent.without(cut), min(price * cut.saved, room)
            losses = []
            for _ in itertools.islice(smaller.steps(window), 80):
                losses.append(smaller.loss)
                lost = smaller.loss - descent.loss
                gained = losses[-7] - smaller.loss if len(losses) > 6 else math.inf
                # Stop when the cut is as good as free, has settled, or is not going to be taken.
                if lost < most / 10 or gained < max(lost / 20, (lost - most) / 4):
                    break
            if (lost := smaller.loss - descent.loss) > most:
                tried[cut], failures = lost / cut.saved, failures + 1
            else:
                descent, failures = smaller, 0
                descent.merge()
                self._note(descent)
        return descent
