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
from sojourn.analysis.ensembles import Axis, run_ensemble
from sojourn.analysis.findings import findings as find
from sojourn.analysis.outcomes import OUTCOMES
from sojourn.analysis.provenance import attributes, patch_coordinates
from sojourn.analysis.running import TOLERANCE
from sojourn.arrays import Array, Indices
from sojourn.errors import ComputationError, InputError, Place, shorten, suggest, warn
from sojourn.scenario.addresses import read_address
from sojourn.scenario.public import PathLike, Scenario, unwrap
from sojourn.scenario.setup import Setup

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
) -> xr.Dataset:
    """Run every combination of `values`, a map from address to numbers. Each address becomes a dimension.

    `outputs` names the outcomes to keep: by default `r0`, `attack_rate` and `patch_attack_rate`, with
    `prevalence` and `patch_prevalence` at equilibrium for endemic models.
    `workers` is the number of threads, by default one for each core. A Dask `client` uses its cluster instead.
    `checkpoint` is a folder in which a long sweep keeps what it has done, and from which it goes on.
    `findings`, along one address, adds its `optimum`, `worst` and `break_even` values, overall and by patch.
    """
    setup, origin = unwrap(scenario)
    axes = read_axes(setup, list(values))
    grid = [read_values(axis, values[axis.text]) for axis in axes]
    shape = tuple(len(column) for column in grid)
    check_members(math.prod(shape))
    outputs = _read_outputs(outputs or _default_outputs(setup, axes))
    judged = judged_outcome(outputs)
    if findings:
        if len(axes) > 1 or judged is None:
            raise InputError("findings need one address, and attack rates or prevalence", "Vary one address only.")
        outputs = _read_outputs([*outputs, judged, f"patch_{judged}"])

    def values_of(indices: Indices) -> list[Array]:
        return [column[at] for column, at in zip(grid, np.unravel_index(indices, shape), strict=True)]

    pool, record = workers_for(workers, client), attributes(setup, origin, tolerance)
    kept = None
    if checkpoint is not None:
        # Stored checkpoints hold a digest of this list, so it must keep its form.
        inputs = [origin.document, origin.changes, dict(origin.hashes), setup.model.text, list(values)]
        kept = Checkpoint(Path(checkpoint), [*inputs, [column.tolist() for column in grid], outputs, tolerance])
    results, failures = run_ensemble(setup, axes, math.prod(shape), values_of, outputs, pool, tolerance, kept)
    variables: dict[str, Any] = {}
    for name, result in results.items():
        about, by_patch = OUTCOMES[name]
        dimensions = (*values, "patch") if by_patch else tuple(values)
        variables[name] = (dimensions, result.reshape(shape + result.shape[1:]), {"long_name": about})
    for member in np.flatnonzero(np.isnan(results.get("prevalence", ()))).tolist():
        failures.setdefault(member, "the search for an equilibrium did not converge")
    if failures:
        reasons = np.full(math.prod(shape), "", object)
        reasons[list(failures)] = list(failures.values())
        variables["failure"] = (tuple(values), reasons.reshape(shape), {"long_name": "why a point has no results"})
        warn(
            f"{len(failures):,} of the {len(reasons):,} points failed; 'failure' says why. The first:",
            failures[min(failures)],
        )
    if findings and 0 not in failures:
        names, whole = [str(judged), f"patch_{judged}"], ~np.isin(np.arange(shape[0]), list(failures))

        def outcomes_at(points: Array) -> Array:
            found, _ = run_ensemble(setup, axes, len(points), lambda at: [points[at]], names, pool, tolerance)
            return np.column_stack([found[name] for name in names])

        try:
            variables |= find(grid[0][whole], np.column_stack([results[name][whole] for name in names]), outcomes_at)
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
