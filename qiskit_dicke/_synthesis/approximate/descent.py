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
from scipy.linalg.blas import dgemm

from .ansatz import HOP, INTERACTION, Brickwork
from .bricks import Array
from .contraction import WHOLE, Contraction
from .wing import Indices

_LINE_TRIALS = 12
_NO_OVERLAP = 1e3
# The usual constants of the weak Wolfe conditions: a step must gain this share of what the slope
# promises, and must flatten the slope to this share.
_LEAST_GAIN, _MOST_SLOPE = 1e-4, 0.9
# L-BFGS remembers so many steps, and stops when a step gains less than single precision resolves.
_SETTLING = {"maxcor": 20, "ftol": 1e-7}

Penalty = Callable[[Array], tuple[float, Array]]
"""Gives a function of all angles, and its gradient."""


class Cut(NamedTuple):
    """A way to save CX: the flat indices of some angles of one brick, which become unused."""

    angles: tuple[int, ...]
    saved: int
    window: int

    @property
    def brick(self) -> int:
        """The brick whose angles they are."""
        return self.angles[0] // 4


class Descent:
    """A brickwork, its loss, and what has been learnt of the loss's curvature in each window.

    A window's H has a line for each of its bricks and each of the four angles that any brick uses.
    """

    def __init__(self, contraction: Contraction, brickwork: Brickwork) -> None:
        columns = np.flatnonzero(brickwork.used.any(axis=0))
        self.contraction, self.brickwork = contraction, brickwork
        windows = contraction.windows
        self._angles = [(4 * bricks[:, None] + columns).ravel() for bricks in windows]
        # For each window, where each angle stands in it, or −1.
        self._places = np.full((len(windows), brickwork.angles.size), -1)
        centrality = np.full((len(windows), len(brickwork.bonds)), -1)
        for window, (bricks, angles) in enumerate(zip(windows, self._angles, strict=True)):
            self._places[window, angles] = np.arange(len(angles))
            places = np.arange(len(bricks))
            centrality[window, bricks] = np.minimum(places, len(bricks) - places)
        self._homes = centrality.argmax(axis=0)
        self._inverses = [np.diag(brickwork.used.ravel()[angles] * 1.0) for angles in self._angles]
        self.loss = self._evaluate(brickwork.angles, WHOLE)[0]

    def _evaluate(self, angles: Array, window: int) -> tuple[float, Array]:
        """Return the loss, and its gradient in all of a window's angles or in all used ones."""
        logarithm, gradient = self.contraction(angles, window)
        # Both branches of a flipped start overlap alike, which doubles the fidelity.
        loss = min(-2 * logarithm - math.log(1 + abs(self.brickwork.flip)), _NO_OVERLAP)
        if window == WHOLE:
            return loss, -2 * gradient[self.brickwork.used]
        return loss, -2 * (gradient * self.brickwork.used).take(self._angles[window])

    def settle(
        self, is_done: Callable[[], bool], penalty: Penalty | None = None, steps: int = 300
    ) -> None:
        """Tune all angles at once by L-BFGS, which learns no H, and ask after each step.

        A penalty is added to what is minimised, but not to ``loss``.
        """
        used = self.brickwork.used
        trial, trial_loss = self.brickwork.angles, self.loss

        def value_and_gradient(values: Array) -> tuple[float, Array]:
            nonlocal trial, trial_loss
            trial = trial.copy()
            trial[used] = values
            trial_loss, gradient = self._evaluate(trial, WHOLE)
            if penalty is None:
                return trial_loss, gradient
            value, slopes = penalty(trial)
            return trial_loss + value, gradient + slopes[used]

        def accept(intermediate_result: scipy.optimize.OptimizeResult) -> None:
            self.brickwork, self.loss = self.brickwork._replace(angles=trial), trial_loss
            if is_done():
                raise StopIteration

        scipy.optimize.minimize(
            value_and_gradient,
            trial[used],
            jac=True,
            method="L-BFGS-B",
            callback=accept,
            options={"maxiter": steps, **_SETTLING},
        )

    def steps(self, window: int) -> Iterator[None]:
        """Descend in one window while that is possible. Yield before each step."""
        gradient: Array | None
        self.loss, gradient = self._evaluate(self.brickwork.angles, window)
        while gradient is not None:
            yield
            gradient = self._step(window, gradient)

    def _step(self, window: int, before: Array) -> Array | None:
        """Take a step under the weak Wolfe conditions, if there is one. Return the new gradient."""
        direction = -self._inverses[window].dot(before)
        slope = direction.dot(before)
        if not slope < -1e-15:
            return None
        short, length, long = 0.0, min(1.0, 1 / np.abs(direction).max()), math.inf
        for _ in range(_LINE_TRIALS):
            angles = self.brickwork.angles.copy()
            angles.ravel()[self._angles[window]] += length * direction
            loss, gradient = self._evaluate(angles, window)
            if not loss <= self.loss + _LEAST_GAIN * length * slope:
                long = length
            elif direction.dot(gradient) < _MOST_SLOPE * slope:
                short = length
            else:
                _learn(self._inverses[window], length * direction, gradient - before)
                self.brickwork, self.loss = self.brickwork._replace(angles=angles), loss
                return gradient
            length = 3 * length if long == math.inf else (short + long) / 2
        return None

    def removable(self, window: int) -> list[Cut]:
        """Return the ways to save CX in the bricks that a window judges."""
        counts = [count for count, _ in self.brickwork.costs()]
        merging, cuts = self.brickwork.keeps_apart(counts), []
        for brick in np.flatnonzero(self._homes == window).tolist():
            ways = [(HOP + INTERACTION, counts[brick] + merging[brick])] if counts[brick] else []
            if counts[brick] == 3:
                ways += [(HOP, 1), (INTERACTION, 1)]
            used = self.brickwork.used[brick].tolist()
            for columns, saved in ways:
                angles = tuple(4 * brick + column for column in columns if used[column])
                cuts.append(Cut(angles, saved, window))
        return cuts

    def cuts(self, window: int) -> dict[Cut, float]:
        """Return those of :meth:`removable`, with the loss that is expected for each CX."""
        alike: dict[int, list[Cut]] = {}
        for cut in self.removable(window):
            alike.setdefault(len(cut.angles), []).append(cut)
        found: dict[Cut, float] = {}
        for some in alike.values():
            angles = np.array([cut.angles for cut in some])
            offsets, block = self._offsets(angles)[..., None], self._block(window, angles)
            losses = (offsets * np.linalg.solve(block, offsets)).sum(axis=(1, 2)) / 2
            found |= {
                one: loss / one.saved for one, loss in zip(some, losses.tolist(), strict=True)
            }
        return found

    def _offsets(self, angles: Indices) -> Array:
        """Return how far these angles are from costing nothing."""
        values = self.brickwork.angles.ravel()[angles]
        is_interaction = angles % 4 == INTERACTION[0]
        return np.where(is_interaction, values - np.pi * np.round(values / np.pi), values)

    def _block(self, window: int, angles: Indices) -> Array:
        """Return H_SS, for one set of angles S or for a stack of them."""
        local = self._places[window, angles]
        block = self._inverses[window][local[..., None], local[..., None, :]]
        return block + 1e-12 * np.eye(angles.shape[-1])

    def without(self, cut: Cut) -> Descent:
        """Return a descent in which these angles are unused, and the others have made up for it.

        Until it has taken steps in the cut's window, its loss is still this one's.
        """
        smaller, angles = copy.copy(self), np.array(cut.angles)
        before, offsets = self.brickwork.angles.ravel(), self._offsets(angles)
        values, used = before.copy(), self.brickwork.used.copy()
        smaller._inverses = list(self._inverses)
        for window in np.flatnonzero(self._places[:, angles[0]] >= 0).tolist():
            local, inverse = self._places[window, angles], self._inverses[window].copy()
            follow = np.linalg.inv(self._block(window, angles)).dot(inverse[local])
            _add_product(inverse, -inverse[local], follow)
            inverse[local], inverse[:, local] = 0, 0
            smaller._inverses[window] = inverse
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
            local = np.flatnonzero(changed[angles])
            if len(local):
                # It may be shared with the descent that this one was cut from.
                inverse = self._inverses[window] = self._inverses[window].copy()
                inverse[local], inverse[:, local] = 0, 0
                inverse[local, local] = self.brickwork.used.ravel()[angles[local]]


def _learn(inverse: Array, move: Array, change: Array) -> None:
    """Apply the BFGS update in place, as a product of two thin matrices."""
    scale, image = move.dot(change), inverse.dot(change)
    other = ((1 + change.dot(image) / scale) / 2 * move - image) / scale
    _add_product(inverse, np.array([move, other]), np.array([other, move]))


def _add_product(matrix: Array, left: Array, right: Array) -> None:
    """Add leftᵀ·right in place. BLAS does so without a copy if it is given the transposes."""
    dgemm(1, right.T, left.T, beta=1, c=matrix.T, trans_b=True, overwrite_c=True)
