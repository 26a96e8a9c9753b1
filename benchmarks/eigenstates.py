"""Times ``XXZChain.eigenstates``, and counts the gates of free fermions.

With ``--sweep`` it instead checks every eigenstate of many short chains against the Hamiltonian
built from spin matrices. Simulating every gate takes half an hour; with ``--sweep 50`` one gate
in 50 is simulated, and the other states come from ``statevector()``.
"""

from __future__ import annotations

import argparse
import itertools
from collections.abc import Iterator

import numpy as np
from qiskit.quantum_info import Statevector

from qiskit_dicke import BetheStatePrep, XXZChain
from tests.bethe_references import indices, slater, spin_hamiltonian
from tests.simulation import compiled, count, depth
from tests.simulation import state as final_state

from .report import write_table
from .timing import timed

REQUESTS = {
    "All 924 of the antiferromagnetic ring (12,6)": "XXZChain.antiferromagnet(12).eigenstates(6)",
    "All 924 of (12,6), open, Δ = 0.3, with fields": (
        "XXZChain(12, 0.3, boundary='open', h_left=0.1, h_right=0.3).eigenstates(6)"
    ),
    "Lowest 5 of the antiferromagnetic ring (20,10)": (
        "XXZChain.antiferromagnet(20).eigenstates(10, 5)"
    ),
    "Lowest 5 of (20,10), open, Δ = 0.3": "XXZChain(20, 0.3, boundary='open').eigenstates(10, 5)",
    "Lowest 1000 of (100,50), Δ = 0": "XXZChain(100, 0).eigenstates(50, 1000)",
}
BOUNDARIES = {
    "periodic": {},
    "open": {"boundary": "open"},
    "open, fields 0.1 and 0.3": {"boundary": "open", "h_left": 0.1, "h_right": 0.3},
}
DELTAS = (-2, -1, -0.5, 0, 0.3, 1, 2)
_MAX_SIMULATED_SITES = 20


def times() -> None:
    """Write the time and memory that it takes to list states with their roots."""
    rows = [[name, timed(f"[state.roots for state in {call}]")] for name, call in REQUESTS.items()]
    write_table("eigenstate-times", ["States, with their roots", "Time, peak memory"], rows)


def _lowest_modes(chain: XXZChain, m: int) -> np.ndarray:
    """Return the m orbitals of least energy at Δ = 0, one in each row."""
    sites = np.arange(1, chain.length + 1)
    if chain.boundary == "open":
        return np.sin(np.pi * np.outer(range(1, m + 1), sites) / (chain.length + 1))
    return np.exp(2j * np.pi * np.outer(np.arange(m) - (m - 1) / 2, sites) / chain.length)


def free_fermions() -> None:
    """Write the cost of the lowest state at Δ = 0 on a line."""
    rows = []
    for length, m in [(12, 6), (20, 4), (20, 10), (50, 25), (100, 50)]:
        chains = XXZChain(length, 0), XXZChain(length, 0, boundary="open")
        circuits = [compiled(chain.eigenstates(m, 1)[0].gate(), "line") for chain in chains]
        simulated = length <= _MAX_SIMULATED_SITES
        for chain, circuit in zip(chains, circuits, strict=True) if simulated else ():
            assert abs(np.vdot(slater(_lowest_modes(chain, m)), final_state(circuit))) > 1 - 1e-7
        figures = [f"{count(circuit)}, {depth(circuit)}" for circuit in circuits]
        name = f"({length},{m})" + " †" * (not simulated)
        rows.append([name, *figures, f"{2 * m * (length - m)}, {2 * length}"])
    write_table("free-fermions", ["(L,M)", "Periodic", "Open", "2M(L−M), 2L"], rows)


def _check_sector(
    chain: XXZChain, matrix: np.ndarray, m: int, simulate: Iterator[bool]
) -> tuple[int, int, int, float]:
    """Return the numbers of states, of simulated ones and of those with roots, and the error."""
    states, rows = chain.eigenstates(m), indices(chain.length, m)
    simulated = list(itertools.islice(simulate, len(states)))
    vectors = np.column_stack(
        [
            Statevector(state.gate().definition if by_gate else state.statevector()).data
            for state, by_gate in zip(states, simulated, strict=True)
        ]
    )
    energies = np.linalg.eigvalsh(matrix[np.ix_(rows, rows)])
    errors = [
        energies - [state.energy for state in states],
        matrix @ vectors - vectors * energies,
        vectors[rows].conj().T @ vectors[rows] - np.eye(len(rows)),
    ]
    rooted = [index for index, state in enumerate(states) if state.roots is not None]
    for index in rooted:
        bethe = BetheStatePrep(chain, states[index].roots).statevector().data
        errors.append(bethe * np.vdot(bethe, vectors[:, index]) - vectors[:, index])
    return len(states), sum(simulated), len(rooted), max(np.abs(error).max() for error in errors)


def sweep(stride: int) -> None:
    """Check every sector of up to 8 sites, and write how many states have roots."""
    rows, simulate = [], (index % stride == 0 for index in itertools.count())
    for name, options in BOUNDARIES.items():
        results = []
        for delta, length in itertools.product(DELTAS, range(2, 9)):
            chain = XXZChain(length, delta, **options)
            matrix = spin_hamiltonian(chain)
            results += [_check_sector(chain, matrix, m, simulate) for m in range(length + 1)]
            print(name, delta, length, max(error for *_, error in results), flush=True)
        *counts, errors = zip(*results, strict=True)
        if not max(errors) < 1e-8:
            raise ArithmeticError(f"a state of the chains '{name}' is off by {max(errors)}")
        rows.append([name, *map(sum, counts), f"{max(errors):.0e}"])
    header = ["Chain", "States", "Gates simulated", "With roots", "Largest error"]
    write_table("eigenstate-sweep", header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.eigenstates", description=__doc__)
    parser.add_argument("--sweep", nargs="?", const=1, type=int, metavar="STRIDE")
    if stride := parser.parse_args().sweep:
        sweep(stride)
    else:
        times()
        free_fermions()
