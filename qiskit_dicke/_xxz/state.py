"""A Bethe state as a matrix product state, whose bond is the set of roots still to place."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._states.mps import MatrixProductState, Site
from .model import Matrix, Model, Roots
from .solvers.equations import as_meant

CANCELLED = 1e-9
"""Terms cancel in the sum over orderings. Beyond this ratio too few digits are left."""
VANISHES = "the state of these roots vanishes, or cancels to below rounding errors"

# With fewer roots, all bonds are narrow anyway.
_MANY_ROOTS = 9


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


class _Step(NamedTuple):
    """What one site does to the sets of some number of roots that are still to place.

    Attributes:
        stay: For each set, the factor if the site is 0.
        below: For each set and each of its roots, the index of the set without that root.
        place: The factor, in the same form, if the site is 1 and takes that root.
    """

    stay: NDArray[np.float64]
    below: NDArray[np.int_]
    place: Matrix


def bethe_mps(model: Model, roots: Roots) -> MatrixProductState:
    """Return the normalised state.

    Raises:
        ValueError: The state vanishes.
    """
    total, steps = len(roots), _steps(model, roots)
    prefixes = _prefixes(steps[: total - 1], total) if total >= _MANY_ROOTS else {}
    # Column R holds the state of the roots R on the remaining sites.
    columns = {0: np.ones((1, 1), dtype=np.complex128)}
    sites: list[Site] = []
    for x in reversed(range(model.length)):
        site: Site = {0: (np.ones((1, 1), dtype=np.complex128), np.zeros((0, 1), np.complex128))}
        for ones, (stay, below, place) in steps[x].items():
            zero = columns.get(ones, np.zeros((0, len(stay)))) * stay
            one = (columns[ones - 1][:, below] * place).sum(axis=2)
            basis, columns[ones] = _split(np.vstack([zero, one]), prefixes.get((x, ones)))
            site[ones] = basis[: len(zero)], basis[len(zero) :]
        sites.append(site)
    norm = complex(columns[total][0, 0])
    if not abs(norm) > CANCELLED:
        raise ValueError(VANISHES)
    return MatrixProductState.of(sites[::-1], total, norm)


def _steps(model: Model, roots: Roots) -> list[dict[int, _Step]]:
    """Return each site's steps, by the ones left in descending order.

    The state of each set of roots is divided by exp(scale). That is the size it would have without
    cancellation, so nothing overflows.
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

    scales, steps = {0: np.zeros(1)}, list[dict[int, _Step]]()
    for x in range(model.length, 0, -1):
        steps.append({})
        for ones in range(min(total, model.length - x + 1), max(0, total - x), -1):
            below = smaller[ones - 1]
            logs = np.array([x * rate[ones - 1] + fixed[ones - 1] for rate, fixed in waves])
            logs += scales[ones - 1][below]
            before = scales.get(ones, np.full(len(below), -np.inf))
            scale = np.logaddexp(2 * before, np.logaddexp.reduce(2 * logs.real, axis=(0, 2))) / 2
            place = np.exp(logs - scale[:, None]).sum(axis=0)
            steps[-1][ones], scales[ones] = _Step(np.exp(before - scale), below, place), scale
    return steps[::-1]


def _prefixes(steps: list[dict[int, _Step]], total: int) -> dict[tuple[int, int], Matrix]:
    """Return the sum of sets that each string of the first x sites leaves, by x and the ones left.

    Near the left end there are far fewer such strings than sets, and a bond needs only these sums.
    """
    found = {(0, total): np.ones((1, 1), dtype=np.complex128)}
    for x, site in enumerate(steps):
        rows: dict[int, list[Matrix]] = {}
        for ones, (stay, below, place) in site.items():
            placing = np.zeros((len(below), math.comb(total, ones - 1)), dtype=np.complex128)
            np.put_along_axis(placing, below, place, axis=1)
            rows.setdefault(ones, []).append(found[x, ones] * stay)
            rows.setdefault(ones - 1, []).append(found[x, ones] @ placing)
        found |= {(x + 1, ones): np.vstack(parts) for ones, parts in rows.items()}
    return found


def _split(columns: Matrix, needed: Matrix | None) -> tuple[Matrix, Matrix]:
    """Return an orthonormal basis for some columns, or their ``needed`` sums, and them in it."""
    if needed is not None and len(needed) < min(columns.shape):
        basis = np.linalg.qr(columns @ needed.T)[0]
        return basis, basis.conj().T @ columns
    if len(columns) <= columns.shape[1]:
        return np.eye(len(columns), dtype=np.complex128), columns
    return np.linalg.qr(columns)
