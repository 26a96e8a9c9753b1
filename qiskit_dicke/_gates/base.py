"""The behaviour that all of the library's gates share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import AnnotatedOperation, Gate, InverseModifier, PowerModifier, QuantumCircuit

from .._checks import check_real

_MAX_DENSE_POWER_QUBITS = 8
_MAX_REPR_ITEMS = 8


class LibraryGate(Gate):
    """A gate that its constructor's arguments describe in full.

    A subclass gives :meth:`_arguments` and :meth:`_circuit`. Its ``params`` hold a few real scalars
    for drawings and nothing else, because QPY and OpenQASM reject arrays and complex numbers.
    """

    def _arguments(self) -> dict[str, Any]:
        """Return the constructor's arguments by name, leaving out those at their default."""
        raise NotImplementedError

    def _circuit(self) -> QuantumCircuit:
        """Build the gate's one unitary."""
        raise NotImplementedError

    def _define(self) -> None:
        self.definition = self._circuit()

    def inverse(self, annotated: bool = False) -> Gate | AnnotatedOperation:
        """Return the inverse, without building a circuit."""
        return AnnotatedOperation(self, InverseModifier()) if annotated else InverseGate(self)

    def power(self, exponent: float, annotated: bool = False) -> Gate | AnnotatedOperation:
        """Return a power of the gate. A whole power repeats the gate or its inverse.

        Raises:
            ValueError: The power is fractional, which needs a dense matrix, and the gate is wider
                than 8 qubits.
        """
        exponent = check_real("exponent", exponent)
        if not exponent.is_integer():
            if self.num_qubits > _MAX_DENSE_POWER_QUBITS:
                raise ValueError(
                    f"exponent {exponent} needs a dense matrix, which is limited to "
                    f"{_MAX_DENSE_POWER_QUBITS} qubits; whole exponents work at any size"
                )
            # Qiskit cannot synthesise a fractional annotated power, so this one is never lazy.
            return super().power(exponent)
        if annotated:
            # Qiskit 2.0 builds a dense matrix for a negative power, but not for an inverse.
            inverse = [InverseModifier()] * (exponent < 0)
            return AnnotatedOperation(self, [*inverse, PowerModifier(abs(int(exponent)))])
        return PowerGate(self, int(exponent))

    def reverse_ops(self) -> Gate:
        """Return a plain gate whose definition runs backwards."""
        reverse = Gate(f"{self.name}_reverse", self.num_qubits, list(self.params), self.label)
        reverse.definition = self.definition.reverse_ops()
        return reverse

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LibraryGate) or type(other) is not type(self):
            return False
        mine, theirs = self._arguments(), other._arguments()
        return mine.keys() == theirs.keys() and all(_same(mine[key], theirs[key]) for key in mine)

    def __repr__(self) -> str:
        arguments = self._arguments() | ({} if self.label is None else {"label": self.label})
        listed = ", ".join(f"{name}={_brief(value)}" for name, value in arguments.items())
        return f"{type(self).__name__}({listed})"


class InverseGate(LibraryGate):
    """The inverse of one of the library's gates."""

    def __init__(self, gate: LibraryGate) -> None:
        super().__init__(f"{gate.name}_dg", gate.num_qubits, list(gate.params))
        self._gate = gate

    def _arguments(self) -> dict[str, Any]:
        return {"gate": self._gate}

    def _circuit(self) -> QuantumCircuit:
        return self._gate.definition.inverse()

    def inverse(self, annotated: bool = False) -> Gate | AnnotatedOperation:
        """Return the original gate."""
        return super().inverse(annotated=True) if annotated else self._gate.copy()

    def __repr__(self) -> str:
        return f"{self._gate!r}.inverse()"


class PowerGate(LibraryGate):
    """A whole power of one of the library's gates."""

    def __init__(self, gate: LibraryGate, exponent: int) -> None:
        super().__init__(f"{gate.name}_pow", gate.num_qubits, [*gate.params, exponent])
        self._gate = gate
        self._exponent = exponent

    def _arguments(self) -> dict[str, Any]:
        return {"gate": self._gate, "exponent": self._exponent}

    def _circuit(self) -> QuantumCircuit:
        factor = self._gate if self._exponent > 0 else self._gate.inverse()
        circuit = QuantumCircuit(self.num_qubits)
        for _ in range(abs(self._exponent)):
            circuit.append(factor, circuit.qubits)
        return circuit

    def __repr__(self) -> str:
        return f"{self._gate!r}.power({self._exponent})"


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        # Normalising the same vector at another scale moves the last digits.
        return first.shape == second.shape and np.allclose(first, second, rtol=1e-14, atol=0)
    if isinstance(first, dict) and isinstance(second, dict):
        values = (np.array(list(mapping.values())) for mapping in (first, second))
        return list(first) == list(second) and _same(*values)
    return type(first) is type(second) and bool(first == second)


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping | Sequence) and not isinstance(value, str):
        if len(value) > _MAX_REPR_ITEMS:
            return f"<{len(value)} values>"
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{key!r}: {_brief(item)}" for key, item in value.items()) + "}"
        return "[" + ", ".join(map(_brief, value)) + "]"
    if isinstance(value, complex | float):
        return f"{value:.6g}" if value.imag else f"{value.real:.6g}"
    return repr(value)
