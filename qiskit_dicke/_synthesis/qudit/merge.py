"""Merging two registers into one, in the pattern that a register of flags spells.

The first ``staying`` positions hold one kind of element and the other ``moving`` positions hold
the second kind. Exactly ``moving`` flags are set. Controlled swaps bring a moving element to every
position whose flag is set. An element has one qubit in each plane, and all planes move alike.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..common.builder import CircuitBuilder

MOVE_COST, SWAP_COST = 4, 7


def controlled_move(builder: CircuitBuilder, control: int, first: int, second: int) -> None:
    """Append a controlled swap that is right unless all three qubits are 1, in 4 CX.

    It is a controlled fermionic swap, which puts a minus sign on 111. In the basis in which a
    Givens rotation is Ry ⊗ Ry, the fermionic swap is a reflection of each qubit.
    """
    builder.ry(math.pi / 2, first)
    builder.cx(first, second)
    for qubit in (first, second):
        builder.ry(-math.pi / 4, qubit)
        builder.cx(control, qubit)
        builder.ry(math.pi / 4, qubit)
    builder.cx(first, second)
    builder.ry(-math.pi / 2, first)


def controlled_swap(builder: CircuitBuilder, control: int, first: int, second: int) -> None:
    """Append a Fredkin gate in 7 CX.

    It is a Toffoli gate between two CX, the first of which merges with the Toffoli's own first CX.
    """

    def hadamard(qubit: int) -> None:
        builder.ry(math.pi / 2, qubit)
        builder.x(qubit)

    eighth = math.pi / 4
    hadamard(first)
    builder.p(-2 * eighth, first)
    builder.p(-2 * eighth, second)
    builder.cx(first, second)
    builder.p(2 * eighth, second)
    hadamard(first)
    hadamard(second)
    builder.p(-eighth, first)
    for source, sign in ((control, 1), (second, -1), (control, 1)):
        builder.cx(source, first)
        builder.p(sign * eighth, first)
    for sign in (1, -1):
        builder.p(sign * eighth, second)
        builder.cx(control, second)
    builder.p(eighth, control)
    hadamard(second)
    builder.cx(second, first)


class Merge(NamedTuple):
    """One merge. If ``ordered``, each kind keeps its order, the moving kind starting reversed."""

    staying: int
    moving: int
    ordered: bool

    def cost(self, blank: int, full: int) -> int:
        """Return the CX count for planes in which the moving elements are all 0, and for others."""
        swaps = blank_swaps = self.staying * self.moving
        if self._follows_parity() and (blank or full):
            return swaps * (blank * MOVE_COST + full * SWAP_COST) + 2 * (self.staying - 1)
        if self.ordered:
            blank_swaps += math.comb(self.staying, 2)
            swaps = math.comb(self.staying + self.moving, 2)
        return blank * blank_swaps * MOVE_COST + full * swaps * SWAP_COST

    def append(
        self,
        builder: CircuitBuilder,
        flags: Sequence[int],
        blank: Sequence[Sequence[int]],
        full: Sequence[Sequence[int]],
    ) -> None:
        """Append the merge of the planes ``blank`` and ``full``, as :meth:`cost` tells them."""
        parities = range(1, self.staying) if self._follows_parity() and (blank or full) else ()
        for position in parities:
            builder.cx(flags[position - 1], flags[position])
        for planes, cell in ((blank, controlled_move), (full, controlled_swap)):
            for flag, path in self._paths(planes is blank) if planes else ():
                for plane in planes:
                    for index in range(len(path) - 1):
                        cell(builder, flags[flag], plane[path[index]], plane[path[index + 1]])
        for position in reversed(parities):
            builder.cx(flags[position - 1], flags[position])

    def _follows_parity(self) -> bool:
        return self.ordered and self.moving == 1

    def _paths(self, blank: bool) -> Iterator[tuple[int, Sequence[int]]]:
        """Yield a flag, and the positions along which a moving element travels if it is set."""
        staying, last = self.staying, self.staying + self.moving - 1
        if self._follows_parity():
            # The flags now say whether the one moving element belongs at or below a position.
            for position in reversed(range(staying)):
                yield position, (position + 1, position)
        elif self.ordered:
            # Blank elements are all alike, so the nearest that is sure to be one will do.
            for position in range(last):
                start = min(position + staying, last) if blank else last
                yield position, range(start, position - 1, -1)
        else:
            # Displaced elements go on a stack, which begins at the first moving element.
            for position in range(staying):
                start = min(staying + position, last)
                yield position, (*range(start, staying - 1, -1), position)
            for position in range(staying, last):
                yield position, range(min(position + staying, last), position - 1, -1)
