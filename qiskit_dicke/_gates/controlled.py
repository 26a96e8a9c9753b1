"""Controlled Dicke and symmetric states, which have a cheap circuit on zeros.

``control`` returns Qiskit's own kinds of operation, with Qiskit's own meaning. A plugin is found by
an operation's name, though, so each of them has to show the name ``cdicke`` or
``csymmetric_state_prep`` at some point.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    ControlledGate,
    ControlModifier,
    Operation,
    QuantumCircuit,
)

from .._planning.candidate import Candidate, Query
from .._states.dicke import Factors
from .._synthesis.controlled import controlled_candidates
from .base import LibraryGate
from .contract import Contract
from .dicke import DickeGate
from .symmetric import SymmetricStatePrep


class AnnotatedPreparation(AnnotatedOperation):
    """An annotated control that reaches our plugin. Qiskit names all others ``annotated``."""

    @property
    def name(self) -> str:
        """The name of the plain controlled gate."""
        return f"c{self.base_op._kind}"

    def copy(self) -> AnnotatedPreparation:
        """Return a copy."""
        return AnnotatedPreparation(self.base_op.copy(), self.modifiers.copy())

    def __reduce__(self) -> tuple[Any, ...]:
        if (controls := _controls(self)) is None:
            return AnnotatedOperation, (self.base_op, self.modifiers)
        return operator.methodcaller("control", controls[0], None, controls[1], True), (
            self.base_op,
        )


class ControlledPreparation(LibraryGate):
    """What the transpiler plans in place of a controlled state. It never stands in a circuit."""

    def __init__(self, state: DickeGate | SymmetricStatePrep, controls: int, value: int) -> None:
        super().__init__("controlled_preparation", controls + state.n, [])
        self.state, self._controls, self._value = state, controls, value
        self._contract = Contract(inputs=controls)

    def _arguments(self) -> dict[str, Any]:
        return {"state": self.state, "controls": self._controls, "value": self._value}

    def _candidates(self, query: Query) -> Iterable[Candidate]:
        state = self.state
        if isinstance(state, DickeGate):
            amplitudes, q = np.eye(1, state.n + 1, state.k, dtype=np.complex128)[0], state.q
        else:
            amplitudes, q = state.amplitudes, 1
        factors = Factors.of(state.n, q, state.weights)
        closed = controlled_candidates(self._controls, amplitudes, factors, query)
        return [candidate.around(self._opened) for candidate in closed]

    def _opened(self, closed: QuantumCircuit) -> QuantumCircuit:
        flips = QuantumCircuit(self.num_qubits)
        for qubit in range(self._controls):
            if not self._value >> qubit & 1:
                flips.x(qubit)
        return flips.compose(closed).compose(flips)


def _controls(operation: Operation) -> tuple[int, int] | None:
    """Return the number of controls and their value, if they are all that an operation adds."""
    if isinstance(operation, AnnotatedOperation):
        if len(operation.modifiers) != 1 or not isinstance(operation.modifiers[0], ControlModifier):
            return None
        (operation,) = operation.modifiers
    elif not isinstance(operation, ControlledGate):
        return None
    return operation.num_ctrl_qubits, operation.ctrl_state


def controlled_preparation(operation: Operation) -> ControlledPreparation | None:
    """Return the gate to plan, if an operation is a controlled Dicke or symmetric state."""
    if (controls := _controls(operation)) is None or not controls[0]:
        return None
    state = operation.base_gate if isinstance(operation, ControlledGate) else operation.base_op
    if not isinstance(state, DickeGate | SymmetricStatePrep) or state._redefined:
        return None
    if operation.num_qubits != controls[0] + state.n:
        return None
    return ControlledPreparation(state, *controls)


def made_known(controlled: Operation) -> Operation:
    """Return what Qiskit's ``control`` made in a form that reaches our plugin, if it has one."""
    if (planned := controlled_preparation(controlled)) is None:
        return controlled
    if isinstance(controlled, AnnotatedOperation):
        return AnnotatedPreparation(controlled.base_op, controlled.modifiers)
    if controlled.num_ctrl_qubits > 1:
        # Qiskit's name for it counts the controls. Open controls need no help: their definition is
        # the closed gate between X gates.
        inner = controlled.copy(f"c{planned.state._kind}")
        inner.ctrl_state, inner.label = None, None
        definition = QuantumCircuit(controlled.num_qubits)
        definition.append(inner, definition.qubits, copy=False)
        controlled.definition = definition
    return controlled
