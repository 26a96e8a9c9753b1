"""A stage of the contraction as loops that Numba compiles. Import this only if Numba is there.

Both parts of a stage go through a list of pairs of rows. A brick mixes the two rows of a pair. An
exit's matrix is cut into *tiles* of 4×4, and a tile adds its product with a pair's first row to the
second, which is in the next stage's vector. The lists of all bricks, or of all tiles, lie end to
end in one array, and ``edges`` tells where each begins.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from .bricks import Array, derivatives, entries
from .rows import LANES, load, repeated, store, total
from .wing import Indices, Layout


class CompiledStage:
    """Does what :class:`~.stages.NumpyStage` does, on rows of four amplitudes."""

    lanes = LANES

    def __init__(self, layout: Layout, dtype: DTypeLike) -> None:
        self._size, self._next_size = LANES * layout.size, LANES * layout.next_size
        bricks = np.array([brick for brick, _ in layout.bricks], np.intp)
        tables = [table for _, table in layout.bricks]
        self._bricks = bricks, _edges([table.shape[1] for table in tables]), _joined(tables)

        tiles: list[NDArray] = [np.zeros((0, LANES, LANES))]
        links, lengths = [], []
        for table, matrix, slab, columns in layout.exits:
            # Both are indexed by a tile's line in the slab and in the table, and by the column.
            sources = table[None]
            targets = slab.spread(np.arange(columns.start, columns.stop)[None]).swapaxes(0, 1)
            links.append(np.reshape(np.broadcast_arrays(sources, targets), (2, -1)))
            cut = matrix.reshape(slab.height, LANES, len(table), LANES).swapaxes(1, 2)
            tiles.append(cut.reshape(-1, LANES, LANES))
            lengths += [table.shape[1]] * len(tiles[-1])
        stacked = np.concatenate(tiles).astype(dtype)
        self._by_rows, self._by_columns = stacked.ravel(), stacked.swapaxes(1, 2).ravel()
        self._edges, (self._sources, self._targets) = _edges(lengths), _joined(links)

    @staticmethod
    def blocks_of(angles: Array) -> NDArray:
        """Do what :func:`~.bricks.blocks_of` does."""
        blocks = np.empty((len(angles), 4), np.complex128)
        _fill_blocks(angles, blocks)
        return blocks.reshape(-1, 2, 2)

    @staticmethod
    def gradient_of(angles: Array, slopes: NDArray) -> Array:
        """Do what :func:`~.bricks.gradient_of` does."""
        gradient = np.empty(angles.shape)
        _fill_gradient(angles, slopes.reshape(-1, 4), gradient)
        return gradient

    def forwards(self, vector: NDArray, blocks: NDArray) -> NDArray:
        """Apply the bricks in place, and return the next stage's vector."""
        _mix(vector, blocks, *self._bricks, False)
        self._mixed, result = vector, np.zeros(self._next_size, vector.dtype)
        _carry(vector, result, self._by_columns, self._edges, self._sources, self._targets)
        return result

    def backwards(self, back: NDArray, blocks: NDArray, slopes: NDArray | None = None) -> NDArray:
        """Apply the transpose of :meth:`forwards`. Just after that, it can fill in ``slopes``."""
        result = np.zeros(self._size, back.dtype)
        _carry(back, result, self._by_rows, self._edges, self._targets, self._sources)
        if slopes is None:
            _mix(result, blocks, *self._bricks, True)
        else:
            _unmix(self._mixed, result, blocks, slopes, *self._bricks)
        return result


def _edges(lengths: Sequence[int]) -> NDArray[np.uintp]:
    return np.cumsum([0, *lengths]).astype(np.uintp)


def _joined(tables: Sequence[Indices]) -> NDArray[np.uint32]:
    """Lay tables end to end. Unsigned indices spare the loops a test for negative ones."""
    return np.concatenate([np.zeros((2, 0), np.intp), *tables], axis=1).astype(np.uint32, order="C")


def _compiled(function: Callable[..., None]) -> Any:
    """Compile on first use, and keep the machine code on disk if there is a folder for it."""
    try:
        return numba.njit(cache=True)(function)
    except RuntimeError:
        return numba.njit(function)


_entries, _derivatives = numba.njit(entries), numba.njit(derivatives)


