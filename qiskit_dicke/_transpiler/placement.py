"""Plans a gate on a device's physical qubits, so that its circuit needs no routing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from qiskit import QuantumCircuit

from .._gates.dicke import PlannedGate
from .._planning.dicke.on_device import ranked_plans
from .._planning.dicke.plan import Plan
from .._planning.graph import Graph
from .._synthesis.common.routing import route
from .._synthesis.dicke.emitter import Task
from .._synthesis.dicke.methods import method_plan
from .device import Device

FENCE = "dicke_swap"
"""The label of the barriers that protect a placed circuit's swaps during the init stage."""


class Placement(NamedTuple):
    """A gate's circuit, and the physical qubit that each of its own qubits takes."""

    construction: str
    register: str
    qubits: tuple[int, ...]
    circuit: QuantumCircuit


def usable_graph(device: Device, n: int, pinned: Sequence[int] | None) -> tuple[Graph | None, str]:
    """Return the graph to plan on, and what to warn about if it is not the live one."""
    graphs = [g if pinned is None else g.within(pinned) for g in (device.live, device.whole)]
    where = f"no {n} qubits are" if pinned is None else f"the pinned qubits {list(pinned)} are not"
    if len(graphs[0].largest_component()) >= n:
        return graphs[0], ""
    if len(graphs[1].largest_component()) >= n:
        return graphs[1], f"{where} connected by live couplers, so the circuit uses dead couplers"
    return None, f"{where} connected, so the circuit needs swaps through other qubits"


def place(
    gate: PlannedGate,
    graph: Graph,
    optimize: str,
    method: str | None = None,
    pinned: Sequence[int] | None = None,
    prefer_path: bool = False,
) -> Placement:
    """Plan a gate on a graph whose largest component is large enough.

    With ``pinned``, the graph holds just those qubits, and the gate's qubits keep that order.
    """
    graph, request = graph.largest_component(), gate._map
    native = True

    def planner(task: Task) -> Plan:
        nonlocal native
        inputs = tuple((pinned or ())[: task.weight * task.from_input])
        paths = ranked_plans(task, graph, optimize, "line", inputs) if prefer_path else []
        plans = paths or ranked_plans(task, graph, optimize, method, inputs)
        if native := bool(plans):
            return plans[0] if pinned is None else replace(plans[0], qubits=tuple(pinned))
        return _line_through(task, graph, optimize, inputs, pinned)

    plan, circuit = request.realise(planner)
    circuit = gate._complete(circuit)
    if native:
        return Placement(plan.construction, plan.code.name, plan.qubits, circuit)
    wire = {vertex: index for index, vertex in enumerate(plan.qubits)}
    edges = [(wire[first], wire[second]) for first, second in graph.within(wire).edges]
    # A symmetric state does not care where the swaps leave its qubits.
    routed = route(circuit, edges, restore=not gate._symmetric, fence=FENCE)
    return Placement("routed", plan.code.name, plan.qubits, routed)


def _line_through(
    task: Task, graph: Graph, optimize: str, inputs: Sequence[int], pinned: Sequence[int] | None
) -> Plan:
    """Return the line construction along a depth-first order, whose jumps still need routing."""
    labels = list(graph.vertices)
    start = inputs[0] if inputs else labels[graph.distances(labels[:1])[0].argmax()]
    order = list(dict.fromkeys([*inputs, *graph.depth_first(start)]))[: task.n]
    line = method_plan(task, "line", optimize)
    return replace(line.moved(order), qubits=tuple(order if pinned is None else pinned))
