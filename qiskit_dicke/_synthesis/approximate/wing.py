"""The order in which bricks are contracted with a matrix product state, from left to right.

Bricks on different qubits commute, so they need not be applied layer by layer. Take instead just
those that qubit 0 waits for. Then it is finished, and is contracted with its site of the target.
Go on with the next qubit, and so on. On eight qubits and three layers that makes four *stages*:

    qubit     0   1   2   3   4   5   6   7      stage   alive    finishes
    layer 1   ╰─a─╯   ╰─a─╯   ╰─b─╯   ╰─c─╯        a     0 to 3   0 and 1
    layer 2       ╰─a─╯   ╰─b─╯   ╰─c─╯            b     2 to 5   2 and 3
    layer 3   ╰─a─╯   ╰─b─╯   ╰─c─╯   ╰─d─╯        c     4 to 7   4 and 5
                                                   d     6 and 7  6 and 7

Only the *alive* qubits are held: those before them are summed up in the target's bond, and those
after them still have their start bits. Under d layers d + 1 are alive, however long the chain is.
The bond tells how many ones they hold, so each of its directions needs just one sector. A bond that
closes a ring makes all qubits alive at once, and the vector is then the state's whole sector.

A vector is made of *rows*. Each holds one string's amplitudes for a few directions of the bond,
which a brick treats alike. NumPy takes rows of one amplitude, and the compiled loops rows of four.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._planning.cost import Pair
from ..._states.mps import Matrix, Site
from ..._states.sector import Sector

Indices = NDArray[np.intp]

# Up to so many amplitudes, calls cost more than their work, so stages are merged.
_SMALL = 1_000
# Across a wider bond, multiplying two sites takes longer than a further stage.
_WIDE = 200
# The tables of sectors up to this size serve all schedules. Larger ones would fill the memory.
_MAX_SHARED = 4_000


class Span(NamedTuple):
    """A stage's alive qubits, from ``first`` up to ``stop``, and its bricks."""

    first: int
    stop: int
    bricks: list[int]


class Slab(NamedTuple):
    """The rows with one number of ones left: ``height`` of them for each string of a sector."""

    offset: int
    height: int
    weight: int
    strings: int

    def of(self, vector: NDArray) -> NDArray:
        """Return it as a matrix with a column for each string. It shares the vector's memory."""
        rows = vector[self.offset : self.offset + self.height * self.strings]
        return rows.reshape(self.height, -1)

    def rows(self, vector: NDArray, lanes: int) -> NDArray:
        """Return it as an array (height, string, lane), for rows of any length."""
        rows = vector.reshape(-1, lanes)[self.offset : self.offset + self.height * self.strings]
        return rows.reshape(self.height, self.strings, lanes)

    def spread(self, table: Indices) -> Indices:
        """Given lines of positions in the sector, return the rows that belong to them."""
        return table[:, None] + (self.offset + self.strings * np.arange(self.height))[:, None]


class Exit(NamedTuple):
    """The way from one stage's vector into a slab of the next one's.

    It gathers a table of rows, multiplies that by a matrix of the finished sites, and writes to
    those columns of the slab that have the start bits on the newly alive qubits.
    """

    table: Indices
    matrix: Matrix
    slab: Slab
    columns: slice


class Layout(NamedTuple):
    """A stage's number of rows, its bricks with their tables of partners, and its exits."""

    size: int
    bricks: list[tuple[int, Indices]]
    exits: list[Exit]
    next_size: int


