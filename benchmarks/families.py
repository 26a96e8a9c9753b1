"""Counts and times of the states other than Dicke's: ``python -m benchmarks.families``."""

from __future__ import annotations

import math

import numpy as np
from qiskit.circuit.library import StatePreparation

from qiskit_dicke import (
    BetheStatePrep,
    FixedWeightStatePrep,
    QuditDickeGate,
    SpinDickeGate,
    XXZChain,
)
from tests.bethe_references import bethe_amplitudes, indices
from tests.dicke_references import mps_amplitudes
from tests.qudit_references import index_of, on_qubits, qudit_state, spin_state, width
from tests.simulation import compiled, count

from .report import write_table
from .timing import timed

_MAX_QISKIT_QUBITS = 12


def checked_count(gate: object, device: str, strings: list[int], amplitudes: np.ndarray) -> int:
    """Return the transpiled count, once the circuit has shown these amplitudes."""
    circuit = compiled(gate, device)
    expected = amplitudes / np.linalg.norm(amplitudes)
    np.testing.assert_allclose(mps_amplitudes(circuit, strings), expected, atol=1e-6, rtol=0)
    return count(circuit)


def bethe() -> None:
    """Count the lowest states of an open chain with fields."""
    rows = []
    for length, m in ((10, 1), (100, 1), (10, 2), (100, 2), (10, 3), (40, 3), (10, 4), (12, 6)):
        chain = XXZChain(length, -0.5, boundary="open", h_left=0.1, h_right=0.3)
        roots = chain.ground_state_roots(m)
        gate, state = BetheStatePrep(chain, roots), bethe_amplitudes(chain, roots)
        rows.append([length, m, *(checked_count(gate, d, *state) for d in ("all", "line"))])
    write_table("bethe", ["Sites", "Roots", "All-to-all", "Line"], rows)


def fixed_weight() -> None:
    """Count random states, all-to-all."""
    rows = []
    for n, k in ((8, 2), (8, 4), (10, 5), (12, 3), (12, 6), (16, 2), (30, 2)):
        real, imaginary = np.random.default_rng(n * k).normal(size=(2, math.comb(n, k)))
        counts = [
            checked_count(FixedWeightStatePrep(n, k, values), "all", indices(n, k), values)
            for values in (real, real + 1j * imaginary)
        ]
        rows.append([(n, k), len(real), *counts])
    write_table("fixed-weight", ["(n, k)", "Amplitudes", "Real", "Complex"], rows)


def qudits() -> None:
    """Count qudit and spin states, all-to-all, beside Qiskit's general synthesis."""
    counts = ((2, 1, 1), (2, 2, 2), (1, 1, 1, 1), (4, 4, 4))
    spins = ((4, 4, 1), (6, 6, 1), (4, 6, 1.5), (10, 15, 1.5), (4, 8, 2))
    cases = [(QuditDickeGate(some), qudit_state(some)) for some in counts]
    cases += [(SpinDickeGate(*some), spin_state(*some)) for some in spins]
    rows = []
    for gate, state in cases:
        strings = [index_of(word, 2 ** width(gate.d)) for word in state]
        terms = strings, np.array([*state.values()])
        general = "—"
        if gate.num_qubits <= _MAX_QISKIT_QUBITS:
            general = checked_count(StatePreparation(on_qubits(state, gate.d)), "all", *terms)
        rows.append([f"`{gate!r}`", gate.num_qubits, checked_count(gate, "all", *terms), general])
    write_table("qudits", ["Gate", "Qubits", "Count", "`StatePreparation`"], rows)


def times() -> None:
    """Time the largest cases."""
    chain = "chain = XXZChain({}, -0.5, boundary='{}'); roots = chain.ground_state_roots({})"
    build = "; BetheStatePrep(chain, roots).definition"
    random = "np.random.default_rng(0).normal(size=(3432, 2)) @ [1, 1j]"
    cases = {
        "Bethe circuit, L = 100, M = 3, periodic": chain.format(100, "periodic", 3) + build,
        "Bethe circuit, L = 100, M = 3, open": chain.format(100, "open", 3) + build,
        "Fixed weight (14, 7), complex": f"FixedWeightStatePrep(14, 7, {random}).definition",
        "Lowest roots, L = 1000, M = 500, periodic": chain.format(1000, "periodic", 500),
        "Lowest roots, L = 1000, M = 500, open": chain.format(1000, "open", 500),
    }
    rows = [[name, timed(work)] for name, work in cases.items()]
    write_table("family-times", ["Work", "Time and memory"], rows)


if __name__ == "__main__":
    times()
    bethe()
    fixed_weight()
    qudits()
