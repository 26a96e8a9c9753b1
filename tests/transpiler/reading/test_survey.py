"""Uses in which replacing a gate would silently change the result."""

import copy
import io
import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import StatePreparation, SwapGate, UnitaryGate
from qiskit.quantum_info import Operator, Statevector, random_statevector
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator
from qiskit_aer.library import SaveStatevector, SetStatevector

import qiskit_dicke as qd
from tests.branching import branches_of, density_of
from tests.dicke_references import dicke, distributed
from tests.simulation import BASIS, STAGES, assert_state, circuit_of, compiled, count, depth

GRID = {"coupling_map": CouplingMap.from_grid(3, 3)}
WAYS = {
    "plain": {},
    "plain grid": GRID,
    "stages": GRID | STAGES,
    "pinned stages": GRID | STAGES | {"initial_layout": list(range(9))},
}
every_way = pytest.mark.parametrize("options", WAYS.values(), ids=WAYS)


def after_hadamards(number, *gates):
    circuit = QuantumCircuit(9)
    for qubit in range(number):
        circuit.h(qubit)
    for gate in gates:
        circuit.append(gate, range(gate.num_qubits))
    return circuit


def wrap(gate):
    return circuit_of(gate).to_gate()


def through_qpy(gate):
    buffer = io.BytesIO()
    qpy.dump(circuit_of(gate), buffer)
    return qpy.load(io.BytesIO(buffer.getvalue()))[0].data[0].operation


@every_way
@pytest.mark.parametrize("optimize", ["count", "depth"])
@pytest.mark.parametrize("undone", [False, True])
def test_a_pinned_gate_on_qubits_in_use_is_one_unitary(undone, optimize, options):
    gate = qd.DickeUnitary(9, 2, method="line")
    circuit = after_hadamards(2, gate, *[gate.inverse()] * undone)
    manager = qd.generate_dicke_pass_manager(optimize=optimize, basis_gates=BASIS, **options)
    assert_state(manager.run(circuit), Statevector(circuit).data)


INVERSES = {
    "plain": lambda gate: gate.inverse(),
    "annotated": lambda gate: gate.inverse(annotated=True),
    "power": lambda gate: gate.power(-1),
    "annotated power": lambda gate: gate.power(-1, annotated=True),
    "wrapped": lambda gate: wrap(wrap(gate)).inverse(),
    "annotated wrapper": lambda gate: wrap(wrap(gate)).inverse(annotated=True),
    "renamed": lambda gate: gate.inverse().copy(name="undo"),
    "loaded": lambda gate: through_qpy(gate.inverse()),
}
# After this, the input is one that no simulation in the survey can follow.
UNSEEN = UnitaryGate(np.eye(8))


@every_way
@pytest.mark.parametrize("inverse", INVERSES.values(), ids=INVERSES)
def test_a_gate_and_its_inverse_cancel_on_any_input(inverse, options):
    gate = qd.DickeUnitary(9, 3)
    circuit = after_hadamards(3, UNSEEN, gate, inverse(gate))
    assert_state(compiled(circuit, **options), Statevector(after_hadamards(3)).data)


@every_way
@pytest.mark.parametrize("form", [wrap, through_qpy, lambda gate: gate])
def test_reflections_cancel_on_any_input(form, options):
    gate = qd.DickeReflection(9, 2, 0.7)
    circuit = after_hadamards(9, gate, form(gate.inverse()))
    assert_state(compiled(circuit, **options), np.full(512, 512**-0.5), atol=1e-7)


@every_way
def test_an_inverse_that_is_written_gate_by_gate(options):
    gate = qd.DickeUnitary(9, 3)
    circuit = after_hadamards(3, gate).compose(gate.definition.inverse())
    assert_state(compiled(circuit, **options), Statevector(after_hadamards(3)).data)


@pytest.mark.parametrize(
    "gate", [qd.DickeGate(6, 2), StatePreparation(dicke(6, 2))], ids=["gate", "vector"]
)
def test_a_transpiled_sandwich_can_be_repeated(gate):
    circuit = QuantumCircuit(7)
    circuit.append(gate, range(6))
    circuit.cx(0, 6)
    circuit.append(gate.inverse(), range(6))
    circuit.p(0.7, 6)
    result = qd.generate_dicke_pass_manager(basis_gates=BASIS).run(circuit)
    assert Statevector(result.repeat(3)).equiv(Statevector(circuit.repeat(3)))


@pytest.mark.parametrize("options", [{}, {"coupling_map": CouplingMap.from_grid(2, 3), **STAGES}])
@pytest.mark.parametrize("undone", [False, True])
@pytest.mark.parametrize(
    "gate", [qd.WeightDistributionBlock(6, 3, 6), qd.DickeUnitary(6, 6)], ids=repr
)
def test_without_zeros_a_gate_that_is_all_input_keeps_its_unitary(gate, undone, options):
    circuit = circuit_of(gate).compose(gate.inverse()) if undone else circuit_of(gate)
    result = compiled(circuit, level=1, qubits_initially_zero=False, **options)
    assert Operator.from_circuit(result) == Operator(circuit)


def simulated_grid():
    target = Target.from_configuration(BASIS, 6, CouplingMap.from_grid(2, 3))
    target.add_instruction(SetStatevector, name="set_statevector")
    target.add_instruction(SaveStatevector, name="save_statevector")
    return target


