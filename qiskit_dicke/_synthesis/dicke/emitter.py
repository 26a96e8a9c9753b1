"""What to synthesise, which codes and stored states can do it, and the one emitter."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
from qiskit import QuantumCircuit

from ..._planning.dicke.blocks import Block, Kind
from ..._planning.dicke.plan import Plan
from ..._states.dicke import Factors, join
from ..common.builder import CircuitBuilder
from ..common.fitting import FitError
from ..common.templates import stored
from .conversion import unary_to_binary
from .registers.base import RegisterCode, Table
from .registers.line_residue import LINE_WEIGHTS, LineResidueCode
from .registers.packed import PackedCode, StoredState
from .registers.residue import ResidueCode
from .registers.single import SingleCode
from .registers.unary import UnaryCode

# Fitting a step of four register bits takes some 15 ms, which adds up on longer walks.
_MAX_WIDE_FITS = 300
_RARE = 1e-30


class Task(NamedTuple):
    """All that a plan depends on, apart from the device and the objective.

    Attributes:
        n: The number of qubits.
        weight: The most ones that a register holds.
        from_input: The first ``weight`` qubits hold any number of ones, in unary.
        uniform: The weights are equal in size, so stored states apply.
        closed_form: Fitted blocks are ruled out.
        frugal: Only the count matters, so plans that are far deeper are worth costing too.
    """

    n: int
    weight: int
    from_input: bool
    uniform: bool
    closed_form: bool = False
    frugal: bool = False

    def codes(self, dense: bool) -> list[RegisterCode]:
        """Return the register codes worth planning with, on all-to-all coupling if ``dense``."""
        if self.weight <= 1:
            return [SingleCode()]
        codes: list[RegisterCode] = [UnaryCode(dense)]
        has_step = Kind("split", self.weight, 1, self.weight) in stored("blocks")
        if has_step and not self.closed_form and (self.weight < 8 or self.n <= _MAX_WIDE_FITS):
            codes += [PackedCode(dense, shallow) for shallow in (False, True)]
        if dense and not self.closed_form:
            codes.append(ResidueCode())
        elif self.frugal and self.weight in LINE_WEIGHTS and not self.closed_form:
            codes.append(LineResidueCode())
        return codes

    def stored_plans(self) -> Iterator[Plan]:
        """Yield the catalogue's circuits for this state, on qubits 0 … n−1."""
        kind = Kind("state", self.weight, self.n)
        if self.uniform and not self.from_input:
            for template in stored("catalogue").get(kind, ()):
                qubits = tuple(range(self.n))
                yield Plan.of("catalogue", StoredState(template), [Block(kind, qubits)], qubits)


@dataclass(frozen=True)
class DickeMap:
    """A Dicke state of k ones, or with ``from_input`` the unitary for up to k.

    The input is in unary, or if ``binary`` in binary.
    """

    k: int
    weights: Factors
    from_input: bool = False
    binary: bool = False

    @property
    def mirrored(self) -> bool:
        """Whether to place the zeros and flip every qubit, because the zeros are fewer."""
        return not self.from_input and 2 * self.k > len(self.weights.phases)

    @property
    def task(self) -> Task:
        """The planner's view of the request."""
        n = len(self.weights.phases)
        weight = n - self.k if self.mirrored else self.k
        return Task(n, weight, self.from_input, self.weights.uniform)

    def realise(self, planner: Callable[[Task], Plan]) -> tuple[Plan, QuantumCircuit]:
        """Plan and build the circuit. If a fit fails, plan again with closed-form blocks."""
        try:
            plan = planner(self.task)
            return plan, self.emit(plan)
        except FitError:
            plan = planner(self.task._replace(closed_form=True))
            return plan, self.emit(plan)

    def emit(self, plan: Plan) -> QuantumCircuit:
        """Build a plan's circuit on the gate's own qubits."""
        n = len(plan.qubits)
        blocks = plan.moved(range(n)).blocks
        log_sizes = -self.weights.log_sizes if self.mirrored else self.weights.log_sizes
        builder = CircuitBuilder(n)
        if self.binary and isinstance(plan.code, PackedCode):
            blocks = blocks[1:]
        elif self.binary:
            dense = isinstance(plan.code, UnaryCode) and plan.code.dense
            builder.compose(unary_to_binary(self.k, dense).inverse(), range(self.k))
        tables = _tables(blocks, log_sizes.tolist(), self.task.weight)
        if not self.weights.uniform:
            tables = _by_likelihood(blocks, tables, self.task)
        cast(RegisterCode, plan.code).write(builder, blocks, tables)
        for qubit, phase in enumerate(self.weights.phases.tolist()):
            if self.mirrored:
                builder.x(qubit)
            builder.p(math.remainder(phase, 2 * math.pi), qubit)
        return builder.finish()


def _tables(blocks: Sequence[Block], log_sizes: list[float], weight: int) -> list[Table]:
    """Return each block's amplitudes, by joining the parts again from the last block backwards."""
    norms = {qubit: np.array([0, 2 * log_size]) for qubit, log_size in enumerate(log_sizes)}
    tables = []
    for block in reversed(blocks):
        table = np.empty((0, 0))
        if block.parts:
            first, second = block.parts
            norms[first], table = join(norms[first], norms.pop(second), weight)
        tables.append(table)
    return tables[::-1]


def _by_likelihood(blocks: Sequence[Block], tables: list[Table], task: Task) -> list[Table]:
    """Scale each row by the amplitude of its input, so that a fit can neglect what never occurs."""
    first = np.ones(task.weight + 1) if task.from_input else np.eye(task.weight + 1)[-1]
    likelihoods: dict[int, Table] = {}
    scaled = []
    for block, table in zip(blocks, tables, strict=True):
        if block.parts:
            inputs = likelihoods.get(block.parts[0], first)[: len(table)]
            table = table * np.maximum(inputs, _RARE)[:, None]
            ones, kept = np.indices(table.shape)
            for part, held in zip(block.parts, (kept, np.maximum(ones - kept, 0)), strict=True):
                squares = np.bincount(held.ravel(), table.ravel() ** 2, task.weight + 1)
                likelihoods[part] = np.sqrt(squares)
        scaled.append(table)
    return scaled
