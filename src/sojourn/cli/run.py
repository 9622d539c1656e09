"""`sojourn run`"""

from pathlib import Path
from typing import Annotated

import typer

from sojourn.cli import terminal
from sojourn.cli.options import Data, Json, ScenarioName, Settings, Tolerance, load_scenario
from sojourn.files.json_text import to_json


def command(
    scenario: ScenarioName,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the time series and a report here.")] = None,
    settings: Settings = None,
    data: Data = None,
    tolerance: Tolerance = None,
    as_json: Json = False,
) -> None:
    """Simulate a scenario: who gets infected, where and when."""
    from sojourn.analysis.running import TOLERANCE
    from sojourn.report.results import run, summary
    from sojourn.report.wording import PATCH_COLUMNS, count, moment, patch_rows, percent, ratio

    loaded = load_scenario(scenario, settings, data)
    facts = summary(run(loaded, out=out, tolerance=TOLERANCE if tolerance is None else tolerance))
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
    terminal.long_table(PATCH_COLUMNS, patch_rows(facts))
    terminal.notes(facts["notes"])
    if out:
        terminal.say(f"Wrote {out / 'report.html'}, with summary.json, timeseries.csv and result.nc beside it.")
