"""A run drawn against the cases that were reported."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from sojourn.report.panels import panels
from sojourn.report.wording import patch_label, percent
from sojourn.scenario.observations import ALL_PATCHES
from sojourn.scenario.setup import Setup
from sojourn.scenario.times import dates

_MOST_PANELS = 15


def mean_incidence(result: xr.Dataset) -> Any:
    incidence = result["incidence"].values
    return incidence.mean(axis=0) if incidence.ndim == 3 else incidence


def case_figures(setup: Setup, result: xr.Dataset, facts: Mapping[str, Any]) -> list[tuple[Any, str]]:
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
    return [(chart, caption)]
