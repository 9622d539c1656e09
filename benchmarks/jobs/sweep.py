"""10,000 two-patch Zika runs on one core. Errors are checked at every point, except in the slow SciPy loop."""

import os
from functools import partial

import numpy as np
from harness import (
    Array,
    at_accuracy,
    best_time,
    compile_apart,
    heading,
    installed,
    loosest_tolerance,
    ratio,
    row,
    timed,
)
from networks import two_patch_grid
from peers import with_scipy

import sojourn

GRID = two_patch_grid(100, 100)
SHARES, RISKS = (axis.ravel() for axis in np.meshgrid(*GRID.values(), indexing="ij"))
RUNS = len(SHARES)
DIAGONAL = np.arange(0, RUNS, 303)  # the points that the SciPy loop runs
ROWS = np.arange(RUNS).reshape(100, 100)[::11].ravel()  # the points on which diffrax's settings are chosen


def time_sojourn(exact: Array) -> float:
    scenario = sojourn.load("two-communities")

    def solve(tolerance: float) -> Array:
        result = sojourn.sweep(scenario, GRID, outputs=["patch_attack_rate"], workers=1, tolerance=tolerance)
        return result["patch_attack_rate"].values.reshape(-1, 2)

    compile_apart(lambda: solve(1e-5))
    seconds, _ = at_accuracy("sojourn.sweep", solve, exact, runs=RUNS)
    row("sojourn.sweep at its defaults", best_time(lambda: sojourn.sweep(scenario, GRID, workers=1)) / RUNS, "with R0")
    return seconds


def time_heyoka(exact: Array) -> float:
    from peers.with_heyoka import SIMD_WIDTH, Batch

    # Compact code compiles fastest, so it finds the tolerance.
    tolerance, _ = loosest_tolerance(lambda tolerance: Batch(tolerance, SIMD_WIDTH, True)(SHARES, RISKS), exact)
    times = []
    for vectors, compact in ((1, False), (2, False), (4, False), (4, True)):
        name = f"heyoka, batches of {vectors * SIMD_WIDTH}{', compact' * compact}"
        compiling, batch = timed(partial(Batch, tolerance, vectors * SIMD_WIDTH, compact))
        row(f"{name}, compiling", compiling)
        times.append(at_accuracy(name, lambda _, batch=batch: batch(SHARES, RISKS), exact, 5, RUNS, tolerance)[0])
    return min(times)


def time_diffrax(exact: Array) -> float:
    from peers.with_diffrax import Mapped

    trials = []
    for solver, chunk in (("Tsit5", 500), ("Dopri8", 500)):
        name = f"diffrax, {solver}, chunks of {chunk}"
        compiling, mapped = timed(partial(Mapped, solver, chunk))
        row(f"{name}, compiling", compiling)
        solve = partial(mapped, SHARES[ROWS], RISKS[ROWS])
        trials.append((*at_accuracy(f"{name}, a tenth", solve, exact[ROWS], 2, len(ROWS)), name, mapped))
    _, tolerance, name, mapped = min(trials)
    return at_accuracy(name, partial(mapped, SHARES, RISKS), exact, 2, RUNS, tolerance)[0]


def time_scipy(exact: Array, method: str) -> float:
    solve = partial(with_scipy.two_patch_loop, SHARES[DIAGONAL], RISKS[DIAGONAL], method)
    return at_accuracy(f"solve_ivp loop, {method}", solve, exact[DIAGONAL], 2, len(DIAGONAL))[0]


def main() -> None:
    heading("10,000 two-patch Zika runs of 1,000 days on one core; time per run")
    if hasattr(os, "sched_setaffinity"):  # XLA sizes its thread pools by this
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    exact = with_scipy.two_patch_reference(SHARES, RISKS)
    ours = time_sojourn(exact)
    if installed("heyoka"):
        ratio("against heyoka's fastest setting", time_heyoka(exact) / ours, 1)
    if installed("diffrax"):
        ratio("against diffrax's fastest setting", time_diffrax(exact) / ours, 20)
    loops = {method: time_scipy(exact, method) for method in ("RK45", "DOP853", "LSODA")}
    ratio("against solve_ivp's default, RK45", loops["RK45"] / ours, 1000)
    ratio("against solve_ivp's fastest method", min(loops.values()) / ours, 1000)
