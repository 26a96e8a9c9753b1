import numpy as np
import pytest

from qiskit_dicke import XXZChain
from qiskit_dicke._xxz import state
from tests.bethe_references import bethe


@pytest.mark.parametrize("boundary", ["open", "periodic"])
@pytest.mark.parametrize("length", [5, 6, 9])
def test_bonds_that_hold_only_the_needed_sums_give_the_formula(boundary, length, monkeypatch):
    monkeypatch.setattr(state, "_MANY_ROOTS", 1)
    chain = XXZChain(length, 0.4, boundary=boundary)
    roots = np.random.default_rng(length).normal(size=(5, 2)) @ [1, 0.2j]
    found = state.bethe_mps(chain._model, roots)
    np.testing.assert_allclose(found.vector(), bethe(chain, roots), atol=1e-10)
    assert sum(found.widths()[2].values()) <= 4
