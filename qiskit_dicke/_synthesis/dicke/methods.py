"""The three Dicke constructions: line, tree and grid."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from ..._checks import (
    check_choice,
    check_gate_count,
    check_integer,
    check_q,
    check_size_and_weight,
    check_vector,
)
from ..._planning.dicke.comb import comb_shapes, snake
from ..._planning.dicke.plan import OBJECTIVES, Plan, fits, shape_plans
from ..._planning.dicke.shapes import Shape, halving_shapes, path_shapes, promising
from ..._states.dicke import Factors
from .emitter import DickeMap, Task
from .registers.single import SingleCode

METHODS = ("line", "tree", "grid")

# About so many cells of candidate shapes are costed exactly.
_SHAPE_EFFORT = 20_000


def line_plans(task: Task, path: Sequence[int], dense: bool = False) -> Iterator[Plan]:
    """Yield the plans that cover a path, with the gate's qubits in its order."""
    if task.weight == 0:
        yield Plan.of("line", SingleCode(), [], path)
        return
    for code in task.codes(dense):
        yield from shape_plans("line", code, path_shapes(path, task.from_input), task.weight, path)


def _branching_plans(
    construction: str, task: Task, dense: bool, shapes: Callable[[int], Iterable[Shape]]
) -> Iterator[Plan]:
    """Yield the plans of the more promising shapes, which depend on the register's width."""
    for code in task.codes(dense) if task.weight and task.n > task.weight else ():
        if code.name == "residue" or (pace := code.pace(task.weight)).split == math.inf:
            continue
        fitting = (shape for shape in shapes(pace.width) if fits(code, shape, task.weight))
        keep = max(2, _SHAPE_EFFORT // (task.n * task.weight))
        yield from shape_plans(construction, code, promising(fitting, pace, keep), task.weight)


def tree_plans(task: Task) -> Iterator[Plan]:
    """Yield the plans for all-to-all coupling."""
    yield from line_plans(task, range(task.n), dense=True)
    yield from _branching_plans(
        "tree",
        task,
        True,
        lambda width: halving_shapes(task.n, task.weight, width, task.from_input),
    )


def grid_plans(task: Task, rows: Sequence[Sequence[int]]) -> Iterator[Plan]:
    """Yield the plans on a rectangle of vertices, which may be a little larger than needed."""
    path = snake(rows)[: task.n]
    inputs = path[: task.weight * task.from_input]
    in_rows = tuple(dict.fromkeys([*inputs, *sorted(path)]))
    yield from (replace(plan, qubits=in_rows) for plan in line_plans(task, path))
    yield from _branching_plans(
        "grid", task, False, lambda width: comb_shapes(rows, task.n, width, task.from_input)
    )


def rectangle(n: int, columns: int | None = None) -> list[range]:
    """Return the fewest rows of vertices that hold n; by default they are nearly square."""
    columns = columns or math.isqrt(n - 1) + 1
    return [range(start, start + columns) for start in range(0, n, columns)]


@functools.lru_cache(maxsize=32)
def method_plan(task: Task, method: str, optimize: str, columns: int | None = None) -> Plan:
    """Return the best plan of one construction."""
    task = task._replace(frugal=optimize == "count")
    if method == "grid":
        plans = grid_plans(task, rectangle(task.n, columns))
    else:
        plans = line_plans(task, range(task.n)) if method == "line" else tree_plans(task)
    return min(plans, key=lambda plan: plan.score(optimize))


def synthesize(
    request: DickeMap, method: str, optimize: str = "balanced", columns: int | None = None
) -> QuantumCircuit:
    """Build a request by one construction."""
    check_choice("objective", optimize, OBJECTIVES)
    return request.realise(lambda task: method_plan(task, method, optimize, columns))[1]


def dicke_map(
    n: int, k: int, q: complex = 1, weights: ArrayLike | None = None, from_input: bool = False
) -> DickeMap:
    """Check the arguments of a Dicke state or unitary, and return its request."""
    n, k = check_size_and_weight(n, k)
    cells = k * (2 * n - k - 1) // 2 if from_input else k * (n - k)
    check_gate_count(f"a Dicke circuit with n={n} and k={k}", max(5 * cells, n))
    vector = None if weights is None else check_vector("weights", weights)
    if vector is not None and len(vector) != n:
        raise ValueError(f"weights must hold one number for each of {n} qubits, got {len(vector)}")
    if vector is not None and (used := int((vector != 0).sum())) < k:
        raise ValueError(f"weights must hold at least k={k} non-zero numbers, got {used}")
    return DickeMap(k, Factors.of(n, check_q(q), vector), from_input)


def synth_dicke_line(
    n: int, k: int, *, q: complex = 1, weights: ArrayLike | None = None, optimize: str = "balanced"
) -> QuantumCircuit:
    """Prepare D(n, k) from all zeros, with gates between consecutive qubits only.

    The circuit has O(nk) gates and depth O(n).

    Args:
        n: The number of qubits.
        k: The number of ones.
        q: The deformation, as for :class:`DickeGate`.
        weights: A weight for each qubit, as for :class:`DickeGate`.
        optimize: ``"count"``, ``"depth"`` or ``"balanced"``.
    """
    return synthesize(dicke_map(n, k, q, weights), "line", optimize)


def synth_dicke_tree(
    n: int, k: int, *, q: complex = 1, weights: ArrayLike | None = None, optimize: str = "balanced"
) -> QuantumCircuit:
    """Prepare D(n, k) from all zeros, for all-to-all coupling.

    The circuit has O(nk) gates. Its depth is O(k log(n/k)), unless ``optimize="count"`` gives that
    up for fewer gates. The arguments are those of :func:`synth_dicke_line`.
    """
    return synthesize(dicke_map(n, k, q, weights), "tree", optimize)


def _grid_size(rows: int, columns: int) -> int:
    return check_integer("rows", rows, 1) * check_integer("columns", columns, 1)


def synth_dicke_grid(
    rows: int,
    columns: int,
    k: int,
    *,
    q: complex = 1,
    weights: ArrayLike | None = None,
    optimize: str = "balanced",
) -> QuantumCircuit:
    """Prepare D(n, k) from all zeros on a grid of n = rows × columns qubits.

    Qubits are numbered row by row, as in ``CouplingMap.from_grid``, and only neighbours interact.
    The circuit has O(nk) gates. On a square grid its depth is O(√(nk)), unless
    ``optimize="count"`` gives that up. The other arguments are those of :func:`synth_dicke_line`.
    """
    request = dicke_map(_grid_size(rows, columns), k, q, weights)
    return synthesize(request, "grid", optimize, int(columns))


def synth_dicke_unitary_line(
    n: int, k: int, *, q: complex = 1, optimize: str = "balanced"
) -> QuantumCircuit:
    """Map ones on qubits 0 … ℓ−1 to D(n, ℓ) for every ℓ ≤ k, like :func:`synth_dicke_line`."""
    return synthesize(dicke_map(n, k, q, from_input=True), "line", optimize)


def synth_dicke_unitary_tree(
    n: int, k: int, *, q: complex = 1, optimize: str = "balanced"
) -> QuantumCircuit:
    """Map ones on qubits 0 … ℓ−1 to D(n, ℓ) for every ℓ ≤ k, like :func:`synth_dicke_tree`."""
    return synthesize(dicke_map(n, k, q, from_input=True), "tree", optimize)


def synth_dicke_unitary_grid(
    rows: int, columns: int, k: int, *, q: complex = 1, optimize: str = "balanced"
) -> QuantumCircuit:
    """Map ones on qubits 0 … ℓ−1 to D(n, ℓ) for every ℓ ≤ k, like :func:`synth_dicke_grid`.

    If k exceeds ``columns``, the input qubits snake through the first rows, and the others follow
    them row by row.
    """
    request = dicke_map(_grid_size(rows, columns), k, q, from_input=True)
    return synthesize(request, "grid", optimize, int(columns))
