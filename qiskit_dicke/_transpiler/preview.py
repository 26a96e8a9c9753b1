"""Shows the choice that the ``dicke`` stages would make for a gate."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from qiskit.circuit import Gate
from qiskit.converters import dag_to_circuit
from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap, Target

from .._checks import check_integer
from .._gates.interface import best_candidate, is_library_gate
from .._planning.candidate import Candidate, two_qubit_gates
from .._planning.cost import Pair, ordered
from .coupling import is_all_to_all
from .device import Device
from .interactions import skeleton
from .options import query_of
from .routing_pass import sabre_router


@dataclass(frozen=True)
class DickePlan:
    """Where a gate goes on a device, and what it costs there."""

    construction: str
    """For a Dicke state ``"line"``, ``"tree"``, ``"grid"`` or ``"catalogue"`` (a stored circuit).
    Other states name their own. ``"routed"`` is a circuit with swaps, where nothing else fits."""
    register: str
    """How a Dicke circuit holds the ones still to place: ``"single"``, ``"packed"``, ``"unary"``
    or ``"residue"``. It is ``"stored"`` for the catalogue, and ``"none"`` for other circuits."""
    qubits: tuple[int, ...]
    """The physical qubit of each of the gate's qubits."""
    count: int
    """The number of two-qubit gates."""
    depth: int
    """The depth in two-qubit gates."""
    couplers: dict[Pair, int] = field(repr=False)
    """The number of gates on each coupler that is used, lower qubit first."""
    start_layers: dict[int, int] = field(repr=False)
    """The layer of each physical qubit's first two-qubit gate."""
    device_couplers: tuple[Pair, ...] = field(repr=False)
    """All of the device's couplers; none for all-to-all."""
    dead_couplers: tuple[Pair, ...] = field(repr=False)
    """The couplers on which every gate has error 1."""
    fidelity: float = 1.0
    """The squared overlap of the circuit's state with the exact one, without noise."""


def plan_dicke(
    gate: Gate,
    device: BackendV2 | Target | CouplingMap | None = None,
    *,
    optimize: str = "balanced",
    initial_layout: Sequence[int] | None = None,
) -> DickePlan:
    """Return the plan that :func:`generate_dicke_pass_manager` follows for a gate on its own.

    Args:
        gate: Any of the library's gates.
        device: The device, or ``None`` for all-to-all coupling.
        optimize: The objective, as for :func:`generate_dicke_pass_manager`.
        initial_layout: The physical qubits to use, in the order of the gate's qubits.

    Raises:
        TypeError: The gate or the device is of another kind.
        ValueError: The device has too few connected qubits, or the layout is not valid.
    """
    if not is_library_gate(gate):
        raise TypeError(f"gate must be one of the library's gates, got {gate!r}")
    target = device.target if isinstance(device, BackendV2) else device
    if not (target is None or isinstance(target, Target | CouplingMap)):
        raise TypeError(f"device must be a backend, Target, CouplingMap or None, got {device!r}")
    coupling_map = target.build_coupling_map() if isinstance(target, Target) else target
    target = target if isinstance(target, Target) else None
    query, n = query_of({"optimize": optimize}, target), gate.num_qubits
    pinned = check_layout(initial_layout, n, None if coupling_map is None else coupling_map.size())
    if is_all_to_all(coupling_map):
        chosen = best_candidate(gate, query, on_zeros=True)
        return _describe(chosen.on(pinned or range(n)), None)
    read = Device.of(coupling_map, target)
    graph, problem = read.room_for(n, pinned)
    if graph is None:
        raise ValueError(f"there is no plan: {problem}")
    query = replace(query, graph=graph, pinned=tuple(pinned) if pinned else None)
    chosen = best_candidate(gate, query, on_zeros=True, must_fit=True)
    detour = bool(problem) and read.live.connects(chosen.couplers)
    if problem and not detour:
        warnings.warn(f"{gate!r}: {problem}", stacklevel=2)
    return _describe(chosen, read, detour)


def check_layout(layout: Sequence[int] | None, n: int, size: int | None) -> list[int] | None:
    """Check that n qubits, and the layout if there is one, fit on a device of ``size`` qubits."""
    if size is not None and size < n:
        raise ValueError(f"the gate has {n} qubits, and the device only {size}")
    if layout is None:
        return None
    qubits = [check_integer("initial_layout", qubit) for qubit in layout]
    if len(set(qubits)) != n or len(qubits) != n or (size is not None and max(qubits) >= size):
        raise ValueError(f"initial_layout must name {n} different qubits of the device: {qubits}")
    return qubits


def _physical_gates(chosen: Candidate, device: Device | None, detour: bool) -> list[Pair]:
    """Return the two-qubit gates on physical qubits, with a ``detour`` around dead couplers."""
    at = chosen.qubits or ()
    gates = [(at[first], at[second]) for first, second in two_qubit_gates(chosen.circuit)]
    if device is None or not detour:
        return gates
    routed = sabre_router(device.live, 0).run(skeleton(len(device.whole), gates))
    return two_qubit_gates(dag_to_circuit(routed))


def _describe(chosen: Candidate, device: Device | None, detour: bool = False) -> DickePlan:
    uses: dict[Pair, int] = {}
    ready: dict[int, int] = {}
    start_layers: dict[int, int] = {}
    for gate in _physical_gates(chosen, device, detour):
        pair = ordered(*gate)
        uses[pair] = uses.get(pair, 0) + 1
        layer = 1 + max(ready.get(qubit, 0) for qubit in pair)
        for qubit in pair:
            ready[qubit] = layer
            start_layers.setdefault(qubit, layer)
    return DickePlan(
        "routed" if detour else chosen.construction,
        chosen.register,
        chosen.qubits or (),
        sum(uses.values()),
        max(ready.values(), default=0),
        uses,
        start_layers,
        tuple(device.whole.edges) if device else (),
        device.dead if device else (),
        chosen.fidelity(),
    )
