"""Looks up the pass that called a plugin. This is the one place that reads Python's stack.

Qiskit hands a plugin one operation and nothing else, but the right circuit depends on the rest: on
whether the gate is undone later, and on whether other gates share its qubits. Only a stage plugin
is shown the circuit, and plain ``transpile()`` runs none of ours. If a look-up ever fails, gates
keep their definitions, which costs gates and never correctness.
"""

from __future__ import annotations

import inspect
from types import FrameType
from typing import Any, NamedTuple

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler.passes import HighLevelSynthesis, UnitarySynthesis

from .survey import KEPT, Survey

_MEMO = "__qiskit_dicke_caller__"


class Caller(NamedTuple):
    """A running ``HighLevelSynthesis`` pass."""

    survey: Survey
    starts_from_zeros: bool


def _frame_of(function: Any) -> FrameType | None:
    frame = inspect.currentframe()
    while frame is not None and frame.f_code is not function.__code__:
        frame = frame.f_back
    return frame


def calling_synthesis() -> Caller | None:
    """Return what the calling pass knows. The circuit is surveyed once for each of its runs."""
    if (frame := _frame_of(HighLevelSynthesis.run)) is None:
        return None
    variables = frame.f_locals
    if _MEMO not in variables:
        this, dag = variables.get("self"), variables.get("dag")
        if not (isinstance(this, HighLevelSynthesis) and isinstance(dag, DAGCircuit)):
            return None
        survey = Survey(dag, this.property_set.get(KEPT) or ())
        variables[_MEMO] = Caller(survey, bool(getattr(this, "qubits_initially_zero", False)))
    return variables[_MEMO]


def calling_approximation_degree() -> float | None:
    """Return the setting of the calling ``UnitarySynthesis``, which tells only Qiskit's plugin."""
    frame = _frame_of(UnitarySynthesis.run)
    return getattr(frame and frame.f_locals.get("self"), "_approximation_degree", 1.0)
