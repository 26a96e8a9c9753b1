"""The candidates for a Bethe state."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

from ..._planning.candidate import Candidate, Query
from ..._states.fixed_weight import MAX_AMPLITUDES, SparseState
from ..._states.xxz.state import Site, bethe_amplitudes
from ..fixed_weight.candidates import FixedWeightOffer
from .fitted_staircase import fitted_estimate, synth_fitted_staircase
from .staircase import staircase_estimate, synth_staircase


class BetheOffer:
    """Answers queries for one state. What it has built serves later queries too."""

    def __init__(self, sites: list[Site], phase: complex, roots: int, method: str | None) -> None:
        self._state, self._method = (sites, phase, roots), method
        self._length, self._roots = len(sites), roots

    def __call__(self, query: Query) -> Iterator[Candidate]:
        """Yield the candidates."""
        staircases = self._staircases if self._method in (None, "staircase") else []
        yield from staircases
        # No general construction takes much less than one gate for each amplitude.
        most = min([MAX_AMPLITUDES, *(one.estimate for one in staircases)])
        if not staircases or (not self._method and math.comb(self._length, self._roots) <= most):
            yield from self._general(query)

    @functools.cached_property
    def _staircases(self) -> list[Candidate]:
        forms = ((fitted_estimate, synth_fitted_staircase), (staircase_estimate, synth_staircase))
        return [
            Candidate.deferred(
                "staircase", self._length, functools.partial(build, *self._state), size
            )
            for estimate, build in forms
            if (size := estimate(self._length, self._roots)) < math.inf
        ]

    @functools.cached_property
    def _general(self) -> FixedWeightOffer:
        method = None if self._method == "staircase" else self._method
        return FixedWeightOffer(SparseState.of(*bethe_amplitudes(*self._state)), method)
