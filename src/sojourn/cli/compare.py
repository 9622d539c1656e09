"""`sojourn compare`"""

from collections.abc import Mapping
from typing import Any

from sojourn.cli import terminal
from sojourn.cli.options import (
    Data,
    Figures,
    Folder,
    Json,
    Posterior,
    Replicates,
    ScenarioName,
    Settings,
    Tolerance,
    Workers,
    given,
    load_scenario,
)
from sojourn.files.json_text import to_json


def command(
    scenario: ScenarioName,
    out: Folder = None,
    figures: Figures = None,
    posterior: Posterior = None,
    replicates: Replicates = None,
    settings: Settings = None,
    data: Data = None,
    workers: Workers = None,
    tolerance: Tolerance = None,
    as_json: Json = False,
) -> None:
    """Compare alternatives: who gains, and who pays."""
    from sojourn.report.comparison_summary import comparison_summary
    from sojourn.report.decisions import compare

    options = given(posterior=posterior, replicates=replicates, workers=workers, tolerance=tolerance)
    facts = comparison_summary(compare(load_scenario(scenario, settings, data), out=out, figures=figures, **options))
    if as_json:
        print(to_json(facts))
        return
    terminal.say(facts["title"] + "\n")
    show_comparison(facts)
    terminal.wrote_report(out, "summary.json, comparison.csv and result.nc")


def show_comparison(facts: Mapping[str, Any]) -> None:
    from sojourn.report.comparison_summary import comparison_table

    terminal.long_table(*comparison_table(facts))
    for entry in facts["alternatives"].values():
        terminal.paragraph(entry["finding"] + "\n")
