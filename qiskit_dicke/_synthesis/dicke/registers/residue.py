"""The residue register, which has the fewest gates for wide windows. It is in closed form.

Counting down in binary is dear, because a carry may run through every bit. So only the two or
three *low* bits are binary. They hold the offset v into the window, modulo 4 or 8. One or two
*shift registers* after them hold the number of ones left modulo 3, 7 or 15, where counting down is
one Toffoli gate for each bit (see :func:`~.isometries.shift_words`). The moduli have no common
factor, so together they tell as many values apart as their product.

A step finishes a fresh qubit b in two parts::

    |v⟩|0⟩  →  |v⟩ (cos θᵥ|0⟩ + sin θᵥ|1⟩)  →  cos θᵥ |0⟩|v⟩ + sin θᵥ |1⟩|v − 1⟩
          rotate                          count down

*Rotating* is a parity network, with one CZ for each value but the first. *Counting* flips one bit
at a time by a rotation of 0 or π, which takes half the gates of a true Toffoli gate but leaves a
sign that depends on v and b. The angles θᵥ are free, so they cancel that sign ahead. Such a flip
can be any function of its controls, so adding 1 to v when the window moves costs nothing.

On a line, b passes through the register as it does this. To *pass* a wire is a CZ and a swap, in
two gates. For the moduli 4 and 3, with the low bits v and the shift register s::

    wires 0 … 4       what happens next                                             gates
    v₀ v₁ s₀ s₁ b     b passes s₁ and s₀, which are its first two parities          4
    v₀ v₁ b  s₀ s₁    b meets v₁ and s₀, while CX gates make those other parities   about 1.4 N − 3
    v₀ v₁ b  s₀ s₁    s₀ ^= b·s₁ and passes s₁; s₁ ^= b·s₀ and passes s₀            4 + 4
    v₀ v₁ b  s₀ s₁    v₁ takes the borrow from v₀, and passes b                     4
    v₀ b  v₁ s₀ s₁    v₀ ^= b, and passes b                                         2
    b  v₀ v₁ s₀ s₁

Two-qubit gates of a step with N values:

=========== ====== ================= ==========
moduli      values on a line         all-to-all
=========== ====== ================= ==========
4, 3        12     about 1.4 N + 15  N + 9
8, 3        24     about 1.6 N + 25
4, 7        28                       N + 12
8, 7        56     about 1.7 N + 39
4, 15       60                       N + 15
4, 3, 7     84                       N + 18
8, 15       120    about 1.8 N + 58
=========== ====== ================= ==========
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...._circuits.builder import CircuitBuilder
from ...._circuits.multiplex import (
    Bits,
    Gate,
    LineNetwork,
    Move,
    Reals,
    find_line_network,
    find_network,
    inverted,
    write_gates,
)
from ..blocks import BlockKind
from .base import RegisterCode, Table
from .isometries import shift_words

Column = tuple[int, int]
"""One bit: the size of its shift register, or 0 among the low bits, and its place there."""


class Moduli(NamedTuple):
    """The number of low bits, and the size of each shift register. Without any, it is binary."""

    low: int
    shifts: tuple[int, ...] = ()

    @property
    def columns(self) -> list[Column]:
        """The bits, in the order of their wires."""
        shifts = [(size, place) for size in self.shifts for place in range(size)]
        return [(0, place) for place in range(self.low)] + shifts

    @property
    def period(self) -> int:
        """The period of the shift registers."""
        return math.prod(2**size - 1 for size in self.shifts)

    @property
    def capacity(self) -> int:
        """The number of values that it tells apart."""
        return int(2**self.low) * self.period


@dataclass(frozen=True)
class ResidueStep(RegisterCode):
    """The step, on the register and then a fresh wire.

    Its kinds are ``("count", span, low, drop)``: the window's span and low bound, and by how much
    that bound drops. On a line the finished qubit ends on the first wire, and all-to-all it
    stays on the last.
    """

    moduli: Moduli
    all_to_all: bool
    name = "residue"

    def block_width(self, kind: BlockKind) -> int:
        """Return the wires of the register and one fresh qubit."""
        return len(self.moduli.columns) + 1

    def write_block(
        self, builder: CircuitBuilder, kind: BlockKind, wires: Sequence[int], table: Table
    ) -> None:
        """Append one step."""
        network, solver = _rotation(self, kind.weight, kind.first)
        counting, signs = _counting(self, kind)
        zero, one = signs * table[:, :2].T
        write_gates(builder, network.gates(solver @ (2 * np.arctan2(one, zero))), wires)
        write_gates(builder, counting, wires)

    def estimate(self, span: int) -> float:
        """Return about the gates of a step, without searching for its network."""
        low, shifts = self.moduli
        if self.all_to_all:
            return span + 4 + 3 * sum(shifts)
        # More bits take more CX gates to get from one parity to the next.
        (size,), counting = shifts, (6, 16)[low - 2]
        return (1.4 if low == 2 else 1.5 + size / 15) * span + counting + size * (3 * size - 1)


@dataclass(frozen=True)
class Conversion(RegisterCode):
    """Changes the moduli: it writes each new bit from the others, and then erases each old one.

    That takes about one gate for each bit and value, and half as many again on a line. Its kinds
    are ``("convert", span, low)``. On a line the result is on the first wires, and
    all-to-all it is where :attr:`order` says.
    """

    source: Moduli
    target: Moduli
    all_to_all: bool
    name = "residue"

    @functools.cached_property
    def columns(self) -> list[Column]:
        """The bits of both registers, in the order of their wires halfway."""
        both = [*dict.fromkeys(self.source.columns + self.target.columns)]
        return both if self.all_to_all else sorted(both)

    @property
    def order(self) -> tuple[int, ...]:
        """The wires of the result's bits, and then those that are |0⟩ again."""
        last = dict.fromkeys(self.target.columns + self.columns)
        return tuple(map(self.columns.index, last)) if self.all_to_all else ()

    def block_width(self, kind: BlockKind) -> int:
        """Return the wires of both registers."""
        return len(self.columns)

    def write_block(
        self, builder: CircuitBuilder, kind: BlockKind, wires: Sequence[int], table: Table
    ) -> None:
        """Append the conversion."""
        write_gates(builder, _conversion(self, kind.weight, kind.first), wires)

    def estimate(self, span: int) -> float:
        """Return about the gates, without searching for the networks."""
        bits = 2 * len(self.columns) - len(self.source.columns) - len(self.target.columns)
        return bits * (span if self.all_to_all else 1.4 * span + 2)


