import functools
import pickle
from io import BytesIO

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import qpy, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from qiskit_dicke import DickeGate, DickeReflection, dicke_qaoa_ansatz, xy_mixer
from tests.simulation import (
    BASIS,
    FLIPS_SIGN,
    STAGES,
    assert_state,
    circuit_of,
    compiled,
    count,
    couplers_of,
    dead_couplers,
    depth,
    fake,
)
from tests.sparse_references import (
    assert_grover_layer,
    assert_hopped,
    hopped_state,
    overlap_after_undoing,
    pairs_of,
    regular_cost,
)
from tests.variational_by_hand import cost_on
from tests.variational_references import qaoa_state, random_cost

GRID = CouplingMap.from_grid(3, 4)
VALUES = [0.3, -0.5, 0.9, 0.7, 0.2, -0.4]


def on(circuit, coupling_map, level=2, basis=BASIS, **options):
    options |= {"coupling_map": coupling_map, "basis_gates": basis, "seed_transpiler": 1}
    return transpile(circuit, optimization_level=level, **STAGES, **options)


def assert_hops(result, ansatz, cost, k, **options):
    hops = ansatz.metadata["hops"]
    values = VALUES[: 2 * len(hops)]
    assert_state(result.assign_parameters(values), hopped_state(cost, k, hops, values, **options))


def assert_joins(ansatz, blocks):
    for layer in ansatz.metadata["hops"]:
        graph = nx.Graph(layer)
        graph.add_nodes_from(range(ansatz.num_qubits))
        assert nx.is_forest(graph)
        assert sorted(map(sorted, nx.connected_components(graph))) == sorted(map(sorted, blocks))


@functools.cache
def small_ansatz(reps=3):
    return dicke_qaoa_ansatz(regular_cost(10), 3, reps, mixer="device", device=GRID)


@pytest.mark.parametrize(
    ("n", "k", "name", "most", "deepest"),
    [
        pytest.param(20, 4, "Fez", 350, 128, marks=pytest.mark.slow),
        pytest.param(40, 4, "Fez", 880, 258, marks=pytest.mark.slow),
        pytest.param(40, 4, "Nighthawk", 690, 355, marks=pytest.mark.slow),
        pytest.param(100, 5, "Fez", 3400, 797, marks=pytest.mark.slow),
    ],
)
def test_counts_of_the_device_mixer(n, k, name, most, deepest):
    cost = regular_cost(n)
    ansatz = dicke_qaoa_ansatz(cost, k, mixer="device", device=fake(name))
    result = compiled(ansatz, name, **STAGES)
    assert count(result) <= most
    assert depth(result) <= deepest
    assert not couplers_of(result) & dead_couplers(name)
    assert_joins(ansatz, [range(n)])
    assert_hopped(
        result.assign_parameters(VALUES[:2]), cost, k, ansatz.metadata["hops"], VALUES[:2]
    )


def test_each_further_layer_adds_no_more_than_the_first():
    counts = [count(on(small_ansatz(reps), GRID)) for reps in range(4)]
    assert 0 < max(np.diff(counts)[1:]) <= counts[1] - counts[0]
    assert small_ansatz(2).metadata["hops"] == small_ansatz(3).metadata["hops"][:2]


def test_the_state_is_the_same_everywhere():
    ansatz, other = small_ansatz(), CouplingMap.from_grid(4, 4)
    qpy.dump(ansatz, file := BytesIO())
    loaded, copied = qpy.load(BytesIO(file.getvalue()))[0], pickle.loads(pickle.dumps(ansatz))
    assert copied == ansatz
    assert np.array_equal(loaded.metadata["hops"], ansatz.metadata["hops"])
    own, moved = on(copied, GRID), on(ansatz, other)
    assert count(own) == count(moved) == count(on(ansatz, GRID))
    results = [ansatz, loaded, own, moved, on(loaded, GRID), compiled(ansatz)]
    results += [
        on(ansatz, CouplingMap.from_line(10)),
        on(ansatz, GRID, 0, initial_layout=[*range(10)]),
    ]
    for result in results:
        assert_hops(result, ansatz, regular_cost(10), 3)
    bound = on(ansatz.assign_parameters(VALUES), GRID)
    assert count(bound) <= count(own)
    assert_state(bound, hopped_state(regular_cost(10), 3, ansatz.metadata["hops"], VALUES), 1e-7)


