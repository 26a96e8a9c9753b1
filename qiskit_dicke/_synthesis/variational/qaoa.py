"""The circuits for a whole QAOA ansatz: the Dicke states, and then layers of a cost and a mixer.

``direct``
    No qubit moves, and every term and hop joins its own two qubits. This is the circuit for
    all-to-all coupling. On a device it competes after routing.
``line``, ``folded``
    The qubits lie in a *row* along a path, group after group. Swap networks and mixers reorder
    the row as they go. Nothing has to swap it back: the circuit starts from zeros, so its wires
    are simply named after the qubits that they hold at the end.

For a sparse cost on a device, :mod:`.sparse` adds a third kind, which is laid out first.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from scipy.sparse import csgraph, csr_array

from ..._planning.candidate import Candidate, Query
from ..._planning.choice import choose
from ..._states.qaoa import Hop, Mixer, Qaoa
from ..dicke.emitter import DickeMap
from . import cost, mixers, rings
from .builder import MAX_SYMBOLIC_GATES, Angle, SymbolicBuilder
from .hops import plain_hop, turned
from .parts import dicke_part, part_query
from .reflection import reflection_candidates

Angles = Sequence[tuple[Angle, Angle]]
"""The angles (γ, β) of each layer."""

# Routing many terms takes long, and a swap network then wins anyway. So the direct circuit goes to
# a device only if it has few terms on two qubits, or a small share of all pairs.
_FEW_TERMS = 45
_SMALL_SHARE = 0.5


def qaoa_candidates(qaoa: Qaoa, angles: Angles, query: Query) -> Iterator[Candidate]:
    """Yield the circuits for a query."""
    n, reps = qaoa.n, len(angles)
    writer = _Writer(qaoa, angles, part_query(query, query.all_to_all))
    hops = 2 * sum(len(mixer.hops) for mixer in qaoa.mixers if mixer.aligned_to is None)
    pairs = sum(len(qubits) == 2 for qubits in qaoa.terms)
    few = pairs <= max(_FEW_TERMS, _SMALL_SHARE * n * (n - 1) / 2)
    # A path has no network for wider terms, and may need too many swaps for the hops.
    wider = any(len(qubits) > 2 for qubits in qaoa.terms)
    listed = max((len(mixer.hops) for mixer in qaoa.mixers if mixer.name == "pairs"), default=0)
    network = reps * cost.network_count(n, query.all_to_all)
    if query.all_to_all or few or wider or 3 * n * listed > MAX_SYMBOLIC_GATES:
        direct = reps * cost.direct_count(qaoa.terms, query.rzz)
        yield Candidate.deferred("direct", n, lambda: writer.direct(False), direct + hops)
    if query.all_to_all:
        if network < reps * pairs * (2 - query.rzz):
            yield Candidate.deferred("direct", n, lambda: writer.direct(True), network + hops)
        return
    for name, row in _rows(qaoa, query):
        estimate = network if _needs_network(qaoa, row) else 0
        if estimate <= MAX_SYMBOLIC_GATES:
            build = functools.partial(writer.on_path, row, name == "folded")
            yield Candidate.deferred(name, n, build, estimate + hops)


def _rows(qaoa: Qaoa, query: Query) -> Iterator[tuple[str, list[int]]]:
    """Yield the orders in which the qubits may start along a path, with their names."""
    straight = [qubit for group in qaoa.groups for qubit in group.qubits]
    yield "line", straight
    if query.graph is None or query.line or not qaoa.mixers:
        return
    name, hops = qaoa.mixers[0].name, qaoa.mixers[0].hops
    if name == "ring" and any(len(group.qubits) > 2 for group in qaoa.groups):
        yield "folded", [qubit for group in qaoa.groups for qubit in _folded(group.qubits)]
    elif name == "pairs" and hops:
        # The order of Cuthill and McKee keeps the two ends of each edge close.
        edges = csr_array((np.ones(len(hops)), np.array(hops, dtype=np.int32).T), (qaoa.n,) * 2)
        place = np.argsort(csgraph.reverse_cuthill_mckee(edges)).__getitem__
        yield "line", [qubit for group in qaoa.groups for qubit in sorted(group.qubits, key=place)]


def _folded(qubits: Sequence[int]) -> list[int]:
    return [qubits[index] for index in rings.folded_order(len(qubits))]


def _needs_network(qaoa: Qaoa, row: Sequence[int]) -> bool:
    """Tell whether the cost joins two qubits that are not neighbours in the row."""
    wire = {qubit: place for place, qubit in enumerate(row)}
    return any(len(term) == 2 and abs(wire[term[0]] - wire[term[1]]) > 1 for term in qaoa.terms)


@dataclass(frozen=True)
class _Writer:
    """Builds the circuits. ``query`` is what the states and reflections in them are asked."""

    qaoa: Qaoa
    angles: Angles
    query: Query

    def direct(self, network: bool) -> QuantumCircuit:
        """Return the circuit in which no qubit moves. ``network`` goes from parity to parity."""
        qaoa = self.qaoa
        builder, own = SymbolicBuilder(qaoa.n, self.query.rzz), range(qaoa.n)
        for qubits, k in qaoa.groups:
            builder.compose(self._state(k, qubits), qubits)
        for mixer, (gamma, beta) in zip(qaoa.mixers, self.angles, strict=True):
            if network:
                cost.write_network(builder, qaoa.terms, own, gamma, all_to_all=True)
            else:
                # On a device the swaps decide the depth, and a schedule would not know of them.
                schedule = not self.query.line
                cost.write_direct(builder, qaoa.terms, _wires_of(own), gamma, schedule)
            if mixer.reflects:
                for qubits, k in qaoa.groups:
                    builder.compose(self._grover(k, qubits, beta), qubits)
            else:
                mixers.write_hops(builder, mixer, own, beta)
        return builder.finish()

    def on_path(self, start: Sequence[int], folded: bool) -> QuantumCircuit:
        """Return the circuit for a path, whose wire j starts with qubit ``start[j]``."""
        qaoa, row = self.qaoa, [*start]
        builder = SymbolicBuilder(qaoa.n, self.query.rzz)
        for k, qubits, wires in self._segments(row):
            builder.compose(self._state(k, qubits), wires)
        for layer, (gamma, beta) in enumerate(self.angles):
            if _needs_network(qaoa, row):
                cost.write_network(builder, qaoa.terms, row, gamma, all_to_all=False)
                row.reverse()
            else:
                cost.write_direct(builder, qaoa.terms, _wires_of(row), gamma, schedule=True)
            following = qaoa.mixers[layer + 1 : layer + 2]
            later = [hop for mixer in following for hop in mixer.hops]
            self._mix_on_path(builder, qaoa.mixers[layer], beta, row, folded, later)
        return QuantumCircuit(qaoa.n).compose(builder.finish(), row)

    def _mix_on_path(
        self,
        builder: SymbolicBuilder,
        mixer: Mixer,
        beta: Angle,
        row: list[int],
        folded: bool,
        later: Sequence[Hop],
    ) -> None:
        """Append a mixer, and keep the row up to date. ``later`` are the next layer's hops."""
        wire = _wires_of(row)
        if mixer.reflects:
            for k, qubits, wires in self._segments(row):
                builder.compose(self._grover(k, qubits, beta), wires)
        elif mixer.name == "line":
            mixers.write_hops(builder, mixer, wire, beta)
        elif mixer.name == "complete":
            for qubits, _ in self.qaoa.groups:
                wires = [wire[qubit] for qubit in qubits]
                mixers.write_reversing(builder, mixer, qubits, wires, beta)
                for place, qubit in zip(wires, reversed(qubits), strict=True):
                    row[place] = qubit
        elif mixers.is_plain_ring(mixer):
            for qubits, _ in self.qaoa.groups:
                wires = [wire[qubit] for qubit in (_folded(qubits) if folded else qubits)]
                for a, b in _write_ring(builder, wires, beta, folded, restore=bool(later)):
                    row[a], row[b] = row[b], row[a]
        else:
            mixers.write_along_path(builder, mixer, row, beta, later)

    def _segments(self, row: Sequence[int]) -> Iterator[tuple[int, Sequence[int], list[int]]]:
        """Yield each group's k, and its qubits and their wires in the order of the path."""
        wire = _wires_of(row)
        for qubits, k in self.qaoa.groups:
            wires = sorted(wire[qubit] for qubit in qubits)
            yield k, [row[place] for place in wires], wires

    def _state(self, k: int, qubits: Sequence[int]) -> QuantumCircuit:
        return dicke_part(DickeMap(k, self.qaoa.factors_of(qubits)), self.query).circuit

    def _grover(self, k: int, qubits: Sequence[int], beta: Angle) -> QuantumCircuit:
        state = DickeMap(k, self.qaoa.factors_of(qubits))
        return choose(functools.partial(reflection_candidates, state, -beta), self.query).circuit


def _wires_of(row: Sequence[int]) -> dict[int, int]:
    return {qubit: wire for wire, qubit in enumerate(row)}


def _write_ring(
    builder: SymbolicBuilder, wires: Sequence[int], beta: Angle, folded: bool, restore: bool
) -> list[Hop]:
    """Append one group's plain ring, and return the wires that it leaves swapped."""
    if len(wires) == 2:
        with turned(builder, wires):
            plain_hop(builder, wires[0], wires[1], beta)
    elif len(wires) > 2 and folded:
        return rings.write_folded_ring(builder, wires, beta, restore)
    elif len(wires) > 2:
        rings.write_straight_ring(builder, wires, beta)
    return []
