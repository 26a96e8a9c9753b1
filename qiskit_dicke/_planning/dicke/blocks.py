"""The blocks that every Dicke circuit is made of, and their cost."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

Pair = tuple[int, int]


class Kind(NamedTuple):
    """What a block does to a register that holds the number of ones still to place.

    ``root``
        shares exactly ``weight`` ones between two new registers.
    ``split``
        shares a register of up to ``weight`` ones between two that hold up to ``first`` and
        ``second``. With ``first == 1`` the first is a finished qubit, and the block is a step.
    ``encode``
        turns ``weight`` qubits in unary into a register.
    ``state``
        is the whole state of ``weight`` ones on ``first`` qubits, for equal weights.

    A register code may add operations of its own.
    """

    operation: str
    weight: int
    first: int = 0
    second: int = 0

    @property
    def is_step(self) -> bool:
        """Whether this is the block that repeats along a walk."""
        return self == ("split", self.weight, 1, self.weight)


class Block(NamedTuple):
    """A block on its qubits.

    Each register is named after the first qubit that it will finish. ``parts`` names the registers
    that the block leaves behind; the first of them has the name of the one that it consumed.
    """

    kind: Kind
    wires: tuple[int, ...]
    parts: tuple[int, ...] = ()


def count_and_depth(placed: Iterable[tuple[Sequence[Pair], Sequence[int]]]) -> tuple[int, int]:
    """Return the two-qubit count and depth of patterns of gates, each given with its qubits."""
    ready: dict[int, int] = {}
    count = 0
    for pattern, wires in placed:
        times = [ready.get(wire, 0) for wire in wires]
        for first, second in pattern:
            one, other = times[first], times[second]
            times[first] = times[second] = (one if one > other else other) + 1
        ready.update(zip(wires, times, strict=True))
        count += len(pattern)
    return count, max(ready.values(), default=0)
