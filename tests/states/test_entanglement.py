import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector, entropy, partial_trace

from qiskit_dicke import (
    dicke_entropy,
    dicke_schmidt_coefficients,
    spin_dicke_entropy,
    spin_dicke_schmidt_coefficients,
)
from tests.qudit_references import on_qudits, qudit_state, spin_state


def qiskit_entropy(terms, d, sites, base=2):
    n = len(next(iter(terms)))
    state = Statevector(on_qudits(terms, d), dims=(d,) * n)
    return entropy(partial_trace(state, list(sites)), base=base)


@pytest.mark.parametrize("q", [1, 2, 0.6, -1, 1.2 - 0.9j, 1 + 1e-12])
@pytest.mark.parametrize("counts", [(4, 2), (1, 5), (1, 2, 1), (3, 0, 2), (2, 1, 2), (1, 1, 0, 2)])
def test_entropy_matches_qiskit(counts, q):
    terms = qudit_state(counts, q)
    for cut in range(1, sum(counts)):
        expected = qiskit_entropy(terms, len(counts), range(cut))
        assert dicke_entropy(counts, cut, q=q) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(("n", "spin"), [(5, 0.5), (4, 1), (3, 1.5), (3, 2)])
def test_spin_entropy_matches_qiskit(n, spin):
    d = round(2 * spin) + 1
    for k in range(n * (d - 1) + 1):
        for cut in range(1, n):
            expected = qiskit_entropy(spin_state(n, k, spin), d, range(cut), base=d)
            assert spin_dicke_entropy(n, k, spin, cut, base=d) == pytest.approx(expected, abs=1e-10)


def test_undeformed_entropy_holds_for_scattered_sites():
    expected = qiskit_entropy(qudit_state((2, 2, 1)), 3, [1, 3])
    assert dicke_entropy((2, 2, 1), 2) == pytest.approx(expected)


@given(
    st.lists(st.integers(0, 2), min_size=2, max_size=3).filter(any), st.floats(0.3, 3), st.data()
)
def test_coefficients_rebuild_the_state(counts, q, data):
    cut = data.draw(st.integers(0, sum(counts)))
    rebuilt = {
        low_word + high_word: coefficient * low_value * high_value
        for low, coefficient in dicke_schmidt_coefficients(counts, cut, q=q).items()
        for low_word, low_value in qudit_state(low, q).items()
        for high_word, high_value in qudit_state(np.subtract(counts, low), q).items()
    }
    assert rebuilt == pytest.approx(qudit_state(counts, q))


@pytest.mark.parametrize("cut", range(5))
def test_spin_coefficients_rebuild_the_state(cut):
    rebuilt = {
        low_word + high_word: coefficient * low_value * high_value
        for j, coefficient in spin_dicke_schmidt_coefficients(4, 5, 1.5, cut).items()
        for low_word, low_value in spin_state(cut, j, 1.5).items()
        for high_word, high_value in spin_state(4 - cut, 5 - j, 1.5).items()
    }
    assert rebuilt == pytest.approx(spin_state(4, 5, 1.5))


@pytest.mark.parametrize("q", [1.05, 10, 1e300])
def test_symmetries_of_a_large_deformed_state(q):
    counts = (26, 16, 9, 1)
    for cut in (1, 10, 26, 45):
        value = dicke_entropy(counts, cut, q=q)
        assert dicke_entropy(counts, 52 - cut, q=1 / q) == pytest.approx(value, abs=1e-12)
        assert dicke_entropy(counts[::-1], 52 - cut, q=q) == pytest.approx(value, abs=1e-12)


def test_large_states_approach_the_gaussian_entropy():
    n, k, cut = 10**6, 4 * 10**5, 3 * 10**5
    for top in (1, 3):
        variance = k * (top * n - k) * cut * (n - cut) / (top * n**3)
        gaussian = math.log2(2 * math.pi * math.e * variance) / 2
        assert spin_dicke_entropy(n, k, top / 2, cut) == pytest.approx(gaussian, abs=1e-5)
    assert dicke_entropy((n - k, k), cut) == pytest.approx(spin_dicke_entropy(n, k, 0.5, cut))


def test_an_empty_side_has_no_entropy():
    assert dicke_entropy((2, 1, 1), 0) == dicke_entropy((2, 1, 1), 4, q=3) == 0
    assert spin_dicke_entropy(3, 2, 1, 3) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dicke_entropy((2, 2), 5), "cut must be at most"),
        (lambda: dicke_entropy((2, 2), -1), "cut must be at least"),
        (lambda: dicke_entropy((2, -2), 1), r"counts\[1\]"),
        (lambda: dicke_entropy((2, 2), 1, q=0), "q must not be 0"),
        (lambda: dicke_entropy((2, 2), 1, base=1), "base"),
        (lambda: dicke_entropy((10**10, 2), 1), "limit"),
        (lambda: dicke_schmidt_coefficients((3000,) * 4, 6000), "limit"),
        (lambda: spin_dicke_entropy(10**9, 10**9, 1, 10**8), "limit"),
        (lambda: spin_dicke_schmidt_coefficients(3, 7, 1, 1), "k must be at most"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_many_levels_up_to_the_limit():
    """Any one of the different letters may be on the first site."""
    assert dicke_entropy([1] * 1024, 1) == pytest.approx(10)
    assert dicke_schmidt_coefficients([1] * 30_000, 30_000) == {(1,) * 30_000: 1}
    with pytest.raises(ValueError, match="limit"):
        dicke_entropy([1] * 30_000, 1)
