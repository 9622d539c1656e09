"""Two threads against one, on ensembles at the default tolerance."""

import numpy as np
from harness import (
    ACCURACY,
    Array,
    compile_apart,
    has_data,
    has_two_cores,
    heading,
    largest_error,
    ratio,
    require,
    row,
    timed,
)
from networks import COUNTIES, two_patch_grid

import sojourn


def compare(scenario: sojourn.Scenario, grid: dict[str, Array], repeats: int) -> None:
    def solve(workers: int, grid: dict[str, Array] = grid) -> Array:
        return sojourn.sweep(scenario, grid, outputs=["patch_attack_rate"], workers=workers)["patch_attack_rate"].values

    compile_apart(lambda: solve(1, {address: values[:8] for address, values in grid.items()}))
    ones, twos = [], []
    for _ in range(repeats):  # in turn, so that a drift in the machine's speed touches both
        (one, alone), (two, shared) = timed(lambda: solve(1)), timed(lambda: solve(2))
        require(largest_error(alone, shared) <= ACCURACY, "one thread and two give different attack rates")
        ones.append(one)
        twos.append(two)
    row("one thread", min(ones))
    row("two threads", min(twos))
    ratio("two threads against one", min(ones) / min(twos), 1.8)


def main() -> None:
    heading("10,000 two-patch Zika runs")
    if not has_two_cores():
        return
    compare(sojourn.load("two-communities"), two_patch_grid(100, 100), 10)
    heading("32 Zika scenarios on 3,220 counties")
    if has_data("us-counties"):
        compare(COUNTIES.zika(), {"local_r0": np.linspace(1.5, 2.5, 32)}, 2)
