"""A Bethe state as a matrix product state, whose bond is the set of roots still to place."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..fixed_weight import SparseState
from .equations import as_meant
from .model import Matrix, Model, Roots

Site = dict[int, tuple[Matrix, Matrix]]
"""For each number of ones left, the maps to the next bond when the site is 0 and when it is 1.

Stacked, the two are an isometry. Near the right end, where there is room, a bond's basis is the
strings of the remaining sites in lexicographic order.
"""

MAX_ROOTS = 12
_DISCARDED = 1e-11
CANCELLED = 1e-9
"""Terms cancel in the sum over orderings. Beyond this ratio too few digits are left."""
VANISHES = "the state of these roots vanishes, or cancels to below rounding errors"


def plane_waves(model: Model, roots: Roots) -> Iterator[tuple[Roots, Roots, Matrix]]:
    """Yield each direction's momenta, and the logarithms of its own and its pair factors.

    Placing root j at site x gives exp(i k_j x), its own factor, and pair factor (j, l) for every
    root l still to place. This is (A.5) or (A.12) of arXiv:2403.03283, one root at a time.
    """
    logs, order = as_meant(model, roots).logs, 1j * np.pi * np.tri(len(roots), k=-1)
    if model.delta == 0:
        # Every ordering has the same pair factors. Only their phase counts, and 0 counts as 1.
        z, cosines = np.exp(1j * roots), np.cos(roots)
        common = 1 + np.outer(z, z) if model.periodic else cosines[:, None] + cosines
        pairs = [1j * np.angle(np.where(np.abs(common) < 1e-14, 1, common))] * 2
    elif model.periodic:
        pairs = [logs["backward"]]
    else:
        reflected = logs["forward"] + logs["sum"] - 1j * (roots[:, None] + roots)
        pairs = [logs["backward"] + logs["inverse sum"], reflected]
    if model.periodic:
        yield roots, np.zeros_like(roots), pairs[0] + order
        return
    beyond = 1j * (model.length + 1) * roots
    yield roots, logs["right out"][:, 0] - beyond, pairs[0] + order
    yield -roots, logs["right in"][:, 0] + beyond + 1j * np.pi, pairs[1] + order


def bethe_sites(model: Model, roots: Roots) -> tuple[list[Site], complex]:
    """Return the normalised state's sites from left to right, and the phase in front of them.

    Raises:
        ValueError: The state vanishes.
    """
    total = len(roots)
    subsets = [list(itertools.combinations(range(total), size)) for size in range(total + 1)]
    index = {subset: position for group in subsets for position, subset in enumerate(group)}
    members = [np.array(group, dtype=int).reshape(len(group), -1) for group in subsets[1:]]
    smaller = [
        np.array([[index[s[:i] + s[i + 1 :]] for i in range(len(s))] for s in group])
        for group in subsets[1:]
    ]
    waves = []
    for momenta, own, pairs in plane_waves(model, roots):
        np.fill_diagonal(pairs, 0)
        fixed = [own[m] + pairs[m[:, :, None], m[:, None, :]].sum(axis=2) for m in members]
        waves.append(([1j * momenta[m] for m in members], fixed))

    # Column R holds the state of the roots R on the remaining sites, divided by exp(scales[R]).
    # That is the size it would have without cancellation, so nothing overflows.
    columns = {0: np.ones((1, 1), dtype=np.complex128)}
    scales = {0: np.zeros(1)}
    sites: list[Site] = []
    for x in range(model.length, 0, -1):
        site: Site = {0: (np.ones((1, 1), dtype=np.complex128), np.zeros((0, 1), np.complex128))}
        for ones in range(min(total, model.length - x + 1), max(0, total - x), -1):
            below, count = smaller[ones - 1], len(subsets[ones])
            logs = np.array([x * rate[ones - 1] + fixed[ones - 1] for rate, fixed in waves])
            logs += scales[ones - 1][below]
            before = scales.get(ones, np.full(count, -np.inf))
            scale = np.logaddexp(2 * before, np.logaddexp.reduce(2 * logs.real, axis=(0, 2))) / 2
            stay = columns.get(ones, np.zeros((0, count))) * np.exp(before - scale)
            factors = np.exp(logs - scale[:, None]).sum(axis=0)
            stacked = np.vstack([stay, (columns[ones - 1][:, below] * factors).sum(axis=2)])
            if len(stacked) <= count:
                basis, columns[ones] = np.eye(len(stacked), dtype=np.complex128), stacked
            else:
                basis, columns[ones] = np.linalg.qr(stacked)
            site[ones], scales[ones] = (basis[: len(stay)], basis[len(stay) :]), scale
        sites.append(site)
    norm = complex(columns[total][0, 0])
    if not abs(norm) > CANCELLED:
        raise ValueError(VANISHES)
    return sites[::-1], norm / abs(norm)


def compressed_sites(state: SparseState) -> tuple[list[Site], complex] | None:
    """Return the sites of any state whose bonds are as small as a Bethe state's, or ``None``.

    Eigenstates without roots are limits of Bethe states, so they have such bonds. From the right,
    each site is merged into the bond, and a singular value decomposition keeps C(M, ones left)
    directions of it.
    """
    order = np.lexsort(state.strings.T[::-1])
    strings, total = state.strings[order], state.k
    # Sorted strings with a common prefix are neighbours. One row stands for each distinct prefix.
    shared = np.append(-1, (strings[1:] != strings[:-1]).argmax(axis=1))
    rows, left, widths = np.arange(len(strings)), np.zeros(len(strings), dtype=int), {0: 1}
    room = math.comb(total, total // 2)
    bonds = np.pad(state.amplitudes[order, None], ((0, 0), (0, room - 1)))
    sites: list[Site] = []
    for x in range(state.n, 0, -1):
        bits, starts = strings[rows, x - 1].astype(int), shared[rows] < x - 1
        merged = np.zeros((starts.sum(), 2, room), dtype=np.complex128)
        merged[np.cumsum(starts) - 1, bits] = bonds
        rows, left, bonds = rows[starts], (left + bits)[starts], merged[:, 0].copy()
        site: Site = {0: (np.ones((1, 1), dtype=np.complex128), np.zeros((0, 1), np.complex128))}
        for ones in range(min(total, state.n - x + 1), max(0, total - x), -1):
            stay, count, group = widths.get(ones, 0), math.comb(total, ones), left == ones
            stacked = np.hstack([merged[group, 0, :stay], merged[group, 1, : widths[ones - 1]]])
            basis = np.eye(stacked.shape[1], dtype=np.complex128)
            if len(basis) > count:
                padded = np.vstack([stacked, np.zeros_like(basis)])
                _, values, directions = np.linalg.svd(padded, full_matrices=False)
                if values[count] > _DISCARDED:
                    return None
                basis = directions[:count].T
            bonds[group, : basis.shape[1]] = stacked @ basis.conj()
            site[ones], widths[ones] = (basis[:stay], basis[stay:]), basis.shape[1]
        sites.append(site)
    return sites[::-1], complex(bonds[0, 0] / abs(bonds[0, 0]))


def prefixes(
    sites: list[Site], phase: complex, total: int
) -> dict[int, tuple[NDArray[np.bool_], Matrix]]:
    """Multiply out the given sites: by ones left, the strings so far and the bond state of each."""
    groups = {total: (np.zeros((1, 0), dtype=bool), np.full((1, 1), phase))}
    for site in sites:
        grown: dict[int, list[tuple[NDArray[np.bool_], Matrix]]] = {}
        for ones, (strings, bonds) in groups.items():
            for bit, matrix in enumerate(site[ones]):
                if len(matrix):
                    longer = np.pad(strings, ((0, 0), (0, 1)), constant_values=bool(bit))
                    grown.setdefault(ones - bit, []).append((longer, bonds @ matrix.T))
        groups = {
            ones: (np.vstack([part[0] for part in parts]), np.vstack([part[1] for part in parts]))
            for ones, parts in grown.items()
        }
    return groups


def bethe_amplitudes(
    sites: list[Site], phase: complex, total: int
) -> tuple[NDArray[np.bool_], Matrix]:
    """Return all strings with ``total`` ones, with qubit j in column j, and their amplitudes."""
    strings, amplitudes = prefixes(sites, phase, total)[0]
    return strings, amplitudes[:, 0]


def bond_strings(roots: int) -> dict[int, list[int]]:
    """Return the strings that stand for a bond's basis, by ones left; bit 0 is the next site."""
    strings: dict[int, list[int]] = {}
    for bits in itertools.product((0, 1), repeat=roots):
        strings.setdefault(sum(bits), []).append(sum(bit << i for i, bit in enumerate(bits)))
    return strings


def site_maps(site: Site, roots: int) -> Matrix:
    """Return a site's two maps on the whole bond, with the strings as basis."""
    strings, maps = bond_strings(roots), np.zeros((2, 2**roots, 2**roots), dtype=np.complex128)
    for ones, matrices in site.items():
        for bit in (0, 1)[: ones + 1]:
            rows, columns = matrices[bit].shape
            maps[bit][np.ix_(strings[ones - bit][:rows], strings[ones][:columns])] = matrices[bit]
    return maps
