"""The passes of the ``dicke`` layout stage, which keep the init stage's placement."""

from __future__ import annotations

from collections.abc import Mapping

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, Layout, PassManager, TransformationPass
from qiskit.transpiler.passes import (
    BarrierBeforeFinalMeasurements,
    FilterOpNodes,
    SabreLayout,
    SabreSwap,
    SetLayout,
    VF2Layout,
)
from qiskit.transpiler.preset_passmanagers import common

from .._planning.graph import Graph
from .device import Device, coupling_map_of
from .init_pass import PLACED
from .placement import FENCE

_ROUTING_GRAPH = "dicke_routing_graph"
_LAYOUT_CALLS = 1_000_000
_TRIALS = 20


def _router(graph: Graph, seed: int) -> SabreSwap:
    return SabreSwap(coupling_map_of(graph), "decay", seed=seed, trials=_TRIALS)


class LayOutDickeGates(AnalysisPass):
    """Extends the planned placement to the whole circuit.

    If the other gates then need swaps, the layout that needs the fewest in total is taken instead.
    """

    def __init__(self, device: Device, seed: int | None) -> None:
        super().__init__()
        self._device, self._seed = device, seed or 0

    def run(self, dag: DAGCircuit) -> None:
        """Set the layout, and the graph to route on if that is still needed."""
        groups = list(
            dict.fromkeys(
                tuple(dag.find_bit(qubit).index for qubit in node.qargs)
                for node in dag.op_nodes(include_directives=False)
                if len(node.qargs) > 1
            )
        )
        for graph in (self._device.live, self._device.whole):
            physical = _extend(self.property_set[PLACED], groups, dag.num_qubits(), graph)
            distances = graph.distances(physical)[:, physical]
            longest = max((distances[g[0], g[1:]].max() for g in groups), default=0)
            if longest < len(graph):
                break
        layout = Layout(dict(zip(dag.qubits, physical, strict=True)))
        for register in dag.qregs.values():
            layout.add_register(register)
        if longest > 1:
            layout = self._cheapest(dag, layout, graph)
            self.property_set[_ROUTING_GRAPH] = graph
        self.property_set["layout"] = layout

    def _cheapest(self, dag: DAGCircuit, ours: Layout, graph: Graph) -> Layout:
        coupling_map = coupling_map_of(graph)
        perfect = VF2Layout(coupling_map, seed=-1, call_limit=_LAYOUT_CALLS, max_trials=1)
        perfect.run(dag)
        if perfect.property_set["layout"] is not None:
            return perfect.property_set["layout"]
        trials = {"swap_trials": _TRIALS, "layout_trials": _TRIALS}
        sabre = SabreLayout(coupling_map, seed=self._seed, skip_routing=True, **trials)
        sabre.run(dag)
        circuit = dag_to_circuit(dag, copy_operations=False)

        def swaps(layout: Layout) -> int:
            manager = PassManager(SetLayout(layout.copy()))
            manager += common.generate_embed_passmanager(coupling_map)
            manager.append(_router(graph, self._seed))
            return int(manager.run(circuit).count_ops().get("swap", 0))

        return min((ours, sabre.property_set["layout"]), key=swaps)


def _extend(
    placed: Mapping[int, int], groups: list[tuple[int, ...]], width: int, graph: Graph
) -> list[int]:
    """Put each other qubit on the free vertex nearest to the qubits that it meets."""
    physical = dict(placed)
    if len(physical) < width:
        distances = graph.distances(graph.vertices).clip(max=len(graph))
        apart = distances[next(iter(placed.values()))] == len(graph)
        free = sorted(graph.vertices.keys() - set(placed.values()))
        for qubit in dict.fromkeys([*(q for group in groups for q in group), *range(width)]):
            if qubit not in physical:
                met = [physical[q] for g in groups if qubit in g for q in g if q in physical]
                near = distances[met].sum(axis=0)
                physical[qubit] = min(free, key=lambda v: (apart[v], near[v], graph.vertices[v]))
                free.remove(physical[qubit])
    return [physical[qubit] for qubit in range(width)]


class RouteOnLiveCouplers(TransformationPass):
    """Routes the other gates now, because Qiskit's routing stage would cross dead couplers."""

    def __init__(self, seed: int | None) -> None:
        super().__init__()
        self._seed = seed or 0

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the routed circuit."""
        graph = self.property_set[_ROUTING_GRAPH]
        if graph is None:
            return dag
        router = _router(graph, self._seed)
        router.property_set = self.property_set
        # As in Qiskit's stage, a barrier keeps the final measurements behind all swaps.
        fenced = BarrierBeforeFinalMeasurements(label=FENCE).run(dag)
        return FilterOpNodes(lambda node: node.label != FENCE).run(router.run(fenced))
