import functools
import math
import pickle
import sys

import numpy as np
import pytest
from qiskit.transpiler import CouplingMap
from scipy.linalg import eigh

from qiskit_dicke import XXZChain, plan_dicke
from qiskit_dicke._xxz.solvers import dmrg
from qiskit_dicke._xxz.solvers.dmrg import LowestState
from tests.bethe_references import indices
from tests.brickwork_references import (
    aer_arrays,
    by_tenpy,
    fidelity_with_parity,
    heisenberg,
    overlap,
    tenpy_arrays,
)
from tests.simulation import compiled, count, depth

antiferromagnet = XXZChain.antiferromagnet


def lowest(chain, m):
    return LowestState.find(chain._model, m, chain._sign)


def diagonalised(chain, m):
    strings = indices(chain.length, m)
    matrix = chain.hamiltonian().to_matrix(sparse=True)[strings][:, strings]
    return strings, *eigh(matrix.toarray())


@pytest.mark.parametrize(
    ("chain", "m"),
    [
        (antiferromagnet(7), 3),
        (antiferromagnet(6, 2.5, twist=0.3), 3),
        (XXZChain(6, 0.4, twist=0.7), 4),
        (antiferromagnet(8, 100, boundary="open"), 4),
        (antiferromagnet(6, 100, boundary="open"), 3),
        (antiferromagnet(7, 2.5, boundary="open", h_left=0.1, h_right=-0.2), 4),
    ],
)
def test_dmrg_finds_the_lowest_state(chain, m):
    found, (strings, energies, vectors) = lowest(chain, m), diagonalised(chain, m)
    state, error = found.within(1e-8)
    vector = state.amplitudes().vector()
    level = vectors[:, energies < energies[0] + 1e-11]
    assert np.linalg.norm(level.conj().T @ vector[strings]) ** 2 > 1 - 1e-9 and error < 1e-6
    assert chain._own_energy(found.energy()) == pytest.approx(energies[0], abs=1e-8)
    if chain.boundary == "periodic":
        # Of two states with one energy, it is the one with the momentum of the roots.
        (same,) = (
            one
            for one in chain.eigenstates(m, level.shape[1])
            if abs(np.exp(1j * one.momentum) - np.exp(1j * found.momentum)) < 1e-9
        )
        assert abs(np.vdot(same.statevector().data, vector)) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("delta", [1, 2.5])
@pytest.mark.slow
def test_the_error_bound_holds_where_the_bonds_are_too_narrow(delta, monkeypatch):
    monkeypatch.setattr(dmrg, "_FIRST_WIDTH", 6)
    monkeypatch.setattr(dmrg, "_MAX_WIDTH", 12)
    monkeypatch.setattr(dmrg, "_solve", functools.lru_cache(dmrg._Solution))
    chain = antiferromagnet(10, delta, boundary="open")
    state, error = lowest(chain, 5).within(1e-12)
    strings, _, vectors = diagonalised(chain, 5)
    true = 1 - abs(np.vdot(vectors[:, 0], state.amplitudes().vector()[strings])) ** 2
    assert 1e-12 < true < error < 1e-3


@pytest.mark.slow
def test_a_request_gets_the_same_state_whatever_came_before(monkeypatch):
    monkeypatch.setattr(dmrg, "_FIRST_WIDTH", 6)
    monkeypatch.setattr(dmrg, "_solve", functools.lru_cache(dmrg._Solution))
    state = lowest(antiferromagnet(12, boundary="open"), 6)
    rough, rough_error = state.within(1e-4)
    dmrg._solve.cache_clear()
    _, fine_error = state.within(1e-10)
    again, error = state.within(1e-4)
    assert fine_error <= 1e-10 < error == rough_error <= 1e-4
    np.testing.assert_array_equal(again.vector(), rough.vector())


def test_roots_that_do_not_give_the_energy_of_dmrg_are_refused():
    chain = XXZChain(6, -1, boundary="open")
    excited = LowestState(chain._model, 2, 1, chain.excited_state_roots([1, 3]))
    with pytest.raises(ValueError, match="below the one that the Bethe roots describe"):
        excited.within(1e-6)


def test_only_the_roots_of_the_lowest_and_highest_states_are_recognised():
    chain = antiferromagnet(41)
    roots, model = chain.ground_state_roots(20), chain._model
    for given in (roots, roots[::-1].round(6), roots - 2 * np.pi, -roots):
        found = LowestState.of_roots(model, given)
        assert np.exp(1j * found.momentum) == pytest.approx(np.exp(1j * given.sum()), abs=1e-4)
    assert LowestState.of_roots(model, roots + 0.01) is None


def test_nothing_runs_until_a_circuit_is_needed(monkeypatch):
    monkeypatch.setattr(dmrg, "_solve", None)
    for delta, m in [(1, 30), (1, 40), (2.5, 30), (0, 30)]:
        (state,) = antiferromagnet(60, delta, boundary="open").eigenstates(m, 1)
        gate = state.gate(fidelity=0.8)
        assert pickle.loads(pickle.dumps(gate)) == gate == gate.copy()


