"""A run's result as plain data: the content of summary.json."""

import json
import warnings
from typing import Any

import numpy as np
import xarray as xr


def summary(result: xr.Dataset) -> dict[str, Any]:
    """Of replicates, attack rates are means and the other outcomes are medians; each `_band` has quantiles."""
    overall: dict[str, Any] = {}
    by_patch: dict[str, list[Any]] = {}
    for name, variable in ((str(name), variable) for name, variable in result.variables.items()):
        dimensions, values = variable.dims, variable.values
        if name in ("patch", "replicate") or not set(dimensions) <= {"replicate", "patch"}:
            continue
        found = {name.removeprefix("patch_"): values}
        if "replicate" in dimensions:
            found = _over_replicates(name.removeprefix("patch_"), values, result["quantile"].values)
        (by_patch if "patch" in dimensions else overall).update({key: each.tolist() for key, each in found.items()})
    facts = {key: result.attrs[key] for key in ("format", "sojourn_version", "title", "model", "time_unit", "method")}
    if "replicate" in result.dims:
        facts |= {key: result.attrs[key] for key in ("replicates", "seed")} | {
            "quantiles": result["quantile"].values.tolist()
        }
    if "posterior" in result.attrs:
        facts["posterior"] = json.loads(result.attrs["posterior"])
    return {
        **facts,
        "start": str(result["date"].values[0])[:10] if "date" in result.coords else None,
        "duration": float(result["time"][-1]),
        "population": float(result["population"].sum()),
        **overall,
        "patches": {
            patch: {name: values[index] for name, values in by_patch.items()}
            for index, patch in enumerate(result["patch"].values.tolist())
        },
        **{
            key: json.loads(result.attrs[key])
            for key in ("comparison", "notes", "input_notices")
            if key in result.attrs
        },
    }


def _over_replicates(name: str, values: Any, quantiles: Any) -> dict[str, Any]:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a patch may never be reached
        typical = values.mean(axis=0) if name == "attack_rate" else np.nanmedian(values, axis=0)
        return {name: typical, f"{name}_band": np.nanquantile(values, quantiles, axis=0).T}
