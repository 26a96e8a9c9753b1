"""Simulates the first few gates of a circuit, to see what input one of our gates is fed.

An inverse can be written in ways that no survey recognises, such as gate by gate or as a matrix.
On a specified input that does no harm, as all constructions agree there. So where the input is
seen to be another, the gate keeps its definition.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.quantum_info import Statevector

from ..._gates.export import has_free_angles

_MAX_GATES = 300
_MAX_QUBITS = 12


class History:
    """The standard gates so far, on the qubits that nothing else has acted on."""

    def __init__(self) -> None:
        self._gates: list[tuple[Gate, Sequence[int]]] = []
        self._lost: set[int] = set()

    @property
    def is_full(self) -> bool:
        """Whether it has stopped following the circuit."""
        return len(self._gates) > _MAX_GATES

    def add(self, gate: Gate | None, qubits: Sequence[int]) -> None:
        """Note a standard gate, or with ``None`` any other operation."""
        if gate is None or has_free_angles(gate) or not self._lost.isdisjoint(qubits):
            self._lost.update(qubits)
        else:
            self._gates.append((gate, qubits))

    def values(self, qubits: Sequence[int]) -> Collection[int]:
        """Return the numbers that some qubits can hold, or none if that is not known."""
        if self.is_full or not self._lost.isdisjoint(qubits):
            return ()
        # Going backwards, a gate matters if it touches a qubit that matters.
        wire, needed = {qubit: index for index, qubit in enumerate(qubits)}, []
        for gate, own in reversed(self._gates):
            if not wire.keys().isdisjoint(own):
                needed.append((gate, [wire.setdefault(qubit, len(wire)) for qubit in own]))
        if not needed or len(wire) > _MAX_QUBITS:
            return ()
        circuit = QuantumCircuit(len(wire))
        for gate, wires in reversed(needed):
            circuit.append(gate, wires)
        shares = Statevector(circuit).probabilities(range(len(qubits)))
        return np.flatnonzero(shares > 1e-20).tolist()