def test_past_half_filling_the_energy_comes_from_the_up_spins():
    chain = antiferromagnet(30, 0.5, boundary="open", h_left=0.1, h_right=0.05)
    mirror = antiferromagnet(30, 0.5, boundary="open", h_left=-0.1, h_right=-0.05)
    (state,) = chain.eigenstates(18, 1)
    assert state.energy == pytest.approx(mirror.energy(mirror.ground_state_roots(12)), abs=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: antiferromagnet(4096).eigenstates(2048, 1), "limit of 2,000 roots"),
        (lambda: antiferromagnet(50).eigenstates(25, 1)[0].gate(fidelity=0.5), "rings of 48"),
        (lambda: antiferromagnet(202, 3, boundary="open").eigenstates(101, 1), "chains of 200"),
        (lambda: XXZChain(30, 2, boundary="open").eigenstates(15, 1), "Ising ferromagnet"),
        (lambda: antiferromagnet(30).eigenstates(15, 2), "the lowest state, with count=1"),
    ],
)
def test_limits_are_named_at_once(call, message, monkeypatch):
    monkeypatch.setattr(dmrg, "_solve", None)
    with pytest.raises(ValueError, match=message):
        call()


def test_a_long_chain_needs_no_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "tenpy", None)
    gate = antiferromagnet(26, boundary="open").eigenstates(13, 1)[0].gate(fidelity=0.2)
    assert plan_dicke(gate, CouplingMap.from_line(26)).count == 13


@pytest.mark.parametrize("length", [27, pytest.param(32, marks=pytest.mark.slow)])
def test_the_gap_of_a_ring_is_not_overrated(length):
    """A run that stopped while its bonds were still narrow made it twenty times too large."""
    chain, m = antiferromagnet(length), length // 2
    _, half = dmrg._Runs(chain._model, m, chain._sign).lowest_and_gap(above_twin=length % 2 == 1)
    # The lowest state with one down spin less belongs to a multiplet, and so lies in this sector.
    lower, upper = (lowest(chain, ones).bethe_energy for ones in (m, m - 1))
    assert 2 * half == pytest.approx(abs(upper - lower), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("delta", "fields", "budget", "most"), [(1, (0, 0), 0.75, 170), (2.5, (0.5, -0.5), 0.95, 90)]
)
def test_a_chain_of_28_sites_is_as_faithful_as_stated(delta, fields, budget, most):
    pytest.importorskip("tenpy")
    chain = antiferromagnet(28, delta, boundary="open", h_left=fields[0], h_right=fields[1])
    gate = chain.eigenstates(14, 1)[0].gate(fidelity=budget)
    circuit, stated = compiled(gate, "line"), plan_dicke(gate, CouplingMap.from_line(28)).fidelity
    reference = tenpy_arrays(by_tenpy(28, heisenberg(28, delta, fields=fields), 48, 5))
    simulated = abs(overlap(reference, aer_arrays(circuit))) ** 2
    assert budget <= stated <= simulated and math.isclose(stated, simulated, abs_tol=0.005)
    assert count(circuit) <= most


@pytest.mark.slow
@pytest.mark.parametrize(
    ("length", "delta", "fields", "budget", "most", "deepest"),
    [
        (30, 1, (0, 0), 0.975, 190, 55),
        (30, 1, (0, 0), 0.99, 240, 55),
        # Long-range order, to a fidelity that a flip alone does not reach.
        (40, 2.5, (0, 0), 0.99, 340, 80),
        # Correlations are short, so layers will do.
        (50, 2.5, (-0.05, 0.05), 0.98, 220, 13),
    ],
)
def test_a_long_chain_is_as_faithful_as_stated(length, delta, fields, budget, most, deepest):
    pytest.importorskip("tenpy")
    chain = antiferromagnet(length, delta, boundary="open", h_left=fields[0], h_right=fields[1])
    gate = chain.eigenstates(length // 2, 1)[0].gate(fidelity=budget)
    circuit = compiled(gate, "line")
    stated = plan_dicke(gate, CouplingMap.from_line(length)).fidelity
    reference = tenpy_arrays(by_tenpy(length, heisenberg(length, delta, fields=fields), 48, 5))
    parity = 0 if any(fields) else (-1) ** (length // 2)
    simulated = fidelity_with_parity(reference, aer_arrays(circuit), parity)
    assert budget <= stated <= simulated + 1e-5 < stated + 0.001
    assert count(circuit) <= most and depth(circuit) <= deepest


@pytest.mark.slow
def test_the_longest_ring():
    pytest.importorskip("tenpy")
    gate = antiferromagnet(48).eigenstates(24, 1)[0].gate(fidelity=0.3)
    circuit, stated = compiled(gate, "line"), plan_dicke(gate, CouplingMap.from_line(48)).fidelity
    reference = tenpy_arrays(by_tenpy(48, heisenberg(48, ring=True), 100))
    simulated = abs(overlap(reference, aer_arrays(circuit))) ** 2
    # The widest bonds leave DMRG an error here, which is taken off the stated fidelity.
    assert 0.3 <= stated <= simulated < stated + 0.01
    assert count(circuit) <= 250
