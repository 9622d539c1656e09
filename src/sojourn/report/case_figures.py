"""A run or a fit drawn against the cases that were reported."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from sojourn.report.page import Figure
from sojourn.report.panels import panels
from sojourn.report.wording import patch_label, percent
from sojourn.scenario.observations import ALL_PATCHES
from sojourn.scenario.setup import Setup
from sojourn.scenario.times import dates

_MOST_PANELS = 15
_MOST_PREDICTED = 32
_MOST_DOTS = 8000


def mean_incidence(result: xr.Dataset) -> Any:
    incidence = result["incidence"].values
    return incidence.mean(axis=0) if incidence.ndim == 3 else incidence


def predicted_figures(result: xr.Dataset) -> list[Figure]:
    """Counts of another length than the usual are scaled to it."""
    ends, highest = result["count_end"].values, result["predicted_band"].values[-1]
    telling = ~np.isnan(result["observed"].values) | (highest > max(1, 0.01 * highest.max()))
    result = result.isel(
        count=ends <= 1.1 * ends.max(initial=ends.min(), where=telling)
    )  # without a long forecast of nothing
    units, observed = result["count_patch"].values, result["observed"].values
    groups = {unit: np.flatnonzero(units == unit) for unit in dict.fromkeys(units)}
    most = max(1, min(_MOST_PREDICTED, _MOST_DOTS * len(groups) // len(units)))
    shown = sorted(groups, key=lambda unit: -np.nansum(observed[groups[unit]]))[:most]
    part, unit = result.isel(count=np.concatenate([groups[unit] for unit in shown])), result.attrs["time_unit"]
    lengths = (part["count_end"] - part["count_start"]).values
    usual = float(np.median(lengths))
    per = "week" if unit == "day" and round(usual, 6) == 7 else unit if round(usual, 6) == 1 else f"{usual:.3g} {unit}s"
    bands, unseen = part["predicted_band"].values * usual / lengths, ~part["fitted"].values
    names = dict(zip(part["count_patch"].values, part["count_name"].values, strict=True))
    labels = (
        names if len(set(names.values())) == len(names) else {k: patch_label(k, {"name": v}) for k, v in names.items()}
    )
    chart = panels(
        [labels[each] for each in part["count_patch"].values],
        part["count_date" if "count_date" in part.coords else "count_end"].values,
        part["observed"].values * usual / lengths,
        part["expected"].values * usual / lengths,
        unit,
        f"Cases per {per}",
        bands,
        unseen,
    )
    caption = "Dots are reported cases. The line is the predicted mean, and the bands hold 50% and 95% of predictions."
    if (unseen & ~np.isnan(part["observed"].values)).any():
        caption += " The fit did not see the hollow dots."
    if len(shown) < len(groups):
        caption += f" These are the {len(shown)} places with most cases."
    return [Figure("cases", chart, caption)]


def case_figures(setup: Setup, result: xr.Dataset, facts: Mapping[str, Any]) -> list[Figure]:
    if "observed" in result:
        return predicted_figures(result)
    cases, times = setup.cases, result["time"].values
    if cases is None:
        return []
    starts, inside = np.maximum(cases.starts, 0), (cases.ends > 0) & (cases.ends <= times[-1])
    if not inside.any():
        return []
    cumulative, modelled = mean_incidence(result).cumsum(axis=0), np.zeros(len(starts))
    groups = {
        patch: np.flatnonzero((cases.patches == patch) & inside) for patch in np.unique(cases.patches[inside]).tolist()
    }
    for patch, rows in groups.items():
        curve = cumulative.sum(axis=1) if patch == ALL_PATCHES else cumulative[:, patch]
        modelled[rows] = np.interp(cases.ends[rows], times, curve) - np.interp(starts[rows], times, curve)
    reported = cases.counts[inside].sum() / modelled.sum() if modelled.any() else 0.0

    shown = sorted(groups, key=lambda patch: -cases.counts[groups[patch]].sum())[:_MOST_PANELS]
    rows, ids = np.concatenate([groups[patch] for patch in shown]), setup.patches.ids
    labels = [
        "All patches" if p == ALL_PATCHES else patch_label(ids[p], facts["patches"][ids[p]])
        for p in cases.patches[rows]
    ]
    ends, lengths, unit = cases.ends[rows], (cases.ends - starts)[rows], facts["time_unit"]
    x = dates(setup.start, ends, unit) if setup.start else ends
    chart = panels(
        labels, x, cases.counts[rows] / lengths, reported * modelled[rows] / lengths, unit, f"Cases per {unit}"
    )
    caption = (
        f"Dots are reported cases. The line is {percent(reported)} of the "
        f"model's infections, the share that gives the same total."
    )
    if len(shown) < len(groups):
        caption += f" These are the {len(shown)} patches with most cases."
    if not inside.all():
        caption += f" {(~inside).sum():,} counts lie outside the run."
    return [Figure("cases", chart, caption)]
