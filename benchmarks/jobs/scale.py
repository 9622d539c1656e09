"""Zika on 32,000 patches against 3,220, on one core. Each peak of memory comes from a new process."""

import tempfile
from pathlib import Path

import numpy as np
from harness import (
    ACCURACY,
    TOLERANCES,
    Array,
    at_accuracy,
    can_read_memory,
    compile_apart,
    heading,
    in_new_process,
    largest_error,
    memory,
    peak_memory,
    ratio,
    require,
    row,
    timed,
)
from networks import DAYS, LINKS_EACH, Network, write_network
from peers import with_scipy

import sojourn

SMALL, LARGE = 3220, 32_000


def daily(scenario: sojourn.Scenario, tolerance: float) -> Array:
    return sojourn.simulate(scenario, workers=1, tolerance=tolerance)["patch_attack_rate"].values


def summary(scenario: sojourn.Scenario, tolerance: float) -> Array:
    result = sojourn.sweep(scenario, {"local_r0": [2]}, outputs=["patch_attack_rate"], workers=1, tolerance=tolerance)
    return result["patch_attack_rate"].values[0]


def peaks(network: Network, tolerance: float, with_paths: bool) -> tuple[float, float]:
    """The process's peak after a tiny run, and after loading and running the network."""
    solve = daily if with_paths else summary
    solve(sojourn.load("two-communities"), tolerance)
    before = peak_memory()
    solve(network.zika(), tolerance)
    return before, peak_memory()


def measure(folder: Path, patches: int, start: float) -> tuple[float, float, tuple[float, float] | None]:
    heading(f"Zika on a ring of {patches:,} patches with {LINKS_EACH * patches:,} links, 730 days")
    network = write_network(folder, patches)
    scenario = network.zika()
    exact = with_scipy.zika(*network.arrays(), np.full(patches, 2.0), DAYS, 1e-9, "DOP853").attack_rates
    if patches == SMALL:
        tiny = sojourn.load("two-communities")
        compile_apart(lambda: [solve(case, start) for solve in (daily, summary) for case in (tiny, scenario)])
    seconds, tolerance = at_accuracy("daily output", lambda tolerance: daily(scenario, tolerance), exact, 3, 1, start)
    brief, found = timed(lambda: summary(scenario, tolerance))
    error = largest_error(found, exact)
    require(error <= 10 * ACCURACY, f"the summaries are off by {error:.1e}")
    row("summaries only", brief, f"tolerance {tolerance:g}, error {error:.1e}")
    if not can_read_memory():
        return seconds, tolerance, None
    before, peak = in_new_process(peaks, network, tolerance, True)
    memory("process's peak, daily output", peak)
    if patches == LARGE:
        memory("process's peak, summaries only", in_new_process(peaks, network, tolerance, False)[1], 1024)
    return seconds, tolerance, (peak, peak - before)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, tolerance, small_memory = measure(Path(folder), SMALL, TOLERANCES[0])
        large, _, large_memory = measure(Path(folder), LARGE, tolerance)
    ratio("time, large against small", large / small, 15, at_most=True)
    if small_memory and large_memory:
        ratio("process's peak, large against small", large_memory[0] / small_memory[0], 15, at_most=True)
        ratio("the same beyond a tiny run's peak", large_memory[1] / small_memory[1], 15, at_most=True)
