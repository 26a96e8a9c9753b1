"""The pass of the ``dicke`` layout stage, which places the whole circuit on live couplers."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, Layout, PassManager, TranspilerError
from qiskit.transpiler.passes import SabreLayout, SetLayout, VF2Layout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

from .._planning.cost import Pair, ordered
from .._planning.graph import Graph
from .device import Device, coupling_map_of
from .init_pass import PLACED
from .interactions import interactions
from .routing_pass import TRIALS, sabre_router

LAID_OUT = "dicke_laid_out"
"""The key of the property that tells whether this pass has set the layout."""

_LAYOUT_CALLS = 1_000_000


class LayOutOnLiveCouplers(AnalysisPass):
    """Extends the planned placement to the whole circuit.

    If the other gates then need swaps, the layout that needs the fewest in total is taken instead.
    Where it has nothing to add, or finds nothing, the pass leaves the layout to Qiskit.
    """

    def __init__(self, device: Device, seed: int | None, may_route: bool) -> None:
        super().__init__()
        self._device, self._seed, self._may_route = device, seed or 0, may_route

    def run(self, dag: DAGCircuit) -> None:
        """Set the layout."""
        device, placed, uses = self._device, self.property_set[PLACED] or {}, interactions(dag)
        if dag.num_qubits() > len(device.whole) or not (placed or (uses and device.dead)):
            return
        # With dead couplers the circuit may have no live place. The routing pass then warns.
        for graph in (device.live, device.whole) if placed else (device.live,):
            if (physical := self._best(dag, placed, uses, graph)) is not None:
                self.property_set["layout"] = _layout(dag, physical)
                self.property_set[LAID_OUT] = True
                return

    def _best(
        self, dag: DAGCircuit, placed: Mapping[int, int], uses: Mapping[Pair, int], graph: Graph
    ) -> list[int] | None:
        """Return the vertex of each qubit, such that the graph connects all that interact."""
        width = dag.num_qubits()
        ours = [_extend(placed, uses, width, graph)] if placed else []
        if ours and all(ordered(ours[0][a], ours[0][b]) in graph.edges for a, b in uses):
            return ours[0]
        if (perfect := _without_swaps(dag, uses, graph)) is not None:
            return perfect
        if not self._may_route:
            return None
        routable = [
            physical
            for physical in (*ours, *self._sabre_layouts(dag, graph))
            if graph.connects((physical[a], physical[b]) for a, b in uses)
        ]
        if len(routable) < 2:
            return next(iter(routable), None)
        circuit, coupling_map = dag_to_circuit(dag, copy_operations=False), coupling_map_of(graph)

        def swaps(physical: list[int]) -> int:
            manager = PassManager(SetLayout(_layout(dag, physical)))
            manager += generate_embed_passmanager(coupling_map)
            manager.append(sabre_router(graph, self._seed))
            return int(manager.run(circuit).count_ops().get("swap", 0))

        return min(routable, key=swaps)

    def _sabre_layouts(self, dag: DAGCircuit, graph: Graph) -> Iterator[list[int]]:
        """Yield Sabre's layout, unless the graph's parts are too small for the circuit's."""
        trials = {"swap_trials": TRIALS, "layout_trials": TRIALS}
        sabre = SabreLayout(coupling_map_of(graph), seed=self._seed, skip_routing=True, **trials)
        try:
            sabre.run(dag)
        except TranspilerError:
            return
        yield [sabre.property_set["layout"][qubit] for qubit in dag.qubits]


def _layout(dag: DAGCircuit, physical: list[int]) -> Layout:
    layout = Layout(dict(zip(dag.qubits, physical, strict=True)))
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout


def _without_swaps(dag: DAGCircuit, uses: Mapping[Pair, int], graph: Graph) -> list[int] | None:
    """Return a layout in which every pair is on an edge, with low errors if that is quick."""
    active = sorted({qubit for pair in uses for qubit in pair})
    index = {qubit: position for position, qubit in enumerate(active)}
    found = [
        dict(zip(active, vertices, strict=True))
        for vertices in graph.placements(len(active), [(index[a], index[b]) for a, b in uses])
    ]

    def error(at: Mapping[int, int]) -> float:
        return graph.error_of({ordered(at[a], at[b]): n for (a, b), n in uses.items()}, at.values())

    if found and active:
        return _extend(min(found, key=error), (), dag.num_qubits(), graph)
    search = VF2Layout(coupling_map_of(graph), seed=-1, call_limit=_LAYOUT_CALLS, max_trials=1)
    search.run(dag)
    layout = search.property_set["layout"]
    return None if layout is None else [layout[qubit] for qubit in dag.qubits]


def _extend(
    placed: Mapping[int, int], pairs: Collection[Pair], width: int, graph: Graph
) -> list[int]:
    """Put each other qubit on the free vertex nearest to the qubits that it meets."""
    physical = dict(placed)
    free = sorted(graph.vertices.keys() - set(placed.values()))
    home = next(part for part in graph.components() if not part.isdisjoint(placed.values()))
    for qubit in dict.fromkeys([*(q for pair in pairs for q in pair), *range(width)]):
        if qubit not in physical:
            met = [physical[q] for pair in pairs if qubit in pair for q in pair if q in physical]
            near = graph.distances(met).clip(max=len(graph)).sum(axis=0) if met else None
            physical[qubit] = min(
                free,
                key=lambda v: (0 if near is None else near[v], v not in home, graph.vertices[v]),
            )
            free.remove(physical[qubit])
    return [physical[qubit] for qubit in range(width)]
