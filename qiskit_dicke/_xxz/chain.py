"""The XXZ chain as users see it: the base, and its eigenstates, which hand out gates."""

from __future__ import annotations

import math

import numpy as np

from .._checks import check_integer, check_real
from .._pickles import public
from .base import BaseChain
from .eigenstate import XXZEigenstate
from .solvers.pairs import bound_pairs
from .solvers.spectrum import levels


@public
class XXZChain(BaseChain):
    r"""A spin-1/2 XXZ chain. Site x is qubit x − 1, and a down spin is a 1.

    .. math::

        H = -\tfrac12 \sum_j \bigl(X_j X_{j+1} + Y_j Y_{j+1} + \Delta (Z_j Z_{j+1} - 1)\bigr)
            + \tfrac{h}{2} (1 - Z_1) + \tfrac{h'}{2} (1 - Z_L)

    These are (A.1) and (A.8) of "Deterministic Bethe state preparation" (arXiv:2403.03283). Δ = 1
    is the ferromagnet. Δ = −1 is the antiferromagnet only after a Z on every other spin, and only
    if the chain is open or even; :meth:`antiferromagnet` gives the real one. Roots are the momenta
    k_j. The methods that find roots return a real array if all of them are real.

    Args:
        length: The number of sites, from 2 to 10,000.
        delta: The anisotropy Δ.
        boundary: ``"periodic"`` or ``"open"``.
        h_left: The field h on qubit 0 of an open chain.
        h_right: The field h′ on its last qubit.
        twist: The angle θ of a periodic chain's boundary. An amplitude gains exp(iθ) when a down
            spin goes once around, so one alone has k = (2πn + θ)/L. In H, a down spin's hop from
            the last qubit to qubit 0 has the factor exp(−iθ).
        exchange: With a number J, the Hamiltonian is instead the one in spin operators S = σ/2:

            .. math::

                H = J \sum_j \bigl(S^x_j S^x_{j+1} + S^y_j S^y_{j+1} + \Delta S^z_j S^z_{j+1}\bigr)
                    + h S^z_1 + h' S^z_L

    Raises:
        ValueError: A number is out of range, or a field or a twist does not suit the boundary.

    Examples:
        >>> from qiskit_dicke import XXZChain
        >>> chain = XXZChain(4, delta=0.5, boundary="open", h_left=0.1, h_right=0.3)
        >>> lowest = chain.eigenstates(2, 1)[0]
        >>> lowest.gate().num_qubits, chain.residual(lowest.roots) < 1e-10
        (4, True)
    """

    @classmethod
    def antiferromagnet(
        cls,
        length: int,
        delta: float = 1,
        *,
        boundary: str = "periodic",
        h_left: float = 0,
        h_right: float = 0,
        twist: float = 0.0,
    ) -> XXZChain:
        """Return the chain with H = Σ SˣSˣ + SʸSʸ + Δ SᶻSᶻ, which is ``exchange=1``.

        Its energies, momenta and gates are those of this Hamiltonian, on odd rings too. The fields
        add h Sᶻ on the first and h′ Sᶻ on the last site.

        Returns:
            The chain.

        Raises:
            ValueError: As for the class.

        Examples:
            >>> from qiskit_dicke import XXZChain
            >>> XXZChain.antiferromagnet(2, boundary="open").eigenstates(1, 1)
            [XXZEigenstate(m=1, energy=-0.75)]
        """
        fields = {"h_left": h_left, "h_right": h_right}
        return cls(length, delta, boundary=boundary, **fields, twist=twist, exchange=1)

    def eigenstates(self, m: int, count: int | None = None) -> list[XXZEigenstate]:
        """Return the lowest eigenstates with m down spins, in order of energy.

        They are orthonormal. On a ring each has a momentum, and a degenerate level is split into
        Bethe states. No quantum numbers or guesses are needed.

        ==================================== =================================================
        Sector of N = C(L, m) states         ``count``
        ==================================== =================================================
        N ≤ 4,000                            any
        N ≤ 200,000                          up to 200, and 2,000,000 / N
        Δ = 0, or m = 1                      up to 200,000
        m = 2 on a ring                      the bound pairs that lie below all other states
        any other                            1, if that is a Dicke state or has real roots, or
                                             by DMRG on an open chain
        ==================================== =================================================

        Args:
            m: The number of down spins, from 0 to the length.
            count: The most states to return. By default that is all of them.

        Returns:
            A list of :class:`XXZEigenstate`.

        Raises:
            ValueError: The request is past these limits.

        Examples:
            >>> from qiskit_dicke import XXZChain
            >>> [round(state.energy, 4) for state in XXZChain.antiferromagnet(6).eigenstates(3, 3)]
            [-2.8028, -2.118, -1.5]
        """
        m = check_integer("m", m)
        if m > self.length:
            raise ValueError(f"m must be at most the length, {self.length}; got {m}")
        count = None if count is None else check_integer("count", count, 1)
        return [XXZEigenstate(self, m, one) for one in levels(self._model, m, count, self._sign)]

    def bound_pair(self, momentum: float) -> XXZEigenstate:
        """Return the bound state of two down spins with this momentum, on a ring of any length.

        Args:
            momentum: One of (2πn + 2·twist) / length, to five digits.

        Returns:
            An :class:`XXZEigenstate` with m = 2.

        Raises:
            ValueError: The chain is open, or the ring lacks this momentum or binds no pair at it.

        Examples:
            >>> from qiskit_dicke import XXZChain
            >>> XXZChain(1000, delta=1).bound_pair(1.570796)
            XXZEigenstate(m=2, energy=1, momentum=1.5708)
        """
        momentum, step = check_real("momentum", momentum), 2 * math.pi / self.length
        if self.boundary == "open":
            raise ValueError(
                "bound_pair needs a periodic chain, as an open one has no momentum; use "
                "eigenstates(2, count), or refine_roots with a guess k ± iκ"
            )
        shift = 2 * self.twist / self.length
        number = round((momentum - shift) / step)
        if abs(shift + number * step - momentum) > 1e-4:
            raise ValueError(
                f"momentum must be (2πn + 2·twist) / {self.length} for a whole n; the nearest is "
                f"{shift + number * step:.6f}"
            )
        found = bound_pairs(self._model, np.array([number % self.length]))
        if not found:
            raise ValueError(
                f"no pair is bound at momentum {momentum:.6g}: that needs |cos(momentum/2)| below "
                "|delta|, and for every other momentum below |delta|·(1 − 2/length)"
            )
        return XXZEigenstate(self, 2, found[0])
