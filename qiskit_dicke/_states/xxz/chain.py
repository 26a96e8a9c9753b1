"""The XXZ spin chain: its Hamiltonian, and the Bethe roots of its eigenstates."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from qiskit.quantum_info import SparsePauliOp
from scipy import sparse
from scipy.sparse.linalg import eigsh

from ..._checks import check_choice, check_integer, check_real, check_vector
from ..._pickles import public
from .equations import Model, Roots, check_regular, mismatch, sides_ratio
from .roots import complex_roots, newton, real_roots
from .state import MAX_ROOTS, bethe_amplitudes, bethe_sites

_MAX_LENGTH = 10_000
_MAX_SOLVED_ROOTS = 2_000
_MAX_CHECKED_STATES = 200_000
_SOLVED = 1e-9
_DETOURS = (0.05, 0.01, 0.2, 0.002)


@public
@dataclass(frozen=True)
class XXZChain:
    r"""A spin-1/2 XXZ chain. Site x is qubit x − 1, and a down spin is a 1.

    .. math::

        H = -\tfrac12 \sum_j \bigl(X_j X_{j+1} + Y_j Y_{j+1} + \Delta (Z_j Z_{j+1} - 1)\bigr)
            + \tfrac{h}{2} (1 - Z_1) + \tfrac{h'}{2} (1 - Z_L)

    These are (A.1) and (A.8) of "Deterministic Bethe state preparation" (arXiv:2403.03283). Roots
    are the momenta k_j. The methods that find roots return a real array if all of them are real.

    Args:
        length: The number of sites, from 2 to 10,000.
        delta: The anisotropy Δ.
        boundary: ``"periodic"`` or ``"open"``.
        h_left: The field h on qubit 0 of an open chain.
        h_right: The field h′ on its last qubit.
    """

    length: int
    delta: float
    _: KW_ONLY
    boundary: str = "periodic"
    h_left: float = 0
    h_right: float = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "length", check_integer("length", self.length, 2))
        for name in ("delta", "h_left", "h_right"):
            object.__setattr__(self, name, check_real(name, getattr(self, name)))
        check_choice("boundary", self.boundary, ("periodic", "open"))
        if self.length > _MAX_LENGTH:
            raise ValueError(f"length is {self.length}; the limit is {_MAX_LENGTH:,}")
        if self.boundary == "periodic" and (self.h_left or self.h_right):
            raise ValueError('h_left and h_right need boundary="open"')

    @property
    def _model(self) -> Model:
        return Model(
            self.length, self.boundary == "periodic", self.delta, self.h_left, self.h_right
        )

    def _bonds(self) -> list[list[int]]:
        count = self.length - (self.boundary == "open")
        return [[site, (site + 1) % self.length] for site in range(count)]

    def hamiltonian(self) -> SparsePauliOp:
        """Return the Hamiltonian."""
        bonds = self._bonds()
        couplings = {"XX": -0.5, "YY": -0.5, "ZZ": -self.delta / 2}
        terms = [(pauli, bond, value) for bond in bonds for pauli, value in couplings.items()]
        terms += [("Z", [0], -self.h_left / 2), ("Z", [self.length - 1], -self.h_right / 2)]
        terms.append(("", [], (len(bonds) * self.delta + self.h_left + self.h_right) / 2))
        return SparsePauliOp.from_sparse_list([term for term in terms if term[2]], self.length)

    def _roots(self, roots: ArrayLike, name: str = "roots") -> Roots:
        vector = check_vector(name, roots)
        if len(vector) > min(self.length, _MAX_SOLVED_ROOTS):
            most = min(self.length, _MAX_SOLVED_ROOTS)
            raise ValueError(f"{name} must hold at most {most} numbers, got {len(vector)}")
        check_regular(self._model, vector)
        return vector

    def energy(self, roots: ArrayLike) -> float:
        """Return Σ 2(Δ − cos k_j), the eigenvalue if the roots solve the Bethe equations.

        Raises:
            ValueError: The sum is not real, so the roots are far from a solution.
        """
        terms = 2 * (self.delta - np.cos(self._roots(roots)))
        if abs(terms.sum().imag) > 1e-4 * (1 + np.abs(terms).sum()):
            raise ValueError("the energy is not real; complex roots come in conjugate pairs")
        return float(terms.sum().real)

    def residual(self, roots: ArrayLike) -> float:
        """Return the largest relative mismatch of the Bethe equations, from 0 (solved) to 2."""
        return float(np.abs(mismatch(self._model, self._roots(roots))[0]).max(initial=0))

    def ground_state_roots(self, m: int) -> NDArray:
        """Return the roots of the lowest state with m down spins, for m up to half the length.

        On a periodic chain this works for every Δ < 1. Elsewhere roots may be complex. They are
        then checked against the sector's lowest eigenvector, which limits the sector to 200,000
        states.

        Raises:
            ValueError: There are no regular roots, or they could not be followed or checked.
        """
        m = check_integer("m", m)
        if 2 * m > self.length:
            raise ValueError(
                f"m must be at most half the length, got {m}; flip every spin and field, and use "
                f"m={max(0, self.length - m)}"
            )
        if m > _MAX_SOLVED_ROOTS:
            raise ValueError(f"m is {m}; the limit is {_MAX_SOLVED_ROOTS:,}")
        if self.delta == 1 and not (self.h_left or self.h_right) and m > self._model.periodic:
            raise ValueError(
                "at delta=1 all roots of the lowest state are 0, which is singular; "
                f"the state is DickeGate({self.length}, {m})"
            )
        numbers = np.arange(1.0, m + 1) - self._model.periodic * (m + 1) / 2
        # No levels cross the lowest one (Perron–Frobenius), so real roots need no further check.
        if (real := real_roots(self._model, numbers) if m else numbers) is not None:
            return real
        if not self._checkable(m):
            raise ValueError(
                "roots of the lowest state leave the real axis. They are followed only where they "
                f"can be checked: up to {MAX_ROOTS} roots and {_MAX_CHECKED_STATES:,} states"
            )
        for detour in _DETOURS:
            roots = complex_roots(self._model, numbers, detour)
            if roots is not None and self._is_eigenstate(roots, lowest=True):
                return self._tidy(roots)
        raise ValueError(
            "roots of the lowest state leave the real axis, and there become singular or bind too "
            "tightly for double precision"
        )

    def excited_state_roots(self, quantum_numbers: ArrayLike) -> NDArray:
        """Return the real roots with these quantum numbers I_j, in ascending order.

        The numbers label the state that becomes the free one when Δ and the fields go to 0. On a
        periodic chain that has k_j = 2π I_j / L, with −L/2 < I_j ≤ L/2 whole for an odd number of
        roots and half-odd otherwise. On an open chain k_j = π I_j / (L + 1), with I_j from 1 to L.

        Raises:
            ValueError: The numbers are not valid, or their roots do not stay real and apart.
        """
        given = check_vector("quantum_numbers", quantum_numbers)
        numbers, periodic = np.sort(given.real), self._model.periodic
        low, offset = (-self.length / 2, (len(numbers) + 1) % 2 / 2) if periodic else (0, 0)
        valid = (numbers % 1 == offset) & (low < numbers) & (numbers <= low + self.length)
        if given.imag.any() or not valid.all() or not np.diff(numbers).all():
            raise ValueError(
                f"quantum_numbers must be different {'half-odd' if offset else 'whole'} numbers "
                f"above {low:g} and up to {low + self.length:g}"
            )
        if len(numbers) > _MAX_SOLVED_ROOTS:
            raise ValueError(f"there are {len(numbers)} roots; the limit is {_MAX_SOLVED_ROOTS:,}")
        roots = real_roots(self._model, numbers) if len(numbers) else numbers
        if roots is None or not self._solves(roots.astype(np.complex128)):
            raise ValueError("the roots with these quantum numbers do not stay real and regular")
        return roots

    def refine_roots(self, guess: ArrayLike) -> NDArray:
        """Return the solution of the Bethe equations that Newton's method finds from a guess.

        Raises:
            ValueError: It finds none, or one that describes no state.
        """
        start = self._roots(guess, "guess")
        roots = newton(lambda roots: mismatch(self._model, roots), start, 100, 1 / self.length)
        if roots is None:
            raise ValueError("Newton's method found no solution of the Bethe equations near guess")
        check_regular(self._model, roots)
        if not self._solves(roots):
            raise ValueError(
                "the solution near guess gives no eigenstate: its state vanishes, or its roots "
                "bind too tightly for double precision"
            )
        return self._tidy(roots)

    @staticmethod
    def _tidy(roots: Roots) -> NDArray:
        return roots.real if np.abs(roots.imag).max(initial=0) < 1e-14 else roots

    def _checkable(self, m: int) -> bool:
        states = math.comb(self.length, m)
        return m <= MAX_ROOTS and states <= _MAX_CHECKED_STATES

    def _solves(self, roots: Roots) -> bool:
        if not np.abs(mismatch(self._model, roots)[0]).max(initial=0) < _SOLVED:
            return False
        if self._checkable(len(roots)):
            return self._is_eigenstate(roots, lowest=False)
        # The state depends on how far bound roots are from exact binding, so that must be resolved.
        return bool(np.abs(sides_ratio(self._model, roots) - 1).max() < 1e-6)

    def _is_eigenstate(self, roots: Roots, lowest: bool) -> bool:
        """Check the roots' state against the Hamiltonian of its sector."""
        try:
            check_regular(self._model, roots)
            strings, state = bethe_amplitudes(*bethe_sites(self._model, roots), len(roots))
        except ValueError:
            return False
        matrix, energy = self._sector_hamiltonian(strings), (2 * (self.delta - np.cos(roots))).sum()
        if not np.linalg.norm(matrix @ state - energy * state) < 5e-9:
            return False
        if not lowest:
            return True
        least = eigsh(matrix, 1, which="SA", v0=np.ones(len(state)), tol=1e-11)[0][0]
        return bool(abs(energy - least) < 1e-8)

    def _sector_hamiltonian(self, strings: NDArray[np.bool_]) -> sparse.csr_array:
        def keys(rows: NDArray[np.bool_]) -> NDArray:
            packed = np.ascontiguousarray(np.packbits(rows, axis=1))
            return packed.view(f"S{packed.shape[1]}").ravel()

        known = keys(strings)
        order = np.argsort(known)
        known = known[order]
        diagonal = self.h_left * strings[:, 0] + self.h_right * strings[:, -1]
        sources, targets = [], []
        for bond in self._bonds():
            walls = np.flatnonzero(strings[:, bond[0]] != strings[:, bond[1]])
            diagonal[walls] += self.delta
            hopped = strings[walls]
            hopped[:, bond] ^= True
            sources.append(walls)
            targets.append(order[np.searchsorted(known, keys(hopped))])
        where = np.concatenate(sources), np.concatenate(targets)
        hops = sparse.csr_array((-np.ones(len(where[0])), where), shape=(len(strings),) * 2)
        return hops + sparse.csr_array(sparse.diags(diagonal))
