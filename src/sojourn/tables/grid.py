"""Rows of text cells, and finding the table among them: its header, and what is only title or comment."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from sojourn.arrays import Indices
from sojourn.errors import InputError, Place, listing, shorten, warn

MAX_CELLS = 100_000_000
SAMPLE = 200  # rows from which the layout is judged
MISSING = ("", "na", "n/a", "nan", "null", "none", "#n/a", "-", "?", ".")
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,' \u00a0\u202f\u2009\u2019]*([eE][-+]?\d+)? ?%?")
_DATE = re.compile(r"\d{4}-?W\d\d?|\d{1,4}([-/.])\d\d?\1(\d\d?|\d{4})([ T].*)?|\d\d?[- ][A-Za-z]{3,9}[- ]\d{2,4}")

Row = tuple[int, list[str]]  # a line number and its cells


@dataclass
class Grid:
    """A table as it was found. Without a header, the columns are called 1, 2, 3 and so on."""

    names: list[str]
    columns: list[Any]  # Arrow arrays of text
    lines: Indices
    line_text: Callable[[int], str]
    header_line: int | None
    format: str
    delimiter: str = ""
    exact: set[int] = field(default_factory=set)  # columns that were stored as numbers, so need no guessing
    shapes: list[Any] | None = None  # a GeoJSON geometry for each row


@dataclass(frozen=True)
class Layout:
    header: Row | None
    first: int  # the index of the first row of data
    width: int


def kind_of(cell: str) -> str | None:
    if cell.lower() in MISSING:
        return None
    return "date" if _DATE.fullmatch(cell) else "number" if _NUMBER.fullmatch(cell) else "text"


def is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].startswith(("#", "//"))


def _used(cells: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def check_cells(count: int, name: str) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table has more than {MAX_CELLS:,} cells", "Keep only what is needed.", Place(name))


def find_layout(rows: Sequence[Row], name: str, has_header: bool | None) -> Layout:
    live = [index for index, (_, cells) in enumerate(rows) if any(cells) and not is_comment(cells)][:SAMPLE]
    if not live:
        raise InputError("the file has no rows", "Add a header and rows.", Place(name))
    kinds = {index: [kind_of(cell) for cell in rows[index][1]] for index in live}
    typed = [index for index in live if {"number", "date"} & set(kinds[index])]
    widths = Counter(_used(rows[index][1]) for index in typed or live)
    width = max(widths, key=lambda each: (widths[each], each))

    def is_title(index: int, following: int) -> bool:
        filled = sum(map(bool, rows[index][1]))
        if index in typed:  # a row of data is never a title, unless a header of words comes after it
            return following not in typed and filled < width and sum(map(bool, rows[following][1])) >= width > 1
        under_words = bool(typed) and following not in typed and sum(map(bool, rows[following][1])) >= width - 1
        return under_words or (filled == 1 and width > 2)

    while len(live) > 1 and is_title(live[0], live[1]):
        live.pop(0)
    top, body = live[0], live[1:]
    if has_header is None:
        below = [Counter(kinds[i][column] for i in body if column < len(kinds[i])) for column in range(len(kinds[top]))]
        pairs = zip(kinds[top], below, strict=True)
        differs = any(own and not others[own] and (others["number"] or others["date"]) for own, others in pairs)
        cornered = not rows[top][1][0] and bool(body) and bool(rows[body[0]][1][0])
        has_header = top not in typed or differs or cornered or (len(rows[top][1]) == width - 1 and bool(body))
    if not has_header:
        return Layout(_commented_header(rows[:top], width), top, max(width, _used(rows[top][1])))
    line, names = rows[top][0], rows[top][1][: max(width, _used(rows[top][1]))]
    if _used(names) == width - 1 and names[0] and body and len({rows[i][1][0] for i in body}) == len(body):
        names = ["", *names[: width - 1]]  # R leaves the column of row names out of the header
    return Layout((line, names), top + 1, len(names))


def _commented_header(before: Sequence[Row], width: int) -> Row | None:
    """NumPy and others write the header as a comment."""
    for line, cells in before[-1:]:
        names = [name for name in (cell.lstrip("#/ ") for cell in cells) if name]
        if is_comment(cells) and len(names) == width > 1 and all(re.fullmatch(r"[^\W\d]\w*", name) for name in names):
            return line, names
    return None


def column_names(layout: Layout) -> list[str]:
    return layout.header[1] if layout.header else [str(index + 1) for index in range(layout.width)]


def grid_from_rows(
    rows: Sequence[Row], layout: Layout, name: str, line_text: Callable[[int], str], format: str
) -> Grid:
    width, kept, set_aside = layout.width, [], []
    body = [row for row in rows[layout.first :] if any(row[1])]
    while width > 1 and body and _used(body[-1][1]) == 1 and re.match(r"\*|[^\W\d][\w ]*:", body[-1][1][0]):
        set_aside.append(body.pop()[0])  # a footnote such as "Source: ..."
    check_cells(width * len(body), name)
    for line, cells in body:
        if is_comment(cells):
            set_aside += [line] if _used(cells) == width > 1 and kind_of(cells[width - 1]) == "number" else []
        elif len(cells) > width and _used(cells) > width:
            raise InputError(
                (
                    f"the row has {_used(cells)} cells, but the table has {width} columns; "
                    f"'{shorten(cells[width])}' is left over"
                ),
                "Put quotes around a cell that holds the delimiter, or give the right 'delimiter'.",
                Place(name, line, line_text(line)),
            )
        else:
            kept.append((line, cells if len(cells) >= width else cells + [""] * (width - len(cells))))
    if set_aside:
        warn(f"read as comments, not as data: line {listing(map(str, sorted(set_aside)))}", place=Place(name))
    columns = [pa.array([cells[index] for _, cells in kept], pa.string()) for index in range(width)]
    lines = np.array([line for line, _ in kept], int)
    return Grid(column_names(layout), columns, lines, line_text, layout.header[0] if layout.header else None, format)
