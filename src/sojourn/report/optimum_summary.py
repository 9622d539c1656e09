"""An optimum as plain data and as words."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from sojourn.control.optimum import BEST
from sojourn.errors import listing
from sojourn.report.comparison_summary import postponed, trade_offs
from sojourn.report.wording import count, percent, ratio, significant
from sojourn.scenario.choices import OBJECTIVES
from sojourn.scenario.questions import BASELINE


def shown(objective: str, value: float) -> str:
    if np.isnan(value):
        return "not allowed"
    return {"r0": ratio, "peak_size": count}.get(objective, partial(percent, digits=2))(value)  # type: ignore[operator]


def optimum_summary(result: xr.Dataset) -> dict[str, Any]:
    addresses, outcomes = result["address"].values.tolist(), result["outcome"].to_series().to_dict()

    def strategy(name: str) -> dict[str, Any]:
        entry = {"outcome": outcomes[name], "gain": outcomes[BASELINE] - outcomes[name]}
        entry["values"] = dict(zip(addresses, result["value"].sel(strategy=name).values.tolist(), strict=True))
        return entry | ({"spent": float(result["spent"].sel(strategy=name).sum())} if "spent" in result else {})

    facts = {key: result.attrs[key] for key in ("format", "sojourn_version", "title", "model", "minimize")}
    facts |= {"budget": result.attrs.get("budget"), "baseline": outcomes[BASELINE], **strategy(BEST)}
    facts["rules"] = {name: strategy(name) for name in outcomes if name not in (BASELINE, BEST)}
    others = zip(result["other_outcome"].values.tolist(), result["other_value"].values.tolist(), strict=True)
    facts["local_optima"] = [
        {"outcome": level, "values": dict(zip(addresses, row, strict=True))} for level, row in others
    ]
    if "curve" in result:
        points = zip(result["budget"].values.tolist(), result["curve"].sel(strategy=BEST).values.tolist(), strict=True)
        facts["curve"] = [{"budget": b, "outcome": level, "gain": facts["baseline"] - level} for b, level in points]
    return facts | {"findings": _findings(result, facts)}


def _settings(values: Mapping[str, float]) -> str:
    return listing((f"{address} = {value:.4g}" for address, value in values.items()), 3, longest=200)


def _findings(result: xr.Dataset, facts: Mapping[str, Any]) -> list[str]:
    show, what = partial(shown, facts["minimize"]), OBJECTIVES[facts["minimize"]]
    what, few = what if what == "R0" else f"the {what}", len(facts["values"]) <= 3
    lead = "The best choice found" + (f", {_settings(facts['values'])}," if few else "")
    if show(facts["outcome"]) == show(facts["baseline"]):
        first = f"{lead} leaves {what} at {show(facts['baseline'])}."
    else:
        verb = "lowers" if facts["gain"] > 0 else "still raises"
        first = f"{lead} {verb} {what} from {show(facts['baseline'])} to {show(facts['outcome'])}."
    if facts["budget"] is not None:
        spent, budget = significant(facts["spent"]), significant(facts["budget"])
        first += f" It spends the whole budget of {budget}." if spent == budget else f" It spends {spent} of {budget}."
    findings = [first]
    if rules := {name: rule for name, rule in facts["rules"].items() if not np.isnan(rule["outcome"])}:
        name = min(rules, key=lambda name: rules[name]["outcome"])
        level = show(rules[name]["outcome"])
        ending = "does as well" if level == show(facts["outcome"]) else f"gives {level}"
        findings.append(f"The best of the usual rules, '{name}', {ending}.")
    if "patch_attack_rate" in result:
        averted = ((result["baseline_patch_attack_rate"] - result["patch_attack_rate"]) * result["population"]).values
        names = result["patch_name" if "patch_name" in result.coords else "patch"].values.tolist()
        if abs(total := averted.sum()) >= 1:
            text = f"With the best choice there are {count(abs(total))} {'fewer' if total > 0 else 'more'} infections. "
            findings.append((text + trade_offs(names, averted, result["population"].values)).strip())
    if later := postponed(float(result.get("still_infected", 0))):
        findings.append(later + " Try a longer 'duration'.")
    for other in [each for each in facts["local_optima"] if few and show(each["outcome"]) != show(facts["outcome"])][
        :2
    ]:
        findings.append(
            f"{_settings(other['values'])} is only a local best, at {show(other['outcome'])}: "
            "small steps from it do harm, and large ones can do better."
        )
    return findings


def strategy_table(facts: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    rows = [[BASELINE, shown(facts["minimize"], facts["baseline"]), ""]]
    for name, entry in {BEST: facts, **facts["rules"]}.items():
        gain = entry["gain"] / facts["baseline"] if facts["baseline"] else np.nan
        rows.append([name, shown(facts["minimize"], entry["outcome"]), "-" if np.isnan(gain) else f"{gain:z.1%}"])
    what = OBJECTIVES[facts["minimize"]]
    return ["Strategy", what[0].upper() + what[1:], "Lower by"], rows


def allocation_table(result: xr.Dataset) -> tuple[list[str], list[list[str]]]:
    """The choices that get most come first."""
    best, own = (result["value"].sel(strategy=name).values for name in (BEST, BASELINE))
    spent = result["spent"].sel(strategy=BEST).values if "spent" in result else None
    names = (
        dict(zip(result["patch"].values, result["patch_name"].values, strict=True))
        if "patch_name" in result.coords
        else {}
    )
    rows = []
    for index in range(len(best)) if spent is None else np.argsort(-spent, kind="stable"):
        name = names.get(result["address_patch"].values[index])
        label = result["address"].values[index] + (f" ({name})" if name else "")
        rows.append(
            [
                label,
                significant(own[index]),
                significant(best[index], 4),
                *([] if spent is None else [significant(spent[index])]),
            ]
        )
    return ["Address", "Baseline", "Best", *["Cost"] * (spent is not None)], rows
