import functools
import itertools
import logging
import math
import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap

from qiskit_dicke import BetheStatePrep, FixedWeightStatePrep, XXZChain, plan_dicke
from qiskit_dicke._planning.candidate import Noise, Query, two_qubit_gates
from qiskit_dicke._planning.graph import Graph
from qiskit_dicke._states.fixed_weight import read_amplitudes
from qiskit_dicke._states.mps import MatrixProductState
from qiskit_dicke._synthesis.approximate import (
    candidates,
    contraction,
    fit,
    progress,
    race,
    stages,
    tuner,
    wing,
)
from qiskit_dicke._synthesis.approximate.candidates import FittedOffer, can_fit
from qiskit_dicke._synthesis.approximate.target import Target
from qiskit_dicke._xxz.solvers import dmrg
from tests.bethe_references import indices
from tests.brickwork_references import ground_state
from tests.simulation import compiled, count, state

LINE = Query(line=True)


def random_state(n, k, seed=0):
    values = np.random.default_rng(seed).normal(size=(math.comb(n, k), 2)) @ [1, 1j]
    return read_amplitudes(n, k, values)


@functools.cache
def chain_state(n, k, periodic=False):
    return read_amplitudes(n, k, ground_state(n, k, -1, periodic))


def assert_as_stated(candidate, target, least):
    """The overlap is real and positive, its square is as stated, and the weight is exact."""
    vector = Statevector(candidate.circuit).data
    assert np.vdot(target.vector(), vector) == pytest.approx(candidate.fidelity() ** 0.5, abs=1e-10)
    assert candidate.fidelity() >= least
    assert np.linalg.norm(vector[indices(target.n, target.k)]) == pytest.approx(1, abs=1e-12)
    assert candidate.count == len(two_qubit_gates(candidate.circuit))


@settings(max_examples=12)
@given(st.integers(2, 5), st.integers(0, 99), st.sampled_from([1e-9, 0.5, 0.95, 1 - 1e-8]))
def test_small_random_states_reach_any_fidelity(n, seed, fidelity):
    target = random_state(n, 1 + seed % (n - 1), seed)
    (candidate,) = FittedOffer(target, fidelity)(LINE)
    assert_as_stated(candidate, target, fidelity)


@pytest.mark.parametrize(
    "amplitudes", [{"000111": 1}, {"000111": 1, "111000": 0.1}, {"0011": 1, "1100": 1j}]
)
def test_sparse_states(amplitudes):
    string = next(iter(amplitudes))
    target = read_amplitudes(len(string), string.count("1"), amplitudes)
    (candidate,) = FittedOffer(target, 0.95)(LINE)
    assert_as_stated(candidate, target, 0.95)
    assert (candidate.count == 0) == (len(string) == 6)


