"""Follows every outcome of resets and measurements. It does not use the package."""

import numpy as np
from qiskit.quantum_info import Operator


def _apply(matrix, state, axes):
    moved = np.moveaxis(state, axes, range(len(axes)))
    result = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
    return np.moveaxis(result, range(len(axes)), axes)


def _outcomes(branches, axis, reset):
    """Yield each branch's bits, the qubit's value, and the part of the state that has it."""
    for bits, state in branches:
        for value in (0, 1):
            projector = np.outer(np.eye(2)[0 if reset else value], np.eye(2)[value])
            if np.linalg.norm(part := _apply(projector, state, [axis])) > 1e-7:
                yield bits, value, part


def _run(circuit, branches, axes, clbits):
    axis, clbit = dict(zip(circuit.qubits, axes, strict=True)), {}
    clbit.update(zip(circuit.clbits, clbits, strict=True))
    branches = [(bits, state * np.exp(1j * circuit.global_phase)) for bits, state in branches]
    for item in circuit.data:
        operation, own = item.operation, [axis[qubit] for qubit in item.qubits]
        inner = own, [clbit[bit] for bit in item.clbits]
        if item.name in ("reset", "set_statevector"):
            for one in own:
                branches = [(bits, part) for bits, _, part in _outcomes(branches, one, True)]
            if item.name == "set_statevector":
                vector = np.asarray(operation.params[0])
                matrix = np.outer(vector, np.eye(len(vector))[0])
                branches = [(bits, _apply(matrix, state, own[::-1])) for bits, state in branches]
        elif item.name == "measure":
            outcomes = _outcomes(branches, own[0], False)
            branches = [(bits | {inner[1][0]: value}, part) for bits, value, part in outcomes]
        elif item.name == "if_else":
            bit, wanted = operation.condition
            halves = [
                [one for one in branches if (one[0].get(clbit[bit], 0) == wanted) == taken]
                for taken in (True, False)
            ]
            for index, block in enumerate(operation.blocks):
                halves[index] = _run(block, halves[index], *inner)
            branches = halves[0] + halves[1]
        elif item.name == "for_loop":
            for _ in operation.params[0]:
                branches = _run(operation.blocks[0], branches, *inner)
        elif item.name not in ("barrier", "delay"):
            matrix = item.matrix if item.is_standard_gate() else Operator(operation).data
            branches = [(bits, _apply(matrix, state, own[::-1])) for bits, state in branches]
    return branches


def branches_of(circuit):
    """Return the final state of the virtual qubits in each branch, as rows that are not normalised.

    The device's other qubits must end in |0⟩, or the rows lose weight.
    """
    width = circuit.num_qubits
    start = np.eye(1, 2**width, dtype=complex).reshape((2,) * width)
    branches = _run(circuit, [({}, start)], range(width), range(circuit.num_clbits))
    own = circuit.layout.final_index_layout() if circuit.layout else range(width)
    moved = (np.moveaxis(state, list(own)[::-1], range(len(own))) for _, state in branches)
    return np.array([state.reshape(2 ** len(own), -1)[:, 0] for state in moved])


def density_of(rows):
    return rows.T @ rows.conj()
