"""`sojourn run`"""

from pathlib import Path
from typing import Annotated

import typer

from sojourn.cli import terminal
from sojourn.cli.compare import show_comparison
from sojourn.cli.options import (
    Data,
    Figures,
    Json,
    Posterior,
    Replicates,
    ScenarioName,
    Scheduler,
    Seed,
    Settings,
    Tolerance,
    Workers,
    given,
    load_scenario,
)
from sojourn.files.json_text import to_json


def command(
    scenario: ScenarioName,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the time series and a report here.")] = None,
    figures: Figures = None,
    posterior: Posterior = None,
    settings: Settings = None,
    data: Data = None,
    stochastic: Annotated[str | None, typer.Option(metavar="exact|tau", help="Let chance decide each event.")] = None,
    replicates: Replicates = None,
    seed: Seed = None,
    step: Annotated[float | None, typer.Option(metavar="TIME", help="The length of a leap.")] = None,
    paths: Annotated[
        bool, typer.Option("--paths", help="Keep every replicate's path, not only means and bands.")
    ] = False,
    effective_r: Annotated[
        bool, typer.Option("--effective-r", help="Add R over time, also above ten patches.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    tolerance: Tolerance = None,
    as_json: Json = False,
) -> None:
    """Simulate a scenario: who gets infected, where and when."""
    from sojourn.analysis.cluster import connected
    from sojourn.report.results import run
    from sojourn.report.summary import summary
    from sojourn.report.wording import count, moment, patch_table, percent, ratio, replicates_sentence

    loaded = load_scenario(scenario, settings, data)
    with connected(scheduler) as client:
        result = run(
            loaded,
            out=out,
            method=stochastic or "ode",
            replicates=replicates,
            seed=seed,
            step=step,
            paths=paths,
            effective_r=effective_r or None,
            workers=workers,
            client=client,
            figures=figures,
            posterior=posterior,
            **given(tolerance=tolerance),
        )
    facts = summary(result)
    if as_json:
        print(to_json(facts))
        return
    infections = (
        f"{count(facts['attack_rate'] * facts['population'])} infections, {count(facts['population'])} residents"
    )
    terminal.say(facts["title"] + "\n")
    terminal.table(
        [
            ("R0", ratio(facts["r0"]), ""),
            ("R0, host to host", ratio(facts["r0_host_to_host"]), ""),
            ("Attack rate", percent(facts["attack_rate"]), infections),
            ("Peak", moment(facts["peak_time"], facts), f"{count(facts['peak_size'])} infected at once"),
        ],
        left=3,
    )
    terminal.long_table(*patch_table(facts))
    if "replicates" in facts:
        terminal.paragraph(replicates_sentence(facts) + "\n")
    if "comparison" in facts:
        show_comparison(facts["comparison"])
    terminal.notes(facts["notes"])
    forecast = ", predicted.csv" if "observed" in result else ""
    terminal.wrote_report(out, f"summary.json, timeseries.csv{forecast} and result.nc")
