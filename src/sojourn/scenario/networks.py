"""The `mobility` and `migration` blocks of a scenario."""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import InputError, Place, Problems, listing, warn
from sojourn.files.document import Node
from sojourn.mobility.links import Links
from sojourn.mobility.spatial import DEFAULTS, Neighbourhood, Spatial
from sojourn.model.parser import read_number
from sojourn.scenario.geography import Geography
from sojourn.scenario.identity import Patches
from sojourn.scenario.pairs import Pairs, read_pairs, split_options
from sojourn.scenario.patches import PatchTable
from sojourn.scenario.sources import Sources

ROUNDING = 1e-9
MAX_GENERATED_LINKS = 50_000_000
_WHOLE_DAY = {"share": 1.0, "percent": 100.0, "hours": 24.0}
_NEIGHBOURS = 100
_MOST_MENDED = 0.05


@dataclass(frozen=True)
class Mobility:
    links: Links
    commuting_hours: float | None = None  # set where the links come from head counts
    spatial: Spatial | None = None  # set where they come from coordinates


def too_much_time_away(patch: str, away: float, place: Place | None, remedy: str = "") -> InputError:
    return InputError(
        f"residents of '{patch}' would spend {100 * away:.8g}% of their time away",
        "Shares of time from one patch must add up to at most 1. For head counts, use 'commuters'." + remedy,
        place,
    )


def read_mobility(node: Node | None, geography: Geography, sources: Sources) -> Mobility:
    table, kinds = geography.table, ["time_spent", "commuters", *DEFAULTS]
    if node is not None and node.is_text and node.value in DEFAULTS:
        return _spatial(node.value, Node({}, node.place), geography)
    fields = node.fields(optional=kinds) if node else {}
    fields |= {kind: Node({}, node.place) for kind in DEFAULTS if node and kind in node.value and kind not in fields}
    if node and len(fields) > 1:
        raise node.error(f"{' and '.join(fields)} both say where people spend their time", "Keep one.")
    for kind, block in fields.items():
        if kind == "time_spent":
            return Mobility(_time_spent(block, table.patches, sources))
        return _commuters(block, table, sources) if kind == "commuters" else _spatial(kind, block, geography)
    return Mobility(Links.between(len(table.population)))


def read_migration(node: Node | None, patches: Patches, sources: Sources) -> Links:
    if node is None:
        return Links.between(len(patches.ids))
    pairs = read_pairs(node, patches, sources, "migration")
    return Links.between(len(patches.ids), pairs.origins, pairs.ends, pairs.amounts)


def _time_spent(node: Node, patches: Patches, sources: Sources) -> Links:
    size = len(patches.ids)
    node, options = split_options(node, "unit")
    pairs = read_pairs(node, patches, sources, "time_spent")
    unit = options["unit"].choice(list(_WHOLE_DAY), "unit") if options and pairs.unit != "share" else pairs.unit
    pairs.facts["unit"] = unit = unit or _evident_unit(pairs, size)
    slack = _rounding_of(pairs, unit)
    pairs = replace(pairs, amounts=pairs.amounts / _WHOLE_DAY[unit])

    away, home = pairs.sums(size, home=False), pairs.sums(size, home=True)
    gaps = np.where(home > 0, abs(away + home - 1), np.maximum(away - 1, 0))
    wrong = gaps > np.minimum(np.bincount(pairs.origins, slack, size), _MOST_MENDED) - ROUNDING
    wrong &= gaps > ROUNDING
    columns = np.bincount(pairs.ends, pairs.amounts, size)
    if (
        wrong.any()
        and size > 1
        and (abs(columns - 1) < np.minimum(np.bincount(pairs.ends, slack, size), _MOST_MENDED)).all()
    ):
        raise InputError(
            "the matrix is probably transposed: its columns add up to 1, and its rows do not",
            "A row is where one patch's residents spend their time. Swap them, or add 'transpose: true' to a table.",
            pairs.place_of_row(int(wrong.argmax())),
        )
    problems = Problems()
    for patch in np.flatnonzero(wrong)[:5].tolist():
        name, place = patches.ids[patch], pairs.place_of_row(patch)
        if away[patch] > 1:
            hint = " For other units, add 'unit: percent' or 'unit: hours'." if pairs.amounts.max() > 1 else ""
            problems.add(too_much_time_away(name, away[patch], place, hint))
        else:
            cause = f"the shares of time of '{name}', home included, add up to {away[patch] + home[patch]:g}"
            remedy = "Make them add up to 1, or leave the home share out: the rest of the time is spent at home."
            problems.add(InputError(cause, remedy, place))
    problems.raise_any()
    if mended := np.flatnonzero(gaps > ROUNDING).tolist():
        cause = f"scaled the shares of {listing(patches.ids[patch] for patch in mended)} to add up to 1"
        warn(f"{cause}; rounding had left them up to {gaps.max():.2g} off", place=Place(pairs.place(0).source))
    totals = np.where(gaps > ROUNDING, away + home, 1.0)
    return Links.between(size, pairs.origins, pairs.ends, pairs.amounts / totals[pairs.origins])


