"""The unary register, for any weight and in closed form: ℓ ones fill its first ℓ qubits.

A *split* shares the ones between two such registers, as in Definition 2 of "Short-Depth Circuits
for Dicke State Preparation" (arXiv:2207.09998). It is made of *cells*. The cell (j, s) acts on the
one state in which the giving register holds j + 1 ones and the taking one s, and moves a one over
with some amplitude::

    giver   … 1 [1] 0 …       the Givens rotation acts on the bracketed qubits, if the giver's next
    taker   … 1 [0] 0 …       qubit is 0 and the taker's qubit before is 1

    |j + 1⟩|s⟩  →  cos θ |j + 1⟩|s⟩ + sin θ |j⟩|s + 1⟩

Starting from |ℓ⟩|0⟩, the cells with j + s + 1 = ℓ each keep the amplitude of one sharing, and pass
the rest on to the next. Cells with the same j − s touch different qubits, and so form a layer.

A *step* is a split whose taker is one qubit. On a line that qubit starts behind the register and
crosses it. A cell swaps it forward unchanged, except at the edge of the ones. For k = 3::

    wire 0   r₀ ────────────────╲╱── finished
    wire 1   r₁ ────────╲╱──────╱╲── r₀             ╳ is a Givens rotation by π/2, which is a
    wire 2   r₂ ──╲╱────╱╲──────●─── r₁             swap here. If its control ● reads 0 it turns
    wire 3   0  ──╱╲────●─────────── r₂             by less, and may take the last one along.

Two-qubit gates for up to k ones:

========= ============== ================ ===================================================
block     on a line      all-to-all       depth
========= ============== ================ ===================================================
step      5k − 6         4k − 4           8 or 7 more for each, as consecutive steps overlap
split     about 7k²      about 4k²        O(k)
root      k² + k − 1     2k − 1           O(k)
increment 2k             0                overlaps with the step after it
========= ============== ================ ===================================================
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from ...._circuits.builder import CircuitBuilder
from ...._circuits.givens import RIGHT_ANGLE, controlled_givens, givens, two_cells
from ...._circuits.swaps import move
from ..blocks import BlockKind
from ..shapes.shape import NoRoomError
from .base import RegisterCode, Table, angle_of, rotate_fresh


@dataclass(frozen=True)
class UnaryCode(RegisterCode):
    """The blocks between neighbours, or for all-to-all coupling."""

    all_to_all: bool
    name = "unary"

    def write_block(
        self, builder: CircuitBuilder, kind: BlockKind, wires: Sequence[int], table: Table
    ) -> None:
        """Append one block. The input is in unary already, so encoding takes no gates."""
        if kind.operation == "root":
            if not kind.first == kind.second == kind.weight:
                raise NoRoomError
            self._root(builder, wires, table[kind.weight, : kind.weight + 1].tolist())
        elif kind.operation == "increment":
            self._increment(builder, wires)
        elif kind.operation == "split" and self.all_to_all and kind.first > 1:
            self._split_in_place(builder, kind, wires, table)
        elif kind.operation == "split":
            self._split_by_crossing(builder, kind, list(wires), table)

    def block_width(self, kind: BlockKind) -> int:
        """Return the number of wires of a block."""
        return super().block_width(kind) + (kind.operation == "increment")

    def _increment(self, builder: CircuitBuilder, wires: Sequence[int]) -> None:
        """Add one, by setting the fresh last wire and putting it in front.

        On a line it moves there while it is still |0⟩, for two gates a wire. All-to-all it stays,
        and the caller renames the wires.
        """
        if not self.all_to_all:
            for low, high in reversed([*itertools.pairwise(wires)]):
                move(builder, low, high)
        builder.x(wires[-1 if self.all_to_all else 0])

    def _root(self, builder: CircuitBuilder, wires: Sequence[int], amplitudes: list[float]) -> None:
        """Write the first register and a copy of it. Negated, the copy is the second register.

        Read along the wires, both are 0…01…1, so each bit depends on one neighbour only, and takes
        one gate and one for its copy. On a line the two grow interleaved, and k(k − 1)/2 swaps
        sort them apart. Between such bits a Givens rotation by π/2 is a swap. For k = 3::

            a₀ b₀ a₁ b₁ a₂ b₂   →   a₀ a₁ b₀ a₂ b₁ b₂   →   a₀ a₁ a₂ b₀ b₁ b₂
        """
        k = len(amplitudes) - 1
        own, copy = (wires[:k], wires[k:]) if self.all_to_all else (wires[::2], wires[1::2])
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
        if not self.all_to_all:
            for layer in range(1, k):
                for position in range(layer, 2 * k - layer, 2):
                    givens(builder, wires[position + 1], wires[position], RIGHT_ANGLE)
        for wire in wires[k:]:
            builder.x(wire)

    def _split_in_place(
        self, builder: CircuitBuilder, kind: BlockKind, wires: Sequence[int], table: Table
    ) -> None:
        """Move ones from the first register to the second, one Givens rotation at a time."""
        giver, taker = wires[: kind.first], wires[kind.first :]
        for layer in _layers(len(giver), len(taker)):
            cells = [(j, s) for j, s in layer if j + s < kind.weight]
            for j, s in cells[1::2] + cells[::2]:
                amplitudes, fewest = table[j + s + 1], max(0, j + s + 1 - kind.second)
                angle = angle_of([amplitudes[j + 1]], amplitudes[fewest : j + 1].tolist())
                before = taker[s - 1] if s else None
                after = giver[j + 1] if _has_next(j, s, len(giver), kind.weight) else None
                controlled_givens(builder, (before, giver[j], taker[s], after), 0, angle, True)

    def _split_by_crossing(
        self, builder: CircuitBuilder, kind: BlockKind, wires: list[int], table: Table
    ) -> None:
        """Pass the first register backwards through the second, taking ones from it on the way."""

        def cell(j: int, s: int, cross: bool) -> None:
            amplitudes, at = table[j + s + 1], j + s
            more = amplitudes[s + 1 : min(kind.first, at + 1) + 1].tolist()
            angle = angle_of([amplitudes[s]], more)
            before = wires[at - 1] if s else None
            after = wires[at + 2] if _has_next(j, s, kind.second, kind.weight) else None
            # A later crossing negates |01⟩, so a rotation in place goes the other way.
            idle = RIGHT_ANGLE if cross else 0
            cell_wires = (before, wires[at], wires[at + 1], after)
            controlled_givens(builder, cell_wires, idle, idle - angle, self.all_to_all)

        layers = _layers(kind.second, kind.first)
        if kind.is_step and kind.weight >= 2:
            angles = [angle_of(row[:1], row[1:2]) for row in table[kind.weight - 1 :]]
            two_cells(builder, wires[-3:], *angles)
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
