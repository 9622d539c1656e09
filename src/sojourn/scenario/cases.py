"""Reported cases, as counts over intervals of time."""

import datetime
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array, Indices, Mask
from sojourn.errors import InputError, Place, counted, warn
from sojourn.files.document import Node
from sojourn.model.parser import read_number
from sojourn.scenario.identity import Patches
from sojourn.scenario.observations import ALL_PATCHES, OBSERVATION_OPTIONS, Calendar, Observations, read_observations
from sojourn.scenario.sources import Sources, as_table_request
from sojourn.scenario.times import read_date
from sojourn.tables.table import Table

_OPTIONS = (*OBSERVATION_OPTIONS, "cases", "cumulative", "restarts", "absent", "interval", "dated")
_USUAL = ("cases", "ncases", "new_cases", "count", "counts", "incidence", "casos", "value", "n")
_MAX_COUNTS = 20_000_000


@dataclass(frozen=True, eq=False)
class Cases:
    """Count k is of `patches[k]`, after `starts[k]` and up to `ends[k]` in model time. Unknown counts are left out."""

    patches: Indices  # or ALL_PATCHES
    starts: Array
    ends: Array
    counts: Array
    source: Place


def read_cases(node: Node, patches: Patches, calendar: Calendar, sources: Sources) -> Cases:
    table = sources.table(as_table_request(node) or node, "cases", _OPTIONS)
    rows = read_observations(table, patches, calendar, "cases", _USUAL, counts=True)
    for at in np.flatnonzero(rows.values < 0)[:1].tolist():
        raise InputError(
            f"a count is negative ({rows.values[at]:g})",
            "Correct it, or leave it empty if it is unknown.",
            rows.place(at),
        )
    cumulative = "cumulative" in table.options and table.options["cumulative"].flag()
    where, starts, ends, counts = (
        _from_cumulative(table, rows, calendar) if cumulative else _from_incident(table, rows, patches, calendar)
    )
    known = ~np.isnan(counts)
    table.facts.update(total=float(counts[known].sum()), counts=int(known.sum()))
    if not known.any():
        raise InputError("every count is empty", "Name the right column with 'cases: COLUMN'.", table.header)
    unit = calendar.days_per_unit
    where = np.zeros_like(where) if len(patches.ids) == 1 else where
    return Cases(where[known], starts[known] / unit, ends[known] / unit, counts[known], Place(table.source))


def _firsts(patches: Indices) -> Mask:
    return np.r_[True, np.diff(patches) != 0]


def _from_incident(
    table: Table, rows: Observations, patches: Patches, calendar: Calendar
) -> tuple[Indices, Array, Array, Array]:
    options, first = table.options, _firsts(rows.patches)
    gaps = np.diff(rows.days)[~first[1:]]
    if (
        (np.diff(rows.values)[~first[1:]] >= 0).all()
        and len(gaps) > 7
        and np.ptp(rows.values)
        and "cumulative" not in options
    ):
        warn(
            "the counts never fall",
            "If they are running totals, add 'cumulative: true'; if not, 'false'.",
            Place(table.source),
        )
    irregular = "interval" in options and options["interval"].text() == "irregular"
    if "interval" in options and not irregular:
        interval = read_number(options["interval"]) * calendar.days_per_unit
        if interval <= 0 or (gaps < interval - 1e-9).any():
            raise options["interval"].error(
                "the interval must be above 0, and no longer than the time between rows", "Change it."
            )
    else:
        lengths, times = np.unique(gaps.round(9), return_counts=True)
        interval = 7.0 if rows.weekly else float(lengths[times.argmax()]) if len(gaps) else 1.0
        if len(gaps) and not rows.weekly and "absent" in options and not irregular:
            interval = float(lengths[0]) if _multiples(gaps, lengths[0]) else interval
        irregular = irregular or not _multiples(gaps, interval)
    from_start = (
        "dated" in options
        and options["dated"].choice(["start", "end"], "end of the interval") == "start"
        and not rows.weekly
    )
    table.facts["interval"] = "irregular" if irregular else interval / calendar.days_per_unit
    if irregular:
        if from_start:
            starts = rows.days - rows.dated
            return (
                rows.patches,
                starts,
                np.where(np.roll(first, -1), starts + interval, np.roll(starts, -1)),
                rows.values,
            )
        return rows.patches, np.where(first, rows.days - interval, np.roll(rows.days, 1)), rows.days, rows.values

    ends = rows.days + (interval - rows.dated if from_start else 0)
    absent = options["absent"].choice(["zero", "unknown"], "meaning of absent rows") if "absent" in options else None
    for at in np.flatnonzero(~first[1:] & (np.diff(rows.days) > 1.5 * interval) & (absent is None))[:1].tolist():
        raise InputError(
            f"the counts come every {counted(round(interval), 'day')}, but some before this row are absent",
            (
                "Add 'absent: zero' or 'absent: unknown'; or 'interval: "
                "irregular' if a row covers all time since the last."
            ),
            rows.place(at + 1),
        )
    if absent != "zero":
        return rows.patches, ends - interval, ends, rows.values
    if not _multiples(ends - ends.min(), interval):
        raise InputError(
            "the patches report on different days, so absent rows have no dates", "Use 'absent: unknown'.", table.header
        )
    every = np.array([ALL_PATCHES]) if rows.patches[0] == ALL_PATCHES else np.arange(len(patches.ids))
    steps = np.round((ends - ends.min()) / interval).astype(int)
    if len(every) * (float(steps.max()) + 1) > _MAX_COUNTS:
        raise InputError(
            f"filling in zeros would give more than {_MAX_COUNTS:,} counts", "Check the dates.", table.header
        )
    counts = np.zeros((len(every), steps.max() + 1))
    counts[np.maximum(rows.patches, 0), steps] = rows.values
    grid = np.tile(ends.min() + interval * np.arange(counts.shape[1]), len(every))
    return np.repeat(every, counts.shape[1]), grid - interval, grid, counts.ravel()


