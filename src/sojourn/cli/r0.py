"""`sojourn r0`"""

from sojourn.cli import terminal
from sojourn.cli.options import Data, Json, ScenarioName, Settings, load_scenario
from sojourn.files.json_text import to_json


def command(scenario: ScenarioName, settings: Settings = None, data: Data = None, as_json: Json = False) -> None:
    """Compute the reproduction numbers."""
    from sojourn.analysis.local_r0 import with_risk_solved
    from sojourn.analysis.reproduction import reproduction_summary
    from sojourn.report.wording import ranked, ratio
    from sojourn.scenario.public import unwrap

    setup = with_risk_solved(unwrap(load_scenario(scenario, settings, data))[0])
    facts = reproduction_summary(setup)
    if as_json:
        print(to_json(facts))
        return
    terminal.say(setup.title + "\n")
    terminal.table([("R0", ratio(facts["r0"])), ("R0, host to host", ratio(facts["r0_host_to_host"]))])
    terminal.long_table(
        ("Patch", "Local R0"),
        [(patch, ratio(entry["local_r0"])) for patch, entry in ranked(facts, "local_r0")],
    )
    terminal.notes(facts["notes"])
