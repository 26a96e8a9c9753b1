"""The lowest state of a large sector as a matrix product state, from DMRG.

DMRG gives an approximation ψ, so we also need its *error*, 1 − |⟨ψ|ψ₀⟩|². All that is not ψ₀ lies
at least a gap above it, and shows in the energy E and in its variance σ²:

    error ≤ (E − E₀) / gap    where the Bethe roots give E₀,
    error ≤ σ² / gap²         elsewhere.

For example, on 32 sites E − E₀ = 10⁻⁷ and a gap of 0.1 allow an error of 10⁻⁶. The gap is itself an
estimate, from a second DMRG run that is kept orthogonal to the first, so only half of it is used.

Some lowest states have a *twin* of nearly or exactly the same energy. For Δ > 1 at half filling the
two are the sum and the difference of two Néel-like states. On an odd ring they have opposite
momenta. DMRG stops at any mixture of the two. But a symmetry S tells them apart: if the twin has
the eigenvalue s, then (S − s)ψ is free of it. The gap that counts is then the one above both.
"""

from __future__ import annotations

import cmath
import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._states.mps import MatrixProductState
from ..._synthesis.approximate.progress import Progress
from ..model import Model, wrapped
from .roots import lowest_roots
from .sweeps import Sweeper, variance

MAX_OPEN, MAX_RING = 200, 48
"""The longest chains. A ring's bonds are the square of an open chain's."""

_FIRST_WIDTH, _WIDENING, _MAX_WIDTH = 32, 1.5, 256
_MAX_SWEEPS = 60
# The least Schmidt coefficients that are kept, in a rough run and while refining.
_ROUGH_LEAST, _FINE_LEAST = 1e-5, 1e-9
# A rough run ends when a sweep gains less than this share of the gap, or than rounding allows.
_ROUGH_GAIN, _LEAST_GAIN = 0.02, 5e-7
# Bonds that a sweep widens by this factor are still growing.
_GROWING = 1.25
# Full bonds are widened if a sweep leaves the first share of the error. Otherwise the second ends
# the run.
_STALLED, _CONVERGED = 0.5, 0.9
# No fit asks for less accuracy.
_FIRST_ERROR = 1e-5
_ENERGY_ERROR = 1e-8
_USELESS_ERROR = 0.01


@dataclass(frozen=True, eq=False)
class LowestState:
    """The lowest state of ``sign`` times H with k down spins. Nothing runs until it is needed.

    Attributes:
        roots: Its real Bethe roots, if it has any. Past half filling, those of the up spins.
    """

    model: Model
    k: int
    sign: int
    roots: NDArray | None = None

    @classmethod
    def find(cls, model: Model, k: int, sign: int) -> LowestState | None:
        """Return the state, or ``None`` if there are no real roots and DMRG cannot be trusted."""
        solved = model.flipped() if 2 * k > model.length else model
        roots = lowest_roots(solved, min(k, model.length - k), sign)
        # A ferromagnet's domain has nearly the same energy in many places, and DMRG stays at one.
        if roots is None and (model.periodic or sign * model.delta >= 1):
            return None
        return cls(model, k, sign, roots)

    @classmethod
    def of_roots(cls, model: Model, roots: NDArray) -> LowestState | None:
        """Return the lowest or highest state if these are its real roots, to about six digits."""
        if 2 * len(roots) > model.length or np.abs(roots.imag).max() > 1e-5:
            return None
        # The lowest roots lie around 0, and the highest around π.
        sign = 1 if np.cos(roots.real).sum() > 0 else -1
        if (lowest := lowest_roots(model, len(roots), sign)) is None:
            return None
        for own in (lowest, -lowest) if _is_frustrated(model, sign) else (lowest,):
            # On an open chain, k and −k are the same root.
            given, known = (np.exp(1j * x) if model.periodic else np.cos(x) for x in (roots, own))
            if np.abs(given[:, None] - known).min(axis=0).max() < 1e-5:
                return cls(model, len(roots), sign, own)
        return None

    @property
    def n(self) -> int:
        """The number of sites."""
        return self.model.length

    @property
    def momentum(self) -> float | None:
        """The total momentum, on a ring."""
        if self.roots is None or not self.model.periodic:
            return None
        return float(wrapped(self.roots.sum() + self.model.twist * (2 * self.k > self.n)))

    @property
    def bethe_energy(self) -> float | None:
        """The energy that the roots give."""
        if self.roots is None:
            return None
        fields = (self.model.h_left + self.model.h_right) * (2 * self.k > self.n)
        return self.model.energy(self.roots).real + fields

    def energy(self) -> float:
        """Return the energy, from the roots or else from DMRG."""
        known = self.bethe_energy
        return self._solved(_ENERGY_ERROR)[2] if known is None else known

    def check(self) -> None:
        """Raise a ValueError at once if the chain is too long for DMRG."""
        kind, most = ("rings", MAX_RING) if self.model.periodic else ("open chains", MAX_OPEN)
        if self.n > most:
            raise ValueError(
                f"this state comes from DMRG, which is limited to {kind} of {most} sites; got "
                f"{self.n}. FixedWeightStatePrep.from_mps takes a state from a run of your own"
            )

    def within(self, error: float) -> tuple[MatrixProductState, float]:
        """Return the state and its error. That is at most ``error``, if bonds of 256 allow it.

        Raises:
            ValueError: DMRG cannot tell the state from others, or disagrees with the roots.
        """
        return self._solved(error)[:2]

    def _solved(self, error: float) -> tuple[MatrixProductState, float, float]:
        self.check()
        try:
            solution = _solve(self.model, self.k, self.sign, self.bethe_energy, self.momentum)
            return solution.within(error)
        except BaseException:
            # A run that is interrupted cannot be taken up again.
            _solve.cache_clear()
            raise


