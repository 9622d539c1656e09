"""The posterior of Girardot's outbreak, to the same diagnostics, on two cores."""

import subprocess
import sys
import warnings

import numpy as np
from harness import DATA, duration, has_data, heading, installed, ratio, require, row, timed
from peers import with_emcee

import sojourn


def main() -> None:
    heading("Girardot: 4 unknowns, 96 daily counts, until r_hat is below 1.01 with 400 effective draws")
    if not has_data("girardot"):
        return
    warnings.simplefilter("ignore")
    scenario = sojourn.load("girardot", data=DATA)
    sojourn.fit(scenario, draws=10)
    fits = [timed(lambda seed=seed: sojourn.fit(scenario, seed=seed)) for seed in range(3)]
    require(all(result.attrs["converged"] for _, result in fits), "a fit did not converge")
    ours, estimates = float(np.median([seconds for seconds, _ in fits])), fits[0][1].estimates.values
    row("sojourn, median of 3 seeds", ours, f"at least {estimates[:, 4].min():.0f} effective draws")
    command = [sys.executable, "-m", "sojourn", "fit", "girardot", "--data", DATA, "--seed", "0"]
    duration("the whole command", timed(lambda: subprocess.run(command, check=True, capture_output=True))[0], 30)
    if not installed("emcee"):
        return
    point = np.r_[estimates[0, 0], np.log(estimates[1:, 0])]
    error = abs(with_emcee.log_posterior(point) - with_emcee.log_posterior(point, 1e-10))
    require(error < 0.05, f"the peer's log-likelihood is off by {error:.2g}")
    theirs, (draws, evaluations) = timed(lambda: with_emcee.sample(0))
    gaps = abs(np.median(draws, axis=(0, 1)) - estimates[:, 0]) / draws.std(axis=(0, 1))
    require(gaps.max() < 0.25, f"the medians differ by {gaps.max():.2f} standard deviations")
    row("solve_ivp with emcee", theirs, f"{evaluations:,} solutions; medians agree within {gaps.max():.2f} sd")
    ratio("its time over Sojourn's", theirs / ours, 30)
