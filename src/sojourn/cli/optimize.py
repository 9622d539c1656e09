"""`sojourn optimize`"""

from typing import Annotated

import typer

from sojourn.cli import terminal
from sojourn.cli.options import (
    Data,
    Figures,
    Folder,
    Json,
    ScenarioName,
    Settings,
    Tolerance,
    Workers,
    given,
    load_scenario,
    option_node,
    read_ranges,
)
from sojourn.files.json_text import to_json


def command(
    scenario: ScenarioName,
    choose: Annotated[
        list[str] | None,
        typer.Option(
            "--choose", "--vary", metavar="ADDRESS=LOW:HIGH", help="In place of the scenario's choices. Repeats."
        ),
    ] = None,
    minimize: Annotated[
        str | None, typer.Option(metavar="NAME", help="attack_rate, peak_size, r0, prevalence or worst_attack_rate.")
    ] = None,
    budget: Annotated[str | None, typer.Option(metavar="AMOUNT", help="The most that the changes may cost.")] = None,
    out: Folder = None,
    figures: Figures = None,
    settings: Settings = None,
    data: Data = None,
    workers: Workers = None,
    tolerance: Tolerance = None,
    as_json: Json = False,
) -> None:
    """Find the best policy within bounds and a budget."""
    from sojourn.report.decisions import optimize
    from sojourn.report.optimum_summary import allocation_table, optimum_summary, strategy_table

    options = given(
        choose=read_ranges("--choose", choose),
        minimize=option_node("--minimize", minimize),
        budget=option_node("--budget", budget),
        workers=workers,
        tolerance=tolerance,
    )
    result = optimize(load_scenario(scenario, settings, data), out=out, figures=figures, **options)
    facts = optimum_summary(result)
    if as_json:
        print(to_json(facts))
        return
    terminal.say(facts["title"] + "\n")
    terminal.long_table(*allocation_table(result))
    terminal.long_table(*strategy_table(facts))
    for finding in facts["findings"]:
        terminal.paragraph(finding)
    terminal.wrote_report(out, "summary.json, allocation.csv, policies.yaml and result.nc")