def _is_frustrated(model: Model, sign: int) -> bool:
    """Tell whether a ring's lowest states come as a pair with opposite momenta."""
    twist = (model if sign > 0 else model.staggered()).twist
    return model.periodic and abs(wrapped(twist - math.pi)) < 1e-12


def _twin(model: Model, k: int, sign: int, momentum: float | None) -> complex | None:
    """Return the twin's eigenvalue under a ring's translation or an open chain's reflection."""
    ordered = sign * model.delta < -1 and 2 * k == model.length
    if momentum is None:
        # With the signs (−1)^Σx taken out, no amplitude is negative (Perron–Frobenius).
        return -(sign**k) if ordered and model.h_left == model.h_right else None
    if _is_frustrated(model, sign):
        return cmath.exp(1j * (2 * k * model.twist / model.length - momentum))
    return -cmath.exp(1j * momentum) if ordered else None


class _Solution:
    """One run of DMRG, which goes on whenever a smaller error is wanted.

    It keeps the state each time that the error passes a power of ten. So what a request gets does
    not depend on those before it. ``exact`` is the energy of the roots.
    """

    def __init__(
        self, model: Model, k: int, sign: int, exact: float | None, momentum: float | None
    ) -> None:
        self._model, self._sign, self._twin = model, sign, _twin(model, k, sign, momentum)
        runs = _Runs(model, k, sign)
        rough, self._gap = runs.lowest_and_gap(above_twin=self._twin is not None)
        if self._twin is not None and not _is_frustrated(model, sign):
            # This twin lies a little higher, and DMRG would take very many sweeps to lose it.
            rough = _without_twin(rough, model, self._twin)[0]
        self._later = runs.refine(rough, self._gap, None if exact is None else sign * exact)
        self._steps = [next(self._later)]
        self._finished = functools.cache(self._finish)

    def within(self, wanted: float) -> tuple[MatrixProductState, float, float]:
        """Return the first state that is good enough, or the last, with its error and energy."""
        for index in itertools.count():
            if index == len(self._steps):
                self._steps += itertools.islice(self._later, 1)
            if index == len(self._steps):
                return self._finished(index - 1)
            if self._steps[index].error <= _power_below(wanted):
                break
        return self._finished(index)

    def _finish(self, index: int) -> tuple[MatrixProductState, float, float]:
        """Take the twin out of a step's state, check its error, and fix its phase."""
        arrays, energy, error = self._steps[index]
        found = MatrixProductState.from_arrays(arrays)
        if self._twin is not None:
            found, norm = _without_twin(found, self._model, self._twin)
            error *= (2 / norm) ** 2
        if not error < _USELESS_ERROR:
            raise ValueError(
                f"DMRG cannot single out the lowest state of m={found.k} on {found.n} sites: with "
                f"bonds of {found.width} and a gap of {self._gap:.1e}, its error may be "
                f"{min(error, 1):.2g}"
            )
        # The global phase must not depend on the accuracy.
        sites = zip(found.arrays(), _spread(found.n, found.k, 0), strict=True)
        amplitude = functools.reduce(np.dot, (array[:, bit] for array, bit in sites)).item()
        phase = found.phase * cmath.exp(-1j * cmath.phase(amplitude))
        return MatrixProductState(found.sites, phase), error, self._sign * energy


