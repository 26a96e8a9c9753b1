"""Splits a circuit into stages, so that few qubits are held at a time.

A :class:`~.wing.Wing` does that from left to right. It suits layers, and staircases that descend to
the right. But at the foot of a staircase that descends to the left, qubit 0 waits for all bricks
above it. So a circuit may also be cut in the middle, into three parts:

    qubit   0   1   2   3   4 │ 5   6   7   8   9
            ╰─l─╯   ╰─a─╯   ╰─a─╯   ╰─a─╯   ╰─r─╯     a  the *apex*: the bricks across the cut,
                        ╰─a─╯   ╰─a─╯                     and those that they wait for
                    ╰─l─╯   ╰─a─╯   ╰─r─╯             r  the right wing
                ╰─l─╯   ╰─l─╯   ╰─r─╯   ╰─r─╯         l  the left wing, which is a right wing of
            ╰─l─╯   ╰─l─╯           ╰─r─╯   ╰─r─╯         the mirrored chain

The apex is a small statevector. Each wing takes its half of that, and the target's middle bond, out
to its end. Seen from left to right, the left wing's stages come first and are reversed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..._planning.cost import Pair
from ..._states.mps import MatrixProductState, Site
from ..._states.sector import Sector
from .stages import Apex, Crossing, Reversed, Stage
from .wing import Exit, Layout, Slab, Wing

StageMaker = Callable[[Layout, DTypeLike], Stage]

CALL = 1_000
"""The work of a few calls of NumPy.

The unit is an amplitude that NumPy passes through a brick. A second holds 80 million.
"""

# So many times as fast are the compiled loops.
_SPEED_UP = 8


class Schedule(Protocol):
    """The stages for one target, start string and list of bonds, from left to right.

    Attributes:
        bricks: Those of each stage.
        sizes: The amplitudes in each stage's vector.
        lanes: The amplitudes in a row.
    """

    bricks: list[list[int]]
    sizes: list[int]
    lanes: int

    def first_vector(self, dtype: DTypeLike) -> NDArray:
        """Return the vector that enters the first stage."""

    def stages(self, make: StageMaker, dtype: DTypeLike) -> Iterator[Stage]:
        """Make the stages, one at a time."""


def scheduled(
    target: MatrixProductState, start: Sequence[bool], bonds: Sequence[Pair], lanes: int = 1
) -> Schedule:
    """Return the schedule with the least work."""
    bits = [int(bit) for bit in start]
    schedules: list[Schedule] = [OneWing(target, bits, bonds, lanes)]
    if all(high == low + 1 for low, high in bonds):
        schedules.append(TwoWings(target, bits, bonds, lanes))
    return min(schedules, key=lambda schedule: sum(work_of(schedule)))


def moved_by(schedule: Schedule) -> int:
    """Return about how many amplitudes a pass moves."""
    return sum(map(_moved, schedule.bricks, schedule.sizes))


def _moved(bricks: list[int], size: int) -> int:
    """A brick moves half of a stage's amplitudes, and the exits move all."""
    return len(bricks) * size // 2 + size


