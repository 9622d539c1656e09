"""The report of a sensitivity analysis."""

import math
from collections.abc import Mapping
from typing import Any

import altair as alt
import xarray as xr

from sojourn.report import charts
from sojourn.report.page import Figure, Page, Part, Table
from sojourn.report.provenance import provenance
from sojourn.report.sensitivity_summary import TITLES, by_influence, index_rows, sensitivity_summary

_MOST_DRAWN = 8
_MOST_ROWS = 20


def sensitivity_page(result: xr.Dataset) -> Page:
    facts, sections = sensitivity_summary(result), dict[str, Any]()
    for rank, (name, entry) in enumerate(facts["outputs"].items(), 1):
        rows = index_rows(entry)
        figures = _figures(rank, entry) if rank <= _MOST_DRAWN else []
        sections[f"What decides {name}"] = [
            *figures,
            Table(["Address", *TITLES], rows, folded=f"All {len(rows):,} addresses"),
        ]
    ranges = list(zip(result["address"].values, result["range"].values, strict=True))
    sections["Assumptions"] = [
        "The values are drawn independently from these ranges. A wider range gives a value more influence.",
        Table(("Address", "Range"), ranges, 2, f"All {len(ranges):,} ranges"),
    ]
    subtitle = f"The sensitivity of the {facts['model']} model, from {facts['runs']:,} runs"
    return Page(
        facts["title"], subtitle, facts["findings"], (), facts["notes"], sections | {"Provenance": provenance(result)}
    )


def _figures(rank: int, entry: Mapping[str, Any]) -> list[Part]:
    shown = dict(by_influence(entry)[:_MOST_ROWS])
    if math.isnan(next(iter(shown.values()))["total"]["value"]):
        return []

    def layers(measure: str, title: str, domain: Any) -> tuple[Any, Any]:
        base = charts.rows(
            shown, **{key: [each[measure][key] for each in shown.values()] for key in ("value", "low", "high")}
        )
        bars = base.encode(alt.X("value:Q", title=title, scale=alt.Scale(domain=domain, clamp=True)).axis(tickCount=5))
        return bars, base.mark_rule(color="#222").encode(alt.X("low:Q"), alt.X2("high:Q"))

    total, whiskers = layers("total", "Share of the variance", [0, 1])
    alone = layers("first_order", "Share of the variance", [0, 1])[0]
    sobol = charts.layered(total.mark_bar(color=charts.COLOURS[5]), alone.mark_bar(color=charts.COLOURS[0]), whiskers)
    ranks, whiskers = layers("prcc", TITLES[2], [-1, 1])
    return [
        Figure(
            f"sobol-{rank}",
            sobol,
            "The dark part is what a value explains alone, and the whole bar adds what it explains "
            "together with others. Lines are 95% intervals of the whole.",
        ),
        Figure(
            f"prcc-{rank}",
            charts.layered(ranks.mark_bar(color=charts.COLOURS[2]), whiskers),
            "The direction of each value's effect, with the others allowed for. "
            "It misses effects that rise and then fall.",
        ),
    ]
