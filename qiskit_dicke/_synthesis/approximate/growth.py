"""The circuits from which a fit starts, and the rounds of bricks by which it grows.

A round has a brick on every bond, in one of two shapes:

    start     1 0 1 0 1 0 1 0          1 0 1 0 1 0 1 0     the ones, spread as the density is
    pairs     ╰─╯ ╰─╯ ╰─╯ ╰─╯          ╰─╯ ╰─╯ ╰─╯ ╰─╯     one CX each
    round 1     ╰─╯ ╰─╯ ╰─╯                  ╰─╯
              ╰─╯ ╰─╯ ╰─╯ ╰─╯              ╰─╯ ╰─╯
                                         ╰─╯     ╰─╯
                                       ╰─╯         ╰─╯
              layers                   staircases

Layers carry a correlation two sites further with each round. Staircases carry it to the ends at
once. On a Heisenberg chain of 50 sites, two rounds reach a fidelity of 0.58 and of 0.94.

A new round close to the identity changes nothing, and tuning often leaves it so. In the circuits
that do best, each round is much like its neighbours, as the steps of a slow evolution are. So most
starts grow by a copy of a round that is tuned already. On 32 sites, three such rounds of
layers reach a fidelity of 0.86, and three new ones 0.79.

Random angles are nearly the same all along a layer. A real state is matched equally well by a
circuit and by its complex conjugate, and a chain that settles on both pays for each wall between.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._planning.cost import Pair, ordered
from ..._states.mps import Matrix, MatrixProductState
from .ansatz import Brickwork
from .bricks import Array

_NEW_SPREAD, _OLD_SPREAD = 0.2, 0.02
# A state that overlaps so much with its flip has that symmetry.
_SYMMETRIC = 0.8


class Start(NamedTuple):
    """One way to grow a brickwork.

    Attributes:
        string: The bits before the first brick.
        pairs: The disjoint bonds on which its ones first spread.
        flip: As in :class:`~.ansatz.Brickwork`.
        seed: The seed of the random angles.
        rule: A round is a copy of the ``"last"`` or the ``"middle"`` one, or is ``"new"``.
        apex: The lower qubit of the bond from which staircases descend, or ``None`` for layers.
    """

    string: NDArray[np.bool_]
    pairs: list[Pair]
    flip: int = 0
    seed: int = 0
    rule: str = "last"
    apex: int | None = None


class Growth:
    """Makes one start's brickworks, each a round longer than the one before."""

    def __init__(self, start: Start, bonds: Sequence[Pair]) -> None:
        self._start, self._generator = start, np.random.default_rng(start.seed)
        self._layers = [start.pairs]
        if start.apex is None:
            self._round = _layers(bonds, start.pairs)
        else:
            self._round = [_staircases(bonds, start.apex)]

    def first(self) -> Brickwork:
        """Return the brickwork of the pairs alone."""
        return self._brickwork(self._noise(self._layers, _NEW_SPREAD))

    def longer(self, tuned: Brickwork) -> Brickwork:
        """Return the next brickwork, given the last one as it has been tuned."""
        pairs, length = len(self._start.pairs), sum(map(len, self._round))
        rounds = (len(tuned.angles) - pairs) // length
        # A real circuit for a real state is a saddle point, so the old angles are shaken.
        angles = tuned.angles + self._noise(self._layers, _OLD_SPREAD)
        added = self._noise(self._round, _NEW_SPREAD)
        self._layers += self._round
        if rounds and self._start.flip and self._start.apex is not None:
            # Behind a flip, staircases gain little from a second round. So the new round comes
            # first and stands in for the flip, which frees all angles. Without a tuned round after
            # it, tuning would give up one of the two strings.
            ordering = _ordering(self._start, self._round[0])
            self._start = self._start._replace(flip=0)
            return self._brickwork(np.vstack([ordering, angles[pairs:]]))
        at = len(angles)
        if rounds and self._start.rule != "new":
            at = pairs + length * (rounds - 1 if self._start.rule == "last" else rounds // 2)
            added = angles[at : at + length]
        return self._brickwork(np.vstack([angles[:at], added, angles[at:]]))

    @property
    def _used(self) -> list[bool]:
        return [True, not self._start.flip, not self._start.flip, True]

    def _brickwork(self, angles: Array) -> Brickwork:
        bonds, start = tuple(itertools.chain(*self._layers)), self._start
        used = np.tile(self._used, (len(bonds), 1))
        return Brickwork(start.string, bonds, angles, used, start.flip)

    def _noise(self, layers: list[list[Pair]], spread: float) -> Array:
        normal = self._generator.normal
        parts = [normal(0, spread, 4) + normal(0, spread / 10, (len(one), 4)) for one in layers]
        return np.vstack(parts) * self._used


def _ordering(start: Start, staircases: list[Pair]) -> Array:
    """Return the angles with which pairs and staircases turn 0101… into (|0101…⟩ ± |1010…⟩)/√2.

    Each pair begins as (|01⟩ + |10⟩)/√2. A quarter turn of interaction with the pair before it
    makes that i|01⟩ + |10⟩ or |01⟩ + i|10⟩, which a hop turns into a plain string. Only the first
    pair has no such hop, and so all others follow its choice.
    """
    paired = np.tile([0, np.pi / 4, 0, 0], (len(start.pairs), 1))
    is_pair = np.array([bond in start.pairs for bond in staircases])
    following = np.where(is_pair[:, None], [np.pi / 4, 0, 0, 0], [0, 0, 0, np.pi / 2])
    first = is_pair.argmax()
    following[first] = 0
    paired[start.pairs.index(staircases[first])] *= start.flip
    return np.vstack([paired, following])


def starts(target: MatrixProductState, bonds: Sequence[Pair]) -> list[Start]:
    """Return starts from the densities, from a likely string, and from a string and its flip.

    For the first, the j-th one starts where the summed density passes j + 1/2. Each one spreads to
    the side on which more of its qubit's density lies. Above half filling, zeros take the place of
    ones. Staircases and flips need a line, and flips a state that flipping every bit keeps.
    """
    n, arrays, flipped = target.n, target.arrays(), 2 * target.k > target.n
    ones = [_passed(left, array, 1, 1).trace().real for left, array in _with_lefts(arrays)]
    densities = np.abs(flipped - np.array(ones))
    summed, middles = np.cumsum(densities), np.arange(min(target.k, n - target.k)) + 0.5

    def start(sites: NDArray[np.intp], flip: int = 0) -> Start:
        sides = np.where(summed[sites] - middles < densities[sites] / 2, 1, -1)
        taken, pairs = set(sites.tolist()), []
        for site, side in zip(sites.tolist(), sides.tolist(), strict=True):
            for other in (site + side, site - side):
                if other not in taken and (pair := ordered(site, other)) in bonds:
                    taken.add(other)
                    pairs.append(pair)
                    break
        return Start(np.isin(np.arange(n), sites) ^ flipped, pairs, flip)

    likely = np.flatnonzero(_likely_string(arrays) ^ flipped)
    spread = start(np.searchsorted(summed, middles - 1e-6))
    found = [spread._replace(rule=rule) for rule in ("last", "middle", "new")]
    found.append(start(likely)._replace(seed=1))
    if not {(qubit, qubit + 1) for qubit in range(n - 1)} <= {*bonds}:
        return found
    apex = n // 2 - 1
    found += [one._replace(apex=apex) for one in found if one.rule != "middle"]
    parity = _parity(arrays) if 2 * target.k == n else 0
    if parity:
        both = start(likely, parity)
        neel, pairs = np.arange(n) % 2 == 1, [(qubit, qubit + 1) for qubit in range(0, n, 2)]
        found += [both, both._replace(rule="middle"), Start(neel, pairs, parity, apex=apex)]
    return found


def _parity(arrays: list[Matrix]) -> int:
    """Return the sign that flipping every bit gives a state, or 0 if that changes the state."""
    product = np.ones((1, 1), dtype=np.complex128)
    for array in arrays:
        product = _passed(product, array, 0, 1) + _passed(product, array, 1, 0)
    overlap = product.item().real
    return round(overlap) if abs(overlap) > _SYMMETRIC else 0


def _passed(left: Matrix, array: Matrix, bra: int, ket: int) -> Matrix:
    """Carry a matrix on a bond through a site, on which the operator is |bra⟩⟨ket|."""
    return array[:, bra].conj().T @ left @ array[:, ket]


def _summed(left: Matrix, array: Matrix) -> Matrix:
    return _passed(left, array, 0, 0) + _passed(left, array, 1, 1)


def _with_lefts(arrays: list[Matrix]) -> Iterator[tuple[Matrix, Matrix]]:
    """Yield each site after the density matrix of the bond before it."""
    left = np.ones((1, 1), dtype=np.complex128)
    for array in arrays:
        yield left, array
        left = _summed(left, array)


def _likely_string(arrays: list[Matrix]) -> NDArray[np.bool_]:
    """Return the string in which each bit is the likelier one, given those before it."""
    bond, bits = np.ones(1, dtype=np.complex128), []
    for array in arrays:
        options = np.tensordot(bond, array, 1)
        norms = np.linalg.norm(options, axis=1)
        bits.append(bit := int(norms.round(6).argmax()))
        bond = options[bit] / norms[bit]
    return np.array(bits, dtype=bool)


def is_periodic(target: MatrixProductState) -> bool:
    """Tell whether ones hop between the two ends about as much as between other neighbours."""
    arrays = target.arrays()
    raised = [_passed(left, array, 1, 0) for left, array in _with_lefts(arrays)]
    hops = zip(raised, arrays[1:], strict=False)
    along = np.mean([abs(_passed(left, array, 0, 1).trace()) for left, array in hops])
    across = raised[0]
    for array in arrays[1:-1]:
        across = _summed(across, array)
    return target.n > 2 and abs(_passed(across, arrays[-1], 0, 1).trace()) > 0.7 * along


def _staircases(bonds: Sequence[Pair], apex: int) -> list[Pair]:
    """Sort the bonds from that after qubit ``apex`` outwards. One that closes a ring comes last."""
    return sorted(bonds, key=lambda bond: (bond[1] - bond[0], abs(bond[0] - apex)))


def _layers(bonds: Sequence[Pair], pairs: Sequence[Pair]) -> list[list[Pair]]:
    """Sort the bonds into layers of disjoint ones. The layer most like ``pairs`` comes last."""
    found: list[list[Pair]] = []
    for bond in bonds:
        free = (one for one in found if not any({*bond} & {*other} for other in one))
        if (layer := next(free, None)) is None:
            found.append(layer := [])
        layer.append(bond)
    return sorted(found, key=lambda layer: len({*layer} & {*pairs}))
