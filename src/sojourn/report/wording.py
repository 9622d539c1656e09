"""Numbers as people read them, the same in the terminal and in pages."""

import datetime
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from sojourn.model.definition import DAYS_PER_UNIT


def percent(share: float, digits: int = 1) -> str:
    if 0 < share < 0.001:
        return "<0.001%" if share < 1e-5 else f"{100 * share:.3f}%"
    return "-" if math.isnan(share) else f"{100 * share:,.{digits}f}%"


def count(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else "<0.01" if 0 < value < 0.01 else f"{value:.2g}"


def whole(people: float) -> str:
    return f"{people:z,.0f}"


def significant(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return ratio(value)
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) - 0.5 else f"{value:#.{digits}g}" if value else "0"


def interval(low: float, high: float) -> str:
    """With enough digits to tell the ends apart."""
    digits = next((d for d in range(3, 7) if significant(low, d) != significant(high, d)), 3)
    return f"{significant(low, digits)} to {significant(high, digits)}"


def ratio(value: float) -> str:
    return "-" if math.isnan(value) else "infinite" if math.isinf(value) else f"{value:.3f}"


def moment(time: float, facts: Mapping[str, Any]) -> str:
    """A time in a run that `facts` sums up: a date if it has a start."""
    if math.isnan(time):
        return "-"
    if facts["start"]:
        days = datetime.timedelta(round(time * DAYS_PER_UNIT[facts["time_unit"]]))
        return (datetime.date.fromisoformat(facts["start"]) + days).isoformat()
    return f"{facts['time_unit']} {time:,.{0 if facts['time_unit'] == 'day' else 1}f}"


def patch_label(patch: str, entry: Mapping[str, Any]) -> str:
    return f"{entry['name']} ({patch})" if entry.get("name", patch) != patch else patch


def ranked(facts: Mapping[str, Any], key: str) -> list[tuple[str, Mapping[str, Any]]]:
    """The patches, highest first."""
    return sorted(facts["patches"].items(), key=lambda item: -item[1][key])


def patch_table(facts: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The titles and rows of a run's patches, hardest hit first."""
    when = partial(moment, facts=facts)
    every: dict[str, tuple[str, Callable[[float], str]]] = {
        "population": ("Residents", count),
        "local_r0": ("Local R0", ratio),
        "attack_rate": ("Attack rate", percent),
        "infections_by_place": ("Caught here", count),
        "chance_reached": ("Chance reached", percent),
        "arrival_time": ("Arrival", when),
        "peak_time": ("Peak", when),
        "peak_size": ("Infected at peak", count),
    }
    patches = ranked(facts, "attack_rate")
    columns = {key: column for key, column in every.items() if key in patches[0][1]}
    rows = [
        [patch_label(patch, entry), *(show(entry[key]) for key, (_, show) in columns.items())]
        for patch, entry in patches
    ]
    return ["Patch", *(title for title, _ in columns.values())], rows


def replicates_sentence(facts: Mapping[str, Any]) -> str:
    low, *_, high = map(percent, facts["attack_rate_band"])
    runs = "runs" if facts["method"] == "ode" else f"{facts['method']} replicates (seed {facts['seed']})"
    runs += ", each with its own draw from the posterior" * ("posterior" in facts)
    return (
        f"Attack rates are means of {facts['replicates']:,} {runs}, and "
        f"times and peaks are medians. In 95% of them the attack rate is between {low} and {high}."
    )
