"""`sojourn sweep`"""

import math
from pathlib import Path
from typing import Annotated

import typer

from sojourn.cli import terminal
from sojourn.cli.options import Data, Json, ScenarioName, Settings, Tolerance, Workers, load_scenario
from sojourn.errors import InputError
from sojourn.files.json_text import to_json

_MOST_COLUMNS = 7


def command(
    scenario: ScenarioName,
    vary: Annotated[
        list[str],
        typer.Option(metavar="ADDRESS=VALUES", help="FROM:TO:COUNT or a list such as 1.5,2,3. Repeats."),
    ],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the grid to this .csv or .nc file.")] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option("--output", metavar="NAME", help="Keep this outcome, such as peak_time. Repeats."),
    ] = None,
    settings: Settings = None,
    data: Data = None,
    workers: Workers = None,
    tolerance: Tolerance = None,
    as_json: Json = False,
) -> None:
    """Run a scenario over a full grid of values."""
    from sojourn.analysis.running import TOLERANCE
    from sojourn.analysis.sweeps import sweep
    from sojourn.cli.grid import read_grid
    from sojourn.files.atomic import check_writable, write_files
    from sojourn.report.sweep_table import sweep_columns
    from sojourn.tables.writer import write_csv

    grid = read_grid(vary)
    if out:
        if out.suffix.lower() not in (".csv", ".nc"):
            raise InputError(f"cannot tell what to write to '{out}'", "End the name in .csv or .nc.")
        check_writable(out)
    loaded = load_scenario(scenario, settings, data)
    result = sweep(
        loaded,
        grid,
        outputs=outputs,
        workers=workers,
        tolerance=TOLERANCE if tolerance is None else tolerance,
    )
    columns = sweep_columns(result, list(grid))
    if out and out.suffix.lower() == ".csv":
        write_files({out: lambda path: write_csv(path, [columns])})
    elif out:
        write_files({out: lambda path: result.to_netcdf(path, engine="h5netcdf")})
    if as_json:
        print(
            to_json(
                {
                    "addresses": list(grid),
                    "columns": {name: values.tolist() for name, values in columns.items()},
                }
            )
        )
        return
    shown = list(columns)
    if len(shown) > _MOST_COLUMNS:
        shown = [name for name in shown if name in grid or name in result]
    points = len(columns[shown[0]])
    stride = math.ceil((points - 1) / terminal.MOST_ROWS) if len(grid) == 1 else 1
    rows = range(0, points, max(stride, 1))[: terminal.MOST_ROWS + 1]
    terminal.say(loaded.title + "\n")
    terminal.table([shown, *([f"{columns[name][row]:.6g}" for name in shown] for row in rows)], left=0)
    if len(rows) < points:
        terminal.say(f"These are {len(rows)} of {points:,} points." + ("" if out else " Add --out FILE.csv for all."))
    if out:
        terminal.say(f"Wrote {out}.")
