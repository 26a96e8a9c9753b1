"""A circuit of bricks: two-qubit gates that conserve weight, acting on a basis state.

A brick leaves |00⟩ and |11⟩ alone. On |10⟩ and |01⟩ it is the general 2×2 unitary

    exp(iφ) · exp(i(x·X + y·Y + z·Z))

Here (x, y) is a *hop*, z is a pair of one-qubit phases, and φ is an *interaction*, a ZZ rotation.
Further one-qubit phases would add nothing: moved back through the bricks to the start, they only
turn each (x, y). A brick's cost in CX depends on which angles it uses, and on whether its qubits
are *fresh*, which means that no hop has reached them, so that their bits are known:

    ============ ==== ================ =========== ====
    fresh qubits hop  hop, interaction interaction none
    ============ ==== ================ =========== ====
    0            2    3                2           0
    1            2    2                0           0
    2, unequal   1    1                0           0
    2, equal     0    0                0           0
    ============ ==== ================ =========== ====
"""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit

from ..._circuits.builder import CircuitBuilder
from ..._circuits.givens import RIGHT_ANGLE, givens
from ..._planning.cost import Pair
from .bricks import Array, blocks_of

HOP, INTERACTION = [0, 1], [3]
"""The columns of a brick's angles (x, y, z, φ)."""

# 1, iX, iY and iZ, flattened: a unit vector of coefficients gives a matrix of determinant 1.
_UNITS = np.array([[1, 0, 0, 1], [0, 1j, 1j, 0], [0, 1, -1, 0], [1j, 0, 0, -1j]])


