"""The patches of a scenario: ids, census populations and any other columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import InputError, Place, Problems, nearest, shorten, suggest
from sojourn.files.document import Node
from sojourn.model.parser import read_number
from sojourn.scenario.sources import Sources, as_table_request
from sojourn.tables.table import Table

_ROW = "- {id: north, population: 10000}"


@dataclass(frozen=True, eq=False)
class Patches:
    ids: tuple[str, ...]
    names: tuple[str, ...]  # for people to read; the ids, unless there is a `name` column

    @cached_property
    def positions(self) -> dict[str, int]:
        return {patch: index for index, patch in enumerate(self.ids)}

    def find(self, patch: str, place: Place | None) -> int:
        if patch in self.positions:
            return self.positions[patch]
        remedy = suggest(patch, self.ids, "patches")
        if patch in self.names:
            remedy = f"That is the name of the patch '{self.ids[self.names.index(patch)]}'. Use its id."
        raise InputError(f"unknown patch '{shorten(patch)}'", remedy, place)


@dataclass(frozen=True)
class PatchTable:
    patches: Patches
    population: Array
    # A column must be numeric only if an expression uses it, so each is converted on demand.
    columns: Mapping[str, Callable[[], Array]] = field(default_factory=dict)


def read_patches(node: Node, sources: Sources) -> PatchTable:
    request = as_table_request(node)
    if request is not None:
        fields = request.fields(["file"], ["id", "population", "name"])
        return _from_table(sources.table(fields), fields, node)
    if node.is_map:
        node.fields(["file"], ["id", "population", "name"])
    return _from_rows(node)


def _from_table(table: Table, fields: Mapping[str, Node], node: Node) -> PatchTable:
    id_column = table.column("id", fields.get("id"), ["id"])
    ids = table.texts(id_column)
    population = table.numbers(table.column("population", fields.get("population"), ["population"]))
    named = "name" in fields or "name" in table.cells
    names = table.texts(table.column("name", fields.get("name"), ["name"])) if named else ids
    columns = {column: partial(table.numbers, column) for column in table.cells if column != id_column}
    return _checked(ids, names, population, columns, table.place, node)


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

    ids = [entries["id"].text("an id", _ROW) for entries in rows]
    names = [entries.get("name", entries["id"]).text() for entries in rows]
    columns = {key: partial(column, key) for entries in rows for key in entries if key != "id"}
    return _checked(ids, names, column("population"), columns, lambda row: nodes[row].place, node)


def _checked(
    ids: Sequence[str],
    names: Sequence[str],
    population: Array,
    columns: Mapping[str, Callable[[], Array]],
    place: Callable[[int], Place],
    node: Node,
) -> PatchTable:
    first: dict[str, int] = {}
    for row, patch in enumerate(ids):
        if not patch:
            raise InputError("the patch has no id", "Give it one, or remove the row.", place(row))
        if first.setdefault(patch, row) != row:
            cause = f"the patch '{shorten(patch)}' is listed twice, first at {place(first[patch])}"
            raise InputError(cause, "Give each patch one row and an id of its own.", place(row))
    for row in np.flatnonzero(population < 0)[:1].tolist():
        cause = f"the population of '{ids[row]}' is negative ({population[row]:g})"
        raise InputError(cause, "Give the number of residents, or 0 for a place where nobody lives.", place(row))
    if not population.any():
        raise node.error("nobody lives in any patch", "List at least one patch with a population above 0.")
    labels = tuple(name or patch for name, patch in zip(names, ids, strict=True))
    return PatchTable(Patches(tuple(ids), labels), population, columns)
