"""The candidates for a state of fixed weight."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Iterator

import numpy as np
from qiskit import QuantumCircuit

from ..._planning.candidate import Candidate, Query
from ..._states.fixed_weight import SparseState
from ..dicke.candidates import dicke_candidates
from ..dicke.emitter import dicke_map
from .prefix_tree import FixedWeightCircuits


class FixedWeightOffer:
    """Answers queries for one state. What it has built serves later queries too."""

    def __init__(self, state: SparseState, method: str | None = None) -> None:
        self._state, self._method = state, method

    def __call__(self, query: Query) -> Iterator[Candidate]:
        """Yield the candidates."""
        if self._method is None and (passed_on := self._as_dicke(query)):
            yield from passed_on
        else:
            yield self._general

    @functools.cached_property
    def _general(self) -> Candidate:
        circuits = FixedWeightCircuits(self._state)
        return Candidate.deferred("network", self._state.n, circuits.cheapest, circuits.estimate)

    def _as_dicke(self, query: Query) -> list[Candidate]:
        """Pass the question on, if the amplitudes are equal or the weight is 1 or n − 1."""
        (strings, amplitudes), n, k = self._state, self._state.n, self._state.k
        phase, flipped = 0.0, False
        if len(strings) == math.comb(n, k) and np.abs(amplitudes - amplitudes[0]).max() < 1e-15:
            target, phase = dicke_map(n, k), cmath.phase(amplitudes[0])
        elif k in (1, n - 1) and len(strings) == n:
            flipped = k > 1
            target = dicke_map(n, 1, weights=amplitudes @ (strings ^ flipped))
        else:
            return []

        def complete(circuit: QuantumCircuit) -> QuantumCircuit:
            circuit.global_phase += phase
            if flipped:
                circuit.x(circuit.qubits)
            return circuit

        return [one.around(complete) for one in dicke_candidates(target, query)]
