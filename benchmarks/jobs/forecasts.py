"""Forecasts of one to four weeks for Colombia's departments, from fits up to several dates."""

import datetime
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from itertools import product

import numpy as np
from harness import DATA, Array, cores, has_data, heading
from ruamel.yaml import YAML

import sojourn

CUT_OFFS = [datetime.date(2015, 12, 19) + datetime.timedelta(weeks=6 * k) for k in range(5)]
ALPHAS = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
LEVELS = np.r_[ALPHAS / 2, 0.5, 1 - ALPHAS[::-1] / 2]
WEEKS, DEPARTMENTS, DRAWS = 4, 32, 1000


def forecast(cut_off: datetime.date, mobile: bool) -> tuple[Array, Array, float]:
    """Quantiles x departments x weeks, all counts by department, and the worst r_hat."""
    warnings.simplefilter("ignore")
    keys = YAML(typ="safe").load(files("sojourn.scenario.examples").joinpath("colombia.yaml").read_text("utf-8"))
    keys["fit"]["until"], keys["duration"] = cut_off, cut_off + datetime.timedelta(weeks=WEEKS)
    del keys["format"]
    if not mobile:
        del keys["mobility"], keys["fit"]["estimate"]["travel"]
    result = sojourn.fit(sojourn.Scenario(**keys, data=DATA), draws=DRAWS, seed=0, workers=1)
    samples = result["predicted"].values[..., ~result["fitted"].values].reshape(-1, DEPARTMENTS, WEEKS)
    counts = result["observed"].values.reshape(DEPARTMENTS, -1)
    return np.quantile(samples, LEVELS, axis=0), counts, float(result.estimates.sel(statistic="r_hat").max())


def last_value(past: Array) -> Array:
    """The last count, spread by each department's earlier changes over as many weeks, taken both ways."""
    changes = [past[:, weeks:] - past[:, :-weeks] for weeks in range(1, WEEKS + 1)]
    spreads = [np.quantile(np.hstack([change, -change]), LEVELS, axis=1) for change in changes]
    return np.maximum(past[:, -1:] + np.stack(spreads, axis=-1), 0)


def scores(quantiles: Array, truth: Array) -> Array:
    """The mean weighted interval score (Bracher and others, 2021), and the coverage of 50% and 95% intervals."""
    losses = ((truth <= quantiles) - LEVELS[:, None, None]) * (quantiles - truth)
    inside = [(quantiles[row] <= truth) & (truth <= quantiles[-1 - row]) for row in (6, 1)]
    return np.array([2 * losses.mean(), *(each.mean() for each in inside)])


def main() -> None:
    heading("Colombia, one to four weeks ahead: weighted interval score (lower is better), 50% and 95% coverage")
    if not has_data("colombia"):
        return
    with ProcessPoolExecutor(cores()) as pool:
        fits = list(pool.map(forecast, *zip(*product(CUT_OFFS, (True, False)), strict=True)))
    table = []
    for (mobile, counts, _), (isolated, _, _) in zip(fits[::2], fits[1::2], strict=True):
        table.append([scores(each, counts[:, -WEEKS:]) for each in (mobile, isolated, last_value(counts[:, :-WEEKS]))])
    print(f"  {'fitted up to':<14}{'radiation':>20}{'no mobility':>20}{'last value':>20}")
    for label, line in zip([*map(str, CUT_OFFS), "all"], [*table, np.mean(table, axis=0)], strict=True):
        print(f"  {label:<14}" + "".join(f"{wis:>10.1f}{half:>5.0%}{most:>5.0%}" for wis, half, most in line))
    print(f"  4 x {DRAWS} draws each; the worst r_hat of each fit: " + ", ".join(f"{fit[2]:.2f}" for fit in fits))
