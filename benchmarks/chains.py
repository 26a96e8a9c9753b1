"""Lowest states of long spin chains, and a peer: ``python -m benchmarks.chains``.

The peer is qiskit-addon-aqc-tensor, with quimb and JAX. A row takes up to a minute. If
``CHAINS_FOLDER`` names a folder, their circuits are kept there, and are not fitted again.
"""

from __future__ import annotations

import functools
import itertools
import os
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit.transpiler import CouplingMap
from scipy.optimize import OptimizeResult, minimize

from qiskit_dicke import XXZChain, plan_dicke
from tests.brickwork_references import (
    aer_arrays,
    by_tenpy,
    fidelity_with_parity,
    heisenberg,
    tenpy_arrays,
)
from tests.simulation import compiled, count, depth

from .report import run_parts, write_table
from .timing import timed


class Case(NamedTuple):
    """The half-filled lowest state of a chain, with the options of ``heisenberg``."""

    name: str
    length: int
    budget: float
    options: dict[str, Any]

    def gate(self) -> str:
        """Return the expression of the gate."""
        length, options = self.length, self.options
        if "second" in options:
            psi = f"by_tenpy({length}, heisenberg({length}, **{options}))"
            return f"FixedWeightStatePrep.from_mps({psi}, fidelity={self.budget})"
        left, right = options.get("fields", (0, 0))
        chain = (
            f"XXZChain({length}, {options.get('delta', 1)}, h_left={left}, h_right={right}, "
            f"boundary={'periodic' if options.get('ring') else 'open'!r}, "
            f"exchange={options.get('exchange', 1)})"
        )
        return f"{chain}.eigenstates({length // 2}, 1)[0].gate(fidelity={self.budget})"


_CASES = {
    "open32": Case("open, Δ = 1", 32, 0.9, {}),
    "open50": Case("open, Δ = 1", 50, 0.8, {}),
    "open100": Case("open, Δ = 1", 100, 0.5, {}),
    "free": Case("open, Δ = 0", 50, 0.5, {"delta": 0}),
    "fields": Case(
        "open, Δ = 2.5, fields ∓0.05", 50, 0.98, {"delta": 2.5, "fields": (-0.05, 0.05)}
    ),
    "ordered": Case("open, Δ = 2.5", 50, 0.9, {"delta": 2.5}),
    "ring32": Case("ring, Δ = 1", 32, 0.6, {"ring": True}),
    "ring22": Case("ring, Δ = 1/0.3", 22, 0.9, {"ring": True, "delta": 1 / 0.3, "exchange": 1.2}),
    "frustrated": Case("open, J₂ = 0.2 J₁, by `from_mps`", 40, 0.9, {"second": 0.2}),
}
_BUDGETS = (0.5, 0.8, 0.9, 0.95, 0.99, 0.995)
_SETUP = """
from qiskit import qpy
from qiskit.transpiler import CouplingMap
from qiskit_dicke import FixedWeightStatePrep, XXZChain, plan_dicke
from qiskit_dicke import XXZChain, plan_dicke
from tests.brickwork_references import by_tenpy, heisenberg
from tests.simulation import compiled
"""
_WORK = """
gate = {}
circuit = compiled(gate, "line")
circuit.metadata["stated"] = plan_dicke(gate, CouplingMap.from_line(gate.num_qubits)).fidelity
with open({!r}, "wb") as file:
    qpy.dump(circuit, file)
"""


@functools.cache
def _folder() -> Path:
    return Path(os.environ.get("CHAINS_FOLDER") or tempfile.mkdtemp())


def fitted(key: str) -> tuple[QuantumCircuit, float, float]:
    """Return a case's transpiled circuit, and the seconds and megabytes of a new process for it."""
    path, cost = _folder() / f"{key}.qpy", _folder() / f"{key}.txt"
    if not cost.exists():
        np.savetxt(cost, timed(_WORK.format(_CASES[key].gate(), str(path)), _SETUP))
    with path.open("rb") as file:
        (circuit,) = qpy.load(file)
    return circuit, *np.loadtxt(cost)


def reference(case: Case) -> list[np.ndarray]:
    """Return the state from a run of TeNPy that shares nothing with the package's own."""
    path = _folder() / f"{case.length} {case.options}.npz"
    if not path.exists():
        width = 200 if case.options.get("ring") else 64
        psi = by_tenpy(case.length, heisenberg(case.length, **case.options), width)
        np.savez(path, *tenpy_arrays(psi))
    return list(np.load(path).values())


