"""Zika in two patches: the tables and figures that Moreno and Brauer each make with their own numbers."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

import sojourn
from sojourn.studies.study import Comparison, Figure, Panel, Value
from sojourn.studies.two_patches import (
    N1,
    N2,
    P12,
    P12_TITLE,
    PATCHES,
    R01,
    SYMBOLS,
    lines,
    over_time,
    runs,
    two_patches,
)

LOW_RISK_R0 = 0.9
P21 = 0.1
SHARES = np.arange(100) / 100
ONE_POINT = 0.01  # final sizes that differ by less than one percentage point count as agreeing

SETTING = (
    f"{SYMBOLS} N1 is 10,000, residents of patch 2 spend a tenth of their time in patch 1, and R02 is 0.9 unless "
    "it is varied."
)
ASSUMPTIONS = (
    "There are 10 mosquitoes per resident. The text has no such number, though final sizes depend on it. We picked "
    "10 by comparing with the printed tables, so their agreement is not an independent test of it.",
    "Each patch's biting rate is solved from its local R0, which counts host to mosquito as one generation.",
    "A cell of a table is the mean over its band of p12 in steps of 0.01, with both ends included.",
    "Every run goes on until the outbreak is over. Curves along p12 stop at 0.99, short of the jump that comes when "
    "patch 1 is left to its visitors.",
)
_BOUND = (
    "For any residence times, R0² is at least the population-weighted mean of the squared local R0s, and it equals "
    "that mean when both patches' residents divide their time alike, here at p12 = 0.9. A printed minimum below "
    "this bound cannot come from the printed equations."
)

# For each N2: the final sizes of patch 1 and patch 2 in each band in turn, then the least R0.
Table = Mapping[float, str]
Bands = Sequence[tuple[float, float]]


def scenario(high_risk_r0: float) -> sojourn.Scenario:
    risks = {"local_r0": {"high_risk": high_risk_r0, "low_risk": LOW_RISK_R0}}
    return two_patches("zika", risks, {"Ia": {"high_risk": 1}}, P21)


def grid(risks: Sequence[float], address: str, values: Sequence[float]) -> xr.Dataset:
    """R0 and final sizes by patch 1's local R0, one more address, and p12."""
    return sojourn.sweep(scenario(risks[0]), {R01: risks, address: values, P12: SHARES})


def final_sizes(label: str, risk: float, table: Table, bands: Bands, sizes: xr.Dataset) -> Comparison:
    values = []
    for population, row in table.items():
        printed = iter(row.split())
        for low, high in bands:
            means = sizes.patch_attack_rate.sel({R01: risk, N2: population, P12: slice(low, high)}).mean(P12)
            setting = f"N2 = {population:,.0f}, p12 from {low:g} to {high:g}"
            values += [Value(setting, name, next(printed), means.sel(patch=id).item()) for id, name in PATCHES.items()]
    comment = f"The share of each patch's residents ever infected, with local R0s of {risk:g} and {LOW_RISK_R0:g}."
    return Comparison(f"{label}: final sizes", comment, values, ONE_POINT)


def least_r0(label: str, tables: Mapping[float, Table], sizes: xr.Dataset) -> Comparison:
    values = []
    for risk, table in tables.items():
        for population, row in table.items():
            curve = sizes.r0.sel({R01: risk, N2: population})
            bound = np.sqrt(np.average(np.square([risk, LOW_RISK_R0]), weights=[N1, population]))
            setting = f"R01 = {risk:g}, N2 = {population:,.0f}"
            values += [
                Value(setting, "Least R0", row.split()[-1], curve.min().item()),
                Value(setting, "Lower bound", None, float(bound)),
                Value(setting, "Reached at p12", None, curve.idxmin().item()),
            ]
    return Comparison(f"{label}: least R0", _BOUND, values)


def finding(tables: Sequence[Comparison], least: Comparison) -> str:
    largest = max(table.largest_difference or 0 for table in tables)
    printed = [value for value in least.values if value.difference is not None]
    below = sum((value.difference or 0) > 0 for value in printed)
    return (
        f"The {sum(len(table.values) for table in tables)} printed final sizes of Zika differ from ours by at most "
        f"{largest:.4f}. Of the {len(printed)} printed minima of R0, {below} are lower than the equations allow."
    )


def outbreak_panels(risk: float, shares: Sequence[float]) -> list[Panel]:
    incidence = runs(scenario(risk), shares).incidence / N1
    return [
        over_time(f"{name}: {title}", y_title, values.sel(patch=patch))
        for title, y_title, values in (
            ("incidence", "Residents infected per day", incidence),
            ("cumulative infections", "Residents infected so far", incidence.cumsum("time")),
        )
        for patch, name in PATCHES.items()
    ]


def size_panels(results: xr.Dataset, along: str, label: str) -> list[Panel]:
    """Total final size along p12: a panel for each R01, and a line for each value of `along`."""
    return [
        Panel(
            f"Final size, R01 = {risk:g}",
            P12_TITLE,
            "Both patches",
            SHARES,
            lines(values, along, label),
            from_zero=False,
        )
        for risk, values in zip(results[R01].values, results.attack_rate, strict=True)
    ]


def r0_panels(results: xr.Dataset, along: str, label: str) -> list[Panel]:
    return [
        Panel(f"R0, R01 = {risk:g}", P12_TITLE, "R0", r0[P12].values, lines(r0, along, label), "~r", from_zero=False)
        for risk, r0 in zip(results[R01].values, results.r0, strict=True)
    ]


def least_r0_figure(label: str, sizes: xr.Dataset) -> Figure:
    caption = "R0 is least at p12 = 0.9 for every size of patch 2. The steep rise beyond 0.95 is left out."
    return Figure(label, caption, r0_panels(sizes.sel({P12: slice(0.95)}), N2, "N2 = {:,.0f}"))
