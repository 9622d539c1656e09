"""The one way in for every table. The format is told by the content, not by the file's name."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sojourn.errors import InputError, Place, counted, shorten, suggest, warn
from sojourn.files.document import Node
from sojourn.files.text import MAX_TABLE_BYTES, decode, read_bytes
from sojourn.tables import stored
from sojourn.tables.delimited import DELIMITERS, read_delimited
from sojourn.tables.grid import Grid
from sojourn.tables.names import folded
from sojourn.tables.table import Table

READING_OPTIONS = ("encoding", "delimiter", "decimal", "header", "skip", "sheet", "where")


def is_frame(node: Node) -> bool:
    return hasattr(node.value, "columns")


def read_table(options: Mapping[str, Node], folder: Path) -> Table:
    """The table under the key `file`: a path, or from Python a DataFrame."""
    node = options["file"]
    if is_frame(node):
        source = name = str(node.place)
        grid, encoding = stored.read_frame(node.value), None
        content = repr([grid.names, *(column.to_pylist() for column in grid.columns)]).encode()
    else:
        name = node.text("the path of a file", "file: places.csv")
        source, content = str(folder / name), read_bytes(folder / name, MAX_TABLE_BYTES, node.place)
        grid, encoding = _parse(content, source, options)
    facts = {"file": name, "format": grid.format, "encoding": encoding, "rows": len(grid.lines)}
    table = Table(source, grid, options, facts=facts | {"sha256": hashlib.sha256(content).hexdigest()})
    if not len(table):
        raise InputError("the table has no rows", "Add some under the header.", table.header)
    return _filtered(table, options["where"]) if "where" in options else table


def _parse(content: bytes, name: str, options: Mapping[str, Node]) -> tuple[Grid, str | None]:
    words = {key: options[key].text() for key in ("encoding", "sheet", "skip") if key in options}
    has_header = options["header"].flag() if "header" in options else None
    skip = words.get("skip", "0")
    if not (skip.isascii() and skip.isdigit() and len(skip) < 8):
        raise options["skip"].error("'skip' must be a number of lines", "Write it like this: skip: 2")
    if content.startswith(b"PK\x03\x04"):
        return stored.read_workbook(content, name, words.get("sheet"), has_header, int(skip)), None
    if content.startswith(b"PAR1") and not content[4:5].isalnum():
        return stored.read_parquet(content, name), None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or protected Excel workbook", "Save it as .xlsx or CSV.", Place(name))
    text, encoding = decode(content, name, words.get("encoding"))
    if text[:1000].lstrip().startswith("{"):
        return stored.read_geojson(text, name), encoding
    return read_delimited(text, name, _delimiter(options.get("delimiter")), has_header, int(skip)), encoding


def _delimiter(node: Node | None) -> str | None:
    if node is None:
        return None
    if node.is_text and len(node.value) == 1 and node.value not in '"\r\n':
        return node.value
    by_word = {word.removesuffix("s"): mark for mark, word in DELIMITERS.items()}
    return by_word[node.choice(list(by_word), "delimiter")]


def _filtered(table: Table, node: Node) -> Table:
    keep = np.full(len(table), True)
    for name, wanted in node.entries("{disease: zika}").items():
        texts, codes = table.distinct(table.named(name, wanted.place))
        spellings, chosen = [folded(text) for text in texts], []
        for value in wanted.items():
            chosen.append(folded(value.text()))
            if chosen[-1] not in spellings:
                raise value.error(
                    f"no row has '{shorten(value.text())}' under '{name}'", suggest(value.text(), texts, "values")
                )
        keep &= np.isin(spellings, chosen)[codes]
    if not keep.any():
        raise node.error("no row meets all of these conditions", "Loosen them.")
    if not keep.all():
        warn(f"'where' keeps {keep.sum():,} of {counted(len(table), 'row')}", place=Place(table.source))
    return table.kept(keep)