class Wing:
    """The stages from some qubit to the right end. No table is made until needed.

    Args:
        sites: Those of the target. They need not be isometries.
        start: The bits before the first brick.
        bonds: The bond of each of the wing's bricks, in order.
        lanes: The amplitudes in a row.
        entry: The qubits that are alive at first. Without any, the wing is the whole chain.

    Attributes:
        spans: The qubits and bricks of each stage.
        sizes: The amplitudes in each stage's vector, the zeros that fill its rows included.
    """

    def __init__(
        self,
        sites: Sequence[Site],
        start: Sequence[int],
        bonds: Mapping[int, Pair],
        lanes: int,
        entry: range = range(0),
    ) -> None:
        self._sites, self._start, self._bonds, self._lanes = sites, start, bonds, lanes
        self._widths = [{ones: site[ones][0].shape[1] for ones in site} for site in sites]
        self._widths.append({0: 1})
        self._large_sector = functools.cache(Sector)
        self.spans = self._spans(entry)
        self.sizes = [lanes * self._rows(span.first, span.stop) for span in self.spans]

    def _spans(self, entry: range) -> list[Span]:
        """Give each brick to the first qubit that waits for it."""
        waiting = list(range(len(self._start)))
        owned = [list[int]() for _ in self._start]
        for brick, (one, other) in reversed(list(self._bonds.items())):
            waiting[one] = waiting[other] = min(waiting[one], waiting[other])
            owned[waiting[one]].insert(0, brick)
        spans = [Span(entry.start, entry.stop, [])]
        for qubit, bricks in enumerate(owned[entry.start :], entry.start):
            first, stop, earlier = spans[-1]
            reach = max([stop, qubit + 1, *(max(self._bonds[brick]) + 1 for brick in bricks)])
            adds_nothing = reach == stop and not bricks
            # The compiled loops' calls cost far less, so their stages are merged less.
            is_small = self._rows(first, reach) <= _SMALL / self._lanes**2
            is_wide = sum(self._widths[qubit].values()) > _WIDE
            if qubit == first or ((adds_nothing or is_small) and not is_wide):
                spans[-1] = Span(first, reach, earlier + bricks)
            else:
                spans.append(Span(qubit, reach, bricks))
        return spans

    def _height(self, width: int) -> int:
        return -(-width // self._lanes)

    def _slabs(self, first: int, stop: int) -> dict[int, Slab]:
        """Return the parts of the vector, by the ones left at the bond before ``first``."""
        slabs, offset, later = {}, 0, sum(self._start[stop:])
        for left, width in self._widths[first].items():
            if 0 <= left - later <= stop - first:
                strings = math.comb(stop - first, left - later)
                slabs[left] = Slab(offset, self._height(width), left - later, strings)
                offset += self._height(width) * strings
        return slabs

    def _rows(self, first: int, stop: int) -> int:
        return sum(slab.height * slab.strings for slab in self._slabs(first, stop).values())

    def _table(self, n: int, k: int, qubits: Sequence[int], ones: int) -> Indices:
        if math.comb(n, k) <= _MAX_SHARED:
            return _shared_table(n, k, qubits, ones)
        return self._large_sector(n, k).table(qubits, ones)

    def entries(self, stop: int) -> dict[int, tuple[Slab, slice]]:
        """Return where the first vector has start bits on all qubits from ``stop`` on.

        That is some columns of a slab, for each number of ones left.
        """
        first, reach, _ = self.spans[0]
        entering, entries = self._start[stop:reach], {}
        for left, slab in self._slabs(first, reach).items():
            if 0 <= slab.weight - sum(entering) <= stop - first:
                entries[left] = slab, _columns(stop - first, slab.weight, entering)
        return entries

    def layouts(self, reverse: bool = False) -> Iterator[Layout]:
        """Make the tables, one stage at a time."""
        n = len(self._start)
        pairs = list(itertools.pairwise([*self.spans, Span(n, n, [])]))
        for span, following in reversed(pairs) if reverse else pairs:
            bonds = {self._bonds[brick] for brick in span.bricks}
            slabs = self._slabs(span.first, span.stop)
            partners = {bond: self._partners(span, slabs, bond) for bond in bonds}
            yield Layout(
                self._rows(span.first, span.stop),
                [(brick, partners[self._bonds[brick]]) for brick in span.bricks],
                list(self._exits(span, following)),
                self._rows(following.first, following.stop),
            )

    def _partners(self, span: Span, slabs: dict[int, Slab], bond: Pair) -> Indices:
        """Return the rows that read 10 on a bond, above those that read 01."""
        alive, pair = span.stop - span.first, (bond[0] - span.first, bond[1] - span.first)
        parts = [
            slab.spread(self._table(alive, slab.weight, pair, 1)).reshape(2, -1)
            for slab in slabs.values()
        ]
        return np.concatenate([np.zeros((2, 0), np.intp), *parts], axis=1)

    def _exits(self, span: Span, following: Span) -> Iterator[Exit]:
        alive, done = span.stop - span.first, following.first - span.first
        parts: dict[int, list[tuple[Indices, Matrix]]] = {}
        for left, slab in self._slabs(span.first, span.stop).items():
            for ones, matrices in self._products(span, done, left, slab).items():
                if matrices.size:
                    table = self._table(alive, slab.weight, range(done), ones)
                    rows = slab.spread(table).reshape(len(table) * slab.height, -1)
                    parts.setdefault(left - ones, []).append((rows, self._filled(matrices)))
        slabs = self._slabs(following.first, following.stop)
        entering = self._start[span.stop : following.stop]
        for left, pairs in parts.items():
            table, matrix = (np.concatenate(part) for part in zip(*pairs, strict=True))
            columns = _columns(alive - done, slabs[left].weight, entering)
            yield Exit(table, matrix.conj().T, slabs[left], columns)

    def _filled(self, matrices: Matrix) -> Matrix:
        """Fill up both bonds of some matrices to whole rows with zeros, and stack them."""
        count, before, after = matrices.shape
        if self._lanes == 1:
            return matrices.reshape(-1, after)
        shape = count, self._lanes * self._height(before), self._lanes * self._height(after)
        filled = np.zeros(shape, np.complex128)
        filled[:, :before, :after] = matrices
        return filled.reshape(-1, shape[2])

    def _products(self, span: Span, done: int, left: int, slab: Slab) -> dict[int, Matrix]:
        """Multiply out a stage's first sites: by their ones, a matrix for each string in order."""
        products = {0: np.ones((1, 1, 1), dtype=np.complex128)}
        zeros = span.stop - span.first - slab.weight
        for count, qubit in enumerate(range(span.first, span.first + done), 1):
            longer: dict[int, list[Matrix]] = {}
            for bit, (ones, matrices) in itertools.product((0, 1), products.items()):
                if ones + bit <= slab.weight and count - ones - bit <= zeros:
                    width = self._widths[qubit + 1].get(left - ones - bit, 0)
                    site = self._sites[qubit].get(left - ones)
                    step = site[bit].T if site else np.zeros((0, width), np.complex128)
                    product = step[None] if count == 1 else matrices @ step
                    longer.setdefault(ones + bit, []).append(product)
            products = {ones: np.concatenate(parts) for ones, parts in longer.items()}
        return products


@functools.lru_cache(maxsize=1024)
def _shared_table(n: int, k: int, qubits: Sequence[int], ones: int) -> Indices:
    return Sector(n, k).table(qubits, ones)


def _columns(n: int, weight: int, bits: Sequence[int]) -> slice:
    """Return the strings of some weight that have ``bits`` after n other qubits."""
    k = weight - sum(bits)
    ones = itertools.accumulate(bits)
    before = sum(math.comb(n + j, k + count) for j, count in enumerate(ones) if bits[j])
    return slice(before, before + math.comb(n, k))
