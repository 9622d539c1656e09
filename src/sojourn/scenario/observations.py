"""Values by time and patch, from long or wide tables. Case counts and inputs that vary in time both use it."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array, Indices
from sojourn.errors import InputError, Place
from sojourn.scenario.identity import (
    DROPPED,
    ID_COLUMNS,
    JOINING_OPTIONS,
    Patches,
    id_column,
    join,
    join_columns,
    refuse_repeats,
    sums_repeats,
)
from sojourn.tables.dates import ORDERS, WEEKS, parse_dates
from sojourn.tables.grid import kind_of
from sojourn.tables.table import Table

OBSERVATION_OPTIONS = ("patch", "date", "time", "year", "week", "dates", "weeks", "repeated", *JOINING_OPTIONS)
ALL_PATCHES = -2
_DATE = ("date", "report_date", "week_ending", "week_end", "onset_date", "fecha")
_TIME = ("time", "t", "day")
_WEEK = ("week", "epiweek", "epi_week", "semana")


@dataclass(frozen=True)
class Calendar:
    start: datetime.date | None
    days_per_unit: float


@dataclass(frozen=True)
class Observations:
    """Sorted by patch and then by time."""

    patches: Indices
    days: Array  # since the scenario's start
    values: Array  # NaN where the cell was empty
    place: Callable[[int], Place]
    dated: bool
    weekly: bool


@dataclass(frozen=True)
class _Times:
    days: Array
    dated: bool
    weekly: bool = False


def read_observations(
    table: Table, patches: Patches, calendar: Calendar, role: str, usual: Sequence[str], counts: bool
) -> Observations:
    """`role` is the option that names the column of values, which has one of the `usual` names otherwise."""
    across = [index for index, name in enumerate(table.names) if kind_of(name) == "date"]
    key: int | None
    if across:  # a row for each patch, a column for each date
        key = id_column(table, "patch", across)
        table = table.without_totals([key], patches.positions)
        times = _dates(table, [table.names[index] for index in across], lambda _: table.header, calendar)
        where, days = np.tile(join_columns(table, patches, key)[0], len(across)), np.repeat(times.days, len(table))
        columns = across
    else:
        keys = _time_columns(table)
        key = table.find("patch", ID_COLUMNS)
        rest = [index for index, name in enumerate(table.names) if index not in keys.values() and index != key and name]
        if key is None and len(rest) == 2 and (not table.has_header or table.kind(rest[0]) == "text"):
            key = table.use(rest.pop(0), "patch")
        value = table.find(role, usual)
        wide = (
            value is None
            and key is None
            and table.has_header
            and (len(rest) > 1 or any(patches.candidates(table.names[i]) for i in rest))
        )
        table = table.without_totals([*keys.values(), *([] if key is None else [key])], patches.positions)
        if wide:
            columns = table.data_columns(keys.values(), patches.positions)
            where = np.repeat(
                join(table, patches, [table.names[i] for i in columns], lambda _: table.header), len(table)
            )
        else:
            columns = [table.column(role, usual, rest[0] if len(rest) == 1 else None)]
            where = np.full(len(table), ALL_PATCHES) if key is None else join_columns(table, patches, key)[0]
            table, where = table.kept(where != DROPPED), where[where != DROPPED]
        times = _row_times(table, keys, calendar)
        days = np.tile(times.days, len(columns))
    values = table.numbers(columns, counts, missing=True)

    order = np.lexsort((days, where))
    order = order[where[order] != DROPPED]
    if not len(order):
        raise InputError("no rows are left", "Check 'where' and 'drop'.", Place(table.source))
    new = np.r_[True, (np.diff(where[order]) != 0) | (np.diff(days[order]) != 0)]

    def place(at: int) -> Place:
        return table.place(int(order[at]) % len(table))

    if not sums_repeats(table):
        remedy = "Name the 'patch' column, choose rows with 'where', or add them up with 'repeated: sum'."
        refuse_repeats(np.cumsum(new), "time and patch", remedy, place)
    heads = np.flatnonzero(new)
    sums = np.add.reduceat(values[order], heads)
    return Observations(
        where[order][new], days[order][new], sums, lambda at: place(int(heads[at])), times.dated, times.weekly
    )


def _time_columns(table: Table) -> dict[str, int]:
    asked = [role for role in ("date", "week", "time") if role in table.options]
    for role in asked or ("date", "week", "time"):
        if (column := table.find(role, {"date": _DATE, "week": _WEEK, "time": _TIME}[role])) is not None:
            year = table.find("year", ["year", "ano"]) if role == "week" else None
            role = "date" if role != "date" and year is None and table.kind(column) == "date" else role
            return {role: column} if year is None else {role: column, "year": year}
    dated = [index for index in range(len(table.names)) if table.kind(index) == "date"]
    return {"date": table.column("date", _DATE, dated[0] if len(dated) == 1 else None)}


def _row_times(table: Table, keys: dict[str, int], calendar: Calendar) -> _Times:
    codes: Indices
    if "time" in keys:
        return _Times(table.numbers(keys["time"]) * calendar.days_per_unit, dated=False)
    if "year" in keys:
        years, weeks = (table.numbers(keys[role], counts=True) for role in ("year", "week"))
        distinct, codes = np.unique(
            [f"{year:g}-{week:g}" for year, week in zip(years, weeks, strict=True)], return_inverse=True
        )
        texts = distinct.tolist()
    else:
        texts, codes = table.distinct(next(iter(keys.values())))
        if "week" in keys and all(text.isdigit() and len(text) < 4 for text in texts):  # counted from the start
            return _Times(7 * table.numbers(keys["week"]), dated=False, weekly=True)
    found = _dates(table, texts, lambda code: table.place(int(np.argmax(codes == code))), calendar, "week" in keys)
    return _Times(found.days[codes], True, found.weekly)


def _dates(
    table: Table, texts: Sequence[str], place: Callable[[int], Place], calendar: Calendar, weeks: bool = False
) -> _Times:
    order = table.options["dates"].choice(ORDERS, "order of dates") if "dates" in table.options else None
    system = table.options["weeks"].choice(WEEKS, "kind of week") if "weeks" in table.options else None
    dates, weekly = parse_dates(texts, place, order, system, weeks)
    if calendar.start is None:
        raise InputError(
            "dates need the scenario to have a 'start'",
            f"Add 'start: {min(dates, default='2015-11-23')}', or earlier.",
            table.header,
        )
    if dates:
        table.facts["dates"] = [min(dates).isoformat(), max(dates).isoformat()]
    return _Times(np.array([(date - calendar.start).days for date in dates], float), True, weekly)
