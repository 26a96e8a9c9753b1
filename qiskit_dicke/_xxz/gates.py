"""Bethe states of the XXZ chain."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._gates.fixed_weight import FixedWeightGate
from .._pickles import public
from .base import BaseChain
from .forms import state_of_roots

METHODS = (*FixedWeightGate._METHODS, "givens")


@public
class BetheStatePrep(FixedWeightGate):
    """Prepares the coordinate Bethe state of some roots, from all zeros.

    The amplitudes are (A.5) or (A.12) of "Deterministic Bethe state preparation"
    (arXiv:2403.03283), normalised. The roots need not solve the Bethe equations;
    :meth:`XXZChain.residual` tells how far they are from it.

    The state of a tightly bound string depends on more digits than its roots have. So roots that
    solve the equations to about six digits take the string's deviation from the equations. At Δ = 0
    the state is a Slater determinant, also where the formula has a factor 0 in every term.

    Args:
        chain: The chain. Site x is qubit x − 1.
        roots: The momenta, real or complex. An exact circuit takes up to 6 on any chain, up to 12
            if the state has at most 20,000 amplitudes, and at Δ = 0 up to 2,000, as long as
            M(L − M) is at most a million. With a ``fidelity``: up to 8, up to 12 on 24 sites, and
            any number if they are those of the lowest state, which then comes from DMRG.
        fidelity: As for :class:`FixedWeightStatePrep`.
        method: Fixes an exact construction: ``"recursive"``, ``"walk"`` or ``"staircase"`` as for
            :class:`FixedWeightStatePrep`, or at Δ = 0 ``"givens"``. By default the cheapest is
            taken.
        label: A label for drawings.

    Raises:
        ValueError: Roots are repeated, singular, not finite or too many, or their state vanishes.

    Examples:
        >>> from qiskit.quantum_info import Statevector
        >>> from qiskit_dicke import BetheStatePrep, XXZChain
        >>> chain = XXZChain.antiferromagnet(6)
        >>> gate = BetheStatePrep(chain, chain.ground_state_roots(3))
        >>> print(f"{Statevector(gate).expectation_value(chain.hamiltonian()).real:.6f}")
        -2.802776
    """

    _METHODS = METHODS

    def __init__(
        self,
        chain: BaseChain,
        roots: ArrayLike,
        *,
        fidelity: float | None = None,
        method: str | None = None,
        label: str | None = None,
    ) -> None:
        if not isinstance(chain, BaseChain):
            raise TypeError(f"chain must be an XXZChain, got {chain!r}")
        self._chain, self._roots = chain, chain._roots(roots)
        self._set_options(fidelity, method)
        state = state_of_roots(chain._model, self._roots)
        self._set_state("bethe_state_prep", state, label)
        state.check()

    @property
    def chain(self) -> Any:
        """The :class:`XXZChain`."""
        return self._chain

    @property
    def roots(self) -> NDArray[np.complex128]:
        """A copy of the roots."""
        return self._roots.copy()

    def _arguments(self) -> dict[str, Any]:
        return {"chain": self._chain, "roots": self._roots, **self._options()}
