"""Qudit and spin states beside Qiskit's and qclib's synthesis: ``python -m benchmarks.qudits``."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import StatePreparation
from qiskit.transpiler import CouplingMap

from qiskit_dicke import QuditDickeGate, SpinDickeGate
from tests.dicke_references import mps_amplitudes
from tests.qudit_references import index_of, on_qubits, qudit_state, spin_state, width
from tests.simulation import compiled, count, state

from .report import write_table

_COUNTS = ((2, 1, 1), (2, 2, 2), (1, 1, 1, 1), (4, 4, 4), (2, 2, 2, 2))
_SPINS = ((4, 4, 1), (6, 6, 1), (4, 6, 1.5), (10, 15, 1.5), (4, 8, 2))
_MAX_PEER_QUBITS = 12
_MAX_COMPARED_WORDS = 300


def checked_count(circuit: QuantumCircuit, terms: dict, d: int) -> int:
    """Return the count, once the circuit has shown the amplitudes of the state's definition."""
    words = list(terms)[:: 1 + len(terms) // _MAX_COMPARED_WORDS]
    simulated = mps_amplitudes(circuit, [index_of(word, 2 ** width(d)) for word in words])
    np.testing.assert_allclose(simulated, [terms[word] for word in words], atol=1e-6, rtol=0)
    return count(circuit)


def peer_counts(gate: object, vector: np.ndarray) -> str:
    """Return a peer's counts all-to-all and on a line. Its global phase is not checked."""
    circuits = [compiled(gate, device) for device in ("all", "line")]
    assert all(abs(np.vdot(vector, state(circuit))) > 1 - 1e-6 for circuit in circuits)
    return ", ".join(str(count(circuit)) for circuit in circuits)


def main() -> None:
    """Count each state on four kinds of device."""
    from qclib.state_preparation import LowRankInitialize

    cases = [(QuditDickeGate(some), qudit_state(some)) for some in _COUNTS]
    cases += [(SpinDickeGate(*some), spin_state(*some)) for some in _SPINS]
    line, heavy_hex, grid = CouplingMap.from_line, CouplingMap.from_heavy_hex, CouplingMap.from_grid
    rows = []
    for gate, terms in cases:
        maps = (None, line(gate.num_qubits), heavy_hex(5), grid(6, 6))
        ours = [checked_count(compiled(gate, coupling_map=one), terms, gate.d) for one in maps]
        peers = ["—", "—"]
        if gate.num_qubits <= _MAX_PEER_QUBITS:
            vector = on_qubits(terms, gate.d)
            peers = [peer_counts(p(vector), vector) for p in (StatePreparation, LowRankInitialize)]
        rows.append([f"`{gate!r}`", gate.num_qubits, *ours, *peers])
    header = ["Gate", "Qubits", "All-to-all", "Line", "Heavy-hex", "Grid"]
    write_table("qudits", [*header, "Qiskit (all, line)", "qclib (all, line)"], rows)


if __name__ == "__main__":
    main()
