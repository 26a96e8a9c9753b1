"""Chooses a gate's circuit in plain ``transpile()``, where Qiskit's own layout has to place it."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from qiskit.circuit import Operation, QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import HighLevelSynthesis, VF2Layout

from .._checks import check_choice
from .._gates.dicke import MethodGate, PlannedGate
from .._gates.symmetric import SymmetricCompression
from .._planning.dicke.on_device import ranked_plans
from .._planning.dicke.plan import OBJECTIVES, Plan
from .._planning.graph import Graph
from .._synthesis.dicke.distribution import (
    synth_weight_distribution_full,
    synth_weight_distribution_line,
)
from .._synthesis.dicke.emitter import Task
from .._synthesis.dicke.methods import method_plan, tree_plans
from .context import is_all_to_all, known_zero
from .device import Device, coupling_map_of

# Qiskit's layout search gives up after 5e4 calls at level 1, and after 5e6 at level 2. It meets
# the qubits in a slightly different order than the rehearsal here, hence the wide margins.
_LAYOUT_CALLS = {1: 3_000, 2: 100_000, 3: 100_000}
_NEARLY_FULL = 0.9
# Qiskit 2.0 can miss a large tree that the rehearsal found, so a sure fit may be this much dearer.
_OLD_SEARCH_MARGIN = 1.1
# The best shapes are the hardest to find, so the ranks that are tried thin out.
_RANKS = sorted({int(1.3**power) - 1 for power in range(26)})


def objective_of(options: Mapping[str, Any]) -> str:
    """Return the plugin option ``optimize``."""
    optimize = options.get("optimize", "balanced")
    check_choice("objective", optimize, OBJECTIVES)
    return str(optimize)


def replacement(
    gate: Operation,
    method: str | None,
    coupling_map: CouplingMap | None,
    target: Target | None,
    options: Mapping[str, Any],
    names: Collection[str] | None = None,
) -> QuantumCircuit | None:
    """Return the best circuit for a gate, or ``None`` where only its definition is safe.

    ``names`` are what the gate may be called in the circuit, if it stands in for another.
    """
    if not isinstance(gate, MethodGate):
        return None
    optimize, method = objective_of(options), gate.method or method
    vouched = isinstance(gate, SymmetricCompression) and options.get("assume_symmetric")
    if gate.n < 3 or not (vouched or _input_may_be_valid(gate, options)):
        return None
    dense = method == "tree" or (method is None and is_all_to_all(coupling_map))
    if not isinstance(gate, PlannedGate):
        synth = synth_weight_distribution_full if dense else synth_weight_distribution_line
        return synth(*gate.params)

    def planner(task: Task) -> Plan:
        if dense:
            return method_plan(task, "tree", optimize) if method else dense_plan(task, optimize)
        if method == "line" or coupling_map is None or task.weight == 0:
            return method_plan(task, method or "line", optimize)
        if method is None and not _is_alone(names or [gate.name]):
            return method_plan(task, "line", optimize)
        own = tuple(options["input_qubits"])
        level = options.get("optimization_level")
        device = Device.of(coupling_map, target)
        return _placeable_plan(task, device, optimize, method, own, level)

    return gate._complete(gate._map.realise(planner)[1])


def _input_may_be_valid(gate: MethodGate, options: Mapping[str, Any]) -> bool:
    if not known_zero(options, gate._inputs):
        return False
    inputs = options["input_qubits"][: gate._inputs]
    return gate._accepts([not known_zero({**options, "input_qubits": [q]}) for q in inputs])


@functools.lru_cache(maxsize=32)
def dense_plan(task: Task, optimize: str) -> Plan:
    """Return the best plan for all-to-all coupling."""
    return min([*tree_plans(task), *task.stored_plans()], key=lambda plan: plan.score(optimize))


def _is_alone(names: Collection[str]) -> bool:
    """Tell whether the circuit's only operation on several qubits is one with such a name.

    Qiskit places the whole circuit at once. A tree next to the user's own gates rarely fits, and
    costs far more in swaps than it saves, while a path in qubit order fits what usually follows.
    Qiskit does not hand the circuit to a plugin, so it is looked up in the calling pass. If that
    ever fails the answer is no, which costs depth and never correctness.
    """
    frame = inspect.currentframe()
    while frame is not None and frame.f_code is not HighLevelSynthesis.run.__code__:
        frame = frame.f_back
    dag = frame and frame.f_locals.get("dag")
    if not hasattr(dag, "op_nodes"):
        return False
    nodes = dag.op_nodes(include_directives=False)  # type: ignore[union-attr]
    wide = [node.name for node in nodes if len(node.qargs) > 1]
    return len(wide) == 1 and wide[0] in names


@functools.lru_cache(maxsize=32)
def _placeable_plan(
    task: Task,
    device: Device,
    optimize: str,
    method: str | None,
    own: tuple[int, ...],
    level: int | None,
) -> Plan:
    """Return the best plan that Qiskit's layout will place without swaps.

    That is one which its subgraph search finds quickly, or one that fits the trivial layout, which
    it always tries as well. Level 0 tries nothing else, and Qiskit 2.0 does not tell the level.
    """
    whole, live = device.whole.without_errors(), device.live.without_errors()
    usual = method_plan(task, method or "line", optimize)
    in_place = functools.partial(
        _plan_in_place, task, whole if level == 0 else live, optimize, method, own
    )
    if level == 0:
        return in_place() or usual
    plans = ranked_plans(task, live, optimize, method) or ranked_plans(
        task, whole, optimize, method
    )
    better = [plan for plan in plans if plan.score(optimize) < usual.score(optimize)]
    coupling_map = coupling_map_of(whole)
    for attempt, plan in enumerate([*_sample(better), usual, *_sample(plans[len(better) :])]):
        # On a nearly full device the search rarely succeeds, and the trivial layout is as good.
        if attempt and len(own) > _NEARLY_FULL * len(whole) and (trivial := in_place()):
            return trivial
        if _is_found(plan, coupling_map, level or 2):
            rival = (in_place() or plan) if attempt or level is None else plan
            if level is None and plan.construction != "line" and 2 * len(own) > len(whole):
                near = rival.score(optimize)[0] <= _OLD_SEARCH_MARGIN * plan.score(optimize)[0]
                return rival if near else plan
            return min(rival, plan, key=lambda one: one.score(optimize))
    return in_place() or usual


def _plan_in_place(
    task: Task, graph: Graph, optimize: str, method: str | None, own: tuple[int, ...]
) -> Plan | None:
    inputs = own[: task.weight * task.from_input]
    plans = ranked_plans(task, graph.within(own), optimize, method, inputs)
    return replace(plans[0], qubits=own) if plans else None


def _sample(plans: list[Plan]) -> list[Plan]:
    return [plans[rank] for rank in _RANKS if rank < len(plans)]


def _is_found(plan: Plan, coupling_map: CouplingMap, level: int) -> bool:
    """Rehearse Qiskit's search on the plan's interaction graph."""
    wire = {vertex: index for index, vertex in enumerate(plan.qubits)}
    skeleton = QuantumCircuit(len(wire))
    skeleton.x(list(dict.fromkeys(wire[v] for block in plan.blocks for v in block.wires)))
    for first, second in plan.couplers:
        skeleton.cz(wire[first], wire[second])
    search = VF2Layout(coupling_map, seed=-1, call_limit=_LAYOUT_CALLS[level], max_trials=1)
    search.run(circuit_to_dag(skeleton))
    return search.property_set["layout"] is not None