def _words(columns: Sequence[Column], span: int, low: int) -> Bits:
    """Return these bits for each value of a window."""
    offsets = np.arange(span + 1)
    bits = [
        shift_words(size, low + offsets)[:, place] if size else offsets >> place & 1
        for size, place in columns
    ]
    return np.array(bits, dtype=bool).T


def _with_fresh(words: Bits) -> Bits:
    return np.pad(words, ((0, 0), (0, 1)))


def _all_to_all_network(
    words: Bits, angles: Reals, target: int, wires: Sequence[int]
) -> LineNetwork:
    """Return a network for these angles, whose target meets any of the controls' wires."""
    steps = find_network(words, angles).steps
    return LineNetwork(target, tuple(Move("meet", wires[step]) for step in steps[::-1]))


@functools.lru_cache(maxsize=512)
def _rotation(step: ResidueStep, span: int, low: int) -> tuple[LineNetwork, Reals]:
    """Return a network that can give the values any angles, and the map from those to its own."""
    words = _words(step.moduli.columns, span, low)
    if step.all_to_all:
        generic, width = np.random.default_rng(0).random(len(words)), words.shape[1]
        network = _all_to_all_network(words, generic, width, range(width))
    else:
        network = find_line_network(words, step.moduli.low)
    return network, np.linalg.pinv(network.trace(_with_fresh(words))[0]).astype(float)


