"""What the estimator and the sampler share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit.primitives import PrimitiveJob, PrimitiveResult
from qiskit.primitives.containers.bindings_array import BindingsArray

from .._checks import check_integer
from .simulation import Simulation
from .space import Space

Seed = int | np.random.Generator | None


class Simulator:
    """Keeps the last circuit's space and its tables, since training runs one circuit many times."""

    def __init__(self, seed: Seed) -> None:
        if not (seed is None or isinstance(seed, np.random.Generator)):
            seed = check_integer("seed", seed)
        self._seed = seed
        self._space: Space | None = None

    @property
    def seed(self) -> Seed:
        """The seed. With a number, every run draws the same random numbers."""
        return self._seed

    def _space_of(self, simulation: Simulation) -> Space:
        space = self._space
        if space is None or space.groups != simulation.groups:
            space = self._space = Space(simulation.groups)
        return space

    def _submit(self, run_pub: Callable[..., Any], pubs: Sequence[Any]) -> PrimitiveJob:
        """Start a job. The circuits are read at once, so that ``run`` itself raises for them."""
        simulations = [Simulation(pub.circuit) for pub in pubs]
        generator = np.random.default_rng(self._seed)

        def work() -> PrimitiveResult:
            results = [run_pub(*both, generator) for both in zip(pubs, simulations, strict=True)]
            return PrimitiveResult(results, metadata={"version": 2})

        job = PrimitiveJob(work)
        job._submit()
        return job


def bound_values(bindings: BindingsArray, simulation: Simulation) -> NDArray[np.float64]:
    """Return the bindings as an array, whose last axis follows the circuit's parameters."""
    values = bindings.as_array(simulation.parameters)
    if not np.isfinite(values).all():
        raise ValueError("the parameter values must be finite, but they hold NaN or infinity")
    return values
