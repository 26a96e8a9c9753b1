"""The experiment that measures a state's fidelity on hardware."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit.circuit import ClassicalRegister, Instruction, QuantumCircuit

from .._checks import check_flag, check_integer, check_real
from .._gates.dicke import DickeGate
from .._gates.symmetric import SymmetricStatePrep
from .._pickles import public
from .bounds import dicke_bounds
from .collective import Setting, expansion
from .counts import REGISTER, Counts, mean_score, read_counts
from .readout import Readout

MAX_DIRECT_QUBITS = 40
"""The direct estimate takes about n²/2 circuits for a Dicke state, and up to n² for others."""

_THREE_SETTINGS = [Setting(0, 0), Setting(math.pi / 2, 0), Setting(math.pi / 2, math.pi / 2)]
# Measured along these, zeros should read as zeros and as ones.
_CALIBRATIONS = [Setting(0, 0), Setting(math.pi, 0)]
# All settings share the calibrations, so their noise does not average out. With one pair for so
# many settings, it is about as large as that of the settings.
_SETTINGS_PER_PAIR = 6


@dataclass(frozen=True)
class FidelityEstimate:
    """What a :class:`FidelityExperiment` found.

    Attributes:
        lower: A lower bound on the fidelity, which allows for shot noise.
        upper: An upper bound.
        value: The estimate without bias, if the experiment is ``direct``.
        error: Its standard error.
    """

    lower: float
    upper: float
    value: float | None = None
    error: float | None = None


@public
class FidelityExperiment:
    r"""Measures the fidelity :math:`\langle\psi|\rho|\psi\rangle` of a prepared state.

    Each circuit prepares the state and measures every qubit along one direction. Nothing is assumed
    of the errors, which need not be symmetric. The bounds are those of "Scalable Experimental
    Bounds for Entangled Quantum State Fidelities" (arXiv:2210.03048).

    Args:
        gate: The state to compare with: a :class:`DickeGate` or a :class:`SymmetricStatePrep`,
            without ``q`` or ``weights``.
        direct: By default three circuits give bounds, for a Dicke state of any size. With ``True``,
            about n²/2 circuits also give an unbiased estimate, for up to 40 qubits. A superposition
            of Dicke states needs this, and up to twice as many circuits.
        mitigate: By default readout errors count as errors of the state. With ``True``, about a
            third more circuits (at least two) calibrate each qubit's readout, and the estimate is
            that of the state before it. That takes the qubits to be misread independently.

    Raises:
        TypeError: The gate is of another kind, or ``mitigate`` is not ``True`` or ``False``.
        ValueError: Its state is not symmetric, or too wide, or needs ``direct``.

    Examples:
        >>> from qiskit.primitives import StatevectorSampler
        >>> from qiskit_dicke import DickeGate, FidelityExperiment
        >>> experiment = FidelityExperiment(DickeGate(2, 1), direct=True, mitigate=True)
        >>> result = StatevectorSampler(seed=1).run(experiment.circuits()).result()
        >>> round(experiment.estimate(result).value, 2)
        1.0
    """

    _calibrations: Sequence[Setting] = ()

    def __init__(
        self, gate: DickeGate | SymmetricStatePrep, *, direct: bool = False, mitigate: bool = False
    ) -> None:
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
        if check_flag("mitigate", mitigate):
            self._calibrations = _CALIBRATIONS * math.ceil(len(self._settings) / _SETTINGS_PER_PAIR)

    @property
    def settings(self) -> list[tuple[float, float]]:
        """The polar and azimuthal angle of each direction that the state is measured along."""
        return [(polar, azimuth) for polar, azimuth in self._settings]

    def circuits(
        self,
        preparation: QuantumCircuit | Instruction | None = None,
        *,
        qubits: Sequence[int] | None = None,
    ) -> list[QuantumCircuit]:
        """Return the circuits to run.

        The calibrations of ``mitigate`` must read the same physical qubits as the settings. That is
        sure for a transpiled preparation, if its circuits are run as they are. Otherwise each
        calibration holds the preparation too, followed by a reset, so that a transpiler with a
        fixed seed places and routes it like the others. Errors of that reset then count as readout
        errors, so on hardware transpile first.

        Args:
            preparation: Any circuit or gate; by default the experiment's own. Pass a *transpiled*
                circuit to be sure of one placement. The circuits then add only ``rz``, ``sx`` and
                measurements on its final qubits, and are ready to run on an IBM device.
            qubits: The qubits that hold the state, if the preparation has ancillas too. They are
                counted as before transpiling.

        Returns:
            One circuit for each of the :attr:`settings`, which differ only in the angles of their
            last gates, and then any calibrations. All have the preparation's parameters.

        Raises:
            ValueError: The preparation has the wrong width, or is measured already.

        Examples:
            >>> from qiskit_dicke import DickeGate, FidelityExperiment, dicke_ansatz
            >>> circuits = FidelityExperiment(DickeGate(4, 2)).circuits(dicke_ansatz(4, 2))
            >>> [circuit.num_parameters for circuit in circuits]
            [4, 4, 4]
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
        if ended := _measured_last(start).intersection(measured):
            message = f"the preparation is measured already, on qubit {min(ended)} of the circuit"
            # A user who names the qubits may mean to include one that was measured.
            if qubits is None or len(ended) == len(measured):
                raise ValueError(f"{message}; leave out its final measurements")
            warnings.warn(f"{message}, which counts as an error of the state", stacklevel=2)
        start.add_register(ClassicalRegister(len(measured), REGISTER))
        circuits = _along(self._settings, start, measured, "fidelity")
        if self._calibrations:
            circuits += _along(self._calibrations, _zeros(start, measured), measured, "calibration")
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

    def estimate(self, results: Any, *, margin: float = 2) -> Any:
        """Work out the fidelity from the results of :meth:`circuits`.

        Counts may be negative, as another tool's readout mitigation leaves them. The errors and
        bounds then leave out the noise that it added, and a warning says so.

        Args:
            results: The counts of each circuit in order, or a V2 Sampler's or backend's result.
            margin: The bounds allow for so many standard errors of shot noise, which includes
                that of the calibrations.

        Returns:
            An object with the bounds ``lower`` and ``upper``. With ``direct`` it has ``value`` and
            its standard ``error`` too. To stay unbiased, the value is not clipped, and may lie a
            little outside 0 to 1. For a superposition of Dicke states, the bounds are the value
            less and plus the margin. If the circuits ran with an array of parameter values, there
            is one such object for each set, in lists of that shape.

        Raises:
            ValueError: The counts are of the wrong number or width, or the calibrations show a
                readout that is too poor to undo.

        Examples:
            >>> from qiskit_dicke import DickeGate, FidelityExperiment
            >>> along_z = {"01": 480, "10": 480, "00": 40}
            >>> in_plane = {"00": 480, "11": 480, "01": 40}
            >>> found = FidelityExperiment(DickeGate(2, 1)).estimate([along_z, in_plane, in_plane])
            >>> round(found.lower, 2), round(found.upper, 2)
            (0.93, 0.95)
        """
        if (margin := check_real("margin", margin)) < 0:
            raise ValueError(f"margin must not be negative, got {margin}")
        shape, runs = read_counts(
            results, len(self._settings) + len(self._calibrations), self._gate.n
        )
        if any(counts.has_negative for run in runs for counts in run):
            if self._calibrations:
                raise ValueError("a count is negative, but mitigate=True needs the raw counts")
            warnings.warn(
                "some counts are negative, as after readout mitigation. The error and the bounds "
                "leave out the noise that it adds, and that of its calibration; raw counts with "
                "mitigate=True allow for both",
                stacklevel=2,
            )
        estimates = [self._estimate(run, margin) for run in runs]
        return np.array(estimates, dtype=object).reshape(shape).tolist()

    def _estimate(self, run: Sequence[Counts], margin: float) -> FidelityEstimate:
        counts, calibrations = run[: len(self._settings)], run[len(self._settings) :]
        readout = Readout(calibrations[::2], calibrations[1::2]) if calibrations else None
        value = error = None
        if self._expansion is not None:
            mean = (readout.mean_score if readout else mean_score)(counts, self._expansion.scores)
            value, error = float(self._expansion.constant + mean.value), mean.error
            bounds = value - margin * error, value + margin * error
        if self._k is not None:
            equator = self._settings[-1].polar
            in_plane = [
                c for c, s in zip(counts, self._settings, strict=True) if s.polar == equator
            ]
            bounds = dicke_bounds(self._gate.n, self._k, counts[0], in_plane, margin, readout)
        lower, upper = np.clip(bounds, 0, 1).tolist()
        return FidelityEstimate(min(lower, upper), upper, value, error)