class Brickwork(NamedTuple):
    """The start string, and for each brick its bond, its four angles and which of them it uses.

    A hop that is not used is 0. An interaction that is not used is a multiple of π, and so a
    product of one-qubit gates.

    With ``flip`` = ±1 the bricks act on (|start⟩ ± |start with every bit flipped⟩)/√2. That has
    long-range order, which no shallow circuit makes, and takes n − 1 CX outwards from the middle.
    No qubit is fresh then, and the bricks use only x and φ, so that they commute with the flip.
    """

    start: NDArray[np.bool_]
    bonds: tuple[Pair, ...]
    angles: Array
    used: NDArray[np.bool_]
    flip: int = 0

    def blocks(self) -> NDArray[np.complex128]:
        """Return each brick's matrix on |10⟩ and |01⟩."""
        return blocks_of(self.angles)

    def costs(self) -> Iterator[tuple[int, set[int]]]:
        """Yield each brick's number of CX, and those of its qubits that are fresh."""
        fresh = set() if self.flip else set(range(len(self.start)))
        for bond, (hop, *_, interaction) in zip(self.bonds, self.used.tolist(), strict=True):
            known = fresh.intersection(bond)
            if hop and (len(known) < 2 or self.start[bond[0]] != self.start[bond[1]]):
                fresh -= known
                yield (2 + interaction, 2, 1)[len(known)], known
            else:
                yield 2 * (interaction and not known), known

    def count(self) -> int:  # type: ignore[override]
        """Return the number of CX."""
        return len(self._copies()) + sum(count for count, _ in self.costs())

    def gates(self) -> list[Pair]:
        """Return the bond of each CX, in order."""
        counts = zip(self.bonds, self.costs(), strict=True)
        return self._copies() + [bond for bond, (count, _) in counts for _ in range(count)]

    def _copies(self) -> list[Pair]:
        """Return the CX that copy the choice between a start string and its flip to all qubits."""
        n = len(self.start)
        leftwards = [(qubit, qubit - 1) for qubit in range(n // 2, 0, -1)]
        rightwards = [(qubit, qubit + 1) for qubit in range(n // 2, n - 1)]
        return leftwards + rightwards if self.flip else []

    def keeps_apart(self, counts: list[int]) -> list[int]:
        """Given each brick's CX, return about how many more would merge away without that brick."""
        wires: list[list[int]] = [[] for _ in self.start]
        for brick in np.flatnonzero(counts).tolist():
            for qubit in self.bonds[brick]:
                wires[qubit].append(brick)
        in_a_row = {pair for wire in wires for pair in itertools.pairwise(wire)}
        saved = [0] * len(counts)
        for wire in wires:
            for earlier, brick, later in zip(wire, wire[1:], wire[2:], strict=False):
                if (earlier, later) in in_a_row:
                    merged = 1 if counts[earlier] == 1 else 3
                    saved[brick] += counts[earlier] + counts[later] - merged
        return saved

    def merged(self) -> Brickwork:
        """Return the same circuit, with bricks joined that pruning has left in a row on one bond.

        Only phases P stand between two such bricks A and B, and B·P·A = (B·P·A·P⁻¹)·P.
        """
        blocks, angles, used = self.blocks(), self.angles.copy(), self.used.copy()
        last: dict[int, int] = {}
        phases = [1 + 0j] * len(self.start)
        acts = np.asarray(used[:, HOP + INTERACTION].any(axis=1))
        diagonals = blocks[:, [0, 1], [0, 1]].tolist()
        for brick, (first, second) in enumerate(self.bonds):
            if not acts[brick]:
                phases[first] *= diagonals[brick][0]
                phases[second] *= diagonals[brick][1]
                continue
            if (earlier := last.get(first, -1)) == last.get(second):
                between = np.array([phases[first], phases[second]])
                blocks[brick] = blocks[brick] @ (between[:, None] * blocks[earlier] / between)
                used[brick] |= used[earlier]
                angles[brick] = _angles(blocks[brick], angles[brick, 3] + angles[earlier, 3])
                angles[brick, HOP] *= used[brick, HOP]
                angles[earlier], used[earlier, HOP + INTERACTION] = 0, False
            last[first] = last[second] = brick
            phases[first] = phases[second] = 1
        return self._replace(angles=angles, used=used)

    def compacted(self) -> Brickwork:
        """Return the circuit without the bricks that are mere phases, up to a global phase.

        Their phases P move back to the start, by P·B = (P·B·P⁻¹)·P, which turns the (x, y) of each
        brick B on the way.
        """
        kept = np.asarray(self.used[:, HOP + INTERACTION].any(axis=1))
        diagonals = np.angle(self.blocks()[:, [0, 1], [0, 1]]).tolist()
        phases, turns = [0.0] * len(self.start), np.zeros(len(self.bonds))
        for brick, (first, second) in reversed(list(enumerate(self.bonds))):
            if kept[brick]:
                turns[brick] = phases[second] - phases[first]
            else:
                phases[first] += diagonals[brick][0]
                phases[second] += diagonals[brick][1]
        angles = self.angles.copy()
        hops = (angles[:, 0] + 1j * angles[:, 1]) * np.exp(1j * turns)
        angles[:, HOP] = np.column_stack([hops.real, hops.imag]) * self.used[:, HOP]
        bonds = tuple(itertools.compress(self.bonds, kept))
        return self._replace(bonds=bonds, angles=angles[kept], used=self.used[kept])

    def circuit(self, phase: float = 0) -> QuantumCircuit:
        """Return the circuit from |0…0⟩, times exp(i·phase)."""
        builder = CircuitBuilder(len(self.start))
        builder.phase(phase)
        if self.flip:
            builder.ry(self.flip * RIGHT_ANGLE, len(self.start) // 2)
        for control, target in self._copies():
            builder.cx(control, target)
        for qubit in np.flatnonzero(self.start).tolist():
            builder.x(qubit)
        bricks = zip(self.bonds, self.blocks(), self.angles, self.costs(), strict=True)
        for (first, second), block, angles, (count, fresh) in bricks:
            if any(self.start[qubit] != (qubit == first) for qubit in fresh):
                # |10⟩ cannot arrive. Mirrored, the brick has the column that matters first.
                first, second, block = second, first, block[::-1, ::-1]
            if count == 2 and not fresh and not angles[HOP].any():
                _diagonal(builder, first, second, block)
            else:
                _brick(builder, first, second, block[:, 0], angles[3] * (count == 3), count)
        return builder.finish()


def _angles(block: NDArray, interaction: float) -> Array:
    """Return the four angles of a block whose interaction is known."""
    cos, *vector = (_UNITS.conj() @ block.ravel() * cmath.exp(-1j * interaction)).real / 2
    sin = math.hypot(*vector)
    axis = np.array(vector) / sin if sin > 1e-14 else np.array([0, 0, 1])
    return np.append(math.atan2(sin, cos) * axis, interaction)


def _phases(builder: CircuitBuilder, first: int, second: int, angle: float) -> None:
    """Apply exp(i·angle) to |10⟩ and its inverse to |01⟩."""
    builder.p(angle, first)
    builder.p(-angle, second)


def _brick(
    builder: CircuitBuilder, first: int, second: int, image: NDArray, interaction: float, count: int
) -> None:
    """Write the brick that maps |10⟩ to ``image``: phases, a real rotation, and phases again."""
    stay, leave = image * cmath.exp(-1j * interaction)
    angle = math.atan2(abs(leave), abs(stay))
    _phases(builder, first, second, (cmath.phase(stay) + cmath.phase(leave)) / 2)
    if count == 3:
        # The usual three CX for exp(i(a·XX + b·YY + c·ZZ)), with phases that make the hop real.
        _phases(builder, first, second, -RIGHT_ANGLE)
        builder.cx(second, first)
        builder.rz(RIGHT_ANGLE + interaction, first)
        builder.ry(RIGHT_ANGLE - angle, second)
        builder.cx(first, second)
        builder.ry(angle - RIGHT_ANGLE, second)
        builder.cx(second, first)
        builder.phase((RIGHT_ANGLE + interaction) / 2)
    elif count == 2:
        givens(builder, first, second, angle)
    elif count == 1:
        builder.ry(2 * angle, second)
        builder.cx(second, first)
    _phases(builder, first, second, (cmath.phase(stay) - cmath.phase(leave)) / 2)


def _diagonal(builder: CircuitBuilder, first: int, second: int, block: NDArray) -> None:
    """Write a brick without a hop in two CX, between which the second qubit holds the parity."""
    one, other = np.angle(block.diagonal())
    builder.cx(first, second)
    builder.p((one + other) / 2, second)
    builder.cx(first, second)
    _phases(builder, first, second, (one - other) / 2)
