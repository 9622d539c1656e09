"""The report of one run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from sojourn.errors import counted, listing
from sojourn.report import charts
from sojourn.report.case_figures import case_figures, mean_incidence
from sojourn.report.comparison_page import comparison_findings, overall_parts, patch_parts
from sojourn.report.maps import Map
from sojourn.report.model_section import model_parts, parameter_table
from sojourn.report.page import Figure, Page, Table
from sojourn.report.provenance import LIMITS, provenance
from sojourn.report.spread_section import spread_sections
from sojourn.report.summary import summary
from sojourn.report.wording import (
    count,
    moment,
    patch_label,
    patch_table,
    percent,
    ranked,
    ratio,
    replicates_sentence,
)
from sojourn.scenario.setup import Setup

_MOST_LINES = 6
_MOST_BARS = 30


def run_page(setup: Setup, result: xr.Dataset) -> Page:
    facts = summary(result)
    compared, places = facts.get("comparison"), Map(setup)
    patches = counted(len(facts["patches"]), "patch", "patches")
    columns, rows = patch_table(facts)
    legend = '"Caught here" counts the infections that happen in a patch, visitors\' included. ' * (
        "Caught here" in columns
    )
    return Page(
        facts["title"],
        f"The {facts['model']} model on {patches}, for {facts['duration']:,g} {facts['time_unit']}s",
        [_finding(facts), *(comparison_findings(compared) if compared else [])],
        [
            ("Attack rate", percent(facts["attack_rate"]), "infections per resident"),
            ("R0", ratio(facts["r0"]), "each passage to a host or vector is one generation"),
            ("R0, host to host", ratio(facts["r0_host_to_host"]), "as field studies usually report it"),
            ("Peak", moment(facts["peak_time"], facts), f"{count(facts['peak_size'])} infected at once"),
        ],
        facts["notes"],
        {
            "Epidemic curves": epidemic_curves(result, facts),
            "Against reported cases": case_figures(setup, result, facts),
            "Alternatives": [*overall_parts(compared), *patch_parts(places, compared)] if compared else [],
            "Attack rate by patch": [
                *_map(places, facts),
                *_attack_rates(facts),
                Table(columns, rows, folded=f"All {len(rows):,} patches"),
                legend + '"Arrival" is when the infections of a patch\'s residents add up to one.',
            ],
            **spread_sections(setup),
            "The model": model_parts(setup.model),
            "Assumptions": [LIMITS, *_movement(setup), parameter_table(setup.model, result)],
            "Provenance": provenance(result),
        },
    )


def _map(places: Map, facts: Mapping[str, Any]) -> list[Figure]:
    if not places.exists:
        return []
    chart = places.chart([entry["attack_rate"] for entry in facts["patches"].values()], "Attack rate")
    figures = [Figure("map", chart, "Attack rates by where people live." + places.legend)]
    arrivals = np.array([entry["arrival_time"] for entry in facts["patches"].values()])
    if len(arrivals) > _MOST_BARS and np.isfinite(arrivals).sum() > 1:
        chart = places.chart(arrivals, f"{facts['time_unit'].capitalize()} of arrival", ",~r")
        figures.append(
            Figure(
                "arrival-map", chart, "When the infection reaches each patch. Those that it never reaches are left out."
            )
        )
    return figures


def _movement(setup: Setup) -> list[str]:
    away, texts = setup.time_away, []
    if len(away) > 1:
        mean = float(np.average(away, weights=setup.population[0]))
        texts.append(f"At the start, people spend {percent(mean)} of their time outside their own patch, on average.")
    if names := [action.name for action in setup.interventions.actions]:
        texts.append(f"The interventions are: {listing(names)}.")
    return [" ".join(texts)] if texts else []


def _finding(facts: Mapping[str, Any]) -> str:
    infections, population = count(facts["attack_rate"] * facts["population"]), count(facts["population"])
    text = f"There are {infections} infections among {population} residents."
    inhabited = [item for item in ranked(facts, "attack_rate") if item[1]["population"] > 0]
    highest, lowest = (percent(inhabited[end][1]["attack_rate"]) for end in (0, -1))
    if highest != lowest:
        text += f" The attack rate runs from {lowest} in {patch_label(*inhabited[-1])}"
        text += f" to {highest} in {patch_label(*inhabited[0])}."
    if "replicates" in facts:
        text += " " + replicates_sentence(facts)
    return text


def epidemic_curves(result: xr.Dataset, facts: Mapping[str, Any]) -> list[Figure]:
    unit, times = facts["time_unit"], result["time"].values
    rates = mean_incidence(result)[1:] / np.diff(times)[:, None]
    population = result["population"].values
    inhabited = [patch for patch, entry in ranked(facts, "attack_rate") if entry["population"] > 0]
    chosen = [inhabited[i] for i in np.unique(np.linspace(0, len(inhabited) - 1, _MOST_LINES).round().astype(int))]
    columns = {patch_label(patch, facts["patches"][patch]): list(facts["patches"]).index(patch) for patch in chosen}
    lines = {label: 1000 * rates[:, column] / population[column] for label, column in columns.items()}

    shown = np.array([rates.sum(axis=1), *lines.values()])
    end = charts.active_length(
        np.vstack([shown, *result["incidence_band"].values[-1:, 1:]]) if "incidence_band" in result else shown
    )
    x = (result["date"].values if "date" in result.coords else times)[1:][:end]
    x_title = "Date" if "date" in result.coords else unit.capitalize()
    tail = " The quiet end of the run is left out." if end < len(rates) else ""
    total = charts.curves(x, {"all": shown[0, :end]}, x_title, f"New infections per {unit}")
    caption = "All patches together."
    if "incidence_band" in result:
        total = charts.with_bands(total, x, (result["incidence_band"].values[:, 1:] / np.diff(times))[:, :end])
        caption += " The line is the mean, and the bands hold 50% and 95% of the replicates."
    figures = [Figure("incidence", total, caption + tail)]
    if "in_force" in result:
        strips = charts.strips(
            x, result["intervention"].values.tolist(), result["in_force"].values[:, 1:][:, :end], x_title
        )
        figures.append(Figure("interventions", strips, "When each intervention is in force."))
    if "effective_r" in result:
        effective = charts.curves(x, {"R": result["effective_r"].values[1:][:end]}, x_title, "Effective R", height=150)
        figures.append(
            Figure(
                "effective-r",
                charts.with_level(effective, 1.0, []),
                "Above the dashed line, the outbreak is set to grow.",
            )
        )
    if len(inhabited) > 1:
        lines = {label: values[:end] for label, values in lines.items()}
        caption = "By where people live" + (
            "."
            if len(chosen) == len(inhabited)
            else f": {len(chosen)} patches, evenly spread from the hardest hit to the least."
        )
        figures.append(
            Figure(
                "incidence-by-patch",
                charts.curves(x, lines, x_title, f"New infections per 1,000 residents per {unit}"),
                caption,
            )
        )
    return figures


def _attack_rates(facts: Mapping[str, Any]) -> list[Figure]:
    order = [item for item in ranked(facts, "attack_rate") if item[1]["population"] > 0]
    top = order if len(order) <= _MOST_BARS else order[:15]
    chart = charts.bars([patch_label(*item) for item in top], [entry["attack_rate"] for _, entry in top], "Attack rate")
    if len(top) == len(order):
        return [
            Figure(
                "attack-rates",
                chart,
                "Infections of each patch's residents, wherever they were caught, over its population.",
            )
        ]
    spread = charts.histogram([entry["attack_rate"] for _, entry in order], "Attack rate", "Patches")
    return [
        Figure("attack-rates", chart, f"The {len(top)} hardest-hit patches."),
        Figure("attack-rate-spread", spread, f"All {len(order):,} inhabited patches."),
    ]
