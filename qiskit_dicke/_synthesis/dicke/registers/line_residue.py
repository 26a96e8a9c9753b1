"""The residue register on a line, which has the fewest gates there for large weights.

Wires 0 to 2 hold the number of ones left modulo 8, in binary. A shift register after them holds it
modulo 3, 7 or 15. A fresh qubit passes to the place between the two, takes its rotation there, and
counts both down as it goes on to the front. Seven qubits at each end of the line are packed walks.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...._planning.cost import Pair
from ...._planning.dicke.blocks import Block, Kind
from ...._planning.dicke.shapes import NoRoomError, Shape, Walk, walk_blocks
from ...common.builder import CircuitBuilder
from ...common.line_network import Gate, LineNetwork, Move, find_line_network, inverted, write_gates
from ...common.parity_network import Bits, Reals, as_bits
from .base import RegisterCode, Table
from .packed import PackedCode

LINE_WEIGHTS = range(10, 120)
"""Below these a packed register is cheaper, and above them the residues would repeat."""

_LOW, _END = 3, 7
_PACKED = PackedCode(dense=False, shallow=False)
_PACKED_OPERATIONS = ("root", "split")


@dataclass(frozen=True)
class LineResidueCode(RegisterCode):
    """A step at weight k takes about 1.5 k + 29 gates up to k = 23, and under 3.5 k above.

    In its own kinds of block, ``weight`` and ``first`` are the highest and lowest values that can
    occur, and ``second`` is the number of bits. The binary part starts at 0 for the lowest value,
    and the first step, ``"enter"``, takes that offset away.
    """

    name = "residue"
    branches = False

    def width(self, weight: int) -> int:
        """Return the number of bits."""
        return _LOW + (weight // 2**_LOW + 1).bit_length()

    def blocks(self, shape: Shape, weight: int) -> Iterator[Block]:
        """Yield the blocks of a path, of which only the order counts."""
        if len(shape) != 2 or len(shape[0].sites) != 1 or any(w.branches for w in shape):
            raise NoRoomError
        sites, width = shape[0].sites + shape[1].sites, self.width(weight)
        head, tail = Walk(sites[_END - 1 :: -1]), Walk(sites[-_END:])
        middle = tuple(sites[_END - _LOW : _END + _LOW])
        yield Block(Kind("root", _END, _END, _END), middle, (sites[_END - 1], sites[_END]))
        yield from walk_blocks(head, {head: _END}, _END, _PACKED.width)
        yield Block(Kind("widen", weight, weight - _END, width), tuple(sites[_END : _END + width]))
        for at in range(_END, len(sites) - _END):
            values = min(weight, len(sites) - at), max(0, weight - at)
            kind = Kind("enter" if at == _END else "count", *values, width)
            yield Block(kind, tuple(sites[at : at + width + 1]), (sites[at], sites[at + 1]))
        yield Block(Kind("narrow", _END, 0, width), tuple(tail.sites[:width]))
        yield from walk_blocks(tail, {tail: _END}, _END, _PACKED.width)

    def pattern(self, kind: Kind) -> Sequence[Pair]:
        """Return the wires of a block's two-qubit gates."""
        packed = kind.operation in _PACKED_OPERATIONS
        return _PACKED.pattern(kind) if packed else super().pattern(kind)

    def block_width(self, kind: Kind) -> int:
        """Return enough wires for the register and one fresh qubit."""
        return kind.second + 1

    def write(self, builder: CircuitBuilder, blocks: Sequence[Block], tables: list[Table]) -> None:
        """Append the blocks. The root is that of seven ones, which the rest of the line tops up."""
        pairs = zip(blocks, [tables[0][-_END - 1 :], *tables[1:]], strict=True)
        for packed, run in itertools.groupby(
            pairs, lambda pair: pair[0].kind.operation in _PACKED_OPERATIONS
        ):
            some, amplitudes = zip(*run, strict=True)
            (_PACKED.write if packed else super().write)(builder, some, list(amplitudes))

    def write_block(
        self, builder: CircuitBuilder, kind: Kind, wires: Sequence[int], table: Table
    ) -> None:
        """Append one of the residue blocks."""
        if kind.operation in ("widen", "narrow"):
            gates = _widening(kind)
            write_gates(builder, gates if kind.operation == "widen" else inverted(gates), wires)
            return
        walk, solver, counting, signs = _step(kind)
        zero, one = signs * table[kind.first : kind.weight + 1, :2].T
        write_gates(builder, walk.gates(solver @ (2 * np.arctan2(one, zero))), wires)
        write_gates(builder, counting, wires)


