"""The fitted candidates for a state of fixed weight."""

from __future__ import annotations

import functools
import hashlib
import math
from collections.abc import Iterator

from ..._planning.candidate import Candidate, Cost, Query
from ..._planning.cost import ordered
from ..._states.fixed_weight import SparseState
from ..._states.mps import MatrixProductState
from .fit import Fit
from .goal import Goal
from .growth import is_periodic
from .kept import Bonds, Kept, KeptFits
from .target import ComputedState, Fitted, Target, angle

MAX_QUBITS = 250
"""The longest state that is fitted."""

MAX_SECTOR = 250_000
"""The most strings of a state's length and weight for a fit on other couplers than a line."""

# Such a fit keeps a table of partners for each coupler.
_MAX_TABLE = 30_000_000
_MAX_REMEMBERED = 64

# Equal gates share their fits, by a digest of the state.
_FITS: dict[tuple[bytes, Bonds, Goal], Kept] = {}


def can_fit(n: int, k: int) -> bool:
    """Tell whether states of n qubits and weight k are fitted."""
    return 0 < k < n <= MAX_QUBITS


class FittedOffer:
    """Answers queries for one state with circuits that come close to it.

    Args:
        state: The state.
        fidelity: The least squared overlap with it. With 1 there are no candidates. With ``None``
            there are some only for the objective ``"fidelity"``, which sets its own budget.
        kept: The fits that the gate has already. New ones are added.
    """

    def __init__(
        self,
        state: SparseState | MatrixProductState | ComputedState,
        fidelity: float | None,
        kept: KeptFits | None = None,
    ) -> None:
        self._state, self._fidelity = state, fidelity
        self._kept = {} if kept is None else kept
        self._shortfall = f"a fit is limited to {MAX_QUBITS} qubits"

    def __call__(self, query: Query, ceiling: float = math.inf) -> Iterator[Candidate]:
        """Yield the candidates, if any. The fit stops where it cannot get below ``ceiling`` CX.

        A ceiling of 0 sets no bound, for that is the estimate of a candidate that gives none.
        """
        goal = _goal(self._fidelity or 0, query)
        is_asked = self._fidelity != 1 and (self._fidelity or goal.price)
        if is_asked and can_fit(self._state.n, self._state.k):
            yield from self._candidates(query, goal, ceiling or math.inf)

    def shortfall(self) -> str:
        """Say why there was no candidate, or what the cheapest one takes."""
        return self._shortfall

    def _candidates(self, query: Query, goal: Goal, ceiling: float) -> list[Candidate]:
        found: list[Candidate] = []
        for bonds in _bond_sets(self._target, query):
            kept = self._kept.get((bonds, goal.price, goal.idle))
            if kept is None or not kept.answers(goal, ceiling):
                if not self._is_known_well_enough(goal):
                    return []
                kept = _fit(self._target, bonds, goal, ceiling)
                self._kept[bonds, goal.price, goal.idle] = kept
            found += map(_candidate, kept.fits)
        good = [one for one in found if one.fidelity() >= goal.fidelity and one.fidelity() > 0]
        if good:
            self._shortfall = f"the fit takes {min(one.count for one in good)} two-qubit gates"
        else:
            best = max(found, key=lambda one: one.fidelity())
            self._shortfall = (
                f"the fit did not reach fidelity {self._fidelity}; its best was "
                f"{best.fidelity():.6g}, with {best.count} two-qubit gates"
            )
        return good

    def _is_known_well_enough(self, goal: Goal) -> bool:
        """Tell whether the state's own error leaves half of the budget's angle."""
        _, error = self._target.known(goal.loss)
        if angle(1 - error) <= angle(goal.fidelity) / 2:
            return True
        self._shortfall = (
            f"the state itself is known only to a fidelity of 1 − {error:.1e}, which does not "
            f"support {goal.fidelity}"
        )
        return False

    @functools.cached_property
    def _target(self) -> Target:
        return Target(self._state)


def _goal(fidelity: float, query: Query) -> Goal:
    """Return the goal for an objective. Those that count gates share one, and so share a fit."""
    if query.objective == "depth":
        return Goal(fidelity, idle=math.inf)
    noise = query.noise
    if query.objective != "fidelity" or noise is None or not noise.gate + noise.idle:
        return Goal(fidelity)
    # Even a gate without any error makes others wait. Qubits idle for half of a circuit's depth.
    price = noise.gate or noise.idle
    return Goal(fidelity, price, noise.idle / 2 / price)


def _bond_sets(target: Target, query: Query) -> Iterator[Bonds]:
    """Yield the line, or the ring where state and graph have one, and any pinned couplers."""
    n, graph = target.n, query.graph
    line = tuple((qubit, qubit + 1) for qubit in range(n - 1))
    ring = (*line, (0, n - 1))
    if math.comb(n, target.k) > min(MAX_SECTOR, _MAX_TABLE // n):
        has_ring = False
    elif graph is None:
        has_ring = query.all_to_all and is_periodic(target.rough)
    elif query.pinned is None:
        has_ring = is_periodic(target.rough) and next(graph.placements(n, ring), None) is not None
    else:
        qubit = {vertex: index for index, vertex in enumerate(query.pinned)}
        couplers = sorted(ordered(qubit[a], qubit[b]) for a, b in graph.edges)
        has_ring = {*ring} <= {*couplers} and is_periodic(target.rough)
        if not {*line} <= {*couplers} and len(couplers) <= MAX_QUBITS:
            yield tuple(couplers)
    yield ring if has_ring else line


def _fit(target: Target, bonds: Bonds, goal: Goal, ceiling: float) -> Kept:
    """Fit, unless this process has done that for an equal gate."""
    state = target.rough
    digest = hashlib.sha256(repr((state.phase, state.widths())).encode())
    for site in state.sites:
        for zero, one in site.values():
            digest.update(zero.tobytes() + one.tobytes())
    key = digest.digest(), bonds, goal
    kept = _FITS.pop(key, None)
    if kept is None or not kept.answers(goal, ceiling):
        kept = Kept(ceiling, Fit(target, bonds, goal, ceiling).run())
    _FITS[key] = kept
    if len(_FITS) > _MAX_REMEMBERED:
        del _FITS[next(iter(_FITS))]
    return kept


def _candidate(fitted: Fitted) -> Candidate:
    brickwork, n = fitted.brickwork, len(fitted.brickwork.start)
    build = functools.partial(brickwork.circuit, -fitted.phase)
    cost = Cost.of(brickwork.gates(), n)
    return Candidate("fitted", n, build, cost, fidelity=lambda: fitted.fidelity)
