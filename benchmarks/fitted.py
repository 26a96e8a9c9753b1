"""Fitted ground states of the XXZ chain, and two peers: ``python -m benchmarks.fitted``.

The peers are qclib and qiskit-addon-aqc-tensor.
"""

from __future__ import annotations

import importlib.util
import itertools
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit_aer import AerSimulator
from scipy.optimize import OptimizeResult, minimize

from qiskit_dicke import BetheStatePrep, XXZChain
from tests.bethe_references import indices
from tests.brickwork_references import ground_state
from tests.simulation import circuit_of, compiled, count, depth, state

from .report import run_parts, write_table
from .timing import timed

FIDELITY = 0.99
_PEER_SECONDS = 50

_CASES = [
    (12, 6, -1, "open", "line"),
    (16, 8, -1, "open", "line"),
    (20, 10, -1, "open", "line"),
    (12, 6, -1, "periodic", "line"),
    (12, 6, -1, "periodic", "ring"),
    (20, 4, -0.5, "open", "line"),
]
_SETUP = """
from qiskit import qpy
from qiskit.transpiler import CouplingMap
from qiskit_dicke import BetheStatePrep, XXZChain
from tests.simulation import compiled
chain = XXZChain({}, {}, boundary={!r})
roots = chain.ground_state_roots({})
"""
_WORK = """
began = time.process_time()
gate = BetheStatePrep(chain, roots, fidelity={})
circuit = compiled(gate, coupling_map=CouplingMap.from_{}(chain.length))
circuit.metadata["seconds"] = time.process_time() - began
with open({!r}, "wb") as file:
    qpy.dump(circuit, file)
"""


def exact_vector(length: int, m: int, delta: float, boundary: str) -> np.ndarray:
    """Return the lowest state of a sector, by diagonalising it."""
    vector = np.zeros(2**length)
    vector[indices(length, m)] = ground_state(length, m, delta, boundary == "periodic")
    return vector


def fidelity_of(circuit: QuantumCircuit, vector: np.ndarray) -> float:
    """Simulate a transpiled circuit."""
    return abs(np.vdot(vector, state(circuit))) ** 2


def ours() -> None:
    """Fit and transpile each state in a new process, and simulate what comes out."""
    rows = []
    for length, m, delta, boundary, coupling in _CASES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "circuit.qpy")
            setup = _SETUP.format(length, delta, boundary, m)
            megabytes = timed(_WORK.format(FIDELITY, coupling, str(path)), setup).megabytes
            with path.open("rb") as file:
                (circuit,) = qpy.load(file)
        reached = fidelity_of(circuit, exact_vector(length, m, delta, boundary))
        assert reached >= FIDELITY
        name = f"{boundary} ({length}, {m}), Δ = {delta}".replace("-", "−")
        cost = f"{circuit.metadata['seconds']:.0f} s, {megabytes:.0f} MB"
        rows.append([name, coupling, count(circuit), depth(circuit), f"{reached:.4f}", cost])
        print(rows[-1], flush=True)
    header = ["Ground state", "Qubits in a", "Count", "Depth", "Fidelity", "Processor time, memory"]
    write_table("fitted", header, rows)


