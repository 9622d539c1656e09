"""Fit a scenario, and write the results."""

import json
import time
from collections.abc import Callable
from pathlib import Path

import xarray as xr

from sojourn.analysis.posterior import POSTERIOR_FILE, write_posterior
from sojourn.errors import warn
from sojourn.files.atomic import text_writer, write_files
from sojourn.files.json_text import to_json
from sojourn.inference.fitting import Fitting, Method
from sojourn.report.exports import output_folder
from sojourn.report.fit_summary import fit_summary, predicted_columns
from sojourn.scenario.public import Origin, PathLike, Scenario, unwrap
from sojourn.scenario.setup import Setup
from sojourn.scenario.writer import scenario_files
from sojourn.tables.writer import write_csv

UNFINISHED_FILE = "unfinished.nc"
_TOLERANCE = 1e-4  # looser than a run's, yet far below the noise of any count
_SAVE_EVERY = 5.0  # seconds


def fit(
    scenario: Scenario | PathLike,
    *,
    method: str = "mcmc",
    out: PathLike | None = None,
    figures: str | None = None,
    draws: int | None = None,
    chains: int = 4,
    starts: int = 8,
    seed: int | None = None,
    workers: int | None = None,
    tolerance: float = _TOLERANCE,
) -> xr.Dataset:
    """Estimate what the scenario's `fit` block lists from its cases.

    The result has `estimates` (medians, 95% intervals and diagnostics), `draws`, both R0s, and along `count` the
    `observed` and `predicted` cases. Pass it as `posterior` to other functions.

    "mcmc" draws until the chains have converged, or makes `draws` in each of the `chains`. "map" stops after the
    search from `starts` points, with approximate intervals. Ctrl-C gives the draws so far.

    With `out`, write summary.json, posterior.nc, fitted.yaml, predicted.csv and report.html into that folder, and
    with `figures` ("svg", "png" or "pdf") each chart as well.
    """
    setup, origin = unwrap(scenario)
    folder = output_folder(out, figures)
    fitting, due = Fitting(setup, origin, Method(method, draws, chains, starts, seed, workers, tolerance)), 0.0

    def keep(so_far: Callable[[], xr.Dataset]) -> None:
        nonlocal due
        if folder and time.monotonic() > due:
            write_files({folder / UNFINISHED_FILE: lambda path: write_posterior(so_far(), path)})
            due = time.monotonic() + _SAVE_EVERY

    result = fitting.run(keep)
    if fitting.interruption:
        due = 0.0
        keep(lambda: result)
    elif folder:
        _write(folder, figures, setup, origin, result)
    for caution in json.loads(result.attrs["warnings"]):
        warn(caution["message"])
    if isinstance(fitting.interruption, SystemExit):
        raise fitting.interruption
    return result


def _write(folder: Path, figures: str | None, setup: Setup, origin: Origin, result: xr.Dataset) -> None:
    from sojourn.report.fit_page import fit_page

    facts = fit_summary(result)
    medians = {address: each["median"] for address, each in facts["estimates"].items()}
    write_files({folder / UNFINISHED_FILE: lambda path: write_posterior(result, path)})  # should the rest fail
    write_files(
        {
            folder / POSTERIOR_FILE: lambda path: write_posterior(result, path),
            folder / "summary.json": text_writer(to_json(facts) + "\n"),
            folder / "predicted.csv": lambda path: write_csv(path, [predicted_columns(result)]),
            **scenario_files(setup, origin, folder / "fitted.yaml", medians),
            **fit_page(setup, result).files(folder, figures),
        }
    )
    (folder / UNFINISHED_FILE).unlink()
