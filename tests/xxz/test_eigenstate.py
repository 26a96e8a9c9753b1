import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

from qiskit_dicke import BetheStatePrep, DickeGate, XXZChain
from tests.bethe_references import indices, mps_energy, sector_hamiltonian, spin_hamiltonian
from tests.simulation import assert_state, compact, compiled, count, state

OPEN = {"boundary": "open"}
FIELDS = {"boundary": "open", "h_left": 0.1, "h_right": 0.3}
DELTAS = [-2, -1, -0.5, 0, 0.3, 1, 2]


def assert_complete(chain, m, vector_of=lambda one: one.statevector().data):
    """Check a whole sector against the spin matrices, and return its states."""
    states, matrix, rows = chain.eigenstates(m), spin_hamiltonian(chain), indices(chain.length, m)
    energies = [one.energy for one in states]
    assert energies == sorted(energies)
    np.testing.assert_allclose(energies, np.linalg.eigvalsh(matrix[np.ix_(rows, rows)]), atol=1e-10)
    vectors = np.array([vector_of(one) for one in states]).T
    np.testing.assert_allclose(vectors[rows].conj().T @ vectors[rows], np.eye(len(rows)), atol=1e-9)
    np.testing.assert_allclose(matrix @ vectors, vectors * energies, atol=1e-9)
    for one, vector in zip(states, vectors.T, strict=True):
        assert (one.roots is None) == bool(one.reason)
        if one.roots is not None:
            bethe = BetheStatePrep(chain, one.roots).statevector().data
            np.testing.assert_allclose(bethe * np.vdot(bethe, vector), vector, atol=1e-8)
            assert chain.energy(one.roots) == pytest.approx(one.energy, abs=1e-8)
        if chain.boundary == "open":
            assert one.momentum is None
            continue
        last = np.arange(len(vector)) >> (chain.length - 1)
        moved = vector[np.arange(len(vector)) * 2 % len(vector) + last]
        moved = moved * np.exp(1j * chain.twist * last)
        np.testing.assert_allclose(moved, np.exp(1j * one.momentum) * vector, atol=1e-9)
    return states


def simulated(one):
    vector = state(one.gate().definition)
    np.testing.assert_allclose(vector, one.statevector().data, atol=1e-9)
    return vector


@pytest.mark.parametrize("options", [{}, OPEN, FIELDS])
@pytest.mark.parametrize("delta", DELTAS)
def test_gates_give_every_eigenstate(delta, options):
    for length, m in [(2, 0), (2, 1), (2, 2), (3, 2), (4, 2)]:
        assert_complete(XXZChain(length, delta, **options), m, simulated)
    assert_complete(XXZChain(6, delta, **options), 3)


@given(
    st.integers(2, 6),
    st.integers(0, 6),
    st.sampled_from([*DELTAS, 0.5, 1.25]),
    st.sampled_from([None, 1, -0.7]),
    st.sampled_from(
        [{}, {"twist": 0.7}, {"twist": math.pi}, OPEN, FIELDS, FIELDS | {"h_left": -2.5}]
    ),
)
def test_any_convention(length, m, delta, exchange, options):
    assert_complete(XXZChain(length, delta, exchange=exchange, **options), min(m, length))


def test_all_states_of_a_generic_open_chain_have_roots():
    states = assert_complete(XXZChain(8, 0.3, **FIELDS), 4)
    assert sum(one.roots is not None for one in states) == 70


@pytest.mark.parametrize(
    ("chain", "m", "reason", "number"),
    [
        # Of 70 states, 28 descend from two down spins or fewer, and one of those is singular.
        (XXZChain(8, 1), 4, "infinite rapidity", 27),
        (XXZChain(8, 1, **OPEN), 4, "infinite rapidity", 70 - 14),
        (XXZChain(6, 0.3), 2, "singular", 1),
        (XXZChain(6, 0.5), 3, "complete string", 2),
        (XXZChain(4, 2), 3, "past half filling", 1),
        (XXZChain(5, 0.3, boundary="open", h_left=-0.7, h_right=-0.7), 1, "0 or π", 1),
        (XXZChain(14, 0.3), 13, "up to 12", 14),
    ],
)
def test_reasons_for_having_no_roots(chain, m, reason, number):
    assert sum(reason in (one.reason or "") for one in chain.eigenstates(m)) == number