_solve = functools.lru_cache(maxsize=4)(_Solution)


class _Step(NamedTuple):
    arrays: list[NDArray]
    energy: float
    error: float


def _power_below(error: float) -> float:
    return 10.0 ** math.floor(math.log10(error))


def _spread(length: int, k: int, which: int) -> list[int]:
    """Return one of two strings with k evenly spaced ones. At half filling they are Néel's."""
    places = ((np.arange(k) + 0.25 + which / 2) * length / k).astype(int)
    return np.isin(np.arange(length), places).astype(int).tolist()


class _Runs:
    """DMRG on one sector of ``sign`` times H. Energies are those of this product."""

    def __init__(self, model: Model, k: int, sign: int) -> None:
        self._length, self._k, self._progress = model.length, k, Progress()
        self._operator, bonds = _operator(model, sign), model.length - 1 + model.periodic
        self._constant = sign * (model.delta * bonds + model.h_left + model.h_right) / 2
        self._norm = bonds * (1 + abs(model.delta)) + abs(model.h_left) + abs(model.h_right)
        # A level lies at most one overturned spin above the one below it.
        self._penalty = 4 * (1 + abs(model.delta)) + abs(model.h_left) + abs(model.h_right)

    def lowest_and_gap(self, above_twin: bool) -> tuple[MatrixProductState, float]:
        """Return a rough lowest state, and half of the estimated gap.

        Two runs start from different strings, for DMRG cannot turn one Néel state into the other.
        """
        states: list[list[NDArray]] = []
        energies: list[float] = []
        for which in (0, 1, 0)[: 2 + above_twin]:
            sites = [
                np.eye(2)[bit].reshape(1, 2, 1) for bit in _spread(self._length, self._k, which)
            ]
            run = Sweeper(
                self._operator, MatrixProductState.from_arrays(sites), states, self._penalty
            )
            energies.append(self._rough_energy(run, energies))
            states.append(run.arrays())
        lowest = MatrixProductState.from_arrays(states[int(np.argmin(energies))])
        return lowest, (max(energies) - min(energies)) / 2

    def _rough_energy(self, run: Sweeper, earlier: list[float]) -> float:
        """Sweep until that gains little, against the distance from the earlier runs."""
        energy = math.inf
        for _ in range(_MAX_SWEEPS):
            before, narrower = energy, run.width
            energy = run.sweep(_FIRST_WIDTH, _ROUGH_LEAST) + self._constant
            self._report(run, f"run {len(earlier) + 1} for the gap")
            # A gap of a gapless chain is about 1/length.
            scale = abs(energy - min(earlier)) if earlier else 1 / self._length
            # The energy may rest for a sweep or two, until the bonds are wide enough to go on.
            is_growing = run.width > _GROWING * narrower
            if not is_growing and before - energy < max(_ROUGH_GAIN * scale, _LEAST_GAIN):
                break
        return energy

    def refine(self, rough: MatrixProductState, gap: float, exact: float | None) -> Iterator[_Step]:
        """Sweep, widening the bonds whenever that stalls.

        Yield the state whenever its error has passed a power of ten, and when it can do no better.
        """
        run = Sweeper(self._operator, rough)
        width, error, passed = 2 * _FIRST_WIDTH, math.inf, _FIRST_ERROR
        for sweep in range(1, _MAX_SWEEPS + 1):
            before = error
            energy = run.sweep(width, _FINE_LEAST) + self._constant
            self._report(run, f"refining, sweep {sweep}")
            error = self._error(run, energy, gap, exact)
            is_full = run.width >= width
            needs_width = is_full and error > _STALLED * before
            is_converged = not is_full and error > _CONVERGED * before
            if is_converged or (needs_width and width == _MAX_WIDTH) or sweep == _MAX_SWEEPS:
                break
            if needs_width:
                width = min(int(_WIDENING * width), _MAX_WIDTH)
            if error <= passed:
                passed = _power_below(error)
                # The run may stay here for good.
                run.rest()
                yield _Step(run.arrays(), energy, error)
        run.rest()
        yield _Step(run.arrays(), energy, error)

    def _error(self, run: Sweeper, energy: float, gap: float, exact: float | None) -> float:
        """Return the bound on a state's error."""
        rounding, gap = 1e-14 * self._norm, max(gap, 1e-100)
        if exact is None:
            return (abs(variance(self._operator, run.arrays())) + rounding * self._norm) / gap**2
        if energy < exact - 1e4 * rounding:
            raise ValueError("DMRG found a state below the one that the Bethe roots describe")
        return (abs(energy - exact) + rounding) / gap

    def _report(self, run: Sweeper, standing: str) -> None:
        self._progress.report(
            lambda: f"DMRG on {self._length} sites: {standing}, bonds of {run.width}"
        )