def work_of(schedule: Schedule) -> list[int]:
    """Return the work of a pass there and back through each stage."""
    work = []
    for bricks, size in zip(schedule.bricks, schedule.sizes, strict=True):
        moved = _moved(bricks, size)
        if schedule.lanes == 1:
            work.append(moved + (len(bricks) + 4) * CALL)
        else:
            work.append(moved // _SPEED_UP + CALL)
    return work


class OneWing:
    """The schedule that takes the whole chain as one wing."""

    def __init__(
        self, target: MatrixProductState, start: list[int], bonds: Sequence[Pair], lanes: int
    ) -> None:
        self._wing = Wing(target.sites, start, dict(enumerate(bonds)), lanes)
        self._target, self.lanes = target, lanes
        self.bricks, self.sizes = [span.bricks for span in self._wing.spans], self._wing.sizes

    def first_vector(self, dtype: DTypeLike) -> NDArray:
        """Return the start string of the first stage's qubits."""
        vector = np.zeros(self.sizes[0], dtype)
        _, columns = self._wing.entries(stop=0)[self._target.k]
        vector[columns.start * self.lanes] = np.conj(self._target.phase)
        return vector

    def stages(self, make: StageMaker, dtype: DTypeLike) -> Iterator[Stage]:
        """Make the stages, one at a time."""
        return (make(layout, dtype) for layout in self._wing.layouts())


class TwoWings:
    """The schedule that cuts the chain in the middle. All bonds must join neighbours."""

    def __init__(
        self, target: MatrixProductState, start: list[int], bonds: Sequence[Pair], lanes: int
    ) -> None:
        n, self._middle = target.n, target.n // 2
        self._target, self._start, self.lanes = target, start, lanes
        self._apex, self._qubits = _apex_of(bonds, self._middle)
        left, right = {}, {}
        for brick, (low, high) in enumerate(bonds):
            if brick in self._apex:
                continue
            if low < self._middle:
                left[brick] = n - 1 - low, n - 1 - high
            else:
                right[brick] = low, high
        mirrored_entry = range(n - self._middle, n - self._qubits.start)
        self._left = Wing(_mirrored(target), start[::-1], left, lanes, mirrored_entry)
        self._right = Wing(
            target.sites, start, right, lanes, range(self._middle, self._qubits.stop)
        )
        self._sector = Sector(len(self._qubits), sum(start[qubit] for qubit in self._qubits))
        self.bricks = [span.bricks for span in reversed(self._left.spans)]
        self.bricks += [list(self._apex), *(span.bricks for span in self._right.spans)]
        self.sizes = [*reversed(self._left.sizes), lanes * self._sector.size, *self._right.sizes]

    def first_vector(self, dtype: DTypeLike) -> NDArray:
        """Return the left end's one amplitude, in a row."""
        return (np.conj(self._target.phase) * np.eye(1, self.lanes)[0]).astype(dtype)

    def stages(self, make: StageMaker, dtype: DTypeLike) -> Iterator[Stage]:
        """Make the stages, one at a time."""
        yield from (Reversed(make(layout, dtype)) for layout in self._left.layouts(reverse=True))
        bits = np.array([[self._start[qubit] for qubit in self._qubits]], dtype=bool)
        start = np.zeros(self.lanes * self._sector.size, dtype)
        start[self.lanes * self._sector.positions(bits)] = 1
        stage, sizes = make(self._apex_layout(), dtype), (self._left.sizes[0], self._right.sizes[0])
        yield Apex(stage, start, list(self._crossings()), sizes, self.lanes)
        yield from (make(layout, dtype) for layout in self._right.layouts())

    def _apex_layout(self) -> Layout:
        """Return a stage that has the apex's bricks, and hands its vector on as it is."""
        size, first = self._sector.size, self._qubits.start
        partners = {
            bond: self._sector.partners([qubit - first for qubit in bond])
            for bond in {*self._apex.values()}
        }
        everything = Slab(offset=0, height=1, weight=self._sector.k, strings=size)
        identity = np.eye(self.lanes, dtype=np.complex128)
        copy = Exit(np.arange(size)[None], identity, everything, slice(0, size))
        return Layout(size, [(b, partners[bond]) for b, bond in self._apex.items()], [copy], size)

    def _crossings(self) -> Iterator[Crossing]:
        n, k = self._target.n, self._target.k
        lefts = self._left.entries(n - self._qubits.start)
        # The left wing is mirrored, so its lowest bit is the qubit next to the middle.
        left_qubits = range(self._middle - self._qubits.start)[::-1]
        outside = sum(self._start[: self._qubits.start])
        for ones, right in self._right.entries(self._qubits.stop).items():
            if k - ones in lefts:
                table = self._sector.table(left_qubits, k - ones - outside)
                yield Crossing(table, lefts[k - ones], right)


def _apex_of(bonds: Sequence[Pair], middle: int) -> tuple[dict[int, Pair], range]:
    """Return the bricks of the apex in order, and its qubits."""
    apex, waiting = {}, set[int]()
    for brick, bond in reversed(list(enumerate(bonds))):
        if bond[1] == middle or waiting.intersection(bond):
            apex[brick] = bond
            waiting.update(bond)
    qubits = range(min(waiting, default=middle - 1), max(waiting, default=middle) + 1)
    return dict(reversed(apex.items())), qubits


def _mirrored(target: MatrixProductState) -> list[Site]:
    """Return the sites from right to left. Their ones left are those that were passed."""
    sites: list[Site] = []
    for site, after in zip(target.sites, target.widths()[1:], strict=True):
        sites.append({})
        for ones, width in reversed(after.items()):
            zero, one = (
                site[ones + bit][bit].T if ones + bit in site else np.zeros((0, width), complex)
                for bit in (0, 1)
            )
            sites[-1][target.k - ones] = zero, one
    return sites[::-1]
