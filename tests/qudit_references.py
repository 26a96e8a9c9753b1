"""Qudit and spin-s Dicke states, straight from their definitions. Nothing here uses the package.

A state is a mapping from a word to its amplitude. A word lists the level of site 0 first.
"""

import cmath
import itertools
import math

import numpy as np


def count_vectors(n, d):
    return [c for c in itertools.product(range(n + 1), repeat=d) if sum(c) == n]


def arrangements(counts):
    if not any(counts):
        yield ()
    for level, count in enumerate(counts):
        if count:
            rest = (*counts[:level], count - 1, *counts[level + 1 :])
            yield from ((level, *word) for word in arrangements(rest))


def q_power(word, q):
    """Return q^(J/2 − inv), with the word read from the last site to site 0."""
    pairs = list(itertools.combinations(word[::-1], 2))
    exponent = sum(a != b for a, b in pairs) / 2 - sum(a > b for a, b in pairs)
    return cmath.exp(exponent * cmath.log(q))


def qudit_state(counts, q=1):
    terms = {word: q_power(word, q) for word in arrangements(tuple(counts))}
    norm = math.hypot(*map(abs, terms.values()))
    return {word: value / norm for word, value in terms.items()}


def spin_state(n, k, spin):
    """Apply the total lowering operator k times to the highest weight, and normalise."""
    top, terms = round(2 * spin), {(0,) * n: 1.0}
    for _ in range(k):
        lowered = {}
        for word, value in terms.items():
            for site, j in enumerate(word):
                if j < top:
                    new = (*word[:site], j + 1, *word[site + 1 :])
                    lowered[new] = lowered.get(new, 0) + value * math.sqrt((top - j) * (j + 1))
        norm = math.hypot(*lowered.values())
        terms = {word: value / norm for word, value in lowered.items()}
    return terms


def width(d):
    return math.ceil(math.log2(d))


def index_of(word, radix):
    return sum(level * radix**site for site, level in enumerate(word))


def on_qudits(terms, d):
    """Return the vector of d^n amplitudes, in which site 0 is the least significant."""
    vector = np.zeros(d ** len(next(iter(terms))), complex)
    for word, value in terms.items():
        vector[index_of(word, d)] = value
    return vector


def on_qubits(terms, d):
    return on_qudits(terms, 2 ** width(d))


def cirq_state(circuit, start=0):
    """Simulate a Cirq circuit, with the order of :func:`on_qudits`."""
    order = sorted(circuit.all_qubits(), reverse=True)
    return circuit.final_state_vector(initial_state=start, qubit_order=order, dtype=np.complex128)
