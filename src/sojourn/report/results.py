"""The main job: run a scenario, sum it up and write the results."""

import itertools
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.chance import simulate_chance
from sojourn.analysis.checking import scenario_notes
from sojourn.analysis.cluster import workers_for
from sojourn.analysis.local_r0 import local_r0
from sojourn.analysis.next_generation import NextGeneration
from sojourn.analysis.outcomes import OUTCOMES, REPRODUCTION, reproduction_outcomes
from sojourn.analysis.posterior import Draws, Posterior, posterior_draws, with_draws
from sojourn.analysis.ranges import range_draws
from sojourn.analysis.reproduction import reproduction_summary
from sojourn.analysis.running import TOLERANCE
from sojourn.analysis.simulation import chance_of, simulate_setup
from sojourn.analysis.workers import Workers
from sojourn.control.comparison import comparison
from sojourn.errors import ComputationError
from sojourn.files.atomic import Writer, text_writer, write_files
from sojourn.files.json_text import to_json
from sojourn.progress import Advance, progress
from sojourn.report.comparison_summary import comparison_summary
from sojourn.report.exports import output_folder
from sojourn.report.summary import summary
from sojourn.scenario.public import PathLike, Scenario, unwrap
from sojourn.scenario.reporting import FIT
from sojourn.scenario.setup import Setup
from sojourn.tables.writer import as_text, write_csv

_ROWS_PER_BLOCK = 100_000
_FEW_PATCHES = 10  # up to this many, the effective reproduction number costs next to nothing


def run(
    scenario: Scenario | PathLike,
    *,
    out: PathLike | None = None,
    method: str = "ode",
    replicates: int | None = None,
    seed: int | None = None,
    step: float | None = None,
    paths: bool = False,
    effective_r: bool | None = None,
    workers: int | None = None,
    client: Any = None,
    tolerance: float = TOLERANCE,
    posterior: Posterior | None = None,
    figures: str | None = None,
) -> xr.Dataset:
    """Do what `sojourn run` does: `simulate`, adding `r0`, `r0_host_to_host`, `local_r0` and `infections_by_place`.

    With `out`, write summary.json, timeseries.csv, result.nc and report.html into that folder, and with `figures`
    ("svg", "png" or "pdf") each chart as well. With a `fit` block and a `posterior` or `reporting`, it predicts cases.
    A deterministic run also compares the scenario's `alternatives`, for its summary and report.
    `effective_r` is on by default for up to ten patches.
    """
    setup, origin = unwrap(scenario)
    draws = None if posterior is None else posterior_draws(posterior, setup, origin, replicates)
    chance = chance_of(method, replicates, seed, step, paths, bool(effective_r), draws, tolerance)
    folder, written = output_folder(out, figures), setup
    setup, ensemble = with_draws(setup, draws)
    if chance:
        result = simulate_chance(setup, origin, chance, workers_for(workers, client), ensemble)
    else:
        effective_r = len(setup.patches.ids) <= _FEW_PATCHES if effective_r is None else effective_r
        result = simulate_setup(setup, origin, tolerance, workers, by_place=True, effective_r=effective_r)
    result = _with_reproduction_numbers(setup, result)
    if draws:
        result = _with_posterior(ensemble, draws, result)
    if written.reporting and method == "ode" and (draws or written.settings[FIT + "reporting"].explicit.any()):
        from sojourn.inference.prediction import with_predicted_counts

        result = with_predicted_counts(result, written, written.reporting, draws)
    if origin.questions.alternatives and method == "ode":
        draws = draws or range_draws(written, origin, None)
        compared = comparison(written, origin, origin.questions.alternatives, draws, Workers(workers), tolerance)
        result.attrs["comparison"] = json.dumps(comparison_summary(compared))
    if folder:
        _write(folder, figures, setup, result)
    return result


