"""Reads device names as people type them: line, Grid:3x4, fez, ibm_fez, FakeFez."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from qiskit.providers import BackendV2
from qiskit.transpiler import CouplingMap

from .._checks import import_extra

MAX_GRID_QUBITS = 10_000
"""Qiskit's routing keeps a table of all distances, which at this size takes 800 MB."""


def _square_grid(n: int) -> CouplingMap:
    columns = math.isqrt(n) + (math.isqrt(n) ** 2 < n or n == 1)
    return CouplingMap.from_grid(-(-n // columns), columns)


def device_maker(name: str) -> Callable[[int], BackendV2 | CouplingMap] | None:
    """Check a name, and return the maker of its device for n qubits; ``None`` is all-to-all."""
    plain = re.sub(r"[\s_-]", "", name.lower())
    if plain in ("all", "alltoall", "full"):
        return None
    if plain in ("line", "linear"):
        return lambda n: CouplingMap.from_line(max(n, 2))
    if plain == "ring":
        return lambda n: CouplingMap.from_ring(max(n, 3))
    if plain == "grid":
        return _square_grid
    if size := re.fullmatch(r"(?:grid[:=]?)?([1-9]\d{0,8})[x×*]([1-9]\d{0,8})", plain):
        rows, columns = map(int, size.groups())
        if rows * columns > MAX_GRID_QUBITS:
            raise ValueError(
                f"{name!r} has {rows * columns:,} qubits; the limit is {MAX_GRID_QUBITS:,}"
            )
        return lambda n: CouplingMap.from_grid(rows, columns)
    if plain.startswith("grid"):
        raise ValueError(f"a grid is written grid:ROWSxCOLUMNS, got {name!r}")
    provider = import_extra("qiskit_ibm_runtime.fake_provider", "ibm")
    for attribute, backend in vars(provider).items():
        city = re.escape(attribute[4:].removesuffix("V2").lower())
        is_backend = isinstance(backend, type) and issubclass(backend, BackendV2)
        if is_backend and re.fullmatch(f"(fake|ibmq?)?{city}(v2)?", plain):
            return lambda n: backend()
    raise ValueError(
        f"unknown device {name!r}; use all-to-all, line, ring, grid, grid:ROWSxCOLUMNS or the name "
        "of an IBM device, such as fez"
    )
