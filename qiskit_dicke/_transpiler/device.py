"""Reads a device's couplers and errors into a planner's graph."""

from __future__ import annotations

import statistics
from dataclasses import dataclass

from qiskit.transpiler import CouplingMap, Target

from .._planning.dicke.blocks import Pair
from .._planning.graph import Graph


@dataclass(frozen=True)
class Device:
    """A device's whole coupling graph, and the part that works."""

    whole: Graph
    live: Graph

    @classmethod
    def of(cls, coupling_map: CouplingMap, target: Target | None) -> Device:
        """Read a device. A coupler is dead if every gate on it has error 1."""
        pairs = {_ordered(*edge) for edge in coupling_map.get_edges()}
        couplers: dict[Pair, float] = {}
        qubits = dict.fromkeys(range(coupling_map.size()), 0.0)
        for name in () if target is None else target.operation_names:
            for where, properties in target[name].items():  # type: ignore[index]
                if where is None or properties is None or properties.error is None:
                    continue
                if len(where) == 2:
                    pair = _ordered(*where)
                    couplers[pair] = min(properties.error, couplers.get(pair, 1.0))
                elif name in ("measure", "sx") and where[0] in qubits:
                    # A qubit is read once, but takes some ten one-qubit gates.
                    qubits[where[0]] += min(1, properties.error * (10 if name == "sx" else 1))
        working = [error for error in couplers.values() if 0 < error < 1]
        typical = statistics.median(working) if working else 1.0
        edges = {pair: couplers.get(pair, typical) / typical if working else 1.0 for pair in pairs}
        vertices = {qubit: error / typical for qubit, error in qubits.items()}
        live = {pair: error for pair, error in edges.items() if couplers.get(pair, 0) < 1}
        return cls(Graph.of(vertices, edges), Graph.of(vertices, live))


def _ordered(first: int, second: int) -> Pair:
    return (first, second) if first < second else (second, first)


def coupling_map_of(graph: Graph) -> CouplingMap:
    """Return a graph as a coupling map in which both directions of each edge are allowed."""
    coupling_map = CouplingMap()
    for qubit in range(max(graph.vertices) + 1):
        coupling_map.add_physical_qubit(qubit)
    for first, second in graph.edges:
        coupling_map.add_edge(first, second)
        coupling_map.add_edge(second, first)
    return coupling_map
