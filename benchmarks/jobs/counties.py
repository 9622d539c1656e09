"""One Zika run on the counties, with daily output."""

from functools import partial

import numpy as np
from harness import (
    Array,
    at_accuracy,
    best_time,
    can_read_memory,
    compile_apart,
    has_data,
    has_two_cores,
    heading,
    in_new_process,
    loosest_tolerance,
    memory,
    peak_memory,
    ratio,
    row,
)
from networks import COUNTIES, DAYS
from peers import with_scipy
from scipy import sparse

import sojourn


def time_scipy(arrays: tuple[sparse.csr_array, Array, Array, Array], exact: Array, method: str) -> tuple[float, int]:
    """Seconds, and evaluations of the slopes."""
    solve = partial(with_scipy.zika, *arrays, DAYS, method=method)
    rtol, error = loosest_tolerance(lambda rtol: solve(rtol).attack_rates, exact)
    evaluations, seconds = solve(rtol, daily=True).evaluations, best_time(lambda: solve(rtol, daily=True), 3)
    row(f"solve_ivp with sparse matrices, {method}", seconds, f"tolerance {rtol:g}, error {error:.1e}")
    return seconds, evaluations


def time_products(residence: sparse.csr_array, vector: Array, evaluations: int) -> float:
    transposed = residence.T.tocsr()

    def products() -> None:
        for _ in range(evaluations):
            residence @ vector
            transposed @ vector

    seconds = best_time(products)
    row("the sparse products alone", seconds, f"{2 * evaluations:,}, as in SciPy's faster method")
    return seconds


def peak_of_a_run() -> float:
    sojourn.run(COUNTIES.zika())
    return peak_memory()


def main() -> None:
    heading("Zika on 3,220 counties, 730 days, daily output")
    if not has_data("us-counties"):
        return
    scenario, (residence, population, seeds) = COUNTIES.zika(), COUNTIES.arrays()
    arrays = residence, population, seeds, np.full(len(population), 2.0)
    exact = with_scipy.zika(*arrays, DAYS, 1e-11, "DOP853").attack_rates

    def solve(workers: int, tolerance: float) -> Array:
        return sojourn.simulate(scenario, workers=workers, tolerance=tolerance)["patch_attack_rate"].values

    compile_apart(lambda: solve(1, 1e-5))
    one, _ = at_accuracy("sojourn.simulate, one core", partial(solve, 1), exact)
    row("sojourn.simulate at its default tolerance", best_time(lambda: sojourn.simulate(scenario, workers=1), 3))
    peer, evaluations = min(time_scipy(arrays, exact, method) for method in ("RK45", "DOP853"))
    floor = time_products(residence, population, evaluations)
    ratio("one core against SciPy", peer / one, 2.5)
    ratio("one core's time over the sparse products'", one / floor)
    if has_two_cores():
        compile_apart(lambda: solve(2, 1e-5))
        two, _ = at_accuracy("sojourn.simulate, two cores", partial(solve, 2), exact)
        ratio("two cores against SciPy", peer / two, 3.5)
        ratio("two cores' time over the sparse products'", two / floor)

    sources = best_time(lambda: sojourn.explain_r0(scenario, brief=True), 3)
    row("R0 with sources and sinks", sources)
    row("the whole explanation of R0", best_time(lambda: sojourn.explain_r0(scenario), 2))
    ratio("sources and sinks against one run", sources / one, 3, at_most=True)
    if can_read_memory():
        sojourn.run(scenario)  # so that the measured process compiles nothing
        memory("peak of a whole process that calls sojourn.run", in_new_process(peak_of_a_run), 1024)
