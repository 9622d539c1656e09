"""One-patch SIR for rebop, with mass-action rates, which are its fast path."""

import numpy as np
import rebop
from harness import Array


def sir_susceptible(
    susceptible: int, infected: int, beta: float, gamma: float, days: int, runs: int, datasets: bool
) -> Array:
    """S at the end of each run, from daily paths. Without `datasets`, this calls the Rust core beneath `run`."""
    system, start, rng = rebop.Gillespie(), {"S": susceptible, "I": infected}, np.random.default_rng(1)
    system.add_reaction(beta / (susceptible + infected), ["S", "I"], ["I", "I"])
    system.add_reaction(gamma, ["I"], ["R"])
    if datasets:
        return np.array([system.run(start, days, days, rng=rng)["S"].values[-1] for _ in range(runs)], float)
    system.gillespie.set_init(start)
    seeds = rng.integers(2**63, size=runs).tolist()
    return np.array([system.gillespie.run(days, days, params={}, seed=seed)[1]["S"][-1] for seed in seeds], float)
