"""The behaviour that all of the library's gates share."""

from __future__ import annotations

import copy
import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from qiskit import transpile
from qiskit.circuit import (
    AnnotatedOperation,
    Gate,
    InverseModifier,
    QuantumCircuit,
)

from .._checks import check_gate_count, check_real
from .._old_qiskit import power_modifiers
from .._pickles import version_1_arguments
from .._planning.candidate import Candidate, Query
from .._planning.choice import choose
from .contract import Contract
from .control_names import CHEAP_TO_CONTROL, named_for_the_plugin
from .export import (
    called_with_its_parameters,
    exportable,
    has_free_angles,
    repeated,
    with_an_argument_for_each_angle,
)

_MAX_DENSE_POWER_QUBITS = 8
_MAX_REPR_ITEMS = 8

_G = TypeVar("_G", bound="LibraryGate")


class LibraryGate(Gate):
    """A gate that its constructor's arguments describe in full.

    A subclass gives :meth:`_arguments`, ``_contract`` and :meth:`_candidates`. Its ``params`` hold
    a few real scalars for drawings, because QPY and OpenQASM reject arrays and complex numbers.
    Nothing reads them back, unless they are angles that may be bound later. A definition holds none
    of the library's gates, for the transpiler would replace those even where it must keep the outer
    one.
    """

    _contract: Contract | None = None
    """Where the candidates agree. Without a contract, the definition is all that there is."""

    _definition_query = Query(method="line")
    """The question whose answer is the definition."""

    _has_angles = False
    """Whether ``params`` are angles. Binding changes them in place, so they are the only record."""

    _redefined = False
    _defined_for: Sequence[Any] = ()

    def __init__(
        self, name: str, num_qubits: int, params: list[Any], label: str | None = None
    ) -> None:
        super().__init__(name, num_qubits, params, label)
        self._kind = name
        self._size = num_qubits

    def _set_size(self, two_qubit_gates: int) -> None:
        """Note about how large the definition is, and raise if that passes the limit."""
        check_gate_count(repr(self), two_qubit_gates)
        self._size = max(self._size, two_qubit_gates)

    def _arguments(self) -> dict[str, Any]:
        """Return the constructor's arguments by name, leaving out those at their default."""
        raise NotImplementedError

    def _candidates(self, query: Query) -> Iterable[Candidate]:
        """Return the circuits that the gate has for a query."""
        return self._definition_candidates(query)

    def _definition_candidates(self, query: Query) -> list[Candidate]:
        """Return the definition alone."""

        def build() -> QuantumCircuit:
            wide = {item.name for item in self.definition.data if len(item.qubits) > 1}
            if wide <= {"cx", "cz"}:
                return self.definition
            exact = {"optimization_level": 0, "qubits_initially_zero": False}
            return transpile(self.definition, basis_gates=["cx", "cz", "u"], **exact)

        return [Candidate("definition", self.num_qubits, build)]

    def _circuit(self) -> QuantumCircuit:
        """Build the gate's one unitary."""
        return choose(self._candidates, self._definition_query).circuit.copy()

    def _define(self) -> None:
        self._definition, self._defined_for = self._circuit(), tuple(self.params)

    @property
    def definition(self) -> QuantumCircuit:
        """The gate's one unitary, as a circuit."""
        # Under an annotation, Qiskit binds a gate's `params` and not its definition.
        stale = self._has_angles and self._defined_for != tuple(self.params)
        if self._definition is None or (stale and not self._redefined):
            self._define()
        return self._definition

    @definition.setter
    def definition(self, circuit: QuantumCircuit | None) -> None:
        """Give the gate another meaning. The transpiler then keeps to that."""
        self._definition, self._redefined = circuit, circuit is not None

    def _with_angles(self: _G, angles: Sequence[Any]) -> _G:
        """Return the gate with other ``params``, if those are angles."""
        if not self._has_angles:
            return self
        clone = copy.copy(self)
        clone.params = angles
        clone._definition = self._definition if self._redefined else None
        return clone

    def _qasm_decomposition(self) -> Gate:
        """Return the gate for Qiskit's OpenQASM exporters to write."""
        if not has_free_angles(self):
            return self
        if self._redefined:
            return called_with_its_parameters(self)
        return with_an_argument_for_each_angle(
            self, lambda angles: self._with_angles(angles).definition
        )

    def __copy__(self) -> LibraryGate:
        clone = object.__new__(type(self))
        clone.__dict__.update(self.__dict__)
        return clone

    def __getstate__(self) -> dict[str, Any]:
        state = {"arguments": self._arguments(), "name": self.name, "label": self.label}
        if (cls := _library_class(self)) is not type(self):
            # A user's subclass may have attributes, and a definition, of its own.
            fresh = object.__new__(cls)
            cls.__init__(fresh, **state["arguments"])
            return state | {"attributes": _added_to(fresh, self.__dict__)}
        return state | ({"definition": self.definition} if self._redefined else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        cls = _library_class(self)
        if "_name" in state:
            arguments = version_1_arguments(cls.__name__, state)
            own = {} if cls is type(self) else state
            state = {"arguments": arguments, "name": state["_name"], "label": state["_label"]}
            self.__dict__.update(own)
        if "arguments" in state:
            cls.__init__(self, **state["arguments"])
        self.__dict__.update(_added_to(self, state.get("attributes", {})))
        self.name, self.label = state["name"], state["label"]
        if "definition" in state:
            self.definition = state["definition"]

    def inverse(self, annotated: bool = False) -> Gate | AnnotatedOperation:
        """Return the inverse, without building a circuit."""
        return AnnotatedOperation(self, InverseModifier()) if annotated else InverseGate(self)

    def control(
        self,
        num_ctrl_qubits: int = 1,
        label: str | None = None,
        ctrl_state: int | str | None = None,
        annotated: bool | None = None,
    ) -> Gate | AnnotatedOperation:
        """Return the controlled gate.

        For a Dicke or symmetric state on qubits that are known to be zero, the transpiler then
        controls only the loading of the weight, and not the circuit that spreads the ones.
        """
        controlled = super().control(num_ctrl_qubits, label, ctrl_state, bool(annotated))
        if self._kind in CHEAP_TO_CONTROL and not self._redefined and num_ctrl_qubits:
            return named_for_the_plugin(controlled, self._kind)
        return exportable(controlled)

    def repeat(self, n: int) -> Gate:
        """Return a gate that holds this one n times."""
        return repeated(super().repeat(n))

    def power(self, exponent: float, annotated: bool = False) -> Gate | AnnotatedOperation:
        """Return a power of the gate. A whole power repeats the gate or its inverse.

        Raises:
            ValueError: The power is fractional, which needs a dense matrix, and the gate is wider
                than 8 qubits.
        """
        exponent = check_real("exponent", exponent)
        if not exponent.is_integer():
            if has_free_angles(self):
                raise ValueError(f"exponent {exponent} needs a dense matrix; bind the angles first")
            if self.num_qubits > _MAX_DENSE_POWER_QUBITS:
                raise ValueError(
                    f"exponent {exponent} needs a dense matrix, which is limited to "
                    f"{_MAX_DENSE_POWER_QUBITS} qubits; whole exponents work at any size"
                )
            # Qiskit cannot synthesise a fractional annotated power, so this one is never lazy.
            return super().power(exponent)
        check_gate_count(f"{self!r}.power({exponent:.0f})", self._size * abs(int(exponent)))
        if annotated:
            return AnnotatedOperation(self, power_modifiers(int(exponent)))
        return PowerGate(self, int(exponent))

    def reverse_ops(self) -> Gate:
        """Return a plain gate whose definition runs backwards."""
        reverse = Gate(f"{self.name}_reverse", self.num_qubits, list(self.params), self.label)
        reverse.definition = self.definition.reverse_ops()
        return exportable(reverse)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LibraryGate) or type(other) is not type(self):
            return False
        if (self._redefined or other._redefined) and self.definition != other.definition:
            return False
        mine, theirs = self._arguments(), other._arguments()
        return mine.keys() == theirs.keys() and all(_same(mine[key], theirs[key]) for key in mine)

    def __repr__(self) -> str:
        arguments = self._arguments() | ({} if self.label is None else {"label": self.label})
        listed = ", ".join(f"{name}={_brief(value)}" for name, value in arguments.items())
        return f"{type(self).__name__}({listed})"


