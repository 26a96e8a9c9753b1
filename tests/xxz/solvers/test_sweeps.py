import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_dicke import XXZChain
from qiskit_dicke._states.mps import MatrixProductState, product
from qiskit_dicke._xxz.solvers.dmrg import _operator
from qiskit_dicke._xxz.solvers.sweeps import Sweeper, variance
from tests.bethe_references import indices


@settings(max_examples=15)
@given(st.integers(3, 7), st.integers(0, 2**32), st.booleans())
def test_energy_and_variance_are_those_of_the_state_after_any_sweep(length, seed, is_ring):
    generator = np.random.default_rng(seed)
    delta, left, right = generator.normal(size=3)
    ends = {"twist": left} if is_ring else {"boundary": "open", "h_left": left, "h_right": right}
    chain, k = XXZChain(length, delta, **ends), int(generator.integers(1, length))
    operator, matrix = _operator(chain._model, 1), chain.hamiltonian().to_matrix()
    # The operator has no constant, and so no trace.
    matrix -= np.trace(matrix) / len(matrix) * np.eye(len(matrix))
    string = (generator.permutation(length) < k).astype(int)
    start = MatrixProductState.from_arrays([np.eye(2)[bit].reshape(1, 2, 1) for bit in string])
    sweeper = Sweeper(operator, start)
    for width in (2, 3, 8):
        energy = sweeper.sweep(width, least=1e-9)
        vector = product(sweeper.arrays()).ravel()
        assert np.linalg.norm(vector[indices(length, k)]) == pytest.approx(1, abs=1e-12)
        assert energy == pytest.approx(np.vdot(vector, matrix @ vector).real, abs=1e-10)
        spread = np.linalg.norm(matrix @ vector - energy * vector) ** 2
        assert variance(operator, sweeper.arrays()) == pytest.approx(spread, abs=1e-10)


def test_a_run_that_keeps_away_from_the_lowest_states_finds_the_next():
    chain, strings = XXZChain(8, -0.7, boundary="open", h_left=0.3), indices(8, 3)
    matrix = chain.hamiltonian().to_matrix()
    levels = np.linalg.eigvalsh(matrix[np.ix_(strings, strings)]) - matrix.trace().real / 2**8
    sites = [np.eye(2)[bit].reshape(1, 2, 1) for bit in (0, 1, 0, 0, 1, 0, 1, 0)]
    below = []
    for level in levels[:3]:
        sweeper = Sweeper(
            _operator(chain._model, 1), MatrixProductState.from_arrays(sites), below, 9
        )
        energies = [sweeper.sweep(16, least=1e-9) for _ in range(12)]
        assert energies[-1] == pytest.approx(level, abs=1e-8)
        below.append(sweeper.arrays())
