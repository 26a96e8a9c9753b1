"""The candidates for a state of fixed weight, in whatever form it is given.

They are the exact ones of :mod:`.exact`. With a fidelity budget, they are also the exact ones of a
truncated state (:mod:`..approximate.truncation`), and a fitted brickwork
(:mod:`..approximate.candidates`).
"""

from __future__ import annotations

import functools
import logging
import math
from dataclasses import replace

from ..._planning.candidate import Candidate, Query
from ..._states.fixed_weight import MAX_AMPLITUDES, SparseState, sector_size
from ..._states.forms import MAX_LISTED, FixedWeightState
from ..._states.mps import MatrixProductState
from ..approximate.candidates import MAX_QUBITS, FittedOffer, can_fit
from ..approximate.kept import KeptFits
from ..approximate.truncation import truncations
from ..mps.staircase import MAX_REGISTER
from .exact import ExactOffer

_LOGGER = logging.getLogger(__name__)

# Strings without local structure each widen the bonds. A fit of those is slow, and gains nothing.
_MAX_SCATTERED_WIDTH = 256
# Routing an all-to-all circuit may multiply its gates by so much.
_ROUTED = 4
_FIT_LIMITS = (
    f"a fit takes up to {MAX_QUBITS} qubits, and a list of strings from a sector of more than "
    f"{MAX_LISTED:,} only if it has little entanglement"
)


class FixedWeightOffer:
    """Answers queries for one state. What it has built serves later queries too.

    Args:
        state: The state.
        method: Offer only this exact construction.
        fidelity: The least squared overlap. With ``None`` the circuits are exact, unless the
            objective is ``"fidelity"``.

    Attributes:
        fits: The fitted circuits that it has found, or has been given from a pickle.
    """

    def __init__(
        self, state: FixedWeightState, method: str | None = None, fidelity: float | None = 1
    ) -> None:
        self._state, self._method = state, method
        self._fidelity = fidelity if method is None else 1
        self._has_budget = self._fidelity is not None and self._fidelity < 1
        self._exact = ExactOffer(state, method, self._fidelity)
        self._explained = False
        self.fits: KeptFits = {}

    def size(self) -> int:
        """Return about the two-qubit gates of the exact circuit, or without one a lower bound.

        Raises:
            ValueError: The state is past the limits.
        """
        if (size := self._exact.size()) < math.inf:
            return int(size)
        state = self._state
        terms = state.terms if state.is_listed else sector_size(state.n, state.k)
        past = (
            f"the state of {state.k} ones on {state.n} qubits is past the limit for an exact "
            f"circuit: it has {f'up to {terms:,}' if terms < 10**15 else 'more than 10^15'} "
            f"amplitudes, where the limit is {MAX_AMPLITUDES:,}"
        )
        if self._method in (None, "staircase"):
            staircase = f"a staircase takes bonds of width up to {2**MAX_REGISTER}"
            staircase += f", which is {MAX_REGISTER} Bethe roots"
            if self._method == "staircase":
                raise ValueError(f'the state is too wide for method="staircase": {staircase}')
            past += f", and is too wide, as {staircase}"
        try:
            state.check_target()
            if not self._can_fit and not (self._has_budget and self._truncated):
                raise ValueError(_FIT_LIMITS)
        except ValueError as error:
            raise ValueError(f"{past}. Nor can it be approximated: {error}") from None
        if not self._has_budget:
            raise ValueError(f"pass a fidelity below 1, without a method: {past}")
        return state.n

    def __call__(self, query: Query) -> list[Candidate]:
        """Return the candidates.

        Raises:
            ValueError: There is no exact circuit, and the budget was not met.
        """
        candidates = self._exact(query)
        if self._has_budget or (self._fidelity is None and query.objective == "fidelity"):
            candidates += self._approximate(query, candidates)
        if not candidates:
            raise ValueError(f"the state has no exact circuit, and {self._shortfall()}")
        return candidates

    @functools.cached_property
    def _has_target(self) -> bool:
        try:
            self._state.check_target()
        except ValueError as error:
            level = logging.WARNING if self._has_budget else logging.INFO
            _LOGGER.log(level, "The circuit stays exact: %s.", error)
            return False
        return True

    def _approximate(self, query: Query, exact: list[Candidate]) -> list[Candidate]:
        if not self._has_target:
            return []
        ceiling = _ceiling(exact, query)
        candidates = [
            replace(one, construction="truncated", fidelity=functools.partial(float, fidelity))
            for offer, fidelity in (self._truncated if self._has_budget else [])
            for one in offer(query)
            # For this objective the chooser builds all that it is given.
            if one.estimate <= ceiling or query.objective != "fidelity"
        ]
        if query.objective != "fidelity":
            ceiling = min(ceiling, _ceiling(candidates, query))
        if ceiling and not self._exact.is_dicke and self._can_fit:
            candidates += self._fitted(query, ceiling)
        if self._has_budget and exact and not self._exact.is_dicke:
            self._explain(exact, candidates)
        return candidates

    def _explain(self, exact: list[Candidate], approximate: list[Candidate]) -> None:
        """Log, once, why a budget saves no gates."""
        fewest, cheapest = (
            min((one.count if one.known else one.estimate or one.count for one in some), default=-1)
            for some in (exact, approximate)
        )
        if fewest and not 0 <= cheapest < fewest and not self._explained:
            self._explained = True
            _LOGGER.warning(
                "fidelity=%s saves nothing here: the exact circuit takes about %d two-qubit gates, "
                "and %s.",
                *(self._fidelity, fewest, self._shortfall()),
            )

    @functools.cached_property
    def _truncated(self) -> list[tuple[ExactOffer, float]]:
        target = self._state.target()
        assert self._fidelity is not None
        if not isinstance(target, SparseState | MatrixProductState):
            return []
        return [(ExactOffer(one), kept) for one, kept in truncations(target, self._fidelity)]

    @functools.cached_property
    def _can_fit(self) -> bool:
        """Whether the state is short enough, and is not strings scattered over a huge sector."""
        state, fits = self._state, can_fit(self._state.n, self._state.k)
        if not (fits and state.is_listed and sector_size(state.n, state.k) > MAX_LISTED):
            return fits
        return state.narrow(min(_MAX_SCATTERED_WIDTH, state.terms / 2)) is not None

    def _shortfall(self) -> str:
        return self._fitted.shortfall() if self._can_fit else _FIT_LIMITS

    @functools.cached_property
    def _fitted(self) -> FittedOffer:
        return FittedOffer(self._state.target(), self._fidelity, self.fits)


def _ceiling(candidates: list[Candidate], query: Query) -> float:
    """Return a count that an approximation has to beat. Estimates are low, and leave out swaps."""

    def count(one: Candidate) -> float:
        if one.known is None and one.estimate:
            return 1.5 * one.estimate
        is_placed = query.all_to_all or one.qubits is not None
        fits = is_placed or all(high == low + 1 for low, high in one.couplers)
        return one.count if fits else _ROUTED * one.count

    return min(map(count, candidates), default=math.inf)
