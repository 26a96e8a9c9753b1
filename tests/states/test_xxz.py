import itertools

import numpy as np
import pytest
import scipy.linalg

from qiskit_dicke import BetheStatePrep, XXZChain
from tests.bethe_references import indices, sector_hamiltonian

BOUNDARIES = {
    "periodic": {},
    "open": {"boundary": "open"},
    "fields": {"boundary": "open", "h_left": 0.1, "h_right": 0.3},
    "binding": {"boundary": "open", "h_left": -0.7, "h_right": 0.4},
}


def eigen_error(chain, roots):
    state = BetheStatePrep(chain, roots).statevector().data[indices(chain.length, len(roots))]
    image = sector_hamiltonian(chain, len(roots)) @ state
    return np.linalg.norm(image - chain.energy(roots) * state)


def assert_lowest(chain, m):
    roots = chain.ground_state_roots(m)
    lowest = scipy.linalg.eigvalsh(sector_hamiltonian(chain, m), subset_by_index=[0, 0])[0]
    assert chain.energy(roots) == pytest.approx(lowest, abs=1e-9)
    assert chain.residual(roots) < 1e-9
    assert eigen_error(chain, roots) < 1e-8
    return roots


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("length", [2, 3, 6])
def test_hamiltonian(length, boundary):
    chain = XXZChain(length, -0.7, **BOUNDARIES[boundary])
    matrix = chain.hamiltonian().to_matrix()
    for m in range(length + 1):
        block = matrix[np.ix_(indices(length, m), indices(length, m))]
        np.testing.assert_allclose(block, sector_hamiltonian(chain, m), atol=1e-12)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("delta", [-2, -1, -0.5, 0, 0.5, 0.9])
def test_ground_states_match_exact_diagonalisation(delta, boundary):
    for length in range(2, 13):
        for m in range(length // 2 + 1):
            assert_lowest(XXZChain(length, delta, **BOUNDARIES[boundary]), m)


@pytest.mark.parametrize(("length", "m", "delta"), [(6, 2, 1.5), (8, 3, 1.2), (9, 4, 1.05)])
def test_bound_states_of_the_ferromagnet(length, m, delta):
    assert np.abs(assert_lowest(XXZChain(length, delta), m).imag).max() > 0.1


@pytest.mark.parametrize("delta", [-30, -1, 0.999])
def test_long_periodic_chain(delta):
    chain = XXZChain(200, delta)
    roots = chain.ground_state_roots(100)
    assert chain.residual(roots) < 1e-9
    if delta == -1:
        # Hulthén's energy per site, with the leading correction of conformal field theory.
        assert chain.energy(roots) / 200 == pytest.approx(
            -2 * np.log(2) - np.pi**2 / 240_000, abs=1e-6
        )


@pytest.mark.parametrize(
    ("chain", "guess", "energy"),
    [
        (XXZChain(4, 0.5, **BOUNDARIES["fields"]), [0.682741, 1.38561], 0.080052),
        (XXZChain(6, 1.005), [0.0112138, 1.04159 - 0.7291j, 1.04159 + 0.7291j], 1.449806),
    ],
)
def test_examples_of_the_paper(chain, guess, energy):
    from qiskit.quantum_info import Statevector

    assert 1e-8 < chain.residual(guess) < 1e-2
    rough = Statevector(BetheStatePrep(chain, guess))
    assert rough.expectation_value(chain.hamiltonian()).real == pytest.approx(energy, abs=2e-6)
    roots = chain.refine_roots(guess)
    np.testing.assert_allclose(roots, guess, atol=1e-4)
    state = Statevector(BetheStatePrep(chain, roots)).data
    assert (
        np.linalg.norm(chain.hamiltonian().to_matrix() @ state - chain.energy(roots) * state) < 1e-8
    )


@pytest.mark.parametrize("boundary", ["periodic", "fields"])
def test_excited_states_are_different_eigenstates(boundary):
    chain, states = XXZChain(7, -0.4, **BOUNDARIES[boundary]), []
    labels = np.arange(-2.5, 4) if boundary == "periodic" else range(1, 8)
    for numbers in itertools.combinations(labels, 2):
        try:
            roots = chain.excited_state_roots(numbers)
        except ValueError as error:
            assert "do not stay real" in str(error)
            continue
        assert eigen_error(chain, roots) < 1e-8
        states.append(BetheStatePrep(chain, roots).statevector().data)
    assert len(states) >= 15
    np.testing.assert_allclose(
        np.conj(states) @ np.transpose(states), np.eye(len(states)), atol=1e-8
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: XXZChain(1, 0), "length must be at least 2"),
        (lambda: XXZChain(4, np.nan), "delta must be finite"),
        (lambda: XXZChain(4, 0, boundary="closed"), "unknown boundary"),
        (lambda: XXZChain(4, 0, h_left=1), 'need boundary="open"'),
        (lambda: XXZChain(10**6, 0), "limit is 10,000"),
        (lambda: XXZChain(6, 0).ground_state_roots(4), "at most half"),
        (lambda: XXZChain(6, 1).ground_state_roots(2), r"DickeGate\(6, 2\)"),
        (lambda: XXZChain(60, 1.5).ground_state_roots(20), "only in sectors of up to"),
        (lambda: XXZChain(6, 0.3).excited_state_roots([0, 1]), "half-odd"),
        (lambda: XXZChain(6, 0.3).excited_state_roots([1, 1, 2]), "different whole"),
        (lambda: XXZChain(6, 0.3).refine_roots([0.5, 0.5]), "repeated"),
        (lambda: XXZChain(6, 0.3, boundary="open").refine_roots([0.01]), "singular"),
        (lambda: XXZChain(6, 0.3).energy([1 + 1j]), "not real"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
