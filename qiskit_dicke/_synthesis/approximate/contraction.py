"""The overlap of a brickwork with a matrix product state, and its gradient.

Both pass a vector through the stages of a :class:`~.schedule.Schedule`. A *window* is a run of
stages. While only its bricks change, the vector that enters it and the one that meets it from the
right stay the same, so the rest of the chain costs nothing.
"""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..._planning.cost import Pair
from ..._states.mps import Matrix, MatrixProductState
from .bricks import Array
from .schedule import CALL, Schedule, scheduled, work_of
from .stages import NumpyStage, fastest_stage
from .wing import Indices

WHOLE = -1
"""The window of all bricks."""

# A window is two parts of about so many bricks, and shares each part with a neighbour.
_PART = 45
# With fewer parts, a window would be most of the chain.
_FEWEST_PARTS = 4
# A smaller overlap is lost in rounding errors.
_LEAST_OVERLAP = 1e-15


def overlap(
    target: MatrixProductState, start: NDArray[np.bool_], bonds: Sequence[Pair], blocks: Matrix
) -> complex:
    """Return ⟨target|circuit|start⟩ in double precision, holding one stage at a time."""
    schedule = scheduled(target, start.tolist(), bonds)
    vector = schedule.first_vector(np.complex128)
    for stage in schedule.stages(functools.partial(NumpyStage, keeps_entries=False), np.complex128):
        vector = stage.forwards(vector, blocks)
    return complex(vector.sum())


def windows_of(schedule: Schedule) -> list[Indices]:
    """Return the bricks of each window, in the order of their stages."""
    counts = np.cumsum([len(bricks) for bricks in schedule.bricks])
    parts, edges = round(counts[-1] / _PART), {0, len(counts)}
    if parts >= _FEWEST_PARTS:
        edges.update(np.searchsorted(counts, counts[-1] * np.arange(1, parts) / parts) + 1)
    ranges = list(zip(sorted(edges), sorted(edges)[2:], strict=False)) or [(0, len(counts))]
    return [
        np.array([brick for bricks in schedule.bricks[low:high] for brick in bricks], np.intp)
        for low, high in ranges
    ]


@dataclass
class Effort:
    """Counts the work that contractions have done."""

    spent: int = 0


class Contraction:
    """Gives the overlap's logarithm, and its gradient in one window, for one circuit after another.

    Attributes:
        windows: The bricks of each window.
        work: That of one pass along the whole chain.
        effort: Where the work is counted.
    """

    def __init__(self, schedule: Schedule, dtype: DTypeLike) -> None:
        self._kind = NumpyStage if schedule.lanes == 1 else fastest_stage()
        self._stages = list(schedule.stages(self._kind, dtype))
        self._costs, self._dtype, self.effort = work_of(schedule), dtype, Effort()
        self.windows, self.work = windows_of(schedule), sum(self._costs)
        self._stage_of = np.empty(sum(map(len, schedule.bricks)), np.intp)
        for index, bricks in enumerate(schedule.bricks):
            self._stage_of[bricks] = index
        whole = 0, len(self._stages)
        ranges = map(self._stages_with, self.windows) if len(self.windows) > 1 else [whole]
        self._ranges = [*ranges, whole]
        # The vectors at the stages' edges, as far as they are known from each end, with unit norm.
        self._lefts = [(schedule.first_vector(dtype), 0.0)]
        self._rights = [(np.eye(1, schedule.lanes, dtype=dtype)[0], 0.0)]
        self._angles = np.zeros((len(self._stage_of), 4))

    def counting_in(self, effort: Effort) -> Contraction:
        """Return a contraction with the same stages, whose work is counted there."""
        other = copy.copy(self)
        other.effort, other._lefts, other._rights = effort, self._lefts[:1], self._rights[:1]
        return other

    def _stages_with(self, bricks: Indices) -> tuple[int, int]:
        stages = self._stage_of[bricks].tolist()
        return min(stages, default=0), max(stages, default=0) + 1

    def __call__(self, angles: Array, window: int) -> tuple[float, Array]:
        """Return log |overlap| and its gradient, which is 0 outside the window.

        One pass forwards gives the rows that enter each brick. One pass backwards carries the
        target to each brick's exit, and the product of the two is the derivative. All derivatives
        together so cost little more than a second simulation.
        """
        low, high = self._ranges[window]
        blocks = self._kind.blocks_of(angles).astype(self._dtype, order="C")
        self._forget_what_changes(angles)
        (vector, left_scale), (back, right_scale) = self._ends(blocks, low, high)
        self.effort.spent += sum(self._costs[low:high]) + 10 * CALL
        vector = vector.copy()
        for stage in self._stages[low:high]:
            vector = stage.forwards(vector, blocks)
        overlap = complex(back.dot(vector))
        if not abs(overlap) > _LEAST_OVERLAP:
            return -math.inf, np.zeros_like(angles)
        slopes = np.zeros(blocks.shape, self._dtype)
        for stage in reversed(self._stages[low:high]):
            back = stage.backwards(back, blocks, slopes)
        logarithm = math.log(abs(overlap)) + left_scale + right_scale
        return logarithm, self._kind.gradient_of(angles, slopes.astype(np.complex128) / overlap)

    def _forget_what_changes(self, angles: Array) -> None:
        """Drop the vectors that have passed a brick whose angles are now different."""
        if len(self.windows) > 1:
            changed = self._stage_of[np.flatnonzero(angles != self._angles) // 4].tolist()
            count, self._angles = len(self._stages), angles.copy()
            del self._lefts[min(changed, default=count) + 1 :]
            del self._rights[count - max(changed, default=-1) :]

    def _ends(self, blocks: NDArray, low: int, high: int) -> tuple[tuple[NDArray, float], ...]:
        """Return the vectors at a window's two ends, each with the logarithm of its scale."""
        lefts, rights, count = self._lefts, self._rights, len(self._stages)
        for index in range(len(lefts) - 1, low):
            vector, scale = lefts[-1]
            lefts.append(_scaled(self._stages[index].forwards(vector.copy(), blocks), scale))
            self.effort.spent += self._costs[index] // 2
        for index in range(count - len(rights), high - 1, -1):
            vector, scale = rights[-1]
            rights.append(_scaled(self._stages[index].backwards(vector, blocks), scale))
            self.effort.spent += self._costs[index] // 2
        return lefts[low], rights[count - high]


def _scaled(vector: NDArray, scale: float) -> tuple[NDArray, float]:
    """Normalise a vector, for a long product would leave the range of single precision."""
    norm = float(np.linalg.norm(vector)) or 1.0
    return vector / norm, scale + math.log(norm)
