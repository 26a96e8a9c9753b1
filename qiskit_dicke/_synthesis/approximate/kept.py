"""The fits that a gate has found, and how they stand in its pickle.

A pickle holds only plain lists and arrays, so that it names no private class. Later releases must
go on reading this form, with the meaning that :mod:`.ansatz` gives to the angles.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ..._planning.cost import IDLE_COST, Pair
from .ansatz import Brickwork
from .goal import Goal
from .target import Fitted

Bonds = tuple[Pair, ...]


class Kept(NamedTuple):
    """What one search has returned, and the count that it had to beat."""

    ceiling: float
    fits: list[Fitted]

    def answers(self, goal: Goal, ceiling: float) -> bool:
        """Tell whether a new search is needless. Only one that gave up early is tried again."""
        return self.fits[-1].fidelity >= goal.fidelity or ceiling <= self.ceiling


KeptFits = dict[tuple[Bonds, float, float], Kept]
"""A gate's fits, by their bonds, and by the price and the cost of idling in their goal."""


def to_plain(kept: KeptFits) -> list[dict[str, Any]]:
    """Return an entry for each search."""
    entries = []
    for (bonds, price, idle), (ceiling, fits) in kept.items():
        circuits = [(one.brickwork._asdict(), one.phase, one.fidelity) for one in fits]
        search = {"bonds": bonds, "price": price, "idle": idle, "ceiling": ceiling}
        entries.append({**search, "circuits": circuits})
    return entries


def from_plain(entries: list[dict[str, Any]]) -> KeptFits:
    """Undo :func:`to_plain`."""
    kept = {}
    for entry in entries:
        fits = [Fitted(Brickwork(**fields), *numbers) for fields, *numbers in entry["circuits"]]
        key = entry["bonds"], entry["price"], entry.get("idle", IDLE_COST)
        kept[key] = Kept(entry["ceiling"], fits)
    return kept