def _with_posterior(ensemble: Setup, draws: Draws, result: xr.Dataset) -> xr.Dataset:
    """Each draw's reproduction numbers."""
    if not math.isnan(result["r0"]):
        for name, numbers in reproduction_outcomes(ensemble.equations, ensemble.numbers).items():
            result[name] = ("replicate", numbers, result[name].attrs)
        result["local_r0"] = (("replicate", "patch"), local_r0(ensemble))
    return result.assign_attrs(draws.attributes)


def _with_reproduction_numbers(setup: Setup, result: xr.Dataset) -> xr.Dataset:
    try:
        numbers = reproduction_summary(setup, NextGeneration(setup.equations, setup.numbers))
    except ComputationError as error:  # the run itself is still worth having
        patches = {patch: {"local_r0": math.nan} for patch in setup.patches.ids}
        note = "There is no R0: " + str(error).replace("\n", ". ")
        numbers = {"r0": math.nan, "r0_host_to_host": math.nan, "patches": patches, "notes": [note]}
    notes = numbers["notes"] + scenario_notes(setup)
    infected = sum(float(result[name].isel(time=-1).sum("patch").mean()) for name in setup.model.infected_hosts)
    if infected >= 1 and not setup.model.can_be_endemic:
        notes.append(f"The outbreak is not over: {infected:,.0f} hosts are infected when the run ends.")
    if float(result["patch_attack_rate"].max()) > 1.0001:
        notes.append("An attack rate is above 100% because it counts newcomers' and repeated infections too.")
    for name in REPRODUCTION:
        result[name] = ((), numbers[name], {"long_name": OUTCOMES[name][0]})
    result["local_r0"] = ("patch", [patch["local_r0"] for patch in numbers["patches"].values()])
    return result.assign_attrs(notes=json.dumps(notes))


def _write(folder: Path, figures: str | None, setup: Setup, result: xr.Dataset) -> None:
    from sojourn.report.fit_summary import predicted_columns
    from sojourn.report.run_page import run_page

    with progress("Writing") as advance:
        facts = summary(result)
        forecast: dict[Path, Writer] = {
            folder / "predicted.csv": lambda path: write_csv(path, [predicted_columns(result)])
        }
        write_files(
            {
                folder / "timeseries.csv": lambda path: write_csv(path, _time_series(result, advance)),
                folder / "result.nc": lambda path: result.to_netcdf(path, engine="h5netcdf"),
                **run_page(setup, result).files(folder, figures),
                **(forecast if "observed" in result else {}),
                folder / "summary.json": text_writer(to_json(facts) + "\n"),
            }
        )


def _time_series(result: xr.Dataset, advance: Advance) -> Iterator[dict[str, Any]]:
    """One row for each time and patch, and for each replicate if their paths were kept."""
    ids = np.array([as_text(patch) for patch in result["patch"].values], object)
    clock = {"time": result["time"].values}
    if "date" in result.coords:
        clock["date"] = result["date"].values.astype("datetime64[D]")
    overall = {"effective_r": result["effective_r"].values} if "effective_r" in result else {}
    series = {
        str(name): value.values for name, value in result.data_vars.items() if value.dims[-2:] == ("time", "patch")
    }
    replicates = range(result.sizes["replicate"]) if series["incidence"].ndim == 3 else [None]
    length = max(1, _ROWS_PER_BLOCK // len(ids))
    blocks = list(itertools.product(replicates, range(0, result.sizes["time"], length)))
    for done, (replicate, first) in enumerate(blocks):
        advance(done / len(blocks))
        times = slice(first, first + length)
        patches = np.tile(ids, len(clock["time"][times]))
        block = {} if replicate is None else {"replicate": np.full(len(patches), replicate)}
        block |= {name: np.repeat(values[times], len(ids)) for name, values in clock.items()} | {"patch": patches}
        block |= {
            name: (values if replicate is None else values[replicate])[times].ravel() for name, values in series.items()
        }
        yield block | {name: np.repeat(values[times], len(ids)) for name, values in overall.items()}
