"""Shows the choice that the ``dicke`` stages would make for a gate."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

from qiskit.circuit import Gate
from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap, Target

from .._checks import check_integer
from .._gates.dicke import PlannedGate
from .._planning.dicke.blocks import Pair
from .._synthesis.dicke.methods import method_plan
from .context import is_all_to_all
from .device import Device
from .placement import Placement, place, usable_graph
from .replacement import dense_plan, objective_of


@dataclass(frozen=True)
class DickePlan:
    """Where a gate goes on a device, and what it costs there."""

    construction: str
    """``"line"``, ``"tree"``, ``"grid"``, ``"catalogue"`` (a stored circuit for a small state) or
    ``"routed"`` (a line with swaps of its own, where nothing else fits)."""
    register: str
    """How the ones still to place are held: ``"single"``, ``"packed"``, ``"unary"`` or
    ``"residue"``, or ``"stored"`` for the catalogue."""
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


def plan_dicke(
    gate: Gate,
    device: BackendV2 | Target | CouplingMap | None = None,
    *,
    optimize: str = "balanced",
    initial_layout: Sequence[int] | None = None,
) -> DickePlan:
    """Return the plan that :func:`generate_dicke_pass_manager` follows for a gate on its own.

    Args:
        gate: A :class:`DickeGate`, :class:`DickeUnitary` or :class:`SymmetricStatePrep`.
        device: The device, or ``None`` for all-to-all coupling.
        optimize: ``"count"``, ``"depth"`` or ``"balanced"``.
        initial_layout: The physical qubits to use, in the order of the gate's qubits.

    Raises:
        TypeError: The gate or the device is of another kind.
        ValueError: The device has too few connected qubits, or the layout is not valid.
    """
    if not isinstance(gate, PlannedGate):
        raise TypeError(f"gate must be a DickeGate, DickeUnitary or SymmetricStatePrep: {gate!r}")
    optimize = objective_of({"optimize": optimize})
    target = device.target if isinstance(device, BackendV2) else device
    if not (target is None or isinstance(target, Target | CouplingMap)):
        raise TypeError(f"device must be a backend, Target, CouplingMap or None, got {device!r}")
    coupling_map = target.build_coupling_map() if isinstance(target, Target) else target
    size = None if coupling_map is None else coupling_map.size()
    pinned = check_layout(initial_layout, gate.n, size)
    if is_all_to_all(coupling_map):
        plan, circuit = gate._map.realise(
            lambda task: (
                method_plan(task, gate.method, optimize)
                if gate.method
                else dense_plan(task, optimize)
            )
        )
        qubits = tuple(pinned or range(gate.n))
        placement = Placement(plan.construction, plan.code.name, qubits, gate._complete(circuit))
        return _describe(placement, (), ())
    read = Device.of(coupling_map, target if isinstance(target, Target) else None)
    graph, problem = usable_graph(read, gate.n, pinned)
    if graph is None:
        raise ValueError(f"there is no plan: {problem}")
    if problem:
        warnings.warn(f"{gate!r}: {problem}", stacklevel=2)
    dead = tuple(edge for edge in read.whole.edges if edge not in read.live.edges)
    placement = place(gate, graph, optimize, gate.method, pinned)
    return _describe(placement, tuple(read.whole.edges), dead)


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


def _describe(
    placement: Placement, couplers: tuple[Pair, ...], dead: tuple[Pair, ...]
) -> DickePlan:
    physical = dict(zip(placement.circuit.qubits, placement.qubits, strict=True))
    uses: dict[Pair, int] = {}
    ready = dict.fromkeys(placement.qubits, 0)
    start_layers: dict[int, int] = {}
    for item in placement.circuit.data:
        if len(item.qubits) == 2 and item.name != "barrier":
            first, second = sorted(physical[qubit] for qubit in item.qubits)
            uses[first, second] = uses.get((first, second), 0) + 1
            ready[first] = ready[second] = 1 + max(ready[first], ready[second])
            for qubit in (first, second):
                start_layers.setdefault(qubit, ready[qubit])
    cost = sum(uses.values()), max(ready.values())
    return DickePlan(*placement[:3], *cost, uses, start_layers, couplers, dead)