@pytest.mark.parametrize("basis", [BASIS, ["rzz", "cz", "rz", "rx"]])
def test_weights_aligned_hops_and_terms_of_any_size(basis):
    rng = np.random.default_rng(3)
    cost = regular_cost(8) + random_cost(8, rng, (0, 1)) + random_cost(8, rng, (3, 4), 0.03)
    options = {"weights": np.array([1, -1, 2j, 0.3, 3, 0, 0, 1]), "aligned": True}
    ansatz = dicke_qaoa_ansatz(cost, 2, 3, mixer="device", device=GRID, **options)
    assert_hops(on(ansatz, GRID, basis=basis), ansatz, cost, 2, **options)


def test_blocks_hop_within_themselves():
    cost, blocks = regular_cost(10), [([0, 5, 2, 7, 9], 2), ([1, 3, 4, 8], 1), ([6], 1)]
    ansatz = dicke_qaoa_ansatz(cost, blocks, 2, mixer="device", device=GRID)
    assert_joins(ansatz, [qubits for qubits, _ in blocks])
    result = on(ansatz, GRID)
    assert_hops(result, ansatz, cost, blocks)


def test_a_cost_that_fits_the_device_takes_no_swap():
    edges = [(3, 1), (1, 6), (6, 0), (0, 3), (2, 5), (4, 7)]
    cost = SparsePauliOp.from_sparse_list([("ZZ", edge, 1) for edge in edges], 9)
    one, two = (dicke_qaoa_ansatz(cost, 1, reps, mixer="device", device=GRID) for reps in (1, 2))
    assert_joins(two, [range(9)])
    result = on(two, GRID)
    assert count(result) - count(on(one, GRID)) <= 2 * len(edges) + 2 * 8
    assert_hops(result, two, cost, 1)


@pytest.mark.parametrize(
    ("sizes", "device"),
    [((1,), GRID), ((2,), GRID), ((1, 2), CouplingMap.from_full(6)), ((2,), AerSimulator())],
)
def test_the_line_mixer_serves_where_there_is_nothing_to_gain(sizes, device):
    cost = random_cost(6, np.random.default_rng(0), sizes)
    ansatz = dicke_qaoa_ansatz(cost, 2, mixer="device", device=device)
    assert ansatz.metadata["hops"] == [[(0, 1), (2, 3), (4, 5), (1, 2), (3, 4)]]
    result = on(ansatz, GRID)
    assert count(result) <= count(on(dicke_qaoa_ansatz(cost, 2, mixer="line"), GRID))
    assert_hops(result, ansatz, cost, 2)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"mixer": "device"}, ValueError, "needs a device"),
        ({"device": GRID}, ValueError, "no other mixer"),
        ({"mixer": "device", "device": "Fez"}, TypeError, "device must be"),
        ({"mixer": "device", "device": CouplingMap.from_line(9)}, ValueError, "only 9"),
        ({"mixer": "device", "device": CouplingMap()}, ValueError, "only 0"),
    ],
)
def test_bad_devices(options, error, message):
    with pytest.raises(error, match=message):
        dicke_qaoa_ansatz(regular_cost(10), 3, **options)


