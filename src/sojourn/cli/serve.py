"""`sojourn serve`"""

from contextlib import suppress
from typing import Annotated

import typer

from sojourn.cli.options import Data, ScenarioName, Settings, load_scenario, read_ranges


def command(
    scenario: ScenarioName,
    port: Annotated[int, typer.Option(metavar="N", help="On this machine's loopback address. 0 takes any.")] = 8765,
    sliders: Annotated[
        list[str] | None, typer.Option("--slider", metavar="ADDRESS=LOW:HIGH", help="Add a slider. Repeats.")
    ] = None,
    settings: Settings = None,
    data: Data = None,
) -> None:
    """Explore a scenario with sliders, in your browser."""
    from sojourn.report.explorer.answers import Explorer
    from sojourn.report.explorer.server import listen, serve
    from sojourn.scenario.public import unwrap

    explorer = Explorer(*unwrap(load_scenario(scenario, settings, data)), read_ranges("--slider", sliders))
    with listen(port) as listener, suppress(KeyboardInterrupt):
        serve(
            explorer, listener, lambda address: print(f"Open {address} in your browser. Ctrl-C stops it.", flush=True)
        )
