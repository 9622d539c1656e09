"""Compare policies, find the best, or find what matters; and write the results."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.posterior import Posterior, posterior_draws
from sojourn.analysis.ranges import range_draws
from sojourn.analysis.running import TOLERANCE
from sojourn.analysis.workers import Workers
from sojourn.control.comparison import comparison
from sojourn.errors import InputError
from sojourn.files.atomic import Writer, text_writer, write_files
from sojourn.files.document import from_python
from sojourn.files.json_text import to_json
from sojourn.report.comparison_summary import comparison_summary
from sojourn.report.exports import output_folder
from sojourn.report.gallery import page_of
from sojourn.scenario.choices import read_choices
from sojourn.scenario.public import PathLike, Scenario, unwrap
from sojourn.scenario.questions import BASELINE, read_alternatives, read_ranges
from sojourn.scenario.setup import Setup
from sojourn.scenario.sources import Sources
from sojourn.scenario.writer import scenario_files
from sojourn.tables.writer import as_text, write_csv

_FINE_TOLERANCE = 1e-8  # an optimiser takes differences between runs


def compare(
    scenario: Scenario | PathLike,
    alternatives: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    posterior: Posterior | None = None,
    replicates: int | None = None,
    out: PathLike | None = None,
    figures: str | None = None,
    workers: int | None = None,
    tolerance: float = TOLERANCE,
) -> xr.Dataset:
    """Run the scenario's `alternatives`, or those given, against it: `{"cordon": {"travel": 0}}`.

    Along `alternative`, the result has both R0s, the attack rates, and the infections `averted` and `patch_averted`.
    A `posterior`, or else the scenario's `ranges`, adds the dimension `replicate` with that many draws (200).
    With `out`, write summary.json, comparison.csv, result.nc and report.html into that folder.
    """
    setup, origin = unwrap(scenario)
    folder = output_folder(out, figures)
    entries = (
        origin.questions.alternatives
        if alternatives is None
        else read_alternatives(from_python(alternatives, "alternatives"))
    )
    draws = (
        range_draws(setup, origin, replicates)
        if posterior is None
        else posterior_draws(posterior, setup, origin, replicates)
    )
    if replicates is not None and draws is None:
        raise InputError(
            "a comparison has 'replicates' only with a posterior or ranges", "Give one, or leave them out."
        )
    result = comparison(setup, origin, entries, draws, Workers(workers), tolerance)
    if folder:
        facts = comparison_summary(result)
        rows = [
            {"alternative": name, "patch": patch, **each}
            for name, entry in {BASELINE: facts["baseline"], **facts["alternatives"]}.items()
            for patch, each in entry["patches"].items()
        ]
        _write(folder, figures, setup, result, facts, {folder / "comparison.csv": _table(rows)})
    return result


def optimize(
    scenario: Scenario | PathLike,
    choose: Mapping[str, Any] | None = None,
    *,
    minimize: str | None = None,
    budget: float | None = None,
    out: PathLike | None = None,
    figures: str | None = None,
    workers: int | None = None,
    tolerance: float = _FINE_TOLERANCE,
) -> xr.Dataset:
    """Find the best values for what may be chosen: `{"travel": [0, 1]}`. Arguments win over the `optimize` block.

    Along `strategy` (the baseline, the best and the usual rules), the result has each address's `value` and the
    `outcome`. With a budget it has what is `spent`, and the `curve` of outcomes along other budgets.
    With `out`, write summary.json, allocation.csv, policies.yaml, result.nc and report.html into that folder.
    """
    from sojourn.control.optimum import BEST, optimum
    from sojourn.report.optimum_summary import optimum_summary

    setup, origin = unwrap(scenario)
    folder, given = output_folder(out, figures), {"choose": choose, "minimize": minimize, "budget": budget}
    fields = origin.questions.optimize | {key: from_python(v, key) for key, v in given.items() if v is not None}
    result = optimum(setup, origin, read_choices(fields, setup, Sources(origin.data)), Workers(workers), tolerance)
    if folder:
        facts = optimum_summary(result)
        allowed = {
            name: each for name, each in {BEST: facts, **facts["rules"]}.items() if not np.isnan(each["outcome"])
        }
        policies = {"alternatives": {name: each["values"] for name, each in allowed.items()}}
        rows = result[[name for name in ("value", "spent") if name in result]].to_dataframe().reset_index()
        files = {folder / "allocation.csv": _table(rows.rename(columns={"address_patch": "patch"}).to_dict("records"))}
        _write(
            folder,
            figures,
            setup,
            result,
            facts,
            files | scenario_files(setup, origin, folder / "policies.yaml", {}, policies),
        )
    return result


def sensitivity(
    scenario: Scenario | PathLike,
    ranges: Mapping[str, Any] | None = None,
    *,
    outputs: Sequence[str] | None = None,
    samples: int = 1024,
    seed: int = 0,
    out: PathLike | None = None,
    figures: str | None = None,
    workers: int | None = None,
    tolerance: float = TOLERANCE,
) -> xr.Dataset:
    """Find which of the scenario's `ranges`, or of those given, decide the `outputs`: `{"gamma": [0.1, 0.3]}`.

    By `output` and `address`, the result has Sobol's `first_order` and `total` indices and the partial rank
    correlation `prcc`, each with a 95% interval. It takes `samples` x (addresses + 2) runs.
    With `out`, write summary.json, indices.csv, result.nc and report.html into that folder.
    """
    from sojourn.analysis.sensitivity import indices
    from sojourn.report.sensitivity_summary import sensitivity_summary

    setup, origin = unwrap(scenario)
    folder = output_folder(out, figures)
    unknowns = origin.questions.ranges if ranges is None else read_ranges(from_python(ranges, "ranges"), setup)
    if not unknowns.axes:
        remedy = "Add a block such as 'ranges: {local_r0: [1.5, 3]}', or give --vary local_r0=1.5:3."
        raise InputError("the scenario has no ranges", remedy, setup.place)
    result = indices(
        setup, origin, unknowns, outputs or [setup.burden, "r0"], samples, seed, Workers(workers), tolerance
    )
    if folder:
        facts = sensitivity_summary(result)
        rows = [
            {"output": output, "address": address, "measure": measure, **numbers}
            for output, entry in facts["outputs"].items()
            for address, measures in entry["indices"].items()
            for measure, numbers in measures.items()
        ]
        _write(folder, figures, setup, result, facts, {folder / "indices.csv": _table(rows)})
    return result


def _table(rows: Sequence[Mapping[str, Any]]) -> Writer:
    columns = {key: [as_text(row[key]) if isinstance(row[key], str) else row[key] for row in rows] for key in rows[0]}
    return lambda path: write_csv(path, [columns])


def _write(
    folder: Path,
    figures: str | None,
    setup: Setup,
    result: xr.Dataset,
    facts: Mapping[str, Any],
    files: Mapping[Path, Writer],
) -> None:
    write_files(
        {
            folder / "summary.json": text_writer(to_json(facts) + "\n"),
            folder / "result.nc": lambda path: result.to_netcdf(path, engine="h5netcdf"),
            **files,
            **page_of(setup, result).files(folder, figures),
        }
    )
