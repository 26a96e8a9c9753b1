"""What the stage plugins need to know of a coupling map before the rest of the package loads."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qiskit.transpiler import CouplingMap


def is_all_to_all(coupling_map: CouplingMap | None) -> bool:
    """Tell whether every pair of qubits is coupled."""
    if coupling_map is None:
        return True
    size = coupling_map.size()
    return len({frozenset(edge) for edge in coupling_map.get_edges()}) == size * (size - 1) // 2
