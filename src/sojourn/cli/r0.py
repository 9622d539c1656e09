"""`sojourn r0`"""

from typing import Annotated, Any

import typer

from sojourn.cli import terminal
from sojourn.cli.options import Data, Json, ScenarioName, Settings, load_scenario
from sojourn.files.json_text import to_json
from sojourn.report.wording import patch_label, percent, ranked, ratio

_MOST = 6


def command(
    scenario: ScenarioName,
    brief: Annotated[bool, typer.Option("--brief", help="Stop after the sources and sinks.")] = False,
    settings: Settings = None,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Compute the reproduction numbers, and explain them."""
    from sojourn.analysis.explanation import explain_r0

    facts = explain_r0(load_scenario(scenario, settings, data), brief=brief)
    if as_json:
        print(to_json(facts))
        return
    terminal.say(facts["title"] + "\n")
    terminal.table(_headline(facts), left=2)
    _patches(facts)
    if len(facts["patches"]) > 1 and "who_infects_whom" in facts:
        _pairs(facts)
    if "elasticities" in facts:
        _elasticities(facts["elasticities"])
    terminal.notes(facts["notes"])


def _headline(facts: dict[str, Any]) -> list[tuple[str, str]]:
    rows, unit = [("R0", ratio(facts["r0"])), ("R0, host to host", ratio(facts["r0_host_to_host"]))], facts["time_unit"]
    if "growth_rate" in facts:
        doubling = f", doubling every {facts['doubling_time']:,.1f} {unit}s" if facts["doubling_time"] else ""
        rows.append(("Initial growth", f"{facts['growth_rate']:.4g} per {unit}{doubling}"))
    for key, label in (("routes", "Routes"), ("infectors", "Passed on from")):
        if key in facts:
            rows.append((label, ", ".join(f"{name} {percent(part)}" for name, part in facts[key].items())))
    return rows


def _patches(facts: dict[str, Any]) -> None:
    columns = ["Patch", "Role", "Local R0", "With mobility"]
    titles = {
        "share_by_residence": "Cases live here",
        "share_by_place": "Caught here",
        "outbreak_chance": "Outbreak from one case",
    }
    shares = [key for key in titles if key in next(iter(facts["patches"].values()))]
    rows = [
        (
            patch_label(patch, entry),
            entry["role"],
            ratio(entry["local_r0"]),
            ratio(entry["patch_r0"]),
            *(percent(entry[key]) for key in shares),
        )
        for patch, entry in ranked(facts, "patch_r0")
    ]
    sources = sum(row[1] == "source" for row in rows)
    terminal.say(f"Sources, which keep the infection going among their own residents: {sources:,} of {len(rows):,}\n")
    terminal.long_table([*columns, *(titles[key] for key in shares)], rows, left=2)


def _pairs(facts: dict[str, Any]) -> None:
    rows = [
        (
            *(patch_label(pair[end], facts["patches"][pair[end]]) for end in ("from", "to")),
            ratio(pair["cases_per_case"]),
            percent(pair["share"]),
        )
        for pair in facts["who_infects_whom"][:_MOST]
    ]
    terminal.table([("Residents of", "infect residents of", "Cases per case", "Share"), *rows], left=2)


def _elasticities(elasticities: dict[str, Any]) -> None:
    rows = sorted(elasticities["parameters"].items(), key=lambda item: -round(abs(item[1]), 6))
    for network in ("time_spent", "migration"):
        rows += [
            (f"{network}.{link['from']}.{link['to']}", link["elasticity"]) for link in elasticities[network][:_MOST]
        ]
    terminal.table([("1% more of", "changes R0 by"), *((name, f"{value:+z.3f}%") for name, value in rows)])