@pytest.mark.parametrize(
    ("periodic", "most"), [(False, 55), pytest.param(True, 90, marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_ground_states_of_twelve_sites(periodic, most):
    target = chain_state(12, 6, periodic)
    (candidate,) = FittedOffer(target, 0.99)(LINE)
    circuit = compiled(candidate.circuit, "line")
    assert count(circuit) <= most
    assert abs(np.vdot(target.vector(), state(circuit))) ** 2 >= 0.99


def test_staircases_take_few_gates_and_layers_little_depth():
    target = chain_state(12, 6)
    offer = FittedOffer(target, 0.96)
    (stepped,), (layered,) = offer(LINE), offer(Query(line=True, objective="depth"))
    assert_as_stated(stepped, target, 0.96)
    assert_as_stated(layered, target, 0.96)
    assert stepped.count <= 36 < layered.count and layered.depth <= 13 < stepped.depth


def test_small_cuts_fill_the_gap_that_a_large_one_leaves():
    """The cheapest cut for each gate goes from 15 to 9, and far past the budget."""
    (candidate,) = FittedOffer(chain_state(6, 3), 0.95)(LINE)
    assert_as_stated(candidate, chain_state(6, 3), 0.95)
    assert candidate.count <= 12


def ring(n):
    edges = [*itertools.pairwise(range(n)), (0, n - 1)]
    return Graph.of(dict.fromkeys(range(n), 0.0), dict.fromkeys(edges, 1.0))


@pytest.mark.parametrize(
    ("periodic", "query", "closed"),
    [
        (True, Query(), True),
        (True, Query(ring(6)), True),
        (True, Query(ring(6), pinned=(2, 3, 4, 5, 0, 1)), True),
        (True, Query(ring(7)), False),
        (True, LINE, False),
        (False, Query(ring(6)), False),
    ],
)
def test_a_ring_is_used_where_state_and_device_have_one(periodic, query, closed):
    target = chain_state(6, 3, periodic)
    (candidate,) = FittedOffer(target, 0.999)(query)
    assert_as_stated(candidate, target, 0.999)
    assert {*candidate.couplers} == {*(ring(6) if closed else Graph.path(6)).edges}


def test_pinned_qubits_are_fitted_on_their_own_couplers():
    star = Graph.of(dict.fromkeys(range(4), 0.0), {(0, 1): 1.0, (1, 2): 1.0, (1, 3): 1.0})
    target = chain_state(4, 2)
    own, _ = FittedOffer(target, 0.99)(Query(star, pinned=(1, 0, 2, 3)))
    assert_as_stated(own, target, 0.99)
    assert {*own.couplers} == {(0, 1), (0, 2), (0, 3)}


def test_pinned_qubits_of_which_no_neighbours_are_coupled():
    path = Graph.path(4)
    target = read_amplitudes(4, 2, {"0011": 1, "0110": 1j})
    own, _ = FittedOffer(target, 0.99)(Query(path, pinned=(2, 0, 3, 1)))
    assert_as_stated(own, target, 0.99)
    assert {*own.couplers} == {(0, 2)}


def test_a_fit_runs_once_and_repeats(monkeypatch):
    runs, run = [], fit.Fit.run
    monkeypatch.setattr(fit.Fit, "run", lambda self: runs.append(self) or run(self))
    monkeypatch.setattr(candidates, "_FITS", {})
    queries = (LINE, Query(), Query(Graph.path(9), objective="count"))
    first, *others = (next(FittedOffer(chain_state(6, 2), 0.99)(query)) for query in queries)
    assert len(runs) == 1
    candidates._FITS.clear()
    others += FittedOffer(chain_state(6, 2), 0.99)(LINE)
    assert len(runs) == 2 and all(other.circuit == first.circuit for other in others)


@pytest.mark.parametrize("floor", [None, 0.97])
@pytest.mark.slow
def test_the_objective_fidelity_gets_a_range_of_circuits(floor):
    target, query = chain_state(8, 4), Query(line=True, objective="fidelity", noise=Noise(5e-4, 0))
    found = [*FittedOffer(target, floor)(query, 300)]
    assert len(found) > 1 and found[-1].fidelity() > 0.99
    for shorter, longer in itertools.pairwise(found):
        assert shorter.count < longer.count and shorter.fidelity() < longer.fidelity()
    for candidate in found:
        assert_as_stated(candidate, target, floor or 0)


def test_nothing_is_approximate_unless_asked():
    open_ended, exact = (FittedOffer(chain_state(6, 3), fidelity) for fidelity in (None, 1.0))
    assert not [*open_ended(LINE), *open_ended(Query(objective="fidelity", noise=Noise(0, 0)))]
    assert not [*exact(LINE), *exact(Query(objective="fidelity", noise=Noise(0.01, 0)))]


@pytest.mark.slow
def test_a_fit_gives_up_at_the_exact_cost_and_resumes_above_it():
    offer = FittedOffer(random_state(6, 3), 0.999)
    assert not [*offer(LINE, 5)]
    assert "did not reach fidelity 0.999; its best was 0." in offer.shortfall()
    assert next(offer(LINE, 100)).fidelity() >= 0.999


def test_a_small_bethe_state_is_fitted_beside_its_exact_circuits():
    chain = XXZChain(8, -1, boundary="open")
    circuit = compiled(BetheStatePrep(chain, chain.ground_state_roots(4), fidelity=0.99), "line")
    assert count(circuit) <= 30
    assert abs(np.vdot(chain_state(8, 4).vector(), state(circuit))) ** 2 >= 0.99


def test_a_hopeless_fit_stops_within_its_effort_and_says_so(monkeypatch, caplog):
    monkeypatch.setattr(fit, "_GROW_EFFORT", 2e7)
    monkeypatch.setattr(race, "_RACE_EFFORT", 0)
    target = Target(random_state(12, 6))
    search = fit.Fit(target, [*Graph.path(12).edges], fit.Goal(0.99), math.inf)
    assert search.run()[0].fidelity < 0.99 and search._grower.effort.spent < 2.5e7
    assert "for fidelity 0.99: its allowance of work ran out while growing" in caplog.text


def test_pruning_that_runs_out_of_effort_says_so(monkeypatch, caplog):
    monkeypatch.setattr(fit, "_PRUNE_EFFORT", 1e5)
    monkeypatch.setattr(candidates, "_FITS", {})
    (candidate,) = FittedOffer(chain_state(6, 3), 0.95)(LINE)
    assert_as_stated(candidate, chain_state(6, 3), 0.95)
    assert "its allowance of work ran out while pruning" in caplog.text


@pytest.mark.slow
def test_a_looser_budget_never_takes_more_gates():
    target = chain_state(10, 3)
    budgets = [0.5, 0.7, 0.85, 0.9, 0.93, 0.95]
    found = [next(FittedOffer(target, budget)(LINE)) for budget in budgets]
    for candidate, budget in zip(found, budgets, strict=True):
        assert_as_stated(candidate, target, budget)
    counts = [candidate.count for candidate in found]
    assert counts == sorted(counts) and len({*counts}) > 3


@pytest.mark.slow
def test_budgets_on_a_chain_are_spent_and_buy_fewer_gates():
    target, budgets = chain_state(16, 8), [0.5, 0.8, 0.9, 0.95, 0.98]
    found = [next(FittedOffer(target, budget)(LINE)) for budget in budgets]
    for candidate, budget in zip(found, budgets, strict=True):
        assert_as_stated(candidate, target, budget)
        assert 1 - candidate.fidelity() >= 0.8 * (1 - budget)
    counts = [candidate.count for candidate in found]
    assert counts == sorted(counts) and counts[-1] <= 75


@pytest.mark.slow
def test_a_device_that_minds_depth_is_offered_layers():
    target, noise = chain_state(16, 8), Noise(gate=3e-3, idle=1e-3)
    found = [*FittedOffer(target, None)(Query(line=True, objective="fidelity", noise=noise))]
    for candidate in found:
        assert_as_stated(candidate, target, 0.5)
    # A whole staircase has depth 25.
    assert max(candidate.depth for candidate in found) <= 19


def test_a_small_fit_does_not_load_numba(monkeypatch):
    monkeypatch.setattr(tuner, "fastest_stage", None)
    monkeypatch.setattr(candidates, "_FITS", {})
    assert next(FittedOffer(chain_state(10, 5), 0.7)(LINE)).fidelity() >= 0.7


def test_a_large_fit_works_without_numba(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(tuner, "fastest_stage", stages.fastest_stage.__wrapped__)
    monkeypatch.setattr(tuner, "_COMPILED_FROM", 0)
    monkeypatch.setattr(candidates, "_FITS", {})
    assert tuner.fastest_stage() is stages.NumpyStage
    assert_as_stated(next(FittedOffer(chain_state(4, 2), 0.99)(LINE)), chain_state(4, 2), 0.99)


def _from_amplitudes():
    return FixedWeightStatePrep(6, 3, ground_state(6, 3, -1), fidelity=0.95)


def _from_mps():
    arrays = MatrixProductState.from_amplitudes(chain_state(6, 3)).arrays()
    return FixedWeightStatePrep.from_mps(arrays, fidelity=0.95)


def _from_roots():
    chain = XXZChain(6, -1, boundary="open")
    return BetheStatePrep(chain, chain.ground_state_roots(3), fidelity=0.95)


def _from_dmrg():
    return XXZChain.antiferromagnet(26, boundary="open").eigenstates(13, 1)[0].gate(fidelity=0.2)


@pytest.mark.parametrize(
    "make",
    [
        _from_roots,
        *(
            pytest.param(one, marks=pytest.mark.slow)
            for one in (_from_amplitudes, _from_mps, _from_dmrg)
        ),
    ],
)
def test_a_pickled_gate_keeps_its_fit(make, monkeypatch):
    gate = make()
    line = CouplingMap.from_line(gate.num_qubits)
    shallow = plan_dicke(gate, line, optimize="depth")
    circuit, plan, data = compiled(gate, "line"), plan_dicke(gate, line), pickle.dumps(gate)
    assert plan.construction == "fitted" and b"approximate" not in data
    monkeypatch.setattr(candidates, "_fit", None)
    monkeypatch.setattr(dmrg, "_solve", None)
    for loaded in (pickle.loads(data), pickle.loads(pickle.dumps(pickle.loads(data)))):
        assert compiled(loaded, "line") == circuit
        assert plan_dicke(loaded, line).fidelity == plan.fidelity
        assert plan_dicke(loaded, line, optimize="depth").fidelity == shallow.fidelity


def test_too_long_a_state_is_not_fitted():
    assert can_fit(250, 125) and not can_fit(251, 1)
    offer = FittedOffer(read_amplitudes(252, 126, {"01" * 126: 1, "10" * 126: 1}), 0.9)
    assert not [*offer(LINE)] and "250 qubits" in offer.shortfall()


@pytest.mark.parametrize("sign", [1, -1])
def test_long_range_order_gets_the_flipped_start(sign):
    target = read_amplitudes(14, 7, {"01" * 7: 1, "10" * 7: sign})
    (candidate,) = FittedOffer(target, 0.99)(LINE)
    assert_as_stated(candidate, target, 0.99)
    assert candidate.count == 13


def test_a_start_that_arrives_before_the_race_ends_is_pruned(monkeypatch):
    """The flipped start meets the goal with 31 gates, while the others go on growing."""
    monkeypatch.setattr(race, "_RACE_EFFORT", 5e6)
    target = read_amplitudes(14, 7, ground_state(14, 7, -3, periodic=True))
    (candidate,) = FittedOffer(target, 0.7)(LINE)
    assert_as_stated(candidate, target, 0.7)
    assert candidate.count <= 25


@pytest.mark.slow
def test_a_fit_in_several_windows(monkeypatch):
    monkeypatch.setattr(wing, "_SMALL", 0)
    monkeypatch.setattr(contraction, "_PART", 8)
    monkeypatch.setattr(race, "_RACE_EFFORT", 0)
    target = chain_state(14, 7)
    (candidate,) = FittedOffer(target, 0.95)(LINE)
    assert_as_stated(candidate, target, 0.95)
    assert candidate.count <= 70


class Estimate:
    """A state that is off by as much as it admits, and in the direction that flatters a fit."""

    n, k = 4, 2

    def __init__(self, error):
        self.error, self.angle = error, 0.3

    def at(self, angle):
        return read_amplitudes(4, 2, {"0101": math.cos(angle), "1010": math.sin(angle)})

    def within(self, _):
        nearer = self.at(self.angle - math.asin(self.error**0.5))
        return MatrixProductState.from_amplitudes(nearer), self.error


@pytest.mark.parametrize(("budget", "is_free"), [(0.91, True), (0.92, False)])
def test_the_error_of_a_computed_state_is_taken_off(budget, is_free):
    # A basis state has fidelity 0.9127 with the true state, and 0.9298 with the computed one.
    estimate = Estimate(1e-3)
    (candidate,) = FittedOffer(estimate, budget)(LINE)
    true = abs(np.vdot(estimate.at(0.3).vector(), Statevector(candidate.circuit).data)) ** 2
    assert budget <= candidate.fidelity() <= true + 1e-8
    assert (candidate.count == 0) == is_free


def test_a_fit_is_pruned_although_the_state_takes_much_of_the_budget():
    exact = MatrixProductState.from_amplitudes(chain_state(8, 4))
    doubtful = SimpleNamespace(n=8, k=4, within=lambda _: (exact, 0.02))
    (candidate,) = FittedOffer(doubtful, 0.8)(LINE)
    true = abs(np.vdot(exact.vector(), Statevector(candidate.circuit).data)) ** 2
    assert 0.8 <= candidate.fidelity() < 0.9 <= true and candidate.count <= 17


def test_no_fidelity_is_stated_that_the_state_does_not_support():
    offer = FittedOffer(Estimate(1e-3), 0.999)
    assert not [*offer(LINE)] and "known only to a fidelity of 1 − 1.0e-03" in offer.shortfall()


@pytest.mark.parametrize(("quiet", "shown"), [(0, True), (1e9, False)])
def test_only_a_long_fit_shows_progress(quiet, shown, monkeypatch, caplog):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", quiet)
    monkeypatch.setattr(candidates, "_FITS", {})
    with caplog.at_level(logging.WARNING, "qiskit_dicke"):
        next(FittedOffer(chain_state(4, 2), 0.99)(LINE))
    for phase in ("growing, round 1, about 0.", "pruning, about 0."):
        assert (f"fitting 4 qubits for fidelity 0.99: {phase}" in caplog.text) == shown
    assert ("% of the budget is spent" in caplog.text) == shown
