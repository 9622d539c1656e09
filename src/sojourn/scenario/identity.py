"""The ids of the patches, and joining other spellings of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sojourn.arrays import Indices
from sojourn.errors import InputError, Place, counted, listing, nearest, shorten, suggest, warn
from sojourn.tables.names import folded
from sojourn.tables.table import Table

JOINING_OPTIONS = ("aliases", "drop", "prefix")
ID_COLUMNS = (
    "id", "patch", "patch_id", "geoid", "fips", "code", "subpop", "location", "place", "region", "department",
    "municipality", "county", "district", "island", "name",
)  # fmt: skip
DROPPED = -1
_MOST_LISTED = 20


@dataclass(frozen=True, eq=False)
class Patches:
    ids: tuple[str, ...]
    names: tuple[str, ...]  # for people to read; the ids, unless there is a `name` column

    @cached_property
    def positions(self) -> dict[str, int]:
        return {patch: index for index, patch in enumerate(self.ids)}

    @cached_property
    def _spellings(self) -> dict[str, list[int]]:
        by_name: dict[str, list[int]] = {}
        by_id: dict[str, list[int]] = {}
        for index, (patch, name) in enumerate(zip(self.ids, self.names, strict=True)):
            by_id.setdefault(folded(patch), []).append(index)
            by_name.setdefault(folded(name), []).append(index)
        return by_name | by_id

    def candidates(self, text: str) -> list[int]:
        return [self.positions[text]] if text in self.positions else self._spellings.get(folded(text), [])

    def find(self, text: str, place: Place | None) -> int:
        found = self.candidates(text)
        if len(found) > 1:
            cause = f"'{shorten(text)}' could be any of {listing(self.ids[index] for index in found)}"
            raise InputError(cause, "Write the id exactly.", place)
        if not found:
            raise InputError(f"unknown patch '{shorten(text)}'", suggest(text, self.ids, "patches"), place)
        if text not in self.positions:
            warn(
                f"took '{text}' to be the patch '{self.ids[found[0]]}'", place=place and Place(place.source, place.line)
            )
        return found[0]

    def hint(self, text: str) -> str:
        if found := self.candidates(text):
            return f"could be {listing(self.ids[index] for index in found)}"
        match = nearest(text, [*self.ids, *self.names])
        return f"nearest: '{match}'" if match else "nothing is near"


def dropped_ids(table: Table) -> set[str]:
    return (
        {folded(item.value if item.is_text else item.text()) for item in table.options["drop"].items()}
        if "drop" in table.options
        else set()
    )


def join(table: Table, patches: Patches, texts: Sequence[str], place: Callable[[int], Place]) -> Indices:
    """The patch that each text means, or `DROPPED`. `place(i)` is where text i first stands."""
    options = table.options
    prefix = options["prefix"].text() if "prefix" in options else ""
    entries = options["aliases"].entries("{in the file: patch id}") if "aliases" in options else {}
    aliases = {folded(text): patches.find(node.text(), node.place) for text, node in entries.items()}
    drop, found = dropped_ids(table), np.full(len(texts), DROPPED)
    unmatched: dict[str, int] = {}
    respelt, left_out = {}, []
    for index, whole in enumerate(texts):
        text = whole.removeprefix(prefix).strip()
        spellings = {folded(text), folded(whole)} if drop or aliases else set()
        if spellings & drop:
            left_out.append(f"'{text}'")
        elif aliased := spellings & set(aliases):
            found[index] = aliases[aliased.pop()]
        elif len(candidates := patches.candidates(text)) == 1:
            found[index] = candidates[0]
            if text not in patches.positions:
                respelt[text] = patches.ids[candidates[0]]
        else:
            unmatched.setdefault(text, index)
    if unmatched:
        first = list(unmatched.items())[:_MOST_LISTED]
        lines = [f"  '{shorten(text)}' (line {place(index).line}): {patches.hint(text)}" for text, index in first]
        lines += [f"  and {len(unmatched) - len(first):,} more"] * (len(unmatched) > len(first))
        lines.append("Say which patch each is with 'aliases: {ID: PATCH}', or leave its rows out with 'drop: [ID]'.")
        raise InputError(
            f"no single patch matches {counted(len(unmatched), 'id')}", "\n".join(lines), place(first[0][1])
        )
    if respelt:
        pairs = listing((f"'{text}' to '{patch}'" for text, patch in respelt.items()), 6)
        warn(f"matched {counted(len(respelt), 'id')} despite the spelling: {pairs}", place=Place(table.source))
        table.facts["matched"] = respelt
    if left_out:
        warn(f"dropped the rows of {listing(dict.fromkeys(left_out))}, as asked", place=Place(table.source))
    return found


def join_columns(table: Table, patches: Patches, *columns: int) -> list[Indices]:
    """The patch of each row, for each of some columns."""
    coded = [table.distinct(column) for column in columns]
    starts = np.cumsum([0, *(len(texts) for texts, _ in coded)])

    def place(index: int) -> Place:
        which = int(np.searchsorted(starts, index, side="right")) - 1
        return table.place(int(np.argmax(coded[which][1] == index - starts[which])))

    found = join(table, patches, [text for texts, _ in coded for text in texts], place)
    return [found[start + codes] for start, (_, codes) in zip(starts, coded, strict=False)]


def refuse_repeats(keys: Indices, what: str, remedy: str, place: Callable[[int], Place]) -> None:
    order = np.argsort(keys, kind="stable")
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    if len(repeats):
        more = f" ({len(repeats):,} rows repeat an earlier one)" if len(repeats) > 1 else ""
        cause = f"this {what} is listed twice, first at {place(int(order[repeats[0]]))}{more}"
        raise InputError(cause, remedy, place(int(order[repeats[0] + 1])))


def sums_repeats(table: Table) -> bool:
    return "repeated" in table.options and bool(table.options["repeated"].choice(["sum"], "way to combine rows"))


def id_column(table: Table, role: str, others: Sequence[int | None] = ()) -> int:
    """A column with a usual name; else the only one of text; else, without a header, the first."""
    free = [index for index in range(len(table.names)) if index not in others]
    words = [index for index in free if table.kind(index) == "text"]
    fallback = words[0] if len(words) == 1 else free[0] if free and (len(free) == 1 or not table.has_header) else None
    return table.column(role, ID_COLUMNS, fallback)
