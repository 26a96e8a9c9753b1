"""Parity networks on a line in which only the target moves, for a few controls.

The target *meets* a neighbour in one CZ, or *passes* it in two gates, which are a CZ and a swap.
Either toggles that control in the parity that signs the next rotation. All eight parities of three
controls take nine gates, and the controls keep their order and their values:

    move      meet b    meet c    pass b    meet a    pass b    meet c    meet b
    line      a b t c   a b t c   a t b c   a t b c   a b t c   a b t c   a b t c
    parity    b         b⊕c       c         a⊕c       a⊕b⊕c     a⊕b       a

The search is a beam. Each of its steps goes, by a shortest way, to a parity that is independent
of those taken, so N bitstrings need at most N − 1 steps, and about 1.5 N gates. That is a quarter
less than :mod:`.multiplexer` takes, which needs no search and has no limit of size.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from .patterns import Bits, Reals

_MAX_BEAM = 48
_BEAM_ENTRIES = 60_000
# A parity counts as new if it is at least this share as new as the newest one.
_NEW = 0.02


class Passage(NamedTuple):
    """The places (gap, parity) at which the target is rotated, and the gap in which it ends.

    Gap g lies between controls g − 1 and g. Bit i of a parity stands for control i.
    """

    cost: int
    stops: tuple[tuple[int, int], ...]
    end: int

    def steps(self, patterns: Bits, angles: Reals) -> Iterator[float | tuple[int, bool]]:
        """Yield the circuit that gives each row of ``patterns`` its angle.

        A number is an Ry of the target. A pair is a control to meet, and whether to pass it.
        """
        width, here = patterns.shape[1], self.stops[0]
        keys = patterns @ (1 << np.arange(width))
        matrix = parity_signs(keys, np.array(self.stops)[:, 1]).T
        if len(self.stops) == len(keys):
            turns = np.linalg.solve(matrix, angles)
        else:
            turns = scipy.linalg.lstsq(matrix, angles, lapack_driver="gelsy")[0]
        for stop, turn in zip(self.stops, turns.tolist(), strict=True):
            yield from _moves_between(width, here, stop)
            yield turn
            here = stop
        for control in (*range(here[0], self.end), *reversed(range(self.end, here[0]))):
            yield control, True


@functools.cache
def _shortest_ways(width: int) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """Return the cost from (gap, no parity) to each (gap, parity), and each way's last place."""
    size, rows, columns, costs = 1 << width, [], [], []
    parities = np.arange(size)
    for control, side, other in itertools.product(range(width), (0, 1), (0, 1)):
        rows.append((control + side) * size + parities)
        columns.append((control + other) * size + (parities ^ 1 << control))
        costs.append(np.full(size, 1 + (side != other)))
    edges = [np.concatenate([*part, []]).astype(np.int32) for part in (costs, rows, columns)]
    graph = csr_array((edges[0], (edges[1], edges[2])), shape=((width + 1) * size,) * 2)
    sources = np.arange(width + 1) * size
    distances, previous = csgraph.dijkstra(graph, indices=sources, return_predecessors=True)
    return distances.reshape(width + 1, width + 1, size), previous


def _moves_between(
    width: int, start: tuple[int, int], stop: tuple[int, int]
) -> list[tuple[int, bool]]:
    """Return the controls that the target toggles between two places, and whether it passes."""
    size, previous = 1 << width, _shortest_ways(width)[1][start[0]]
    place, moves = stop[0] * size + (start[1] ^ stop[1]), []
    while (before := int(previous[place])) >= 0:
        moves.append((((before ^ place) % size).bit_length() - 1, before // size != place // size))
        place = before
    return moves[::-1]


def parity_signs(patterns: NDArray[np.intp], parities: NDArray[np.intp]) -> Reals:
    """Return ±1 for each parity (rows) on each pattern (columns), both given as bit masks."""
    odd = parities[:, None] & patterns
    for shift in (8, 4, 2, 1):
        odd ^= odd >> shift
    return np.where(odd & 1, -1.0, 1.0)


def find_passages(patterns: Bits, start: int, flips: Bits | None) -> list[Passage]:
    """Return a short network for each gap in which the target may end.

    It can give any angles to the rows of ``patterns``, or else π to the rows ``flips`` and 0 to the
    others, which may take fewer gates.
    """
    width = patterns.shape[1]
    keys = patterns @ (1 << np.arange(width))
    order = np.argsort(keys)
    wanted = None if flips is None else flips[order].tobytes()
    return _search(width, tuple(keys[order].tolist()), start, wanted)


@functools.lru_cache(maxsize=8192)
def _search(width: int, keys: tuple[int, ...], start: int, flips: bytes | None) -> list[Passage]:
    parities, gaps = np.arange(1 << width), np.arange(width + 1)
    distances = _shortest_ways(width)[0]
    vectors = parity_signs(np.array(keys), parities)
    if flips is not None:
        vectors = np.vstack([vectors, np.frombuffer(flips, dtype=bool)])
    beam = min(_MAX_BEAM, 1 + _BEAM_ENTRIES // vectors.size)
    # For each entry: what is left of each parity (and last, of the goal) outside those taken.
    outside = (vectors - vectors.mean(axis=1, keepdims=True))[None]
    costs, stops = np.zeros(1), np.array([[[start, 0]]])
    marks = np.random.default_rng(0).integers(1 << 40, size=(2, len(parities)))
    best = [Passage(1 << 30, (), end) for end in gaps.tolist()]
    for rank in range(1, len(keys) + 1):
        squares = np.einsum("bpn,bpn->bp", outside, outside)
        done = squares[:, -1] < 1e-18 if flips is not None else np.full(len(costs), False)
        done |= rank == len(keys)
        for end in gaps.tolist() if done.any() else ():
            totals = np.where(done, costs + 2 * np.abs(stops[:, -1, 0] - end), np.inf)
            if totals[entry := totals.argmin()] < best[end].cost:
                path = tuple(map(tuple, stops[entry].tolist()))
                best[end] = Passage(int(totals[entry]), path, end)
        if done.all():
            break
        squares = squares[:, : len(parities)]
        newness = (squares / np.maximum(squares.max(axis=1, keepdims=True), 1e-9)).round(6)
        gap, parity = stops[:, -1].T
        reach = distances[gap[:, None, None], gaps[:, None], (parity[:, None] ^ parities)[:, None]]
        reach += costs[:, None, None]
        # Among equal costs, a newer parity keeps the angles' equations well conditioned.
        scores = reach + np.where((newness > _NEW) & ~done[:, None], -newness / 4, np.inf)[:, None]
        order = np.argsort(scores, axis=None, kind="stable")[: 2 * beam]
        entry, gap, parity = np.unravel_index(order[np.isfinite(scores.flat[order])], scores.shape)
        # Entries that took the same parities, and stand in the same place, are one.
        same = marks[0, stops[:, :, 1]].sum(axis=1)[entry] + marks[1, parity] + gap
        kept = np.sort(np.unique(same, return_index=True)[1])[:beam]
        entry, gap, parity = entry[kept], gap[kept], parity[kept]
        unit = outside[entry, parity] / np.sqrt(squares[entry, parity])[:, None]
        outside = outside[entry]
        outside -= (outside @ unit[:, :, None]) * unit[:, None]
        costs = reach[entry, gap, parity]
        stops = np.hstack([stops[entry], np.stack([gap, parity], axis=1)[:, None]])
    return best
