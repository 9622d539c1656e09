"""The `mobility` and `migration` blocks of a scenario."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sojourn.arrays import Array, Indices
from sojourn.errors import InputError, Place
from sojourn.files.document import Node
from sojourn.mobility.links import Links
from sojourn.model.parser import read_number
from sojourn.scenario.patches import Patches, PatchTable
from sojourn.scenario.sources import Sources, as_table_request

ROUNDING = 1e-9
_EXAMPLE = "{north: {south: 0.2}}"
_USUAL = {
    "from": ["from", "home", "origin"],
    "to": ["to", "work", "destination"],
    "value": ["value", "share", "workers", "commuters", "rate"],
}


@dataclass(frozen=True)
class Mobility:
    links: Links
    commuting_hours: float | None = None  # set where the links come from head counts


@dataclass(frozen=True)
class _Pairs:
    origins: Indices
    ends: Indices
    amounts: Array
    place: Callable[[int], Place]

    def sums(self, patches: int, home: bool) -> Array:
        return np.bincount(self.origins, self.amounts * ((self.origins == self.ends) == home), patches).astype(float)

    def place_of_row(self, patch: int) -> Place:
        return self.place(int(np.argmax(np.where(self.origins == patch, self.amounts, -1))))


def too_much_time_away(patch: str, away: float, place: Place | None) -> InputError:
    return InputError(
        f"residents of '{patch}' would spend {100 * away:.8g}% of their time away",
        "Shares of time from one patch must add up to at most 1. For head counts, use 'commuters'.",
        place,
    )


def read_mobility(node: Node | None, table: PatchTable, sources: Sources) -> Mobility:
    fields = node.fields(optional=["time_spent", "commuters"]) if node else {}
    if node and len(fields) > 1:
        raise node.error("'time_spent' and 'commuters' both say where people spend their time", "Keep one.")
    if "commuters" in fields:
        return _commuters(fields["commuters"], table, sources)
    if "time_spent" in fields:
        return Mobility(_time_spent(fields["time_spent"], table.patches, sources))
    return Mobility(Links.between(len(table.population)))


def read_migration(node: Node | None, patches: Patches, sources: Sources) -> Links:
    if node is None:
        return Links.between(len(patches.ids))
    pairs = _pairs(node, patches, sources)
    return Links.between(len(patches.ids), pairs.origins, pairs.ends, pairs.amounts)


def _time_spent(node: Node, patches: Patches, sources: Sources) -> Links:
    size = len(patches.ids)
    pairs = _pairs(node, patches, sources)
    away, home = pairs.sums(size, home=False), pairs.sums(size, home=True)
    for patch in np.flatnonzero(away > 1 + ROUNDING)[:1].tolist():
        raise too_much_time_away(patches.ids[patch], away[patch], pairs.place_of_row(patch))
    for patch in np.flatnonzero((home > 0) & (abs(away + home - 1) > ROUNDING))[:1].tolist():
        raise InputError(
            f"the shares of time of '{patches.ids[patch]}', home included, add up to {away[patch] + home[patch]:g}",
            "Make them add up to 1, or leave the home share out: the rest of the time is spent at home.",
            pairs.place_of_row(patch),
        )
    return Links.between(size, pairs.origins, pairs.ends, pairs.amounts)


def _commuters(node: Node, table: PatchTable, sources: Sources) -> Mobility:
    hours = 8.0
    if node.is_map and "hours_per_day" in node.value:
        entries = dict(node.entries())
        hours_node = entries.pop("hours_per_day")
        node, hours = Node(entries, node.place), read_number(hours_node)
        check_hours(np.array([hours]), hours_node.place)
    size = len(table.population)
    pairs = _pairs(node, table.patches, sources)
    leaving = pairs.sums(size, home=False)
    for patch in np.flatnonzero(leaving > table.population * (1 + ROUNDING))[:1].tolist():
        raise InputError(
            f"{leaving[patch]:,.0f} commuters leave '{table.patches.ids[patch]}', "
            f"which has only {table.population[patch]:,.0f} residents",
            "Check that home and workplace are not swapped, and that both tables count single people.",
            pairs.place_of_row(patch),
        )
    residents = np.where(table.population > 0, table.population, 1.0)[pairs.origins]
    return Mobility(Links.between(size, pairs.origins, pairs.ends, pairs.amounts / residents * hours / 24), hours)


def check_hours(hours: Array, place: Place) -> None:
    if ((hours <= 0) | (hours > 24)).any():
        raise InputError("'hours_per_day' must be above 0 and at most 24", "For no travel, set 'travel: 0'.", place)


def _pairs(node: Node, patches: Patches, sources: Sources) -> _Pairs:
    request = as_table_request(node)
    if request is not None:
        pairs = _from_table(request.fields(["file"], list(_USUAL)), patches, sources)
    elif node.is_map or node.place.line is not None:
        pairs = _from_map(node, patches)
    else:
        pairs = _from_matrix(node, len(patches.ids))
    for row in np.flatnonzero(~(pairs.amounts >= 0) | np.isinf(pairs.amounts))[:1].tolist():
        link = f"from '{patches.ids[pairs.origins[row]]}' to '{patches.ids[pairs.ends[row]]}'"
        raise InputError(f"the link {link} is {pairs.amounts[row]:g}", "Give a number of 0 or more.", pairs.place(row))
    return pairs


def _from_map(node: Node, patches: Patches) -> _Pairs:
    origins, ends, cells = [], [], []
    for origin, row in node.entries(_EXAMPLE).items():
        if origin not in patches.positions and row.is_text:
            node.fields(["file"], [*_USUAL, "hours_per_day"])
        index = patches.find(origin, row.place)
        for end, cell in row.entries(_EXAMPLE).items():
            origins.append(index)
            ends.append(patches.find(end, cell.place))
            cells.append(cell)
    amounts = np.array([read_number(cell) for cell in cells])
    return _Pairs(np.array(origins, int), np.array(ends, int), amounts, lambda row: cells[row].place)


def _from_matrix(node: Node, size: int) -> _Pairs:
    try:
        value = node.plain() if node.is_list else node.value
        matrix = sparse.coo_array(value if sparse.issparse(value) else np.array(value, float))
    except (TypeError, ValueError):
        raise node.error("cannot read this as a matrix of numbers", f"Give an array, or a map: {_EXAMPLE}") from None
    if matrix.shape != (size, size):
        cause = f"the matrix has the shape {matrix.shape}, but there are {size} patches"
        raise node.error(cause, "Give one row and one column for each patch, in the patches' order.")
    return _Pairs(matrix.row, matrix.col, matrix.data.astype(float), lambda _: node.place)


def _from_table(fields: Mapping[str, Node], patches: Patches, sources: Sources) -> _Pairs:
    table = sources.table(fields)
    columns = {role: table.column(role, fields.get(role), usual) for role, usual in _USUAL.items()}

    def positions(column: str) -> Indices:
        ids = table.texts(column)
        found = np.array([patches.positions.get(patch, -1) for patch in ids], int)
        for row in np.flatnonzero(found < 0)[:1].tolist():
            patches.find(ids[row], table.place(row))
        return found

    pairs = _Pairs(positions(columns["from"]), positions(columns["to"]), table.numbers(columns["value"]), table.place)
    keys = pairs.origins * len(patches.ids) + pairs.ends
    order = np.argsort(keys, kind="stable")
    for index in np.flatnonzero(np.diff(keys[order]) == 0)[:1].tolist():
        cause = f"this pair of patches is listed twice, first at {table.place(order[index])}"
        raise InputError(cause, "Keep one row for each pair.", table.place(order[index + 1]))
    return pairs
