"""T counts, beside the recursion of 2019: ``python -m benchmarks.t_count``."""

from __future__ import annotations

import math

from qiskit import QuantumCircuit, transpile

from qiskit_dicke import DickeGate
from tests.dicke_references import overlap
from tests.simulation import circuit_of

from .report import write_table

BASIS = ["cx", "h", "s", "sdg", "t", "tdg", "x", "z"]
SIZES = [(4, 2), (8, 1), (8, 4), (12, 3), (12, 6), (13, 1), (16, 2), (20, 5), (20, 10), (40, 3)]


def recursion(n: int, k: int) -> QuantumCircuit:
    """Build "Deterministic Preparation of Dicke States" (arXiv:1904.07358) for one state.

    Only the k(n − k) cells that the state reaches are kept. Each has two arbitrary rotations.
    """
    circuit = QuantumCircuit(n)
    for qubit in range(k):
        circuit.x(qubit)
    for site in range(n - 1):
        left = n - site
        for ones in range(max(1, k - site), min(k, left - 1) + 1):
            half, end = math.acos(math.sqrt(ones / left)), site + ones
            circuit.cx(site, end)
            for angle in (-half, half):
                circuit.ry(angle, site)
                if ones == 1:
                    circuit.cx(end, site)
                else:
                    circuit.ccx(end, end - 1, site)
            circuit.cx(site, end)
    return circuit


def in_clifford_t(circuit: QuantumCircuit, **options: object) -> QuantumCircuit:
    """Transpile with the settings of the published figures."""
    return transpile(circuit, basis_gates=BASIS, optimization_level=2, seed_transpiler=1, **options)


def t_count(circuit: QuantumCircuit) -> int:
    """Return the number of T gates and their inverses."""
    gates = circuit.count_ops()
    return gates.get("t", 0) + gates.get("tdg", 0)


def checked_t_count(circuit: QuantumCircuit, k: int) -> int:
    """Return the T count of a circuit, once that has been seen to prepare the Dicke state."""
    result = in_clifford_t(circuit)
    # Merging the one-qubit gates again makes the simulation quick.
    merged = transpile(result, basis_gates=["cx", "u"], optimization_level=1)
    assert abs(overlap(merged, k) - 1) < 1e-7
    return t_count(result)


def main() -> None:
    """Write the table."""
    rows = []
    for n, k in SIZES:
        ours, theirs = (
            checked_t_count(c, k) for c in (circuit_of(DickeGate(n, k)), recursion(n, k))
        )
        rows.append([f"D({n}, {k})", ours, theirs, f"{ours / theirs:.2f}"])
    write_table("t-count", ["State", "Ours", "The recursion", "Ratio"], rows)


if __name__ == "__main__":
    main()
