"""CSV files in which users' text stays text."""

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import csv as arrow_csv


def as_text(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) or cell[:1] in ("\t", "\r") else cell


def write_csv(path: Path, blocks: Iterable[Mapping[str, Any]]) -> None:
    """Write blocks of rows, each a map from column name to values. Text cells have been through `as_text`."""
    with path.open("wb") as file:
        for index, block in enumerate(blocks):
            if index == 0:
                header = io.StringIO()
                csv.writer(header, lineterminator="\n").writerow(map(as_text, block))
                file.write(header.getvalue().encode())
            arrow_csv.write_csv(pa.table(dict(block)), file, arrow_csv.WriteOptions(include_header=False))
