"""Dates and epidemiological weeks as people write them."""

import datetime
import re
from collections.abc import Callable, Sequence

from sojourn.errors import InputError, Place, shorten

ORDERS = ("day-first", "month-first")
WEEKS = ("iso", "cdc")
_TIME = r"(?:[ T]\d\d?:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}|((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(\d{{4}}|\d\d){_TIME}", re.ASCII)
_WEEK = re.compile(r"(\d{4})(?:[- ]?([Ww])|[- ])?(\d\d?)", re.ASCII)
_NAMED = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


def week_end(year: int, week: int, system: str) -> datetime.date:
    """ISO weeks end on Sunday and CDC weeks on Saturday. In both, week 1 holds the 4th of January."""
    if system == "iso":
        return datetime.date.fromisocalendar(year, week, 7)
    fourth = datetime.date(year, 1, 4)
    end = fourth + datetime.timedelta((5 - fourth.weekday()) % 7 + 7 * (week - 1))
    if (end - datetime.timedelta(3)).year != year:
        raise ValueError(f"{year} has no week {week}")
    return end


def parse_dates(
    cells: Sequence[str], place: Callable[[int], Place], order: str | None, weeks: str | None, are_weeks: bool = False
) -> tuple[list[datetime.date], bool]:
    """The dates, and whether they were weeks, which stand for their last day."""
    are_weeks = are_weeks or all((match := _WEEK.fullmatch(cell)) and match[2] for cell in cells)
    order = order or _evident_order(cells, place)
    dates = []
    for index, cell in enumerate(cells):
        if are_weeks and weeks is None and "W" not in cell.upper():
            remedy = "Add 'weeks: iso' (Monday to Sunday) or 'weeks: cdc' (Sunday to Saturday, as in the Americas)."
            raise InputError("week numbers are ambiguous", remedy, place(index))
        try:
            dates.append(_week(cell, weeks or "iso") if are_weeks else _date(cell, order))
        except (ValueError, OverflowError):
            kind, example = (
                (f"a week of the {weeks or 'iso'} calendar", "2016-W05") if are_weeks else ("a date", "2016-01-31")
            )
            raise InputError(f"'{shorten(cell)}' is not {kind}", f"Write it like {example}.", place(index)) from None
    return dates, are_weeks


def _evident_order(cells: Sequence[str], place: Callable[[int], Place]) -> str:
    found = {index: match for index, cell in enumerate(cells) if (match := _YEAR_LAST.fullmatch(cell))}
    for match in found.values():
        if int(match[1]) > 12 or int(match[3]) > 12 or match[2] == ".":
            return ORDERS[int(match[3]) > 12]
    for index, match in found.items():
        if int(match[1]) != int(match[3]):
            cause = f"'{cells[index]}' is ambiguous: either number may be the month"
            raise InputError(cause, "Add 'dates: day-first' or 'dates: month-first'.", place(index))
    return ORDERS[0]


def _week(cell: str, system: str) -> datetime.date:
    match = _WEEK.fullmatch(cell)
    if match is None:
        raise ValueError(cell)
    return week_end(int(match[1]), int(match[3]), system)


def _date(cell: str, order: str) -> datetime.date:
    if match := _YEAR_FIRST.fullmatch(cell):
        return datetime.date(*(int(part) for part in match.groups() if part))
    if match := _YEAR_LAST.fullmatch(cell):
        day, month = (match[1], match[3]) if order == ORDERS[0] else (match[3], match[1])
        return datetime.datetime.strptime(
            f"{day} {month} {match[4]}", "%d %m " + ("%Y" if len(match[4]) == 4 else "%y")
        ).date()
    if re.fullmatch(r"[2-6]\d{4}", cell, re.ASCII):
        return _SPREADSHEET_EPOCH + datetime.timedelta(int(cell))
    for form in _NAMED:
        try:
            return datetime.datetime.strptime(re.sub(r"[-,\s]+", " ", cell), form).date()
        except ValueError:
            continue
    raise ValueError(cell)
