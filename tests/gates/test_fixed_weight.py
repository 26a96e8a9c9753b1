import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit import Parameter
from qiskit.quantum_info import Statevector

from qiskit_dicke import DickeGate, FixedWeightStatePrep
from qiskit_dicke._synthesis.fixed_weight import prefix_tree as synthesis
from tests.bethe_references import fixed_weight, indices
from tests.dicke_references import mps_amplitudes
from tests.simulation import assert_state, compiled, count


def random_amplitudes(n, k, is_complex):
    rng = np.random.default_rng(n * k)
    return rng.normal(size=math.comb(n, k)) + 1j * is_complex * rng.normal(size=math.comb(n, k))


# The counts of plain parity walks, real and complex.
WALKS = {
    (8, 2): (63, 90),
    (8, 4): (112, 183),
    (10, 5): (422, 673),
    (12, 3): (561, 780),
    (12, 6): (1601, 2524),
    (16, 2): (575, 694),
}


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(("n", "k"), [*WALKS, (2, 1), (3, 1), (4, 2), (5, 2), (6, 3), (7, 5)])
def test_random_states_are_exact_and_cheap(n, k, is_complex):
    amplitudes = random_amplitudes(n, k, is_complex)
    circuit = compiled(FixedWeightStatePrep(n, k, amplitudes))
    assert_state(circuit, fixed_weight(n, k, amplitudes), atol=1e-8)
    assert count(circuit) <= 2**n - n - 1
    if (n, k) in WALKS:
        assert count(circuit) <= 1.1 * WALKS[n, k][is_complex]


@pytest.mark.parametrize("is_complex", [False, True])
def test_two_ones_on_thirty_qubits(is_complex):
    amplitudes = random_amplitudes(30, 2, is_complex)
    circuit = compiled(FixedWeightStatePrep(30, 2, amplitudes))
    assert count(circuit) <= 4 * len(amplitudes)
    simulated = mps_amplitudes(circuit, indices(30, 2))
    np.testing.assert_allclose(simulated, amplitudes / np.linalg.norm(amplitudes), atol=1e-7)


def test_phases_by_short_walks(monkeypatch):
    monkeypatch.setattr(synthesis, "_MAX_SINGLE_DIAGONAL", 0)
    amplitudes = random_amplitudes(11, 2, True)
    assert_state(
        FixedWeightStatePrep(11, 2, amplitudes).definition, fixed_weight(11, 2, amplitudes)
    )


@given(st.data())
def test_sparse_states_with_every_construction(data):
    n = data.draw(st.integers(1, 6))
    k = data.draw(st.integers(0, n))
    values = st.sampled_from(data.draw(st.sampled_from([[0, 0, 1, -2], [0, 1j, -1, 0.3, 1e-12]])))
    size = math.comb(n, k)
    amplitudes = data.draw(st.lists(values, min_size=size, max_size=size).filter(any))
    expected = fixed_weight(n, k, amplitudes)
    for method in (None, "recursive", "walk"):
        gate = FixedWeightStatePrep(n, k, amplitudes, method=method)
        assert_state(gate.definition, expected)
    np.testing.assert_allclose(gate.statevector().data, expected, atol=1e-14)
    for name in ("walks", "recursion"):
        assert_state(synthesis.FixedWeightCircuits(gate._state)._build(name), expected)


def test_zero_amplitudes_make_it_cheaper():
    sparse = {"000000001111": 1, "110000000011": -2, "001011010000": 1j}
    circuit = compiled(FixedWeightStatePrep(12, 4, sparse))
    assert count(circuit) <= 25
    expected = np.zeros(2**12, dtype=complex)
    expected[[int(bits, 2) for bits in sparse]] = np.array([*sparse.values()]) / math.sqrt(6)
    assert_state(circuit, expected)


@pytest.mark.parametrize("device", ["all", "Fez"])
def test_equal_amplitudes_get_the_dicke_circuit(device):
    circuit = compiled(FixedWeightStatePrep(8, 4, [-2j] * 70), device)
    assert count(circuit) == count(compiled(DickeGate(8, 4), device))
    assert_state(circuit, fixed_weight(8, 4, [-2j] * 70))


def test_arguments_as_people_pass_them():
    ramp = np.arange(1, 7)
    expected = fixed_weight(4, 2, ramp)
    mapping = {f"{index:04b}": value for index, value in zip(indices(4, 2), ramp, strict=True)}
    reference = FixedWeightStatePrep(4, 2, ramp)
    for amplitudes in (
        *(tuple(ramp), ramp.astype(np.float32), ramp * 1e-300, ramp * 1e300),
        *(dict(reversed(mapping.items())), Statevector(expected)),
    ):
        gate = FixedWeightStatePrep(np.int8(4), 2, amplitudes)
        assert gate == reference
        assert_state(gate.definition, expected)
    values = ramp.astype(complex)
    gate = FixedWeightStatePrep(4, 2, values)
    values[0] = 9
    assert gate == reference


@pytest.mark.parametrize(
    ("n", "k", "amplitudes", "error", "message"),
    [
        (4, 2, [1] * 5, ValueError, r"C\(4,2\) = 6"),
        (4, 2, [0] * 6, ValueError, "all zero"),
        (4, 2, {}, ValueError, "all zero"),
        (4, 2, [np.nan] * 6, ValueError, "finite"),
        (4, 2, {"0111": 1}, ValueError, "weight 3"),
        (4, 2, {"011": 1}, ValueError, "length 3"),
        (4, 2, {3: 1}, ValueError, "strings of 0 and 1"),
        (2, 1, Statevector.from_label("++"), ValueError, "weight 0"),
        (20, 10, np.ones(184_756), ValueError, "limit is 20,000"),
        (2, 1, [Parameter("a"), 1], TypeError, "unbound Parameter"),
    ],
)
def test_errors_name_the_cause(n, k, amplitudes, error, message):
    with pytest.raises(error, match=message):
        FixedWeightStatePrep(n, k, amplitudes)
