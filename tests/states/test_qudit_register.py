import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_dicke import qudit_levels
from tests.qudit_references import index_of, width


@given(st.integers(2, 20), st.data())
def test_levels_undo_the_encoding(d, data):
    word = tuple(data.draw(st.lists(st.integers(0, d - 1), min_size=1, max_size=40)))
    bitstring = format(index_of(word, 2 ** width(d)), f"0{len(word) * width(d)}b")
    assert qudit_levels(bitstring, d) == word


def test_counts_keep_their_values():
    assert qudit_levels({"10 01": 3, "1001": 4, "0010": 0.5}, 3) == {(1, 2): 7, (2, 0): 0.5}


def test_levels_past_the_last_are_refused_or_discarded():
    counts = {"1100": 1, "0100": 9}
    with pytest.raises(ValueError, match=r"site 1 was measured in level 3.*discard_invalid"):
        qudit_levels(counts, 3)
    assert qudit_levels(counts, 3, discard_invalid=True) == {(0, 1): 9}


@pytest.mark.parametrize(
    ("measured", "d", "error", "message"),
    [
        ("101", 3, ValueError, "2 bits per site"),
        ("11", 3, ValueError, "level 3"),
        ("0x3", 3, ValueError, "0 and 1"),
        ("", 3, ValueError, "0 and 1"),
        ("01", 1, ValueError, "d must be at least 2"),
        (5, 3, TypeError, "bitstring"),
        ({5: 1}, 3, TypeError, "bitstring"),
    ],
)
def test_bad_arguments(measured, d, error, message):
    with pytest.raises(error, match=message):
        qudit_levels(measured, d)