def _evident_unit(pairs: Pairs, size: int) -> str:
    """Rows that include the time at home show their unit by their sum."""
    home = pairs.sums(size, home=True)
    for unit in ("percent", "hours"):
        for ends in (pairs.origins, pairs.ends):
            sums = np.bincount(ends, pairs.amounts, size)
            if home.any() and np.allclose(sums[sums > 0], _WHOLE_DAY[unit], rtol=_MOST_MENDED):
                warn(
                    f"the rows add up to {_WHOLE_DAY[unit]:g}, so they were read as {unit}",
                    place=Place(pairs.place(0).source),
                )
                return unit
    return "share"


def _rounding_of(pairs: Pairs, unit: str) -> Array:
    """How far each share may be from its true value, judged by the digits that the numbers have."""
    fewest = {"share": 2, "percent": 0, "hours": 1}[unit]
    digits = next(
        (d for d in range(fewest, 9) if np.allclose(pairs.amounts.round(d), pairs.amounts, rtol=0, atol=1e-12)), 6
    )
    return np.full(len(pairs.amounts), 0.5 * 10.0**-digits / _WHOLE_DAY[unit])


def _commuters(node: Node, table: PatchTable, sources: Sources) -> Mobility:
    node, options = split_options(node, "hours_per_day")
    hours = read_number(options["hours_per_day"]) if options else 8.0
    check_hours(np.array([hours]), options.get("hours_per_day", node).place)
    size, problems = len(table.population), Problems()
    pairs = read_pairs(node, table.patches, sources, "commuters")
    leaving = pairs.sums(size, home=False)
    for patch in np.flatnonzero(leaving > table.population * (1 + ROUNDING))[:5].tolist():
        cause = (
            f"{leaving[patch]:,.0f} commuters leave '{table.patches.ids[patch]}', "
            f"which has only {table.population[patch]:,.0f} residents"
        )
        remedy = "Check that home and workplace are not swapped, and that both tables count single people."
        problems.add(InputError(cause, remedy, pairs.place_of_row(patch)))
    problems.raise_any()
    if 0 < pairs.amounts.max(initial=0) < 1 < table.population.max():
        warn("every count of commuters is below 1", "If these are shares of time, use 'time_spent'.", node.place)
    residents = np.where(table.population > 0, table.population, 1.0)[pairs.origins]
    return Mobility(Links.between(size, pairs.origins, pairs.ends, pairs.amounts / residents * hours / 24), hours)


def check_hours(hours: Array, place: Place) -> None:
    if ((hours <= 0) | (hours > 24)).any():
        raise InputError("'hours_per_day' must be above 0 and at most 24", "For no travel, set 'travel: 0'.", place)


def check_spatial(key: str, values: Array, place: Place) -> Array:
    highest = 1 if key == "time_away" else 20
    if ((values < 0) | (values > highest)).any():
        raise InputError(f"'{key}' must be between 0 and {highest}", "Give a value in that range.", place)
    return values


def _spatial(kind: str, node: Node, geography: Geography) -> Mobility:
    fields, table = node.fields(optional=[*DEFAULTS[kind], "neighbours"]), geography.table
    if geography.coordinates is None:
        remedy = "Give every patch a 'longitude' and 'latitude', or add 'boundaries: {file: ...}'."
        raise node.error(f"'{kind}' needs to know where each patch is", remedy)
    size, neighbours = (
        len(table.population),
        read_number(fields["neighbours"]) if "neighbours" in fields else _NEIGHBOURS,
    )
    if neighbours < 1 or size * min(neighbours, size) > MAX_GENERATED_LINKS:
        raise node.error(
            f"'neighbours' must be 1 or more, and give at most {MAX_GENERATED_LINKS:,} links", "Change it."
        )
    near = Neighbourhood.of(geography.coordinates, int(neighbours))
    for patch in np.flatnonzero((near.distances == 0).any(axis=1) & (kind == "gravity"))[:1].tolist():
        cause = f"'{table.patches.ids[patch]}' is at the same point as '{table.patches.ids[near.others[patch, 0]]}'"
        raise InputError(cause, "Gravity would be infinite. Move one, or use 'radiation'.", table.place(patch))
    numbers = {
        key: check_spatial(key, np.array([read_number(fields[key]) if key in fields else default]), node.place)
        for key, default in DEFAULTS[kind].items()
    }
    if "time_away" not in fields:
        warn(
            f"assumed that people spend {numbers['time_away'][0]:.0%} of their time away",
            "Set 'time_away'.",
            node.place,
        )
    spatial = Spatial(kind, near, table.population, numbers)
    return Mobility(Links.between(size, *spatial.ends, spatial.shares()[0]), spatial=spatial)
