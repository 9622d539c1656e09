"""Times and dates."""

import datetime
import math
import re

import numpy as np
from numpy.typing import NDArray

from sojourn.arrays import Array
from sojourn.files.document import Node
from sojourn.model.definition import DAYS_PER_UNIT
from sojourn.model.parser import read_number
from sojourn.tables.dates import parse_dates

_LOOKS_LIKE_DATE = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?\b.*|\d\d?([-/.])\d\d?\2\d{2,4}")
_FINER = {"day": 1.0, "week": 1 / 7, "year": 1 / 12}


def read_date(node: Node) -> datetime.date:
    text = node.text("a date", "2015-11-23")
    if re.fullmatch(r"\d{1,7}|\d\d?/\d\d?/\d+", text):  # a time, or a date that other readers would take otherwise
        raise node.error(f"'{text}' is not a clear date", "Write it as year-month-day, such as 2015-11-23.")
    return parse_dates([text], lambda _: node.place, "day-first" if "." in text else None, None)[0][0]


def read_time(node: Node, start: datetime.date | None, unit: str) -> float:
    """A time in the model's unit, given as a number or as a date."""
    if not _LOOKS_LIKE_DATE.fullmatch(node.text("a time or a date", "365")):
        return read_number(node)
    date = read_date(node)
    if start is None:
        raise node.error("a date needs the scenario to have a 'start'", "Add 'start: 2015-11-23', or give a number.")
    return (date - start).days / DAYS_PER_UNIT[unit]


def output_step(duration: float, unit: str, every: float | None) -> float:
    """One time unit, or a finer step where weeks or years would give only a few points."""
    return every or (1.0 if duration >= 100 else _FINER[unit])


def output_times(duration: float, step: float) -> Array:
    return np.append(step * np.arange(max(1, math.ceil(duration / step - 1e-9))), duration)


def dates(start: datetime.date, times: Array, unit: str) -> NDArray[np.datetime64]:
    seconds = np.round(times * DAYS_PER_UNIT[unit] * 86400).astype("timedelta64[s]")
    return np.datetime64(start, "s") + seconds
