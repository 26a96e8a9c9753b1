"""The Bethe staircase in closed form: one isometry for each site, so linear in the length.

The bond between two sites has a free choice of basis. The steps are worked out from the last site
backwards, and each leaves the basis that suits it to the step before.
"""

from __future__ import annotations

import cmath
import math

import numpy as np
import scipy.linalg
from qiskit import QuantumCircuit

from ..._states.xxz.state import Matrix, Site, bond_strings, prefixes, site_maps
from ..common.builder import CircuitBuilder
from ..common.givens import givens
from ..common.parity_network import multiplexed_ry
from ..common.unitaries import demultiplex, write_either, write_multiplexed_rz, write_unitary
from ..fixed_weight.prefix_tree import dense_preparation

MAX_STAIRCASE_ROOTS = 6
# The two-qubit gates of Qiskit's synthesis of a unitary on 0, 1, 2, … qubits.
_UNITARY_GATES = (0, 0, 3, 19, 95, 423)


def staircase_estimate(length: int, roots: int) -> float:
    """Return the staircase's two-qubit gates, or infinity where there is no staircase."""
    if not 2 <= roots <= min(MAX_STAIRCASE_ROOTS, length // 2):
        return math.inf
    if roots == 2:
        return 10 * length - 26
    step = 3 * 2**roots + 4 * _UNITARY_GATES[roots - 1]
    return step * (length - 2 * roots) + 2 ** (2 * roots - 1)


def synth_staircase(sites: list[Site], phase: complex, roots: int) -> QuantumCircuit:
    """Return the staircase. For two roots it has gates between neighbours only."""
    return _two_root_staircase(sites, phase) if roots == 2 else _staircase(sites, phase, roots)


def _perpendicular(vector: Matrix) -> Matrix:
    return np.array([-vector[1], vector[0]]).conj()


def _unit(vector: Matrix) -> Matrix:
    norm = np.linalg.norm(vector)
    return vector / norm if norm > 1e-100 else np.array([1, 0], dtype=np.complex128)


def _rotation(angle: float) -> Matrix:
    cosine, sine = math.cos(angle), math.sin(angle)
    return np.array([[cosine, -sine], [sine, cosine]], dtype=np.complex128)


def _cell(if_zero: Matrix, if_one: Matrix) -> tuple[Matrix, Matrix]:
    """Return two gates on (|10⟩, |01⟩) to stand around a CZ from the control to either wire.

    Up to phases, the three map |01⟩ to ``if_zero`` and |10⟩ to ``if_one``, by the control's value.
    """
    along, across = _unit(if_zero), _perpendicular(_unit(if_zero))
    parts = np.vdot(along, _unit(if_one)), np.vdot(across, _unit(if_one))
    first = _rotation(math.atan2(abs(parts[0]), abs(parts[1])) / 2)
    across = -across * cmath.exp(1j * (cmath.phase(parts[1]) - cmath.phase(parts[0])))
    return first, np.column_stack([across, along]) @ first.T


def _hop_matrix(gate: Matrix, left: int) -> Matrix:
    """Return a gate on (|10⟩, |01⟩) of two neighbours as a matrix on three qubits."""
    pair = scipy.linalg.block_diag(1, gate, np.linalg.det(gate))
    return np.kron(pair, np.eye(2)) if left else np.kron(np.eye(2), pair)


def _write_hop(builder: CircuitBuilder, gate: Matrix, left: int) -> None:
    """Append the gate of :func:`_hop_matrix` in two CX."""
    phases = cmath.phase(gate[0, 0]), cmath.phase(gate[1, 0])
    builder.p(cmath.phase(np.linalg.det(gate)) - sum(phases), left + 1)
    givens(builder, left, left + 1, math.atan2(abs(gate[1, 0]), abs(gate[0, 0])))
    builder.p(phases[0], left)
    builder.p(phases[1], left + 1)


def _two_root_staircase(sites: list[Site], phase: complex) -> QuantumCircuit:
    """Move a two-qubit bond along the chain, with two cells of five gates for each site.

    A step takes (bond, fresh) on wires 0, 1, 2 to (site, bond), and conserves the number of ones.
    It must send the pair to one given state. A single one may go anywhere within a given plane, so
    it is enough that a one on the fresh wire would go to the plane's normal.
    """
    gauge, steps = np.eye(4, dtype=np.complex128), []
    for site in reversed(sites[1:-2]):
        step = (gauge @ site_maps(site, 2)).transpose(1, 0, 2).reshape(8, 4)
        normal = np.zeros(8, dtype=np.complex128)
        if 1 in site:
            normal[[1, 2, 4]] = np.cross(step[[1, 2, 4], 1], step[[1, 2, 4], 2]).conj()
        vectors, cells = np.column_stack([step, normal]), []
        for left, control, single, pair in ((0, 2, [1, 2], [5, 6]), (1, 0, [2, 4], [3, 5])):
            first, second = _cell(vectors[single, 4], vectors[pair, 3])
            signs = 1 - 2 * (np.arange(8) >> control & np.arange(8) >> 1 & 1)
            cell = _hop_matrix(second, left) * signs @ _hop_matrix(first, left)
            vectors = cell.conj().T @ vectors
            cells.append((left, control, first, second))
        gauge = vectors[:4, :4]
        steps.append(cells[::-1])

    builder = CircuitBuilder(len(sites))
    start = phase * (gauge @ site_maps(sites[0], 2))[:, :, 3].T.ravel()
    builder.x(0)
    builder.x(1)
    rest = np.linalg.norm(start[[5, 6]])
    for left, column in ((1, np.array([start[3], rest])), (0, _unit(start[[5, 6]]))):
        _write_hop(builder, np.column_stack([column, _perpendicular(column)]), left)
    for offset, cells in enumerate(reversed(steps), 1):
        for left, control, first, second in cells:
            _write_hop(builder, first, offset + left)
            builder.cz(offset + control, offset + 1)
            _write_hop(builder, second, offset + left)
    return builder.finish()


def _staircase(sites: list[Site], phase: complex, roots: int) -> QuantumCircuit:
    """Keep the bond in the last qubits, and write one site at a time.

    One qubit holds the parity of the ones left, so every unitary on the bond is two of half the
    size. A step rotates its site by the bond's value, and then changes the bond by the site's.
    """
    length, size = len(sites), 2 ** (roots - 1)
    parity, wires = length - roots, list(range(length - roots + 1, length))
    # The bond's strings by the parity of their ones. All bits but the first name each one.
    strings = np.array(
        [[rest << 1 | (p + rest.bit_count()) % 2 for rest in range(size)] for p in (0, 1)]
    )
    gauges, steps = [np.eye(size, dtype=np.complex128)] * 2, []
    for site in reversed(sites[roots:parity]):
        maps, angles = site_maps(site, roots), np.zeros((2, size))
        changes, earlier = np.zeros((2, 2, size, size), dtype=np.complex128), []
        for p in (0, 1):
            blocks = [gauges[p ^ b] @ maps[b][np.ix_(strings[p ^ b], strings[p])] for b in (0, 1)]
            isometry = np.vstack(blocks)
            unitary = np.hstack([isometry, scipy.linalg.null_space(isometry.conj().T)])
            after, angles[p], before = scipy.linalg.cossin(unitary, size, size, separate=True)
            changes[p, 0], changes[p ^ 1, 1] = after
            earlier.append(before[0])
        gauges = earlier
        steps.append((2 * angles.ravel(), [demultiplex(*changes[p]) for p in (0, 1)]))

    start = np.zeros((size, 2**roots), dtype=np.complex128)
    for ones, (bits, bonds) in prefixes(sites[:roots], phase, roots).items():
        basis = gauges[ones % 2][:, [string >> 1 for string in bond_strings(roots)[ones]]]
        start[:, bits @ (1 << np.arange(roots))] = basis @ bonds.T
    builder = CircuitBuilder(length)
    _write_state(builder, start.ravel(), [*range(roots), *wires])
    if roots % 2:
        builder.x(parity)
    for qubit in range(roots):
        builder.cx(qubit, parity)
    bond = [*wires, parity]
    for qubit, (angles, parts) in enumerate(reversed(steps), roots):
        multiplexed_ry(builder, bond, qubit, range(2 * size), angles, fresh=True)
        builder.cx(qubit, parity)
        afters, phases, befores = zip(*parts, strict=True)
        write_either(builder, befores, wires, parity)
        write_multiplexed_rz(builder, bond, qubit, np.concatenate(phases))
        write_either(builder, afters, wires, parity)
    for wire in wires:
        builder.cx(wire, parity)
    return builder.finish()


def _write_state(builder: CircuitBuilder, vector: Matrix, wires: list[int]) -> None:
    if (circuit := dense_preparation(vector)) is not None:
        builder.compose(circuit, wires)
        return
    # The Schmidt decomposition across the middle, by unitaries that are checked one by one.
    half = len(wires) // 2
    high, values, low = np.linalg.svd(vector.reshape(-1, 2**half))
    for level in range(half):
        norms = np.linalg.norm(values.reshape(-1, 2, 2**level), axis=0)
        angles = 2 * np.arctan2(norms[1], norms[0])
        multiplexed_ry(builder, wires[:level], wires[level], range(2**level), angles, fresh=True)
    for level in range(half):
        builder.cx(wires[level], wires[half + level])
    write_unitary(builder, low.T, wires[:half])
    write_unitary(builder, high, wires[half:])
