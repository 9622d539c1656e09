"""Numbers as people write them, with either decimal mark."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from sojourn.arrays import Array, Mask
from sojourn.errors import InputError, Place, Problems, shorten
from sojourn.tables.grid import MISSING

_SPACE = "[ '_\u00a0\u202f\u2009\u2019]"
_MOST_SHOWN = 5


def _pattern(decimal: str, group: str) -> str:
    groups = f"[1-9][0-9]{{0,2}}(([{group}][0-9]{{2,3}})*[{group}][0-9]{{3}}|({_SPACE}[0-9]{{3}})+)"
    plain = f"([0-9]+([{decimal}][0-9]*)?|[{decimal}][0-9]+)([eE][-+]?[0-9]+)?"
    return f"^[-+\u2212]?({plain}|{groups}([{decimal}][0-9]*)?){_SPACE}?%?$"


_VALID = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_OTHER = {".": ",", ",": "."}


def matches(cells: Any, pattern: str) -> Mask:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def evident_decimal(columns: Iterable[Any]) -> str | None:
    """The mark that some numeric column can only be read with, if all such columns agree."""
    marks = set()
    for cells in columns:
        missing = _missing(cells)
        fits = [mark for mark, pattern in _VALID.items() if (matches(cells, pattern) | missing).all()]
        marks |= set(fits) if len(fits) == 1 else set()
    return marks.pop() if len(marks) == 1 else None


def _missing(cells: Any) -> Mask:
    return pc.is_in(pc.utf8_lower(cells), pa.array(MISSING)).to_numpy(zero_copy_only=False)


def parse_numbers(
    cells: Any, column: str, place: Callable[[int], Place], decimal: str | None, settle: Callable[[str], str | None]
) -> Array:
    """NaN for a missing value. `settle(mark)` gives the decimal mark when cells such as 1.234 allow both."""
    if len(cells) and pc.all(pc.ascii_is_decimal(cells)).as_py():
        return _finite(cells.cast(pa.float64()).to_numpy(), cells, column, place)
    missing = _missing(cells)
    valid = {mark: matches(cells, _VALID[mark]) | missing for mark in ([decimal] if decimal else _VALID)}
    decimal = max(valid, key=lambda mark: valid[mark].sum())
    if not valid[decimal].all():
        _refuse(np.flatnonzero(~valid[decimal]), cells, column, place)
    if len(valid) > 1 and all(fits.all() for fits in valid.values()):
        for row in np.flatnonzero(matches(cells, "[.,]") & ~missing)[:1].tolist():
            cell = cells[row].as_py()
            mark = "." if "." in cell else ","
            if (decimal := settle(mark)) is None:
                raise InputError(
                    f"'{cell}' in the column '{column}' is ambiguous: '{mark}' may mark decimals or thousands",
                    (
                        f"""Add  decimal: "{_OTHER[mark]}"  if it means {cell.replace(mark, "")}, """
                        f"""or else  decimal: "{mark}"."""
                    ),
                    place(row),
                )
    plain = pc.replace_substring_regex(cells, f"[{_OTHER[str(decimal)]}%]|^\\+|{_SPACE}", "")
    plain = pc.replace_substring(pc.replace_substring(plain, ",", "."), "\u2212", "-")
    values = pc.if_else(missing, "nan", plain).cast(pa.float64()).to_numpy()
    return _finite(np.where(matches(cells, "%$"), values / 100, values), cells, column, place)


def _finite(values: Array, cells: Any, column: str, place: Callable[[int], Place]) -> Array:
    _refuse(np.flatnonzero(np.isinf(values)), cells, column, place)
    return values


def _refuse(rows: Any, cells: Any, column: str, place: Callable[[int], Place]) -> None:
    problems = Problems()
    for rank, row in enumerate(rows[:_MOST_SHOWN].tolist(), 1):
        remedy = "Write a number such as 1200 or 0.25, with the same decimal mark in every row."
        if rank == _MOST_SHOWN < len(rows):
            remedy += f" There are {len(rows) - rank:,} more like it."
        problems.add(
            InputError(f"'{shorten(cells[row].as_py())}' in the column '{column}' is not a number", remedy, place(row))
        )
    problems.raise_any()
