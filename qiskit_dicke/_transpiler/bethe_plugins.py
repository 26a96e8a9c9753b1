"""The high-level-synthesis plugins of the fixed-weight and Bethe gates.

Every ``transpile()`` imports this module, so the rest of the package is imported only on use.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from .context import is_all_to_all, known_zero

if TYPE_CHECKING:
    from qiskit.circuit import Operation, QuantumCircuit
    from qiskit.transpiler import CouplingMap, Target

# About what routing multiplies the gates of a parity walk by, on a line or on heavy-hex.
_ROUTING_FACTOR = 2.2


class FixedWeightSynthesisDefault(HighLevelSynthesisPlugin):
    """Picks the cheapest construction for the device. Dicke states take the option ``optimize``."""

    def run(
        self,
        high_level_object: Operation,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        qubits: list[int] | None = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """Return a circuit, or ``None`` to keep the gate's definition."""
        from .._gates.bethe import BetheStatePrep
        from .._gates.fixed_weight import FixedWeightStatePrep, dicke_circuit
        from .replacement import objective_of, replacement

        gate = high_level_object
        if not isinstance(gate, BetheStatePrep | FixedWeightStatePrep):
            return None
        objective_of(options)
        if gate.method is not None or not known_zero(options):
            return None
        if isinstance(gate, BetheStatePrep) and len(gate.roots) > 1:
            return None if is_all_to_all(coupling_map) else gate._circuit(_ROUTING_FACTOR)
        return dicke_circuit(
            gate._sparse() if isinstance(gate, BetheStatePrep) else gate._state,
            lambda dicke: replacement(dicke, None, coupling_map, target, options, [gate.name]),
        )
