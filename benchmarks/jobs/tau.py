"""The cost of 1,000 tau-leaping replicates of Zika in Puerto Rico, on one core."""

import xarray as xr
from harness import compile_apart, has_data, heading, require, row, timed
from networks import PUERTO_RICO

import sojourn

REPLICATES, TRIAL = 1000, 50
PATIENCE = 60  # seconds; if all replicates would take longer, the trial's time is scaled up


def main() -> None:
    heading("1,000 tau-leaping replicates of Zika on Puerto Rico's 78 patches, 730 days, without paths, on one core")
    if not has_data("puerto-rico"):
        return
    scenario = PUERTO_RICO.zika({"default": 1.2, "72127": 1.8})

    def leap(replicates: int) -> xr.Dataset:
        return sojourn.simulate(scenario, method="tau", replicates=replicates, seed=1, workers=1, paths=False)

    compile_apart(lambda: leap(1))
    count, (seconds, result) = TRIAL, timed(lambda: leap(TRIAL))
    if seconds * REPLICATES / TRIAL <= PATIENCE:
        count, (seconds, result) = REPLICATES, timed(lambda: leap(REPLICATES))
    # Chance moves the timing, and a few outbreaks die out, so the median is what the ODE should be near.
    median, ode = float(result["attack_rate"].median()), float(sojourn.simulate(scenario, workers=1)["attack_rate"])
    require(abs(median - ode) <= 0.05 * ode, f"the median attack rate is {median:.4f}, and the ODE's is {ode:.4f}")
    row("per replicate", seconds / count, f"median attack rate {median:.4f}, the ODE's {ode:.4f}")
    row("all replicates", seconds * REPLICATES / count, f"scaled up from {count}" * (count < REPLICATES))
