"""The counts that would be reported, under each of some sets of values."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.chance import QUANTILES
from sojourn.analysis.posterior import Draws
from sojourn.arrays import Array
from sojourn.errors import ComputationError, counted, warn
from sojourn.inference.counts import with_forecasts
from sojourn.inference.likelihood import Likelihood, Observation
from sojourn.progress import progress
from sojourn.scenario.addresses import Address
from sojourn.scenario.observations import ALL_PATCHES
from sojourn.scenario.reporting import FIT, Reporting
from sojourn.scenario.setup import Setup
from sojourn.scenario.times import dates
from sojourn.scenario.values import value_at
from sojourn.scenario.variants import Axis

_BAND_SAMPLES, _MOST_SAMPLED = 2000, 20_000_000


def with_predicted_counts(run: xr.Dataset, setup: Setup, reporting: Reporting, draws: Draws | None) -> xr.Dataset:
    """To the end of the run. Without draws, the bands hold the noise of reporting alone."""
    address = Address(FIT + "dispersion")
    draws = draws or Draws([Axis(address.key, address, setup.place)], np.array([[value_at(setup, address)]]))
    setup, random = replace(setup, duration=run["time"].values[-1:]), np.random.default_rng(0)
    try:
        variables, coordinates, _ = predict(setup, reporting, draws.axes, draws.values, run.attrs["tolerance"], random)
    except ComputationError:  # the run itself is still worth having
        warn("there are no predicted counts, since the model is too stiff for them")
        return run
    return run.assign_coords(coordinates).assign(variables)


def predict(
    setup: Setup,
    reporting: Reporting,
    axes: Sequence[Axis],
    values: Array,
    tolerance: float,
    random: np.random.Generator,
) -> tuple[dict[str, Any], dict[str, Any], Array]:
    """A Dataset's variables and coordinates along `count`, and one sample of the counts for each column of `values`."""
    counts = with_forecasts(setup, reporting)
    if not len(counts.ends):
        return {}, {}, np.empty((values.shape[1], 0))
    probes = values[:, np.linspace(0, values.shape[1] - 1, 5).astype(int)]
    likelihood = Likelihood(Observation(setup, reporting, counts, axes, probes, tolerance))
    means, sizes = np.full((values.shape[1], len(counts.ends)), np.nan), np.ones((values.shape[1], 1))
    with progress("Predicting") as advance:
        for index, column in enumerate(values.T):
            if found := likelihood.expected(column):
                means[index], sizes[index] = found
            advance(index / len(means))
    ran = ~np.isnan(means[:, 0])
    if not ran.any():
        raise ComputationError("none of the draws gives a run", "Try the estimates with 'sojourn run'.")
    if not ran.all():
        warn(f"the predicted counts leave out {counted(int((~ran).sum()), 'draw')} with which the run fails")
    rates = np.tile(means[ran], (-(-min(_BAND_SAMPLES, _MOST_SAMPLED // len(counts.ends) + 100) // ran.sum()), 1))
    if not reporting.poisson:
        shapes = np.resize(sizes[ran], (len(rates), 1))
        rates = random.gamma(shapes, rates / shapes)
    samples, expected = random.poisson(rates), means[ran].mean(axis=0)
    means[ran] = samples[: ran.sum()]

    def labels(texts: Sequence[str]) -> Any:
        return np.array(["all" if unit == ALL_PATCHES else texts[unit] for unit in counts.units.tolist()], object)

    variables = {
        "observed": ("count", counts.observed, {"long_name": "reported cases"}),
        "fitted": ("count", counts.fitted, {"long_name": "whether a fit uses this count"}),
        "expected": ("count", expected, {"long_name": "mean of the predicted cases"}),
        "predicted_band": (("quantile", "count"), np.quantile(samples, QUANTILES, axis=0)),
    }
    coordinates = {
        "quantile": list(QUANTILES),
        "count_patch": ("count", labels(reporting.units.ids)),
        "count_name": ("count", labels(reporting.units.names)),
        "count_start": ("count", np.maximum(counts.starts, 0)),
        "count_end": ("count", counts.ends),
    }
    if setup.start:
        coordinates["count_date"] = ("count", dates(setup.start, counts.ends, setup.model.time_unit))
    return variables, coordinates, means