@pytest.mark.parametrize(
    ("chain", "m", "number"),
    [
        (XXZChain(13, 1), 4, 9),
        (XXZChain(12, -0.5), 6, 7),
        (XXZChain(13, 4, **OPEN), 4, 5),
        (XXZChain(12, 0.3, **FIELDS), 7, 3),
    ],
)
def test_the_lowest_few_are_the_start_of_the_whole_list(chain, m, number):
    matrix, few = sector_hamiltonian(chain, m), chain.eigenstates(m, number)
    energies = np.linalg.eigvalsh(matrix)[:number]
    np.testing.assert_allclose([one.energy for one in few], energies, atol=1e-10)
    for one, same in zip(few, chain.eigenstates(m), strict=False):
        assert one.statevector().equiv(same.statevector())


@pytest.mark.parametrize(
    ("chain", "m"),
    [
        (XXZChain(14, 0.9, **OPEN), 7),
        (XXZChain(14, 1.3, boundary="open", h_left=-0.7, h_right=0.4), 7),
        (XXZChain(12, 3, **OPEN), 2),
        (XXZChain(40, 3, **OPEN), 2),
    ],
)
def test_crowded_roots_and_droplets_at_both_ends(chain, m):
    (lowest,) = chain.eigenstates(m, 1)
    assert chain.residual(lowest.roots) < 1e-8
    assert chain.energy(lowest.roots) == pytest.approx(lowest.energy, abs=1e-10)


