"""The pass of the ``dicke`` init stage, which plans each gate on physical qubits."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from qiskit.circuit import Qubit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import Layout, TransformationPass
from qiskit.transpiler.passes.synthesis.high_level_synthesis import HLSConfig

from .._gates.dicke import PlannedGate
from .._synthesis.dicke.methods import METHODS
from .device import Device
from .placement import place, usable_graph
from .replacement import objective_of

PLACED = "dicke_placement"
"""The key of the property that maps each placed qubit's index to its physical qubit."""


class PlanDickeGates(TransformationPass):
    """Replaces each gate that opens its qubits by a circuit planned on physical qubits."""

    def __init__(
        self,
        device: Device,
        initial_layout: Layout | list[int] | None,
        hls_config: HLSConfig | None,
    ) -> None:
        super().__init__()
        self._device, self._initial_layout, self._hls_config = device, initial_layout, hls_config

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Replace the gates, the largest first, and note their qubits for the layout stage."""
        device = self._device
        placed: dict[int, int] = {}
        for node in sorted(_opening_gates(dag), key=lambda node: -len(node.qargs)):
            plugin, options = self._plugin_of(node.name)
            method = node.op.method or (None if plugin == "default" else plugin)
            if plugin not in ("default", *METHODS) or method == "tree":
                continue
            indices = [dag.find_bit(qubit).index for qubit in node.qargs]
            pinned = self._pinned(node, indices)
            graph, problem = usable_graph(device, len(indices), pinned)
            if problem:
                warnings.warn(f"{node.op!r}: {problem}", stacklevel=2)
            if graph is None:
                continue
            followed = pinned is None and _is_followed(dag, node)
            placement = place(node.op, graph, objective_of(options), method, pinned, followed)
            dag.substitute_node_with_dag(node, circuit_to_dag(placement.circuit))
            placed.update(zip(indices, placement.qubits, strict=True))
            free = device.whole.vertices.keys() - set(placement.qubits)
            device = Device(device.whole.within(free), device.live.within(free))
        self.property_set[PLACED] = placed
        return dag

    def _plugin_of(self, name: str) -> tuple[Any, Mapping[str, Any]]:
        """Return the synthesis plugin that the user chose for a gate, with its options."""
        methods = self._hls_config.methods if self._hls_config else {}
        chosen = methods.get(name, ["default"]) or [None]
        return chosen[0] if isinstance(chosen[0], tuple) else (chosen[0], {})

    def _pinned(self, node: DAGOpNode, indices: list[int]) -> list[int] | None:
        layout = self._initial_layout
        if layout is None:
            return None
        return [int(layout[key]) for key in (node.qargs if isinstance(layout, Layout) else indices)]


def _opening_gates(dag: DAGCircuit) -> Iterator[DAGOpNode]:
    """Yield the gates that no routing can precede, and whose qubits are zero where they must be."""
    used: set[Qubit] = set()
    coupled: set[Qubit] = set()
    for node in dag.topological_op_nodes():
        if node.is_directive() or node.name == "delay":
            continue
        if isinstance(node.op, PlannedGate) and len(node.qargs) > 1:
            dirty = [qubit in used for qubit in node.qargs]
            if node.op._accepts(dirty) and coupled.isdisjoint(node.qargs):
                yield node
        if node.name == "reset":
            used.difference_update(node.qargs)
        else:
            used.update(node.qargs)
        if len(node.qargs) > 1:
            coupled.update(node.qargs)


def _is_followed(dag: DAGCircuit, node: DAGOpNode) -> bool:
    """Tell whether other gates couple the node's qubits. Those usually suit a path best."""
    return any(
        other != node and len(other.qargs) > 1 and not other.is_directive()
        for qubit in node.qargs
        for other in dag.nodes_on_wire(qubit, only_ops=True)
    )
