"""The reflection about a Dicke state."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit.circuit import AnnotatedOperation, Gate, Parameter

from .._checks import check_real, check_vector
from .._pickles import public
from .._planning.candidate import Candidate, Query
from .._synthesis.dicke.emitter import dicke_map
from .._synthesis.variational.builder import Angle, check_symbolic_size
from .._synthesis.variational.reflection import reflection_candidates, reflection_size
from .contract import Contract
from .parametric import ParametricGate


@public
class DickeReflection(ParametricGate):
    r"""Gives the Dicke state a phase, and leaves the other states of its weight alone.

    .. math::

        1 + (e^{i \cdot \text{angle}} - 1) |D(n,k)\rangle \langle D(n,k)|

    With the angle π this is the reflection of Grover's search, and with a free angle the Grover
    mixer of QAOA. It is specified on states with exactly k ones, which is what makes it cheap. On
    other states it depends on the construction, but a gate and its inverse still cancel.

    Args:
        n: The number of qubits.
        k: The number of ones.
        angle: The phase. It may be an unbound ``Parameter``, or an expression.
        weights: A complex number for each qubit, as for :class:`DickeGate`.
        label: A label for drawings.

    Raises:
        TypeError: n or k is not an integer, or the angle is not a number or a parameter.
        ValueError: An argument is out of range, fewer than k weights are non-zero, or the circuit
            would have more than a million two-qubit gates.
    """

    def __init__(
        self,
        n: int,
        k: int,
        angle: Angle = math.pi,
        *,
        weights: ArrayLike | None = None,
        label: str | None = None,
    ) -> None:
        self._state = dicke_map(n, k, weights=weights)
        self._weights = None if weights is None else check_vector("weights", weights)
        super().__init__("dicke_reflection", self._state.n, [angle], label)
        self._size = check_symbolic_size(repr(self), reflection_size(self._state))
        self._contract = Contract(inputs=self.n)

    @property
    def n(self) -> int:
        """The number of qubits."""
        return int(self.num_qubits)

    @property
    def k(self) -> int:
        """The number of ones."""
        return self._state.k

    @property
    def angle(self) -> Angle:
        """The phase that the Dicke state gets."""
        return self.params[0]

    @property
    def weights(self) -> NDArray[np.complex128] | None:
        """A copy of the weights, if there are any."""
        return None if self._weights is None else self._weights.copy()

    def _arguments(self) -> dict[str, Any]:
        weights = {} if self._weights is None else {"weights": self._weights}
        return {"n": self.n, "k": self.k, "angle": self.angle, **weights}

    def _templates(self, angles: Sequence[Parameter], query: Query) -> Iterable[Candidate]:
        return reflection_candidates(self._state, angles[0], query)

    def _times(self, factor: float) -> DickeReflection:
        gate = self._with_angles([factor * self.angle])
        gate.label = None
        return gate

    def inverse(self, annotated: bool = False) -> Gate | AnnotatedOperation:
        """Return the reflection with the opposite angle."""
        return super().inverse(annotated) if annotated or self._redefined else self._times(-1)

    def power(self, exponent: float, annotated: bool = False) -> Gate | AnnotatedOperation:
        """Return the reflection with the angle times ``exponent``. That needs no annotation."""
        if self._redefined:
            return super().power(exponent, annotated)
        return self._times(check_real("exponent", exponent))