@pytest.mark.parametrize("mixer", ["grover", "line", pytest.param("ring", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_other_mixers_are_laid_out_first_as_by_hand(mixer):
    cost, circuit = regular_cost(12), circuit_of(DickeGate(12, 2))
    for beta, gamma in (map(Parameter, (f"β{j}", f"γ{j}")) for j in range(2)):
        for pair, value in pairs_of(cost):
            circuit.rzz(2 * value * gamma, *pair)
        layer = DickeReflection(12, 2, -beta) if mixer == "grover" else xy_mixer(12, beta, mixer)
        circuit.compose(layer, inplace=True)
    ansatz = dicke_qaoa_ansatz(cost, 2, 2, mixer=mixer)
    whole, by_hand = on(ansatz, GRID), on(circuit, GRID)
    assert count(whole) + 0.6 * depth(whole) <= count(by_hand) + 0.6 * depth(by_hand)
    assert count(by_hand) < count(compiled(ansatz, "line"))
    for result in (whole, by_hand):
        assert_state(result.assign_parameters(VALUES[:4]), qaoa_state(cost, 2, mixer, VALUES[:4]))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(1, 8), st.integers(0, 8), st.integers(0, 3), st.integers(0, 99))
def test_random_problems(n, k, reps, seed):
    rng, device = np.random.default_rng(seed), CouplingMap.from_heavy_hex(3)
    cost, k = random_cost(n, rng, (0, 1, 2), 0.35) + random_cost(n, rng, (0, 3), 0.03), k % (n + 1)
    ansatz = dicke_qaoa_ansatz(cost, k, reps, mixer="device", device=device)
    assert_joins(ansatz, [range(n)])
    assert_hops(on(ansatz, device, seed % (2 if FLIPS_SIGN else 4)), ansatz, cost, k)


@pytest.mark.parametrize(
    ("n", "mixer", "most"), [(4, "line", 41), (4, "grover", 84), (6, "ring", 103)]
)
def test_a_small_dense_cost_beats_the_swap_network_on_a_grid(n, mixer, most):
    cost, values = cost_on(nx.complete_graph(n).edges, n), [0.3, -0.5, 0.7, 0.2]
    ansatz = dicke_qaoa_ansatz(cost, 2, 2, mixer=mixer)
    result, on_a_line = (compiled(ansatz, name) for name in ("Nighthawk", "line"))
    assert count(result) <= most < count(on_a_line)
    for one in (result, on_a_line):
        assert_state(one.assign_parameters(values), qaoa_state(cost, 2, mixer, values), atol=1e-6)


def test_the_checks_for_wide_circuits_can_fail():
    cost, hops = regular_cost(10), small_ansatz(1).metadata["hops"][0]
    result = on(small_ansatz(1), GRID).assign_parameters([0, 0.4])
    signs = np.array([1, -1, -1, 1])
    gates = [(pair, np.diag(np.exp(-0.4j * value * signs))) for pair, value in pairs_of(cost)]
    assert abs(overlap_after_undoing(result, 3, gates) - 1) < 1e-9
    assert abs(overlap_after_undoing(result, 3, gates[1:])) < 0.99
    assert (
        abs(overlap_after_undoing(result, 3, [*gates, (hops[0], np.eye(4)[[0, 2, 1, 3]])])) < 0.99
    )
    grover = compiled(dicke_qaoa_ansatz(cost, 3, mixer="grover"), basis_gates=["cz", "rz", "sx"])
    grover.assign_parameters({grover.parameters[0]: 0.7}, inplace=True)
    assert_grover_layer(grover, cost, 3, 0.7, trials=1)
    with pytest.raises(AssertionError, match="Not equal"):
        assert_grover_layer(grover, cost.apply_layout([1, 0, *range(2, 10)]), 3, 0.7)


@pytest.mark.slow
def test_count_of_the_grover_mixer():
    result = compiled(dicke_qaoa_ansatz(regular_cost(40), 4, mixer="grover"), "Fez", **STAGES)
    assert count(result) <= 2200
    bound = result.assign_parameters({result.parameters[0]: 0.7})
    assert_grover_layer(bound, regular_cost(40), 4, 0.7, trials=1)