def _multiples(lengths: Array, unit: float) -> bool:
    return bool(np.allclose(lengths / unit, np.round(lengths / unit), rtol=0, atol=1e-6))


def _from_cumulative(table: Table, rows: Observations, calendar: Calendar) -> tuple[Indices, Array, Array, Array]:
    """A first total covers all time before it. What happened between the last report and a restart is unknown."""
    known = np.flatnonzero(~np.isnan(rows.values))
    where, days, totals = rows.patches[known], rows.days[known], rows.values[known]
    restarts = _restarts(table, rows, calendar)
    period = np.searchsorted(restarts, days, side="left")
    first = _firsts(where) | _firsts(period) if len(known) else np.zeros(0, bool)
    for at in np.flatnonzero(~first & (totals < np.roll(totals, 1) / 2) & (np.roll(totals, 1) >= 10))[:1].tolist():
        if "restarts" not in table.options:
            raise InputError(
                f"the running total falls from {totals[at - 1]:,.0f} to {totals[at]:,.0f}",
                (
                    "If counting began again, add 'restarts: [FIRST DAY]' or 'restarts: "
                    "yearly'. For a correction, 'restarts: []'."
                ),
                rows.place(int(known[at])),
            )
    # A total that falls corrects the ones before it, so each is at most the lowest that follows.
    runs = np.split(totals, np.flatnonzero(first)[1:])
    corrected = np.concatenate([np.minimum.accumulate(run[::-1])[::-1] for run in runs])
    if (lowered := np.flatnonzero(corrected < totals)).size:
        cause = f"lowered {counted(len(lowered), 'total')} that a later one corrects downwards, from this one on"
        warn(cause, place=rows.place(int(known[lowered[0]])))
    starts = np.where(first, np.r_[-np.inf, restarts][period], np.roll(days, 1))
    return where, starts, days, corrected - np.where(first, 0, np.roll(corrected, 1))


def _restarts(table: Table, rows: Observations, calendar: Calendar) -> Array:
    """The last day of each old count."""
    node = table.options.get("restarts")
    if node is None or not node.items():
        return np.zeros(0)
    if calendar.start is None or not rows.dated:
        return np.sort([read_number(item) * calendar.days_per_unit for item in node.items()])
    if node.is_text and node.value == "yearly":
        years = [(calendar.start + datetime.timedelta(day)).year for day in (rows.days.min(), rows.days.max())]
        dates = [datetime.date(year + 1, 1, 1) for year in range(*years)]
    else:
        dates = [read_date(item) for item in node.items()]
    return np.sort([(date - calendar.start).days - 1.0 for date in dates])
