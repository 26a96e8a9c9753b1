"""Any state of fixed Hamming weight."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from .._checks import check_choice, check_size_and_weight
from .._pickles import public
from .._planning.candidate import Candidate, Query
from .._states.fixed_weight import read_amplitudes
from .._synthesis.fixed_weight.candidates import FixedWeightOffer
from .._synthesis.fixed_weight.prefix_tree import synth_recursive
from .base import LibraryGate
from .contract import Contract

METHODS = (None, "recursive", "walk")


def recursive_size(amplitudes: int, n: int, k: int) -> int:
    """Return about the number of two-qubit gates of the lowered recursion."""
    return min(amplitudes * n, math.comb(n, min(k, n - k, 20))) * 16 * k


@public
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

    _definition_query = Query(objective="count", method="line")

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
        super().__init__("fixed_weight_state_prep", n, [n, k], label)
        count = len(self._state.amplitudes)
        self._set_size(recursive_size(count, n, k) if method == "recursive" else 4 * count)
        self._contract = None if method == "recursive" else Contract(pinned=method is not None)
        self._offer = FixedWeightOffer(self._state, method)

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

    def _candidates(self, query: Query) -> Iterable[Candidate]:
        return self._offer(query)

    def _circuit(self) -> QuantumCircuit:
        return synth_recursive(self._state) if self._method == "recursive" else super()._circuit()
