"""Ground states of the XXZ chain, by diagonalising its sector. Nothing here uses the package."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh

from tests.bethe_references import indices


def ground_state(n, k, delta, periodic=False):
    """Return the amplitudes for H = −Σ (XX + YY + Δ(ZZ − 1))/2, by ascending string of weight k."""
    strings = np.array(indices(n, k))
    rows, columns, values = [], [], []
    for site in range(n if periodic else n - 1):
        other = (site + 1) % n
        walls = np.flatnonzero((strings >> site ^ strings >> other) & 1)
        hopped = np.searchsorted(strings, strings[walls] ^ (1 << site | 1 << other))
        rows += [walls, walls]
        columns += [walls, hopped]
        values += [np.full(len(walls), float(delta)), np.full(len(walls), -1.0)]
    matrix = csr_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))))
    return np.abs(eigsh(matrix, 1, which="SA", v0=np.ones(len(strings)))[1][:, 0])
