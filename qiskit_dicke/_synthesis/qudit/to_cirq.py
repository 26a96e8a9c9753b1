"""Qudit circuits in Cirq, as controlled two-level rotations and swaps."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._checks import import_extra
from ..._states.qudit_register import Word
from .native import Step, fewest_controls, row_set

if TYPE_CHECKING:
    import cirq

MAX_NATIVE_ROTATIONS = 100_000
"""The most two-level rotations in one Cirq circuit."""

MAX_NATIVE_SITES = 2000
"""The most sites in one Cirq circuit."""

_MAX_MATRIX_ENTRIES = 20_000_000


def check_native_size(n: int, d: int, rotations: int) -> None:
    """Raise if a Cirq circuit with about so many rotations would pass the size limits."""
    if n > MAX_NATIVE_SITES:
        raise ValueError(f"to_cirq() is limited to {MAX_NATIVE_SITES:,} sites, got {n:,}")
    limit = min(MAX_NATIVE_ROTATIONS, _MAX_MATRIX_ENTRIES // d**2)
    if max(rotations, 1) > limit:
        raise ValueError(
            f"the native circuit is too large: to_cirq() is limited to {limit:,} rotations "
            f"on sites of {d:,} levels"
        )


def synth_qudit_cirq(start: Word, d: int, steps: Iterable[Step]) -> cirq.Circuit:
    """Return the circuit that writes the word ``start`` and then runs the steps.

    Site j is ``cirq.LineQid(j, d)``.
    """
    module = import_extra("cirq", "cirq")
    qids = module.LineQid.range(len(start), dimension=d)

    def two_level(name: str, levels: tuple[int, int], block: NDArray[Any]) -> cirq.Gate:
        matrix = np.eye(d, dtype=complex)
        matrix[np.ix_(levels, levels)] = block
        label = f"{name}({min(levels)},{max(levels)})"
        return module.MatrixGate(matrix, qid_shape=(d,), name=label, unitary_check=False)

    @functools.cache
    def swap(first: int, second: int) -> cirq.Gate:
        return two_level("X", (first, second), np.eye(2)[::-1])

    def apply(gate: cirq.Gate, site: int, controls: dict[int, int]) -> cirq.Operation:
        return gate.on(qids[site]).controlled_by(
            *(qids[control] for control in controls), control_values=list(controls.values())
        )

    def operations(step: Step) -> Iterator[cirq.Operation]:
        holding = functools.cache(lambda column, level: row_set(step.words[:, column] == level))
        for rotation in step.rotations():
            columns = step.telling_columns(rotation)
            source, target = (
                dict(zip(columns, step.words[row, columns].tolist(), strict=True))
                for row in (rotation.source, rotation.target)
            )
            (other,) = (column for column in columns[1:] if source[column] != target[column])
            # After the swap, the source and the target differ on the step's site alone.
            swapped = holding(0, target[0])
            was_source, was_target = holding(other, source[other]), holding(other, target[other])
            passing = {column: holding(column, source[column]) for column in columns[1:]}
            passing[other] = was_source & ~swapped | was_target & swapped
            bystanders = rotation.bystanders() & (holding(0, source[0]) | swapped)
            controls = sorted(fewest_controls(bystanders, passing))
            exchange = apply(
                swap(*sorted((source[other], target[other]))),
                step.site + other,
                {step.site: target[0]},
            )
            if bystanders & swapped & (was_source | was_target):
                yield exchange
            yield apply(
                two_level("R", (source[0], target[0]), rotation.matrix()),
                step.site,
                {step.site + column: source[column] for column in controls},
            )
            yield exchange

    body = [swap(0, level).on(qid) for qid, level in zip(qids, start, strict=True) if level]
    for step in steps:
        body += operations(step)
    used = {qid for operation in body for qid in operation.qubits}
    # A Cirq circuit knows only the qudits that it acts on.
    idle = [module.IdentityGate(qid_shape=(d,)).on(qid) for qid in qids if qid not in used]
    return module.Circuit(idle + body)
