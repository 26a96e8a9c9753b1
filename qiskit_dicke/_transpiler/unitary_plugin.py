"""The unitary-synthesis plugin. Every ``transpile()`` imports this module, so it stays light."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qiskit.converters import circuit_to_dag
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis

if TYPE_CHECKING:
    import numpy as np
    from qiskit.dagcircuit import DAGCircuit


class DickeUnitarySynthesis(DefaultUnitarySynthesis):
    """Recognises the matrix of one of the library's gates, and leaves the rest to Qiskit."""

    @property
    def min_qubits(self) -> int:
        """Qiskit's own synthesis is already the best possible on two qubits."""
        return 3

    def run(self, unitary: np.ndarray, **options: Any) -> DAGCircuit | None:
        """Return the circuit of a matrix."""
        from .recognition import recognised_unitary

        circuit = recognised_unitary(unitary)
        return super().run(unitary, **options) if circuit is None else circuit_to_dag(circuit)
