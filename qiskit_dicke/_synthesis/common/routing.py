"""Routing inside a gate's own qubits, for the few circuits that do not fit a graph as they are."""

from __future__ import annotations

from collections.abc import Iterable

import rustworkx as rx
from qiskit import QuantumCircuit
from qiskit.circuit import Barrier
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SabreSwap

from ..._planning.dicke.blocks import Pair


def route(
    circuit: QuantumCircuit, edges: Iterable[Pair], restore: bool, fence: str | None = None
) -> QuantumCircuit:
    """Return the circuit with gates on the given edges only, writing each swap as three CX.

    The qubits end permuted, unless ``restore`` moves them back. A barrier labelled ``fence`` is put
    inside each swap, for Qiskit would otherwise remove it and permute the gates that follow.
    """
    coupling = CouplingMap(list(edges))
    coupling.make_symmetric()
    routed = PassManager(SabreSwap(coupling, "decay", seed=0, trials=8)).run(circuit)
    result = QuantumCircuit(circuit.num_qubits, global_phase=routed.global_phase)
    holder = list(range(circuit.num_qubits))

    def swap(first: int, second: int) -> None:
        holder[first], holder[second] = holder[second], holder[first]
        result.cx(first, second)
        if fence is not None:
            result.append(Barrier(2, fence), [first, second])
        result.cx(second, first)
        result.cx(first, second)

    for instruction in routed.data:
        wires = [routed.find_bit(qubit).index for qubit in instruction.qubits]
        if instruction.name == "swap":
            swap(*wires)
        else:
            result.append(instruction.operation, wires, copy=False)
    if restore:
        graph = coupling.graph.to_undirected(multigraph=False)
        for pair in rx.graph_token_swapper(graph, dict(enumerate(holder)), trials=4, seed=0):
            swap(*pair)
    return result
