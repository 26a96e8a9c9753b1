"""Circuits for any state of fixed weight, qubit by qubit along the tree of its prefixes."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation, UGate
from qiskit.quantum_info import Statevector

from ..._states.fixed_weight import SparseState
from ..common.builder import CircuitBuilder
from ..common.parity_network import (
    append_ry_network,
    find_network,
    group_rows,
    multiplexed_ry,
    sparse_diagonal,
    undo_ry_network,
)

# Finding a network takes time cubic in its rows.
_MAX_NETWORK_ROWS = 3500
_MAX_SINGLE_DIAGONAL = 1500
_MAX_DENSE_QUBITS = 13
_REAL = 1e-13


class _Level(NamedTuple):
    """The prefixes before one qubit, and the amplitude for that qubit to be 0 and 1 after each."""

    prefixes: NDArray[np.bool_]
    zero: NDArray
    one: NDArray


def _levels(strings: NDArray[np.bool_], amplitudes: NDArray) -> list[_Level]:
    """Return the tree of prefixes. A phase sits at the last choice that the weight leaves open."""
    n, k = strings.shape[1], strings[0].sum()
    levels, values = [], amplitudes
    for qubit in reversed(range(n)):
        first, kind = group_rows(strings[:, :qubit])
        children = np.zeros((2, len(first)), dtype=amplitudes.dtype)
        children[strings[:, qubit].astype(int), kind] = values
        strings = strings[first, :qubit]
        left = k - strings.sum(axis=1)
        forced = (left == 0) | (left == n - qubit)
        values = np.where(forced, children.sum(axis=0), np.hypot(*np.abs(children)))
        # Dividing the parts apart avoids an overflow on subnormal numbers.
        sizes = np.abs(values)
        shares = children.real / sizes + (
            1j * (children.imag / sizes) if values.dtype == complex else 0
        )
        levels.append(_Level(strings, *np.where(forced, np.abs(shares), shares)))
    return levels[::-1]


def _cells(levels: list[_Level], k: int) -> Iterator[tuple[int, int, _Level]]:
    """Yield the recursion's cells: the qubit, the ones left, and the prefixes with so many left."""
    for qubit, level in enumerate(levels):
        left = k - level.prefixes.sum(axis=1)
        for ones in np.unique(left[(left > 0) & (left < len(levels) - qubit)]).tolist():
            rows = left == ones
            if level.zero[rows].any() or (level.one[rows] != 1).any():
                yield qubit, ones, _Level(*(part[rows] for part in level))


def synth_recursive(state: SparseState) -> QuantumCircuit:
    """Build Figure 1 of "Deterministic Bethe state preparation" (arXiv:2403.03283).

    That is C(n,k) − 1 multi-controlled rotations and 2k(n − k) CX, or fewer with zero amplitudes.
    """
    circuit = QuantumCircuit(state.n)
    if state.k in (0, state.n):
        circuit.global_phase = cmath.phase(state.amplitudes[0])
    for qubit in range(state.k):
        circuit.x(qubit)
    for qubit, ones, cell in _cells(_levels(*state), state.k):
        circuit.cx(qubit, qubit + ones)
        for prefix, zero, one in zip(*cell, strict=True):
            controls = [
                *np.flatnonzero(prefix).tolist(),
                *[qubit + ones - 1][: ones - 1],
                qubit + ones,
            ]
            lam = cmath.phase(-zero)
            rotation = UGate(2 * math.atan2(abs(zero), abs(one)), cmath.phase(one) - lam, lam)
            circuit.append(rotation.control(len(controls), annotated=False), [*controls, qubit])
        circuit.cx(qubit, qubit + ones)
    return circuit


def _write_parity_networks(builder: CircuitBuilder, levels: list[_Level], k: int) -> None:
    """Rotate each qubit by an angle that depends on all before it. The last one is a parity."""
    for qubit, level in enumerate(levels[:-1]):
        angles = 2 * np.arctan2(level.one, level.zero)
        multiplexed_ry(builder, range(qubit), qubit, level.prefixes, angles, fresh=True)
    _write_parity(builder, levels[-1].prefixes, k)


def _write_parity(builder: CircuitBuilder, prefixes: NDArray[np.bool_], k: int) -> None:
    last, constant = prefixes.shape[1], prefixes.all(axis=0)
    if (k - constant.sum()) % 2:
        builder.x(last)
    for qubit in np.flatnonzero(prefixes.any(axis=0) & ~constant).tolist():
        builder.cx(qubit, last)


