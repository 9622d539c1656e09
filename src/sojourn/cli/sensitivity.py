"""`sojourn sensitivity`"""

from typing import Annotated

import typer

from sojourn.cli import terminal
from sojourn.cli.options import (
    Data,
    Figures,
    Folder,
    Json,
    ScenarioName,
    Seed,
    Settings,
    Tolerance,
    Workers,
    given,
    load_scenario,
    read_ranges,
)
from sojourn.files.json_text import to_json

_MOST_TABLES = 6


def command(
    scenario: ScenarioName,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="ADDRESS=LOW:HIGH", help="In place of the scenario's ranges. Repeats.")
    ] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option("--output", metavar="NAME", help="Such as peak_time or attack_rate.<id>. Repeats."),
    ] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="By default, 1024.")] = None,
    seed: Seed = None,
    out: Folder = None,
    figures: Figures = None,
    settings: Settings = None,
    data: Data = None,
    workers: Workers = None,
    tolerance: Tolerance = None,
    as_json: Json = False,
) -> None:
    """Find which uncertain values decide the outcomes."""
    from sojourn.report.decisions import sensitivity
    from sojourn.report.sensitivity_summary import TITLES, index_rows, sensitivity_summary

    options = given(
        ranges=read_ranges("--vary", vary),
        outputs=outputs,
        samples=samples,
        seed=seed,
        workers=workers,
        tolerance=tolerance,
    )
    facts = sensitivity_summary(
        sensitivity(load_scenario(scenario, settings, data), out=out, figures=figures, **options)
    )
    if as_json:
        print(to_json(facts))
        return
    terminal.say(f"{facts['title']}\n\nFrom {facts['runs']:,} runs, with 95% intervals:\n")
    for name, entry in list(facts["outputs"].items())[:_MOST_TABLES]:
        terminal.long_table([name, *TITLES], index_rows(entry))
    if len(facts["outputs"]) > _MOST_TABLES:
        terminal.say(f"These are {_MOST_TABLES} of {len(facts['outputs']):,} outputs; --out writes them all.\n")
    for finding in facts["findings"]:
        terminal.paragraph(finding)
    terminal.notes(facts["notes"])
    terminal.wrote_report(out, "summary.json, indices.csv and result.nc")
