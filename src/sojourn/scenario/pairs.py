"""Numbers for pairs of patches: from a map, a long table, a matrix in a file, or an array."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from sojourn.arrays import Array, Indices
from sojourn.errors import InputError, Place, listing, warn
from sojourn.files.document import Node
from sojourn.model.parser import read_number
from sojourn.scenario.identity import (
    DROPPED,
    JOINING_OPTIONS,
    Patches,
    join,
    join_columns,
    refuse_repeats,
    sums_repeats,
)
from sojourn.scenario.sources import Sources, as_table_request
from sojourn.tables.names import squeezed
from sojourn.tables.table import Table

_EXAMPLE = "{north: {south: 0.2}}"
_USUAL = {
    "from": ("from", "home", "origin", "ori", "orig", "source", "src", "residence", "from_id", "origin_id", "origen"),
    "to": ("to", "work", "destination", "dest", "dst", "target", "workplace", "to_id", "destination_id", "destino"),
    "value": (
        "value", "share", "time_spent", "fraction", "proportion", "percent", "percentage", "hours", "hours_per_day",
        "workers", "commuters", "count", "amount", "flow", "trips", "rate", "weight", "n",
    ),
}  # fmt: skip
_OPTIONS = (*_USUAL, *JOINING_OPTIONS, "repeated", "transpose")
_UNIT_NAMES = {"percent": "percent", "percentage": "percent", "hours": "hours", "hoursperday": "hours"}


@dataclass(frozen=True)
class Pairs:
    origins: Indices
    ends: Indices
    amounts: Array
    place: Callable[[int], Place]
    unit: str | None = None  # if the table itself shows it
    facts: dict[str, Any] = field(default_factory=dict)

    def sums(self, patches: int, home: bool) -> Array:
        return np.bincount(self.origins, self.amounts * ((self.origins == self.ends) == home), patches).astype(float)

    def place_of_row(self, patch: int) -> Place:
        return self.place(int(np.argmax(np.where(self.origins == patch, self.amounts, -1))))


def split_options(node: Node, *keys: str) -> tuple[Node, Mapping[str, Node]]:
    """Take some keys out of a map."""
    if not node.is_map:
        return node, {}
    options = {key: node.value[key] for key in keys if key in node.value and node.value[key].is_text}
    return Node({key: value for key, value in node.value.items() if key not in options}, node.place), options


def read_pairs(node: Node, patches: Patches, sources: Sources, purpose: str) -> Pairs:
    request = as_table_request(node)
    if request is not None:
        pairs = _from_table(sources.table(request, purpose, _OPTIONS), patches, counts=purpose == "commuters")
    elif node.is_map or node.place.line is not None:
        pairs = _from_map(node, patches)
    else:
        pairs = _from_array(node, len(patches.ids))
    for row in np.flatnonzero(~(pairs.amounts >= 0) | np.isinf(pairs.amounts))[:1].tolist():
        link = f"from '{patches.ids[pairs.origins[row]]}' to '{patches.ids[pairs.ends[row]]}'"
        raise InputError(f"the link {link} is {pairs.amounts[row]:g}", "Give a number of 0 or more.", pairs.place(row))
    pairs.facts["total"] = float(pairs.amounts.sum())
    return pairs


def _from_map(node: Node, patches: Patches) -> Pairs:
    origins, ends, cells = [], [], []
    for origin, row in node.entries(_EXAMPLE).items():
        if not patches.candidates(origin) and row.is_text:
            node.fields(["file"], [*_OPTIONS, "hours_per_day", "unit"])
        index = patches.find(origin, row.place)
        for end, cell in row.entries(_EXAMPLE).items():
            origins.append(index)
            ends.append(patches.find(end, cell.place))
            cells.append(cell)
    amounts = np.array([read_number(cell) for cell in cells])
    pairs = Pairs(np.array(origins, int), np.array(ends, int), amounts, lambda row: cells[row].place)
    refuse_repeats(pairs.origins * len(patches.ids) + pairs.ends, "pair of patches", "Keep one.", pairs.place)
    return pairs


def _from_array(node: Node, size: int) -> Pairs:
    try:
        value = node.plain() if node.is_list else node.value
        matrix = sparse.coo_array(value if sparse.issparse(value) else np.array(value, float))
    except (TypeError, ValueError):
        raise node.error("cannot read this as a matrix of numbers", f"Give an array, or a map: {_EXAMPLE}") from None
    if matrix.shape != (size, size):
        cause = f"the matrix has the shape {matrix.shape}, but there are {size} patches"
        raise node.error(cause, "Give one row and one column for each patch, in the patches' order.")
    return Pairs(matrix.row, matrix.col, matrix.data.astype(float), lambda _: node.place)


def _from_table(table: Table, patches: Patches, counts: bool) -> Pairs:
    width, size = len(table.names), len(patches.ids)
    if table.find("to", _USUAL["to"]) is not None and (
        "to" in table.options or table.find("from", _USUAL["from"]) is not None
    ):
        pairs = _from_long(table, patches, counts)
    elif table.has_header and not (table.grid.format == "DataFrame" and table.names == [str(i) for i in range(size)]):
        labelled = any(patches.candidates(name) for name in table.names) or any(
            key in table.options for key in JOINING_OPTIONS
        )
        pairs = _from_matrix(table, patches, counts) if labelled else _from_long(table, patches, counts)
    elif len(table) == width == size and not all(
        patches.candidates(text) for c in range(min(2, width)) for text in table.distinct(c)[0]
    ):
        remedy = f"They are taken in the patches' order: {listing(patches.ids, 6)}."
        warn("the matrix has no labels for its rows (home) and columns", remedy, Place(table.source))
        pairs = _cells(table, np.arange(size), np.arange(size), list(range(size)), counts)
    elif width in (3, 4) and len(table.distinct(2)[0]) <= (1 if width == 4 else len(table)):
        pairs = _from_long(table, patches, counts)  # a constant third of four columns is PatchSim's period
    else:
        raise InputError(
            f"a table of {len(table):,} rows and {width:,} columns, with no header, is no matrix for {size:,} patches",
            "Label its rows and columns, or give the numbers of its 'from', 'to' and 'value' columns.",
            Place(table.source),
        )
    if "transpose" in table.options and table.options["transpose"].flag():
        pairs = replace(pairs, origins=pairs.ends, ends=pairs.origins)
    kept = np.flatnonzero((pairs.origins != DROPPED) & (pairs.ends != DROPPED))
    result = Pairs(
        pairs.origins[kept],
        pairs.ends[kept],
        pairs.amounts[kept],
        lambda at: pairs.place(int(kept[at])),
        pairs.unit,
        table.facts,
    )
    if not sums_repeats(table):
        remedy = "Keep one row for each pair, choose rows with 'where', or add them up with 'repeated: sum'."
        refuse_repeats(result.origins * size + result.ends, "pair of patches", remedy, result.place)
    return result


def _from_long(table: Table, patches: Patches, counts: bool) -> Pairs:
    bare = not table.has_header
    keys = [table.column(role, _USUAL[role], index if bare else None) for index, role in enumerate(("from", "to"))]
    others = [index for index, name in enumerate(table.names) if index not in keys and name]
    value = table.column("value", _USUAL["value"], others[-1] if others and (bare or len(others) == 1) else None)
    table = table.without_totals(keys, patches.positions)
    origins, ends = join_columns(table, patches, *keys)
    unit = "share" if table.has_percent_signs([value]) else _UNIT_NAMES.get(squeezed(table.names[value]))
    wanted = (origins != DROPPED) & (ends != DROPPED)
    amounts = np.zeros(len(table))
    amounts[wanted] = table.kept(wanted).numbers(value, counts)
    return Pairs(origins, ends, amounts, table.place, unit)


def _from_matrix(table: Table, patches: Patches, counts: bool) -> Pairs:
    """Rows are homes. If only the columns have labels, the rows are in the same order."""
    keys = [] if patches.candidates(table.names[0]) and len(table) == len(table.names) else [0]
    columns = table.data_columns(keys, patches.positions)
    ends = join(table, patches, [table.names[column] for column in columns], lambda _: table.header)
    if not keys:
        warn(
            "the rows of the matrix have no labels, so they are taken in the order of its columns",
            place=Place(table.source),
        )
        return _cells(table, ends, ends, columns, counts)
    table = table.without_totals(keys, patches.positions)
    return _cells(table, join_columns(table, patches, 0)[0], ends, columns, counts)


def _cells(table: Table, origins: Indices, ends: Indices, columns: list[int], counts: bool) -> Pairs:
    table.facts["columns"] = {"from": "the rows", "to": "the columns"}
    if not columns:
        raise InputError("the matrix has no columns of numbers", "Check its delimiter.", table.header)
    amounts = table.numbers(columns, counts, missing=True)
    rows, across = np.tile(origins, len(columns)), np.repeat(ends, len(table))
    if blanks := int((np.isnan(amounts) & (rows != across)).sum()):
        warn(f"took {blanks:,} empty cells of the matrix as 0", place=Place(table.source))
    unit = "share" if table.has_percent_signs(columns) else None
    return Pairs(rows, across, np.nan_to_num(amounts), lambda at: table.place(at % len(table)), unit)
