import itertools
import math
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector

from qiskit_dicke._planning.candidate import two_qubit_gates
from qiskit_dicke._states.fixed_weight import read_amplitudes
from qiskit_dicke._states.mps import MatrixProductState
from qiskit_dicke._synthesis.approximate import contraction, schedule, wing
from qiskit_dicke._synthesis.approximate.ansatz import Brickwork
from qiskit_dicke._synthesis.approximate.contraction import Contraction
from qiskit_dicke._synthesis.approximate.schedule import OneWing, TwoWings, scheduled, work_of
from qiskit_dicke._synthesis.approximate.stages import fastest_stage


def random_brickwork(generator, n, k, bonds, share=0.8):
    count = len(bonds)
    used = (generator.random((count, 2)) < share)[:, [0, 0, 0, 1]] | [False, False, True, False]
    unused = np.pi * generator.integers(-1, 2, (count, 1)) * [0, 0, 0, 1]
    angles = np.where(used, generator.normal(0, 2, (count, 4)), unused)
    return Brickwork(generator.permutation(n) < k, tuple(bonds), angles, used)


def compiled_lanes():
    pytest.importorskip("numba")
    assert fastest_stage().lanes == 4
    return 4


@pytest.mark.parametrize("is_compiled", [False, pytest.param(True, marks=pytest.mark.slow)])
@settings(max_examples=40)
@given(st.integers(2, 8), st.integers(0, 2**32), st.booleans(), st.sampled_from([0, 10, 1000]))
def test_any_brickwork_is_simulated_and_differentiated_rightly(is_compiled, n, seed, line, small):
    lanes = compiled_lanes() if is_compiled else 1
    generator = np.random.default_rng(seed)
    k = int(generator.integers(1, n))
    pairs = [*(itertools.pairwise(range(n)) if line else itertools.combinations(range(n), 2))]
    bonds = [pairs[index] for index in generator.integers(len(pairs), size=12)]
    brickwork = random_brickwork(generator, n, k, bonds)
    values = generator.normal(size=(math.comb(n, k), 2)) @ [1, 1j]
    # Narrow bonds lack some numbers of ones, which the circuit may still reach.
    target = MatrixProductState.from_amplitudes(read_amplitudes(n, k, values))
    target = target.truncated([2, 3, None][seed % 3])
    vector = target.amplitudes().vector()

    def simulated(angles):
        circuit = brickwork._replace(angles=angles).circuit()
        assert [tuple(sorted(pair)) for pair in two_qubit_gates(circuit)] == brickwork.gates()
        return np.vdot(vector, Statevector(circuit).data)

    with mock.patch.object(wing, "_SMALL", small), mock.patch.object(contraction, "_PART", 2):
        kind = TwoWings if line and seed % 4 else OneWing
        stages = kind(target, brickwork.start.astype(int).tolist(), brickwork.bonds, lanes)
        contract = Contraction(stages, np.complex128)
    assert {*np.concatenate(contract.windows).tolist()} == {*range(12)}
    # The angles change between the calls, so that the ends which are kept go out of date.
    for window in generator.integers(len(contract.windows), size=2):
        moved = generator.normal(size=(12, 4)) * brickwork.used * (generator.random((12, 1)) < 0.2)
        brickwork = brickwork._replace(angles=brickwork.angles + moved)
        overlap = simulated(brickwork.angles)
        measured = contraction.overlap(target, brickwork.start, brickwork.bonds, brickwork.blocks())
        assert measured == pytest.approx(overlap, abs=1e-12)
        logarithm, gradient = contract(brickwork.angles, window)
        assert math.exp(logarithm) == pytest.approx(abs(overlap), abs=1e-12)
        if abs(overlap) > 1e-3:
            shift, inside = np.zeros((12, 4)), contract.windows[window]
            shift[inside] = 1e-6 * generator.normal(size=(len(inside), 4)) * brickwork.used[inside]
            ratio = simulated(brickwork.angles + shift) / simulated(brickwork.angles - shift)
            change = (gradient * shift).sum()
            assert change == pytest.approx(math.log(abs(ratio)) / 2, rel=1e-4, abs=1e-11)


