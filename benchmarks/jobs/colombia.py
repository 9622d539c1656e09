"""The posterior of Colombia's 32 departments, on two cores."""

import warnings

from harness import DATA, duration, has_data, heading, require, row, timed

import sojourn


def main() -> None:
    heading("Colombia: 99 unknowns, 1,664 weekly counts, until r_hat is below 1.01 with 400 effective draws")
    if not has_data("colombia"):
        return
    warnings.simplefilter("ignore")
    scenario = sojourn.load("colombia", data=DATA)
    row("the method map", timed(lambda: sojourn.fit(scenario, method="map", seed=0))[0])
    seconds, result = timed(lambda: sojourn.fit(scenario, seed=0))
    r_hat, ess = result.estimates.values[:, 3].max(), result.estimates.values[:, 4].min()
    row("the method mcmc", seconds, f"4 x {result.sizes['draw']:,} draws, r_hat {r_hat:.4f}, {ess:.0f} effective")
    require(bool(result.attrs["converged"]), "the chains did not converge")
    duration("to convergence", seconds, 600)
