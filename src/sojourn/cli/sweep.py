"""`sojourn sweep`"""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from sojourn.cli import terminal
from sojourn.cli.options import (
    Data,
    Json,
    Posterior,
    Replicates,
    ScenarioName,
    Scheduler,
    Settings,
    Tolerance,
    Workers,
    given,
    load_scenario,
)
from sojourn.files.json_text import to_json
from sojourn.report.wording import percent

_MOST_COLUMNS = 7


def command(
    scenario: ScenarioName,
    vary: Annotated[
        list[str], typer.Option(metavar="ADDRESS=VALUES", help="FROM:TO:COUNT or a list such as 1.5,2,3. Repeats.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="A folder, or a .csv, .nc, .html, .svg, .png or .pdf file.")
    ] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option("--output", metavar="NAME", help="Keep this outcome, such as peak_time. Repeats."),
    ] = None,
    posterior: Posterior = None,
    replicates: Replicates = None,
    settings: Settings = None,
    data: Data = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    tolerance: Tolerance = None,
    as_json: Json = False,
) -> None:
    """Run a scenario over a grid of values, and find the best."""
    from sojourn.analysis.checkpoint import discard
    from sojourn.analysis.cluster import connected
    from sojourn.analysis.sweeps import judged_outcome, sweep
    from sojourn.cli.grid import read_grid
    from sojourn.report.exports import export, export_paths
    from sojourn.report.sweep_view import SweepView

    grid, paths = read_grid(vary), export_paths(out, "sweep")
    loaded = load_scenario(scenario, settings, data)
    judged = len(grid) == 1 and len(next(iter(grid.values()))) > 1 and (not outputs or bool(judged_outcome(outputs)))
    kept = paths[0].with_name(paths[0].name + ".checkpoint") if paths else None
    with connected(scheduler) as client:
        result = sweep(
            loaded,
            grid,
            outputs=outputs,
            workers=workers,
            client=client,
            checkpoint=kept,
            findings=judged,
            posterior=posterior,
            replicates=replicates,
            **given(tolerance=tolerance),
        )
    view = SweepView(result, list(grid))
    export(view, paths)
    if kept:
        discard(kept)
    columns = view.columns()
    if as_json:
        table = {name: values.tolist() for name, values in columns.items()}
        print(to_json({"addresses": list(grid), "findings": view.findings, "columns": table}))
        return
    terminal.say(loaded.title + "\n")
    columns.pop("failure", None)
    if len(columns) > _MOST_COLUMNS:
        columns = {
            name: values
            for name, values in columns.items()
            if name.removesuffix("_low").removesuffix("_high") in view.result
        }
    _show_points(columns, spread=len(grid) == 1)
    if view.findings and len(view.findings["patches"]) > 1:
        _show_patches(view.findings["patches"])
    for sentence in view.sentences:
        terminal.paragraph(sentence)
    terminal.wrote(paths)


def _show_points(columns: dict[str, Any], spread: bool) -> None:
    points = len(next(iter(columns.values())))
    stride = math.ceil((points - 1) / terminal.MOST_ROWS) if spread else 1
    rows = range(0, points, max(stride, 1))[: terminal.MOST_ROWS + 1]
    terminal.table([list(columns), *([f"{values[row]:.6g}" for values in columns.values()] for row in rows)], left=0)
    if len(rows) < points:
        terminal.say(f"These are {len(rows)} of {points:,} points; --out writes them all.\n")


def _show_patches(patches: dict[str, Any]) -> None:
    def extreme(entry: dict[str, Any], key: str) -> str:
        return "-" if math.isnan(entry[key]) else f"{percent(entry[key + '_outcome'])} at {entry[key]:.4g}"

    rows = [
        (
            patch,
            extreme(entry, "optimum"),
            extreme(entry, "worst"),
            ", ".join(f"{x:.4g}" for x in entry["break_even"]) or "never",
        )
        for patch, entry in patches.items()
    ]
    terminal.long_table(("Patch", "Lowest", "Highest", "Breaks even"), rows, left=4)
