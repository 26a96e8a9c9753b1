"""Two-site DMRG for a Hamiltonian that conserves the number of ones.

The method is that of "The density-matrix renormalization group in the age of matrix product states"
(arXiv:1008.3477). A step holds all sites but two fixed. The state is then a matrix ψ, whose rows
are the left bond and site, and whose columns are the right site and bond:

    ┌─── rows ───┐ ┌─ columns ──┐
    ○──○──○──── ●───● ────○──○──○         H·ψ = Σ left[c] · ψ · right[c]ᵀ

The sum runs over the *channels* c of the matrix product operator. A few steps of Lanczos lower the
energy of ψ, and a singular value decomposition splits it into two sites again.

Each direction of a bond has a definite number of ones before it, so ψ is block diagonal. The
costly parts work on those blocks. A sweep always runs from left to right, and then the chain is
mirrored for the next.

TeNPy does the same for any model. Our bonds are narrow, so it spends most of its time on keeping
the books, and takes about eight times as long.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._states.mps import MatrixProductState, singular_vectors

Ones = NDArray[np.int_]

# The next sweep changes a step's surroundings anyway, so more would be wasted.
_LANCZOS_STEPS = 6
# What is left of a Lanczos vector below this norm is rounding.
_NO_DIRECTION = 1e-11


class Sweeper:
    """A state on its way down in energy.

    Args:
        operator: An array (left channel, right channel, bra, ket) for each site.
        start: The first state.
        below: The arrays of states to keep away from.
        penalty: What each of those has added to its energy.
    """

    def __init__(
        self,
        operator: Sequence[NDArray],
        start: MatrixProductState,
        below: Sequence[Sequence[NDArray]] = (),
        penalty: float = 0,
    ) -> None:
        self._operator, self._below, self._penalty = operator, below, penalty
        self._arrays = [np.real_if_close(array) for array in start.arrays()]
        # For each direction of each bond, the ones before it.
        self._ones = [start.k - left for left in start.labels()]
        self._is_mirrored = False
        # Mirrored, the start is left-canonical, as it would be after a sweep.
        self._mirror()
        # What lies before each bond, as far as the sweep has come. It is made when needed.
        self._passed: list[_Side] = []

    @property
    def width(self) -> int:
        """The largest bond dimension."""
        return max(map(len, self._ones))

    def arrays(self) -> list[NDArray]:
        """Return the state as arrays (left, bit, right)."""
        return _mirrored(self._arrays) if self._is_mirrored else list(self._arrays)

    def sweep(self, width: int, least: float) -> float:
        """Go once along the chain, and return the energy.

        A bond keeps its ``width`` largest Schmidt coefficients that are above ``least``. The last
        one has only two, so the last step's energy is that of the state.
        """
        ahead = self._passed or self._sides()
        self._mirror()
        self._passed = [ahead[0]]
        for site in range(len(self._arrays) - 1):
            left = self._with_site(self._passed[-1], site)
            right = self._with_site(ahead.pop(), site + 1, from_right=True)
            energy = self._step(site, left, right, width, least)
            self._passed.append(left.within(self._arrays[site]))
        self._passed.pop()
        return energy

    def rest(self) -> None:
        """Let go of most of the memory. The next sweep works that out again."""
        self._passed = []

    def _sides(self) -> list[_Side]:
        sides = [_Side.at_end(len(self._below))]
        for site, array in enumerate(self._arrays[:-2]):
            sides.append(self._with_site(sides[-1], site).within(array))
        return sides

    def _mirror(self) -> None:
        self._arrays, self._is_mirrored = _mirrored(self._arrays), not self._is_mirrored
        self._below = [_mirrored(arrays) for arrays in self._below]
        self._operator = [array.swapaxes(0, 1) for array in reversed(self._operator)]
        self._ones = [self._ones[-1] - ones for ones in reversed(self._ones)]

    def _with_site(self, side: _Side, site: int, from_right: bool = False) -> _Side:
        operator, below = self._operator[site], [arrays[site] for arrays in self._below]
        if from_right:
            return side.with_site(operator.swapaxes(0, 1), [array.T for array in below])
        return side.with_site(operator, below)

    def _step(self, site: int, left: _Side, right: _Side, width: int, least: float) -> float:
        """Improve this site and the next, and return the energy before truncation."""
        first, second = self._arrays[site], self._arrays[site + 1].T
        blocks = _Blocks(
            np.add.outer(self._ones[site], [0, 1]).ravel(),
            np.subtract.outer(self._ones[site + 2], [0, 1]).ravel(),
        )
        hamiltonian = blocks.operator(left.channels, right.channels)
        overlaps = zip(left.overlaps, right.overlaps, strict=True)
        below = [blocks.packed(rows @ columns.T) for rows, columns in overlaps]

        def with_penalty(vector: NDArray) -> NDArray:
            image = hamiltonian(vector)
            for other in below:
                image += self._penalty * np.vdot(other, vector) * other
            return image

        start = blocks.packed(_as_matrix(first) @ _as_matrix(second).T)
        dtype = np.result_type(start, left.channels, right.channels, *below)
        energy, lowered = _lanczos(with_penalty, start.astype(dtype))
        isometry, rest, self._ones[site + 1] = blocks.split(lowered, width, least)
        self._arrays[site] = isometry.reshape(len(first), 2, -1)
        self._arrays[site + 1] = rest.reshape(len(second), 2, -1).T
        return energy


class _Side(NamedTuple):
    """All that a step needs to know of the sites on one side, in a basis of their states.

    Attributes:
        channels: The part of the operator that acts on them, as (channel, bra, ket).
        overlaps: For each state to keep away from, a matrix (basis state, that state's bond).
    """

    channels: NDArray
    overlaps: list[NDArray]

    @classmethod
    def at_end(cls, below: int) -> _Side:
        return cls(np.ones((1, 1, 1)), [np.ones((1, 1))] * below)

    def with_site(self, operator: NDArray, below: list[NDArray]) -> _Side:
        """Add a site. The basis doubles, to (old state, bit)."""
        size = 2 * self.channels.shape[1]
        channels = np.tensordot(self.channels, operator, (0, 0)).transpose(2, 0, 3, 1, 4)
        pairs = zip(self.overlaps, below, strict=True)
        overlaps = [_as_matrix(np.tensordot(overlap, array, 1)) for overlap, array in pairs]
        return _Side(channels.reshape(-1, size, size), overlaps)

    def within(self, array: NDArray) -> _Side:
        """Go over to the states that the added site's array keeps."""
        kept = _as_matrix(array)
        bra = kept.conj().T
        return _Side(bra @ self.channels @ kept, [bra @ overlap for overlap in self.overlaps])


class _Block(NamedTuple):
    """The rows and columns of ψ with some ones before the middle, and their place in a vector."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    place: slice

    def of(self, vector: NDArray) -> NDArray:
        return vector[self.place].reshape(len(self.rows), -1)


class _Blocks:
    """Holds ψ as one vector, given the ones before the middle for each row and each column."""

    def __init__(self, row_ones: Ones, column_ones: Ones) -> None:
        self._shape = len(row_ones), len(column_ones)
        self._blocks: dict[int, _Block] = {}
        start = 0
        for ones in np.intersect1d(row_ones, column_ones).tolist():
            rows, columns = np.flatnonzero(row_ones == ones), np.flatnonzero(column_ones == ones)
            stop = start + len(rows) * len(columns)
            self._blocks[ones] = _Block(rows, columns, slice(start, stop))
            start = stop

    def packed(self, matrix: NDArray) -> NDArray:
        """Return a matrix's blocks, end to end."""
        parts = [matrix[rows[:, None], columns] for rows, columns, _ in self._blocks.values()]
        return np.concatenate(parts, axis=None)

    def operator(self, left: NDArray, right: NDArray) -> Callable[[NDArray], NDArray]:
        """Return the map ψ → Σ left[c]·ψ·right[c]ᵀ. A channel moves at most one of the ones."""
        terms = []
        for (ones, source), moved in itertools.product(self._blocks.items(), (-1, 0, 1)):
            target = self._blocks.get(ones + moved)
            if target is None:
                continue
            lefts = left[:, target.rows[:, None], source.rows]
            rights = right[:, target.columns, source.columns[:, None]]
            acts = lefts.any(axis=(1, 2)) & rights.any(axis=(1, 2))
            # With the channels stacked, two products do the whole sum.
            before = lefts[acts].swapaxes(0, 1).reshape(-1, len(source.rows))
            after = rights[acts].reshape(-1, len(target.columns))
            terms.append((source, target, before, after))

        def apply(vector: NDArray) -> NDArray:
            image = np.zeros_like(vector)
            for source, target, before, after in terms:
                halfway = before.dot(source.of(vector)).reshape(len(target.rows), -1)
                image[target.place] += halfway.dot(after).ravel()
            return image

        return apply

    def split(self, vector: NDArray, width: int, least: float) -> tuple[NDArray, NDArray, Ones]:
        """Return an isometry U and an R of norm 1 with ψ ≈ U·Rᵀ, and each column's ones."""
        parts = {ones: singular_vectors(block.of(vector)) for ones, block in self._blocks.items()}
        ranked = np.sort(np.concatenate([values for _, values in parts.values()]))[::-1]
        floor = max(least, ranked[:width][-1])
        isometries, rests, labels = [], [], []
        for ones, (vectors, values) in parts.items():
            block, kept = self._blocks[ones], vectors[:, values >= floor]
            isometries.append(_spread(kept, block.rows, self._shape[0]))
            rests.append(_spread(block.of(vector).T @ kept.conj(), block.columns, self._shape[1]))
            labels += [ones] * kept.shape[1]
        rest = np.hstack(rests)
        return np.hstack(isometries), rest / np.linalg.norm(rest), np.array(labels)


def _spread(matrix: NDArray, rows: NDArray[np.intp], height: int) -> NDArray:
    """Return a higher matrix that has these rows, and zeros between them."""
    higher = np.zeros((height, matrix.shape[1]), matrix.dtype)
    higher[rows] = matrix
    return higher


def _lanczos(apply: Callable[[NDArray], NDArray], start: NDArray) -> tuple[float, NDArray]:
    """Return the lowest energy among the first few powers of an operator, and its vector."""
    basis, images = start[None], [apply(start)]
    while len(basis) < _LANCZOS_STEPS:
        new = images[-1]
        # A second pass takes out what rounding has left of the first.
        for _ in range(2):
            new = new - (basis.conj() @ new) @ basis
        norm = np.linalg.norm(new)
        if norm < _NO_DIRECTION * np.linalg.norm(images[-1]) or norm == 0:
            break
        basis = np.vstack([basis, new / norm])
        images.append(apply(basis[-1]))
    energies, vectors = np.linalg.eigh(basis.conj() @ np.transpose(images))
    return float(energies[0]), vectors[:, 0] @ basis


def variance(operator: Sequence[NDArray], arrays: Sequence[NDArray]) -> float:
    """Return ⟨H²⟩ − ⟨H⟩² in a normalised state."""
    once, twice = np.ones((1, 1, 1)), np.ones((1, 1, 1, 1))
    for site, array in zip(operator, arrays, strict=True):
        once, twice = _through(once, site, array), _through(twice, site, array)
    return twice.item().real - once.item().real ** 2


def _through(side: NDArray, operator: NDArray, array: NDArray) -> NDArray:
    """Carry an array (bra, a channel for each factor H, ket) through a site."""
    carried = np.tensordot(side, array, 1)
    for _ in range(side.ndim - 2):
        # The last channel and the bit go in. The new channel comes out in front of the others.
        carried = np.tensordot(carried, operator, ((-3, -2), (0, 3)))
        carried = np.moveaxis(carried, (-2, -1), (1, -2))
    return np.tensordot(array.conj(), carried, ((0, 1), (0, -2)))


def _as_matrix(array: NDArray) -> NDArray:
    return array.reshape(-1, array.shape[2])


def _mirrored(arrays: Sequence[NDArray]) -> list[NDArray]:
    return [array.T for array in reversed(arrays)]
