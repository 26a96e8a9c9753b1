"""Every eigenstate of a sector that is small enough to be diagonalised, and its roots."""

from __future__ import annotations

import cmath
import functools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..fixed_weight import SparseState
from . import level
from .equations import check_regular, residual, separations
from .forms import ListedState, state_of_roots
from .level import Details, Level, dicke_q, in_order
from .lowest import CLOSE, lowest, norm_of
from .model import Model, Roots, wrapped
from .roots import refined
from .sector import Sector
from .state import MAX_ROOTS
from .transfer import Baxter, Transfer

# Energies that differ by less than this share of the Hamiltonian's norm are equal.
_EQUAL = 1e-13
# Roots are returned if their state is so near the eigenvector, and serve the gate if it is nearer.
_RETURNED, _SERVING = 1e-8, 1e-10
_NOISE = 1e-14


def diagonal_levels(model: Model, weight: int, count: int, sign: int) -> list[Level]:
    """Return the first eigenstates by ``sign`` times the energy, and then by momentum."""
    sector = Sector(model, weight)
    transfer, norm = Transfer(sector), norm_of(sector.hamiltonian)
    values, vectors = lowest(sign * sector.hamiltonian, count)
    found = []
    for close in _groups(values, CLOSE * norm):
        for vector in _bethe_basis(sector, transfer, vectors[:, close], norm):
            energy = np.vdot(vector, sector.hamiltonian @ vector).real
            details = functools.partial(_details, sector, transfer, vector)
            found.append(Level(float(energy), _momentum(sector, vector), details))
    found.sort(key=lambda one: sign * one.energy)
    levels = []
    for equal in _groups(np.array([sign * one.energy for one in found]), _EQUAL * norm):
        # Rounding must not decide the order. Equal states stay in that of `_bethe_basis`.
        same = sorted((found[index] for index in equal), key=lambda one: one.momentum or 0)
        levels += [one._replace(energy=found[equal[0]].energy) for one in same]
    return levels[:count]


def _groups(values: NDArray[np.float64], gap: float) -> list[NDArray[np.int_]]:
    """Return the indices of ascending values, split wherever two are more than ``gap`` apart."""
    return np.split(np.arange(len(values)), 1 + np.flatnonzero(np.diff(values) > gap))


def _momentum(sector: Sector, vector: NDArray) -> float | None:
    model = sector.model
    if not model.periodic:
        return None
    shift, step = sector.weight * model.twist / model.length, 2 * np.pi / model.length
    measured = cmath.phase(np.vdot(vector, sector.translation @ vector))
    return float(wrapped(shift + step * round(wrapped(measured - shift) / step)))


def _bethe_basis(
    sector: Sector, transfer: Transfer, vectors: NDArray, norm: float
) -> Iterator[NDArray]:
    """Return the basis of Bethe states for a space of nearly one energy.

    Each operator in turn splits what the ones before have left together. The translation and the
    transfer matrix commute with the Hamiltonian, and nearly always settle it. What is left then is
    exactly degenerate, as at a root of unity. There the current picks the limits of the states with
    a small twist, and an irregular potential makes the rest the same on every machine.
    """

    def within(matrix: NDArray) -> Callable[[NDArray], NDArray]:
        return lambda space: space.conj().T @ (matrix @ space)

    def transfer_matrix(space: NDArray) -> NDArray:
        matrix = transfer.restricted(space) * cmath.exp(0.7j)
        return matrix / np.abs(matrix).max()

    def potential(space: NDArray) -> NDArray:
        return space.conj().T @ (np.cos(np.arange(len(space)) ** 2)[:, None] * space)

    steps = [
        (within(sector.hamiltonian), CLOSE * norm),
        (transfer_matrix, 1e-7),
        (within(sector.hamiltonian), _EQUAL * norm),
        (within(sector.current), 1e-6),
        (potential, 0.0),
    ]
    if sector.model.periodic:
        # The real part of exp(i·momentum) tells momenta apart if none are mirror images.
        turn = (np.pi / 2 - sector.weight * sector.model.twist) / sector.model.length
        translation = within(sector.translation)
        steps.insert(0, (lambda space: cmath.exp(1j * turn) * translation(space), 1e-9))

    def split(space: NDArray, depth: int) -> Iterator[NDArray]:
        if space.shape[1] == 1 or depth == len(steps):
            yield from space.T
            return
        restrict, gap = steps[depth]
        matrix = restrict(space)
        values, rotation = np.linalg.eigh((matrix + matrix.conj().T) / 2)
        for group in _groups(values, gap):
            yield from split(space @ rotation[:, group], depth + 1)

    return split(vectors, 0)