class _Counter:
    """Writes gates that flip bits, and follows the bits and the sign of each row through them."""

    def __init__(self, bits: Bits) -> None:
        self.bits, self.signs = bits, np.ones(len(bits))
        self.gates: list[Gate] = []

    def flip(self, target: int, where: Bits, *moves: Move) -> None:
        """Flip a wire in some rows, by a network whose moves meet all parities that decide them."""
        network = LineNetwork(target, moves)
        rotations, self.bits, target = network.trace(self.bits)
        self.gates += network.gates(np.linalg.pinv(rotations) @ (math.pi * where))
        # Ry(π) negates |1⟩, and so do the CZ gates where the last parity is odd.
        self.signs[self.bits[:, target] & (where != (rotations[:, 0] < 0))] *= -1
        self.bits[:, target] ^= where

    def swap(self, first: int, second: int) -> None:
        """Swap two wires."""
        self.gates += [("cx", first, second), ("cx", second, first), ("cx", first, second)]
        self.bits[:, [first, second]] = self.bits[:, [second, first]]


@functools.lru_cache(maxsize=512)
def _counting(step: ResidueStep, kind: BlockKind) -> tuple[list[Gate], Reals]:
    """Return the gates that count down, and their sign for each bit b (rows) and value."""
    (low, shifts), (_, span, bound, drop) = step.moduli, kind
    network = _rotation(step, span, bound)[0]
    _, bits, at = network.trace(_with_fresh(_words(step.moduli.columns, span, bound)))
    counter = _Counter(np.vstack([bits, bits]))
    counter.bits[len(bits) :, at] = True
    fresh, offsets = counter.bits[:, at].copy(), np.tile(np.arange(span + 1), 2)
    changed = (offsets + drop - fresh) ^ offsets
    changes = [changed >> place & 1 == 1 for place in range(low)]
    meet, skip = functools.partial(Move, "meet"), functools.partial(Move, "pass")

    if step.all_to_all:
        counter.flip(1, changes[1], meet(0), meet(at), meet(0))
        counter.flip(0, changes[0], meet(at))
        for size in shifts:
            start = step.moduli.columns.index((size, 0))
            for place in range(size):
                control = start + (place + 1) % size
                where = fresh & counter.bits[:, control]
                counter.flip(start + place, where, meet(control), meet(at), meet(control))
        return counter.gates, counter.signs.reshape(2, -1)

    # Only the shift register's first bit is next to b. So each round flips that bit by the second
    # and sends it to the end, and after a round for each bit they are in their order again.
    first, width = at + 1, bits.shape[1]
    for _ in range(first, width):
        where = fresh & counter.bits[:, first + 1]
        counter.flip(first, where, meet(first + 1), meet(at), skip(first + 1))
        for wire in range(first + 1, width - 1):
            counter.swap(wire, wire + 1)
    # Each low bit, from the top, meets every parity of b and the bits below, and lets b pass.
    if low == 3:
        right, left, mix = meet(3), meet(1), Move("mix", 0, 1)
        counter.flip(2, changes[2], right, left, right, mix, left, mix, right, left, skip(3))
    counter.flip(1, changes[1], meet(2), meet(0), skip(2))
    counter.flip(0, changes[0], skip(1))
    return counter.gates, counter.signs.reshape(2, -1)


@functools.lru_cache(maxsize=64)
def _conversion(conversion: Conversion, span: int, low: int) -> list[Gate]:
    """Return the gates. Erasing a bit is the inverse of writing it from the target's bits."""
    columns, all_to_all = conversion.columns, conversion.all_to_all

    def completing(held: list[Column]) -> list[Gate]:
        gates: list[Gate] = []
        for column in reversed([column for column in columns if column not in held]):
            words = _words(held, span, low)
            angles = np.where(_words([column], span, low), math.pi, 0)[:, 0]
            if all_to_all:
                wires = [*map(columns.index, held)]
                network = _all_to_all_network(words, angles, columns.index(column), wires)
                bits, held = _words(columns, span, low), [*held, column]
            else:
                bits, held = _with_fresh(words), sorted([*held, column])
                network = find_line_network(words, held.index(column))
            gates += network.gates(np.linalg.pinv(network.trace(bits)[0]) @ angles)
        return gates

    return completing(conversion.source.columns) + inverted(completing(conversion.target.columns))