def _own(vector: np.ndarray, length: int) -> Iterator[QuantumCircuit]:
    chain = XXZChain(length, -1, boundary="open")
    yield circuit_of(
        BetheStatePrep(chain, chain.ground_state_roots(length // 2), fidelity=FIDELITY)
    )


def _low_rank(vector: np.ndarray, length: int) -> Iterator[QuantumCircuit]:
    """Yield qclib's circuit for each Schmidt rank in turn."""
    from qclib.state_preparation import LowRankInitialize

    for bits in range(length // 2 + 1):
        yield circuit_of(LowRankInitialize(vector, opt_params={"lr": 2**bits}))


def _bounded_error(vector: np.ndarray, length: int) -> Iterator[QuantumCircuit]:
    """Yield the circuit of qclib's own search within the same budget."""
    from qclib.state_preparation import BaaLowRankInitialize

    options = {"max_fidelity_loss": 1 - FIDELITY, "use_low_rank": True}
    yield circuit_of(BaaLowRankInitialize(vector, opt_params=options))


def _stopper(deadline: float) -> Callable[..., None]:
    """Return a callback that ends a fit at the fidelity or the deadline."""

    def stop(intermediate_result: OptimizeResult) -> None:
        if intermediate_result.fun < 1 - FIDELITY or time.process_time() > deadline:
            raise StopIteration

    return stop


def _aqc(vector: np.ndarray, length: int) -> Iterator[QuantumCircuit]:
    """Yield AQC-Tensor's fit of ever more layers, started from pairs as our own fit is."""
    from qiskit_addon_aqc_tensor.ansatz_generation import generate_ansatz_from_circuit
    from qiskit_addon_aqc_tensor.objective import MaximizeStateFidelity
    from qiskit_addon_aqc_tensor.simulation import tensornetwork_from_circuit

    simulator = AerSimulator(method="matrix_product_state")
    target = QuantumCircuit(length)
    target.initialize(vector)
    target = tensornetwork_from_circuit(target, simulator)
    start, generator = QuantumCircuit(length), np.random.default_rng(0)
    for site in range(0, length, 2):
        start.h(site)
        start.x(site + 1)
        start.cx(site, site + 1)
    for layer in itertools.count(1):
        for site in range(layer % 2, length - 1, 2):
            for rotate in (start.rxx, start.ryy, start.rzz):
                rotate(generator.normal(0, 0.2), site, site + 1)
        if layer % 2:
            continue
        ansatz, angles = generate_ansatz_from_circuit(start, qubits_initially_zero=True)
        loss = MaximizeStateFidelity(target, ansatz, simulator).loss_function
        stop, options = _stopper(time.process_time() + _PEER_SECONDS / 2), {"ftol": 1e-5}
        found = minimize(loss, angles, jac=True, method="L-BFGS-B", callback=stop, options=options)
        yield ansatz.assign_parameters(found.x)


_METHODS: list[tuple[str, str, Callable[..., Iterator[QuantumCircuit]]]] = [
    ("qiskit_dicke", "`BetheStatePrep(fidelity=0.99)`", _own),
    ("qclib", "qclib `LowRankInitialize`", _low_rank),
    ("qclib", "qclib `BaaLowRankInitialize`", _bounded_error),
    ("qiskit_addon_aqc_tensor", "AQC-Tensor, with Aer", _aqc),
]


def _first_good(circuits: Iterator[QuantumCircuit], vector: np.ndarray) -> str:
    """Describe the first circuit that reaches the fidelity, or the last one within the time."""
    began = time.process_time()
    for circuit in circuits:
        on_line = compiled(circuit, "line")
        seconds, reached = time.process_time() - began, fidelity_of(on_line, vector)
        if reached >= FIDELITY or seconds > _PEER_SECONDS:
            break
    short = "" if reached >= FIDELITY else " (short)"
    return f"{count(on_line)} at {reached:.4f}{short}, {seconds:.0f} s"


def peers() -> None:
    """Set the open chain's half-filled ground state beside the peers' circuits, on a line."""
    lengths, rows = (8, 12), []
    for module, name, method in _METHODS:
        if importlib.util.find_spec(module) is None:
            raise SystemExit(f"{module} is not installed, so the peers' table is left as it is")
        vectors = [exact_vector(length, length // 2, -1, "open") for length in lengths]
        cells = [_first_good(method(v, n), v) for v, n in zip(vectors, lengths, strict=True)]
        rows.append([name, *cells])
        print(rows[-1], flush=True)
    write_table("fitted-peers", ["Method", *(f"{length} sites" for length in lengths)], rows)


if __name__ == "__main__":
    run_parts(ours, peers)
