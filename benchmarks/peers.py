"""The Zika model written directly for SciPy, as a careful user would write it."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.integrate import solve_ivp

Array = NDArray[np.float64]

BETA_VH, BETA_HV, NU_H, GAMMA, MU_V, NU_V, VECTORS = 0.41, 0.5, 1 / 7, 1 / 5, 1 / 13, 1 / 9.5, 10
Q = 0.1218


def biting_rate(local_r0: Array) -> Array:
    return local_r0 / np.sqrt(VECTORS * BETA_VH * BETA_HV * NU_V / (GAMMA * MU_V * (MU_V + NU_V)))


def zika_scipy(
    residence: Array | sparse.csr_array,
    population: Array,
    local_r0: Array,
    seeds: Array,
    days: int,
    rtol: float,
    daily: bool = False,
    method: str = "RK45",
) -> Array:
    """Attack rates by patch. Constants are hoisted, and R and Sv, which conservation gives, are left out."""
    transposed = residence.T.tocsr() if sparse.issparse(residence) else residence.T
    per_person = biting_rate(local_r0) / (transposed @ population)
    to_host, to_vector, vectors = BETA_VH * per_person, BETA_HV * per_person, VECTORS * population

    def slope(_: float, flat: Array) -> Array:
        s, e, i_s, i_a, e_v, i_v = flat.reshape(6, -1)
        hosts = s * (residence @ (to_host * i_v))
        mosquitoes = (vectors - e_v - i_v) * to_vector * (transposed @ (i_s + i_a))
        onset = NU_H * e
        return np.concatenate(
            (
                -hosts,
                hosts - onset,
                (1 - Q) * onset - GAMMA * i_s,
                Q * onset - GAMMA * i_a,
                mosquitoes - (NU_V + MU_V) * e_v,
                NU_V * e_v - MU_V * i_v,
            )
        )

    start = np.zeros((6, len(population)))
    start[0], start[3] = population - seeds, seeds
    times = np.arange(days + 1.0) if daily else [days]
    solution = solve_ivp(slope, (0, days), start.ravel(), method, times, rtol=rtol, atol=100 * rtol)
    return 1 - solution.y[: len(population), -1] / population
