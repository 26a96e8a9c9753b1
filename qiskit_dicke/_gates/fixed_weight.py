"""Any state of fixed Hamming weight."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from .._checks import check_choice, check_gate_count, check_size_and_weight
from .._states.fixed_weight import SparseState, read_amplitudes
from .._synthesis.fixed_weight.prefix_tree import FixedWeightCircuits, synth_recursive
from .base import LibraryGate
from .dicke import DickeGate

METHODS = (None, "recursive", "walk")


def dicke_circuit(
    state: SparseState, lower: Callable[[DickeGate], QuantumCircuit | None] = lambda gate: None
) -> QuantumCircuit | None:
    """Return a state's circuit through :class:`DickeGate`, if its amplitudes or weight allow.

    ``lower`` may replace that gate by a circuit.
    """
    (strings, amplitudes), n, k = state, state.n, state.k
    phase, flipped = 0.0, False
    if len(strings) == math.comb(n, k) and np.abs(amplitudes - amplitudes[0]).max() < 1e-15:
        gate, phase = DickeGate(n, k), cmath.phase(amplitudes[0])
    elif k in (1, n - 1) and len(strings) == n:
        flipped = k > 1
        gate = DickeGate(n, 1, weights=amplitudes @ (strings ^ flipped))
    else:
        return None
    circuit = lower(gate)
    if circuit is None:
        circuit = QuantumCircuit(n)
        circuit.append(gate, circuit.qubits)
    circuit.global_phase += phase
    if flipped:
        circuit.x(circuit.qubits)
    return circuit


def general_circuit(state: SparseState, method: str | None) -> QuantumCircuit:
    """Return the circuit of a method, or for ``None`` the cheapest."""
    if method == "recursive":
        return synth_recursive(state)
    circuit = None if method else dicke_circuit(state)
    return FixedWeightCircuits(state).cheapest() if circuit is None else circuit


def check_recursive_size(amplitudes: int, n: int, k: int) -> None:
    """Raise if the lowered recursion would pass the size limit."""
    rotations = min(amplitudes * n, math.comb(n, min(k, n - k, 20)))
    check_gate_count('method="recursive"', rotations * 16 * k)


class FixedWeightStatePrep(LibraryGate):
    """Prepares any state of n qubits with k ones, from all zeros.

    Zero amplitudes make the circuit cheaper, and equal ones get that of :class:`DickeGate`.

    Args:
        n: The number of qubits.
        k: The number of ones.
        amplitudes: C(n, k) numbers in ascending order of basis index, a mapping from bitstring to
            amplitude, or a ``Statevector``. They are normalised. At most 20,000 may be non-zero.
        method: ``"recursive"`` pins the multi-controlled rotations of "Deterministic Bethe state
            preparation" (arXiv:2403.03283), and ``"walk"`` the general construction by parity
            walks. By default the cheapest is taken.
        label: A label for drawings.

    Raises:
        ValueError: The amplitudes are too few or too many, all zero or not finite, or a bitstring
            has the wrong length or weight.
    """

    def __init__(
        self,
        n: int,
        k: int,
        amplitudes: ArrayLike | Mapping[str, complex] | Statevector,
        *,
        method: str | None = None,
        label: str | None = None,
    ) -> None:
        n, k = check_size_and_weight(n, k)
        check_choice("method", method, METHODS)
        self._state, self._method = read_amplitudes(n, k, amplitudes), method
        if method == "recursive":
            check_recursive_size(len(self._state.amplitudes), n, k)
        super().__init__("fixed_weight_state_prep", n, [n, k], label)

    @property
    def method(self) -> str | None:
        """The pinned construction, or ``None`` for the cheapest."""
        return self._method

    @property
    def amplitudes(self) -> dict[str, complex]:
        """The normalised amplitudes that are not zero, by bitstring."""
        digits = np.where(self._state.strings[:, ::-1], "1", "0")
        return dict(zip(map("".join, digits), self._state.amplitudes.tolist(), strict=True))

    def statevector(self) -> Statevector:
        """Return the exact state."""
        return Statevector(self._state.vector())

    def _arguments(self) -> dict[str, Any]:
        pinned = {} if self._method is None else {"method": self._method}
        return {"n": self._state.n, "k": self._state.k, "amplitudes": self.amplitudes, **pinned}

    def _circuit(self) -> QuantumCircuit:
        return general_circuit(self._state, self._method)
