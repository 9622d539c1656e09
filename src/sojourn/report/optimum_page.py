"""The report of an optimum."""

import altair as alt
import numpy as np
import xarray as xr

from sojourn.control.optimum import BEST
from sojourn.errors import counted
from sojourn.report import charts
from sojourn.report.comparison_page import averted_bars
from sojourn.report.maps import Map
from sojourn.report.optimum_summary import allocation_table, optimum_summary, strategy_table
from sojourn.report.page import Figure, Page, Part, Table
from sojourn.report.provenance import LIMITS, provenance
from sojourn.scenario.choices import OBJECTIVES
from sojourn.scenario.setup import Setup

_MOST_BARS = 15


def optimum_page(setup: Setup, result: xr.Dataset) -> Page:
    facts, places = optimum_summary(result), Map(setup)
    columns, rows = allocation_table(result)
    return Page(
        facts["title"],
        f"{counted(len(rows), 'choice')} to lower the {OBJECTIVES[facts['minimize']]}, with the {facts['model']} model",
        facts["findings"],
        sections={
            "The outcome": [Table(*strategy_table(facts)), *(_curve(result) if "curve" in result else [])],
            "The allocation": [
                *_allocation(setup, places, result),
                Table(columns, rows, folded=f"All {len(rows):,} choices"),
            ],
            "Who gains and who pays": _gains(setup, places, result) if len(setup.patches.ids) > 1 else [],
            "Assumptions": [
                "The search starts from many points and improves the most promising. With many choices, a better one "
                "may exist that it did not find. An optimum also leans on every number in the scenario, so compare it "
                "with the simple rules under other plausible values before preferring it.",
                LIMITS,
            ],
            "Provenance": provenance(result),
        },
    )


def _curve(result: xr.Dataset) -> list[Part]:
    curve, what = result["curve"].values, OBJECTIVES[result.attrs["minimize"]]
    if len(curve) < 2 or not curve[0, 0] > 0:
        return []
    lines = dict(zip(result["strategy"].values[1:].tolist(), (1 - curve[:, 1:] / curve[:, :1]).T, strict=True))
    chart = charts.curves(result["budget"].values, lines, "Budget", f"Fall in the {what}", y_format="~%")
    mark = (
        alt.Chart(charts.records(x=[result.attrs["budget"]])).mark_rule(strokeDash=[4, 4], color="#555").encode(x="x:Q")
    )
    return [
        Figure(
            "gain",
            alt.layer(chart, mark),
            "What each budget buys, against the baseline. The dashed line is the budget given.",
        )
    ]


def _allocation(setup: Setup, places: Map, result: xr.Dataset) -> list[Part]:
    patches = result["address_patch"].values
    if "spent" not in result or not all(patches) or len(set(patches)) < 2:
        return []
    spent = result["spent"].sel(strategy=BEST).values
    by_patch = np.bincount([setup.patches.positions[patch] for patch in patches], spent, len(setup.patches.ids))
    if not by_patch.any():
        return []
    top = np.argsort(-by_patch, kind="stable")[: min(_MOST_BARS, int((by_patch > 0).sum()))]
    chart = charts.bars(
        [setup.patches.names[patch] for patch in top],
        (by_patch[top] / by_patch.sum()).tolist(),
        "Share of the spending",
    )
    parts: list[Part] = [
        Figure("allocation", chart, f"{(by_patch > 0).sum():,} of the {len(by_patch):,} patches get something.")
    ]
    if places.exists and not places.schematic:
        each = np.divide(
            by_patch, setup.population[0], out=np.full(len(by_patch), np.nan), where=setup.population[0] > 0
        )
        parts.append(
            Figure(
                "allocation-map",
                places.chart(each, "Spent per resident", "~r"),
                "Where the budget goes." + places.legend,
            )
        )
    return parts


def _gains(setup: Setup, places: Map, result: xr.Dataset) -> list[Part]:
    burden = next((name for name in ("attack_rate", "prevalence") if f"patch_{name}" in result), None)
    if burden is None:
        return []
    change = (result[f"patch_{burden}"] - result[f"baseline_patch_{burden}"]).values
    averted = -change * setup.population[0]
    order = np.argsort(-averted, kind="stable")
    order = order if len(order) <= _MOST_BARS else np.r_[order[:10], order[-5:]]
    title = "Infections averted" if burden == "attack_rate" else "Fewer infected at equilibrium"
    chart = averted_bars([setup.patches.names[p] for p in order], [{"averted": averted[p]} for p in order], title)
    parts: list[Part] = [
        Figure(
            "averted",
            chart,
            "By where people live" + (": the patches that gain most, and least." if len(order) < len(change) else "."),
        )
    ]
    if places.exists and not places.schematic:
        chart = places.chart(change, f"Change in {burden.replace('_', ' ')}", "+~%", signed=True)
        parts.append(Figure("map", chart, "In percentage points: blue patches gain, and red ones pay."))
    return parts
