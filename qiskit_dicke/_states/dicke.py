"""Dicke states with a factor on each qubit: a string's amplitude is the product over its ones.

Users give the factors as ``weights``; inside the package a weight is always a number of ones. Plain
and q-deformed states are special cases. The squared norm of the part with ℓ ones on a set of qubits
is the elementary symmetric polynomial e_ℓ of their squared factors. It overflows quickly, so it is
held as a logarithm.
"""

from __future__ import annotations

import cmath
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._checks import check_statevector_width

# A zero factor is taken to lie this far below the least one, in natural logarithms. Amplitudes
# that involve it still underflow to exactly zero, and no ratio is ever 0/0.
_ZERO_GAP = 1000.0


@dataclass(frozen=True)
class Factors:
    """The factor of each qubit, as exp(log_size + i phase)."""

    log_sizes: NDArray[np.float64]
    phases: NDArray[np.float64]

    @classmethod
    def of(cls, n: int, q: complex = 1, weights: NDArray[np.complex128] | None = None) -> Factors:
        """Combine ``weights`` with the geometric factors q^((n−1)/2 − j) of the deformation."""
        logs = cmath.log(q) * ((n - 1) / 2 - np.arange(n))
        if weights is not None:
            used = weights != 0
            logs[used] += np.log(weights[used])
            logs[~used] = logs.real[used].min(initial=0) - _ZERO_GAP
        return cls(logs.real - logs.real.max(), logs.imag.astype(float))

    def inverse(self) -> Factors:
        """Return the factors that give a string's zeros what these give to its ones."""
        return Factors(self.log_sizes.min() - self.log_sizes, -self.phases)

    @property
    def uniform(self) -> bool:
        """Whether the factors differ in phase only."""
        return bool(np.ptp(self.log_sizes) < 1e-15)


def join(
    first: NDArray[np.float64], second: NDArray[np.float64], most: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Join two sets of qubits, each given by log e_0, log e_1, … of its squared factors.

    Returns:
        The same logarithms for the union, up to ``most`` ones, and a table whose entry (ℓ, i) is
        the amplitude for i of ℓ ones to lie in the first set.
    """
    rows = min(most + 1, len(first) + len(second) - 1)
    terms = np.full((rows, len(first)), -np.inf)
    for ones in range(min(len(first), rows)):
        terms[ones : ones + len(second), ones] = first[ones] + second[: rows - ones]
    largest = terms.max(axis=1)
    shares = np.exp(terms - largest[:, None])
    totals = shares.sum(axis=1)
    return largest + np.log(totals), np.sqrt(shares / totals[:, None])


def log_norms(log_sizes: NDArray[np.float64], most: int) -> NDArray[np.float64]:
    """Return log e_0 … log e_most of the squared factors."""
    logs = np.zeros(1)
    for log_size in log_sizes:
        logs, _ = join(np.array([0, 2 * log_size]), logs, most)
    return logs


def hamming_weights(n: int) -> NDArray[np.uint8]:
    """Return the number of ones in each basis state of n qubits."""
    check_statevector_width(n)
    ones = np.zeros(1, dtype=np.uint8)
    for _ in range(n):
        ones = np.concatenate([ones, ones + 1])
    return ones


def dicke_vector(k: int, factors: Factors) -> NDArray[np.complex128]:
    """Return the normalised state with k ones."""
    return symmetric_vector(np.eye(1, k + 1, k, dtype=np.complex128)[0], factors)


def log_binomials(size: int, most: int) -> NDArray[np.float64]:
    """Return log e_0 … log e_most for ``size`` equal factors."""
    ones = np.arange(min(size, most))
    return np.append(0, np.cumsum(np.log((size - ones) / (ones + 1))))


def symmetric_vector(
    amplitudes: NDArray[np.complex128], factors: Factors
) -> NDArray[np.complex128]:
    """Return Σ amplitudes[ℓ] D(n, ℓ).

    As a matrix over the upper and lower qubits, D(n, ℓ) has one block for each way to share its
    ones between the two halves, and that block is the product of their own Dicke states. So little
    memory is needed beside the result.
    """
    n = len(factors.phases)
    check_statevector_width(n)
    logs = factors.log_sizes + 1j * factors.phases
    halves = logs[n // 2 :], logs[: n // 2]
    upper, lower = map(_by_weight, halves)
    shares = join(log_norms(halves[0].real, n), log_norms(halves[1].real, n), n)[1]
    matrix = np.zeros((2 ** (n - n // 2), 2 ** (n // 2)), dtype=np.complex128)
    for ones in np.flatnonzero(amplitudes).tolist():
        for high in range(max(0, ones - n // 2), min(ones, n - n // 2) + 1):
            (rows, left), (columns, right) = upper[high], lower[ones - high]
            scale = amplitudes[ones] * shares[ones, high]
            matrix[np.ix_(rows, columns)] = np.outer(scale * left, right)
    return matrix.ravel()


def _by_weight(
    log_factors: NDArray[np.complex128],
) -> list[tuple[NDArray[np.intp], NDArray[np.complex128]]]:
    """Return the support and the amplitudes of each Dicke state of some qubits."""
    logs, ones = np.zeros(1, dtype=np.complex128), hamming_weights(len(log_factors))
    for log_factor in log_factors:
        logs = np.concatenate([logs, logs + log_factor])
    states = []
    for weight in range(len(log_factors) + 1):
        support = np.flatnonzero(ones == weight)
        values = np.exp(logs[support] - logs[support].real.max())
        states.append((support, values / np.linalg.norm(values)))
    return states
