"""The Zika model's numbers and equations. Constants are hoisted; R and Sv, which conservation gives, are left out."""

from typing import Any

import numpy as np
from harness import Array

BETA_VH, BETA_HV, NU_H, GAMMA, MU_V, NU_V, VECTORS = 0.41, 0.5, 1 / 7, 1 / 5, 1 / 13, 1 / 9.5, 10
Q = 0.1218

# The example `two-communities`.
POPULATION, SEEDS, LOW_RISK, LOW_RISK_AWAY, DAYS = 1e4, np.array([1.0, 0.0]), 0.9, 0.1, 1000


def biting_rate(local_r0: Array) -> Array:
    return local_r0 / np.sqrt(VECTORS * BETA_VH * BETA_HV * NU_V / (GAMMA * MU_V * (MU_V + NU_V)))


def slopes(state: Any, on_hosts: Any, on_vectors: Any, vectors: Any) -> tuple[Any, ...]:
    """The slopes of S, E, Is, Ia, Ev and Iv under two forces of infection, for arrays or symbols."""
    s, e, i_s, i_a, e_v, i_v = state
    hosts, onset = s * on_hosts, NU_H * e
    return (
        -hosts,
        hosts - onset,
        (1 - Q) * onset - GAMMA * i_s,
        Q * onset - GAMMA * i_a,
        (vectors - e_v - i_v) * on_vectors - (NU_V + MU_V) * e_v,
        NU_V * e_v - MU_V * i_v,
    )


def first_state(population: Array | float, seeds: Array) -> Array:
    state = np.zeros((6, *seeds.shape))
    state[0], state[3] = population - seeds, seeds
    return state


def two_patches(shares: Array, risks: Array) -> tuple[Array, Array]:
    """Each run's residence matrix and local R0s."""
    residence = np.empty((len(shares), 2, 2))
    residence[:, 0, 0], residence[:, 0, 1], residence[:, 1] = 1 - shares, shares, (LOW_RISK_AWAY, 1 - LOW_RISK_AWAY)
    return residence, np.column_stack([risks, np.full(len(risks), LOW_RISK)])


def two_patch_weights(shares: Array, risks: Array) -> Array:
    """For each run, the bites that a mosquito in patch j gives one resident of patch i."""
    residence, local_r0 = two_patches(shares, risks)
    return residence * (biting_rate(local_r0) / (POPULATION * residence.sum(axis=1)))[:, None, :]


def two_patch_slopes(state: Any, weights: Any) -> list[tuple[Any, ...]]:
    """Scalar equations by patch, for tools that compile them. `state[i]` holds patch i's compartments."""
    biting = [BETA_VH * state[j][5] for j in (0, 1)]
    infectious = [BETA_HV * (state[i][2] + state[i][3]) for i in (0, 1)]
    return [
        slopes(
            state[i],
            weights[i][0] * biting[0] + weights[i][1] * biting[1],
            weights[0][i] * infectious[0] + weights[1][i] * infectious[1],
            VECTORS * POPULATION,
        )
        for i in (0, 1)
    ]
