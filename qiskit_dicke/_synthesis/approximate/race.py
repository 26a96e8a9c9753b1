"""Grows several starts side by side while that is cheap, and then only the best.

The starts of each shape race among themselves, and the two leaders are then compared. Staircases
have less loss for their gates, but are deeper. Layers lead if they gain fast, and if the rounds
that this depth is worth would catch up. That is so where correlations are short. With a gap and no
long-range order, a round of layers divides the loss by about six, and in a Heisenberg chain by two.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from ..._planning.cost import Pair
from .ansatz import Brickwork
from .descent import Descent
from .growth import Growth, Start, starts
from .target import LEAST_LOSS
from .tuner import Tuner

MAX_BRICKS = 2_000
"""The longest brickwork."""

# A start drops out when it has so many times the leader's loss.
_BEHIND = 3
# Before so many rounds the losses say little, so it takes so many times.
_FAIR_ROUNDS, _FAR_BEHIND = 2, 8
# After so much work, about a second, only the leader goes on.
_RACE_EFFORT = 1e8
# A start that grows by new rounds keeps up with the others for two rounds, and then often stalls.
# So it leads only if their loss is so many times its own.
_LEAD_OF_NEW_ROUNDS = 1.1
# Layers are fast if a round leaves less than the first share of the loss, and stall at the second.
_FAST, _STALLED = 0.3, 0.5
# Tuning that takes the loss down by this factor has outrun its narrow copy of the state.
_OUTRUN = 8


def race(tuner: Tuner, bonds: Sequence[Pair], idle: float) -> Iterator[list[Descent]]:
    """Yield the tuned circuits of 0, 1, 2, … rounds, each time with the leader first.

    ``idle`` is what each qubit costs in each layer of depth, in CX. With infinity, only layers run.
    """
    target = tuner.contractions.target
    everyone = starts(target.narrow(1), bonds)
    layers = _heat(tuner, bonds, [one for one in everyone if one.apex is None])
    if idle == math.inf:
        yield from layers
        return
    staircases = _heat(tuner, bonds, [one for one in everyone if one.apex is not None])
    extra_rounds, losses = _rounds_worth_the_depth(target.n, idle), []
    for rounds, layered in enumerate(layers):
        stepped = next(staircases, [])
        losses.append(max(layered[0].loss, LEAST_LOSS))
        if not stepped or _do_layers_lead(losses, stepped[0].loss, extra_rounds):
            yield layered + stepped
            continue
        yield stepped + layered
        if rounds >= _FAIR_ROUNDS:
            break
    yield from staircases


def _do_layers_lead(losses: list[float], of_staircases: float, extra_rounds: float) -> bool:
    """Given the layers' loss after each round so far, tell whether they are the better shape."""
    rounds = len(losses) - 1
    if rounds == 0 or losses[-1] <= of_staircases:
        return True
    fall = losses[-1] / losses[-2]
    if rounds > _FAIR_ROUNDS:
        # A change of shape leaves a range of budgets unspent, so it waits until layers stall.
        return fall < _STALLED
    if rounds == 1:
        # The first round gains about as much as two later ones.
        fall = math.sqrt(fall)
    return fall < _FAST and losses[-1] * fall**extra_rounds <= of_staircases


def _rounds_worth_the_depth(n: int, idle: float) -> float:
    """Return how many rounds of layers cost as much as the depth of staircases.

    A brick has three CX. A round has n bricks in two layers, and a staircase n/2 layers.
    """
    layer = 3 * idle * n
    return layer * n / 2 / (3 * n + 2 * layer)


class _Runner(NamedTuple):
    """A start, its latest circuit, and those that are still to come."""

    start: Start
    latest: Descent
    later: Iterator[Descent]

    @property
    def loss(self) -> float:
        """The loss that it is ranked by."""
        handicap = _LEAD_OF_NEW_ROUNDS if self.start.rule == "new" else 1
        return handicap * max(self.latest.loss, LEAST_LOSS)


def _heat(tuner: Tuner, bonds: Sequence[Pair], everyone: list[Start]) -> Iterator[list[Descent]]:
    """Race some starts against each other."""
    tuned = _Tuning(tuner)
    entries = [(start, _rounds(tuned, start, bonds)) for start in everyone]
    for rounds in itertools.count():
        tuned.forget()
        runners = [
            _Runner(start, latest, later)
            for start, later in entries
            for latest in itertools.islice(later, 1)
        ]
        if not runners:
            return
        leader, *others = runners = sorted(runners, key=lambda one: one.loss)
        yield list(dict.fromkeys(one.latest for one in runners))
        entries = [(leader.start, leader.later)]
        for one in others:
            if one.loss < leader.loss * _allowed_lag(one.start, rounds, tuner.effort.spent):
                entries.append((one.start, one.later))


def _allowed_lag(start: Start, rounds: int, effort: float) -> float:
    """Return with how many times the leader's loss a start drops out."""
    if rounds == 0:
        # A flip shows at once whether the state has long-range order.
        return _BEHIND if start.flip else math.inf
    if rounds < _FAIR_ROUNDS:
        return _FAR_BEHIND
    return _BEHIND if effort < _RACE_EFFORT else 0


def _rounds(tuned: _Tuning, start: Start, bonds: Sequence[Pair]) -> Iterator[Descent]:
    """Yield ever longer brickworks, each made from the one before as it has been tuned."""
    growth = Growth(start, bonds)
    descent = tuned(growth.first(), 1.0)
    while descent:
        yield descent
        descent = tuned(growth.longer(descent.brickwork), descent.loss)


class _Tuning:
    """Tunes each brickwork once. Starts that differ only in their rule share the first rounds."""

    def __init__(self, tuner: Tuner) -> None:
        self._tuner = tuner
        self._known: dict[Hashable, Descent | None] = {}

    def __call__(self, brickwork: Brickwork, expected: float) -> Descent | None:
        """Return a brickwork of about the ``expected`` loss as tuned, unless it is too large."""
        key = brickwork.start.tobytes(), brickwork.bonds, brickwork.angles.tobytes()
        if key not in self._known:
            self._known[key] = self._tuned(brickwork, expected)
        return self._known[key]

    def forget(self) -> None:
        """Let go of a round's circuits."""
        self._known.clear()

    def _tuned(self, brickwork: Brickwork, expected: float) -> Descent | None:
        tuner, has_room_for = self._tuner, self._tuner.contractions.has_room_for
        if len(brickwork.bonds) > MAX_BRICKS or not has_room_for(brickwork, expected):
            return None
        descent = tuner.descent(brickwork, expected)
        tuner.settle(descent)
        while descent.loss < expected / _OUTRUN and expected > LEAST_LOSS:
            expected = max(descent.loss, LEAST_LOSS)
            if has_room_for(descent.brickwork, expected):
                descent = tuner.descent(descent.brickwork, expected)
                tuner.settle(descent)
        return descent
