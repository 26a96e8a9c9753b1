"""Measures one library's circuits, each size in a process of its own."""

from __future__ import annotations

import functools
import importlib
import multiprocessing
import queue
import resource
import time
import warnings
from collections.abc import Iterator
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import state_fidelity
from qiskit.transpiler import CouplingMap

from .libraries import OURS, Variant, dicke_vector
from .records import TARGETS

Row = dict[str, Any]

NOISY_SIZES = ((6, 3), (8, 2), (8, 4))
# Good qubits of FakeFez, by the state's size. The last two are for libraries that use ancillas.
# They are fixed, so that a library which is measured again compares with the stored rows of others.
_PATH = (127, 126, 125, 124, 123, 136, 143, 142, 141, 140)
_NOISY_PATHS = {6: _PATH[1:-1], 8: _PATH}
_CHECK_SECONDS = 10


@functools.cache
def _backend(name: str) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        backend = getattr(importlib.import_module("qiskit_ibm_runtime.fake_provider"), name)()
    backend.target.build_coupling_map()
    return backend


def _device(target: str, n: int) -> tuple[dict[str, Any], CouplingMap | None]:
    if target in ("grid", "heavy-hex"):
        backend = _backend("FakeNighthawk" if target == "grid" else "FakeFez")
        return {"backend": backend}, backend.coupling_map
    line = CouplingMap.from_line(n) if target == "line" else None
    return {"basis_gates": ["cx", "u"], "coupling_map": line}, line


def _transpile(circuit: QuantumCircuit, **options: Any) -> QuantumCircuit:
    return transpile(circuit, optimization_level=2, seed_transpiler=1, **options)


def _row(variant: Variant, n: int, k: int, **figures: Any) -> Row:
    return {"library": variant.library, "variant": variant.name, "n": n, "k": k, **figures}


def _work(variant: Variant, n: int, k: int, results: Any) -> None:
    """Send a row for each target, and then the fidelity of each."""
    from tests.dicke_references import overlap

    importlib.import_module(variant.module)
    start_memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    built, building, to_check = None, 0.0, {}
    for target in TARGETS:
        _, coupling_map = _device(target, n)
        start = time.process_time()
        if built is None or variant.reads_device:
            built = variant.build(n, k, coupling_map)
            building = time.process_time() - start
        # The line is as long as the circuit is wide, ancillas included.
        device, _ = _device(target, built.circuit.num_qubits)
        start = time.process_time()
        circuit = _transpile(built.circuit, **device, **built.options)
        seconds = building + time.process_time() - start
        memory = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - start_memory) / 1024
        depth = circuit.depth(lambda item: len(item.qubits) == 2)
        figures = {"count": circuit.num_nonlocal_gates(), "depth": depth}
        results.put((target, figures | {"seconds": round(seconds, 2), "megabytes": round(memory)}))
        # Swaps make a matrix product state slow, so a routed circuit is checked before routing.
        to_check[target] = circuit if variant.reads_device else to_check.get(TARGETS[0], circuit)
    results.put(None)
    known: dict[int, float] = {}
    for target, circuit in to_check.items():
        if id(circuit) not in known:
            ancillas_at_zero = [0] * n + [-100] * circuit.num_qubits
            known[id(circuit)] = round(float(abs(overlap(circuit, k, ancillas_at_zero)) ** 2), 9)
        results.put((target, {"fidelity": known[id(circuit)]}))


def measure(variant: Variant, n: int, k: int, limit: float) -> Iterator[Row]:
    """Yield a row for each target that is done within ``limit`` seconds of the one before."""
    # qrisp starts JAX's threads, which do not survive a fork, so each worker imports it anew.
    if variant.library != "qrisp":
        importlib.import_module(variant.module)
    importlib.import_module("tests.dicke_references")
    for target in TARGETS:
        _device(target, n)
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    worker = context.Process(target=_work, args=(variant, n, k, results))
    worker.start()
    rows: dict[str, Row] = {}
    try:
        for _ in range(2 * len(TARGETS) + 1):
            if (message := results.get(timeout=limit)) is None:
                limit = limit if variant.library == OURS else _CHECK_SECONDS
            else:
                rows.setdefault(message[0], {"fidelity": None}).update(message[1])
    except queue.Empty:
        pass
    worker.kill()
    worker.join()
    for target, row in rows.items():
        yield _row(variant, n, k, target=target, **row)


def noisy_fidelities(variants: list[Variant]) -> Iterator[Row]:
    """Yield each circuit's fidelity under FakeFez's noise, all on the same path of qubits."""
    from qiskit_aer import AerSimulator

    fez = _backend("FakeFez")
    simulator = AerSimulator.from_backend(fez, method="density_matrix")
    for n, k in NOISY_SIZES:
        path = _NOISY_PATHS[n]
        for variant in variants:
            built = variant.build(n, k, CouplingMap.from_line(n))
            width = built.circuit.num_qubits
            small = _transpile(
                built.circuit,
                coupling_map=CouplingMap.from_line(width),
                basis_gates=["cz", "rz", "sx", "x"],
                **built.options,
            )
            circuit = QuantumCircuit(fez.num_qubits).compose(small, path[:width])
            circuit.save_density_matrix([path[q] for q in small.layout.final_index_layout()[:n]])
            state = simulator.run(circuit, shots=1).result().data()["density_matrix"]
            fidelity = state_fidelity(state, dicke_vector(n, k), validate=False)
            yield _row(variant, n, k, fidelity=round(fidelity, 4))