def _operator(model: Model, sign: int) -> list[NDArray]:
    """Return ``sign`` times H, less its constant, as a matrix product operator.

    Each bond has three terms: a hop each way, and a wall, which is 1/2 − 2SᶻSᶻ. In channel 0 no
    term has begun, and in the last one a term has ended. Channels 1 to 3 take a term to the next
    site, and on a ring 4 to 6 take one from the first site to the last.
    """
    identity, spin, down = np.eye(2), np.diag([0.5, -0.5]), np.array([[0.0, 0], [1, 0]])
    hop = np.real_if_close(cmath.exp(-1j * model.twist)).item()
    begins = np.array([down, down.T, spin])
    ends = -sign * np.array([down.T, down, 2 * model.delta * spin])
    channels = 8 if model.periodic else 5
    sites = np.zeros((model.length, channels, channels, 2, 2), np.result_type(hop, ends))
    sites[:, 0, 0] = sites[:, -1, -1] = identity
    sites[:, 0, 1:4], sites[:, 1:4, -1] = begins, ends
    sites[0, 0, -1] -= sign * model.h_left * spin
    sites[-1, 0, -1] -= sign * model.h_right * spin
    if model.periodic:
        sites[0, 0, 4:7] = begins
        sites[:, [4, 5, 6], [4, 5, 6]] = identity
        sites[-1, 4:7, -1] = np.array([hop, np.conj(hop), 1])[:, None, None] * ends
    return [sites[0, :1], *sites[1:-1], sites[-1, :, -1:]]


def _without_twin(
    state: MatrixProductState, model: Model, twin: complex
) -> tuple[MatrixProductState, float]:
    """Return (S − twin)ψ, normalised, and its norm. S translates a ring and reflects the others."""
    own = state.arrays()
    if model.periodic:
        # Site 0 becomes the last one, so each bond carries its bit along.
        first = own[0][0] * np.array([[1], [cmath.exp(1j * model.twist)]])
        moved = [np.einsum("lbr,cd->clbdr", array, np.eye(2)) for array in own[1:]]
        moved = [array.reshape(2 * array.shape[1], 2, -1) for array in moved]
        moved[0] = np.tensordot(first.reshape(1, -1), moved[0], 1)
        moved.append(np.eye(2)[:, :, None])
    else:
        moved = [array.T for array in reversed(own)]
    # The sum of two states has both bonds side by side.
    both = []
    for one, other in zip(own, moved, strict=True):
        left, _, right = one.shape
        both.append(np.pad(other, ((left, 0), (0, 0), (right, 0))).astype(complex))
        both[-1][:left, :, :right] = one
    both[0] = np.tensordot([[-twin, 1]], both[0], 1)
    both[-1] = both[-1].sum(axis=2, keepdims=True)
    result = MatrixProductState.from_arrays(both)
    # The norm is the overlap of the sum with its normalised self.
    product: Any = np.ones((1, 1))
    for bra, ket in zip(result.arrays(), both, strict=True):
        product = sum(bra[:, bit].conj().T @ product @ ket[:, bit] for bit in (0, 1))
    return result, abs(product.item())