def _write_networked_recursion(builder: CircuitBuilder, levels: list[_Level], k: int) -> None:
    """Run the recursion with each cell's rotations as one reflection: network, Z, network back.

    The networks cancel wherever the Z is off, so they need only the prefixes of their own cell.
    """
    for qubit in range(k):
        builder.x(qubit)
    toffoli = transpile(_ccz(), basis_gates=["cx", "u"], optimization_level=1)
    for qubit, ones, cell in _cells(levels, k):
        network = find_network(cell.prefixes, np.arctan2(cell.zero, -cell.one))
        builder.cx(qubit, qubit + ones)
        undo_ry_network(builder, network, range(qubit), qubit)
        if ones == 1:
            builder.cz(qubit + 1, qubit)
        else:
            builder.compose(toffoli, [qubit + ones - 1, qubit + ones, qubit])
        append_ry_network(builder, network, range(qubit), qubit)
        builder.cx(qubit, qubit + ones)


def _ccz() -> QuantumCircuit:
    circuit = QuantumCircuit(3)
    circuit.ccz(0, 1, 2)
    return circuit


def dense_preparation(vector: NDArray[np.complex128]) -> QuantumCircuit | None:
    """Return Qiskit's state preparation in CX and one-qubit gates, if it is accurate."""
    circuit = StatePreparation(vector, normalize=True).definition
    circuit = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    return circuit if np.abs(Statevector(circuit).data - vector).max() < 1e-11 else None


class FixedWeightCircuits:
    """The constructions for one state, with estimates that need none of them built."""

    def __init__(self, state: SparseState) -> None:
        self._flipped = 2 * state.k > state.n
        self._strings = strings = state.strings ^ self._flipped
        self._k = int(strings[0].sum())
        self._phase = cmath.phase(state.amplitudes[np.abs(state.amplitudes).argmax()])
        self._amplitudes = state.amplitudes * cmath.exp(-1j * self._phase)
        self._complex = bool(np.abs(self._amplitudes.imag).max() > _REAL)
        signs = 1 if self._complex else np.copysign(1, self._amplitudes.real)
        self._levels = levels = _levels(strings, signs * np.abs(self._amplitudes))
        n, phases = state.n, self._complex * (len(strings) + state.n // 2)
        rows = [len(level.prefixes) for level in levels[:-1]] or [1]
        cells = [(ones, len(cell.zero)) for _, ones, cell in _cells(levels, self._k)]
        self._estimates = {
            "recursion": sum(2 * size + (1 if ones == 1 else 6) for ones, size in cells) + phases,
            "networks": sum(rows) + phases if max(rows) <= _MAX_NETWORK_ROWS else math.inf,
            "dense": 2 ** (n - 1) - 1 if 1 < n <= _MAX_DENSE_QUBITS + 1 else math.inf,
        }

    @property
    def estimate(self) -> float:
        """About how many two-qubit gates the cheapest construction takes."""
        return min(self._estimates.values())

    def cheapest(self) -> QuantumCircuit:
        """Build the constructions whose estimates are near the best, and return the smallest."""
        best: QuantumCircuit | None = None
        for name in sorted(self._estimates, key=self._estimates.__getitem__):
            # Networks can end early, so small circuits are worth building against the estimate.
            slack = 2 if self._estimates[name] < 300 else 1
            if best is not None and self._estimates[name] >= slack * best.num_nonlocal_gates():
                break
            circuit = self._build(name) if self._estimates[name] < math.inf else None
            if circuit is not None and (
                best is None or circuit.num_nonlocal_gates() < best.num_nonlocal_gates()
            ):
                best = circuit
        return best

    def _build(self, name: str) -> QuantumCircuit | None:
        strings, n = self._strings, self._strings.shape[1]
        builder = CircuitBuilder(n)
        builder.phase(self._phase)
        if name == "dense":
            circuit = dense_preparation(SparseState(strings[:, :-1], self._amplitudes).vector())
            if circuit is None:
                return None
            builder.compose(circuit, range(n - 1))
            _write_parity(builder, strings[:, :-1], self._k)
        else:
            write = _write_parity_networks if name == "networks" else _write_networked_recursion
            write(builder, self._levels, self._k)
            if self._complex:
                # Without the last qubit, the one long network becomes a short one for each qubit.
                width = n - (len(strings) > _MAX_SINGLE_DIAGONAL)
                sparse_diagonal(
                    builder, range(width), strings[:, :width], np.angle(self._amplitudes)
                )
        for qubit in range(n * self._flipped):
            builder.x(qubit)
        return builder.finish()