def _along(
    settings: Sequence[Setting], start: QuantumCircuit, qubits: Sequence[int], name: str
) -> list[QuantumCircuit]:
    """Return a copy of a circuit for each setting, measured into its last register."""
    circuits = []
    for index, (polar, azimuth) in enumerate(settings):
        circuit = start.copy(f"{name}_{index}")
        # The barrier keeps the transpiler from changing the preparation to suit a setting.
        circuit.barrier(qubits)
        # This is Ry(−polar) Rz(−azimuth), but for a last Rz. No angle is ever zero, so a layout
        # search sees the same gates in every circuit.
        for angle in (math.pi - azimuth, math.pi + polar):
            circuit.rz(angle, qubits)
            circuit.sx(qubits)
        circuit.measure(qubits, circuit.cregs[-1])
        circuits.append(circuit)
    return circuits


def _zeros(preparation: QuantumCircuit, qubits: Sequence[int]) -> QuantumCircuit:
    """Return a circuit that ends in zeros on the physical qubits that a preparation ends on."""
    if preparation.layout is None:
        zeros = preparation.copy()
        zeros.barrier(qubits)
        zeros.reset(qubits)
        return zeros
    zeros = preparation.copy_empty_like()
    # These do nothing to a zero. With them, one array of values serves all circuits of a sweep.
    for parameter in preparation.parameters:
        zeros.rz(parameter, qubits[0])
    return zeros


def _measured_last(circuit: QuantumCircuit) -> set[int]:
    """Return the qubits on which nothing follows a measurement, also within wrapped circuits."""
    ended: set[int] = set()
    for item in circuit.data:
        if item.name in ("barrier", "delay") or not (ended or item.clbits):
            continue
        own = [circuit.find_bit(qubit).index for qubit in item.qubits]
        ended.difference_update(own)
        if item.name.startswith("measure"):
            ended.update(own)
        elif item.clbits and (inner := getattr(item.operation, "definition", None)) is not None:
            ended.update(own[index] for index in _measured_last(inner))
    return ended