@settings(max_examples=60)
@given(st.integers(2, 4), st.integers(0, 2**32))
def test_merging_bricks_keeps_the_state_and_adds_no_gate(n, seed):
    generator = np.random.default_rng(seed)
    bonds = [(low, low + 1) for low in generator.integers(n - 1, size=10).tolist()]
    brickwork = random_brickwork(generator, n, n // 2, bonds, share=0.4)
    merged = brickwork.merged()
    before, after = (Statevector(one.circuit()).data for one in (brickwork, merged))
    np.testing.assert_allclose(after, before, atol=1e-12)
    assert merged.count() <= (1 if n == 2 else brickwork.count())


@settings(max_examples=30)
@given(st.integers(2, 5), st.integers(0, 2**32))
def test_dropping_bricks_of_mere_phases_keeps_the_state_and_the_gates(n, seed):
    generator = np.random.default_rng(seed)
    bonds = [(low, low + 1) for low in generator.integers(n - 1, size=10).tolist()]
    brickwork = random_brickwork(generator, n, n // 2, bonds, share=0.4)
    compact = brickwork.compacted()
    before, after = (Statevector(one.circuit()).data for one in (brickwork, compact))
    assert abs(np.vdot(before, after)) == pytest.approx(1, abs=1e-12)
    assert compact.gates() == brickwork.gates()
    assert compact.used[:, [0, 3]].any(axis=1).all()


def test_the_compiled_loops_agree_with_numpy_on_wide_bonds_in_single_precision():
    generator = np.random.default_rng(0)
    values = generator.normal(size=(math.comb(12, 6), 2)) @ [1, 1j]
    target = MatrixProductState.from_amplitudes(read_amplitudes(12, 6, values))
    bonds = [(low, low + 1) for layer in range(5) for low in range(layer % 2, 11, 2)]
    brickwork = random_brickwork(generator, 12, 6, bonds)

    def contracted(lanes, dtype):
        stages = scheduled(target, brickwork.start, bonds, lanes)
        return Contraction(stages, dtype)(brickwork.angles, contraction.WHOLE)

    logarithm, slopes = contracted(compiled_lanes(), np.complex64)
    true_logarithm, true_slopes = contracted(1, np.complex128)
    assert logarithm == pytest.approx(true_logarithm, abs=1e-4)
    np.testing.assert_allclose(slopes, true_slopes, atol=1e-3)


def test_the_stages_of_the_example_in_the_module():
    target = MatrixProductState.from_amplitudes(read_amplitudes(8, 4, np.ones(70)))
    bonds = [(low, low + 1) for layer in range(3) for low in range(layer % 2, 7, 2)]
    with mock.patch.object(wing, "_SMALL", 0):
        spans = wing.Wing(target.sites, [1, 0] * 4, dict(enumerate(bonds)), 1).spans
    assert spans == [(0, 4, [0, 1, 4, 7]), (2, 6, [2, 5, 8]), (4, 8, [3, 6, 9]), (6, 8, [10])]


def test_the_parts_of_the_example_of_two_wings():
    lows = [0, 2, 4, 6, 8, 3, 5, 2, 4, 6, 1, 3, 5, 7, 0, 2, 6, 8]
    apex, qubits = schedule._apex_of([(low, low + 1) for low in lows], middle=5)
    assert list(apex) == [1, 2, 3, 5, 6, 8] and qubits == range(2, 8)


@pytest.mark.parametrize("is_staircase", [False, True])
def test_the_work_is_linear_in_the_length(is_staircase):
    def work(n):
        pair = [np.eye(2)[None], np.eye(2)[::-1, :, None]]
        target = MatrixProductState.from_arrays(pair * (n // 2))
        if is_staircase:
            lows = 9 * sorted(range(n - 1), key=lambda low: abs(low - n // 2))
        else:
            lows = [low for layer in range(13) for low in range(layer % 2, n - 1, 2)]
        bonds = [(low, low + 1) for low in lows]
        return sum(work_of(scheduled(target, np.arange(n) % 2 == 0, bonds)))

    assert work(120) - work(80) == work(80) - work(40)
