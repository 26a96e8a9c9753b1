"""One eigenstate of the XXZ chain, and the gate that prepares it."""

from __future__ import annotations

import functools
import operator
from typing import Any

from numpy.typing import NDArray
from qiskit.circuit import Gate
from qiskit.quantum_info import Statevector

from .._checks import check_choice, check_statevector_width
from .._gates.dicke import DickeGate
from .._gates.fixed_weight import FixedWeightGate
from .._pickles import public
from .._states.fixed_weight import SparseState
from .._states.forms import FixedWeightState, ListedState, SlaterState
from .base import BaseChain
from .forms import lowest_state, state_of_roots
from .gates import METHODS, BetheStatePrep
from .solvers.dmrg import LowestState
from .solvers.level import Details, Level


@public
class XXZEigenstate:
    """An eigenstate, from :meth:`XXZChain.eigenstates` or :meth:`XXZChain.bound_pair`.

    Its roots are worked out when they, or the state, are first needed. So is an energy that takes
    a run of DMRG.

    Examples:
        >>> from qiskit_dicke import XXZChain
        >>> lowest = XXZChain.antiferromagnet(6).eigenstates(2, 1)[0]
        >>> lowest
        XXZEigenstate(m=2, energy=-2.11803399, momentum=0)
        >>> round(lowest.chain.energy(lowest.roots), 8)
        -2.11803399
    """

    def __init__(self, chain: BaseChain, m: int, level: Level) -> None:
        self._chain, self._m, self._find = chain, m, level.details
        self._level_energy, self._momentum = level.energy, level.momentum

    @functools.cached_property
    def _energy(self) -> float:
        energy: Any = self._level_energy
        return self._chain._own_energy(energy() if callable(energy) else energy)

    @functools.cached_property
    def _details(self) -> Details:
        return self._find()

    @property
    def chain(self) -> Any:
        """The :class:`XXZChain`."""
        return self._chain

    @property
    def m(self) -> int:
        """The number of down spins."""
        return self._m

    @property
    def energy(self) -> float:
        """The eigenvalue of :meth:`XXZChain.hamiltonian`."""
        return self._energy

    @property
    def momentum(self) -> float | None:
        """The total momentum P in (−π, π], or ``None`` on an open chain.

        It is the sum of the roots. Moving every down spin one site up multiplies an amplitude by
        exp(iP).
        """
        return self._momentum

    @property
    def roots(self) -> NDArray | None:
        """A copy of the Bethe roots, or ``None`` if there are no regular ones.

        ``BetheStatePrep(chain, roots)`` gives this state, up to a global phase.
        """
        return None if self._details.roots is None else self._details.roots.copy()

    @property
    def reason(self) -> str | None:
        """Why :attr:`roots` is ``None``. It is ``None`` itself if there are roots."""
        return self._details.reason

    def gate(
        self, *, fidelity: float | None = None, method: str | None = None, label: str | None = None
    ) -> Gate:
        """Return the gate that prepares the state from all zeros, with or without roots.

        A Dicke state gets a :class:`DickeGate`. Any other gets a :class:`BetheStatePrep`, or a gate
        with the same constructions, which past half filling are built on the up spins.

        Args:
            fidelity: As for :class:`BetheStatePrep`.
            method: As for :class:`BetheStatePrep`. A Dicke state ignores it.
            label: A label for drawings.

        Returns:
            A gate on all sites of the chain.

        Raises:
            ValueError: The circuit is past the limits of :class:`BetheStatePrep`.

        Examples:
            >>> from qiskit_dicke import XXZChain
            >>> lowest = XXZChain.antiferromagnet(6, boundary="open").eigenstates(3, 1)[0]
            >>> exact, short = lowest.gate(), lowest.gate(fidelity=0.8)
            >>> short.definition.num_nonlocal_gates() < exact.definition.num_nonlocal_gates()
            True
        """
        roots, _, q, state = self._details
        if q is not None:
            check_choice("method", method, METHODS)
            return DickeGate(self._chain.length, self._m, q=q, fidelity=fidelity, label=label)
        if state is not None:
            return EigenstatePrep(self, state, fidelity, method, label)
        assert roots is not None
        return BetheStatePrep(self._chain, roots, fidelity=fidelity, method=method, label=label)

    def statevector(self) -> Statevector:
        """Return the exact state, with the global phase that :meth:`gate` gives it.

        Returns:
            All amplitudes. Where the state comes from DMRG, they are only as accurate as that.

        Raises:
            ValueError: The chain has more than 28 sites.

        Examples:
            >>> from qiskit_dicke import XXZChain
            >>> singlet = XXZChain.antiferromagnet(2).eigenstates(1, 1)[0]
            >>> singlet.statevector().probabilities().round(3).tolist()
            [0.0, 0.5, 0.5, 0.0]
        """
        check_statevector_width(self._chain.length)
        roots, _, q, state = self._details
        if q is not None:
            return self.gate().statevector()
        if state is None:
            assert roots is not None
            state = state_of_roots(self._chain._model, roots.astype(complex))
        return Statevector(_form(state).vector())

    def __getstate__(self) -> dict[str, Any]:
        """Return plain data, so that a pickle names no private class."""
        roots, reason, q, state = self._details
        data = {"chain": self._chain, "m": self._m, "roots": roots, "reason": reason, "q": q}
        # Copying a gate must not run DMRG.
        is_pending = isinstance(state, LowestState) and "_energy" not in vars(self)
        data |= {"energy": None if is_pending else self._energy, "momentum": self._momentum}
        return data | ({} if state is None else _plain(state))

    def __setstate__(self, data: dict[str, Any]) -> None:
        self._chain, self._m, self._momentum = data["chain"], data["m"], data["momentum"]
        if data["energy"] is not None:
            self._energy = data["energy"]
        state: FixedWeightState | LowestState | None = None
        if "lowest" in data:
            state = LowestState(self._chain._model, self._m, self._chain._sign, data["lowest"])
            self._level_energy = state.energy
        elif "orbitals" in data:
            state = SlaterState(data["orbitals"])
        elif "strings" in data:
            state = ListedState(SparseState(data["strings"], data["amplitudes"]))
        self._details = Details(data["roots"], data["reason"], data["q"], state)

    def __repr__(self) -> str:
        momentum = "" if self._momentum is None else f", momentum={self._momentum:.6g}"
        return f"XXZEigenstate(m={self._m}, energy={self._energy:.9g}{momentum})"


