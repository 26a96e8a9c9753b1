"""Tries each size limit from both sides: ``python -m benchmarks.limits``.

A case is an expression in ``x``, with a value that must finish and a value that must be refused.
Each runs in a new interpreter. With arguments, only the cases that mention one of them run, and the
docs are left as they are.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

from .report import write_table
from .timing import timed

_SETUP = """
import contextlib, io, math
import numpy as np
from qiskit.circuit import Parameter
from qiskit.quantum_info import SparsePauliOp
from qiskit_dicke import *
from qiskit_dicke._cli.main import main
from tests.bethe_references import random_mps

rng, angle = np.random.default_rng(0), Parameter("angle")

def dense(n, k, **options):
    return FixedWeightStatePrep(n, k, rng.normal(size=(math.comb(n, k), 2)) @ [1, 1j], **options)

def sparse(n, k, size):
    bits, terms = list("1" * k + "0" * (n - k)), {}
    while len(terms) < size:
        terms["".join(rng.permutation(bits))] = rng.normal()
    return FixedWeightStatePrep(n, k, terms)

def bethe(length, m, **options):
    chain = XXZChain(length, -0.5, boundary="open")
    return BetheStatePrep(chain, chain.ground_state_roots(m), **options)

def qaoa(n, reps):
    pairs = [("ZZ", [i, j], rng.normal()) for i in range(n) for j in range(i)]
    return dicke_qaoa_ansatz(SparsePauliOp.from_sparse_list(pairs, n), 10, reps)

