"""A sensitivity analysis as plain data and as words."""

import math
from collections.abc import Mapping
from typing import Any

import xarray as xr

from sojourn.analysis.sensitivity import MEASURES
from sojourn.report.wording import interval

TITLES = ("Sobol, first order", "Sobol, total", "Partial rank correlation")
_IMPRECISE = 0.1  # half an interval


def sensitivity_summary(result: xr.Dataset) -> dict[str, Any]:
    def labelled(values: Any) -> dict[str, float]:
        return dict(zip(result["interval"].values, values.tolist(), strict=True))

    outputs: dict[str, Any] = {}
    for row, output in enumerate(result["output"].values):
        indices = {
            address: {name: labelled(result[name].values[row, column]) for name in MEASURES}
            for column, address in enumerate(result["address"].values)
        }
        outputs[output] = {**labelled(result["spread"].values[row]), "indices": indices}
    notes = []
    if float((result["total"].sel(interval="high") - result["total"].sel(interval="value")).max()) > _IMPRECISE:
        notes.append("Some indices are known only roughly. Four times the samples would halve their intervals.")
    if result.attrs["solves_risk"]:
        notes.append(
            "The scenario sets local R0s, so the risk is solved again in each run, and other rates cannot change them."
        )
    facts = {
        key: result.attrs[key] for key in ("format", "sojourn_version", "title", "model", "samples", "runs", "seed")
    }
    findings = [_finding(name, entry) for name, entry in list(outputs.items())[:6]]
    return facts | {"outputs": outputs, "findings": findings, "notes": notes}


def by_influence(entry: Mapping[str, Any]) -> list[tuple[str, Any]]:
    return sorted(entry["indices"].items(), key=lambda item: -item[1]["total"]["value"])


def _finding(name: str, entry: Mapping[str, Any]) -> str:
    address, top = by_influence(entry)[0]
    if math.isnan(top["total"]["value"]):
        return f"{name} has no indices: it does not vary, or some runs have none."
    share = min(max(top["total"]["value"], 0), 1)
    text = f"In 95% of the runs, {name} is {interval(entry['low'], entry['high'])}. It depends most on {address}, "
    text += f"which has a part in {share:.0%} of its variance"
    clear = top["prcc"]["low"] > 0.3 or top["prcc"]["high"] < -0.3
    return text + (f" and tends to {'raise' if top['prcc']['value'] > 0 else 'lower'} it." if clear else ".")


def index_rows(entry: Mapping[str, Any]) -> list[list[str]]:
    def cell(each: Mapping[str, float]) -> str:
        value, low, high = (f"{number:z.2f}" for number in each.values())
        return "-" if math.isnan(each["value"]) else f"{value} ({low} to {high})"

    return [[address, *(cell(each[name]) for name in MEASURES)] for address, each in by_influence(entry)]
