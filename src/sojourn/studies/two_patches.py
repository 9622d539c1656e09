"""The setting that Moreno and Brauer share: residents of a high-risk patch 1 visit a low-risk patch 2."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

import sojourn
from sojourn.studies.study import Panel

P12 = "time_spent.high_risk.low_risk"
R01, R02 = "local_r0.high_risk", "local_r0.low_risk"
N2 = "population.low_risk"
N1 = 10_000
PATCHES = {"high_risk": "Patch 1", "low_risk": "Patch 2"}
P12_TITLE = "p12, share of time in patch 2"
SYMBOLS = (
    "Residents of the high-risk patch 1 spend a share p12 of their time in the low-risk patch 2. The patches have "
    "N1 and N2 residents, and local R0s of R01 and R02."
)
_POINTS = 120  # enough for one smooth outbreak, and much quicker to draw than every day
_OVER = 0.999  # of all infections, after which a curve has nothing more to show


def two_patches(model: str, parameters: Mapping[str, Any], initial: Mapping[str, Any], p21: float) -> sojourn.Scenario:
    return sojourn.Scenario(
        model=model,
        patches=[{"id": patch, "population": N1} for patch in PATCHES],
        parameters=parameters,
        mobility={"time_spent": {"high_risk": {"low_risk": 0}, "low_risk": {"high_risk": p21}}},
        initial=initial,
    )


def runs(scenario: sojourn.Scenario, shares: Sequence[float]) -> xr.Dataset:
    """Runs along the dimension P12, on common days, until the slowest outbreak is nearly over."""
    # Runs that end by themselves end on different days, so the slowest sets the length for all.
    totals = [sojourn.simulate(scenario.with_values({P12: share})).incidence.sum("patch").cumsum() for share in shares]
    days = max(int(np.searchsorted(total, _OVER * total[-1])) for total in totals)
    results = [sojourn.simulate(scenario.with_values({P12: share, "duration": days})) for share in shares]
    return xr.concat(results, xr.DataArray(list(shares), dims=P12, name=P12))


def lines(values: xr.DataArray, along: str, label: str) -> dict[str, Any]:
    """A line for each value of the dimension `along`, named by the format string `label`."""
    return {label.format(value): values.sel({along: value}).values for value in values[along].values}


def over_time(title: str, y_title: str, shares: xr.DataArray) -> Panel:
    shares = shares.thin(time=max(1, shares.sizes["time"] // _POINTS))
    return Panel(title, "Day", y_title, shares["time"].values, lines(shares, P12, "p12 = {:g}"))


def by_patch(values: xr.DataArray) -> dict[str, Any]:
    return {label: values.sel(patch=patch).values for patch, label in PATCHES.items()}
