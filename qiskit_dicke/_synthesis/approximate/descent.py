"""Tunes a brickwork's angles by BFGS, and removes the angles that matter least.

The loss is −log of the fidelity. SciPy's BFGS would do for tuning alone. This one keeps its
estimate of the inverse Hessian, H, from one call to the next, because that also tells what an
angle is worth. Forcing the angles S to move by d, while all others follow as well as they can,

    raises the loss by  d·(H_SS)⁻¹·d / 2,     and moves all angles by  H_:S·(H_SS)⁻¹·d.

Afterwards H is the Schur complement, whose rows S are zero, so those angles never move again.
This is the "optimal brain surgeon" rule for pruning neural networks.

BFGS needs about as many steps as there are angles to learn H. So a long chain is tuned one window
at a time, with an H for each. Windows overlap, and a brick is judged by the one that it is most
central in, where the angles that can make up for it lie. After a new round, all angles are far
from their place, and a window would adapt to wrong neighbours. So they first settle together.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.optimize

from .ansatz import HOP, INTERACTION, Array, Brickwork
from .contraction import WHOLE, Contraction, Indices

_LINE_TRIALS = 12
_NO_OVERLAP = 1e3


class Cut(NamedTuple):
    """A way to save CX: the flat indices of some angles of one brick, which become unused."""

    angles: tuple[int, ...]
    saved: int
    window: int


class Descent:
    """A brickwork, its loss, and what has been learnt of the loss's curvature in each window."""

    def __init__(self, contraction: Contraction, brickwork: Brickwork) -> None:
        self.contraction, self.brickwork = contraction, brickwork
        windows = contraction.windows
        self._angles = [(4 * bricks[:, None] + np.arange(4)).ravel() for bricks in windows]
        self._inverses = [np.diag(brickwork.used.ravel()[angles] * 1.0) for angles in self._angles]
        # For each window, where each brick stands in it, or −1.
        self._places = np.full((len(windows), len(brickwork.bonds)), -1)
        for places, bricks in zip(self._places, windows, strict=True):
            places[bricks] = np.arange(len(bricks))
        lengths = np.array([[len(bricks)] for bricks in windows])
        self._homes = np.minimum(self._places, lengths - self._places).argmax(axis=0).tolist()
        self.loss = self._evaluate(brickwork, 0)[0]

    def _evaluate(self, brickwork: Brickwork, window: int) -> tuple[float, Array]:
        """Return the loss, and its gradient in a window's angles."""
        logarithm, slopes = self.contraction(brickwork.blocks(), window)
        gradient = (brickwork.gradient(-2 * slopes) * brickwork.used).ravel()
        # Both branches of a flipped start overlap alike, which doubles the fidelity.
        loss = -2 * logarithm - math.log(1 + abs(brickwork.flip))
        if window != WHOLE:
            gradient = gradient[self._angles[window]]
        return min(loss, _NO_OVERLAP), gradient

    def settle(self, is_done: Callable[[], bool]) -> None:
        """Tune all angles at once by L-BFGS, which learns no H, and ask after each step."""

        def moved(angles: Array) -> Brickwork:
            return self.brickwork._replace(angles=angles.reshape(-1, 4).copy())

        def step(intermediate_result: scipy.optimize.OptimizeResult) -> None:
            self.brickwork, self.loss = moved(intermediate_result.x), float(intermediate_result.fun)
            if is_done():
                raise StopIteration

        scipy.optimize.minimize(
            lambda angles: self._evaluate(moved(angles), WHOLE),
            self.brickwork.angles.ravel(),
            jac=True,
            method="L-BFGS-B",
            callback=step,
            options={"maxiter": 300, "maxcor": 30},
        )

    def steps(self, window: int) -> Iterator[None]:
        """Descend in one window while that is possible. Yield before each step."""
        gradient: Array | None
        self.loss, gradient = self._evaluate(self.brickwork, window)
        while gradient is not None:
            yield
            gradient = self._step(window, gradient)

    def _step(self, window: int, before: Array) -> Array | None:
        """Take a step under the weak Wolfe conditions, if there is one. Return the new gradient."""
        direction = -self._inverses[window] @ before
        if not (slope := direction @ before) < -1e-15:
            return None
        short, length, long = 0.0, min(1.0, 1 / np.abs(direction).max()), math.inf
        for _ in range(_LINE_TRIALS):
            trial = self.brickwork._replace(angles=self.brickwork.angles.copy())
            trial.angles.ravel()[self._angles[window]] += length * direction
            loss, gradient = self._evaluate(trial, window)
            if not loss <= self.loss + 1e-4 * length * slope:
                long = length
            elif direction @ gradient < 0.9 * slope:
                short = length
            else:
                _learn(self._inverses[window], length * direction, gradient - before)
                self.brickwork, self.loss = trial, loss
                return gradient
            length = 3 * length if long == math.inf else (short + long) / 2
        return None

    def cuts(self, window: int) -> dict[Cut, float]:
        """Return the ways to save CX in a window, with the loss that is expected for each CX."""
        alike: dict[int, list[Cut]] = {}
        for cut in self._removable(window):
            alike.setdefault(len(cut.angles), []).append(cut)
        found: dict[Cut, float] = {}
        for cuts in alike.values():
            angles = np.array([cut.angles for cut in cuts])
            offsets, block = self._offsets(angles)[..., None], self._block(window, angles)
            losses = (offsets * np.linalg.solve(block, offsets)).sum(axis=(1, 2)) / 2
            found |= {one: loss / one.saved for one, loss in zip(cuts, losses, strict=True)}
        return found

    def _removable(self, window: int) -> Iterator[Cut]:
        counts = [count for count, _ in self.brickwork.costs()]
        merging = self.brickwork.keeps_apart(counts)
        for brick, (count, used) in enumerate(zip(counts, self.brickwork.used, strict=True)):
            if count and self._homes[brick] == window:
                ways = [(HOP + INTERACTION, count + merging[brick])]
                ways += [(HOP, 1), (INTERACTION, 1)] * (count == 3)
                for columns, saved in ways:
                    angles = tuple(4 * brick + column for column in columns if used[column])
                    yield Cut(angles, saved, window)

    def _offsets(self, angles: Indices) -> Array:
        """Return how far these angles are from costing nothing."""
        values = self.brickwork.angles.ravel()[angles]
        return values - (angles % 4 == 3) * np.pi * np.round(values / np.pi)

    def _local(self, window: int, angles: Indices) -> Indices:
        return 4 * self._places[window, angles // 4] + angles % 4

    def _block(self, window: int, angles: Indices) -> Array:
        """Return H_SS, for one set of angles S or for a stack of them."""
        local = self._local(window, angles)
        block = self._inverses[window][local[..., None], local[..., None, :]]
        return block + 1e-12 * np.eye(angles.shape[-1])

    def without(self, cut: Cut) -> Descent:
        """Return a descent in which these angles are unused, and the others have made up for it.

        Until it has taken steps in the cut's window, its loss is still this one's.
        """
        smaller, angles = copy.copy(self), np.array(cut.angles)
        before, offsets = self.brickwork.angles.ravel(), self._offsets(angles)
        values, used, smaller._inverses = before.copy(), self.brickwork.used.copy(), []
        for window, inverse in enumerate(self._inverses):
            smaller._inverses.append(inverse)
            if self._places[window, angles[0] // 4] >= 0:
                local = self._local(window, angles)
                follow = np.linalg.solve(self._block(window, angles), inverse[local])
                smaller._inverses[-1] = inverse = inverse - inverse[local].T @ follow
                inverse[local], inverse[:, local] = 0, 0
                if window == cut.window:
                    values[self._angles[window]] -= offsets @ follow
        values[angles], used.ravel()[angles] = before[angles] - offsets, False
        smaller.brickwork = self.brickwork._replace(angles=values.reshape(-1, 4), used=used)
        return smaller

    def merge(self) -> None:
        """Join the bricks that stand in a row, and forget the curvature in their angles."""
        before, self.brickwork = self.brickwork, self.brickwork.merged()
        changed = np.repeat((before.angles != self.brickwork.angles).any(axis=1), 4)
        for window, angles in enumerate(self._angles):
            if len(local := np.flatnonzero(changed[angles])):
                inverse = self._inverses[window]
                inverse[local], inverse[:, local] = 0, 0
                inverse[local, local] = self.brickwork.used.ravel()[angles[local]]


def _learn(inverse: Array, move: Array, change: Array) -> None:
    """Apply the BFGS update in place, as a product of two thin matrices."""
    scale, image = move @ change, inverse @ change
    other = ((1 + change @ image / scale) / 2 * move - image) / scale
    inverse += np.array([move, other]).T @ np.array([other, move])
