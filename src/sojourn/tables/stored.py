"""Tables whose cells have types: workbooks, Parquet, GeoJSON and DataFrames."""

import datetime
import io
import json
import math
import warnings
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute as pc

from sojourn.errors import InputError, Place, suggest
from sojourn.files.text import MAX_TABLE_BYTES, too_large
from sojourn.tables.grid import Grid, Row, check_cells, find_layout, grid_from_rows


def _text(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value).strip().encode(errors="replace").decode()


def _damaged(name: str, kind: str, error: Exception) -> InputError:
    return InputError(f"cannot read this as {kind}: {error}", "Save it again, or as CSV.", Place(name))


def read_workbook(content: bytes, name: str, sheet: str | None, has_header: bool | None, skip: int) -> Grid:
    import openpyxl

    rows: list[Row] = []
    typed_as_text: set[tuple[int, int]] = set()
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_TABLE_BYTES:
            raise too_large(name, MAX_TABLE_BYTES)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            page, cells = _sheet(book, sheet, name), 0
            for line, values in enumerate(page.iter_rows(values_only=True), 1):
                check_cells(cells := cells + 10 * len(values), name)  # a cell here costs as much as ten elsewhere
                if line > skip and any(value is not None for value in values):
                    rows.append((line, [_text(value) for value in values]))
                    typed_as_text |= {(line, index) for index, value in enumerate(values) if isinstance(value, str)}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise _damaged(name, "an xlsx workbook", error) from None
    shown = dict(rows)
    layout = find_layout(rows, name, has_header)
    grid = grid_from_rows(rows, layout, name, lambda line: ", ".join(shown[line]), f"workbook, sheet '{page.title}'")
    data_lines = set(grid.lines.tolist())
    grid.exact = set(range(layout.width)) - {index for line, index in typed_as_text if line in data_lines}
    return grid


def _sheet(book: Any, name: str | None, file: str) -> Any:
    pages = {page.title: page for page in book.worksheets}
    for page in pages.values():
        page.reset_dimensions()
    if name is None:
        visible = {title: page for title, page in pages.items() if page.sheet_state == "visible"}
        filled = [
            title for title, page in visible.items() if any(map(any, page.iter_rows(max_row=50, values_only=True)))
        ]
        if len(filled) > 1:
            remedy = f"Choose one with 'sheet: {filled[0]}'. The sheets are: {', '.join(filled)}."
            raise InputError("the workbook has several sheets", remedy, Place(file))
        name = (filled or list(pages))[0]
    if name not in pages:
        raise InputError(f"there is no sheet '{name}'", suggest(name, list(pages), "sheets"), Place(file))
    return pages[name]


def read_parquet(content: bytes, name: str) -> Grid:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        facts = file.metadata
        check_cells(facts.num_rows * facts.num_columns, name)
        if sum(facts.row_group(index).total_byte_size for index in range(facts.num_row_groups)) > MAX_TABLE_BYTES:
            raise too_large(name, MAX_TABLE_BYTES)
        batches, size = [], 0
        for batch in file.iter_batches(4096):  # a dictionary can expand far beyond what is stored
            batches.append(batch)
            if (size := size + batch.nbytes) > MAX_TABLE_BYTES:
                raise too_large(name, MAX_TABLE_BYTES)
        table = pa.Table.from_batches(batches, file.schema_arrow)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise _damaged(name, "Parquet", error) from None
    names = ["" if column == "__index_level_0__" else column for column in table.column_names]
    return _from_columns(names, [column.combine_chunks() for column in table.columns], "Parquet")


def read_frame(frame: Any) -> Grid:
    """An index that is more than row numbers becomes a column."""
    names, columns = [_text(name) for name in frame.columns], [values for _, values in frame.items()]
    if frame.index.names != [None] or not np.array_equal(frame.index, np.arange(len(frame))):
        labels = [level for level, name in enumerate(frame.index.names) if name is None or name not in frame.columns]
        names = [*(_text(frame.index.names[level]) for level in labels), *names]
        columns = [*(frame.index.get_level_values(level) for level in labels), *columns]
    return _from_columns(names, columns, "DataFrame")


def read_geojson(text: str, name: str) -> Grid:
    """Each feature is a row of its properties."""
    try:
        document = json.loads(text)
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        rows = [({"id": each["id"]} if "id" in each else {}) | (each.get("properties") or {}) for each in features]
        shapes = [each["geometry"] for each in features]
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not valid JSON: {error.msg}", "Export it again.", Place(name, error.lineno)
        ) from None
    except (KeyError, TypeError, AttributeError, ValueError, RecursionError):
        raise InputError("this is not GeoJSON", "Export a FeatureCollection.", Place(name)) from None
    names = list(dict.fromkeys(key for row in rows for key in row))
    check_cells(len(names) * len(rows), name)
    grid = _from_columns([_text(key) for key in names], [[row.get(key) for row in rows] for key in names], "GeoJSON")
    grid.shapes = shapes
    return grid


def _from_columns(names: Sequence[str], columns: Sequence[Any], format: str) -> Grid:
    texts, exact = [], set()
    for index, values in enumerate(columns):
        try:
            array = values if isinstance(values, pa.Array) else pa.array(values, from_pandas=True)
            if pa.types.is_timestamp(array.type):
                array = pc.strftime(array, "%Y-%m-%d")
            if pa.types.is_floating(array.type) or pa.types.is_decimal(array.type):
                exact.add(index)
            texts.append(pc.utf8_trim_whitespace(pc.fill_null(array.cast(pa.string()), "")))
        except (pa.ArrowException, OverflowError, UnicodeError):  # mixed or nested values
            texts.append(pa.array([_text(value) for value in values], pa.string()))

    def line_text(row: int) -> str:
        return ", ".join(column[row - 1].as_py() for column in texts)

    return Grid(list(names), texts, 1 + np.arange(len(texts[0]) if texts else 0), line_text, 0, format, exact=exact)
