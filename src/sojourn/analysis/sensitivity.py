"""Which uncertain values decide the outcomes: Sobol indices and partial rank correlations."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy import special, stats

from sojourn.analysis.ensembles import run_ensemble
from sojourn.analysis.outcomes import OUTCOMES
from sojourn.analysis.provenance import attributes
from sojourn.analysis.ranges import allowed_probes
from sojourn.analysis.running import check_size
from sojourn.analysis.workers import Workers
from sojourn.arrays import Array
from sojourn.errors import ComputationError, InputError, Place, listing, shorten, suggest, warn
from sojourn.progress import progress
from sojourn.scenario.public import Origin
from sojourn.scenario.setup import Setup
from sojourn.scenario.unknowns import Unknowns

MEASURES = ("first_order", "total", "prcc")
_MOST_OUTPUTS = 250
_Z_95 = 1.959964


def indices(
    setup: Setup,
    origin: Origin,
    ranges: Unknowns,
    outputs: Sequence[str],
    samples: int,
    seed: int,
    workers: Workers,
    tolerance: float,
) -> xr.Dataset:
    from SALib.analyze import sobol as analysis
    from SALib.sample import sobol as design

    size, columns = len(ranges.axes), _columns(outputs, setup)
    if (
        not isinstance(samples, int | np.integer)
        or samples < max(32, size)
        or not isinstance(seed, int | np.integer)
        or seed < 0
    ):
        remedy = f"Give whole numbers: at least {max(32, size)} samples, and a seed of 0 or more."
        raise InputError("'samples' or 'seed' is out of range", remedy)
    samples = 1 << (int(samples) - 1).bit_length()  # a Sobol sequence is even only at powers of two
    check_size(4 * samples * (size + 2) * size, "the samples", "Ask for fewer, or give fewer ranges.")
    allowed_probes(setup, ranges)
    problem = {"num_vars": size, "names": [f"x{index}" for index in range(size)], "bounds": [[0, 1]] * size}
    ranks = design.sample(problem, samples, calc_second_order=False, seed=seed).clip(1e-12, 1 - 1e-12)
    values, names = ranges.values(special.ndtri(ranks.T)), list(dict.fromkeys(name for name, _ in columns.values()))
    found, failures = run_ensemble(
        setup, ranges.axes, len(ranks), lambda at: list(values[:, at]), names, workers, tolerance
    )
    if failures:
        raise ComputationError(
            f"{len(failures):,} of the {len(ranks):,} runs failed. The first:", failures[min(failures)]
        )

    results = np.array([found[name] if patch is None else found[name][:, patch] for name, patch in columns.values()])
    independent = np.isin(np.arange(len(ranks)) % (size + 2), (0, size + 1))  # the others repeat parts of these
    measures, flat = np.full((len(MEASURES), len(columns), size, 3), np.nan), []
    with progress("Analysing") as advance:
        for index, (label, result) in enumerate(zip(columns, results, strict=True)):
            if not np.isfinite(result).all() or np.ptp(result) <= 1e-9 * abs(result).max():
                flat.append(label)
                continue
            with warnings.catch_warnings(action="ignore"):
                sobol = analysis.analyze(problem, result, calc_second_order=False, num_resamples=200, seed=seed + 1)
            for row, key in enumerate(("S1", "ST")):
                measures[row, index] = sobol[key][:, None] + sobol[f"{key}_conf"][:, None] * [0, -1, 1]
            measures[2, index] = _partial_rank_correlations(ranks[independent], result[independent])
            advance(index / len(columns))
    if flat:
        warn(f"there are no indices for {listing(flat)}: it does not vary, or some runs have none")
    variables: dict[str, Any] = {
        name: (("output", "address", "interval"), each) for name, each in zip(MEASURES, measures, strict=True)
    }
    variables["spread"] = (("output", "interval"), np.quantile(results[:, independent], [0.5, 0.025, 0.975], axis=1).T)
    variables["range"] = ("address", np.array([str(prior) for prior in ranges.priors], object))
    labels = {
        "output": list(columns),
        "address": [axis.text for axis in ranges.axes],
        "interval": ["value", "low", "high"],
    }
    facts = attributes(setup, origin, tolerance) | {"seed": seed, "samples": samples, "runs": len(ranks)}
    rates = {axis.address.key for axis in ranges.axes} & set(setup.model.parameters) - {"travel", "access"}
    facts["solves_risk"] = int(bool(rates) and setup.settings["local_r0"].is_set.any())
    return xr.Dataset(variables, {key: np.array(each, object) for key, each in labels.items()}, facts)


def _columns(outputs: Sequence[str], setup: Setup) -> dict[str, tuple[str, int | None]]:
    """A sweep's outputs, or its columns such as `attack_rate.<id>`, as the outcome and patch of each."""
    columns: dict[str, tuple[str, int | None]] = {}
    for text in [outputs] if isinstance(outputs, str) else outputs:
        head, _, patch = text.partition(".")
        name = f"patch_{head}" if patch and f"patch_{head}" in OUTCOMES else head
        if name not in OUTCOMES or (patch and not OUTCOMES[name][1]):
            raise InputError(f"unknown output '{shorten(text)}'", suggest(head, list(OUTCOMES), "outputs"))
        if not OUTCOMES[name][1]:
            columns[name] = name, None
            continue
        for index in [setup.patches.find(patch, Place(text))] if patch else range(len(setup.patches.ids)):
            columns[f"{name.removeprefix('patch_')}.{setup.patches.ids[index]}"] = name, index
    if not 0 < len(columns) <= _MOST_OUTPUTS:
        raise InputError(f"there are {len(columns):,} outputs", f"Name 1 to {_MOST_OUTPUTS}, such as attack_rate.<id>.")
    return columns


def _partial_rank_correlations(inputs: Array, output: Array) -> Array:
    """Inputs x (value, low, high), with Fisher's 95% interval."""
    table = np.corrcoef(stats.rankdata(np.column_stack([inputs, output]), axis=0), rowvar=False)
    precision = np.linalg.inv(table + 1e-12 * np.eye(len(table)))
    partial = -precision[-1, :-1] / np.sqrt(precision[-1, -1] * precision.diagonal()[:-1])
    reach = _Z_95 / np.sqrt(len(output) - inputs.shape[1] - 2)
    return np.tanh(np.arctanh(partial.clip(-1 + 1e-15, 1 - 1e-15))[:, None] + reach * np.array([0, -1, 1]))
