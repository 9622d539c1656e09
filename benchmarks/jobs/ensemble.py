"""64 Zika scenarios on the counties, on one core. SciPy runs four that span the range, and errors are checked there."""

from functools import partial

import numpy as np
from harness import Array, at_accuracy, compile_apart, has_data, heading, loosest_tolerance, ratio
from networks import COUNTIES, DAYS
from peers import with_scipy

import sojourn

RISKS = np.linspace(1.5, 2.5, 64)
SAMPLE = slice(None, None, 21)
LOOSEST = 3e-4  # every solver needs a tighter tolerance than this, and each try takes seconds


def main() -> None:
    heading("64 Zika scenarios on 3,220 counties, attack rates only, on one core; time per scenario")
    if not has_data("us-counties"):
        return
    scenario, arrays = COUNTIES.zika(), COUNTIES.arrays()
    local_r0 = np.tile(RISKS[SAMPLE], (len(arrays[1]), 1))

    def ours(risks: Array, tolerance: float) -> Array:
        grid = {"local_r0": risks}
        result = sojourn.sweep(scenario, grid, outputs=["patch_attack_rate"], workers=1, tolerance=tolerance)
        return result["patch_attack_rate"].values

    def together(method: str, rtol: float) -> Array:
        return with_scipy.zika(*arrays, local_r0, DAYS, rtol, method).attack_rates.T

    def in_turn(method: str, rtol: float) -> Array:
        return np.array([with_scipy.zika(*arrays, column, DAYS, rtol, method).attack_rates for column in local_r0.T])

    exact = together("DOP853", 1e-10)
    compile_apart(lambda: ours(RISKS[:8], 1e-3))
    start, _ = loosest_tolerance(partial(ours, RISKS[SAMPLE]), exact, LOOSEST)
    fast, _ = at_accuracy(
        "sojourn.sweep", lambda tolerance: ours(RISKS, tolerance)[SAMPLE], exact, 1, len(RISKS), start
    )
    peers = [
        at_accuracy(f"solve_ivp, {method}, {name}", partial(solve, method), exact, 2, len(exact), LOOSEST)[0]
        for name, solve, method in (("in turn", in_turn, "DOP853"), ("as one system", together, "RK45"))
    ]
    ratio("against SciPy's fastest setting", min(peers) / fast, 4)
