"""Per-patch values: a number, a map from id to value, or an expression."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from sojourn.arrays import Array, Mask
from sojourn.errors import Place, listing
from sojourn.files.document import Node
from sojourn.model.evaluate import constant_value
from sojourn.model.expression import Expr, given, leaves, name, substitute
from sojourn.model.parser import read_expression
from sojourn.scenario.identity import DROPPED, JOINING_OPTIONS, id_column, join_columns, refuse_repeats
from sojourn.scenario.patches import PatchTable
from sojourn.scenario.series import Series
from sojourn.scenario.sources import Sources, names_a_file

COLUMN = "column."
FORMULA = "formula."


@dataclass(frozen=True, eq=False)
class Setting:
    """One quantity in every patch. Patch i uses `formulas[choice[i] - 1]`, or `values` where that is 0."""

    values: Array  # members x patches; NaN where nothing was set
    choice: Array
    explicit: Mask  # set by name or for all patches, rather than by a default
    formulas: tuple[Expr, ...] = ()
    places: Mapping[int | None, Place] = field(default_factory=dict)  # None: all other patches

    @classmethod
    def unset(cls, patches: int) -> "Setting":
        return cls(np.full((1, patches), np.nan), np.zeros(patches), np.zeros(patches, bool))

    @classmethod
    def of(cls, values: Array, place: Place) -> "Setting":
        patches = len(values)
        return cls(values[None, :], np.zeros(patches), np.ones(patches, bool), places={None: place})

    @property
    def is_set(self) -> Mask:
        return (self.choice > 0) | ~np.isnan(self.values[0])

    def place(self, patch: int) -> Place | None:
        return self.places.get(patch, self.places.get(None))

    def assigned(self, patch: int | None, value: Expr | Array, place: Place | None, explicit: bool = True) -> "Setting":
        """Give one patch, or all, an expression or a number for each member."""
        base = self if patch is not None else Setting.unset(len(self.choice))
        where = np.full(len(self.choice), True) if patch is None else np.arange(len(self.choice)) == patch
        formulas, choice, numbers = base.formulas, 0, np.zeros(1)
        if not isinstance(value, Expr):
            numbers = value
        elif (constant := constant_value(value)) is not None and np.isfinite(constant):
            numbers = np.array([constant])
        else:
            formulas = tuple(dict.fromkeys((*formulas, value)))
            choice = formulas.index(value) + 1
        return Setting(
            np.where(where, numbers[:, None], base.values),
            np.where(where, choice, base.choice),
            np.where(where, explicit, base.explicit),
            formulas,
            {**base.places, patch: place} if place else base.places,
        )

    def filled(self, where: Mask, value: float) -> "Setting":
        return replace(self, values=np.where(where, value, self.values), choice=np.where(where, 0, self.choice))


class SettingReader:
    """Reads per-patch values, and remembers which columns of the patch table they use."""

    def __init__(
        self, table: PatchTable, model_names: Collection[str], series: Mapping[str, Series], sources: Sources
    ) -> None:
        self._table, self._series, self._sources = table, series, sources
        self._model_names = model_names
        self.columns: dict[str, Setting] = {}

    def read(self, key: str, node: Node, base: Setting) -> Setting:
        if node.is_text:
            return base.assigned(None, self._expression(key, node), node.place)
        if names_a_file(node) and "file" not in self._table.patches.positions:
            return self._from_file(key, node, base)
        if not node.is_map:
            return Setting.of(self._array(key, node), node.place)
        entries = dict(node.entries())
        if "default" in entries and "default" not in self._table.patches.positions:
            default = entries.pop("default")
            base = base.assigned(None, self._expression(key, default), default.place, explicit=False)
        indices = [self._table.patches.find(patch, entry.place) for patch, entry in entries.items()]
        nodes = list(entries.values())
        refuse_repeats(np.array(indices, int), "patch", "Keep one of the two.", lambda at: nodes[at].place)
        for index, entry in zip(indices, nodes, strict=True):
            base = base.assigned(index, self._expression(key, entry), entry.place)
        return base

    def _from_file(self, key: str, node: Node, base: Setting) -> Setting:
        """A table with one row for each patch. Patches that it leaves out need a `default`."""
        patches = self._table.patches
        table = self._sources.table(node, key, ["id", "value", "default", *JOINING_OPTIONS])
        usual = [key.rpartition(".")[2], "value", *(["r0"] if key == "local_r0" else [])]
        column = table.column("value", usual, 1 if len(table.names) == 2 else None)
        ids = id_column(table, "id", [column])
        table = table.without_totals([ids], patches.positions)
        (where,) = join_columns(table, patches, ids)
        table, where = table.kept(where != DROPPED), where[where != DROPPED]
        refuse_repeats(where, "patch", "Keep one row for each. For values over time, use 'series'.", table.place)
        values = np.full(len(patches.ids), np.nan)
        values[where] = table.numbers(column, missing=True)
        table.facts["total"], known = float(np.nansum(values)), ~np.isnan(values)
        if default := table.options.get("default"):
            base = base.assigned(None, self._expression(key, default), default.place, explicit=False)
        elif not known.all():
            cause = f"'{key}' has no value for {listing(np.array(patches.ids)[~known].tolist())}"
            raise node.error(cause, "Add rows for them, or a 'default'.")
        places = dict(base.places)
        places.update(dict.fromkeys(np.flatnonzero(known).tolist(), node.place))
        return Setting(np.where(known, values, base.values), base.choice * ~known, known, base.formulas, places)

    def _expression(self, key: str, node: Node) -> Expr:
        """The model's names win over columns, except that `beta: beta` reads the column."""
        expression = read_expression(node, [*self._model_names, *self._table.columns, *self._series])
        own_name = key.rpartition(".")[2]
        columns = {name(used): series.expression for used, series in self._series.items()}
        for used in leaves([expression], "name"):
            if (
                used in self._table.columns
                and used not in self._series
                and (used == own_name or used not in self._model_names)
            ):
                columns[name(used)] = given(COLUMN + used)
                if COLUMN + used not in self.columns:
                    self.columns[COLUMN + used] = Setting.of(self._table.columns[used](), node.place)
        return substitute([expression], columns)[0]

    def _array(self, key: str, node: Node) -> Array:
        """From Python, values may come in the order of the patches."""
        remedy = "Give a number, an expression, or a map from patch id to value such as {north: 2, default: 1}."
        if node.place.line is not None:
            raise node.error(f"'{key}' is a list, which does not say which patch has which value", remedy)
        try:
            values = np.array(node.plain() if node.is_list else node.value, float)
        except (TypeError, ValueError):
            raise node.error(f"cannot read '{key}' as numbers", remedy) from None
        if values.shape != self._table.population.shape or not np.isfinite(values).all():
            raise node.error(f"'{key}' needs one finite number for each of the patches", remedy)
        return values
