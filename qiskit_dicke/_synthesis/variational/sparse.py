"""The ansatz for a sparse cost: its layers are laid out first, and its state is planned last.

One group's state and Grover mixer can be planned on any patch in any order, so the router does not
see them. Neither does it see the device mixer, whose hops were chosen to fit the route. All else is
routed: other hops, and the states and reflections of several groups, as their circuits for a path.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from qiskit import QuantumCircuit

from ..._planning.candidate import Candidate, Offer, Query
from ..._planning.choice import choose
from ..._planning.cost import Pair, ordered
from ..._planning.layout_first.candidates import (
    Sketch,
    best_route,
    can_route,
    candidate_along,
    route_from,
)
from ..._planning.layout_first.program import Bundle, Planner, Program, bundles_of
from ..._planning.layout_first.route import Route, Workload
from ..._planning.routing import routed
from ..._states.qaoa import Hop, Mixer, Qaoa
from ..dicke.candidates import dicke_candidates
from ..dicke.emitter import DickeMap
from . import cost
from .builder import Angle, SymbolicBuilder
from .hops import close_pair_with_yy, frame_of, open_pair, write_hop
from .parts import part_query
from .reflection import reflection_candidates

Angles = Sequence[tuple[Angle, Angle]]
"""The angles (γ, β) of each layer."""

Merged = Sequence[Mapping[Hop, Angle]]
"""For each layer, the hops that also do a term of the cost, with the angle of its Rzz."""

# A dense cost of up to eight qubits is searched too. That takes about a second, and on a grid it
# often beats the swap network. On ten qubits it gains nothing.
_FEW_PAIRS = 28


def sparse_candidates(
    qaoa: Qaoa, angles: Angles, query: Query, sketch: Sketch | None = None
) -> Iterator[Candidate]:
    """Yield the circuit that is laid out first. ``sketch`` is where the device mixer came from."""
    if query.graph is None or query.objective == "t_count":
        return
    if sketch is not None and (sketch := sketch.placed(query)) is not None:
        hops_fit = len(qaoa.groups) == 1
        program = program_of(qaoa, angles, query, [{}] * len(angles) if hops_fit else None)
        route = route_from(sketch, program)
        if hops_fit and not query.rzz:
            route, merged = _merged_with_hops(qaoa, angles, route, program.workload)
            program = program_of(qaoa, angles, query, merged)
        if query.pinned in (None, route.end):
            yield candidate_along(route, program, query)
            return
    may_win = is_sparse(qaoa) or _pairs(qaoa) <= _FEW_PAIRS
    if may_win and not query.line and can_route(program := program_of(qaoa, angles, query)):
        yield candidate_along(best_route(program, query), program, query)


def is_sparse(qaoa: Qaoa) -> bool:
    """Tell whether the terms, each with a swap, would take fewer gates than a swap network."""
    return 3 * _pairs(qaoa) < cost.network_count(qaoa.n, False)


def _pairs(qaoa: Qaoa) -> int:
    return sum(len(qubits) == 2 for qubits in qaoa.terms)


def program_of(qaoa: Qaoa, angles: Angles, query: Query, merged: Merged | None = None) -> Program:
    """Return the ansatz for the layout search. With ``merged``, its hops are known to fit."""
    n, phases = qaoa.n, []

    def bundles(circuit: QuantumCircuit) -> list[Bundle]:
        phases.append(circuit.global_phase)
        return bundles_of(circuit)

    def on_each_group(beta: Angle | None) -> Sequence[Bundle | Planner]:
        """Return the states, or with an angle the Grover mixers."""
        if len(qaoa.groups) == 1:
            state = DickeMap(qaoa.groups[0].k, qaoa.factors_of(range(n)))
            plan = _planner(_offer(state, beta), on_zeros=beta is None)
            if beta is None and state.factors.uniform and not np.ptp(state.factors.phases):
                # The patch has no vertex to spare, so a symmetric state may lie on it in any order.
                return [lambda asked: plan(replace(asked, pinned=None))]
            return [plan]
        circuit = QuantumCircuit(n)
        for qubits, k in qaoa.groups:
            offer = _offer(DickeMap(k, qaoa.factors_of(qubits)), beta)
            circuit.compose(choose(offer, part_query(query, False)).circuit, qubits, inplace=True)
        return bundles(circuit)

    operations = [*on_each_group(None)]
    for layer, (mixer, (gamma, beta)) in enumerate(zip(qaoa.mixers, angles, strict=True)):
        builder = SymbolicBuilder(n, query.rzz)
        cost.write_direct(builder, qaoa.terms, {qubit: qubit for qubit in range(n)}, gamma)
        terms = bundles(builder.finish())
        # The gates of a cost are symmetric matrices, so in reverse they make the same diagonal.
        operations += [Bundle(one.items[::-1]) for one in terms[::-1]] if layer % 2 else terms
        hops = functools.partial(_hops, SymbolicBuilder(n, query.rzz), n, mixer, beta)
        if mixer.reflects:
            operations += on_each_group(beta)
        elif merged is None:
            operations += bundles(hops({}))
        else:
            fitting = Candidate.deferred("direct", n, functools.partial(hops, merged[layer]))
            operations.append(_planner(functools.partial(_only, fitting), on_zeros=False))
    return Program(n, operations, sum(phases))


def _offer(state: DickeMap, beta: Angle | None) -> Offer:
    if beta is None:
        return functools.partial(dicke_candidates, state)
    return functools.partial(reflection_candidates, state, -beta)


def _only(candidate: Candidate, _: Query) -> list[Candidate]:
    return [candidate]


def _planner(offer: Offer, on_zeros: bool) -> Planner:
    router = functools.partial(routed, on_zeros=on_zeros)
    return functools.partial(choose, offer, router=router, must_fit=True)


def _merged_with_hops(
    qaoa: Qaoa, angles: Angles, route: Route, workload: Workload
) -> tuple[Route, Merged]:
    """Take the terms out of a route that a hop on the same pair can do for one more gate.

    Terms commute. So one can wait for the mixer after it, if that hop is the first on both of its
    qubits; or go to the mixer before it, if that hop is the last. A term that has a swap stays.
    """
    merged: list[dict[Hop, Angle]] = [{} for _ in angles]
    if qaoa.mixers[0].aligned_to is not None or any(len(qubits) > 2 for qubits in qaoa.terms):
        return route, merged
    ends = [(_leading(mixer.hops), _leading(mixer.hops[::-1])) for mixer in qaoa.mixers]
    steps = []
    for step in route.steps:
        if step.gate is not None and not step.swaps:
            # The state is the first operation on all qubits, and each mixer is another.
            layer, pair = workload.gates[step.gate].section - 1, ordered(*step.qubits)
            after, before = ends[layer][0], ends[layer - 1][1] if layer else {}
            if hop := after.get(pair) or before.get(pair):
                merged[layer - (pair not in after)][hop] = 2 * qaoa.terms[pair] * angles[layer][0]
                continue
        steps.append(step)
    return Route(route.start, tuple(steps)), merged


def _leading(hops: Sequence[Hop]) -> dict[Pair, Hop]:
    """Return the hops that are the first on both of their qubits, by their pairs."""
    first = {qubit: hop for hop in reversed(hops) for qubit in hop}
    return {ordered(*hop): hop for hop in hops if first[hop[0]] == first[hop[1]]}


def _hops(
    builder: SymbolicBuilder, n: int, mixer: Mixer, beta: Angle, merged: Mapping[Hop, Angle]
) -> QuantumCircuit:
    """Return a mixer's hops, some of them with a term of the cost."""
    with frame_of(builder, mixer, range(n)):
        for hop in mixer.hops:
            if hop not in merged:
                write_hop(builder, mixer, hop, hop, beta)
                continue
            # On turned wires the term is YY.
            open_pair(builder, *hop, beta)
            close_pair_with_yy(builder, *hop, merged[hop])
    return builder.finish()
