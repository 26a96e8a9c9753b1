"""Which register codes and stored states are worth planning with."""

from __future__ import annotations

import functools

from ...._planning.candidate import Query
from ..blocks import Block, BlockKind
from ..shapes.plan import Plan
from ..stored import stored
from .base import RegisterCode
from .packed import PackedCode, StoredState
from .single import SingleCode
from .unary import UnaryCode

# Fitting a step of four register bits takes some 15 ms, which adds up on longer walks.
_MAX_WIDE_QUBITS = 300


def widest_packed(n: int) -> int:
    """Return the most that a packed register may hold in a circuit of n qubits."""
    return 15 if n <= _MAX_WIDE_QUBITS else 7


def register_codes(n: int, weight: int, all_to_all: bool, query: Query) -> tuple[RegisterCode, ...]:
    """Return the codes for up to ``weight`` ones, for a path or for all-to-all coupling."""
    if weight <= 1:
        return (SingleCode(),)
    has_step = BlockKind("split", weight, 1, weight) in stored("blocks")
    if query.closed_form or not has_step or weight > widest_packed(n):
        return (UnaryCode(all_to_all),)
    return (
        UnaryCode(all_to_all),
        PackedCode(all_to_all, shallow=False),
        PackedCode(all_to_all, shallow=True),
    )


@functools.lru_cache(maxsize=64)
def stored_states(n: int, weight: int) -> tuple[Plan, ...]:
    """Return the catalogue's circuits for the plain state, on qubits 0 … n−1."""
    kind = BlockKind("state", weight, n)
    return tuple(
        Plan.of("catalogue", StoredState(template), [Block(kind, tuple(range(n)))], range(n))
        for template in stored("catalogue").get(kind, ())
    )
