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
        """Below this the pass runs Qiskit's own plugin, which is the best possible there."""
        return 3

    def run(self, unitary: np.ndarray, **options: Any) -> DAGCircuit | None:
        """Return the circuit of a matrix."""
        from qiskit import transpile

        from .._old_qiskit import target_for_unitaries
        from .caller import calling_approximation_degree
        from .recognition import recognised_unitary

        if (circuit := recognised_unitary(unitary)) is None:
            self._approximation_degree = calling_approximation_degree()
            options["target"] = target_for_unitaries(options.get("target"))
            return super().run(unitary, **options)
        # Qiskit's own synthesis of three or more qubits is in CX too, whatever the basis.
        exact = {"optimization_level": 0, "qubits_initially_zero": False}
        return circuit_to_dag(transpile(circuit, basis_gates=["cx", "u"], **exact))
