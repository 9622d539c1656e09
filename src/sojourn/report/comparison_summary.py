"""A comparison as plain data and as words."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from sojourn.errors import listing
from sojourn.report.wording import count, percent, ratio, whole
from sojourn.scenario.questions import BASELINE

_NOISE = 2e-6  # of a population; smaller differences are the solver's


def comparison_summary(result: xr.Dataset) -> dict[str, Any]:
    """Of draws: the means, and `_low` and `_high` for 95% intervals."""
    ids = result["patch"].values.tolist()
    names = result["patch_name"].values.tolist() if "patch_name" in result.coords else ids
    alternatives = {}
    for name in result["alternative"].values.tolist():
        overall: dict[str, Any] = {}
        by_patch: dict[str, Any] = {"name": names}
        for key, variable in result.sel(alternative=name).data_vars.items():
            found = {"": variable.values}
            if "replicate" in variable.dims:
                low, high = np.quantile(variable.values, [0.025, 0.975], axis=0)
                found = {"": variable.values.mean(axis=0), "_low": low, "_high": high}
            if "time" not in variable.dims:
                into = by_patch if "patch" in variable.dims else overall
                into |= {str(key).removeprefix("patch_") + end: values.tolist() for end, values in found.items()}
        if "replicate" in result.dims:
            overall["chance_it_helps"] = float((result["averted"].sel(alternative=name) > 0).mean())
        patches = {patch: {key: values[index] for key, values in by_patch.items()} for index, patch in enumerate(ids)}
        alternatives[name] = overall | {"patches": patches}
    baseline, population = alternatives.pop(BASELINE), result["population"].values
    facts = {key: result.attrs[key] for key in ("format", "sojourn_version", "title", "model", "counted")}
    facts["r0_has_interventions"] = bool(result.attrs["r0_has_interventions"])
    facts["intervals"] = next((source for source in ("posterior", "ranges") if source in result.attrs), None)
    for name, entry in alternatives.items():
        entry["changes"] = json.loads(result.attrs["alternatives"])[name]
        entry |= _verdict(name, entry, baseline, facts["counted"], population)
    return facts | {"baseline": baseline, "alternatives": alternatives}


def burden(entry: Mapping[str, Any]) -> float:
    return entry["attack_rate" if "attack_rate" in entry else "prevalence"]


def trade_offs(names: list[str], averted: Any, population: Any) -> str:
    """Who gains and who pays, or nothing if one of the two is nobody."""
    order, noise = np.argsort(-abs(averted), kind="stable"), np.maximum(0.5, _NOISE * population)
    gaining, paying = ([patch for patch in order if sign * averted[patch] > noise[patch]] for sign in (1, -1))
    if not gaining or not paying:
        return ""
    helped, harmed = (listing((names[patch] for patch in each), 3) for each in (gaining, paying))
    gain, loss = count(averted[gaining].sum()), count(-averted[paying].sum())
    return f"It helps {helped} ({gain} fewer) at the cost of {harmed} ({loss} more)."


def postponed(still_infected: float) -> str:
    text = f"As the run ends, {count(still_infected)} are still infected, so some of the gain may be only a delay."
    return text if still_infected >= 1 else ""


def _verdict(
    name: str, entry: Mapping[str, Any], baseline: Mapping[str, Any], what: str, population: Any
) -> dict[str, Any]:
    averted, before = entry["averted"], burden(baseline) * population.sum()
    way = 0 if abs(averted) <= max(0.5, _NOISE * population.sum()) else 1 if averted > 0 else -1
    size = f"{count(abs(averted))} {'fewer' if way > 0 else 'more'} {what}"
    size += f" ({percent(abs(averted) / before)})" if before >= 1 else ""
    sentences = [f"With '{name}' there are {size}." if way else f"'{name}' leaves the number of {what} as it is."]
    if "averted_low" in entry and way:
        ends = sorted(way * entry[key] for key in ("averted_low", "averted_high"))
        sentences.append(
            f"The 95% interval is {whole(ends[0])} to {whole(ends[1])}, "
            f"and it helps in {entry['chance_it_helps']:.0%} of the draws."
        )
    r0, was = entry["r0"], baseline["r0"]
    shift = 0 if math.isnan(r0 + was) or ratio(r0) == ratio(was) else 1 if r0 < was else -1
    if shift * way < 0:
        verbs = ("lowers", "raises") if shift > 0 else ("raises", "lowers")
        sentences.append(f"It {verbs[0]} R0, from {ratio(was)} to {ratio(r0)}, yet {verbs[1]} the number of {what}.")
    patches = entry["patches"].values()
    trade = trade_offs([each["name"] for each in patches], np.array([each["averted"] for each in patches]), population)
    later = postponed(entry.get("still_infected", 0)) if way > 0 else ""
    return {
        "lowers_r0_yet_harms": shift > 0 > way,
        "helps_some_at_others_cost": bool(trade),
        "finding": " ".join(filter(None, [*sentences, trade, later])),
    }


def comparison_table(facts: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    rows = []
    for name, entry in {BASELINE: facts["baseline"], **facts["alternatives"]}.items():
        averted = [whole(entry["averted"])]
        if facts["intervals"]:
            averted.append(" to ".join(whole(entry[f"averted_{end}"]) for end in ("low", "high")))
        numbers = [ratio(entry["r0"]), ratio(entry["r0_host_to_host"]), percent(burden(entry))]
        rows.append([name, *numbers, *(cell * (name != BASELINE) for cell in averted)])
    outcome = "Attack rate" if "attack_rate" in facts["baseline"] else "Prevalence"
    return ["Policy", "R0", "Host to host", outcome, "Averted", *["95% interval"] * bool(facts["intervals"])], rows
