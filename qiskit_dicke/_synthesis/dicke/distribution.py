"""The weight distribution block on its own."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit

from ..._checks import check_integer, check_size_and_weight
from ..._circuits.builder import CircuitBuilder
from ..._planning.candidate import Candidate
from ..._states.dicke import join, log_binomials
from .blocks import BlockKind
from .limits import MAX_SPLIT_CELLS, check_cells
from .registers.base import Table
from .registers.unary import UnaryCode


def check_distribution(n: int, m: int, k: int) -> tuple[int, int, int]:
    """Check the arguments of a weight distribution block."""
    n, k = check_size_and_weight(n, k)
    m = check_integer("m", m)
    if m > n:
        raise ValueError(f"m must be at most n, got n={n} and m={m}; are they swapped?")
    formula, cells = "min(k, m) · min(k, n − m)", min(k, m) * min(k, n - m)
    check_cells(f"a block with k={k}", n, formula, cells, MAX_SPLIT_CELLS)
    return n, m, k


def distribution_size(n: int, m: int, k: int) -> int:
    """Return about the number of two-qubit gates on a line."""
    return max(n, 7 * min(k, m) * min(k, n - m))


def distribution_candidate(n: int, m: int, k: int, all_to_all: bool) -> Candidate:
    """Return the block for all-to-all coupling, or for a path."""
    return Candidate(
        "tree" if all_to_all else "line",
        n,
        lambda: _distribute(n, m, k, all_to_all),
        register="unary",
    )


def _distribute(n: int, m: int, k: int, all_to_all: bool) -> QuantumCircuit:
    n, m, k = check_distribution(n, m, k)
    kind = BlockKind("split", k, min(k, n - m), min(k, m))
    builder = CircuitBuilder(n)
    if kind.first and kind.second:
        wires = np.r_[: kind.first, n - m : n - m + kind.second].tolist()
        UnaryCode(all_to_all).write_block(builder, kind, wires, _table(n - m, m, k))
    return builder.finish()


def _table(first: int, second: int, k: int) -> Table:
    """Return the amplitudes for registers of these sizes, in memory that grows with the circuit."""
    norms = log_binomials(first, k), log_binomials(second, k)
    if first <= second:
        return join(*norms, k)[1]
    # Only a band of the table can occur, so store it by the ones in the short register. Entry
    # (ℓ, i) is then entry (ℓ, ℓ − i) of that, which a view with sheared strides gives. Its entries
    # outside the band mean nothing.
    band = np.ascontiguousarray(join(*norms[::-1], k)[1][:, ::-1])
    width, item = band.shape[1] - 1, band.itemsize
    return np.ndarray((k + 1, len(norms[0])), float, band, width * item, (width * item, item))


def synth_weight_distribution_full(n: int, m: int, k: int) -> QuantumCircuit:
    """Build :class:`WeightDistributionBlock` for all-to-all coupling: O(k²) gates, depth O(k).

    Returns:
        A circuit on n qubits, in CX, CZ and one-qubit gates.

    Raises:
        TypeError: n, m or k is not an integer.
        ValueError: An argument is out of range, or the circuit would be too large.

    Examples:
        Two ones are shared between two registers of two qubits:

        >>> from qiskit.quantum_info import Statevector
        >>> from qiskit_dicke import synth_weight_distribution_full
        >>> state = Statevector.from_label("0011").evolve(synth_weight_distribution_full(4, 2, 2))
        >>> for bits, p in state.probabilities_dict().items():
        ...     if p > 1e-9:
        ...         print(bits, f"{p:.3f}")
        0011 0.167
        0101 0.667
        1100 0.167
    """
    return _distribute(n, m, k, all_to_all=True)


def synth_weight_distribution_line(n: int, m: int, k: int) -> QuantumCircuit:
    """Build :class:`WeightDistributionBlock` for nearest neighbours: O(k²) gates, depth O(k).

    The gates lie on one path: the first k qubits of the low register, and then the first k of the
    high one. The other qubits are idle.

    Returns:
        A circuit on n qubits, in CX, CZ and one-qubit gates.

    Raises:
        TypeError: n, m or k is not an integer.
        ValueError: An argument is out of range, or the circuit would be too large.

    Examples:
        Two ones are shared between two registers of two qubits:

        >>> from qiskit.quantum_info import Statevector
        >>> from qiskit_dicke import synth_weight_distribution_line
        >>> state = Statevector.from_label("0011").evolve(synth_weight_distribution_line(4, 2, 2))
        >>> for bits, p in state.probabilities_dict().items():
        ...     if p > 1e-9:
        ...         print(bits, f"{p:.3f}")
        0011 0.167
        0101 0.667
        1100 0.167
    """
    return _distribute(n, m, k, all_to_all=False)
