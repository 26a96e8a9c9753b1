"""The Bethe staircase on a line, with fitted steps that run outwards from the middle.

Across any cut a state of M roots has Schmidt rank at most 2^M, so all that lies on one side can be
compressed into M qubits, one site at a time. The circuit undoes that: it prepares the two
compressed halves in the middle of the chain, and expands them. Compare "Algebraic Bethe Circuits"
(arXiv:2202.04673).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
from qiskit import QuantumCircuit

from ..._states.xxz.state import Matrix, Site, site_maps
from ..common.builder import CircuitBuilder
from ..common.fitting import FitError
from .block_fit import Block, fit, random_block

# By the number of roots: the numbers of CZ to try in turn. The first is what parameters need.
_STEP_SIZES = {2: (8, 8, 8, 8, 9, 9, 10), 3: (34, 34, 35, 36, 40)}
_CENTRE_SIZES = {2: (7, 7, 8, 9, 12), 3: (33, 35, 38, 50)}
# Each site takes a fit of some milliseconds.
_MAX_LENGTH = 500


def fitted_estimate(length: int, roots: int) -> float:
    """Return the usual number of two-qubit gates, or infinity where nothing is fitted."""
    if roots not in _STEP_SIZES or not 2 * roots <= length <= _MAX_LENGTH:
        return math.inf
    return (length - 2 * roots) * _STEP_SIZES[roots][0] + _CENTRE_SIZES[roots][0]


def synth_fitted_staircase(sites: list[Site], phase: complex, roots: int) -> QuantumCircuit:
    """Return the staircase, with gates between neighbours only.

    Raises:
        FitError: A block could not be fitted to machine precision.
    """
    length, middle = len(sites), len(sites) // 2
    maps, ends = [site_maps(site, roots) for site in sites], np.eye(2**roots, dtype=np.complex128)
    left, left_steps = _compress((m.transpose(0, 2, 1) for m in maps[:middle]), ends[-1:], roots)
    right, right_steps = _compress(maps[: middle - 1 : -1], ends[:1], roots)
    # A register's lowest bit is its innermost qubit, so the left one is read backwards.
    backwards = np.arange(2**roots).reshape((2,) * roots).T.ravel()
    centre = phase * (right @ left[backwards].T).reshape(-1, 1)
    cycle = [*range(0, 2 * roots - 1, 2), *range(1, 2 * roots - 1, 2)]
    block, gauge = _clear(centre, cycle, _CENTRE_SIZES[roots], range(2 * roots), None)
    builder = CircuitBuilder(length)
    builder.phase(np.angle(gauge[0, 0]))
    block.append_inverse(builder, range(middle - roots, middle + roots))
    for done, step in reversed(list(enumerate(left_steps))):
        step.append_inverse(builder, range(done + roots, done - 1, -1))
    for done, step in reversed(list(enumerate(right_steps))):
        step.append_inverse(builder, range(length - 1 - done - roots, length - done))
    return builder.finish()


def _compress(tensors: Iterable[Matrix], carried: Matrix, roots: int) -> tuple[Matrix, list[Block]]:
    """Absorb sites into a register. Return its state for each bond index, and the steps taken."""
    steps: list[Block] = []
    cycle = [*range(roots - 1, 0, -1), *range(roots - 1)]
    for tensor in tensors:
        carried = (carried @ tensor).transpose(1, 0, 2).reshape(-1, 2**roots)
        if len(carried) > 2**roots:
            columns, triangle = np.linalg.qr(carried)
            last = steps[-1] if steps else None
            block, gauge = _clear(columns, cycle, _STEP_SIZES[roots], [roots], last)
            steps.append(block)
            carried = gauge @ triangle
    return carried, steps


def _clear(
    columns: Matrix,
    cycle: Sequence[int],
    sizes: Sequence[int],
    cleared: Sequence[int],
    hint: Block | None,
) -> tuple[Block, Matrix]:
    """Return a block that clears some qubits on the columns, and what it leaves on the others."""
    width, random = len(columns).bit_length() - 1, np.random.default_rng(0)
    patterns = ([*itertools.islice(itertools.cycle(cycle), size)][::-1] for size in sizes)
    starts = (random_block(width, bonds, cleared, random) for bonds in patterns)
    hints = [hint] if hint is not None and len(hint.bonds) == sizes[0] else []
    for start in itertools.chain(hints, starts):
        if (found := fit(start, columns)) is not None:
            return found[0], (found[1] @ columns)[: columns.shape[1]]
    raise FitError("no pattern fits a block of the staircase")
