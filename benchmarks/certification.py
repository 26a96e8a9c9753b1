"""The fidelity experiment under noise: ``python -m benchmarks.certification``."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np
from qiskit import transpile
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, amplitude_damping_error, depolarizing_error

from qiskit_dicke import DickeGate, FidelityExperiment
from tests.dicke_references import dicke
from tests.simulation import circuit_of

from .report import write_table


class Runs(NamedTuple):
    """The density matrix's fidelity, and how repeated experiments compare with it."""

    settings: int
    truth: float
    bias: float
    bias_error: float
    error: float
    coverage: float
    """The share of runs whose value is within two standard errors of the truth."""
    bounded: float
    """The share of runs whose bounds hold."""


def noisy_runs(n: int, k: int, repeats: int, shots: int) -> Runs:
    """Repeat the direct experiment on Aer, with ``shots`` for each setting in each run."""
    preparation = transpile(circuit_of(DickeGate(n, k)), basis_gates=["cx", "u"])
    # The errors have no symmetry: one qubit is turned, and each CX damps its control alone.
    preparation.u(0.2, 0.3, 0, 0)
    noise = NoiseModel(["cx", "u", "rz", "sx"])
    damping = amplitude_damping_error(0.01).expand(depolarizing_error(0, 1))
    noise.add_all_qubit_quantum_error(depolarizing_error(0.005, 2).compose(damping), "cx")
    simulator = AerSimulator(method="density_matrix", noise_model=noise, seed_simulator=1)
    saved = preparation.copy()
    saved.save_density_matrix()
    rho = simulator.run(saved, shots=1).result().data()["density_matrix"].data
    truth = float((dicke(n, k) @ rho @ dicke(n, k)).real)

    experiment = FidelityExperiment(DickeGate(n, k), direct=True)
    circuits = experiment.circuits(preparation)
    memories = (
        simulator.run(circuit, shots=repeats * shots, memory=True, seed_simulator=10**7 * index)
        .result()
        .get_memory()
        for index, circuit in enumerate(circuits)
    )
    counts = [[Counter(memory[run::repeats]) for run in range(repeats)] for memory in memories]
    found = [experiment.estimate(run) for run in zip(*counts, strict=True)]
    misses, errors = np.array([(one.value - truth, one.error) for one in found]).T
    return Runs(
        *(len(circuits), truth, misses.mean(), misses.std() / np.sqrt(repeats), errors.mean()),
        np.mean(np.abs(misses) <= 2 * errors),
        np.mean([one.lower <= truth <= one.upper for one in found]),
    )


def main() -> None:
    """Write the table."""
    rows = []
    for n, k, repeats, shots in (
        (4, 2, 400, 250),
        (6, 3, 400, 250),
        (8, 4, 400, 250),
        (10, 5, 2, 1785),
    ):
        runs = noisy_runs(n, k, repeats, shots)
        repeated = [f"{runs.bias:+.4f} ± {runs.bias_error:.4f}", f"{runs.coverage:.1%}"]
        repeated = [*repeated, f"{runs.bounded:.1%}"] if repeats > 2 else ["—"] * 3
        sizes = f"D({n}, {k})", runs.settings, f"{shots * runs.settings:,}"
        rows.append([*sizes, f"{runs.truth:.3f}", f"{runs.error:.4f}", *repeated])
    header = ["State", "Settings", "Shots a run", "Fidelity", "Standard error", "Bias"]
    write_table("certification", [*header, "Within two errors", "Bounds hold"], rows)


if __name__ == "__main__":
    main()