def fidelity_of(circuit: QuantumCircuit, case: Case) -> float:
    """Simulate a circuit with Aer. Without fields, the reference gets its spin-flip parity."""
    parity = 0 if "fields" in case.options else (-1) ** (case.length // 2)
    return fidelity_with_parity(reference(case), aer_arrays(circuit), parity)


def row(key: str) -> list[object]:
    """Fit one case, and simulate what comes out."""
    case, (circuit, seconds, megabytes) = _CASES[key], fitted(key)
    stated, simulated = circuit.metadata["stated"], fidelity_of(circuit, case)
    cells = [case.name, case.length, case.budget, count(circuit), depth(circuit)]
    cells += [f"{stated:.4f}", f"{simulated:.4f}", f"{seconds:.0f} s, {megabytes:.0f} MB"]
    print(cells, flush=True)
    # The reference and the simulation are good to five digits.
    assert case.budget <= stated <= simulated + 1e-5
    return cells


def ours() -> None:
    """Write the table of all cases."""
    header = ["Lowest state", "Sites", "Budget", "Count", "Depth", "Stated", "Simulated"]
    write_table("chains", [*header, "Processor time, memory"], [row(key) for key in _CASES])


def _budgets_row(length: int, delta: float) -> list[object]:
    """Fit one chain to each budget, and simulate what comes out."""
    (lowest,) = XXZChain.antiferromagnet(length, delta, boundary="open").eigenstates(length // 2, 1)
    counts, cells = [], []
    for budget in _BUDGETS:
        gate = lowest.gate(fidelity=budget)
        circuit, plan = compiled(gate, "line"), plan_dicke(gate, CouplingMap.from_line(length))
        simulated = fidelity_of(circuit, Case("", length, budget, {"delta": delta}))
        assert budget <= plan.fidelity <= simulated + 1e-5
        counts.append(count(circuit))
        cells.append(f"{counts[-1]} / {depth(circuit)}, {(1 - simulated) / (1 - budget):.0%}")
    print(length, delta, cells, flush=True)
    assert counts == sorted(counts)
    return [length, delta, *cells]


def budgets() -> None:
    """Write the table of open chains against budgets."""
    rows = [_budgets_row(*chain) for chain in itertools.product((12, 20, 30, 50), (0.5, 1, 2.5))]
    write_table("chains-budgets", ["Sites", "Δ", *map(str, _BUDGETS)], rows)


def _aqc(key: str, rounds: int, seconds: float, backend: str) -> tuple[QuantumCircuit, float, int]:
    """Return AQC-Tensor's circuit, its seconds and its evaluations.

    It starts from singlets and rounds of small partial swaps, and stops after its first step past
    the time. It is given the target for free, with bonds of 16.
    """
    import quimb.tensor as qtn
    from qiskit_addon_aqc_tensor.ansatz_generation import generate_ansatz_from_circuit
    from qiskit_addon_aqc_tensor.objective import MaximizeStateFidelity
    from qiskit_addon_aqc_tensor.simulation.quimb import QuimbSimulator

    arrays = [array.transpose(0, 2, 1).astype(complex) for array in reference(_CASES[key])]
    target = qtn.MatrixProductState([arrays[0][0], *arrays[1:-1], arrays[-1][:, 0]])
    target.compress(max_bond=16)
    target.normalize()
    began, length = time.process_time(), len(arrays)
    start = QuantumCircuit(length)
    for site in range(0, length, 2):
        start.x([site, site + 1])
        start.h(site)
        start.cx(site, site + 1)
    for layer in range(1, 2 * rounds + 1):
        for site in range(layer % 2, length - 1, 2):
            for rotate in (start.rxx, start.ryy, start.rzz):
                rotate(0.3, site, site + 1)
    ansatz, angles = generate_ansatz_from_circuit(start, qubits_initially_zero=True)
    settings = QuimbSimulator(qtn.CircuitMPS, autodiff_backend=backend)
    loss = MaximizeStateFidelity(qtn.CircuitMPS(psi0=target), ansatz, settings).loss_function

    def stop(intermediate_result: OptimizeResult) -> None:
        if time.process_time() > began + seconds:
            raise StopIteration

    found = minimize(loss, angles, jac=True, method="L-BFGS-B", callback=stop)
    return ansatz.assign_parameters(found.x), time.process_time() - began, found.nfev


def peer() -> None:
    """Give AQC-Tensor the time that we took, and as many rounds as fit in our gates."""
    rows = []
    for key in ("open32", "open50"):
        (circuit, seconds, _), length = fitted(key), _CASES[key].length
        rounds = round((count(circuit) - length // 2) / (3 * (length - 1)))
        other, taken, evaluations = _aqc(key, rounds, seconds, os.environ.get("AQC_BACKEND", "jax"))
        other = compiled(other, "line")
        print(f"{evaluations} evaluations")
        pairs = (circuit, seconds), (other, taken)
        cells = [
            f"{count(one)} at {fidelity_of(one, _CASES[key]):.4f}, {s:.0f} s" for one, s in pairs
        ]
        rows.append([length, *cells])
        print(rows[-1], flush=True)
    write_table("chains-peer", ["Sites", "Ours", "AQC-Tensor"], rows)


if __name__ == "__main__":
    run_parts(ours, budgets, peer)
