"""The pairs of qubits that a circuit couples, control flow included."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit

from .._planning.cost import Pair, ordered


def interactions(dag: DAGCircuit) -> Counter[Pair]:
    """Return the number of gates on each pair of qubit indices, in the order of first use."""
    uses: Counter[Pair] = Counter()

    def count(qubits: Sequence[int], blocks: Iterable[QuantumCircuit] | None) -> None:
        if blocks is None:
            uses.update(itertools.starmap(ordered, itertools.pairwise(qubits)))
        for block in blocks or ():
            inner = dict(zip(block.qubits, qubits, strict=True))
            for item in block.data:
                if not item.is_directive():
                    nested = item.operation.blocks if item.is_control_flow() else None
                    count([inner[qubit] for qubit in item.qubits], nested)

    index = {qubit: position for position, qubit in enumerate(dag.qubits)}
    for node in dag.op_nodes(include_directives=False):
        if len(node.qargs) > 1:
            count(
                [index[q] for q in node.qargs], node.op.blocks if node.is_control_flow() else None
            )
    return uses
