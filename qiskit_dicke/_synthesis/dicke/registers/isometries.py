"""What each block must do to a register that holds its number in binary, lowest bit first."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...._planning.dicke.blocks import Kind
from ...._states.dicke import hamming_weights


def block_width(kind: Kind) -> int:
    """Return the number of wires that a block acts on."""
    if kind.operation == "encode":
        return kind.weight
    if kind.operation == "state":
        return kind.first
    return max(kind.weight.bit_length(), kind.first.bit_length() + kind.second.bit_length())


def block_inputs(kind: Kind) -> list[int]:
    """Return the basis states that can reach a block."""
    if kind.operation in ("root", "state"):
        return [0]
    values = range(kind.weight + 1)
    return [2**value - 1 for value in values] if kind.operation == "encode" else list(values)


def fixed_target(kind: Kind) -> NDArray[np.float64]:
    """Return the images of the inputs, as columns, for a block that has no parameters."""
    width = block_width(kind)
    if kind.operation == "encode":
        return np.eye(2**width, kind.weight + 1)
    column = hamming_weights(width)[:, None] == kind.weight
    return column / np.linalg.norm(column)


def split_targets(kind: Kind, tables: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the images of the inputs of a split or root, for a batch of amplitude tables.

    Entry (ℓ, i) of a table is the amplitude for i of ℓ ones to go to the first register. That one
    takes the lowest wires. A root writes it backwards, so that both registers face outwards.
    """
    bits = kind.first.bit_length()
    root = kind.operation == "root"
    values = [kind.weight] if root else range(kind.weight + 1)
    targets = np.zeros((len(tables), 2 ** block_width(kind), len(values)))
    for column, value in enumerate(values):
        for first in range(max(0, value - kind.second), min(value, kind.first) + 1):
            low = int(f"{first:0{bits}b}"[::-1], 2) if root else first
            targets[:, low | (value - first) << bits, column] = tables[:, value, first]
    return targets
