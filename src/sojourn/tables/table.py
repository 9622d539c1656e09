"""A table whose cells are text until they are asked for as numbers."""

import csv
import hashlib
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sojourn.arrays import Array
from sojourn.errors import InputError, Place, shorten, suggest
from sojourn.files.document import Node
from sojourn.files.text import read_text


@dataclass(frozen=True, eq=False)
class Table:
    header: Place
    cells: Mapping[str, Sequence[str]]
    place: Callable[[int], Place]  # of a row
    sha256: str

    def column(self, role: str, named: Node | None, usual: Sequence[str]) -> str:
        """The column that the user `named` for a role, or else the one with a usual name."""
        if named is not None:
            return named.choice(list(self.cells), "column")
        for name in usual:
            if name in self.cells:
                return name
        remedy = f"Name it with '{role}: COLUMN'. " + suggest(usual[0], list(self.cells), "columns")
        raise InputError(f"there is no '{role}' column", remedy, self.header)

    def texts(self, column: str) -> list[str]:
        return [cell.strip() for cell in self.cells[column]]

    def numbers(self, column: str) -> Array:
        cells = self.cells[column]
        values = pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce").to_numpy(float)
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            cause = f"'{shorten(cells[row])}' in the column '{column}' is not a number"
            raise InputError(cause, "Write a number such as 1200 or 0.25.", self.place(row))
        return np.array(cells, float)


def read_table(path: Path, named_at: Place) -> Table:
    file = read_text(path, named_at)
    lines = file.text.split("\n")
    reader = csv.reader(io.StringIO(file.text))
    try:
        rows = [(reader.line_num, row) for row in reader if row]
    except csv.Error as error:
        raise InputError(str(error), "Save the table as CSV.", Place(file.name, reader.line_num)) from None
    if not rows:
        raise InputError("the file is empty", "Add a header and rows.", Place(file.name))

    def place(row: int) -> Place:
        line = rows[row + 1][0]
        return Place(file.name, line, lines[line - 1])

    names = [name.strip() for name in rows[0][1]]
    if len(set(names)) < len(names):
        raise InputError("two columns have the same name", "Rename one.", place(-1))
    for index, (_, row) in enumerate(rows[1:]):
        if len(row) != len(names):
            cause = f"the row has {len(row)} cells, but the header has {len(names)}"
            raise InputError(cause, "Put quotes around a cell that has a comma.", place(index))
    cells = {name: [row[index] for _, row in rows[1:]] for index, name in enumerate(names)}
    return Table(place(-1), cells, place, file.sha256)


def table_from_frame(frame: Any, source: str) -> Table:
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    cells = {str(name): [str(cell) for cell in frame[name]] for name in frame.columns}
    digest = hashlib.sha256(repr(cells).encode()).hexdigest()
    return Table(Place(source), cells, lambda row: Place(f"{source}, row {row}"), digest)
