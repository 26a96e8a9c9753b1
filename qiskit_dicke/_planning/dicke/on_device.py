"""The candidate plans on a coupling graph: paths, grown trees, combs and stored states."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence

from ..._synthesis.dicke.emitter import Task
from ..._synthesis.dicke.methods import grid_plans, line_plans
from ..._synthesis.dicke.registers.base import RegisterCode
from ..graph import Graph
from .comb import snake
from .growth import grown_shapes
from .plan import Plan, shape_plans

# The number of grown trees falls with their size, so that planning takes a roughly fixed time.
_EFFORT = 16_000
_FEWEST_ATTEMPTS, _MOST_ATTEMPTS = 12, 240


@functools.lru_cache(maxsize=32)
def ranked_plans(
    task: Task,
    graph: Graph,
    optimize: str,
    method: str | None = None,
    input_sites: tuple[int, ...] = (),
) -> list[Plan]:
    """Return plans that use only the graph's edges, the best first. There may be none.

    ``method`` may restrict them to ``"line"`` or ``"grid"``. ``input_sites`` fixes the vertices of
    the input.
    """
    task, graph = task._replace(frugal=optimize == "count"), graph.largest_component()
    if len(graph) < task.n or not set(input_sites) <= set(graph.vertices):
        return []
    plans = [] if method == "grid" else [*_path_plans(task, graph)]
    if method != "line":
        plans += _comb_plans(task, graph)
    if method is None and task.weight:
        plans += _stored_plans(task, graph)
        plans += _grown_plans(task, graph, plans, input_sites)
    plans = [plan for plan in plans if plan.qubits[: len(input_sites)] == input_sites]
    if set(graph.edges.values()) == {1} and not any(graph.vertices.values()):
        return sorted(plans, key=lambda plan: plan.score(optimize))
    return sorted(
        plans, key=lambda plan: plan.score(optimize, graph.error_of(plan.couplers, plan.qubits))
    )


def _path_plans(task: Task, graph: Graph) -> Iterator[Plan]:
    rows = graph.rectangle()
    steps = [(qubit, qubit + 1) for qubit in range(task.n - 1)]
    paths = [*graph.placements(task.n, steps)]
    if rows and not paths:
        paths.append(snake(rows)[: task.n])
    for path in paths:
        yield from line_plans(task, path)


def _comb_plans(task: Task, graph: Graph) -> Iterator[Plan]:
    """Yield combs on the squarest rectangle that fits, at its place of least error."""
    rows = graph.rectangle()
    if rows is None:
        return
    columns = min(len(rows[0]), max(math.isqrt(task.n - 1) + 1, -(-task.n // len(rows))))
    height = -(-task.n // columns)
    errors = {v: e + min(graph.neighbours[v].values()) for v, e in graph.vertex_items}
    windows = (
        [row[left : left + columns] for row in rows[top : top + height]]
        for top in range(len(rows) - height + 1)
        for left in range(len(rows[0]) - columns + 1)
    )
    window = min(windows, key=lambda part: sum(errors[v] for row in part for v in row))
    yield from grid_plans(task, window)
    if task.from_input:
        yield from grid_plans(task, list(zip(*window, strict=True)))


def _stored_plans(task: Task, graph: Graph) -> Iterator[Plan]:
    for plan in task.stored_plans():
        yield from map(plan.moved, graph.placements(task.n, plan.couplers))


def _grown_plans(
    task: Task, graph: Graph, known: Sequence[Plan], input_sites: tuple[int, ...]
) -> list[Plan]:
    if any(b not in graph.neighbours[a] for a, b in itertools.pairwise(input_sites)):
        return []
    fallback = any(plan.qubits[: len(input_sites)] == input_sites for plan in known)
    by_width: dict[int, list[RegisterCode]] = {}
    for code in task._replace(frugal=False).codes(dense=False):
        # At equal width the packed code is the cheaper one in every block.
        if code.name == "packed":
            same = by_width.get(code.width(task.weight), [])
            by_width[code.width(task.weight)] = [c for c in same if c.name == "packed"]
        by_width.setdefault(code.width(task.weight), []).append(code)
    attempts = min(max(_EFFORT // (task.n * task.weight), _FEWEST_ATTEMPTS), _MOST_ATTEMPTS)
    plans: list[Plan] = []
    for codes in by_width.values():
        pace = codes[-1].pace(task.weight)
        # A split at best halves the walk that is left, so it may never pay for itself.
        pays = pace.split < pace.step * task.n / (2 if task.from_input else 4)
        if pays or not fallback or task.n < len(graph) / 2:
            tries = attempts if fallback else max(attempts, _MOST_ATTEMPTS // 4)
            tries = tries if pays or not fallback else _FEWEST_ATTEMPTS
            input_width = task.weight * task.from_input
            splits = task.n // pace.width * pays
            shapes = [*grown_shapes(graph, task.n, pace, tries, splits, input_width, input_sites)]
            for code in codes:
                plans += shape_plans("tree", code, shapes, task.weight)
    return plans
