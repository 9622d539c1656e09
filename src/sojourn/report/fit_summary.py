"""A fit as plain data and as words."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from sojourn.inference.cautions import within_band
from sojourn.report.wording import interval, significant
from sojourn.tables.writer import as_text


def fit_summary(result: xr.Dataset) -> dict[str, Any]:
    def labelled(values: Any) -> dict[str, float]:
        return dict(zip(result["statistic"].values, values.tolist(), strict=False))

    facts = {key: result.attrs[key] for key in ("format", "sojourn_version", "title", "model", "method", "seed")}
    facts |= {
        "chains": result.sizes["chain"],
        "draws": result.sizes["draw"],
        "converged": bool(result.attrs["converged"]),
        "estimates": dict(zip(result["address"].values, map(labelled, result["estimates"].values), strict=True)),
    }
    if "r0" in result:
        facts |= {name: labelled(result[name].values) for name in ("r0", "r0_host_to_host")}
        local = {name: result[name].values for name in ("local_r0", "local_r0_host_to_host")}
        facts["patches"] = {
            patch: {name: labelled(values[index]) for name, values in local.items()}
            for index, patch in enumerate(result["patch"].values)
        }
    if "observed" in result:
        observed = result["observed"].values[result["fitted"].values]
        facts |= {"counts": len(observed), "cases": float(observed.sum()), "within_band": within_band(result)}
    return facts | {key: json.loads(result.attrs[key]) for key in ("warnings", "input_notices")}


def estimate_table(facts: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    sampled = facts["method"] == "mcmc"
    rows = [
        [address, significant(each["median"]), interval(each["low"], each["high"])]
        + ([f"{each['r_hat']:.3f}", f"{each['ess']:,.0f}"] if not math.isnan(each["ess"]) else ["-", "-"]) * sampled
        for address, each in facts["estimates"].items()
    ]
    return ["Address", "Median", "95% interval", *["r_hat", "Effective draws"] * sampled], rows


def predicted_columns(result: xr.Dataset) -> dict[str, Any]:
    """The table of counts: reported, predicted and forecast."""
    columns = {"patch": np.array([as_text(unit) for unit in result["count_patch"].values], object)}
    columns |= {name: result[f"count_{name}"].values for name in ("start", "end")}
    if "count_date" in result.coords:
        columns["date"] = result["count_date"].values.astype("datetime64[D]")
    observed = result["observed"].values
    columns |= {"observed": np.ma.masked_invalid(observed), "fitted": result["fitted"].values}
    bands = zip(result["quantile"].values, result["predicted_band"].values, strict=True)
    return columns | {"mean": result["expected"].values} | {f"quantile_{level:g}": band for level, band in bands}