@pytest.mark.parametrize("stages", [{}, STAGES])
def test_a_directive_that_sets_the_state(stages):
    start, gate = random_statevector(64, seed=1), qd.DickeGate(6, 3)
    circuit = QuantumCircuit(6)
    circuit.set_statevector(start)
    circuit.append(gate, range(6))
    result = transpile(circuit, target=simulated_grid(), **stages)
    np.testing.assert_allclose(branches_of(result)[0], start.evolve(gate).data, atol=1e-9)


def test_a_directive_that_only_reads_the_state_costs_nothing():
    circuit = QuantumCircuit(6)
    circuit.save_statevector()
    circuit.barrier()
    circuit.append(qd.DickeGate(6, 3), range(6))
    result = transpile(circuit, target=simulated_grid(), **STAGES)
    result.data = [item for item in result.data if not item.is_directive()]
    assert count(result) == 12
    assert_state(result, dicke(6, 3))


@pytest.mark.parametrize("undone", [False, True])
def test_a_reset_in_one_branch_says_nothing_of_the_other(undone):
    gate, circuit = qd.DickeGate(6, 3), QuantumCircuit(6, 1)
    circuit.x(0)
    with circuit.if_test((0, 1)) as otherwise:
        circuit.reset(range(6))
    with otherwise:
        circuit.append(gate, range(6))
    if undone:
        circuit.append(gate.inverse(), range(6))
    result = transpile(circuit, basis_gates=[*BASIS, "if_else", "reset"])
    expected = np.eye(64)[1] if undone else Operator(gate).data[:, 1]
    np.testing.assert_allclose(
        density_of(branches_of(result)), density_of(expected[None]), atol=1e-9
    )


@pytest.mark.parametrize("level", range(4))
def test_a_users_swap_is_kept_whatever_its_label(level):
    circuit = circuit_of(qd.DickeGate(5, 2, q=2))
    circuit.append(SwapGate(label="dicke_swap"), [0, 1])
    assert_state(compiled(circuit, "line", level, **STAGES), Statevector(circuit).data)


@pytest.mark.parametrize("device", ["all", "line"])
def test_changed_params_change_nothing(device):
    gate = qd.WeightDistributionBlock(6, 3, 2)
    gate.params[1] = 2
    circuit = QuantumCircuit(6)
    circuit.x([0, 1])
    circuit.append(gate, range(6))
    assert_state(circuit, distributed(6, 3, 2))
    assert_state(compiled(circuit, device), distributed(6, 3, 2))


@pytest.mark.parametrize("stages", [{}, STAGES])
def test_a_definition_that_the_user_set_is_kept(stages):
    gate, own = qd.DickeGate(4, 2), QuantumCircuit(4)
    own.x(1)
    gate.definition = own
    for clone in (gate, copy.deepcopy(gate), pickle.loads(pickle.dumps(gate))):
        assert_state(compiled(clone, "line", **stages), np.eye(16)[2])


def test_an_annotated_control_on_zeros_is_right():
    circuit = QuantumCircuit(7)
    circuit.h(0)
    circuit.append(qd.DickeGate(6, 3).control(annotated=True), range(7))
    expected = np.column_stack([np.eye(64)[0], dicke(6, 3)]).ravel() / np.sqrt(2)
    assert_state(compiled(circuit), expected)


def test_aers_unitary_method():
    circuit = circuit_of(qd.DickeGate(6, 3))
    simulator = AerSimulator(method="unitary")
    saved_first = circuit.copy()
    saved_first.save_unitary()
    saved_later = transpile(circuit, simulator, qubits_initially_zero=False)
    saved_later.save_unitary()
    for one in (transpile(saved_first, simulator), saved_later):
        assert Operator(simulator.run(one).result().get_unitary()).equiv(Operator(circuit))


def test_vouching_does_not_outweigh_an_inverse():
    gate = qd.SymmetricCompression(9, 3)
    config = HLSConfig(symmetric_compression=[("default", {"assume_symmetric": True})])
    alone = after_hadamards(0, qd.DickeGate(9, 2), gate)
    assert depth(compiled(alone, hls_config=config)) < depth(compiled(alone))
    assert_state(compiled(alone, hls_config=config), np.eye(512)[2])
    undone = after_hadamards(9, gate, gate.inverse())
    assert_state(compiled(undone, hls_config=config), np.full(512, 512**-0.5))


@pytest.mark.parametrize("target", range(3, 10))
def test_the_target_of_a_gate_with_ancillas_is_in_use(target):
    circuit, others = QuantumCircuit(10), [qubit for qubit in range(3, 10) if qubit != target]
    circuit.x([0, 1, 2])
    circuit.mcx([0, 1, 2], target)
    circuit.append(qd.DickeGate(5, 2), [target, *others[-4:]])
    assert_state(compiled(circuit, level=1), Statevector(circuit).data)


@pytest.mark.parametrize("stages", [{}, STAGES])
def test_an_input_that_is_made_by_a_controlled_gate_with_a_free_angle(stages):
    circuit = QuantumCircuit(6)
    circuit.x(0)
    circuit.cry(Parameter("θ"), 0, 1)
    circuit.append(qd.DickeUnitary(6, 2), range(6))
    result = compiled(circuit, "line", **stages).assign_parameters([0.8])
    assert_state(result, np.cos(0.4) * dicke(6, 1) + np.sin(0.4) * dicke(6, 2))
