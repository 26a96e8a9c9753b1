"""The count and depth of two-qubit gates, and what they are worth for an objective."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

Pair = tuple[int, int]

OBJECTIVES = ("balanced", "count", "depth", "fidelity", "t_count")

IDLE_COST = 0.05
"""The error of one qubit and one layer of depth, in two-qubit gates.

On current IBM devices an idle qubit loses about a tenth of a two-qubit gate's error in each layer.
It loses nothing until the circuit reaches it, which on average is half of the time.
"""


def ordered(first: int, second: int) -> Pair:
    """Return a pair with its lower member first."""
    return (first, second) if first < second else (second, first)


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
