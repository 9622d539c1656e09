"""SIR with residence times: its final-size relation, which needs no solver, and the same as a scenario."""

import numpy as np

import sojourn


def next_generation(population, local_r0, residence):
    """Infections of residents of i per infected resident of j. Leading axes of the last two are for many cases."""
    across = np.swapaxes(residence, -1, -2)
    return population[:, None] * (residence * (np.asarray(local_r0) / (across @ population))[..., None, :]) @ across


def attack_rates(population, local_r0, residence):
    """With one first case in the first patch."""
    pressure, seeds = next_generation(population, local_r0, residence) / population[:, None], np.eye(len(population))[0]
    sizes = np.broadcast_to(population, pressure.shape[:-1])
    for _ in range(20_000):
        sizes, before = population - (population - seeds) * np.exp(-(pressure @ sizes[..., None])[..., 0]), sizes
        if abs(sizes - before).max() < 1e-7:
            return sizes / population
    raise AssertionError("the final sizes did not settle")


def sir(population, local_r0, residence, **more):
    return sojourn.Scenario(
        model="sir",
        patches=[{"id": chr(ord("a") + index), "population": size} for index, size in enumerate(population)],
        parameters={"local_r0": np.array(local_r0, float), "gamma": 0.2},
        mobility={"time_spent": residence},
        initial={"I": {"a": 1}},
        **more,
    )
