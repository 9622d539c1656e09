"""A sweep's memory should grow with its outputs, and with nothing else."""

import numpy as np
from harness import (
    can_read_memory,
    compile_apart,
    cores,
    heading,
    in_new_process,
    memory,
    peak_memory,
    ratio,
    require,
    row,
    timed,
)
from networks import two_patch_grid

import sojourn


def sweep(shares: int, risks: int) -> tuple[float, float, float]:
    """Seconds, the process's peak, and the outputs' size in MB."""
    grid, outputs = two_patch_grid(shares, risks), ["attack_rate", "patch_attack_rate"]
    seconds, result = timed(lambda: sojourn.sweep("two-communities", grid, outputs=outputs, workers=min(2, cores())))
    peak, rates = peak_memory(), result["attack_rate"].values
    require(rates.size == shares * risks and bool(np.all((rates > 0) & (rates < 1))), "some attack rates are missing")
    return seconds, peak, sum(result[name].nbytes for name in outputs) / 2**20


def main() -> None:
    heading(f"A million two-patch Zika runs, attack rates overall and by patch; threads: {min(2, cores())}")
    if not can_read_memory():
        return
    compile_apart(lambda: sweep(100, 100))
    _, tenth_peak, tenth_outputs = in_new_process(sweep, 100, 1000)
    seconds, peak, outputs = in_new_process(sweep, 1000, 1000)
    row("sojourn.sweep", seconds)
    memory("the outputs", outputs)
    memory("process's peak", peak)
    memory("process's peak with a tenth of the points", tenth_peak)
    ratio("growth of the peak over growth of the outputs", (peak - tenth_peak) / (outputs - tenth_outputs), 2, True)
