"""`sojourn equilibria`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from sojourn.cli import terminal
from sojourn.cli.options import Data, Json, ScenarioName, Settings, load_scenario
from sojourn.files.json_text import to_json
from sojourn.report.wording import count, percent, ratio


def command(
    scenario: ScenarioName,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="ADDRESS=VALUES", help="Follow them along FROM:TO:COUNT or a list.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A folder, or a .csv, .nc, .html, .svg, .png or .pdf file.")
    ] = None,
    settings: Settings = None,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Find the infection-free and endemic states, and their stability."""
    from sojourn.analysis.equilibria import equilibria
    from sojourn.cli.grid import read_grid
    from sojourn.report.equilibrium_view import EquilibriumView
    from sojourn.report.exports import export, export_paths

    grid = read_grid(vary or [])
    paths = export_paths(out, "equilibria")
    view = EquilibriumView(equilibria(load_scenario(scenario, settings, data), grid), next(iter(grid), None))
    export(view, paths)
    if as_json:
        print(to_json({"address": view.address, "equilibria": view.entries}))
        return
    rows = [
        (
            *(f"{entry['value']:.6g}" for _ in grid),
            entry["kind"],
            "stable" if entry["stable"] else "unstable",
            ratio(entry["r0"]),
            percent(entry["prevalence"]),
        )
        for entry in view.entries
    ]
    terminal.say(view.result.attrs["title"] + "\n")
    terminal.long_table((*grid, "State", "Stability", "R0", "Prevalence"), rows, left=len(grid) + 2)
    if not grid:
        _show_patches(view.entries)
    for sentence in view.sentences:
        terminal.paragraph(sentence)
    terminal.wrote(paths)


def _show_patches(entries: list[dict[str, Any]]) -> None:
    for entry in entries[1:]:
        terminal.say(f"The state with a prevalence of {percent(entry['prevalence'])}\n")
        names = list(next(iter(entry["patches"].values()))["counts"])
        rows = [
            (patch, percent(each["prevalence"]), *map(count, each["counts"].values()))
            for patch, each in entry["patches"].items()
        ]
        terminal.long_table(("Patch", "Prevalence", *names), rows)
