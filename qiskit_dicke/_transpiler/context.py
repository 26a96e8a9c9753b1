"""What the transpiler tells a synthesis plugin about its qubits and its device."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qiskit.transpiler import CouplingMap


def known_zero(options: Mapping[str, Any], skip: int = 0) -> bool:
    """Tell whether all of the gate's qubits after the first ``skip`` are known to be in |0⟩.

    Two constructions of one state are different unitaries. A plugin may therefore replace a gate's
    definition only where this holds; otherwise a gate and its inverse would no longer cancel.
    """
    tracker, qubits = options.get("qubit_tracker"), options.get("input_qubits")
    if tracker is None or qubits is None:
        return False
    # `num_dirty` counts the dirty qubits outside its argument.
    return bool(tracker.num_dirty(list(qubits[skip:])) == tracker.num_dirty([]))


def is_all_to_all(coupling_map: CouplingMap | None) -> bool:
    """Tell whether every pair of qubits is coupled."""
    if coupling_map is None:
        return True
    size = coupling_map.size()
    return len({frozenset(edge) for edge in coupling_map.get_edges()}) == size * (size - 1) // 2
