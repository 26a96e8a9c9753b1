"""The experiment that measures a state's fidelity on hardware."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit.circuit import ClassicalRegister, Instruction, QuantumCircuit

from .._checks import check_integer, check_real
from .._gates.dicke import DickeGate
from .._gates.symmetric import SymmetricStatePrep
from .._pickles import public
from .bounds import dicke_bounds
from .collective import Setting, expansion
from .counts import REGISTER, mean_score, read_counts

MAX_DIRECT_QUBITS = 40
"""The direct estimate takes about n²/2 circuits for a Dicke state, and up to n² for others."""

_THREE_SETTINGS = [Setting(0, 0), Setting(math.pi / 2, 0), Setting(math.pi / 2, math.pi / 2)]


@dataclass(frozen=True)
class FidelityEstimate:
    """What a :class:`FidelityExperiment` found."""

    lower: float
    upper: float
    value: float | None = None
    error: float | None = None


@public
class FidelityExperiment:
    r"""Measures the fidelity :math:`\langle\psi|\rho|\psi\rangle` of a prepared state.

    Each circuit prepares the state and measures every qubit along one direction. Nothing is assumed
    of the errors, which need not be symmetric. Readout errors count as errors of the state.

    Args:
        gate: The state to compare with: a :class:`DickeGate` or a :class:`SymmetricStatePrep`,
            without ``q`` or ``weights``.
        direct: By default three circuits give bounds, for a Dicke state of any size. With ``True``,
            about n²/2 circuits also give an unbiased estimate, for up to 40 qubits. A superposition
            of Dicke states needs this, and up to twice as many circuits.

    Raises:
        TypeError: The gate is of another kind.
        ValueError: Its state is not symmetric, or too wide, or needs ``direct``.
    """

    def __init__(self, gate: DickeGate | SymmetricStatePrep, *, direct: bool = False) -> None:
        if not isinstance(gate, DickeGate | SymmetricStatePrep):
            raise TypeError(f"gate must be a DickeGate or a SymmetricStatePrep, got {gate!r}")
        if gate.weights is not None or getattr(gate, "q", 1) != 1:
            raise ValueError("the gate has q or weights, so its state is not symmetric")
        if isinstance(gate, DickeGate):
            amplitudes = np.eye(1, gate.n + 1, gate.k, dtype=np.complex128)[0]
        else:
            amplitudes = gate.amplitudes
        occurring = np.flatnonzero(amplitudes).tolist()
        self._gate, self._k = gate, occurring[0] if len(occurring) == 1 else None
        if self._k is None and not direct:
            raise ValueError("three settings bound Dicke states only; pass direct=True")
        if direct and gate.n > MAX_DIRECT_QUBITS:
            raise ValueError(f"direct=True is limited to {MAX_DIRECT_QUBITS} qubits, got {gate.n}")
        self._expansion = expansion(amplitudes.astype(complex)) if direct else None
        self._settings = self._expansion.settings if self._expansion else _THREE_SETTINGS

    @property
    def settings(self) -> list[tuple[float, float]]:
        """The polar and azimuthal angle of the direction that each circuit measures along."""
        return [(polar, azimuth) for polar, azimuth in self._settings]

    def circuits(
        self,
        preparation: QuantumCircuit | Instruction | None = None,
        *,
        qubits: Sequence[int] | None = None,
    ) -> list[QuantumCircuit]:
        """Return the measured circuits, which differ only in the angles of their last gates.

        Args:
            preparation: Any circuit or gate; by default the experiment's own. Pass a *transpiled*
                circuit to be sure of one placement. The circuits then add only ``rz``, ``sx`` and
                measurements on its final qubits, and are ready to run on an IBM device.
            qubits: The qubits that hold the state, if the preparation has ancillas too. They are
                counted as before transpiling.

        Raises:
            ValueError: The preparation has the wrong width, or is measured already.
        """
        given = self._gate if preparation is None else preparation
        if isinstance(given, Instruction):
            start = QuantumCircuit(given.num_qubits, given.num_clbits)
            start.append(given, start.qubits, start.clbits)
        elif isinstance(given, QuantumCircuit):
            start = given.copy()
        else:
            raise TypeError(f"preparation must be a circuit or a gate, got {given!r:.60}")
        if any(register.name == REGISTER for register in start.cregs):
            raise ValueError(f"the preparation is measured already, into its register {REGISTER!r}")
        measured = self._final_qubits(start, qubits)
        start.add_register(register := ClassicalRegister(len(measured), REGISTER))
        # The barrier keeps the transpiler from changing the preparation to suit a setting.
        start.barrier(measured)
        circuits = []
        for index, (polar, azimuth) in enumerate(self._settings):
            circuit = start.copy(f"fidelity_{index}")
            # This is Ry(−polar) Rz(−azimuth), but for a last Rz. No angle is ever zero, so a layout
            # search sees the same gates in every circuit.
            for angle in (math.pi - azimuth, math.pi + polar):
                circuit.rz(angle, measured)
                circuit.sx(measured)
            circuit.measure(measured, register)
            circuits.append(circuit)
        return circuits

    def _final_qubits(self, circuit: QuantumCircuit, qubits: Sequence[int] | None) -> list[int]:
        n, layout = self._gate.n, circuit.layout
        final = layout.final_index_layout() if layout else list(range(circuit.num_qubits))
        if qubits is None:
            if len(final) != n:
                hint = "; name those of the state in qubits=" * (len(final) > n)
                raise ValueError(f"the preparation has {len(final)} qubits, not {n}{hint}")
            return final
        chosen = [check_integer("qubits", qubit) for qubit in qubits]
        if not len(chosen) == len({*chosen}) == n or max(chosen) >= len(final):
            raise ValueError(f"qubits must name {n} different qubits of the preparation: {chosen}")
        return [final[qubit] for qubit in chosen]

    def estimate(self, results: Any, *, margin: float = 2) -> FidelityEstimate:
        """Return the bounds ``lower`` and ``upper``; with ``direct``, ``value`` and ``error`` too.

        ``error`` is the standard error of ``value``. To stay unbiased, the value is not clipped,
        and may lie a little outside 0 to 1. For a superposition of Dicke states, the bounds are
        the value less and plus the margin.

        Args:
            results: The counts of each circuit in order, or a V2 Sampler's or backend's result.
            margin: The bounds allow for so many standard errors of shot noise.

        Raises:
            ValueError: The counts are of the wrong number or width.
        """
        if (margin := check_real("margin", margin)) < 0:
            raise ValueError(f"margin must not be negative, got {margin}")
        counts = read_counts(results, len(self._settings), self._gate.n)
        value = error = None
        if self._expansion is not None:
            mean = mean_score(counts, self._expansion.scores)
            value, error = float(self._expansion.constant + mean.value), mean.error
            bounds = value - margin * error, value + margin * error
        if self._k is not None:
            equator = self._settings[-1].polar
            in_plane = [
                c for c, s in zip(counts, self._settings, strict=True) if s.polar == equator
            ]
            bounds = dicke_bounds(self._gate.n, self._k, counts[0], in_plane, margin)
        lower, upper = np.clip(bounds, 0, 1).tolist()
        return FidelityEstimate(min(lower, upper), upper, value, error)