def narrow(n, width):
    return FixedWeightStatePrep.from_mps(random_mps(n, n // 2, np.arange(width) % 2, rng))

def value(n, k):
    cost = SparsePauliOp.from_sparse_list([("ZZ", [j - 1, j], 1) for j in range(1, n)], n)
    return FixedWeightEstimator().run([(dicke_qaoa_ansatz(cost, k, 3), cost, [0.3] * 6)]).result()

def command(line):
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
    if status:
        raise ValueError(output.getvalue())
"""
_REFUSAL = """
try:
    {}
except ValueError as error:
    assert "limit" in str(error) or "at most" in str(error), error
else:
    raise SystemExit("the case was not refused")
"""


class Case(NamedTuple):
    """Some work, with its size as ``x``, and that size on either side of a limit."""

    name: str
    work: str
    below: int
    above: int


CASES = [
    Case("`DickeGate(x, 1000)`", "DickeGate(x, 1000).definition", 2000, 2001),
    Case("`DickeGate(x, 1)`", "DickeGate(x, 1).definition", 10**6 + 1, 10**6 + 2),
    Case("`DickeGate(x, 0)`", "DickeGate(x, 0).definition", 5 * 10**6, 5 * 10**6 + 1),
    Case("`DickeUnitary(x, x)`", "DickeUnitary(x, x).definition", 1414, 1415),
    Case(
        "`WeightDistributionBlock(2x, x, x)`",
        "WeightDistributionBlock(2 * x, x, x).definition",
        *(845, 846),
    ),
    Case("`DickeGate(4, 2).power(x)`", "DickeGate(4, 2).power(x).definition", 250_000, 250_001),
    Case("`DickeGate(x, 2).power(0.5)`", "DickeGate(x, 2).power(0.5).definition", 8, 9),
    Case("`DickeGate(x, 14).statevector()`", "DickeGate(x, 14).statevector()", 28, 29),
    Case("`DickeReflection(2x, x)`", "DickeReflection(2 * x, x, angle).definition", 288, 289),
    Case("`dicke_ansatz(2x, x)`", "dicke_ansatz(2 * x, x)", 447, 448),
    Case("The complete mixer on x qubits", "xy_mixer(x, angle, 'complete').decompose()", 577, 578),
    Case("QAOA on 100 qubits, x dense layers", "qaoa(100, x).decompose()", 93, 94),
    Case("Fixed weight (x, 2), all amplitudes", "dense(x, 2).definition", 200, 201),
    Case("Fixed weight (30, 15), x random strings", "sparse(30, 15, x).definition", 20_000, 20_001),
    Case(
        "Fixed weight, two strings that differ over x qubits",
        "FixedWeightStatePrep(x, 1, {f'{1:0{x}}': 1, f'{1:0<{x}}': 2}).definition",
        *(50_000, 50_001),
    ),
    Case(
        "Fixed weight (25,000, 1), x strings",
        "FixedWeightStatePrep(25_000, 1, np.arange(25_000) < x).definition",
        *(20_000, 20_001),
    ),
    Case("Bethe state of 3 roots on x sites", "bethe(x, 3).definition", 10_000, 10_001),
    Case("Bethe state of 6 roots on x sites", "bethe(x, 6).definition", 2670, 2671),
    Case("Bethe state of 8 roots on x sites", "bethe(x, 8).definition", 16, 17),
    Case(
        "Bethe state of 10 roots on x sites, `fidelity=0.01`",
        "bethe(x, 10, fidelity=0.01).definition",
        *(200, 201),
    ),
    Case(
        "The lowest state of a Heisenberg ring of x sites, `fidelity=0.3`",
        "XXZChain.antiferromagnet(x).eigenstates(x // 2, 1)[0].gate(fidelity=0.3).definition",
        *(48, 49),
    ),
    Case("`from_mps` on 40 sites, with bonds of width x", "narrow(40, x).definition", 64, 66),
    Case("`FixedWeightEstimator`, three layers at (x, 6)", "value(x, 6)", 46, 47),
    Case(
        "1,000 free fermions on x sites",
        "XXZChain(x, 0).eigenstates(1000, 1)[0].gate().definition",
        *(2000, 2001),
    ),
    Case(
        "`ground_state_roots(x)` on 10,000 sites",
        "XXZChain(10_000, -0.5).ground_state_roots(x)",
        *(2000, 2001),
    ),
    Case("All eigenstates of 7 down spins on x sites", "XXZChain(x, 0.3).eigenstates(7)", 14, 15),
    Case("The lowest x of (20, 10)", "XXZChain(20, 0.3).eigenstates(10, x)", 10, 11),
    Case("The lowest 2 of (x, 10)", "XXZChain(x, 0.3).eigenstates(10, 2)", 20, 21),
    Case(
        "The lowest x of (100, 50) at Δ = 0",
        "XXZChain(100, 0).eigenstates(50, x)",
        *(200_000, 200_001),
    ),
    Case("`QuditDickeGate([x, x, x])`", "QuditDickeGate([x] * 3).definition", 542, 543),
    Case("`QuditDickeGate([1] * x)`", "QuditDickeGate([1] * x).definition", 441, 442),
    Case("`QuditDickeUnitary(x, 3)`", "QuditDickeUnitary(x, 3).definition", 85, 86),
    Case("`SpinDickeGate(x, x, 1)`", "SpinDickeGate(x, x, 1).definition", 2165, 2166),
    Case("`SpinDickeGate(x, 1, 1)`", "SpinDickeGate(x, 1, 1).definition", 500_000, 500_001),
    Case("`SpinDickeGate(2, 1, x / 2)`", "SpinDickeGate(2, 1, x / 2).definition", 4095, 4096),
    Case("`QuditDickeGate([x, 1]).to_cirq()`", "QuditDickeGate([x, 1]).to_cirq()", 1999, 2000),
    Case("`QuditDickeGate([x, x, x]).to_cirq()`", "QuditDickeGate([x] * 3).to_cirq()", 36, 37),
    Case(
        "Schmidt coefficients of D(2x, x), cut in half",
        "dicke_schmidt_coefficients((x, x), x)",
        *(1_999_999, 2_000_000),
    ),
    Case("`spin_dicke_expansion(x, x, 1)`", "spin_dicke_expansion(x, x, 1)", 1_333_331, 1_333_332),
    Case(
        "`FidelityExperiment` of D(x, 20), `direct=True`",
        "FidelityExperiment(DickeGate(x, 20), direct=True).circuits()",
        *(40, 41),
    ),
    Case("The command line, on a grid of 100 by x", "command(f'4 2 -d grid:100x{x}')", 100, 101),
]


def row(case: Case) -> list[str]:
    """Run a case on both sides of its limit."""
    refusal = timed(_REFUSAL.format(case.work), f"{_SETUP}\nx = {case.above}")
    largest = timed(case.work, f"{_SETUP}\nx = {case.below}")
    cost = f"{largest.seconds:.1f} s, {largest.megabytes:,.0f} MB"
    cells = [case.name, f"{case.below:,}", cost, f"{case.above:,}", f"{refusal.seconds:.1f} s"]
    print(*cells, sep=" | ", flush=True)
    return cells


if __name__ == "__main__":
    words = sys.argv[1:]
    rows = [row(case) for case in CASES if any(word in case.name for word in words or [""])]
    if not words:
        write_table("limits", ["Case", "Largest x", "Time, memory", "Next x", "Refused in"], rows)
