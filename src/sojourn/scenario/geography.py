"""Where the patches are: coordinates and boundaries."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import InputError, Place, listing, warn
from sojourn.files.document import Node
from sojourn.mobility.geometry import Polygon, centroid, polygons
from sojourn.scenario.identity import DROPPED, JOINING_OPTIONS, join_columns
from sojourn.scenario.patches import COORDINATES, PatchTable
from sojourn.scenario.sources import Sources, as_table_request


@dataclass(frozen=True, eq=False)
class Geography:
    table: PatchTable
    outlines: Sequence[list[Polygon]] | None  # for each patch; empty where it has none

    @cached_property
    def coordinates(self) -> Array | None:
        """Longitude and latitude of each patch: from its columns, or else the centre of its boundary."""
        if all(role in self.table.columns for role in COORDINATES):
            points = np.column_stack([self.table.columns[role]() for role in COORDINATES])
            for patch in np.flatnonzero((abs(points) > [360, 90]).any(axis=1))[:1].tolist():
                remedy = "Give degrees, and check that longitude and latitude are not swapped."
                raise InputError("these are no coordinates on the Earth", remedy, self.table.place(patch))
            return points
        if self.outlines and all(self.outlines):
            return np.array([centroid(parts) for parts in self.outlines])
        return None


def read_geography(node: Node | None, patches: PatchTable, sources: Sources) -> Geography:
    if node is None:
        return Geography(
            patches, patches.shapes and [_outline(s, patches.place(i)) for i, s in enumerate(patches.shapes)]
        )
    table = sources.table(as_table_request(node) or node, "boundaries", ["id", *JOINING_OPTIONS])
    if table.grid.shapes is None:
        raise node.error("boundaries must be GeoJSON", "Convert them, or give the patches a longitude and latitude.")

    def matched(column: int) -> tuple[int, bool]:
        found = {tuple(patches.patches.candidates(text)) for text in table.distinct(column)[0]}
        return sum(len(each) == 1 for each in found), table.names[column].lower() in ("id", "name")

    column = table.find("id")
    column = table.use(max(range(len(table.names)), key=matched), "id") if column is None else column
    outlines: list[list[Polygon]] = [[] for _ in patches.patches.ids]
    for row, patch in enumerate(join_columns(table, patches.patches, column)[0].tolist()):
        if patch != DROPPED:
            outlines[patch] += _outline(
                table.grid.shapes[row if table.rows is None else table.rows[row]], table.place(row)
            )
    if bare := [patch for patch, parts in zip(patches.patches.ids, outlines, strict=True) if not parts]:
        warn(f"there is no boundary for {listing(bare)}", place=Place(table.source))
    return Geography(patches, outlines)


def _outline(shape: Any, place: Place) -> list[Polygon]:
    try:
        parts = [] if shape is None else polygons(shape)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError("this feature is not a valid point or polygon", "Export it again.", place) from None
    if any((abs(ring) > [360, 90]).any() for polygon in parts for ring in polygon):
        raise InputError("this feature is not in degrees", "Export it as longitude and latitude (WGS 84).", place)
    return parts
