"""Text tables: CSV, TSV and columns apart by spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc
from pyarrow import csv as arrow_csv

from sojourn.errors import InputError, Place
from sojourn.tables.grid import SAMPLE, Grid, Layout, Row, column_names, find_layout, grid_from_rows, is_comment

SPACES = " "
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
_BLANKS = " \t\u00a0\u202f\u200b\ufeff"
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_HEAD = 4_000_000  # characters in which to look for the sample of lines


def read_delimited(text: str, name: str, delimiter: str | None, has_header: bool | None, skip: int) -> Grid:
    head = text[:_HEAD].split("\n", skip + 2 * SAMPLE)
    head = (head[:-1] if len(head) > skip + 2 * SAMPLE or len(text) > _HEAD else head) or head
    if skip < len(head) and (declared := re.fullmatch(r'"?sep=(.)"?[;,\s]*', head[skip])):
        delimiter, skip = delimiter or declared[1], skip + 1
    delimiter = delimiter or _detect(head[skip:])
    lines = cache(lambda: text.split("\n"))

    def line_text(line: int) -> str:
        return lines()[line - 1]

    format = f"text with {DELIMITERS.get(delimiter, repr(delimiter))}"
    grid = None
    if len(head) > SAMPLE and delimiter != SPACES:
        sample = _split(head, skip, delimiter, name, whole=False)
        layout = find_layout(sample, name, has_header)
        if columns := _read_quickly(text, head, sample, layout, delimiter):
            numbers = sample[layout.first][0] + np.arange(len(columns[0]))
            grid = Grid(
                column_names(layout), columns, numbers, line_text, layout.header[0] if layout.header else None, format
            )
    if grid is None:
        rows = _split(lines(), skip, delimiter, name, whole=True)
        grid = grid_from_rows(rows, find_layout(rows[: 5 * SAMPLE], name, has_header), name, line_text, format)
    grid.delimiter = delimiter
    return grid


def _detect(lines: Sequence[str]) -> str:
    sample = [
        re.sub(r'"[^"]*"', "x", line).strip(" ")
        for line in lines
        if line.strip() and not is_comment([line.lstrip(' "')])
    ]
    words = {len(line.split()) for line in sample}
    for delimiter in "\t;|,":
        counts = Counter(line.rstrip(delimiter).count(delimiter) for line in sample if delimiter in line)
        aligned = len(words) == 1 and words != {1}
        if aligned and delimiter == "," and not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in sample):
            continue  # the commas are inside numbers
        if aligned and delimiter == "\t" and len(counts) > 1:
            continue  # the tabs only line the columns up
        from_first = len(sample) - next((i for i, line in enumerate(sample) if delimiter in line), 0)
        if counts.total() >= max(0.6 * from_first, min(2, len(sample) - 1), 1):
            return delimiter
    return SPACES


def _split(lines: Sequence[str], skip: int, delimiter: str, name: str, whole: bool) -> list[Row]:
    if delimiter == SPACES:
        return [
            (number, [a or b for a, b in _WORD.findall(line)]) for number, line in enumerate(lines[skip:], skip + 1)
        ]
    # A quote in a comment must not open a cell.
    source = (line.replace('"', "") + "\n" if line.startswith("#") else line + "\n" for line in lines[skip:])
    reader, rows, line = csv.reader(source, delimiter=delimiter, skipinitialspace=True), [], skip + 1
    try:
        for cells in reader:
            rows.append((line, [cell.strip(_BLANKS) for cell in cells]))
            if whole and cells and cells[-1].endswith("\n") and skip + reader.line_num == len(lines):
                raise csv.Error("a quote is never closed")
            line = skip + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"cannot split this row: {error}", "Check its quotes.", Place(name, line, lines[line - 1])
        ) from None
    return rows


def _read_quickly(
    text: str, head: Sequence[str], sample: Sequence[Row], layout: Layout, delimiter: str
) -> list[pa.Array]:
    """Arrow's parser, for a body with one whole row on every line. Anything less plain gives no columns."""
    if layout.first >= len(sample):
        return []
    body = text[sum(len(line) + 1 for line in head[: sample[layout.first][0] - 1]) :].rstrip("\n")
    if re.search(r'^[ "]*(#|//)', body, re.MULTILINE) if "#" in body or "//" in body else False:
        return []
    if f'{delimiter} "' in body or body.count('"') % 2:
        return []
    names = [str(index) for index in range(layout.width)]
    try:
        table = arrow_csv.read_csv(
            io.BytesIO(body.encode(errors="replace")),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except (pa.ArrowInvalid, ValueError):
        return []
    columns = [pc.utf8_trim(column.combine_chunks(), _BLANKS) for column in table.columns]
    filled = sum(pc.binary_length(column).to_numpy() > 0 for column in columns)
    plain = len(table) == body.count("\n") + 1 and np.min(filled) >= min(2, layout.width)
    return columns if plain else []
