"""The patches of a scenario: ids, census populations and any other columns."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sojourn.arrays import Array, Indices, share
from sojourn.errors import InputError, Place, Problems, listing, nearest, shorten, warn
from sojourn.files.document import Node
from sojourn.model.parser import read_number
from sojourn.scenario.identity import Patches, dropped_ids, id_column, sums_repeats
from sojourn.scenario.sources import Sources, as_table_request
from sojourn.tables.names import folded
from sojourn.tables.table import Table

MAX_PATCHES = 500_000
_ROW = "- {id: north, population: 10000}"
_OPTIONS = ("id", "population", "name", "longitude", "latitude", "ids", "drop", "repeated")
_POPULATION = ("population", "pop", "total_population", "residents", "inhabitants", "poblacion", "n")
COORDINATES = {"longitude": ("longitude", "lon", "lng", "long"), "latitude": ("latitude", "lat")}


@dataclass(frozen=True)
class PatchTable:
    patches: Patches
    population: Array
    # A column must be numeric only if it is used, so each is converted on demand.
    columns: Mapping[str, Callable[[], Array]]
    place: Callable[[int], Place]
    shapes: Sequence[Any] | None = None


def read_patches(node: Node, sources: Sources) -> PatchTable:
    request = as_table_request(node)
    if request is None and not node.is_map:
        return _checked(_from_rows(node), node)
    return _checked(_from_table(sources.table(request or node, "patches", _OPTIONS)), node)


def _from_table(table: Table) -> PatchTable:
    width = len(table.names)
    if len(table) > MAX_PATCHES and not sums_repeats(table):
        raise InputError(f"there are more than {MAX_PATCHES:,} patches", "Merge some.", Place(table.source))
    size = table.column("population", _POPULATION, width - 1 if width <= 2 and not table.has_header else None)
    if width == 1 or "ids" in table.options:
        key, ids = None, _listed_ids(table)
    else:
        key = id_column(table, "id", [size])
        table = table.without_totals([key])
        if (leave := np.isin([folded(text) for text in table.texts(key)], list(dropped_ids(table)))).any():
            warn(
                f"dropped the rows of {listing(dict.fromkeys(table.kept(leave).texts(key)))}, as asked",
                place=Place(table.source),
            )
            table = table.kept(~leave)
        ids = table.texts(key)
    population = table.numbers(size, counts=True)
    table.facts["total"] = float(population.sum())
    label = table.find("name", ["name"])
    names = ids if label is None else table.texts(label)

    found = {name: index for index, name in enumerate(table.names) if index != key}
    found = {re.sub(r"\W+", "_", folded(name)).strip("_"): index for name, index in found.items()} | found
    for role, usual in COORDINATES.items():
        if (
            index := table.find(role, [*usual, *(name for name in table.names if folded(name).endswith(role))])
        ) is not None:
            found[role] = index
    columns: dict[str, Callable[[], Array]] = {name: partial(table.numbers, index) for name, index in found.items()}
    shapes = table.grid.shapes and [
        table.grid.shapes[row] for row in (range(len(table)) if table.rows is None else table.rows)
    ]
    whole = PatchTable(Patches(tuple(ids), tuple(names)), population, columns, table.place, shapes)
    return _merged(whole) if sums_repeats(table) else whole


def _listed_ids(table: Table) -> list[str]:
    if "ids" not in table.options:
        warn(
            "there are no ids, so the patches are numbered from 1",
            "To name them, add 'ids: [...]'.",
            Place(table.source),
        )
        return [str(row + 1) for row in range(len(table))]
    ids = [item.text() for item in table.options["ids"].items()]
    if len(ids) != len(table):
        raise table.options["ids"].error(f"there are {len(ids)} ids for {len(table)} rows", "Give one for each row.")
    return ids


def _merged(table: PatchTable) -> PatchTable:
    """Rows with one id become one patch. Other columns become means, weighted by population."""
    first: dict[str, int] = {}
    heads = [first.setdefault(patch, row) for row, patch in enumerate(table.patches.ids)]
    rows: Indices
    rows, group = np.unique(heads, return_inverse=True)
    _refuse_negative(table)
    population = np.bincount(group, table.population).astype(float)
    weights = np.where(population[group] > 0, table.population, 1.0)

    def mean(column: Callable[[], Array]) -> Array:
        return share(np.bincount(group, weights * column()), np.bincount(group, weights))

    patches = Patches(tuple(first), tuple(table.patches.names[row] for row in rows))
    columns = {name: partial(mean, column) for name, column in table.columns.items()}
    return PatchTable(patches, population, columns, lambda patch: table.place(int(rows[patch])))


def _from_rows(node: Node) -> PatchTable:
    nodes = node.items()
    rows = [row.entries(_ROW) for row in nodes]
    problems = Problems()
    for row, entries in zip(nodes, rows, strict=True):
        for key in ("id", "population"):
            if key not in entries:
                slip = nearest(key, entries)
                remedy = f"Did you mean '{key}' for '{slip}'?" if slip else f"Write each patch like this: {_ROW}"
                problems.add(row.error(f"the patch has no '{key}'", remedy))
    problems.raise_any()

    def column(key: str) -> Array:
        for row, entries in zip(nodes, rows, strict=True):
            if key not in entries:
                raise row.error(f"the patch has no '{key}'", "A column that is used needs a value in every patch.")
        return np.array([read_number(entries[key]) for entries in rows])

    ids = tuple(entries["id"].text("an id", _ROW) for entries in rows)
    names = tuple(entries.get("name", entries["id"]).text() for entries in rows)
    columns = {key: partial(column, key) for entries in rows for key in entries if key != "id"}
    columns |= {role: columns[key] for role, usual in COORDINATES.items() for key in usual[::-1] if key in columns}
    return PatchTable(Patches(ids, names), column("population"), columns, lambda row: nodes[row].place)


def _refuse_negative(table: PatchTable) -> None:
    problems = Problems()
    for row in np.flatnonzero(table.population < 0)[:5].tolist():
        cause = f"the population of '{table.patches.ids[row]}' is negative ({table.population[row]:g})"
        problems.add(InputError(cause, "Give the number of residents, or 0 where nobody lives.", table.place(row)))
    problems.raise_any()


def _checked(table: PatchTable, node: Node) -> PatchTable:
    ids, population, problems = table.patches.ids, table.population, Problems()
    first: dict[str, int] = {}
    for row in [row for row, patch in enumerate(ids) if not patch or first.setdefault(patch, row) != row][:5]:
        if ids[row]:
            cause = f"the patch '{shorten(ids[row])}' is listed twice, first at {table.place(first[ids[row]])}"
            problems.add(
                InputError(
                    cause, "Give each patch one row. To merge a table's rows, add 'repeated: sum'.", table.place(row)
                )
            )
        else:
            problems.add(InputError("the patch has no id", "Give it one, or remove the row.", table.place(row)))
    with problems.collect():
        _refuse_negative(table)
    problems.raise_any()
    if not population.any():
        raise node.error("nobody lives in any patch", "List at least one patch with a population above 0.")
    if not node.is_list and len(ids) > 3 and 2 * population.max() == population.sum():
        row = int(population.argmax())
        remedy = f"If it is their total, add 'drop: [{ids[row]}]'."
        warn(f"'{ids[row]}' has as many residents as all other patches together", remedy, table.place(row))
    labels = tuple(name or patch for name, patch in zip(table.patches.names, ids, strict=True))
    return PatchTable(Patches(ids, labels), population, table.columns, table.place, table.shapes)
