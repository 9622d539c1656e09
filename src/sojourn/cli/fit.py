"""`sojourn fit`"""

from pathlib import Path
from typing import Annotated

import typer

from sojourn.cli import terminal
from sojourn.cli.options import (
    Data,
    Figures,
    Json,
    ScenarioName,
    Seed,
    Settings,
    Tolerance,
    Workers,
    given,
    load_scenario,
)
from sojourn.files.json_text import to_json
from sojourn.report.wording import count, interval, percent, significant


def command(
    scenario: ScenarioName,
    method: Annotated[
        str, typer.Option(metavar="mcmc|map", help="Draw from the posterior, or only find its peak.")
    ] = "mcmc",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the posterior, the fitted scenario and a report here.")
    ] = None,
    figures: Figures = None,
    draws: Annotated[int | None, typer.Option(metavar="N", help="For each chain. By default, enough.")] = None,
    chains: Annotated[int | None, typer.Option(metavar="N", help="By default, 4.")] = None,
    starts: Annotated[int | None, typer.Option(metavar="N", help="Of the search for the peak. By default, 8.")] = None,
    seed: Seed = None,
    settings: Settings = None,
    data: Data = None,
    workers: Workers = None,
    tolerance: Tolerance = None,
    as_json: Json = False,
) -> None:
    """Estimate values from reported cases, with their uncertainty."""
    from sojourn.report.fit_summary import estimate_table, fit_summary
    from sojourn.report.fits import UNFINISHED_FILE, fit

    options = given(draws=draws, chains=chains, starts=starts, seed=seed, workers=workers, tolerance=tolerance)
    result = fit(load_scenario(scenario, settings, data), method=method, out=out, figures=figures, **options)
    facts, stopped = fit_summary(result), "interrupted" in result.attrs
    if as_json:
        print(to_json(facts))
    else:
        terminal.say(facts["title"] + "\n")
        terminal.long_table(*estimate_table(facts))
        if "r0" in facts:
            terminal.table(
                [
                    (label, significant(facts[key]["median"]), interval(facts[key]["low"], facts[key]["high"]))
                    for key, label in (("r0", "R0"), ("r0_host_to_host", "R0, host to host"))
                ]
            )
        if not stopped:
            inside = percent(facts["within_band"])
            terminal.say(f"{inside} of the {count(facts['counts'])} counts lie within the predicted 95% band.")
        if out and stopped:
            terminal.wrote([out / UNFINISHED_FILE])
        else:
            terminal.wrote_report(out, "summary.json, posterior.nc, fitted.yaml and predicted.csv")
    if stopped:
        raise typer.Exit(130)
