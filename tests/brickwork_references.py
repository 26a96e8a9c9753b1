"""Lowest states of spin chains, by diagonalising or by DMRG. Nothing here uses the package."""

import warnings

import numpy as np
from qiskit import transpile
from qiskit_aer import AerSimulator
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh

from tests.bethe_references import indices
from tests.simulation import BASIS, compact


def ground_state(n, k, delta, periodic=False):
    """Return the amplitudes for H = −Σ (XX + YY + Δ(ZZ − 1))/2, by ascending string of weight k."""
    strings = np.array(indices(n, k))
    rows, columns, values = [], [], []
    for site in range(n if periodic else n - 1):
        other = (site + 1) % n
        walls = np.flatnonzero((strings >> site ^ strings >> other) & 1)
        hopped = np.searchsorted(strings, strings[walls] ^ (1 << site | 1 << other))
        rows += [walls, walls]
        columns += [walls, hopped]
        values += [np.full(len(walls), float(delta)), np.full(len(walls), -1.0)]
    matrix = csr_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))))
    return np.abs(eigsh(matrix, 1, which="SA", v0=np.ones(len(strings)))[1][:, 0])


def heisenberg(length, delta=1.0, *, ring=False, fields=(0, 0), second=0.0, exchange=1.0):
    """Return the terms of J Σ SˣSˣ + SʸSʸ + Δ SᶻSᶻ, with end fields and second neighbours."""
    terms = [("Z", [0], fields[0] / 2), ("Z", [length - 1], fields[1] / 2)]
    for step, strength in ((1, exchange), (2, second)):
        for site in range(length if ring else length - step):
            pair = [site, (site + step) % length]
            terms += [(2 * p, pair, strength * (delta if p == "Z" else 1) / 4) for p in "XYZ"]
    return [term for term in terms if term[2]]


def by_tenpy(length, terms, width=64, sweeps=6):
    """Return TeNPy's lowest state at half filling for such terms.

    DMRG stays with the Néel state that it starts from, which is the one that the first term prefers
    if that is a field.
    """
    from tenpy.algorithms.dmrg import TwoSiteDMRGEngine
    from tenpy.models.lattice import Chain
    from tenpy.models.model import CouplingModel, MPOModel
    from tenpy.networks.mps import MPS
    from tenpy.networks.site import SpinHalfSite

    lattice = Chain(length, SpinHalfSite("Sz"), bc="open", bc_MPS="finite")
    model = CouplingModel(lattice)
    for pauli, sites, value in terms:
        if pauli == "Z":
            model.add_onsite_term(value, *sites, "Sigmaz")
        elif pauli == "ZZ":
            model.add_coupling_term(value, *sorted(sites), "Sigmaz", "Sigmaz")
        elif pauli == "XX":  # with the YY of the same pair
            model.add_coupling_term(2 * value, *sorted(sites), "Sp", "Sm", plus_hc=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pair = ["down", "up"] if terms[0][2] > 0 else ["up", "down"]
        psi = MPS.from_product_state(lattice.mps_sites(), pair * (length // 2))
        options = {"trunc_params": {"chi_max": width, "svd_min": 1e-8}, "combine": True}
        engine = TwoSiteDMRGEngine(psi, MPOModel(lattice, model.calc_H_MPO()), options)
        for sweep in range(sweeps):
            engine.trunc_params["chi_max"] = min(width, 16 * 2**sweep)
            engine.sweep()
        psi.canonical_form()
    return psi


def tenpy_arrays(psi):
    """Return arrays (left, bit, right), where a down spin is a 1."""
    order = [psi.sites[0].state_index(label) for label in ("up", "down")]
    return [psi.get_B(j).transpose(["vL", "p", "vR"]).to_ndarray()[:, order] for j in range(psi.L)]


def aer_arrays(circuit):
    """Simulate a transpiled circuit with Aer's matrix product states. Return normalised arrays."""
    small, width = compact(circuit)
    assert small.num_qubits == width
    small = transpile(small, basis_gates=BASIS, optimization_level=0)
    small.save_matrix_product_state()
    options = {"matrix_product_state_truncation_threshold": 1e-10}
    result = AerSimulator(method="matrix_product_state", n_qubits=width, **options).run(small)
    gammas, lambdas = result.result().data()["matrix_product_state"]
    return [np.stack(pair, 1) * np.ravel(s) for pair, s in zip(gammas, [*lambdas, 1], strict=True)]


def overlap(bras, kets):
    product = np.ones((1, 1))
    for bra, ket in zip(bras, kets, strict=True):
        product = sum(bra[:, bit].conj().T @ product @ ket[:, bit] for bit in (0, 1))
    return product.item()


def fidelity_with_parity(reference, prepared, parity):
    """Compare with the part of a reference that has a sign under flipping every bit, or with all.

    DMRG may leave an ordered chain near one of its two Néel states.
    """
    flipped = [array[:, ::-1] for array in reference]
    both = overlap(reference, prepared) + parity * overlap(flipped, prepared)
    return abs(both) ** 2 / (1 + parity**2 + 2 * parity * overlap(reference, flipped).real)
