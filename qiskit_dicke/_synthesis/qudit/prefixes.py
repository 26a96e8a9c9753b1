"""Small qudit states on qubits, one qubit at a time from their list of amplitudes."""

from __future__ import annotations

import numpy as np
from qiskit.circuit import QuantumCircuit

from ..._states.qudit_register import QuditState, site_width, sparse_amplitudes
from ..common.builder import CircuitBuilder
from ..common.parity_network import as_bits, group_rows, multiplexed_ry, sparse_diagonal


def synth_qudit_prefixes(state: QuditState, *, by_plane: bool) -> QuantumCircuit:
    """Rotate each qubit by an angle that depends on all earlier qubits.

    That takes about one two-qubit gate for each prefix that occurs. The qubits are taken site by
    site, or ``by_plane``: the top bit of every site first.
    """
    width = site_width(state.d)
    order = list(reversed(range(state.n * width)))
    if by_plane:
        order.sort(key=lambda qubit: -(qubit % width))
    indices, amplitudes = sparse_amplitudes(state)
    bits = as_bits(indices.tolist(), len(order))[:, order]
    builder = CircuitBuilder(len(order))
    for done, target in enumerate(order):
        first, kind = group_rows(bits[:, :done])
        squares = np.bincount(2 * kind + bits[:, done], np.abs(amplitudes) ** 2, 2 * len(first))
        zero, one = np.sqrt(squares).reshape(-1, 2).T
        angles = 2 * np.arctan2(one, zero)
        multiplexed_ry(builder, order[:done], target, bits[first, :done], angles, fresh=True)
    sparse_diagonal(builder, order, bits, np.angle(amplitudes))
    return builder.finish()
