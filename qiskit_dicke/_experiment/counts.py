"""Reads measured counts in the forms that Qiskit gives them, and averages scores over them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit.primitives import BitArray, PubResult
from qiskit.result import Result

from .._checks import check_real

REGISTER = "meas"

Counts = Mapping[str, float]
"""The number of shots of each bitstring."""


class Mean(NamedTuple):
    """An estimate, and its standard error."""

    value: float
    error: float


def read_counts(results: Any, circuits: int, width: int) -> list[Counts]:
    """Return the counts of so many circuits, each of ``width`` bits."""
    if isinstance(results, Result):
        results = results.get_counts()
    if isinstance(results, Mapping | BitArray | PubResult):
        results = [results]
    if isinstance(results, str) or not isinstance(results, Iterable):
        raise TypeError(
            f"results must be a list of counts or a Sampler's result, got {results!r:.60}; "
            "for a job, call its result()"
        )
    if len(listed := list(results)) != circuits:
        raise ValueError(f"the experiment has {circuits} circuits, but got counts of {len(listed)}")
    return [_read_one(one, f"circuit {index}", width) for index, one in enumerate(listed)]


def _read_one(result: Any, name: str, width: int) -> Counts:
    if isinstance(result, PubResult):
        result = result.data[REGISTER] if REGISTER in result.data else result.join_data()
    if isinstance(result, BitArray):
        result = result.get_counts()
    if not isinstance(result, Mapping):
        raise TypeError(f"the counts of {name} must map bitstrings to shots, got {result!r:.60}")
    counts: Counter[str] = Counter()
    for key, shots in result.items():
        # A preparation's own registers stand to the right of ours.
        bits = key.partition(" ")[0] if isinstance(key, str) else None
        if bits is None or len(bits) != width or set(bits) - {"0", "1"}:
            raise ValueError(f"the counts of {name} must have strings of {width} bits, got {key!r}")
        if check_real(f"a count of {name}", shots) < 0:
            raise ValueError(f"a count of {name} is negative: {shots}")
        counts[bits] += shots
    if (total := sum(counts.values())) < 2:
        raise ValueError(
            f"{name} has {total:g} shots; give at least 2, as counts and not as shares"
        )
    return counts


def mean_score(results: Sequence[Counts], scores: Iterable[NDArray[np.float64]]) -> Mean:
    """Return the sum over the circuits of the mean score, given that of each number of ones."""
    value = variance = 0.0
    for counts, score in zip(results, scores, strict=True):
        ones = [bits.count("1") for bits in counts]
        histogram = np.bincount(ones, [*counts.values()], len(score))
        shots = histogram.sum()
        mean = histogram @ score / shots
        value += mean
        variance += histogram @ (score - mean) ** 2 / (shots * (shots - 1))
    return Mean(float(value), math.sqrt(variance))