def _library_class(gate: LibraryGate) -> Any:
    """Return the gate's class, or the one of ours that a user's class derives from."""
    package = __name__.partition(".")[0]
    return next(cls for cls in type(gate).__mro__ if cls.__module__.partition(".")[0] == package)


def _added_to(fresh: LibraryGate, attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the attributes that are Qiskit's or a user's, given a gate fresh from our constructor.

    Ours are left out, so that they may change from one release to the next.
    """
    cls = _library_class(fresh)
    cached = {key for key in attributes if isinstance(getattr(cls, key, None), cached_property)}
    ours = (vars(fresh).keys() | cached) - vars(Gate("plain", 1, [])).keys()
    return {key: value for key, value in attributes.items() if key not in ours}


def reduce_to_call(
    gate: LibraryGate, origin: Gate, method: str, *arguments: Any
) -> tuple[Any, ...]:
    """Pickle a gate without a public name as the call on ``origin`` that returns it."""
    state = {key: value for key, value in gate.__getstate__().items() if key != "arguments"}
    return operator.methodcaller(method, *arguments), (origin,), state


class _DerivedGate(LibraryGate):
    """A gate that is made from another of the library's gates, and shares its angles."""

    def _derive(self, gate: LibraryGate, suffix: str, extra: Sequence[int] = ()) -> None:
        params = [*gate.params, *(() if gate._has_angles else extra)]
        super().__init__(f"{gate.name}_{suffix}", gate.num_qubits, params)
        self._origin, self._kind, self._size = gate, f"{gate._kind}_{suffix}", gate._size
        self._has_angles = gate._has_angles
        if gate._has_angles and gate._redefined:
            # Only Qiskit can bind a user's definition, and only one that is there to be bound.
            self.definition = self._circuit()

    @property
    def _gate(self) -> LibraryGate:
        return self._origin._with_angles(self.params)


class InverseGate(_DerivedGate):
    """The inverse of one of the library's gates."""

    def __init__(self, gate: LibraryGate) -> None:
        self._derive(gate, "dg")

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_to_call(self, self._gate, "inverse")

    def _arguments(self) -> dict[str, Any]:
        return {"gate": self._gate}

    def _circuit(self) -> QuantumCircuit:
        return self._gate.definition.inverse()

    def inverse(self, annotated: bool = False) -> Gate | AnnotatedOperation:
        """Return the original gate."""
        return super().inverse(annotated=True) if annotated else self._gate.copy()

    def __repr__(self) -> str:
        return f"{self._gate!r}.inverse()"


class PowerGate(_DerivedGate):
    """A whole power of one of the library's gates."""

    def __init__(self, gate: LibraryGate, exponent: int) -> None:
        self._exponent = exponent
        self._derive(gate, "pow", [exponent])
        self._size *= max(1, abs(exponent))

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_to_call(self, self._gate, "power", self._exponent)

    def _arguments(self) -> dict[str, Any]:
        return {"gate": self._gate, "exponent": self._exponent}

    def _circuit(self) -> QuantumCircuit:
        factor = (self._gate if self._exponent > 0 else self._gate.inverse()).definition
        circuit = QuantumCircuit(self.num_qubits)
        for digit in f"{abs(self._exponent):b}":
            circuit = circuit.compose(circuit, copy=False)
            if digit == "1":
                circuit.compose(factor, inplace=True)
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