def _form(state: FixedWeightState | LowestState) -> FixedWeightState:
    return lowest_state(state) if isinstance(state, LowestState) else state


def _plain(state: FixedWeightState | LowestState) -> dict[str, Any]:
    if isinstance(state, LowestState):
        return {"lowest": state.roots}
    return state.sparse._asdict() if state.orbitals is None else {"orbitals": state.orbitals}


class EigenstatePrep(FixedWeightGate):
    """Prepares an eigenstate from its amplitudes, from its orbitals, or by DMRG."""

    _METHODS = METHODS

    def __init__(
        self,
        eigenstate: XXZEigenstate,
        state: FixedWeightState | LowestState,
        fidelity: float | None,
        method: str | None,
        label: str | None,
    ) -> None:
        self._eigenstate, self._given = eigenstate, state
        self._set_options(fidelity, method)
        self._set_state("bethe_state_prep", _form(state), label)

    def __reduce__(self) -> tuple[Any, ...]:
        call = operator.methodcaller("gate", **self._options())
        return call, (self._eigenstate,), self._state_beside_call()

    def _arguments(self) -> dict[str, Any]:
        if isinstance(self._given, LowestState):
            return {"chain": self._eigenstate.chain, "m": self._weight, **self._options()}
        return {**_plain(self._given), **self._options()}

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self._options().items())
        return f"{self._eigenstate!r}.gate({options})"
