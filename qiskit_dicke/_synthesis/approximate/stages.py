"""The stages of a contraction: linear maps from one vector to the next, which depend on bricks."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..._states.sector import mix
from .bricks import blocks_of, gradient_of
from .wing import Indices, Layout, Slab


class Stage(Protocol):
    """``blocks`` and ``slopes`` have a 2×2 matrix for each brick of the whole circuit."""

    def forwards(self, vector: NDArray, blocks: NDArray) -> NDArray:
        """Return the next stage's vector. This one may be overwritten."""

    def backwards(self, back: NDArray, blocks: NDArray, slopes: NDArray | None = None) -> NDArray:
        """Apply the transpose of :meth:`forwards`. Just after that, it can fill in ``slopes``."""


class NumpyStage:
    """A stage in NumPy, on rows of one amplitude. Slopes need the entry of each brick kept."""

    lanes = 1
    blocks_of, gradient_of = staticmethod(blocks_of), staticmethod(gradient_of)

    def __init__(self, layout: Layout, dtype: DTypeLike, keeps_entries: bool = True) -> None:
        self._size, self._bricks, exits, self._next_size = layout
        self._exits = [one._replace(matrix=one.matrix.astype(dtype, copy=False)) for one in exits]
        # Asking the system for this room at each call would double the time.
        self._entries: list[Any] = [
            np.empty(table.shape, dtype) if keeps_entries else None for _, table in self._bricks
        ]

    def forwards(self, vector: NDArray, blocks: NDArray) -> NDArray:
        """Apply the bricks in place, and return the next stage's vector."""
        for (brick, table), entry in zip(self._bricks, self._entries, strict=True):
            # In its default mode, `take` writes to a copy first.
            vector[table] = blocks[brick].dot(vector.take(table, None, entry, "clip"))
        result = np.zeros(self._next_size, vector.dtype)
        for table, matrix, slab, columns in self._exits:
            slab.of(result)[:, columns] = matrix.dot(vector.take(table))
        return result

    def backwards(self, back: NDArray, blocks: NDArray, slopes: NDArray | None = None) -> NDArray:
        """Apply the transpose of :meth:`forwards`. Just after that, it can fill in ``slopes``."""
        result = np.zeros(self._size, back.dtype)
        for table, matrix, slab, columns in self._exits:
            result[table] = matrix.T.dot(slab.of(back)[:, columns])
        for (brick, table), entry in zip(self._bricks[::-1], self._entries[::-1], strict=True):
            if slopes is None:
                mix(result, table, blocks[brick].T)
            else:
                leaving = result.take(table, None, None, "clip")
                leaving.dot(entry.T, slopes[brick])
                result[table] = blocks[brick].T.dot(leaving)
        return result


@functools.cache
def fastest_stage() -> Any:
    """Return the class of compiled stages, or NumPy's without a Numba that works."""
    try:
        import numba
    except ImportError:
        return NumpyStage
    if vars(numba.config)["DISABLE_JIT"]:
        return NumpyStage
    from .compiled import CompiledStage

    return CompiledStage


class Reversed:
    """A stage of the left wing, which a pass from left to right goes through the wrong way."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage

    def forwards(self, vector: NDArray, blocks: NDArray) -> NDArray:
        """Go backwards through the stage."""
        self._vector = vector
        return self._stage.backwards(vector, blocks)

    def backwards(self, back: NDArray, blocks: NDArray, slopes: NDArray | None = None) -> NDArray:
        """Go forwards through the stage, and back again for its slopes."""
        result = self._stage.forwards(back.copy(), blocks)
        if slopes is not None:
            self._stage.backwards(self._vector, blocks, slopes)
        return result


class Crossing(NamedTuple):
    """The part of an apex's state with one number of ones on each side, and where it meets them.

    Attributes:
        table: Its rows, as a matrix (string of the left qubits, string of the right ones).
        left: The slab and columns that have those strings in the left wing's first vector.
        right: The same for the right wing.
    """

    table: Indices
    left: tuple[Slab, slice]
    right: tuple[Slab, slice]


class Apex:
    """Joins two wings: Σ left[bond, a] · state[a, b] = right[bond, b].

    Args:
        stage: Makes the state of the apex's qubits, in the first lane of each row.
        start: The vector that enters that stage.
        crossings: The parts of the sum.
        sizes: Those of the left and the right vector.
        lanes: The amplitudes in a row.
    """

    def __init__(
        self,
        stage: Stage,
        start: NDArray,
        crossings: Sequence[Crossing],
        sizes: tuple[int, int],
        lanes: int,
    ) -> None:
        self._stage, self._start, self._crossings = stage, start, crossings
        self._sizes, self._lanes = sizes, lanes

    def forwards(self, vector: NDArray, blocks: NDArray) -> NDArray:
        """Return the vector that enters the right wing."""
        self._vector, self._state = vector, self._made(blocks)
        result = np.zeros(self._sizes[1], vector.dtype)
        for table, left, right in self._crossings:
            self._part(result, right)[:] = self._state[table].T @ self._part(vector, left)
        return result

    def backwards(self, back: NDArray, blocks: NDArray, slopes: NDArray | None = None) -> NDArray:
        """Return the vector that enters the left wing."""
        state = self._made(blocks) if slopes is None else self._state
        result = np.zeros(self._sizes[0], back.dtype)
        for table, left, right in self._crossings:
            self._part(result, left)[:] = state[table] @ self._part(back, right)
        if slopes is not None:
            self._stage.backwards(self._wings_around(back), blocks, slopes)
        return result

    def _made(self, blocks: NDArray) -> NDArray:
        return self._stage.forwards(self._start.copy(), blocks)[:: self._lanes]

    def _wings_around(self, back: NDArray) -> NDArray:
        """Return the overlap's derivative in the state: both wings, summed over the bond."""
        both = np.zeros_like(self._start)
        for table, left, right in self._crossings:
            products = self._part(self._vector, left) @ self._part(back, right).swapaxes(1, 2)
            both[:: self._lanes][table] = products.sum(axis=0)
        return both

    def _part(self, vector: NDArray, place: tuple[Slab, slice]) -> NDArray:
        slab, columns = place
        return slab.rows(vector, self._lanes)[:, columns]
