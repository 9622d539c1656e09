"""The draws of a fit: their file, and the values that they give a scenario."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.running import check_size
from sojourn.arrays import Array
from sojourn.errors import InputError, Place, listing, warn
from sojourn.scenario.addresses import Address, read_address
from sojourn.scenario.public import Origin, PathLike
from sojourn.scenario.reporting import FIT, REPORTING
from sojourn.scenario.setup import Setup
from sojourn.scenario.variants import Axis, variants

Posterior = xr.Dataset | PathLike
DRAWS = 200  # that a run uses, unless told otherwise
POSTERIOR_FILE = "posterior.nc"


@dataclass(frozen=True)
class Draws:
    axes: list[Axis]
    values: Array  # axes x draws
    source: str = "posterior"  # or `ranges`

    @property
    def attributes(self) -> dict[str, Any]:
        return {
            self.source: json.dumps([axis.text for axis in self.axes]),
            "medians": json.dumps(np.median(self.values, axis=1).tolist()),
            "replicates": self.values.shape[1],
        }


def with_draws(setup: Setup, draws: Draws | None) -> tuple[Setup, Setup]:
    """The scenario at the medians and an ensemble of the draws, with their risks solved. Without draws they are one."""
    if draws is None:
        solved = with_risk_solved(setup)
        return solved, solved
    typical = replace(variants(setup, draws.axes, np.median(draws.values, axis=1, keepdims=True)), varied={})
    return with_risk_solved(typical), with_risk_solved(variants(setup, draws.axes, draws.values))


def write_posterior(result: xr.Dataset, path: Path) -> None:
    """In ArviZ's groups, with a variable for each address."""
    draws = xr.Dataset(attrs=result.attrs)
    for address in result["address"].values.tolist():
        name = address.replace("%", "%25").replace("/", "%2F") + "%" * (address in ("chain", "draw"))
        draws[name] = result["draws"].sel(address=address, drop=True).assign_attrs(address=address)
    groups = {"posterior": draws}
    if "diverging" in result:
        groups["sample_stats"] = result[["diverging"]]
    if "predicted" in result:
        fitted = result[["observed", "predicted"]].isel(count=result["fitted"].values)
        groups["observed_data"] = fitted[["observed"]].rename(observed="cases")
        groups["posterior_predictive"] = fitted[["predicted"]].rename(predicted="cases", kept_draw="draw")
    xr.DataTree.from_dict({"/": xr.Dataset(attrs=result.attrs), **groups}).to_netcdf(path, engine="h5netcdf")


def _opened(posterior: Any) -> tuple[xr.Dataset, Place]:
    if isinstance(posterior, xr.Dataset):
        return posterior, Place("posterior")
    if not isinstance(posterior, str | os.PathLike):
        raise InputError(f"expected a posterior, but found {type(posterior).__name__}", "Get one from sojourn.fit.")
    path = Path(posterior) / POSTERIOR_FILE if os.path.isdir(posterior) else Path(posterior)
    remedy = f"Name the {POSTERIOR_FILE} that 'sojourn fit --out' wrote."
    if not os.path.isfile(path):
        raise InputError(f"there is no file '{path}'", remedy)
    try:
        return xr.load_dataset(path, group="posterior", engine="h5netcdf"), Place(str(path))
    except (OSError, ValueError, KeyError):
        raise InputError("this is not a posterior, or it is damaged", remedy, Place(str(path))) from None


def _columns(dataset: xr.Dataset, place: Place) -> dict[str, Array]:
    if "address" in dataset.dims and "draws" in dataset:
        dataset = dataset["draws"].to_dataset("address")
    columns = {
        str(each.attrs.get("address", name)): each.transpose("chain", "draw").values.ravel()
        for name, each in dataset.data_vars.items()
        if set(each.dims) == {"chain", "draw"}
    }
    if not columns or not all(len(each) and np.isfinite(each).all() for each in columns.values()):
        raise InputError("there are no draws here, or some are missing", "Get a posterior from a fit.", place)
    return columns


def posterior_draws(
    posterior: Posterior, setup: Setup, origin: Origin, count: int | None, varied: Sequence[Axis] = ()
) -> Draws:
    """`count` draws, evenly spread. What the user has set since the fit, or is varying, stays as the user has it."""
    dataset, place = _opened(posterior)
    columns = _columns(dataset, place)
    check_count(count, setup)
    if dataset.attrs.get("model_file", setup.model.text) != setup.model.text:
        warn(f"this was fitted with another model than this scenario's '{setup.model.name}'", place=place)
    if not dataset.attrs.get("converged", 1):
        warn("the fit did not converge, so the intervals that follow from it are not reliable", place=place)
    total = len(next(iter(columns.values())))
    chosen = ((np.arange(count or min(DRAWS, total)) + 0.5) * total / (count or min(DRAWS, total))).astype(int)
    axes = []
    for text in columns:
        head = text.removeprefix(FIT).partition(".")[0]
        if setup.reporting is None and head in REPORTING and (text.startswith(FIT) or head not in setup.settings):
            continue
        axes.append(Axis(text, read_address(text, setup, place), place))
    before = json.loads(dataset.attrs.get("scenario", "{}")).get("changes", [])
    since = [text for text, value in origin.changes if [text, value] not in before]
    draws = Draws(axes, np.array([columns[axis.text][chosen] for axis in axes]))
    return apart_from(draws, [*since, *(axis.text for axis in varied)], setup)


def apart_from(draws: Draws, addresses: Sequence[str], setup: Setup) -> Draws:
    held = [read_address(text, setup, setup.place) for text in addresses]
    kept: dict[Address, tuple[Axis, Array]] = {}
    overruled = []
    for axis, values in zip(draws.axes, draws.values, strict=True):
        left = _not_held(axis, held, setup)
        overruled += [axis.text] * (left != [axis])
        kept |= {each.address: (each, values) for each in left if each is axis or each.address not in kept}
    if overruled:
        warn(f"your own values take the place of those from the {draws.source} for {listing(overruled)}")
    if not kept:
        raise InputError(f"nothing of the {draws.source} is left to use", "Set fewer of those addresses.")
    return Draws([axis for axis, _ in kept.values()], np.array([values for _, values in kept.values()]), draws.source)


def check_count(count: int | None, setup: Setup) -> None:
    if count is not None and (not isinstance(count, int | np.integer) or count < 1):
        raise InputError("'replicates' must be a whole number of 1 or more", "Correct it.")
    check_size((count or 0) * len(setup.patches.ids) * 20, "the draws", "Ask for fewer.")


def _not_held(axis: Axis, held: Sequence[Address], setup: Setup) -> list[Axis]:
    same = {"local_r0", setup.model.risk} if axis.address.key in ("local_r0", setup.model.risk) else {axis.address.key}
    taken = {address.patches for address in held if address.key in same}
    if taken & {(), axis.address.patches}:
        return []
    if axis.address.patches or not taken:
        return [axis]
    return [axis.in_patch(setup, patch) for patch in range(len(setup.patches.ids)) if (patch,) not in taken]
