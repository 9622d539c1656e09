"""Numbers as people read them, the same in the terminal and in pages."""

import datetime
import math
from collections.abc import Mapping
from typing import Any

from sojourn.model.definition import DAYS_PER_UNIT


def percent(share: float) -> str:
    if 0 < share < 0.001:
        return "<0.001%" if share < 1e-5 else f"{100 * share:.3f}%"
    return "-" if math.isnan(share) else f"{100 * share:,.1f}%"


def count(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else "<0.01" if 0 < value < 0.01 else f"{value:.2g}"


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


PATCH_COLUMNS = ("Patch", "Residents", "Local R0", "Attack rate", "Caught here", "Arrival", "Peak", "Infected at peak")


def patch_rows(facts: Mapping[str, Any]) -> list[tuple[str, ...]]:
    """A run's patches under `PATCH_COLUMNS`, hardest hit first."""
    return [
        (
            patch_label(patch, entry),
            count(entry["population"]),
            ratio(entry["local_r0"]),
            percent(entry["attack_rate"]),
            count(entry["infections_by_place"]),
            moment(entry["arrival_time"], facts),
            moment(entry["peak_time"], facts),
            count(entry["peak_size"]),
        )
        for patch, entry in ranked(facts, "attack_rate")
    ]
