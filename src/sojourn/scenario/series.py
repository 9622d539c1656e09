"""Inputs that a table gives over time, such as temperature or mosquito abundance."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sojourn.arrays import Array
from sojourn.errors import InputError, Place, Problems, listing, shorten, warn
from sojourn.files.document import Node
from sojourn.model.expression import TIME, Expr
from sojourn.model.parser import FUNCTIONS, NAME
from sojourn.scenario.identity import Patches
from sojourn.scenario.observations import ALL_PATCHES, OBSERVATION_OPTIONS, Calendar, read_observations
from sojourn.scenario.sources import Sources, as_table_request

_MAX_VALUES = 100_000_000


@dataclass(frozen=True, eq=False)
class Piecewise:
    """A value for each patch that is `rows[k]` between `knots[k - 1]` and `knots[k]`."""

    knots: Array
    rows: Array

    def at(self, time: ArrayLike) -> Array:
        """A row for one time, or for each member's."""
        return self.rows[np.searchsorted(self.knots, np.ravel(time), side="right")]


@dataclass(frozen=True)
class Series:
    expression: Expr
    parts: Mapping[str, Piecewise]


def read_series(
    node: Node | None, patches: Patches, calendar: Calendar, sources: Sources, taken: Collection[str], duration: float
) -> dict[str, Series]:
    series, problems = {}, Problems()
    for name, entry in (node.entries("{temperature: {file: weather.csv}}") if node else {}).items():
        with problems.collect():
            if not NAME.fullmatch(name) or name in (*taken, *FUNCTIONS, "pi"):
                raise entry.error(
                    f"'{shorten(name)}' cannot name a series",
                    "Choose a name that is not in use, and use it under 'parameters'.",
                )
            series[name] = _read_one(name, entry, patches, calendar, sources, duration)
    problems.raise_any()
    return series


def _read_one(name: str, node: Node, patches: Patches, calendar: Calendar, sources: Sources, duration: float) -> Series:
    table = sources.table(as_table_request(node) or node, f"series {name}", [*OBSERVATION_OPTIONS, "value", "between"])
    rows = read_observations(table, patches, calendar, "value", [name, "value"], counts=False)
    stepped = (
        "between" in table.options and table.options["between"].choice(["linear", "step"], "way to fill in") == "step"
    )
    known, times = ~np.isnan(rows.values), rows.days / calendar.days_per_unit
    if not known.all():
        warn(f"filled in {(~known).sum():,} empty values from their neighbours in time", place=Place(table.source))
    where, times, values = rows.patches[known], times[known], rows.values[known]
    shared = bool((rows.patches == ALL_PATCHES).all())
    if bare := [] if shared and known.any() else np.setdiff1d(np.arange(len(patches.ids)), where).tolist():
        cause = f"'{name}' has no values for {listing(patches.ids[patch] for patch in bare)}"
        raise InputError(cause, "Add rows for every patch.", Place(table.source))
    knots = np.unique(times)
    if len(knots) * len(patches.ids) > _MAX_VALUES:
        raise InputError(f"'{name}' has more than {_MAX_VALUES:,} values", "Use fewer times.", Place(table.source))
    if knots[0] > 0 or (knots[-1] < duration and not stepped):
        cause = (
            f"'{name}' covers only t = {knots[0]:g} to {knots[-1]:g}, and keeps its first and last values outside that"
        )
        warn(cause, place=Place(table.source))

    cuts = np.flatnonzero(np.diff(where)) + 1
    each = zip(np.split(times, cuts), np.split(values, cuts), strict=True)
    levels = np.column_stack(
        [
            y[np.maximum(np.searchsorted(x, knots, side="right") - 1, 0)] if stepped else np.interp(knots, x, y)
            for x, y in each
        ]
    )
    level, slope = (Expr("series", value=f"{part} of {name}") for part in ("level", "slope"))
    if stepped:
        return Series(level, {level.value: Piecewise(knots, np.r_[levels[:1], levels])})
    flat = np.zeros_like(levels[:1])
    slopes = np.r_[flat, np.diff(levels, axis=0) / np.diff(knots)[:, None], flat]
    intercepts = np.r_[levels[:1], levels - slopes[1:] * knots[:, None]]
    return Series(
        level + slope * TIME, {level.value: Piecewise(knots, intercepts), slope.value: Piecewise(knots, slopes)}
    )
