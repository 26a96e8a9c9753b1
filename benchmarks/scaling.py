"""Time, memory and depth of large Dicke states: ``python -m benchmarks.scaling``."""

from __future__ import annotations

from qiskit.transpiler import CouplingMap

from qiskit_dicke import DickeGate, synth_dicke_line
from tests.dicke_references import assert_dicke
from tests.simulation import compiled, count, depth

from .report import run_parts, write_table
from .timing import timed

_ON_FEZ = """
from qiskit import QuantumCircuit, transpile
from qiskit_ibm_runtime.fake_provider import FakeFez
from qiskit_dicke import *
backend, circuit = FakeFez(), QuantumCircuit(100)
transpile(QuantumCircuit(2), backend)
"""
_QISKIT_ALONE = "import qiskit.transpiler.preset_passmanagers, qiskit.transpiler.passes"
_ENTRY_POINTS = """
from importlib.metadata import distribution
points = [p for p in distribution("qiskit-dicke").entry_points if p.group.startswith("qiskit.")]
"""


def synthesis() -> None:
    """Time the three constructions. Only the line is narrow enough to simulate, and so to count."""
    rows = []
    for height, width in ((25, 40), (40, 50), (50, 100), (100, 100)):
        n = height * width
        calls = f"line({n}, 10)", f"tree({n}, 10)", f"grid({height}, {width}, 10)"
        timings = [timed(f"synth_dicke_{call}") for call in calls]
        circuit = synth_dicke_line(n, 10)
        assert_dicke(circuit, n, 10)
        rows.append([f"D({n}, 10)", count(circuit), *timings])
    write_table("synthesis", ["State", "Gates on a line", "Line", "Tree", "Grid"], rows)


def depths() -> None:
    """Transpile and simulate the states whose depths show how it grows."""
    rows = []
    for n, side in ((128, None), (1024, None), (256, 16), (1024, 32)):
        grid = side and CouplingMap.from_grid(side, side)
        circuit = compiled(DickeGate(n, 4), coupling_map=grid)
        assert_dicke(circuit, n, 4)
        device = f"{side} × {side} grid" if side else "all-to-all"
        rows.append([f"D({n}, 4)", device, count(circuit), depth(circuit)])
    write_table("depths", ["State", "Device", "Count", "Depth"], rows)


def overheads() -> None:
    """Time what the plugins add to ``transpile``."""
    transpile = "transpile(circuit, backend, optimization_level=2, seed_transpiler=1)"
    gate = timed(f"circuit.append(DickeGate(100, 10), range(100)); {transpile}", _ON_FEZ, 5)
    finished = timed(transpile, _ON_FEZ + "circuit = synth_dicke_line(100, 10)", 5)
    loading = timed("for point in points: point.load()", _QISKIT_ALONE + _ENTRY_POINTS, 5)
    rows = [
        ["Transpiling `DickeGate(100, 10)` for FakeFez", f"{gate.seconds:.2f} s"],
        ["Transpiling its finished circuit", f"{finished.seconds:.2f} s"],
        ["Loading our plugins in a first `transpile()`", f"{1000 * loading.seconds:.1f} ms"],
    ]
    write_table("overheads", ["Work", "Best of five"], rows)


if __name__ == "__main__":
    run_parts(overheads, synthesis, depths)
