"""Fits a circuit on a line of a few qubits that clears some of them on a given subspace.

The circuit is a fixed pattern of CZ with free one-qubit gates. What it does to the other qubits is
left open, because the rest of a staircase absorbs that. So an isometry from M to M + 1 qubits has
only 2·4^M real conditions, and each CZ brings four parameters.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from ..common.builder import CircuitBuilder

Complexes = NDArray[np.complex128]

TOLERANCE = 1e-13
"""The largest accepted norm of what is left on the qubits to be cleared."""

_ITERATIONS = 120
_PATIENCE = 15
_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])


class Block(NamedTuple):
    """For each bond b, a gate on b, a gate on b + 1 and CZ. Then a gate on each of ``cleared``."""

    width: int
    bonds: tuple[int, ...]
    cleared: tuple[int, ...]
    gates: Complexes

    @property
    def wires(self) -> list[int]:
        """The wire of each one-qubit gate."""
        return [*(wire for bond in self.bonds for wire in (bond, bond + 1)), *self.cleared]

    def append_inverse(self, builder: CircuitBuilder, qubits: Sequence[int]) -> None:
        """Append the circuit that fills the cleared qubits again."""
        for index, wire in reversed(list(enumerate(self.wires))):
            if index % 2 and index < 2 * len(self.bonds):
                builder.cz(qubits[wire - 1], qubits[wire])
            builder.unitary(self.gates[index].conj().T, qubits[wire])


class _Simulator:
    """Multiplies out a block of a given shape, and differentiates it."""

    def __init__(self, block: Block) -> None:
        self._size = size = 2**block.width
        index, wires = np.arange(size), np.array(block.wires)[:, None]
        self._bit = index >> wires & 1
        self._partner = index ^ (1 << wires)
        self._signs = np.ones((len(wires), size))
        for step, bond in enumerate(block.bonds):
            self._signs[2 * step + 1] = 1 - 2 * (index >> bond & 3 == 3)
        self.unwanted = np.flatnonzero(index & sum(1 << wire for wire in block.cleared))

    def _entries(self, gates: Complexes) -> tuple[Complexes, Complexes]:
        steps = np.arange(len(gates))[:, None]
        return gates[steps, self._bit, self._bit], gates[steps, self._bit, 1 - self._bit]

    def run(self, gates: Complexes, columns: Complexes) -> Complexes:
        """Return the columns before each gate, and at the end."""
        same, other = (part[..., None] * self._signs[..., None] for part in self._entries(gates))
        states = np.empty((len(gates) + 1, *columns.shape), dtype=complex)
        states[0] = columns
        for step, partner in enumerate(self._partner):
            states[step + 1] = same[step] * states[step] + other[step] * states[step][partner]
        return states

    def jacobian(self, gates: Complexes, unitaries: Complexes, columns: Complexes) -> NDArray:
        """Return the slopes of the unwanted part, for a turn about X or Y after each gate."""
        after = unitaries[-1][self.unwanted] @ unitaries[1:].conj().transpose(0, 2, 1)
        states = unitaries[1:] @ columns * self._signs[..., None]
        flipped = np.take_along_axis(states, self._partner[..., None], axis=1)
        flipped *= self._signs[..., None]
        slopes = np.stack(
            [after @ (1j * flipped), after @ ((1 - 2 * self._bit)[..., None] * flipped)], 1
        )
        return slopes.reshape(2 * len(gates), -1).view(np.float64)


def _turned(gates: Complexes, angles: NDArray[np.float64]) -> Complexes:
    turns = np.eye(2) + 1j * np.tensordot(angles, _PAULIS, 1)
    return turns / np.sqrt(1 + (angles**2).sum(axis=1))[:, None, None] @ gates


def random_block(
    width: int, bonds: Sequence[int], cleared: Sequence[int], random: np.random.Generator
) -> Block:
    """Return a block with random one-qubit gates."""
    shape = (2 * len(bonds) + len(cleared), 2, 2)
    gates = np.linalg.qr(random.standard_normal(shape) + 1j * random.standard_normal(shape))[0]
    return Block(width, tuple(bonds), tuple(cleared), gates)


def fit(block: Block, columns: Complexes) -> tuple[Block, Complexes] | None:
    """Run Levenberg–Marquardt until the block clears its qubits on the orthonormal ``columns``.

    Returns the block and its unitary, or ``None`` if the fit stalls above :data:`TOLERANCE`.
    """
    simulator, gates = _Simulator(block), block.gates
    identity = np.eye(2**block.width, dtype=complex)

    def evaluate(gates: Complexes) -> tuple[Complexes, NDArray[np.float64], float]:
        unitaries = simulator.run(gates, identity)
        misses = (unitaries[-1][simulator.unwanted] @ columns).ravel().view(np.float64)
        return unitaries, misses, float(np.linalg.norm(misses))

    unitaries, misses, error = evaluate(gates)
    damping, history = 1.0, []
    while error > TOLERANCE:
        history.append(error)
        stalled = len(history) >= _PATIENCE and error > 0.7 * history[-_PATIENCE]
        if stalled or len(history) > _ITERATIONS:
            return None
        jacobian = simulator.jacobian(gates, unitaries, columns)
        normal, gradient = jacobian @ jacobian.T, jacobian @ misses
        for _ in range(12):
            ridge = max(damping * error, 1e-12) * np.eye(len(normal))
            factor = scipy.linalg.cho_factor(normal + ridge, check_finite=False)
            step = scipy.linalg.cho_solve(factor, -gradient, check_finite=False)
            trial = _turned(gates, step.reshape(-1, 2))
            result = evaluate(trial)
            if result[2] < error:
                gates, (unitaries, misses, error), damping = trial, result, damping / 3
                break
            damping *= 4
        else:
            return None
    return block._replace(gates=gates), unitaries[-1]
