"""Outcomes over a full grid of values."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from sojourn.analysis.checkpoint import Checkpoint
from sojourn.analysis.cluster import workers_for
from sojourn.analysis.ensembles import run_ensemble
from sojourn.analysis.findings import findings as find
from sojourn.analysis.outcomes import OUTCOMES
from sojourn.analysis.posterior import Draws, Posterior, posterior_draws
from sojourn.analysis.provenance import attributes, patch_coordinates
from sojourn.analysis.running import TOLERANCE
from sojourn.arrays import Array, Indices
from sojourn.errors import ComputationError, InputError, Place, shorten, suggest, warn
from sojourn.scenario.addresses import read_address
from sojourn.scenario.public import PathLike, Scenario, unwrap
from sojourn.scenario.setup import Setup
from sojourn.scenario.variants import Axis

MAX_MEMBERS = 100_000_000


def sweep(
    scenario: Scenario | PathLike,
    values: Mapping[str, ArrayLike],
    *,
    outputs: Sequence[str] | None = None,
    workers: int | None = None,
    client: Any = None,
    checkpoint: PathLike | None = None,
    tolerance: float = TOLERANCE,
    findings: bool = False,
    posterior: Posterior | None = None,
    replicates: int | None = None,
) -> xr.Dataset:
    """Run every combination of `values`, a map from address to numbers. Each address becomes a dimension.

    `outputs` names the outcomes to keep: by default `r0`, `attack_rate` and `patch_attack_rate`, with
    `prevalence` and `patch_prevalence` at equilibrium for endemic models.
    `workers` is the number of threads, by default one for each core. A Dask `client` uses its cluster instead.
    `checkpoint` is a folder in which a long sweep keeps what it has done, and from which it goes on.
    `findings`, along one address, adds its `optimum`, `worst` and `break_even` values, overall and by patch.
    A `posterior` adds the dimension `replicate`, with that many draws from it (200). Findings are of their mean.
    """
    setup, origin = unwrap(scenario)
    axes = read_axes(setup, list(values))
    grid = [read_values(axis, values[axis.text]) for axis in axes]
    if posterior is None and replicates is not None:
        raise InputError("a sweep has 'replicates' only with a posterior", "Give one, or leave them out.")
    draws = (
        Draws([], np.empty((0, 1)))
        if posterior is None
        else posterior_draws(posterior, setup, origin, replicates, axes)
    )
    each, dimensions = draws.values.shape[1], (*values, *["replicate"] * bool(draws.axes))
    shape = (*map(len, grid), each)[: len(dimensions)]
    check_members(math.prod(shape))
    outputs = _read_outputs(outputs or _default_outputs(setup, axes))
    judged = judged_outcome(outputs)
    if findings:
        if len(axes) > 1 or judged is None:
            raise InputError("findings need one address, and attack rates or prevalence", "Vary one address only.")
        outputs = _read_outputs([*outputs, judged, f"patch_{judged}"])

    def run(grid: list[Array], outputs: list[str], kept: Checkpoint | None) -> tuple[dict[str, Array], dict[int, str]]:
        sizes = (*map(len, grid), each)

        def values_of(indices: Indices) -> list[Array]:
            *points, draw = np.unravel_index(indices, sizes)
            return [*(column[at] for column, at in zip(grid, points, strict=True)), *draws.values[:, draw]]

        return run_ensemble(setup, [*axes, *draws.axes], math.prod(sizes), values_of, outputs, pool, tolerance, kept)

    def means(found: Mapping[str, Array], points: int) -> Array:
        return (
            np.column_stack([found[name] for name in (str(judged), f"patch_{judged}")])
            .reshape(points, each, -1)
            .mean(axis=1)
        )

    pool = workers_for(workers, client)
    record = attributes(setup, origin, tolerance) | (draws.attributes if draws.axes else {})
    kept = None
    if checkpoint is not None:
        # Stored checkpoints hold a digest of this list, so it must keep its form.
        inputs = [origin.document, origin.changes, dict(origin.hashes), setup.model.text, list(values)]
        kept = Checkpoint(
            Path(checkpoint),
            [*inputs, [column.tolist() for column in grid], outputs, tolerance, *draws.values.tolist()],
        )
    results, failures = run(grid, outputs, kept)
    variables: dict[str, Any] = {}
    for name, result in results.items():
        about, by_patch = OUTCOMES[name]
        variables[name] = (
            (*dimensions, "patch") if by_patch else dimensions,
            result.reshape(shape + result.shape[1:]),
            {"long_name": about},
        )
    for member in np.flatnonzero(np.isnan(results.get("prevalence", ()))).tolist():
        failures.setdefault(member, "the search for an equilibrium did not converge")
    if failures:
        reasons = np.full(math.prod(shape), "", object)
        reasons[list(failures)] = list(failures.values())
        variables["failure"] = (dimensions, reasons.reshape(shape), {"long_name": "why a point has no results"})
        warn(
            f"{len(failures):,} of the {len(reasons):,} points failed; 'failure' says why. The first:",
            failures[min(failures)],
        )
    whole = ~np.isin(np.arange(shape[0]), [member // each for member in failures])
    if findings and whole[0]:

        def outcomes_at(points: Array) -> Array:
            return means(run([points], [str(judged), f"patch_{judged}"], None)[0], len(points))

        try:
            variables |= find(grid[0][whole], means(results, shape[0])[whole], outcomes_at)
        except ComputationError as error:  # the grid itself is still worth having
            warn(f"there is no optimum or break-even point: {error}")
    coordinates = dict(zip(values, grid, strict=True))
    if any(OUTCOMES[name][1] for name in outputs):
        coordinates |= patch_coordinates(setup)
    return xr.Dataset(variables, coordinates, record)


def check_members(members: int) -> None:
    if members > MAX_MEMBERS:
        raise InputError(f"the sweep has {members:,} points, and the limit is {MAX_MEMBERS:,}", "Use fewer values.")


def read_axes(setup: Setup, addresses: Sequence[str]) -> list[Axis]:
    if not addresses:
        raise InputError("there is nothing to vary", "Give an address and its values, such as travel=0:1:11.")
    axes: list[Axis] = []
    for text in addresses:
        place = Place(f"varying {shorten(str(text))}")
        axis = Axis(text, read_address(text, setup, place), place)
        if any(axis.address == other.address for other in axes):
            raise InputError("this address is varied twice", "List all of its values in one place.", place)
        axes.append(axis)
    return axes


def read_values(axis: Axis, values: ArrayLike) -> Array:
    try:
        column = np.array(values, float, ndmin=1)
    except (TypeError, ValueError):
        column = np.empty(0)
    if column.ndim != 1 or not len(column) or not np.isfinite(column).all():
        raise InputError("the values must be a list of finite numbers", "Give at least one.", axis.place)
    return column


def judged_outcome(outputs: Collection[Hashable]) -> str | None:
    """The outcome by which values are better or worse."""
    return next((name for name in ("prevalence", "attack_rate") if name in outputs or f"patch_{name}" in outputs), None)


def _default_outputs(setup: Setup, axes: Sequence[Axis]) -> list[str]:
    """An endemic infection has an attack rate only over a given duration."""
    endemic = setup.model.can_be_endemic and not setup.changes_with_time
    timed = np.isfinite(setup.duration[0]) or any(axis.address.key == "duration" for axis in axes)
    outcomes = ["attack_rate"] * bool(timed or not endemic) + ["prevalence"] * endemic
    return ["r0", *outcomes, *(f"patch_{name}" for name in outcomes)]


def _read_outputs(outputs: Sequence[str]) -> list[str]:
    names = [outputs] if isinstance(outputs, str) else list(dict.fromkeys(outputs))
    for name in names:
        if name not in OUTCOMES:
            raise InputError(f"unknown output '{shorten(name)}'", suggest(name, list(OUTCOMES), "outputs"))
    return names
