import itertools
import math

import pytest

from qiskit_dicke import spin_dicke_expansion
from tests.qudit_references import qudit_state, spin_state


def test_worked_expansion():
    expected = {(1, 2, 0): 2 / math.sqrt(5), (2, 0, 1): 1 / math.sqrt(5)}
    assert spin_dicke_expansion(3, 2, 1) == pytest.approx(expected)


@pytest.mark.parametrize("spin", [0.5, 1, 1.5, 2])
@pytest.mark.parametrize("n", [1, 2, 4])
def test_expansion_rebuilds_the_state(n, spin):
    for k in range(round(2 * spin * n) + 1):
        rebuilt = {
            word: coefficient * value
            for counts, coefficient in spin_dicke_expansion(n, k, spin).items()
            for word, value in qudit_state(counts).items()
        }
        assert rebuilt == pytest.approx(spin_state(n, k, spin))


def test_large_expansion_matches_integer_arithmetic():
    expansion = spin_dicke_expansion(600, 500, 1)
    assert len(expansion) == 251
    for (_, ones, twos), coefficient in expansion.items():
        ways = math.comb(600, twos) * math.comb(600 - twos, ones) * 2**ones
        assert coefficient**2 == pytest.approx(ways / math.comb(1200, 500), rel=1e-9, abs=0)


def test_too_long_an_expansion_is_refused():
    with pytest.raises(ValueError, match="limit"):
        spin_dicke_expansion(100, 5000, 500)


@pytest.mark.parametrize(("n", "k", "spin"), [(9, 9, 1), (7, 10, 1.5), (3, 14, 4), (12, 40, 2)])
def test_the_limit_of_an_expansion_is_exact(n, k, spin, monkeypatch):
    levels = int(2 * spin + 1)
    words = itertools.combinations_with_replacement(range(levels), n)
    terms = sum(sum(word) == k for word in words)
    monkeypatch.setattr("qiskit_dicke._states.spin.MAX_EXPANSION_ENTRIES", terms * levels)
    assert len(spin_dicke_expansion(n, k, spin)) == terms
    monkeypatch.setattr("qiskit_dicke._states.spin.MAX_EXPANSION_ENTRIES", terms * levels - 1)
    with pytest.raises(ValueError, match="limit"):
        spin_dicke_expansion(n, k, spin)
