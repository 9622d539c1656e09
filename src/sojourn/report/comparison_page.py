"""The report of a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import xarray as xr

from sojourn.errors import counted, shorten
from sojourn.report import charts
from sojourn.report.comparison_summary import burden, comparison_summary, comparison_table
from sojourn.report.maps import Map
from sojourn.report.page import Figure, Page, Part, Table
from sojourn.report.provenance import LIMITS, provenance
from sojourn.scenario.setup import Setup

_MOST_ROWS = 14
_MOST_DRAWN = 6


def comparison_page(setup: Setup, result: xr.Dataset) -> Page:
    facts = comparison_summary(result)
    alternatives = facts["alternatives"]
    changes = [(name, shorten(_written(entry["changes"]), 250)) for name, entry in alternatives.items()]
    return Page(
        facts["title"],
        f"{counted(len(alternatives), 'alternative')} against the baseline, with the {facts['model']} model",
        comparison_findings(facts),
        sections={
            "Overall": [*overall_parts(facts), *(_curves(result) if "incidence" in result else [])],
            "Who gains and who pays": patch_parts(Map(setup), facts),
            "Assumptions": [Table(("Alternative", "Changes"), changes, 2), LIMITS],
            "Provenance": provenance(result),
        },
    )


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{key}: {'{' + _written(v) + '}' if isinstance(v, dict) else _written(v)}" for key, v in value.items()
        )
    return "[" + "; ".join(map(_written, value)) + "]" if isinstance(value, list) else value


def comparison_findings(facts: Mapping[str, Any]) -> list[str]:
    """The best alternative first."""
    ranked = sorted(facts["alternatives"].values(), key=lambda entry: -entry["averted"])
    return [entry["finding"] for entry in ranked]


def averted_bars(labels: Sequence[str], entries: Sequence[Mapping[str, Any]], title: str) -> Any:
    columns = {
        key: [entry.get(f"averted{end}", np.nan) for entry in entries]
        for key, end in (("x", ""), ("low", "_low"), ("high", "_high"))
    }
    base = charts.rows(labels, **columns)
    colour = alt.condition("datum.x < 0", alt.value(charts.COLOURS[1]), alt.value(charts.COLOURS[0]))
    layers = [base.mark_bar().encode(alt.X("x:Q", title=title).axis(tickCount=6, labelSeparation=6), color=colour)]
    if "averted_low" in entries[0]:
        layers.append(base.mark_rule(color="#222", strokeWidth=1.5).encode(alt.X("low:Q"), alt.X2("high:Q")))
    return charts.layered(*layers, alt.Chart(charts.records(x=[0])).mark_rule(color="#555").encode(x="x:Q"))


def _title(facts: Mapping[str, Any]) -> str:
    return "Infections averted" if facts["counted"] == "infections" else "Fewer infected at equilibrium"


def overall_parts(facts: Mapping[str, Any]) -> list[Part]:
    alternatives = facts["alternatives"]
    caption = "Blue bars help, and red bars harm."
    caption += f" These are means and 95% intervals over the {facts['intervals']}." * bool(facts["intervals"])
    parts: list[Part] = [Table(*comparison_table(facts))]
    if facts["r0_has_interventions"]:
        parts.append(
            "Here R0 has each policy's interventions in force. "
            "It leaves out those that move people, such as vaccination."
        )
    return [
        *parts,
        Figure("averted", averted_bars(list(alternatives), list(alternatives.values()), _title(facts)), caption),
    ]


def _curves(result: xr.Dataset) -> list[Part]:
    unit, times = result.attrs["time_unit"], result["time"].values
    rates = result["incidence"].values[: len(charts.COLOURS), 1:] / np.diff(times)
    end = charts.active_length(rates.max(axis=0, keepdims=True))
    x = (result["date"].values if "date" in result.coords else times)[1:][:end]
    lines = dict(zip(result["alternative"].values.tolist(), rates[:, :end], strict=False))
    x_title = "Date" if "date" in result.coords else unit.capitalize()
    caption = "All patches together" + (
        ", at the middle of the uncertain values." if "replicate" in result.dims else "."
    )
    return [
        Figure(
            "incidence", charts.curves(x, lines, x_title, f"New infections per {unit}", first_is_baseline=True), caption
        )
    ]


def patch_parts(places: Map, facts: Mapping[str, Any]) -> list[Part]:
    parts: list[Part] = []
    before = np.array([burden(each) for each in facts["baseline"]["patches"].values()])
    for rank, (name, entry) in enumerate(list(facts["alternatives"].items())[: _MOST_DRAWN * (len(before) > 1)], 1):
        every = sorted(entry["patches"].values(), key=lambda each: -each["averted"])
        shown = every if len(every) <= _MOST_ROWS else [*every[: _MOST_ROWS // 2], *every[-_MOST_ROWS // 2 :]]
        caption = "By where people live" + (": the patches that gain most, and least." if shown != every else ".")
        chart = averted_bars([each["name"] for each in shown], shown, _title(facts))
        parts.append(
            Figure(
                f"averted-{rank}", chart.properties(title=alt.Title(name[:60], anchor="start", fontSize=14)), caption
            )
        )
        if places.exists and not places.schematic and rank <= (1 if len(before) > 500 else _MOST_DRAWN):
            change = np.array([burden(each) for each in entry["patches"].values()]) - before
            title = "Change in attack rate" if "attack_rate" in entry else "Change in prevalence"
            caption = f"'{name}', in percentage points: blue patches gain, and red ones pay."
            parts.append(Figure(f"map-{rank}", places.chart(change, title, "+~%", signed=True), caption))
    return parts
