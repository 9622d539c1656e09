"""A table whose cells are text until their role is known."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from sojourn.arrays import Array, Indices, Mask
from sojourn.errors import InputError, Place, counted, listing, shorten, suggest, warn
from sojourn.files.document import Node
from sojourn.tables.grid import SAMPLE, Grid, kind_of
from sojourn.tables.names import folded, squeezed
from sojourn.tables.numbers import evident_decimal, matches, parse_numbers

TOTAL = re.compile(r"((grand|gran|sub) ?)?tota(l|ls|les|le|al|ux)( general| nacional)?:?|sum:?|summe|suma|gesamt")


@dataclass(frozen=True, eq=False)
class Table:
    """Columns are known by their position. `options` are what the user wrote beside the file's name."""

    source: str
    grid: Grid
    options: Mapping[str, Node]
    rows: Indices | None = None  # of the grid, if some are left out
    facts: dict[str, Any] = field(default_factory=dict)  # what was understood, for `sojourn check`

    def __len__(self) -> int:
        return len(self.grid.lines if self.rows is None else self.rows)

    @property
    def names(self) -> list[str]:
        return self.grid.names

    @property
    def has_header(self) -> bool:
        return self.grid.header_line is not None

    @property
    def header(self) -> Place:
        line = self.grid.header_line
        return Place(self.source, line, self.grid.line_text(line)) if line else Place(self.source)

    def place(self, row: int) -> Place:
        line = int(self.grid.lines[row if self.rows is None else self.rows[row]])
        return Place(self.source, line, self.grid.line_text(line))

    def cells(self, column: int) -> Any:
        return self.grid.columns[column] if self.rows is None else self.grid.columns[column].take(self.rows)

    def kept(self, keep: Mask) -> "Table":
        return (
            self if keep.all() else replace(self, rows=np.flatnonzero(keep) if self.rows is None else self.rows[keep])
        )

    def find(self, role: str, usual: Sequence[str] = ()) -> int | None:
        """The column that the user named for a role, or else the first of the usual names that is there."""
        if role in self.options:
            return self.named(self.options[role].text("a column's name or number"), self.options[role].place, role)
        have = [squeezed(name) for name in self.names]
        return next((self.named(name, self.header, role) for name in usual if squeezed(name) in have), None)

    def named(self, name: str, place: Place, role: str = "") -> int:
        found = [index for index, own in enumerate(self.names) if own == name]
        found = found or [index for index, own in enumerate(self.names) if squeezed(own) == squeezed(name)]
        if not found and name in map(str, range(1, len(self.names) + 1)):
            found = [int(name) - 1]
        if not found:
            raise InputError(
                f"'{self.source}' has no column '{shorten(name)}'", suggest(name, self.names, "columns"), place
            )
        if len(found) > 1:
            raise InputError(f"several columns are called '{name}'", "Rename one, or give its number.", self.header)
        return self.use(found[0], role)

    def use(self, column: int, role: str) -> int:
        if role:
            self.facts.setdefault("columns", {})[role] = self.names[column] or "the row names"
        return column

    def column(self, role: str, usual: Sequence[str], fallback: int | None = None) -> int:
        found = self.find(role, usual)
        if found is None and fallback is not None and fallback < len(self.names):
            return self.use(fallback, role)
        if found is None:
            remedy = f"Name it with '{role}: COLUMN'. " + suggest(usual[0], self.names, "columns")
            raise InputError(f"cannot tell which column holds '{role}'", remedy, self.header)
        return found

    def kind(self, column: int) -> str | None:
        """Whether a column holds numbers, dates or text, judged by its first rows."""
        kinds = [kind for cell in self.cells(column)[:SAMPLE].to_pylist() if (kind := kind_of(cell))]
        return max(("text", "number", "date"), key=kinds.count) if kinds else None

    def distinct(self, column: int) -> tuple[list[str], Indices]:
        """The different texts in a column, and which one each row has."""
        coded = self.cells(column).dictionary_encode()
        # Spreadsheets are given ="01001" so that they keep its zero.
        texts = pc.replace_substring_regex(coded.dictionary, '^="(.*)"$', r"\1")
        return texts.to_pylist(), coded.indices.to_numpy()

    def texts(self, column: int) -> list[str]:
        texts, codes = self.distinct(column)
        return [texts[code] for code in codes.tolist()]

    def numbers(self, columns: int | Sequence[int], counts: bool = False, missing: bool = False) -> Array:
        """One column, or several end to end. `counts` are of people; a `missing` value is NaN, or an error."""
        chosen = [columns] if isinstance(columns, int) else columns
        cells = pa.concat_arrays([self.cells(column) for column in chosen])
        label = self.names[chosen[0]] + (" and beyond" if len(chosen) > 1 else "")
        decimal = self.options["decimal"].choice([".", ","], "decimal mark") if "decimal" in self.options else None
        if self.grid.exact.issuperset(chosen):
            decimal = "."
        values = parse_numbers(
            cells, label, lambda at: self.place(at % len(self)), decimal, lambda mark: self._settle(mark, counts)
        )
        for at in np.flatnonzero(np.isnan(values) & (not missing))[:1].tolist():
            cause = f"the column '{self.names[chosen[at // len(self)]]}' has no value here"
            raise InputError(cause, "Fill it in, or leave the row out with 'drop'.", self.place(at % len(self)))
        return values

    def has_percent_signs(self, columns: Sequence[int]) -> bool:
        return any(matches(self.cells(column), "%$").any() for column in columns)

    def _settle(self, mark: str, counts: bool) -> str | None:
        """The decimal mark for cells such as 1.234. A count is never given three decimals on a guess."""
        guess = evident_decimal(
            column for index, column in enumerate(self.grid.columns) if index not in self.grid.exact
        )
        if guess is None and self.grid.delimiter != ";" and (mark == "." or counts or self.grid.delimiter == ","):
            guess = "."
        return None if counts and guess == mark else guess

    def without_totals(self, keys: Collection[int], places: Collection[str] = ()) -> "Table":
        """Leave out the rows whose key says Total, or is blank beside such a word, unless that is a place's name."""
        total = np.zeros(len(self), bool)
        blank = np.any([pc.binary_length(self.cells(key)).to_numpy() == 0 for key in keys], axis=0)
        for column in range(len(self.names)) if blank.any() else keys:
            texts, codes = self.distinct(column)
            words = [
                code
                for code, text in enumerate(texts)
                if not text.isdigit() and text not in places and TOTAL.fullmatch(folded(text))
            ]
            total |= np.isin(codes, words) & (True if column in keys else blank)
        if total.any():
            lines = listing(str(self.place(row).line) for row in np.flatnonzero(total)[:20].tolist())
            warn(f"left out {counted(int(total.sum()), 'row')} of totals (line {lines})", place=Place(self.source))
        return self.kept(~total)

    def data_columns(self, keys: Collection[int], places: Collection[str] = ()) -> list[int]:
        """The columns of a wide table, without its keys, row names and totals."""
        columns = [index for index, name in enumerate(self.names) if index not in keys and (name or index)]
        totals = [
            index for index in columns if self.names[index] not in places and TOTAL.fullmatch(folded(self.names[index]))
        ]
        if totals:
            warn(f"left out the column '{self.names[totals[0]]}' of totals", place=Place(self.source))
        return [index for index in columns if index not in totals]
