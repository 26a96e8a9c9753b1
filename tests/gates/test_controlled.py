import copy
import io
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import AnnotatedOperation, ControlledGate, ControlModifier
from qiskit.quantum_info import Operator, Statevector

from qiskit_dicke import DickeGate, DickeUnitary, SymmetricStatePrep
from tests.dicke_references import dicke, mps_amplitudes
from tests.simulation import STAGES, assert_state, compiled, count

both = pytest.mark.parametrize("annotated", [False, True], ids=["plain", "annotated"])


def after_h(*operations, controls=1):
    circuit = QuantumCircuit(operations[0].num_qubits)
    circuit.h(range(controls))
    for operation in operations:
        circuit.append(operation, circuit.qubits)
    return circuit


def controlled_state(vector, controls=1, value=1):
    columns = np.zeros((len(vector), 2**controls), dtype=complex)
    columns[0], columns[:, value] = 1, vector
    return columns.ravel() / 2 ** (controls / 2)


@both
@pytest.mark.parametrize(("n", "k"), [(6, 1), (8, 4), (12, 3), (11, 9), (12, 6), (20, 2)])
def test_costs_little_more_than_the_unitary(n, k, annotated):
    circuit = after_h(DickeGate(n, k).control(annotated=annotated))
    for name in ("all", "line"):
        result = compiled(circuit, name)
        assert count(result) <= count(compiled(DickeUnitary(n, k), name)) + k
        if n <= 12:
            assert_state(result, controlled_state(dicke(n, k)))
        else:
            strings = [0, *(2 * (2**i + 2**j) + 1 for i in range(n) for j in range(i))]
            expected = np.array([1, *[190**-0.5] * 190]) / np.sqrt(2)
            np.testing.assert_allclose(mps_amplitudes(result, strings), expected, atol=1e-9)


@given(st.data(), st.integers(1, 5), st.integers(1, 3), st.booleans(), st.booleans())
def test_any_state_and_controls(data, n, controls, annotated, symmetric):
    numbers = st.sampled_from([1, -1, 2j, 0.3 - 0.4j, 0])
    weights = data.draw(st.lists(numbers, min_size=n, max_size=n))
    k, value = data.draw(st.integers(0, np.count_nonzero(weights))), data.draw(st.integers(0, 7))
    if symmetric:
        amplitudes = [*data.draw(st.lists(numbers, min_size=k, max_size=k)), 1j]
        gate = SymmetricStatePrep(n, amplitudes, weights=weights)
        vector = sum(a * dicke(n, ones, weights=weights) for ones, a in enumerate(amplitudes))
    else:
        gate, vector = DickeGate(n, k, q=1 + 1j, weights=weights), dicke(n, k, 1 + 1j, weights)
    value %= 2**controls
    operation = gate.control(controls, ctrl_state=value, annotated=annotated)
    circuit = compiled(after_h(operation, controls=controls), level=1)
    assert_state(circuit, controlled_state(vector / np.linalg.norm(vector), controls, value))


@both
def test_many_and_open_controls_are_cheap_too(annotated):
    operation = DickeGate(8, 2).control(3, ctrl_state="010", annotated=annotated)
    circuit = compiled(after_h(operation, controls=3))
    assert count(circuit) <= 45
    assert_state(circuit, controlled_state(dicke(8, 2), 3, 0b010))


@both
def test_stays_the_controlled_unitary(annotated):
    gate = DickeGate(4, 2)
    operation = gate.control(2, annotated=annotated)
    assert isinstance(operation, AnnotatedOperation if annotated else ControlledGate)
    assert (operation.base_op if annotated else operation.base_gate) == gate
    expected = Operator(AnnotatedOperation(gate, ControlModifier(2)))
    buffer = io.BytesIO()
    qpy.dump(after_h(operation), buffer)
    loaded = qpy.load(io.BytesIO(buffer.getvalue()))[0].data[1].operation
    for one in (operation, copy.deepcopy(operation), pickle.loads(pickle.dumps(operation)), loaded):
        assert Operator(one) == expected
        # On qubits in use the cheap circuit would be another unitary.
        circuit = after_h(one, controls=4)
        assert_state(compiled(circuit, level=1), Statevector(circuit).data)


@both
@pytest.mark.parametrize("options", [{}, STAGES], ids=["plain", "stages"])
def test_a_block_encoding_stays_right(annotated, options):
    """Prepare, select, unprepare. The first and the last must be each other's inverse."""
    prepare = DickeGate(4, 2, weights=[1, 2, 3, 4]).control(annotated=annotated)
    circuit = after_h(prepare)
    circuit.cz(1, 3)
    circuit.s(2)
    circuit.append(prepare.inverse(), circuit.qubits)
    assert_state(compiled(circuit, "line", 1, **options), Statevector(circuit).data)


@both
def test_a_new_definition_is_kept(annotated):
    gate, other = DickeGate(3, 1), QuantumCircuit(3)
    other.x(2)
    gate.definition = other
    circuit = compiled(after_h(gate.control(annotated=annotated)))
    assert_state(circuit, controlled_state(np.eye(8)[4]))