def _words(kind: Kind) -> Bits:
    """Return the register's bits for each value that can occur."""
    size, values = kind.second - _LOW, np.arange(kind.first, kind.weight + 1)
    word, cycle = [1] + [0] * (size - 1), []
    for _ in range(2**size - 1):
        cycle.append(word)
        for _ in range(size):
            word = [*word[1:], word[0] ^ word[1]]
    offset = 0 if kind.operation == "count" else kind.first
    shifted = np.array(cycle, dtype=bool)[-values % len(cycle)]
    return np.hstack([as_bits((values - offset).tolist(), _LOW), shifted])


@functools.lru_cache(maxsize=32)
def _widening(kind: Kind) -> list[Gate]:
    """Return the gates that write the shift register of eight values, from its far end."""
    words = _words(kind)
    gates: list[Gate] = []
    for column in reversed(range(_LOW, kind.second)):
        known = np.delete(words, range(_LOW, column + 1), axis=1)
        walk = find_line_network(known, _LOW)
        rotations = walk.trace(np.pad(known, ((0, 0), (0, 1))))[0]
        gates += walk.gates(np.linalg.pinv(rotations) @ (math.pi * words[:, column]))
    return gates


@functools.lru_cache(maxsize=256)
def _step(kind: Kind) -> tuple[LineNetwork, Reals, list[Gate], Reals]:
    """Return a step's walk, the map to its angles, the gates that count, and their signs."""
    words = _words(kind)
    walk = find_line_network(words, _LOW)
    rotations, bits, _ = walk.trace(np.pad(words, ((0, 0), (0, 1))))
    bits = np.vstack([bits, bits])
    bits[len(words) :, _LOW] = True
    gates, signs = _count_down(bits, kind.first * (kind.operation == "enter"))
    return walk, np.linalg.pinv(rotations).astype(float), gates, signs.reshape(2, -1)


def _count_down(bits: Bits, offset: int) -> tuple[list[Gate], Reals]:
    """Subtract wire 3 from both residues and move it to wire 0; add ``offset`` to the binary one.

    Returns the gates, and the sign that they leave on each row.
    """
    gates: list[Gate] = []
    signs, fresh = np.ones(len(bits)), bits[:, _LOW].copy()

    def flip(target: int, where: Bits, *moves: Move) -> None:
        nonlocal bits
        walk = LineNetwork(target, moves)
        rotations, bits, target = walk.trace(bits)
        gates.extend(walk.gates(np.linalg.pinv(rotations) @ (math.pi * where)))
        signs[bits[:, target] & (where != (rotations[:, 0] < 0))] *= -1
        bits[:, target] ^= where

    # Each round flips the shift register's first bit by its second, and sends it to the end.
    first, width = _LOW + 1, bits.shape[1]
    for _ in range(first, width):
        toffoli = Move("meet", first + 1), Move("meet", _LOW), Move("pass", first + 1)
        flip(first, fresh & bits[:, first + 1], *toffoli)
        for wire in range(first + 1, width - 1):
            gates += [("cx", wire, wire + 1), ("cx", wire + 1, wire), ("cx", wire, wire + 1)]
            bits[:, [wire, wire + 1]] = bits[:, [wire + 1, wire]]

    value = bits[:, :_LOW] @ (1 << np.arange(_LOW))
    changes = as_bits(((value + offset - fresh) ^ value).tolist(), _LOW)
    right, left, mix = Move("meet", 3), Move("meet", 1), Move("mix", 0, 1)
    flip(2, changes[:, 2], right, left, right, mix, left, mix, right, left, Move("pass", 3))
    flip(1, changes[:, 1], Move("meet", 2), Move("meet", 0), Move("pass", 2))
    flip(0, changes[:, 0], Move("pass", 1))
    return gates, signs
