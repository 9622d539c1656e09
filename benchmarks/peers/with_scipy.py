"""Zika and SEIR for `solve_ivp`, as a careful user would write them. At tight tolerances they are the reference."""

from typing import NamedTuple

import numpy as np
from harness import Array
from scipy import sparse
from scipy.integrate import solve_ivp

from peers import zika as model


class Solved(NamedTuple):
    attack_rates: Array
    evaluations: int


def zika(
    residence: Array | sparse.csr_array,
    population: Array,
    seeds: Array,
    local_r0: Array,
    days: int,
    rtol: float,
    method: str,
    daily: bool = False,
) -> Solved:
    """`local_r0` is by patch. With a column for each of several scenarios, they are solved as one system."""
    transposed = residence.T.tocsr() if sparse.issparse(residence) else residence.T
    if local_r0.ndim == 2:
        population, seeds = (np.repeat(column[:, None], local_r0.shape[1], axis=1) for column in (population, seeds))
    per_person = model.biting_rate(local_r0) / (transposed @ population)
    to_host, to_vector, vectors = model.BETA_VH * per_person, model.BETA_HV * per_person, model.VECTORS * population
    start = model.first_state(population, seeds)

    def slope(_: float, flat: Array) -> Array:
        state = flat.reshape(start.shape)
        on_hosts, on_vectors = residence @ (to_host * state[5]), to_vector * (transposed @ (state[2] + state[3]))
        return np.concatenate(model.slopes(state, on_hosts, on_vectors, vectors)).ravel()

    times = np.arange(days + 1.0) if daily else [days]
    solution = solve_ivp(slope, (0, days), start.ravel(), method, times, rtol=rtol, atol=100 * rtol)
    return Solved(1 - solution.y[:, -1].reshape(start.shape)[0] / population, solution.nfev)


def two_patch_loop(shares: Array, risks: Array, method: str, rtol: float) -> Array:
    population = np.full(2, model.POPULATION)
    return np.array(
        [
            zika(residence, population, model.SEEDS, local_r0, model.DAYS, rtol, method).attack_rates
            for residence, local_r0 in zip(*model.two_patches(shares, risks), strict=True)
        ]
    )


def two_patch_reference(shares: Array, risks: Array) -> Array:
    """All runs at once, as one network of unconnected pairs."""
    blocks, local_r0 = model.two_patches(shares, risks)
    residence = sparse.csr_array(sparse.block_diag(list(blocks)))
    population, seeds = np.full(local_r0.size, model.POPULATION), np.tile(model.SEEDS, len(shares))
    return zika(residence, population, seeds, local_r0.ravel(), model.DAYS, 1e-11, "DOP853").attack_rates.reshape(-1, 2)


def seir_reference(
    residence: sparse.csr_array, population: Array, seeds: Array, rates: dict[str, float], days: int, at_home: float
) -> Array:
    """Attack rates when the share `at_home` of contacts is among a patch's residents alone."""
    transposed = residence.T.tocsr()
    present = transposed @ population

    def slope(_: float, flat: Array) -> Array:
        s, e, i = flat.reshape(3, -1)
        met = at_home * i / population + (1 - at_home) * (residence @ (transposed @ i / present))
        infections, onset = rates["beta"] * s * met, rates["kappa"] * e
        return np.concatenate((-infections, infections - onset, onset - rates["gamma"] * i))

    start = np.concatenate((population - seeds, np.zeros_like(seeds), seeds))
    solution = solve_ivp(slope, (0, days), start, "DOP853", [days], rtol=1e-11, atol=1e-9)
    return 1 - solution.y[: len(population), -1] / population
