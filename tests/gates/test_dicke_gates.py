import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import Statevector
from qiskit.transpiler.passes import HLSConfig

import qiskit_dicke as qd
from tests.dicke_references import dicke, symmetric
from tests.simulation import assert_state, compiled, count, depth, state

METHODS = [None, "line", "tree", "grid"]


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: qd.DickeGate(-3, 1), ValueError, "n must be at least 1"),
        (lambda: qd.DickeGate(4, -1), ValueError, "k must be at least 0"),
        (lambda: qd.DickeGate(4.5, 1), TypeError, "n must be an integer"),
        (lambda: qd.DickeGate(4, 1.5), TypeError, "k must be an integer"),
        (lambda: qd.DickeGate(4, True), TypeError, "k must be an integer"),
        (lambda: qd.DickeGate(3, 12), ValueError, "swapped"),
        (lambda: qd.DickeGate(4, 2, method="ring"), ValueError, "unknown method 'ring'"),
        (lambda: qd.DickeGate(10**6, 10), ValueError, "limit is 5,000,000"),
        (lambda: qd.DickeGate(10**30, 0), ValueError, "limit is 5,000,000"),
        (lambda: qd.DickeGate(4, 2, q=0), ValueError, "q must not be 0"),
        (lambda: qd.DickeGate(4, 2, q=np.nan), ValueError, "q must be finite"),
        (lambda: qd.DickeGate(4, 2, q=Parameter("q")), TypeError, "unbound Parameter"),
        (lambda: qd.DickeGate(2, 1, weights=[Parameter("w"), 1]), TypeError, "unbound Parameter"),
        (lambda: qd.DickeGate(4, 2, weights=[1, 0, 0, 0]), ValueError, "at least k=2 non-zero"),
        (lambda: qd.DickeGate(4, 2, weights=[1, 2, 3]), ValueError, "each of 4 qubits"),
        (lambda: qd.DickeGate(2, 1, weights=[1, np.inf]), ValueError, "weights must be finite"),
        (lambda: qd.DickeGate(40, 1).statevector(), ValueError, "limit is 28 qubits"),
        (lambda: qd.DickeUnitary(3, 4), ValueError, "k must be at most n"),
        (lambda: qd.DickeUnitary(3000, 3000), ValueError, "limit is 5,000,000"),
        (lambda: qd.WeightDistributionBlock(4, 5, 2), ValueError, "m must be at most n"),
        (lambda: qd.WeightDistributionBlock(4, -1, 2), ValueError, "m must be at least 0"),
        (lambda: qd.SymmetricStatePrep(2, [1, 1, 1, 1]), ValueError, "at most n \\+ 1"),
        (lambda: qd.SymmetricStatePrep(2, [0, 0]), ValueError, "all zero"),
        (lambda: qd.SymmetricStatePrep(2, []), ValueError, "all zero"),
        (lambda: qd.SymmetricStatePrep(2, [np.nan]), ValueError, "finite"),
        (lambda: qd.SymmetricCompression(2, 3), ValueError, "k must be at most n"),
        (lambda: qd.synth_dicke_line(4, 2, optimize="fast"), ValueError, "unknown objective"),
        (lambda: qd.synth_dicke_grid(0, 2, 0), ValueError, "rows must be at least 1"),
        (lambda: qd.DickeGate(12, 2).power(0.5), ValueError, "dense matrix"),
    ],
)
def test_bad_arguments_name_the_cause(build, error, message):
    with pytest.raises(error, match=message):
        build()


def test_arguments_as_people_pass_them():
    assert qd.DickeGate(np.int64(5), np.uint8(2), q=np.float32(2)) == qd.DickeGate(5, 2, q=2)
    assert qd.DickeGate(5, 2, q=complex(-1, -0.0)) == qd.DickeGate(5, 2, q=-1)
    expected = dicke(4, 2, weights=[1, 2, 3, 4])
    ramp = np.arange(1, 5)
    for weights in ((1, 2, 3, 4), ramp, ramp.astype(np.float32), ramp * 1e-200, ramp * 1e200):
        assert_state(qd.DickeGate(4, 2, weights=weights).definition, expected)
    for amplitudes in (ramp, ramp.astype(np.complex64), ramp * 1e-310, ramp * 1e300):
        assert_state(qd.SymmetricStatePrep(4, amplitudes).definition, symmetric(4, ramp))


def test_changing_an_array_does_not_change_the_gate():
    values = np.array([1, 2, 3, 4], dtype=complex)
    weighted, mixed = qd.DickeGate(4, 2, weights=values), qd.SymmetricStatePrep(4, values)
    values[0] = weighted.weights[1] = mixed.amplitudes[1] = 9
    assert_state(weighted.definition, dicke(4, 2, weights=[1, 2, 3, 4]))
    assert_state(mixed.definition, symmetric(4, [1, 2, 3, 4]))


@given(st.data())
def test_random_symmetric_states(data):
    n = data.draw(st.integers(1, 9))
    values = st.sampled_from([0, 0, 1, -1, 0.3j, 2 - 1j])
    amplitudes = data.draw(st.lists(values, min_size=1, max_size=n + 1).filter(any))
    gate = qd.SymmetricStatePrep(n, amplitudes, method=data.draw(st.sampled_from(METHODS)))
    np.testing.assert_allclose(gate.statevector().data, symmetric(n, amplitudes), atol=1e-12)
    device = data.draw(st.sampled_from(["all", "line"]))
    assert_state(compiled(gate, device), symmetric(n, amplitudes))


def test_high_weights_cost_what_low_ones_do():
    low, high = [1, 2j, 3], [0] * 8 + [3, 2j, 1]
    circuits = [compiled(qd.SymmetricStatePrep(10, amplitudes)) for amplitudes in (low, high)]
    assert count(circuits[0]) == count(circuits[1]) <= 40
    assert_state(circuits[0], symmetric(10, low))
    assert_state(circuits[1], symmetric(10, high))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("n", "k"), [(1, 1), (4, 0), (5, 1), (8, 2), (8, 3), (7, 5), (7, 7), (10, 9)]
)
def test_compression_writes_the_weight_in_binary_and_inverts(n, k, method):
    rng = np.random.default_rng(n + k)
    amplitudes = rng.normal(size=k + 1) + 1j * rng.normal(size=k + 1)
    amplitudes /= np.linalg.norm(amplitudes)
    gate = qd.SymmetricCompression(n, k, method=method)
    compressed = Statevector(symmetric(n, amplitudes)).evolve(gate.definition)
    np.testing.assert_allclose(compressed.data, np.pad(amplitudes, (0, 2**n - k - 1)), atol=1e-11)
    circuit = QuantumCircuit(n)
    for step in (qd.SymmetricStatePrep(n, amplitudes), gate, gate.inverse()):
        circuit.append(step, range(n))
    assert_state(compiled(circuit, "line"), symmetric(n, amplitudes))


def test_compression_follows_the_device_when_the_input_is_vouched_for():
    circuit = QuantumCircuit(14)
    circuit.append(qd.SymmetricStatePrep(14, [1, 2, 2]), range(14))
    circuit.append(qd.SymmetricCompression(14, 2), range(14))
    vouched = HLSConfig(symmetric_compression=[("default", {"assume_symmetric": True})])
    careful, shallow = compiled(circuit), compiled(circuit, hls_config=vouched)
    assert depth(shallow) < depth(careful)
    for result in (careful, shallow):
        np.testing.assert_allclose(state(result)[:3], [1 / 3, 2 / 3, 2 / 3], atol=1e-10)
