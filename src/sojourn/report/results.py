"""The main job: run a scenario, sum it up and write the results."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.checking import scenario_notes
from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.next_generation import NextGeneration
from sojourn.analysis.outcomes import OUTCOMES
from sojourn.analysis.reproduction import reproduction_summary
from sojourn.analysis.running import TOLERANCE
from sojourn.analysis.simulation import simulate_setup
from sojourn.errors import ComputationError
from sojourn.files.atomic import check_writable, text_writer, write_files
from sojourn.files.json_text import to_json
from sojourn.progress import Advance, progress
from sojourn.scenario.public import PathLike, Scenario, unwrap
from sojourn.scenario.setup import Setup
from sojourn.tables.writer import as_text, write_csv

_ROWS_PER_BLOCK = 100_000


def run(scenario: Scenario | PathLike, *, out: PathLike | None = None, tolerance: float = TOLERANCE) -> xr.Dataset:
    """Do what `sojourn run` does: `simulate`, adding `r0`, `r0_host_to_host`, `local_r0` and `infections_by_place`.

    With `out`, write summary.json, timeseries.csv, result.nc and report.html into that folder.
    """
    setup, origin = unwrap(scenario)
    if out is not None:
        check_writable(Path(out) / "summary.json")
    setup = with_risk_solved(setup)
    result = _with_reproduction_numbers(setup, simulate_setup(setup, origin, tolerance, by_place=True))
    if out is not None:
        _write(Path(out), setup, result)
    return result


def _with_reproduction_numbers(setup: Setup, result: xr.Dataset) -> xr.Dataset:
    try:
        numbers = reproduction_summary(setup, NextGeneration(setup.equations, setup.numbers))
    except ComputationError as error:  # the run itself is still worth having
        patches = {patch: {"local_r0": math.nan} for patch in setup.patches.ids}
        note = "There is no R0: " + str(error).replace("\n", ". ")
        numbers = {"r0": math.nan, "r0_host_to_host": math.nan, "patches": patches, "notes": [note]}
    notes = numbers["notes"] + scenario_notes(setup)
    infected = sum(float(result[name][-1].sum()) for name in setup.model.infected_hosts)
    if infected >= 1 and not setup.model.can_be_endemic:
        notes.append(f"The outbreak is not over: {infected:,.0f} hosts are infected when the run ends.")
    for name in ("r0", "r0_host_to_host"):
        result[name] = ((), numbers[name], {"long_name": OUTCOMES[name][0]})
    result["local_r0"] = ("patch", [patch["local_r0"] for patch in numbers["patches"].values()])
    return result.assign_attrs(notes=json.dumps(notes))


def summary(result: xr.Dataset) -> dict[str, Any]:
    """The content of summary.json."""
    by_patch = {
        name.removeprefix("patch_"): result[name].values.tolist()
        for name in map(str, result.variables)
        if result[name].dims == ("patch",) and name != "patch"
    }
    return {
        **{key: result.attrs[key] for key in ("format", "sojourn_version", "title", "model", "time_unit")},
        "start": str(result["date"].values[0])[:10] if "date" in result.coords else None,
        "duration": float(result["time"][-1]),
        "population": float(result["population"].sum()),
        **{str(name): float(value) for name, value in result.data_vars.items() if not value.dims},
        "patches": {
            patch: {name: values[index] for name, values in by_patch.items()}
            for index, patch in enumerate(result["patch"].values.tolist())
        },
        **{key: json.loads(result.attrs[key]) for key in ("notes", "input_notices")},
    }


def _write(folder: Path, setup: Setup, result: xr.Dataset) -> None:
    from sojourn.report.run_page import run_page

    with progress("Writing") as advance:
        facts = summary(result)
        write_files(
            {
                folder / "timeseries.csv": lambda path: write_csv(path, _time_series(result, advance)),
                folder / "result.nc": lambda path: result.to_netcdf(path, engine="h5netcdf"),
                folder / "report.html": text_writer(run_page(setup, result, facts)),
                folder / "summary.json": text_writer(to_json(facts) + "\n"),
            }
        )


def _time_series(result: xr.Dataset, advance: Advance) -> Iterator[dict[str, Any]]:
    """One row for each time and patch."""
    ids = np.array([as_text(patch) for patch in result["patch"].values], object)
    clock = {"time": result["time"].values}
    if "date" in result.coords:
        clock["date"] = result["date"].values.astype("datetime64[D]")
    series = {str(name): value.values for name, value in result.data_vars.items() if value.dims == ("time", "patch")}
    length = max(1, _ROWS_PER_BLOCK // len(ids))
    for first in range(0, result.sizes["time"], length):
        advance(first / result.sizes["time"])
        times = slice(first, first + length)
        block = {name: np.repeat(values[times], len(ids)) for name, values in clock.items()}
        block["patch"] = np.tile(ids, len(clock["time"][times]))
        yield block | {name: values[times].ravel() for name, values in series.items()}
