"""1,000 exact SIR runs with daily output, on one core."""

from collections.abc import Callable

import numpy as np
from harness import Array, best_time, compile_apart, heading, installed, ratio, require, row, timed
from peers.with_numba import sir_paths

import sojourn

SUSCEPTIBLE, INFECTED, BETA, GAMMA, DAYS, RUNS = 1000, 10, 0.16, 0.077, 180, 1000
TOTAL = SUSCEPTIBLE + INFECTED


def numba_sizes(runs: int, seed: int) -> Array:
    rng = np.random.Generator(np.random.SFC64(seed))
    return TOTAL - sir_paths(SUSCEPTIBLE, INFECTED, BETA, GAMMA, DAYS, runs, rng)[:, -1, 0]


def checked_time(name: str, final_sizes: Callable[[], Array], reference: Array, repeats: int = 10) -> float:
    """The mean final size must be within four standard errors of the reference's."""
    sizes = final_sizes()
    gap, error = sizes.mean() - reference.mean(), reference.std() * np.sqrt(1 / len(sizes) + 1 / len(reference))
    require(abs(gap) <= 4 * error, f"{name}: the mean final size is {sizes.mean():.1f}, not {reference.mean():.1f}")
    seconds = best_time(final_sizes, repeats)
    row(name, seconds, f"mean final size {sizes.mean():.1f}, {gap / error:+.1f} standard errors")
    return seconds


def main() -> None:
    heading("1,000 exact SIR runs of 1,010 people, 180 days, daily output, on one core")
    scenario = sojourn.Scenario(
        model="sir",
        patches=[{"id": "town", "population": TOTAL}],
        parameters={"beta": BETA, "gamma": GAMMA},
        initial={"I": INFECTED},
        duration=DAYS,
    )

    def ours(paths: bool) -> Array:
        result = sojourn.simulate(scenario, method="exact", replicates=RUNS, seed=1, workers=1, paths=paths)
        return TOTAL * result["attack_rate"].values

    row("the Numba loop, compiling", timed(lambda: numba_sizes(1, 0))[0])
    reference = numba_sizes(20 * RUNS, 0)
    loop = checked_time("the Numba loop", lambda: numba_sizes(RUNS, 1), reference)
    compile_apart(lambda: ours(True))
    fast = checked_time("sojourn.simulate", lambda: ours(True), reference)
    checked_time("sojourn.simulate without paths", lambda: ours(False), reference)
    ratio("time over the Numba loop's", fast / loop, 2, at_most=True)
    if installed("rebop"):
        from peers.with_rebop import sir_susceptible

        model = SUSCEPTIBLE, INFECTED, BETA, GAMMA, DAYS, RUNS
        public = checked_time("rebop, Gillespie.run", lambda: TOTAL - sir_susceptible(*model, True), reference, 2)
        core = checked_time("rebop, its Rust core", lambda: TOTAL - sir_susceptible(*model, False), reference)
        ratio("against rebop's Gillespie.run", public / fast)
        ratio("against rebop's core", core / fast)
