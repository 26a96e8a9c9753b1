"""Sets brickworks up for tuning, and tunes them within an allowance of work."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable

import numpy as np

from .ansatz import Brickwork
from .contraction import Contraction, Effort, windows_of
from .descent import Descent
from .schedule import Schedule, moved_by, scheduled, work_of
from .stages import fastest_stage
from .target import LEAST_LOSS, Target

# Loading the compiled loops takes a second. A fit whose passes are this much work, which is about
# half a millisecond in NumPy, wins that back.
_COMPILED_FROM = 35_000
# Single precision is faster, and resolves a loss of 1e-6. Short vectors gain nothing from it.
_SINGLE_FROM_LOSS, _SINGLE_FROM_SIZE = 2e-4, 2_000
# A contraction holds up to 16 bytes for each amplitude that a pass moves, so this is a gigabyte.
_MAX_PASS = 6e7
# BFGS holds the square of three numbers for each brick of a window.
_MAX_WINDOW = 500
# Starts of one shape come in a row, and a station is polished a few stations after it is made.
_REMEMBERED = 4

# Whether tuning still gains enough is judged over so many steps.
_PATIENCE = 15
_MAX_STEPS = 600


class Contractions:
    """Sets up the contractions for one target. Those that differ only in angles share their tables.

    Once the compiled loops pay, they serve all later ones.
    """

    def __init__(self, target: Target) -> None:
        self.target, self._lanes = target, 1
        remembering = functools.lru_cache(_REMEMBERED)
        self._schedule = remembering(scheduled)
        self._contraction: Callable[..., Contraction] = remembering(Contraction)

    def has_room_for(self, brickwork: Brickwork, loss: float) -> bool:
        """Tell whether a descent for this brickwork would fit in memory."""
        schedule = self._scheduled(brickwork, loss)
        longest = max(map(len, windows_of(schedule)))
        return moved_by(schedule) <= _MAX_PASS and longest <= _MAX_WINDOW

    def for_loss(self, brickwork: Brickwork, loss: float, effort: Effort) -> Contraction:
        """Return a contraction whose target and precision suit about this loss."""
        schedule = self._scheduled(brickwork, loss)
        if self._lanes == 1 and sum(work_of(schedule)) > _COMPILED_FROM:
            self._lanes = fastest_stage().lanes
            schedule = self._scheduled(brickwork, loss)
        is_long = self._lanes > 1 or max(schedule.sizes) > _SINGLE_FROM_SIZE
        dtype = np.complex64 if is_long and loss > _SINGLE_FROM_LOSS else np.complex128
        return self._contraction(schedule, dtype).counting_in(effort)

    def _scheduled(self, brickwork: Brickwork, loss: float) -> Schedule:
        start = tuple(brickwork.start.tolist())
        return self._schedule(self.target.narrow(loss), start, brickwork.bonds, self._lanes)


class Tuner:
    """Serves one part of a search.

    Args:
        contractions: Those of the state.
        allowed: The work after which all tuning stops.
        report: Is told of the descent after each step.
        gain: Tuning is done when steps take less than this share of the loss.
    """

    def __init__(
        self,
        contractions: Contractions,
        allowed: float,
        report: Callable[[Descent], None],
        gain: float,
    ) -> None:
        self.contractions, self.effort = contractions, Effort()
        self._allowed, self._report, self._gain = allowed, report, gain

    @property
    def is_spent(self) -> bool:
        """Whether the allowance is used up."""
        return self.effort.spent >= self._allowed

    def descent(self, brickwork: Brickwork, loss: float) -> Descent:
        """Return a descent for a brickwork of about this loss."""
        return Descent(self.contractions.for_loss(brickwork, loss, self.effort), brickwork)

    def must_stop(self, descent: Descent) -> bool:
        """Report progress, and tell whether the allowance is used up."""
        self._report(descent)
        return self.is_spent

    def settle(self, descent: Descent) -> None:
        """Tune all angles together, until that gains little."""
        if len(descent.contraction.windows) > 1:
            descent.settle(self._done_test(descent, share=1))
        else:
            self.tune(descent)

    def tune(self, descent: Descent, negligible: float = 0) -> None:
        """Tune each window in turn until that gains little, or a ``negligible`` loss."""
        for window, bricks in enumerate(descent.contraction.windows):
            share = len(bricks) / max(len(descent.brickwork.bonds), 1)
            is_done = self._done_test(descent, share, negligible)
            for _ in itertools.islice(descent.steps(window), _MAX_STEPS):
                if is_done():
                    break

    def _done_test(
        self, descent: Descent, share: float, negligible: float = 0
    ) -> Callable[[], bool]:
        """Return the test, for after each step, whether tuning this share of the bricks is done."""
        losses: list[float] = []

        def is_done() -> bool:
            losses.append(descent.loss)
            if self.must_stop(descent) or descent.loss < max(negligible, LEAST_LOSS):
                return True
            wanted = max(descent.loss * _PATIENCE * self._gain * share, negligible)
            return len(losses) > _PATIENCE and losses[-_PATIENCE] - descent.loss < wanted

        return is_done
