"""The amplitudes of a Bethe state, by recursion over the set of roots still to be placed."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .bethe_equations import Complexes, Couplings, Equations

MAX_ROOTS = 10
"""The most roots of a state. The work grows as 4^M."""

MAX_TENSOR_ENTRIES = 20_000_000
"""The largest allowed L·M·2^M."""

# Terms cancel to this fraction of their size before the state counts as lost in rounding.
_VANISHES = 1e-6


class BetheState:
    """A normalised Bethe state as a matrix product, whose bond is a subset of the roots.

    Reading the sites from the left, a zero keeps the set of roots still to be placed, and a one
    removes any root from it. Each entry is divided by the size of all that can follow it, which is
    found in logarithms, so nothing overflows however the waves grow along the chain.
    """

    def __init__(self, chain: Couplings, roots: Complexes) -> None:
        length, m = self.length, self.weight = chain.length, len(roots)
        if m > MAX_ROOTS or (length * max(m, 1)) << m > MAX_TENSOR_ENTRIES:
            raise ValueError(
                f"a Bethe state of M={m} roots on L={length} sites is too large; the limits are "
                f"M ≤ {MAX_ROOTS} and L·M·2^M ≤ {MAX_TENSOR_ENTRIES:,}"
            )
        subsets = np.arange(2**m)
        member = (subsets[:, None] >> np.arange(m) & 1).astype(bool)
        self._sizes = member.sum(axis=1)
        self._without = subsets[:, None] ^ (1 << np.arange(m))
        placing, momenta = _placing_logs(chain, roots, member)
        self._stay = np.zeros((length, 2**m))
        self._place = np.zeros((length, 2**m, m), dtype=complex)
        after = np.where(subsets == 0, 0, -np.inf)
        for site in reversed(range(length)):
            terms = placing + 1j * (site + 1) * momenta[:, None, :]
            sizes = np.where(member, terms.real + after[self._without], -np.inf)
            total = np.logaddexp.reduce(2 * sizes, axis=(0, 2), initial=-np.inf)
            before = np.logaddexp(2 * after, total) / 2
            scale = np.where(np.isfinite(before), before, 0)
            self._stay[site] = np.exp(after - scale)
            self._place[site] = (np.exp(sizes - scale[:, None] + 1j * terms.imag)).sum(axis=0)
            after = before
        norm = self._norm()
        if not norm > _VANISHES:
            raise ValueError(
                "the state vanishes: its terms cancel to within rounding, as they do for roots "
                "that are nearly repeated or that solve the equations only trivially"
            )
        self._stay[0] /= norm
        self._place[0] /= norm

    def tensor(self, site: int) -> Complexes:
        """Return a site's matrices, indexed by (bit, left bond, right bond).

        The leftmost bond is the last basis vector and the rightmost one is the first.
        """
        subsets = np.arange(2**self.weight)
        tensor = np.zeros((2, len(subsets), len(subsets)), dtype=complex)
        tensor[0, subsets, subsets] = self._stay[site]
        tensor[1, subsets[:, None], self._without] = self._place[site]
        return tensor

    def amplitudes(self) -> Complexes:
        """Return the C(L, M) amplitudes, in ascending order of basis index."""
        return self._sweep(compress=False)

    def _norm(self) -> float:
        return float(np.linalg.norm(self._sweep(compress=True)))

    def _sweep(self, compress: bool) -> Complexes:
        """Grow a table of (prefix, subset) for each number of roots left. QR keeps only norms."""
        m = self.weight
        sectors = [np.flatnonzero(self._sizes == left) for left in range(m + 1)]
        position = np.zeros(2**m, dtype=int)
        for sector in sectors:
            position[sector] = np.arange(len(sector))
        tables = {m: np.ones((1, 1), dtype=complex)}
        for site in range(self.length):
            grown = {}
            for left in range(max(0, m - site - 1), min(m, self.length - site - 1) + 1):
                parts = []
                if left in tables:
                    parts.append(tables[left] * self._stay[site, sectors[left]])
                if left + 1 in tables:
                    source = sectors[left + 1]
                    entries = self._place[site, source]
                    rows, placed = np.nonzero(entries)
                    matrix = np.zeros((len(source), len(sectors[left])), dtype=complex)
                    matrix[rows, position[source[rows] ^ (1 << placed)]] = entries[rows, placed]
                    parts.append(tables[left + 1] @ matrix)
                table = np.concatenate(parts)
                grown[left] = np.linalg.qr(table, mode="r") if compress else table
            tables = grown
        return tables[0][:, 0]


def orbitals(chain: Couplings, roots: Complexes) -> Complexes:
    """Return each root's wave as a unit column. At Δ = 0 the state is their determinant."""
    return np.column_stack([BetheState(chain, root[None]).amplitudes() for root in roots])


def _placing_logs(
    chain: Couplings, roots: Complexes, member: NDArray[np.bool_]
) -> tuple[Complexes, Complexes]:
    """Return the logarithm of the weight of placing root j first of a subset, and the momenta.

    The indices are (direction, subset, j) and (direction, j). The weights are those of (A.6) and
    (A.13) of arXiv:2403.03283. On an open chain a wave runs in either direction, and its weight
    does not depend on the directions of the later ones.
    """
    m = len(roots)
    equations = Equations(chain, m)
    logs, pairs = equations.logs(roots), equations.pairs
    table = np.zeros((2 * m, 2 * m), dtype=complex)
    first, second = equations.first[:pairs], equations.second[:pairs]
    table[first, second] = table[second, first] = logs[:pairs]
    if chain.fields:
        momenta = np.array([roots, -roots])
        inverse_first = np.array([table[m:], table[:m]])
        scattering = inverse_first[:, :, :m] + inverse_first[:, :, m:]
        alone = logs[len(logs) - 2 * m :].reshape(2, m)[::-1] - 1j * chain.length * momenta
        alone[1] += 1j * math.pi
    else:
        momenta, scattering, alone = roots[None], table[None, m:, :m], np.zeros((1, m))
    if pairs:
        scattering = scattering + 1j * momenta[:, :, None] * (1 - np.eye(m))
    scattering = scattering + 1j * math.pi * np.tri(m, k=-1)
    return member @ scattering.transpose(0, 2, 1) + alone[:, None, :], momenta