@_compiled
def _fill_blocks(angles: Array, blocks: NDArray) -> None:
    for brick in range(len(angles)):
        own = angles[brick]
        for place, entry in enumerate(_entries(own[0], own[1], own[2], own[3])):
            blocks[brick, place] = entry


@_compiled
def _fill_gradient(angles: Array, slopes: NDArray, gradient: Array) -> None:
    for brick in range(len(angles)):
        own, by = angles[brick], slopes[brick]
        found = _derivatives(own[0], own[1], own[2], own[3], by[0], by[1], by[2], by[3])
        for place, derivative in enumerate(found):
            gradient[brick, place] = derivative


@_compiled
def _mix(
    vector: NDArray,
    blocks: NDArray,
    bricks: Indices,
    edges: NDArray,
    pairs: NDArray,
    is_transposed: bool,
) -> None:
    """Apply each brick's block, [[a, b], [c, d]], to its pairs of rows, or transpose all that."""
    for step in range(len(bricks)):
        place = len(bricks) - 1 - step if is_transposed else step
        brick = bricks[place]
        a, b = repeated(blocks[brick, 0, 0]), repeated(blocks[brick, 0, 1])
        c, d = repeated(blocks[brick, 1, 0]), repeated(blocks[brick, 1, 1])
        if is_transposed:
            b, c = c, b
        for pair in range(edges[place], edges[place + 1]):
            first, second = pairs[0, pair], pairs[1, pair]
            x, y = load(vector, first), load(vector, second)
            store(vector, first, a * x + b * y)
            store(vector, second, c * x + d * y)


@_compiled
def _unmix(
    vector: NDArray,
    back: NDArray,
    blocks: NDArray,
    slopes: NDArray,
    bricks: Indices,
    edges: NDArray,
    pairs: NDArray,
) -> None:
    """Go back through the bricks, and set each one's slope.

    That is the product of ``back`` at its exit and ``vector`` at its entry. A block is unitary, so
    its adjoint restores the entry, which is quicker than to fetch a copy from memory.
    """
    for place in range(len(bricks) - 1, -1, -1):
        brick = bricks[place]
        p, q = blocks[brick, 0, 0], blocks[brick, 0, 1]
        r, s = blocks[brick, 1, 0], blocks[brick, 1, 1]
        a, b, c, d = repeated(p), repeated(q), repeated(r), repeated(s)
        a_bar, b_bar = repeated(p.conjugate()), repeated(q.conjugate())
        c_bar, d_bar = repeated(r.conjugate()), repeated(s.conjugate())
        by_a = by_b = by_c = by_d = repeated(p - p)
        for pair in range(edges[place], edges[place + 1]):
            first, second = pairs[0, pair], pairs[1, pair]
            x, y = load(vector, first), load(vector, second)
            x, y = a_bar * x + c_bar * y, b_bar * x + d_bar * y
            store(vector, first, x)
            store(vector, second, y)
            u, v = load(back, first), load(back, second)
            by_a, by_b, by_c, by_d = by_a + x * u, by_b + y * u, by_c + x * v, by_d + y * v
            store(back, first, a * u + c * v)
            store(back, second, b * u + d * v)
        slopes[brick, 0, 0], slopes[brick, 0, 1] = total(by_a), total(by_b)
        slopes[brick, 1, 0], slopes[brick, 1, 1] = total(by_c), total(by_d)


@_compiled
def _carry(
    vector: NDArray,
    result: NDArray,
    tiles: NDArray,
    edges: NDArray,
    sources: NDArray,
    targets: NDArray,
) -> None:
    """Add to each target row the four rows of a tile, each times a number of the source row."""
    for tile in range(len(edges) - 1):
        a, b = load(tiles, LANES * tile), load(tiles, LANES * tile + 1)
        c, d = load(tiles, LANES * tile + 2), load(tiles, LANES * tile + 3)
        for pair in range(edges[tile], edges[tile + 1]):
            source, target = LANES * sources[pair], targets[pair]
            row = load(result, target)
            row = row + a * repeated(vector[source]) + b * repeated(vector[source + 1])
            row = row + c * repeated(vector[source + 2]) + d * repeated(vector[source + 3])
            store(result, target, row)
