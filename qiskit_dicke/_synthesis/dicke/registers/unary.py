"""The unary register, for any weight and in closed form: ℓ ones fill its first ℓ qubits."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from ...._planning.dicke.blocks import Kind
from ...._planning.dicke.shapes import NoRoomError
from ...common.builder import CircuitBuilder
from ...common.givens import RIGHT_ANGLE, controlled_givens, givens
from .base import RegisterCode, Table, angle_of, rotate_fresh


@dataclass(frozen=True)
class UnaryCode(RegisterCode):
    """A step at weight k takes 5k − 6 gates on a line, and 4k − 4 if ``dense`` (all-to-all).

    Consecutive steps overlap, so each adds 8 or 7 to the depth whatever k is. A split has O(k²)
    gates and O(k) depth. It performs Definition 2 of "Short-Depth Circuits for Dicke State
    Preparation" (arXiv:2207.09998), with one Givens rotation for each angle.
    """

    dense: bool
    name = "unary"

    def write_block(
        self, builder: CircuitBuilder, kind: Kind, wires: Sequence[int], table: Table
    ) -> None:
        """Append one block. The input is in unary already, so encoding takes no gates."""
        if kind.operation == "root":
            if not kind.first == kind.second == kind.weight:
                raise NoRoomError
            self._root(builder, wires, table[kind.weight, : kind.weight + 1].tolist())
        elif kind.operation == "increment":
            self._increment(builder, wires)
        elif kind.operation == "split" and self.dense and kind.first > 1:
            self._split_in_place(builder, kind, wires, table)
        elif kind.operation == "split":
            self._split_by_crossing(builder, kind, list(wires), table)

    def block_width(self, kind: Kind) -> int:
        """Return the number of wires of a block."""
        return super().block_width(kind) + (kind.operation == "increment")

    def _increment(self, builder: CircuitBuilder, wires: Sequence[int]) -> None:
        """Add one, by setting the fresh last wire and putting it in front.

        On a line it moves there while it is still |0⟩, for two gates a wire. All-to-all it stays,
        and the caller renames the wires.
        """
        if not self.dense:
            for low, high in reversed([*itertools.pairwise(wires)]):
                builder.cx(low, high)
                builder.cx(high, low)
        builder.x(wires[-1 if self.dense else 0])

    def _root(self, builder: CircuitBuilder, wires: Sequence[int], amplitudes: list[float]) -> None:
        """Write the first register and a copy of it. Negated, the copy is the second register.

        Read along the wires, both are 0…01…1. On a line the two grow interleaved, and are then
        sorted apart.
        """
        k = len(amplitudes) - 1
        own, copy = (wires[:k], wires[k:]) if self.dense else (wires[::2], wires[1::2])
        middle = (k - 1) // 2
        # Bit p tells whether the first register holds at least k − p ones.
        builder.ry(2 * angle_of(amplitudes[: k - middle], amplitudes[k - middle :]), own[middle])
        builder.cx(own[middle], copy[middle])
        for p in range(middle + 1, k):
            angle = angle_of(amplitudes[: k - p], [amplitudes[k - p]])
            rotate_fresh(builder, copy[p - 1], own[p], angle, RIGHT_ANGLE)
            builder.cx(own[p], copy[p])
        for p in reversed(range(middle)):
            angle = angle_of([amplitudes[k - p - 1]], amplitudes[k - p :])
            rotate_fresh(builder, own[p + 1], copy[p], 0, angle)
            builder.cx(copy[p], own[p])
        if not self.dense:
            for layer in range(1, k):
                for position in range(layer, 2 * k - layer, 2):
                    givens(builder, wires[position + 1], wires[position], RIGHT_ANGLE)
        for wire in wires[k:]:
            builder.x(wire)

    def _split_in_place(
        self, builder: CircuitBuilder, kind: Kind, wires: Sequence[int], table: Table
    ) -> None:
        """Move ones from the first register to the second, one Givens rotation at a time."""
        giver, taker = wires[: kind.first], wires[kind.first :]
        for layer in _layers(len(giver), len(taker)):
            cells = [(j, s) for j, s in layer if j + s < kind.weight]
            for j, s in cells[1::2] + cells[::2]:
                amplitudes = table[j + s + 1]
                angle = angle_of([amplitudes[j + 1]], amplitudes[: j + 1])
                before = taker[s - 1] if s else None
                after = giver[j + 1] if _has_next(j, s, len(giver), kind.weight) else None
                controlled_givens(builder, (before, giver[j], taker[s], after), 0, angle, True)

    def _split_by_crossing(
        self, builder: CircuitBuilder, kind: Kind, wires: list[int], table: Table
    ) -> None:
        """Pass the first register backwards through the second, taking ones from it on the way."""

        def cell(j: int, s: int, cross: bool) -> None:
            amplitudes, at = table[j + s + 1], j + s
            angle = angle_of([amplitudes[s]], amplitudes[s + 1 : kind.first + 1].tolist())
            before = wires[at - 1] if s else None
            after = wires[at + 2] if _has_next(j, s, kind.second, kind.weight) else None
            # A later crossing negates |01⟩, so a rotation in place goes the other way.
            idle = RIGHT_ANGLE if cross else 0
            cell_wires = (before, wires[at], wires[at + 1], after)
            controlled_givens(builder, cell_wires, idle, idle - angle, self.dense)

        layers = _layers(kind.second, kind.first)
        if kind.is_step and kind.weight >= 2:
            angles = [angle_of(row[:1], row[1:2]) for row in table[kind.weight - 1 :]]
            _two_cells(builder, wires[-3:], *angles)
            layers = layers[2:]
        for layer in layers:
            # A cell reads the cells on both sides, so these cross only after it.
            active = [(j, s) for j, s in layer if j + s < kind.weight]
            for j, s in active[1::2]:
                cell(j, s, cross=False)
            for j, s in active[::2]:
                cell(j, s, cross=True)
            for j, s in active[1::2] + layer[len(active) :]:
                givens(builder, wires[j + s], wires[j + s + 1], RIGHT_ANGLE)


def _layers(givers: int, takers: int) -> list[list[tuple[int, int]]]:
    """Return the cells (j, s) by layer. Each moves a one from giving wire j to taking wire s.

    A cell acts on the one state in which the registers hold j + 1 and s ones.
    """
    return [
        [(s + offset, s) for s in range(max(0, -offset), min(takers, givers - offset))]
        for offset in range(givers - 1, -takers, -1)
    ]


def _has_next(j: int, s: int, givers: int, weight: int) -> bool:
    """Tell whether the giving register can hold more than j + 1 ones next to s in the other."""
    return j + 1 < givers and j + s + 1 < weight


def _two_cells(builder: CircuitBuilder, wires: Sequence[int], one: float, two: float) -> None:
    """Append the first two cells of a step in 4 gates, where separately they take 7.

    000 → 000,  100 → cos(one)·010 + sin(one)·100,  110 → cos(two)·011 + sin(two)·110
    """
    low, middle, high = wires
    builder.ry(RIGHT_ANGLE, low)
    builder.ry(two - RIGHT_ANGLE, high)
    builder.cz(middle, high)
    builder.ry(3 * RIGHT_ANGLE, middle)
    builder.ry(RIGHT_ANGLE - two, high)
    builder.cz(low, middle)
    builder.ry(one + 3 * RIGHT_ANGLE, low)
    builder.ry(one, middle)
    builder.cz(middle, high)
    builder.ry(-RIGHT_ANGLE, middle)
    builder.cz(low, middle)
    builder.ry(-RIGHT_ANGLE, low)
    builder.ry(RIGHT_ANGLE, middle)
