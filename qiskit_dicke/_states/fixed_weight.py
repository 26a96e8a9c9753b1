"""A state of fixed Hamming weight, as its non-zero amplitudes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit.quantum_info import Statevector

from .._checks import check_statevector_width, check_vector, normalised

MAX_AMPLITUDES = 20_000
"""The most non-zero amplitudes. The classical work grows with the cube of their number."""


class SparseState(NamedTuple):
    """Normalised amplitudes, and for each a row of ``strings`` with qubit j in column j."""

    strings: NDArray[np.bool_]
    amplitudes: NDArray[np.complex128]

    @classmethod
    def of(cls, strings: NDArray[np.bool_], amplitudes: NDArray[np.complex128]) -> SparseState:
        """Normalise, drop the zeros, and sort by basis index."""
        amplitudes = normalised("amplitudes", amplitudes)
        order = np.lexsort(strings.T)
        order = order[amplitudes[order] != 0]
        return cls(strings[order], amplitudes[order])

    @property
    def n(self) -> int:
        """The number of qubits."""
        return int(self.strings.shape[1])

    @property
    def k(self) -> int:
        """The number of ones."""
        return int(self.strings[0].sum())

    def vector(self) -> NDArray[np.complex128]:
        """Return all 2ⁿ amplitudes."""
        check_statevector_width(self.n)
        vector = np.zeros(2**self.n, dtype=np.complex128)
        vector[self.strings @ (1 << np.arange(self.n))] = self.amplitudes
        return vector


def _check_count(count: int) -> None:
    if count > MAX_AMPLITUDES:
        raise ValueError(f"{count:,} amplitudes are non-zero; the limit is {MAX_AMPLITUDES:,}")


def _from_mapping(n: int, k: int, amplitudes: Mapping[Any, Any]) -> SparseState:
    for bitstring in amplitudes:
        if not isinstance(bitstring, str) or set(bitstring) - {"0", "1"}:
            raise ValueError(f"keys of amplitudes must be strings of 0 and 1, got {bitstring!r}")
        if len(bitstring) != n:
            raise ValueError(f"bitstring {bitstring!r} has length {len(bitstring)}, not n={n}")
    values = check_vector("amplitudes", list(amplitudes.values()))
    _check_count(int(np.count_nonzero(values)))
    for bitstring in amplitudes:
        if bitstring.count("1") != k:
            raise ValueError(
                f"bitstring {bitstring!r} has weight {bitstring.count('1')}, not k={k}"
            )
    strings = [[bit == "1" for bit in reversed(bitstring)] for bitstring in amplitudes]
    return SparseState.of(np.array(strings, dtype=bool).reshape(-1, n), values)


def read_amplitudes(n: int, k: int, amplitudes: Any) -> SparseState:
    """Check and read the forms of ``amplitudes`` that :class:`FixedWeightStatePrep` accepts."""
    if isinstance(amplitudes, Statevector):
        if amplitudes.num_qubits != n:
            raise ValueError(f"the Statevector has {amplitudes.num_qubits} qubits, not n={n}")
        data = check_vector("amplitudes", amplitudes.data)
        # A simulated state has rounding errors outside its weight.
        kept = np.flatnonzero(np.abs(data) > 1e-14 * np.abs(data).max()).tolist()
        amplitudes = {f"{index:0{n}b}": data[index] for index in kept}
    if isinstance(amplitudes, Mapping):
        return _from_mapping(n, k, amplitudes)
    values = check_vector("amplitudes", amplitudes)
    if len(values) != math.comb(n, k):
        raise ValueError(
            f"amplitudes must hold C({n},{k}) = {math.comb(n, k):,} numbers, got {len(values):,}; "
            "for a sparse state, pass a mapping from bitstring to amplitude"
        )
    used = values != 0
    _check_count(int(used.sum()))
    strings = np.zeros((used.sum(), n), dtype=bool)
    # Choosing qubits from the highest downwards visits the strings in descending order.
    chosen = itertools.compress(itertools.combinations(range(n - 1, -1, -1), k), used[::-1])
    for row, ones in zip(strings[::-1], chosen, strict=True):
        row[list(ones)] = True
    return SparseState.of(strings, values[used])
