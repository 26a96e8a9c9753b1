"""Symmetric states: any superposition of Dicke states, and its compression."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, Gate
from qiskit.quantum_info import Statevector

from .._checks import check_integer, check_vector, normalised
from .._states.dicke import symmetric_vector
from .._synthesis.dicke.conversion import unary_superposition
from .._synthesis.dicke.methods import dicke_map
from .dicke import PlannedGate


class SymmetricStatePrep(PlannedGate):
    r"""Prepares a superposition of Dicke states from all zeros.

    .. math::

        \sum_\ell a_\ell |D(n,\ell)\rangle

    The cost is that of :class:`DickeUnitary` for the highest weight that occurs, or for the most
    zeros if those are fewer.

    Args:
        n: The number of qubits.
        amplitudes: Up to n + 1 complex numbers, from weight 0 upwards. They are normalised.
        method: ``"line"``, ``"tree"`` or ``"grid"`` pins the construction.
        label: A label for drawings.

    Raises:
        ValueError: There are too many amplitudes, or they are all zero or not finite.
    """

    def __init__(
        self, n: int, amplitudes: ArrayLike, *, method: str | None = None, label: str | None = None
    ) -> None:
        n, vector = check_integer("n", n, 1), check_vector("amplitudes", amplitudes)
        if len(vector) > n + 1:
            raise ValueError(
                f"amplitudes must hold at most n + 1 = {n + 1} numbers, one for each weight, "
                f"got {len(vector)}"
            )
        super().__init__("symmetric_state_prep", n, [n], method, label)
        vector = normalised("amplitudes", vector)
        lowest, highest = np.flatnonzero(vector)[[0, -1]].tolist()
        self._amplitudes = vector[: highest + 1]
        self._flipped = lowest < highest and n - lowest < highest
        weight = n - lowest if self._flipped else highest
        self._map = dicke_map(n, weight, from_input=lowest < highest)

    @property
    def amplitudes(self) -> NDArray[np.complex128]:
        """The normalised amplitude of each weight from 0 to n."""
        return np.pad(self._amplitudes, (0, self.n + 1 - len(self._amplitudes)))

    def statevector(self) -> Statevector:
        """Return the exact state, from its formula."""
        return Statevector(symmetric_vector(self.amplitudes))

    def _arguments(self) -> dict[str, Any]:
        return self._given(amplitudes=self._amplitudes)

    def _complete(self, planned: QuantumCircuit) -> QuantumCircuit:
        weight = self._map.k
        if not self._map.from_input:
            planned.global_phase += np.angle(self._amplitudes[weight])
            return planned
        amplitudes = self.amplitudes[:: -1 if self._flipped else 1][: weight + 1]
        circuit = planned.compose(unary_superposition(amplitudes), range(weight), front=True)
        if self._flipped:
            circuit.x(circuit.qubits)
        return circuit


class _BinaryGate(PlannedGate):
    """The Dicke unitary with its input in binary, run in one direction or the other."""

    def __init__(self, name: str, n: int, k: int, method: str | None, label: str | None) -> None:
        self._map = replace(dicke_map(n, k, from_input=True), binary=True)
        super().__init__(name, int(n), [int(n), int(k)], method, label)

    @property
    def k(self) -> int:
        """The most ones."""
        return self._map.k

    def _arguments(self) -> dict[str, Any]:
        return self._given(k=self.k)


class SymmetricCompression(_BinaryGate):
    """Maps D(n, ℓ) to ℓ in binary on the lowest qubits and zeros above, for every ℓ ≤ k.

    The transpiler cannot tell that a state is symmetric, and on other states the constructions
    differ. So it keeps the line construction, unless ``method`` or the plugin option
    ``assume_symmetric`` allows another. The inverse is planned for the device like
    :class:`DickeUnitary`.

    Args:
        n: The number of qubits.
        k: The most ones.
        method: ``"line"``, ``"tree"`` or ``"grid"`` pins the construction.
        label: A label for drawings.
    """

    def __init__(
        self, n: int, k: int, *, method: str | None = None, label: str | None = None
    ) -> None:
        super().__init__("symmetric_compression", n, k, method, label)

    @property
    def _symmetric(self) -> bool:
        return False

    def _complete(self, planned: QuantumCircuit) -> QuantumCircuit:
        return planned.inverse()

    def inverse(self, annotated: bool = False) -> Gate | AnnotatedOperation:
        """Return the gate that expands ℓ ≤ k in binary to D(n, ℓ)."""
        return super().inverse(annotated=True) if annotated else _Expansion(self)


class _Expansion(_BinaryGate):
    def __init__(self, gate: SymmetricCompression) -> None:
        super().__init__(f"{gate.name}_dg", gate.n, gate.k, gate.method, None)
        self._gate = gate
        self._inputs = gate.k.bit_length()

    def _accepts(self, dirty: Sequence[bool]) -> bool:
        return not any(dirty[self._inputs :])

    def inverse(self, annotated: bool = False) -> Gate | AnnotatedOperation:
        """Return the compression."""
        return super().inverse(annotated=True) if annotated else self._gate.copy()

    def __repr__(self) -> str:
        return f"{self._gate!r}.inverse()"
