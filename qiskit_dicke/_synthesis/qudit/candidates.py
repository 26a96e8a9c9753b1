"""Which construction prepares a qudit or spin-s Dicke state on qubits, and at about what cost."""

from __future__ import annotations

import functools
import math
from dataclasses import replace

from qiskit.circuit import QuantumCircuit

from ..._planning.candidate import Candidate, Query
from ..._planning.choice import choose
from ..._states.qudit import QuditDicke
from ..._states.qudit_register import QuditState, site_width
from ..._states.spin import SpinDicke
from ..common.builder import CircuitBuilder
from ..dicke.candidates import dicke_candidates
from ..dicke.emitter import dicke_map
from ..spin.pairs import spin_one_candidates
from ..spin.walk import spin_walk_cost, synth_spin_walk
from .layers import DickeFactory, qudit_layers_cost, synth_qudit_layers
from .lowering import lowered_cost, synth_qudit_lowered
from .native import qudit_steps
from .prefixes import synth_qudit_prefixes

# The network over prefixes grows with the number of words, and loses beyond these sizes.
_MAX_PREFIX_SITES = 4
_MAX_PREFIX_GATES = 200


def qudit_rotations(state: QuditDicke) -> int:
    """Return the number of two-level rotations in the native circuit of one state."""
    counts = [count for count in state.counts if count]
    vectors = math.prod(count + 1 for count in counts)
    # Each count vector but zero takes one rotation less than it has occupied levels.
    return sum(vectors // (count + 1) * count for count in counts) - (vectors - 1)


def spin_rotations(state: SpinDicke) -> int:
    """Return a bound on the number of two-level rotations in the native circuit of one state."""
    k = state.lighter().k
    return (state.n - 1) * min(k, state.top * (state.n - 2) + 1) * min(k, state.top)


def qudit_dicke_cost(state: QuditDicke) -> int:
    """Estimate the CX count of :func:`synth_qudit_dicke`."""
    return min(qudit_layers_cost(state), lowered_cost(state.d, qudit_rotations(state)))


def spin_dicke_cost(state: SpinDicke) -> int:
    """Estimate the CX count of a spin-s Dicke state."""
    single = _as_qudit_dicke(state)
    return spin_walk_cost(state) if single is None else qudit_layers_cost(single)


def qudit_candidates(state: QuditDicke, query: Query) -> list[Candidate]:
    """Return the circuits of a qudit Dicke state."""
    if state.d == 2:
        return dicke_candidates(dicke_map(state.n, state.counts[1], state.q), query)
    unplaced = replace(query, graph=None, pinned=None, line=not query.dense)

    def dicke(n: int, k: int) -> QuantumCircuit:
        offer = functools.partial(dicke_candidates, dicke_map(n, k, state.q))
        return choose(offer, unplaced).circuit

    width = state.n * site_width(state.d)
    return [Candidate("layers", width, lambda: synth_qudit_dicke(state, dicke))]


def spin_candidates(state: SpinDicke, query: Query) -> list[Candidate]:
    """Return the circuits of a spin-s Dicke state."""
    if (single := _as_qudit_dicke(state)) is not None:
        return qudit_candidates(single, query)
    if state.top == 2 and state.n > 3:
        return spin_one_candidates(dicke_map(2 * state.n, state.k), query)
    width = state.n * site_width(state.d)
    return [Candidate("walk", width, lambda: _or_prefixes(state, synth_spin_walk(state)))]


def synth_qudit_dicke(state: QuditDicke, dicke: DickeFactory) -> QuantumCircuit:
    """Prepare a qudit Dicke state from |0…0⟩."""
    if sum(map(bool, state.counts)) <= 2:
        return synth_qudit_layers(state, dicke)
    if qudit_dicke_cost(state) == qudit_layers_cost(state):
        return _or_prefixes(state, synth_qudit_layers(state, dicke))
    # With q ≠ 1 and most sites in a middle level, only the papers' circuit is linear in n.
    width = site_width(state.d)
    builder = CircuitBuilder(state.n * width)
    for site, level in enumerate(state.reference()):
        for bit in range(width):
            if level >> bit & 1:
                builder.x(site * width + bit)
    lowered = synth_qudit_lowered(state.n, state.d, qudit_steps([state]))
    builder.compose(lowered, range(lowered.num_qubits))
    return builder.finish()


def _as_qudit_dicke(state: SpinDicke) -> QuditDicke | None:
    """Return the same state as a qudit Dicke state, if all its words have the same counts."""
    if min(state.top, state.n, state.lighter().k) > 1:
        return None
    full, left = divmod(state.k, state.top)
    counts = [0] * state.d
    counts[state.top] = full
    counts[left] += bool(left)
    counts[0] = state.n - sum(counts)
    return QuditDicke(tuple(counts))


def _or_prefixes(state: QuditState, circuit: QuantumCircuit) -> QuantumCircuit:
    """Return ``circuit``, unless the state is small and a network over its prefixes is cheaper."""
    if state.n > _MAX_PREFIX_SITES or circuit.num_qubits > 62:
        return circuit
    if circuit.num_nonlocal_gates() > _MAX_PREFIX_GATES:
        return circuit
    networks = [synth_qudit_prefixes(state, by_plane=by_plane) for by_plane in (True, False)]
    return min([circuit, *networks], key=QuantumCircuit.num_nonlocal_gates)
