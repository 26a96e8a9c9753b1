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

    def run(self, unitary: np.ndarray, **options: Any) -> DAGCircuit | None:
        """Return the circuit of a matrix."""
        from .recognition import recognised_unitary

        # Qiskit's own synthesis is already the best possible on two qubits.
        if len(unitary) > 4 and (circuit := recognised_unitary(unitary)) is not None:
            return circuit_to_dag(circuit)
        # Qiskit 2.0 fails on a target without qubits, which says no more than its basis gates.
        if (target := options.get("target")) is not None and target.qargs is None:
            options["target"] = None
        return super().run(unitary, **options)
