"""A plan: the blocks of a circuit on their qubits, with a cost that is known before building it."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from .blocks import Block, Kind, Pair, count_and_depth
from .shapes import NoRoomError, Shape, walks_of

OBJECTIVES = ("balanced", "count", "depth")

IDLE_COST = 0.05
"""The error of one qubit and one layer of depth, in two-qubit gates.

On current IBM devices an idle qubit loses about a tenth of a two-qubit gate's error in each layer.
It loses nothing until the circuit reaches it, which on average is half of the time.
"""


class Code(Protocol):
    """A way to hold the number of ones still to place, as far as a planner has to know it."""

    @property
    def name(self) -> str:
        """The code's name in reports."""

    def width(self, weight: int) -> int:
        """Return the number of qubits that hold up to ``weight`` ones."""

    def blocks(self, shape: Shape, weight: int) -> Iterable[Block]:
        """Return a shape's blocks in order, or raise :class:`NoRoomError`."""

    def pattern(self, kind: Kind) -> Sequence[Pair]:
        """Return the wires of a block's two-qubit gates, or raise :class:`NoRoomError`."""


@dataclass(frozen=True, eq=False)
class Plan:
    """The blocks of a circuit. ``qubits[j]`` is the vertex that the gate's qubit j takes."""

    construction: str
    code: Code
    blocks: Sequence[Block]
    qubits: tuple[int, ...]
    count: int
    depth: int

    @classmethod
    def of(
        cls, construction: str, code: Code, blocks: Iterable[Block], qubits: Iterable[int]
    ) -> Plan:
        """Return the plan of these blocks, with its cost."""
        listed = list(blocks)
        cost = count_and_depth((code.pattern(block.kind), block.wires) for block in listed)
        return cls(construction, code, listed, tuple(qubits), *cost)

    def moved(self, vertices: Sequence[int]) -> Plan:
        """Return the plan with the gate's qubit j on ``vertices[j]``."""
        new = dict(zip(self.qubits, vertices, strict=True)).__getitem__
        blocks = [Block(k, tuple(map(new, w)), tuple(map(new, p))) for k, w, p in self.blocks]
        return replace(self, blocks=blocks, qubits=tuple(vertices))

    @functools.cached_property
    def couplers(self) -> Counter[Pair]:
        """The number of gates on each pair of vertices, lower vertex first."""
        uses: Counter[Pair] = Counter()
        for block in self.blocks:
            for first, second in self.code.pattern(block.kind):
                one, other = block.wires[first], block.wires[second]
                uses[(one, other) if one < other else (other, one)] += 1
        return uses

    def score(self, objective: str, error: float | None = None) -> tuple[float, ...]:
        """Return a key that is lower for a better plan.

        ``error`` is that of the gates and readouts, in typical two-qubit gates of the device.
        """
        gates = self.count if error is None else error
        total = gates + IDLE_COST * len(self.qubits) * self.depth
        first = {"count": self.count, "depth": self.depth, "balanced": total}[objective]
        return first, total


def fits(code: Code, shape: Shape, weight: int) -> bool:
    """Tell whether a code has room, and a block, wherever a shape needs one."""
    try:
        for kind in {block.kind for block in code.blocks(shape, weight)}:
            code.pattern(kind)
    except NoRoomError:
        return False
    return True


def shape_plans(
    construction: str,
    code: Code,
    shapes: Iterable[Shape],
    weight: int,
    along: Sequence[int] | None = None,
) -> Iterator[Plan]:
    """Yield the plan of each shape that the code fits.

    The gate's qubits take the vertices in ascending order, or with ``along`` in the order of a
    path. An input always takes the first sites of its walk.
    """
    for shape in shapes:
        walks = walks_of(shape)
        qubits = sorted(site for walk in walks for site in walk.sites) if along is None else along
        if len(shape) == 1:
            qubits = list(dict.fromkeys([*shape[0].sites[:weight], *qubits]))
        is_path = not any(walk.branches for walk in walks)
        try:
            blocks = code.blocks(shape, weight)
            yield Plan.of("line" if is_path else construction, code, blocks, qubits)
        except NoRoomError:
            continue
