"""The weight distribution block on its own."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit

from ..._checks import check_gate_count, check_integer, check_size_and_weight
from ..._planning.candidate import Candidate
from ..._planning.dicke.blocks import Kind
from ..._states.dicke import join, log_binomials
from ..common.builder import CircuitBuilder
from .registers.unary import UnaryCode


def check_distribution(n: int, m: int, k: int) -> tuple[int, int, int]:
    """Check the arguments of a weight distribution block."""
    n, k = check_size_and_weight(n, k)
    m = check_integer("m", m)
    if m > n:
        raise ValueError(f"m must be at most n, got n={n} and m={m}; are they swapped?")
    check_gate_count(f"a block with m={m} and k={k}", distribution_size(n, m, k))
    return n, m, k


def distribution_size(n: int, m: int, k: int) -> int:
    """Return about the number of two-qubit gates on a line."""
    return max(n, 7 * min(k, m) * min(k, n - m))


def distribution_candidate(n: int, m: int, k: int, dense: bool) -> Candidate:
    """Return the block for all-to-all coupling if ``dense``, or else for a path."""
    return Candidate(
        "tree" if dense else "line", n, lambda: _distribute(n, m, k, dense), register="unary"
    )


def _distribute(n: int, m: int, k: int, dense: bool) -> QuantumCircuit:
    n, m, k = check_distribution(n, m, k)
    kind = Kind("split", k, min(k, n - m), min(k, m))
    builder = CircuitBuilder(n)
    if kind.first and kind.second:
        wires = np.r_[: kind.first, n - m : n - m + kind.second].tolist()
        _, table = join(log_binomials(n - m, k), log_binomials(m, k), k)
        UnaryCode(dense).write_block(builder, kind, wires, table)
    return builder.finish()


def synth_weight_distribution_full(n: int, m: int, k: int) -> QuantumCircuit:
    """Build :class:`WeightDistributionBlock` for all-to-all coupling: O(k²) gates, depth O(k)."""
    return _distribute(n, m, k, dense=True)


def synth_weight_distribution_line(n: int, m: int, k: int) -> QuantumCircuit:
    """Build :class:`WeightDistributionBlock` for nearest neighbours: O(k²) gates, depth O(k).

    The gates lie on one path: the first k qubits of the low register, and then the first k of the
    high one. The other qubits are idle.
    """
    return _distribute(n, m, k, dense=False)