@pytest.mark.parametrize(("length", "energy"), [(6, -2.8027756), (7, -2.8551793), (16, -7.1422964)])
def test_antiferromagnetic_ring(length, energy):
    chain = XXZChain.antiferromagnet(length)
    (lowest,) = chain.eigenstates(length // 2, 1)
    assert lowest.energy == pytest.approx(energy, abs=1e-7)
    assert chain.energy(chain.ground_state_roots(length // 2)) == pytest.approx(energy, abs=1e-7)
    gate = lowest.gate()
    psi = Statevector(gate) if length < 10 else gate.statevector()
    assert psi.expectation_value(chain.hamiltonian()) == pytest.approx(energy, abs=1e-7)


def test_long_antiferromagnet_has_hulthens_energy():
    (lowest,) = XXZChain.antiferromagnet(202).eigenstates(101, 1)
    assert lowest.energy / 202 == pytest.approx(0.25 - np.log(2) - np.pi**2 / 12 / 202**2, abs=1e-7)
    assert lowest.momentum == pytest.approx(np.pi)


@pytest.mark.parametrize(
    ("chain", "m", "gate", "energy"),
    [
        (XXZChain(8, 1), 3, DickeGate(8, 3), 0),
        (XXZChain(300, 1, **OPEN), 100, DickeGate(300, 100), 0),
        (XXZChain(40, -1, exchange=2), 20, DickeGate(40, 20, q=-1), -20),
        (XXZChain(4, 0, **OPEN, h_left=-1, h_right=-1), 1, DickeGate(4, 1), -2),
        (XXZChain(9, 0.4, **OPEN, h_left=-0.6, h_right=-0.6), 1, DickeGate(9, 1), -1.2),
        (XXZChain(6, 1.25, **OPEN, h_left=0.75, h_right=-0.75), 3, DickeGate(6, 3, q=0.5), 0),
        (XXZChain(60, 1.25, **OPEN, h_left=0.75, h_right=-0.75), 9, DickeGate(60, 9, q=0.5), 0),
    ],
)
def test_dicke_states_get_a_dicke_gate(chain, m, gate, energy):
    (lowest,) = chain.eigenstates(m, 1)
    assert lowest.gate() == gate
    assert lowest.energy == pytest.approx(energy, abs=1e-12)
    assert lowest.gate(fidelity=0.9).fidelity == 0.9
    if chain.length < 10:
        psi = Statevector(gate).data
        np.testing.assert_allclose(spin_hamiltonian(chain) @ psi, energy * psi, atol=1e-10)


def test_helices_at_a_root_of_unity_are_dicke_states():
    gates = [one.gate() for one in XXZChain(6, 0.5).eigenstates(2)]
    angles = sorted(np.angle(gate.q) for gate in gates if isinstance(gate, DickeGate))
    np.testing.assert_allclose(angles, [-np.pi / 3, np.pi / 3])


@pytest.mark.parametrize(("chain", "m"), [(XXZChain(14, 1, **OPEN), 2), (XXZChain(14, 0.3), 12)])
def test_few_spins_without_roots_get_a_staircase(chain, m):
    one = chain.eigenstates(m, 2)[1]
    assert one.roots is None
    circuit = compiled(one.gate(), "line")
    assert count(circuit) <= 8 * 14
    psi = state(circuit)[indices(14, m)]
    assert np.linalg.norm(psi) == pytest.approx(1)
    np.testing.assert_allclose(sector_hamiltonian(chain, m) @ psi, one.energy * psi, atol=1e-8)


@pytest.mark.parametrize("twist", [0, 0.9])
@pytest.mark.parametrize("delta", [-2, -0.4, 0.8, 1, 3])
@pytest.mark.parametrize("length", [3, 7, 8])
def test_bound_pairs_are_the_states_with_complex_roots(length, delta, twist):
    chain, found = XXZChain(length, delta, twist=twist), []
    for n in range(length):
        try:
            found.append(chain.bound_pair(round((2 * np.pi * n + 2 * twist) / length, 5)))
        except ValueError as error:
            assert "no pair is bound" in str(error)
    matrix = spin_hamiltonian(chain)
    for one in found:
        psi = one.statevector().data
        np.testing.assert_allclose(matrix @ psi, one.energy * psi, atol=1e-9)
    outside = [
        one
        for one in chain.eigenstates(2)
        if abs(one.energy - 4 * delta) > 4 * abs(np.cos(one.momentum / 2)) + 1e-9
    ]
    assert sorted(one.momentum for one in found) == pytest.approx(
        sorted(one.momentum for one in outside)
    )


@pytest.mark.parametrize("n", [25, 30])
def test_bound_pair_on_a_long_ring(n):
    chain = XXZChain(60, 1)
    pair = chain.bound_pair(2 * np.pi * n / 60)
    assert pair.energy == pytest.approx(1 - np.cos(pair.momentum), abs=1e-12)
    assert (pair.roots is None) == (n == 30)
    circuit, _ = compact(compiled(pair.gate(), "line", level=1))
    assert count(circuit) <= 8.1 * 60
    circuit.save_expectation_value(chain.hamiltonian(), range(60))
    data = AerSimulator(method="matrix_product_state").run(circuit, shots=1).result().data()
    assert data["expectation_value"] == pytest.approx(pair.energy, abs=1e-8)


def test_bound_pairs_are_the_lowest_states_of_the_longest_ring():
    chain = XXZChain(10_000, 3)
    for one in chain.eigenstates(2, 3):
        assert one.energy == pytest.approx(6 - 2 * np.cos(one.momentum / 2) ** 2 / 3, abs=1e-12)
        assert abs(one.momentum) < 1e-3
        assert chain.residual(one.roots) < 1e-9
    assert chain.energy(chain.ground_state_roots(2)) == pytest.approx(16 / 3)


@pytest.mark.parametrize("index", [0, 1])
def test_a_fidelity_buys_gates(index):
    one = XXZChain.antiferromagnet(8, **OPEN).eigenstates(4, 2)[index]
    circuit = compiled(one.gate(fidelity=0.9), "line")
    assert count(circuit) < count(compiled(one.gate(), "line"))
    assert 0.9 <= abs(np.vdot(one.statevector().data, state(circuit))) ** 2 < 1 - 1e-9


@pytest.mark.parametrize("options", [{"twist": 0.7}, FIELDS])
def test_few_up_spins_on_a_long_chain_have_an_exact_circuit(options):
    # The sector is too large to diagonalise, and the state has no roots of its own.
    chain = XXZChain(110, -0.5, **options)
    (lowest,) = pickle.loads(pickle.dumps(chain.eigenstates(107, 1)))
    gate = pickle.loads(pickle.dumps(lowest.gate()))
    assert (lowest.roots, gate.params) == (None, [110, 107])
    arrays = gate._state.narrow(8).arrays()
    assert mps_energy(arrays, chain) == pytest.approx(lowest.energy, abs=1e-8)


def test_a_state_from_dmrg_needs_a_budget_and_pickles():
    (lowest,) = XXZChain.antiferromagnet(40, **OPEN).eigenstates(21, 1)
    with pytest.raises(ValueError, match=r"pass a fidelity below 1.*131,282,408,400 amplitudes"):
        lowest.gate()
    gate = lowest.gate(fidelity=0.5)
    data = pickle.dumps(gate)
    assert b"qiskit_dicke._" not in data
    assert pickle.loads(data) == gate != lowest.gate(fidelity=0.6)
    with pytest.raises(ValueError, match=r"more than 10\^15 amplitudes.*DMRG, which is limited"):
        XXZChain.antiferromagnet(1000, **OPEN).eigenstates(500, 1)[0].gate(fidelity=0.9)


def test_only_a_fidelity_goes_past_the_exact_limit():
    chain = XXZChain(18, -1)
    roots = chain.ground_state_roots(9)
    with pytest.raises(ValueError, match="pass a fidelity below 1, without a method"):
        BetheStatePrep(chain, roots)
    gate = BetheStatePrep(chain, roots, fidelity=0.9)
    assert gate.statevector().expectation_value(chain.hamiltonian()) == pytest.approx(
        chain.energy(roots)
    )
    excited = XXZChain(40, -1).excited_state_roots([*range(-5, 5), 6])
    with pytest.raises(ValueError, match=r"2,311,801,440 amplitudes.*lowest.*from_mps"):
        BetheStatePrep(XXZChain(40, -1), excited, fidelity=0.9)


@pytest.mark.parametrize("method", [None, "walk", "recursive", "staircase"])
@pytest.mark.parametrize(
    ("chain", "m"),
    [(XXZChain(5, 1, **OPEN), 3), (XXZChain(5, 0, **OPEN, h_left=-1, h_right=-1), 2)],
)
def test_gates_without_roots_pickle_by_public_names(chain, m, method):
    one = chain.eigenstates(m, 2)[1]
    assert one.roots is None
    gate = one.gate(method=method, label="excited")
    data = pickle.dumps(gate)
    assert b"qiskit_dicke._" not in data
    loaded = pickle.loads(data)
    assert (loaded, loaded.label, repr(loaded)) == (gate, "excited", repr(gate))
    assert loaded != chain.eigenstates(m, 3)[2].gate(method=method)
    assert_state(loaded.definition, one.statevector().data)
    assert_state(gate.copy().definition, one.statevector().data)


def test_free_levels_come_in_order_at_any_length():
    states = XXZChain(100, 0, **OPEN).eigenstates(50, 30)
    modes = -2 * np.cos(np.pi * np.arange(1, 101) / 101)
    near = [modes[:43].sum() + sum(chosen) for chosen in itertools.combinations(modes[43:57], 7)]
    np.testing.assert_allclose([one.energy for one in states], sorted(near)[:30])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: XXZChain(6, 0.3).eigenstates(7), "at most the length"),
        (lambda: XXZChain(6, 0.3).eigenstates(3, 0), "count must be at least 1"),
        (lambda: XXZChain(16, 0.3).eigenstates(8), "12,870 states; the limit there is count=155"),
        (lambda: XXZChain(20, 0.3).eigenstates(10, 11), "count=10"),
        (lambda: XXZChain(22, 0.3).eigenstates(11, 2), "limit for diagonalising is 200,000"),
        (lambda: XXZChain(10_000, 0.3).eigenstates(5000, 1), "limit of 2,000 roots"),
        (lambda: XXZChain(100, 0).eigenstates(50), "count=200000"),
        (lambda: XXZChain(8, 1).bound_pair(1), "the nearest is 0.785398"),
        (lambda: XXZChain(8, 1).bound_pair(0), "no pair is bound"),
        (lambda: XXZChain(8, 1, **OPEN).bound_pair(0), "needs a periodic chain"),
        (lambda: XXZChain(4, 1).eigenstates(2)[0].gate(method="line"), "unknown method"),
        (lambda: XXZChain(4, 0.3).eigenstates(2)[0].gate(method="givens"), "needs delta=0"),
        (lambda: XXZChain(4, 0.3).eigenstates(2)[0].gate(fidelity=0), "fidelity"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
