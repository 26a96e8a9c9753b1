"""Exact synthesis of small dense unitaries, alone or chosen by control qubits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from qiskit import transpile
from qiskit.quantum_info import Operator
from qiskit.synthesis import qs_decomposition, two_qubit_cnot_decompose

from .builder import CircuitBuilder
from .parity_network import append_phase_network, as_bits, find_network, multiplexed_ry

Matrix = NDArray[np.complex128]


def demultiplex(zero: Matrix, one: Matrix) -> tuple[Matrix, NDArray[np.float64], Matrix]:
    """Return (after, angles, before): zero, one = after · diag(exp(∓i angles / 2)) · before."""
    triangle, after = scipy.linalg.schur(one @ zero.conj().T, output="complex")
    angles = np.angle(np.diag(triangle))
    return after, angles, np.exp(0.5j * angles)[:, None] * (after.conj().T @ zero)


def write_multiplexed_rz(
    builder: CircuitBuilder, controls: Sequence[int], target: int, angles: NDArray[np.float64]
) -> None:
    """Append Rz(angles[i]) on the target where the controls hold i."""
    network = find_network(as_bits(range(len(angles)), len(controls)), angles)
    append_phase_network(builder, network, controls, target)
    for column in sorted(network.end()):
        builder.cx(controls[column], target)


def write_either(
    builder: CircuitBuilder, pair: Sequence[Matrix], wires: Sequence[int], control: int
) -> None:
    """Append one of two unitaries on the wires, by the value of the control."""
    after, angles, before = demultiplex(*pair)
    write_unitary(builder, before, wires)
    write_multiplexed_rz(builder, wires, control, angles)
    write_unitary(builder, after, wires)


def write_unitary(builder: CircuitBuilder, matrix: Matrix, wires: Sequence[int]) -> None:
    """Append a unitary, phase included."""
    if len(wires) == 1:
        builder.unitary(matrix, wires[0])
        return
    if len(wires) == 2:
        circuit = two_qubit_cnot_decompose(matrix, approximate=False)
    else:
        circuit = transpile(qs_decomposition(matrix), basis_gates=["cx", "u"], optimization_level=0)
    if np.abs(Operator(circuit).data - matrix).max() < 1e-12:
        builder.compose(circuit, wires)
        return
    # Qiskit rounds a unitary that is close to a special one. This decomposition never does.
    half, (*lower, top) = len(matrix) // 2, wires
    after, angles, before = scipy.linalg.cossin(matrix, half, half, separate=True)
    write_either(builder, before, lower, top)
    multiplexed_ry(builder, lower, top, range(half), 2 * angles)
    write_either(builder, after, lower, top)
