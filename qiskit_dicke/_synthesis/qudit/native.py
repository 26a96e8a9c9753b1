"""The papers' circuits on qudits, described once for Cirq and for qubits.

A circuit has one step for each site. A step takes the reference word of every state that the
unfinished sites can be in to the sum of its branches, by a chain of two-level rotations. One such
chain is an operator V of arXiv:2301.04989, or an operator T of arXiv:2402.03233.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._states.qudit_register import Branch, QuditState, reachable

_Control = TypeVar("_Control", bound=Hashable)


class Rotation(NamedTuple):
    """The element of SU(2) that takes ``source`` to ``stay``·``source`` + ``move``·``target``.

    Both are rows of the step's words. They differ on the step's site and on one other site. The
    rows before ``target`` are those that can occur when the rotation is applied.
    """

    source: int
    target: int
    stay: complex
    move: complex

    def matrix(self) -> NDArray[np.complex128]:
        """Return the matrix in the basis (source, target)."""
        return np.array(
            [[self.stay, -self.move.conjugate()], [self.move, self.stay.conjugate()]], complex
        )

    def bystanders(self) -> int:
        """Return the set of rows that can occur and must not change, one bit for each."""
        return (1 << self.target) - 1 & ~(1 << self.source)


class Step(NamedTuple):
    """The operators that finish ``site``. Column c of ``words`` belongs to site ``site + c``."""

    site: int
    words: NDArray[np.int16]
    operators: list[list[Rotation]]

    def rotations(self) -> Iterator[Rotation]:
        """Yield the rotations in the order in which they act."""
        return itertools.chain.from_iterable(self.operators)

    def telling_columns(self, rotation: Rotation) -> list[int]:
        """Return a few columns on which no other word agrees with the source or with the target.

        After column 0 every word is sorted, so the ends of its runs determine it.
        """
        pair = self.words[[rotation.source, rotation.target]]
        edges = np.flatnonzero((pair[:, 1:] != pair[:, :-1]).any(axis=0)).tolist()
        return sorted({0, 1, pair.shape[1] - 1, *edges, *(edge + 1 for edge in edges)})


def qudit_steps(states: Iterable[QuditState]) -> Iterator[Step]:
    """Yield the steps of the circuit that takes each state's reference word to that state."""
    for site, layer in enumerate(reachable(states)):
        words = [state.reference() for state in layer]
        operators = []
        for row, branches in enumerate(layer.values()):
            if len(branches) > 1:
                rows = [row, *range(len(words), len(words) + len(branches) - 1)]
                words += [
                    np.concatenate([[level], rest.reference()], dtype=np.int16)
                    for level, _, rest in branches[1:]
                ]
                operators.append(_chain(rows, branches))
        if operators:
            yield Step(site, np.array(words), operators)


def _chain(rows: list[int], branches: list[Branch]) -> list[Rotation]:
    """Leave one branch's amplitude behind on each row, and carry the remainder to the next."""
    chain, carried = [], complex(branches[-1].amplitude)
    for index in reversed(range(len(rows) - 1)):
        stay = complex(branches[index].amplitude)
        norm = math.hypot(abs(stay), abs(carried))
        # Amplitudes below 1e-300 lose their digits, and with them the rotation's unitarity.
        pair = (stay / norm, carried / norm) if norm > 1e-300 else (1 + 0j, 0j)
        chain.append(Rotation(rows[index], rows[index + 1], *pair))
        carried = complex(norm)
    return chain[::-1]


def row_set(flags: NDArray[np.bool_]) -> int:
    """Return the set of rows whose flag is set, one bit for each."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def fewest_controls(bystanders: int, passing: Mapping[_Control, int]) -> list[_Control]:
    """Choose greedily a set of controls that no bystander passes, none of which can be spared.

    Args:
        bystanders: The set of rows that must not change, one bit for each.
        passing: For each possible control, the set of rows that satisfy it.
    """
    chosen, left = [], bystanders
    while left:
        counts = {control: (left & rows).bit_count() for control, rows in passing.items()}
        best = min(counts, key=counts.__getitem__)
        if counts[best] == left.bit_count():
            raise RuntimeError("two basis states of a qudit circuit cannot be told apart")
        chosen.append(best)
        left &= passing[best]
    for control in list(chosen):
        left = bystanders
        for other in chosen:
            if other != control:
                left &= passing[other]
        if not left:
            chosen.remove(control)
    return chosen
