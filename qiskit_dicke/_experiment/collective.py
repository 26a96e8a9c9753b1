"""A symmetric state's projector, as a sum over measurements of all qubits along one direction.

Let Π(w, u) project on "w ones, when every qubit is measured along u". We look for scores g with

    |ψ⟩⟨ψ| = c + Σ_u Σ_w g(w, u) Π(w, u).

The mean score of the shots, summed over the directions, is then an unbiased estimate of ⟨ψ|ρ|ψ⟩ for
*every* ρ, symmetric or not, because the equation holds on the whole space.

Both sides commute with permutations. They therefore split into one block for each total spin j,
where Π(w, u) is the rotated |j, m⟩⟨j, m| with m = n/2 − w, and |ψ⟩⟨ψ| is zero but for j = n/2.

The directions lie on rings around the z axis. A sum over a ring, with the factor exp(iMφ), keeps
only the M-th diagonal of each block. So there is one small linear system for each diagonal:

    Σ_ring Σ_w G_M(w, ring) · dʲ(m₁, m; θ) dʲ(m₁ + M, m; θ) = ⟨m₁|ψ⟩⟨ψ|m₁ + M⟩ or 0.

It has many solutions, and we take the one of least variance on a slightly noisy ψ.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

# The share of the reference distribution that is flat. It keeps rare outcomes from high scores,
# which would make the standard error unreliable.
_FLAT_SHARE = 0.2
# The constant has no variance, so it is this much cheaper than a score.
_FREE = 1e3


class Setting(NamedTuple):
    """A direction on the Bloch sphere, along which every qubit is measured."""

    polar: float
    azimuth: float


class Expansion(NamedTuple):
    """The constant c, and in row i of ``scores`` the score of each number of ones in setting i."""

    settings: list[Setting]
    scores: NDArray[np.float64]
    constant: float


def _rotations(doubled_spin: int, angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return Wigner's matrix exp(−iθ J_y) for each angle, with m in descending order."""
    lowered = np.arange(1, doubled_spin + 1)
    ladder = np.diag(np.sqrt(lowered * (doubled_spin + 1 - lowered)) / 2, -1)
    values, vectors = np.linalg.eigh(1j * (ladder - ladder.T))
    return ((vectors * np.exp(-1j * angles[:, None, None] * values)) @ vectors.conj().T).real


def _system(rotations: list[NDArray[np.float64]], diagonal: int) -> NDArray[np.float64]:
    """Return a row for each entry of a diagonal in each block, and a column for each (ring, w)."""
    rows = []
    for margin, matrices in enumerate(rotations):
        size = max(matrices.shape[1] - diagonal, 0)
        products = (matrices[:, :size] * matrices[:, diagonal:]).transpose(1, 0, 2)
        rows.append(np.pad(products, ((0, 0), (0, 0), (margin, margin))))
    stacked = np.concatenate(rows)
    return stacked.reshape(len(stacked), -1)


def expansion(amplitudes: NDArray[np.complex128]) -> Expansion:
    """Expand the projector on Σ amplitudes[w] D(n, w).

    The first setting is along z, and the last ring is the equator.
    """
    n, band = len(amplitudes) - 1, int(np.ptp(np.flatnonzero(amplitudes)))
    # These are the fewest rings, and the fewest directions on each, that can tell all terms apart.
    rings, per_ring = n // 2 + 1 if band else (n + 1) // 2, n + 1 + band
    polar = np.linspace(0, math.pi / 2, rings + 1)
    azimuths = 2 * math.pi * (np.arange(per_ring) + 0.25) / per_ring
    sizes = np.array([1, *[per_ring] * rings])
    rotations = [_rotations(doubled, polar) for doubled in range(n, -1, -2)]
    likely = (1 - _FLAT_SHARE) * np.abs(amplitudes) ** 2 @ rotations[0] ** 2 + _FLAT_SHARE / (n + 1)
    # In these units the variance is the squared norm, so least squares finds the least.
    units = np.sqrt(sizes[:, None] / likely)

    scores, constant = np.zeros((rings + 1, per_ring, n + 1)), 0.0
    for diagonal in range(band + 1):
        # The pole has no azimuth, and so gives the main diagonal only.
        usable = units * (np.arange(rings + 1) >= bool(diagonal))[:, None]
        matrix = _system(rotations, diagonal) * usable.ravel()
        matrix = np.column_stack([matrix, np.full(len(matrix), _FREE * (diagonal == 0))])
        wanted = np.zeros(len(matrix), dtype=complex)
        wanted[: n + 1 - diagonal] = amplitudes[: n + 1 - diagonal] * amplitudes[diagonal:].conj()
        solution = scipy.linalg.lstsq(matrix, wanted, lapack_driver="gelsy")[0]
        if np.abs(matrix @ solution - wanted).max() > 1e-9:
            raise ArithmeticError(f"the estimator for {n} qubits cannot be solved to nine digits")
        constant += _FREE * solution[-1].real
        harmonic = solution[:-1].reshape(units.shape) * usable / sizes[:, None]
        waves = np.exp(1j * diagonal * azimuths) * (2 if diagonal else 1)
        scores += (harmonic[:, None, :] * waves[:, None]).real
    settings = [Setting(theta, phi) for theta in polar[1:].tolist() for phi in azimuths.tolist()]
    return Expansion([Setting(0, 0), *settings], np.vstack([scores[0, :1], *scores[1:]]), constant)
