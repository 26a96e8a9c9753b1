"""The pairs of qubits that a circuit couples, control flow included."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit

from .._planning.cost import Pair, ordered


def interactions(dag: DAGCircuit) -> list[Pair]:
    """Return the qubit indices of each two-qubit gate, in order and the lower one first."""
    gates: list[Pair] = []

    def count(qubits: Sequence[int], blocks: Iterable[QuantumCircuit] | None) -> None:
        if blocks is None:
            gates.extend(itertools.starmap(ordered, itertools.pairwise(qubits)))
        for block in blocks or ():
            inner = dict(zip(block.qubits, qubits, strict=True))
            for item in block.data:
                if not item.is_directive():
                    nested = item.operation.blocks if item.is_control_flow() else None
                    count([inner[qubit] for qubit in item.qubits], nested)

    index = {qubit: position for position, qubit in enumerate(dag.qubits)}
    for node in dag.topological_op_nodes():
        if len(node.qargs) > 1 and not node.is_directive():
            count(
                [index[q] for q in node.qargs], node.op.blocks if node.is_control_flow() else None
            )
    return gates


def skeleton(width: int, gates: Iterable[Pair]) -> DAGCircuit:
    """Return a circuit of CZ gates on these pairs, which is all that layout and routing look at."""
    circuit = QuantumCircuit(width)
    for pair in gates:
        circuit.cz(*pair)
    return circuit_to_dag(circuit)
