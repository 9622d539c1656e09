"""Gillespie's direct method, written for one-patch SIR and nothing else."""

import numba
import numpy as np
from harness import Array


@numba.njit(error_model="numpy", fastmath=True)
def sir_paths(
    susceptible: int, infected: int, beta: float, gamma: float, days: int, runs: int, rng: np.random.Generator
) -> Array:
    """S, I and R by run and day."""
    paths = np.empty((runs, days + 1, 3))
    total = float(susceptible + infected)
    contact = beta / total
    for run in range(runs):
        s, i, time, day = float(susceptible), float(infected), 0.0, 0
        while True:
            infecting = contact * s
            each = infecting + gamma
            time = time + rng.standard_exponential() / (each * i) if i > 0 else days + 1.0
            while day <= days and day < time:
                paths[run, day, 0], paths[run, day, 1], paths[run, day, 2] = s, i, total - s - i
                day += 1
            if day > days:
                break
            infection = 1.0 * (rng.random() * each < infecting)  # a number, since a branch would be mispredicted
            s -= infection
            i += 2 * infection - 1
    return paths
