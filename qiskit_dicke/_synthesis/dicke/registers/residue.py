"""The residue register, for large weights on all-to-all coupling.

The register stays in the last qubits and holds the number of ones left modulo 4, 3 and 7. A step
rotates a fresh qubit by an angle that depends on the register, for one gate per value that occurs,
and then counts down if that qubit is 1. Counting leaves signs, which the rotation cancels ahead.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...._planning.cost import Pair
from ...._planning.dicke.blocks import Block, Kind
from ...._planning.dicke.shapes import NoRoomError, Shape, Walk, walk_blocks
from ...common.builder import CircuitBuilder
from ...common.parity_network import ParityNetwork, append_ry_network, as_bits, find_network
from ..conversion import erase
from .base import RegisterCode, Table
from .packed import PackedCode

# Counting down flips bit 0, and then each (target, control) in turn. Bits 0 and 1 count modulo 4.
# Bits 2 and 3, and bits 4 to 6, are shift registers of periods 3 and 7, and so never zero.
_FLIPS = ((1, 0), (2, 3), (3, 2), (4, 5), (5, 6), (6, 4))
_ZERO = 0b0010100
_NARROW, _WIDE = 4, 7
_PERIODS = {_NARROW: 12, _WIDE: 84}
# The bits' sites, counted from the end. The last five qubits finish as a packed walk.
_SITES = (-5, -4, -2, -1, -3, -6, -7)
_TAIL = 5
_PACKED = PackedCode(dense=True, shallow=False)


@dataclass(frozen=True)
class ResidueCode(RegisterCode):
    """A step at weight k takes k + 10 gates up to k = 11, and k + 19 up to k = 83.

    In its own kinds of block, ``weight`` and ``first`` are the highest and lowest values that can
    occur, and ``second`` is the number of bits.
    """

    name = "residue"
    branches = False

    def width(self, weight: int) -> int:
        """Return the number of bits."""
        return _NARROW if weight < _PERIODS[_NARROW] else _WIDE

    def blocks(self, shape: Shape, weight: int) -> Iterator[Block]:
        """Yield the blocks of a path that starts at its end."""
        from_end = len(shape) == 2 and len(shape[0].sites) == 1
        if not from_end or any(w.branches for w in shape) or not _TAIL < weight < _PERIODS[_WIDE]:
            raise NoRoomError
        sites = shape[0].sites + shape[1].sites
        register = tuple(sites[index] for index in _SITES[: self.width(weight)])
        yield Block(Kind("start", weight, weight, len(register)), register)
        for position, site in enumerate(sites[:-_TAIL]):
            most = min(weight, len(sites) - position)
            if len(register) > self.width(most):
                yield Block(Kind("narrow", most, 0, _WIDE), register)
                register = register[:_NARROW]
            kind = Kind("count", most, max(0, weight - position), len(register))
            yield Block(kind, (*register, site), (site, sites[position + 1]))
        yield Block(Kind("pack", _TAIL, 0, _NARROW), (*register, sites[-3]))
        tail = Walk(sites[-_TAIL:])
        yield from walk_blocks(tail, {tail: _TAIL}, _TAIL, _PACKED.width)

    def pattern(self, kind: Kind) -> Sequence[Pair]:
        """Return the wires of a block's two-qubit gates."""
        return _PACKED.pattern(kind) if kind.operation == "split" else super().pattern(kind)

    def block_width(self, kind: Kind) -> int:
        """Return enough wires for the register and one fresh qubit."""
        return kind.second + 1

    def write(self, builder: CircuitBuilder, blocks: Sequence[Block], tables: list[Table]) -> None:
        """Append the residue blocks, and then the packed ending."""
        own = sum(block.kind.operation != "split" for block in blocks)
        super().write(builder, blocks[:own], tables[:own])
        _PACKED.write(builder, blocks[own:], tables[own:])

    def write_block(
        self, builder: CircuitBuilder, kind: Kind, wires: Sequence[int], table: Table
    ) -> None:
        """Append one of the residue blocks."""
        values = range(kind.first, kind.weight + 1)
        words = _words(kind.second)
        bits, signs = words[0][values], words[1][values]
        if kind.operation == "start":
            for bit in np.flatnonzero(bits[0]).tolist():
                builder.x(wires[bit])
        elif kind.operation == "narrow":
            _erase(builder, wires, bits, _NARROW)
        elif kind.operation == "pack":
            # Bit 2 of the binary number joins the two bits modulo 4, and the rest is erased.
            high = np.array(values) >= 4
            append_ry_network(builder, find_network(bits, math.pi * high), wires, wires[4])
            order = [wires[index] for index in (0, 1, 4, 2, 3)]
            _erase(builder, order, np.insert(bits, 2, high, axis=1), 3)
        else:
            steps, solver = _generic_network(kind)
            angles = 2 * np.arctan2(signs * table[values, 1], table[values, 0])
            fresh = wires[kind.second]
            append_ry_network(builder, ParityNetwork(steps, solver @ angles), wires, fresh)
            builder.cx(fresh, wires[0])
            for target, control in _FLIPS[: kind.second - 1]:
                _flip(builder, fresh, wires[control], wires[target])


@functools.cache
def _words(width: int) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Return the bits of each value, and the sign that counting down from it leaves."""
    word, words, signs = _ZERO % 2**width, [], []
    for _ in range(_PERIODS[width]):
        words.append(word)
        word, sign = word ^ 1, 1.0
        for target, control in _FLIPS[: width - 1]:
            if word >> control & 1:
                word ^= 1 << target
            elif word >> target & 1:
                sign = -sign
        signs.append(sign)
    # The loop visits 0, −1, −2, …
    order = -np.arange(len(words))
    return as_bits(words, width)[order], np.array(signs)[order]


@functools.lru_cache(maxsize=256)
def _generic_network(kind: Kind) -> tuple[list[int], NDArray[np.float64]]:
    """Return a parity network that can give the values any angles, and the map to its own."""
    bits = _words(kind.second)[0][kind.first : kind.weight + 1]
    steps = find_network(bits, np.random.default_rng(0).random(len(bits))).steps
    units = np.eye(len(steps) + 1)
    matrix = np.column_stack([ParityNetwork(steps, unit).evaluate(bits) for unit in units])
    return steps, np.linalg.pinv(matrix).astype(float)


def _flip(builder: CircuitBuilder, fresh: int, control: int, target: int) -> None:
    """Append a Toffoli gate in three CX. It negates fresh = 1, control = 0, target = 1."""
    for angle, wire in ((1, control), (1, fresh), (-1, control)):
        builder.ry(angle * math.pi / 4, target)
        builder.cx(wire, target)
    builder.ry(-math.pi / 4, target)


def _erase(builder: CircuitBuilder, wires: Sequence[int], bits: NDArray, keep: int) -> None:
    """Return all but the first ``keep`` wires to |0⟩."""
    for column in reversed(range(keep, bits.shape[1])):
        erase(builder, wires[:column], wires[column], bits[:, : column + 1])
