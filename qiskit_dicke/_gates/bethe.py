"""Bethe states of the XXZ chain."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from .._checks import check_choice, check_statevector_width
from .._pickles import public
from .._planning.candidate import Candidate, Query
from .._states.fixed_weight import MAX_AMPLITUDES, SparseState
from .._states.xxz.chain import XXZChain
from .._states.xxz.state import MAX_ROOTS, bethe_amplitudes, bethe_sites
from .._synthesis.bethe.candidates import BetheOffer
from .._synthesis.bethe.staircase import MAX_STAIRCASE_ROOTS, staircase_estimate
from .._synthesis.fixed_weight.prefix_tree import synth_recursive
from .base import LibraryGate
from .contract import Contract
from .fixed_weight import METHODS, recursive_size


@public
class BetheStatePrep(LibraryGate):
    """Prepares the coordinate Bethe state of some roots, from all zeros.

    The amplitudes are (A.5) or (A.12) of "Deterministic Bethe state preparation"
    (arXiv:2403.03283), normalised. The roots need not solve the Bethe equations;
    :meth:`XXZChain.residual` tells how far they are from it.

    Args:
        chain: The chain. Site x is qubit x − 1.
        roots: The momenta, real or complex: up to 6 of them on any chain, or up to 12 if the
            state has at most 20,000 amplitudes.
        method: ``"recursive"`` or ``"walk"`` as for :class:`FixedWeightStatePrep`, or
            ``"staircase"``, whose size is linear in the length. By default the cheapest is taken.
        label: A label for drawings.

    Raises:
        ValueError: Roots are repeated, singular, not finite or too many, or their state vanishes.
    """

    _definition_query = Query(objective="count", method="line")

    def __init__(
        self,
        chain: XXZChain,
        roots: ArrayLike,
        *,
        method: str | None = None,
        label: str | None = None,
    ) -> None:
        if not isinstance(chain, XXZChain):
            raise TypeError(f"chain must be an XXZChain, got {chain!r}")
        check_choice("method", method, (*METHODS, "staircase"))
        self._chain, self._roots, self._method = chain, chain._roots(roots), method
        super().__init__("bethe_state_prep", chain.length, [chain.length, len(self._roots)], label)
        self._check_size()
        self._sites, self._phase = bethe_sites(chain._model, self._roots)
        self._contract = None if method == "recursive" else Contract(pinned=method is not None)
        self._offer = BetheOffer(self._sites, self._phase, len(self._roots), method)

    def _check_size(self) -> None:
        length, m = self.params
        staircase = staircase_estimate(length, m)
        if self._method == "staircase" and staircase == math.inf and m > 1:
            raise ValueError(
                f'method="staircase" takes at most {MAX_STAIRCASE_ROOTS} roots, and at most half '
                f"as many as there are sites; got {m}"
            )
        if m <= MAX_ROOTS and math.comb(length, m) <= MAX_AMPLITUDES:
            count, recursive = math.comb(length, m), self._method == "recursive"
            self._set_size(
                recursive_size(count, length, m) if recursive else int(min(4 * count, staircase))
            )
        elif staircase < math.inf and self._method in (None, "staircase"):
            self._set_size(int(staircase))
        else:
            raise ValueError(
                f"{m} roots on {length} sites are past the limit: {MAX_ROOTS} roots and "
                f"{MAX_AMPLITUDES:,} amplitudes, or {MAX_STAIRCASE_ROOTS} roots for the staircase"
            )

    @property
    def chain(self) -> XXZChain:
        """The chain."""
        return self._chain

    @property
    def roots(self) -> NDArray[np.complex128]:
        """A copy of the roots."""
        return self._roots.copy()

    @property
    def method(self) -> str | None:
        """The pinned construction, or ``None`` for the cheapest."""
        return self._method

    def statevector(self) -> Statevector:
        """Return the exact state, from its formula."""
        check_statevector_width(self.num_qubits)
        return Statevector(self._sparse().vector())

    def _sparse(self) -> SparseState:
        strings, amplitudes = bethe_amplitudes(self._sites, self._phase, len(self._roots))
        return SparseState.of(strings, amplitudes)

    def _arguments(self) -> dict[str, Any]:
        pinned = {} if self._method is None else {"method": self._method}
        return {"chain": self._chain, "roots": self._roots, **pinned}

    def _candidates(self, query: Query) -> Iterable[Candidate]:
        return self._offer(query)

    def _circuit(self) -> QuantumCircuit:
        return (
            synth_recursive(self._sparse()) if self._method == "recursive" else super()._circuit()
        )