def _details(sector: Sector, transfer: Transfer, vector: NDArray) -> Details:
    model, weight = sector.model, sector.weight
    q = dicke_q(model, sector.site_sums, vector)
    if not weight:
        return Details(np.zeros(0), q=q)
    roots, reason, distance = None, level.TOO_MANY, np.inf
    if weight <= MAX_ROOTS:
        baxter = transfer.baxter(vector)
        roots, distance = _checked_roots(sector, baxter, vector)
        reason = _reason(sector, baxter)
    # Past half filling the up spins are fewer, so the circuit is built on those.
    serve = q is not None or (distance < _SERVING and 2 * weight <= model.length)
    state = None if serve else _listed(sector, vector)
    return Details(roots, reason if roots is None else None, q, state)


def _listed(sector: Sector, vector: NDArray) -> ListedState:
    """Return the vector without its rounding errors, real if it can be, for a cheaper circuit."""
    sizes = np.abs(vector)
    largest = vector[np.argmax(sizes > 0.77 * sizes.max())]
    vector = vector * abs(largest) / largest
    real, imaginary = (np.where(np.abs(x) < _NOISE, 0, x) for x in (vector.real, vector.imag))
    return ListedState(SparseState.of(sector.strings, real + 1j * imaginary))


def _is_singular(model: Model, baxter: Baxter) -> bool:
    ends = baxter.coefficients[[0, -1] if model.periodic else [0]]
    return bool(np.abs(ends).min() < 1e-11)


def _checked_roots(sector: Sector, baxter: Baxter, vector: NDArray) -> tuple[Roots | None, float]:
    """Return the roots, if their state is the vector, and its distance from that."""
    model = sector.model
    roots = (
        None if _is_singular(model, baxter) else refined(model, baxter.roots(model.periodic), 20)
    )
    if roots is None:
        return None, np.inf
    ordered = in_order(model, roots)
    roots = ordered.astype(np.complex128)
    try:
        check_regular(model, roots)
        state = sector.vector(state_of_roots(model, roots).sparse)
    except ValueError:
        return None, np.inf
    distance = float(np.linalg.norm(state - np.vdot(vector, state) * vector))
    right = distance < _RETURNED and residual(model, roots) < 1e-7
    return (ordered, distance) if right else (None, np.inf)


def _reason(sector: Sector, baxter: Baxter) -> str:
    """Say what keeps Baxter's polynomial from giving regular roots, if anything does."""
    model = sector.model
    fixed = model.delta + np.array([1, -1]) * cmath.sqrt(model.delta**2 - 1)
    if not baxter.unique and 2 * sector.weight > model.length:
        return level.PAST_EQUATOR
    if not baxter.unique:
        return level.COMPLETE_STRING if abs(model.delta) < 1 else level.UNRESOLVED
    if any(map(baxter.vanishes_at, fixed if model.periodic else [2 * model.delta])):
        return level.INFINITE_RAPIDITY
    if _is_singular(model, baxter):
        return level.SINGULAR
    if not model.periodic and any(map(baxter.vanishes_at, (2, -2))):
        return level.BAND_EDGE
    with np.errstate(all="ignore"):
        repeated = separations(model, baxter.roots(model.periodic)).min() < 1e-6
    return level.REPEATED if repeated else level.UNRESOLVED
