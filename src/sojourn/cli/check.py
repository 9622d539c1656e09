"""`sojourn check`"""

from typing import Any

from sojourn.cli import terminal
from sojourn.cli.options import Data, Json, ScenarioName, Settings, load_scenario
from sojourn.errors import listing
from sojourn.files.json_text import to_json


def command(scenario: ScenarioName, settings: Settings = None, data: Data = None, as_json: Json = False) -> None:
    """Validate a scenario and show what was understood."""
    from sojourn.analysis.checking import check
    from sojourn.report.wording import count, percent

    facts = check(load_scenario(scenario, settings, data))
    if as_json:
        print(to_json(facts))
        return
    away = facts["time_away"]
    length = f"{facts['duration']:,g} {facts['time_unit']}s" if facts["duration"] else "until the outbreak is over"
    rows = [
        ("Model", facts["model"]),
        ("Patches", f"{facts['patches']:,}, with {count(facts['population'])} residents"),
        ("Links", f"{facts['links']:,}"),
        (
            "Time away",
            f"{percent(away['mean'])} on average, up to {percent(away['highest'])} in {away['highest_in']}",
        ),
        ("Isolated", listing(facts["isolated_patches"])),
        ("No residents", listing(facts["empty_patches"])),
        ("First cases", count(facts["first_cases"])),
        ("Interventions", listing(facts["interventions"])),
        ("Alternatives", listing(facts["alternatives"])),
        ("To estimate", listing(facts["estimate"], 6)),
        ("Runs", length + (f", from {facts['start']}" if facts["start"] else "")),
    ]
    terminal.say(facts["title"] + "\n")
    terminal.table([row for row in rows if row[1]], left=2)
    for table in facts["tables"]:
        _show_table(table)
    ranges = {name: dict.fromkeys(f"{end:.5g}" for end in ends.values()) for name, ends in facts["parameters"].items()}
    terminal.table(
        [("Parameter", "At the start"), *((name, " to ".join(ends)) for name, ends in ranges.items())], left=2
    )
    terminal.notes(facts["notes"])
    terminal.say("No problems found.")


def _show_table(table: dict[str, Any]) -> None:
    form = ", ".join(part for part in (table["format"], table["encoding"], f"{table['rows']:,} rows") if part)
    rows = [
        (table["purpose"], f"{table['file']} ({form})"),
        ("  columns", ", ".join(f"{role}: {name}" for role, name in table.get("columns", {}).items())),
        ("  dates", " to ".join(table.get("dates", []))),
        *(
            (f"  {key}", f"{table[key]:,.10g}" if isinstance(table[key], float) else table[key])
            for key in ("interval", "unit", "total")
            if key in table
        ),
    ]
    terminal.table([row for row in rows if row[1]], left=2)
