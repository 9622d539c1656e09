"""The `interventions` block of a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from sojourn.arrays import Array
from sojourn.errors import Place, Problems
from sojourn.files.document import Node
from sojourn.mobility.links import Links
from sojourn.model.definition import Model
from sojourn.model.parser import read_expression, read_number
from sojourn.scenario.actions import NETWORKS, Action, Move, Trigger
from sojourn.scenario.equations import HABIT
from sojourn.scenario.geography import Geography
from sojourn.scenario.networks import read_mobility
from sojourn.scenario.observations import ALL_PATCHES, OBSERVATION_OPTIONS, Calendar, read_observations
from sojourn.scenario.pairs import split_options
from sojourn.scenario.series import Piecewise
from sojourn.scenario.settings import Setting, SettingReader
from sojourn.scenario.sources import Sources
from sojourn.scenario.times import read_time

TIMES = ("start", "end", "until")
_EFFECTS = ("multiply", "set", "move", "mobility")
_KEYS = ("name", *TIMES, "duration", "every", "times", "patches", "links", "trigger", *_EFFECTS)


@dataclass
class Interventions:
    """All that the block adds to a scenario."""

    actions: list[Action] = field(default_factory=list)
    settings: dict[str, Setting] = field(default_factory=dict)
    networks: dict[str, Links] = field(default_factory=dict)  # that replace the usual one, by action
    links: dict[str, sparse.csr_array] = field(default_factory=dict)  # that an action is confined to
    tables: dict[str, Piecewise] = field(default_factory=dict)  # running totals of people to move


@dataclass
class InterventionReader:
    model: Model
    geography: Geography
    calendar: Calendar
    values: SettingReader
    sources: Sources
    targets: list[str]  # the settings that can be multiplied or set
    found: Interventions = field(default_factory=Interventions)

    def read(self, node: Node | None) -> Interventions:
        problems = Problems()
        for rank, item in enumerate(node.items() if node else [], 1):
            with problems.collect():
                self.found.actions.append(self._action(item, str(rank)))
        problems.raise_any()
        return self.found

    def _store(self, action: Action, name: str, value: float | Array, place: Place) -> None:
        self.found.settings[action.key(name)] = Setting.of(value * np.ones(len(self.geography.table.population)), place)

    def _mask(self, node: Node | None) -> Array:
        patches = self.geography.table.patches
        if node is None or (node.is_text and node.value == "all" and "all" not in patches.positions):
            return np.ones(len(patches.ids))
        if not node.items():
            raise node.error("the list of patches is empty", "Name some, or leave it out for all.")
        return np.isin(
            np.arange(len(patches.ids)), [patches.find(item.text(), item.place) for item in node.items()]
        ).astype(float)

    def _action(self, node: Node, rank: str) -> Action:
        fields = node.fields(optional=_KEYS)
        name = fields["name"].text() if "name" in fields else rank
        if "." in name or any(action.name == name for action in self.found.actions):
            raise node.error(f"'{name}' cannot name this intervention", "Give each a name of its own, without a dot.")
        self._check_keys(node, fields)
        action = Action(name, repeats="every" in fields, has_end="end" in fields)
        defaults = {"start": 0.0} | ({} if action.has_end else {"duration": np.inf})
        defaults |= {"times": np.inf, "until": np.inf} if action.repeats else {}
        for key, default in defaults.items():
            self._store(action, key, default, node.place)
        for key in (key for key in (*TIMES, "duration", "every", "times") if key in fields):
            time = (
                read_time(fields[key], self.calendar.start, self.model.time_unit)
                if key in TIMES
                else read_number(fields[key])
            )
            self._store(action, key, time, fields[key].place)
        self._store(action, "patches", self._mask(fields.get("patches")), node.place)

        action = replace(
            action, multiply=self._changes(action, "multiply", fields), set=self._changes(action, "set", fields)
        )
        if "links" in fields:
            if not set(action.multiply) & set(NETWORKS):
                raise fields["links"].error(
                    "nothing is done to these links", "Add 'multiply: {time_spent: 0}' to close them."
                )
            self.found.links[name] = self._links(fields["links"])
        if "mobility" in fields:
            self.found.networks[name] = read_mobility(fields["mobility"], self.geography, self.sources).links
            action = replace(action, replaces_mobility=True)
        if "trigger" in fields:
            action = replace(action, trigger=(trigger := self._trigger(action, fields["trigger"])))
            if set(action.multiply) & set(NETWORKS) and not trigger.pooled:
                raise node.error(
                    "a link has two ends, so its trigger must say which patches it watches", "Add 'in: [...]' to it."
                )
        return replace(action, move=self._move(action, fields)) if "move" in fields else action

    @staticmethod
    def _check_keys(node: Node, fields: Mapping[str, Node]) -> None:
        lasting, lasts = bool({"multiply", "set", "mobility"} & set(fields)), bool({"duration", "end"} & set(fields))
        mistakes = (
            (
                not set(_EFFECTS) & set(fields),
                "the intervention does nothing",
                "Add 'multiply', 'set', 'move' or 'mobility'.",
            ),
            ("duration" in fields and "end" in fields, "it has both 'duration' and 'end'", "Keep one."),
            (
                "every" in fields and "end" in fields,
                "'end' is unclear for a repeated one",
                "Give each round's 'duration', and 'until'.",
            ),
            (
                "every" in fields and lasting and not lasts,
                "each round would last for ever",
                "Add the 'duration' of a round.",
            ),
            (
                "every" not in fields and bool({"times", "until"} & set(fields)),
                "it does not repeat",
                "Add 'every', or use 'end'.",
            ),
            (
                lasts and not lasting and "trigger" not in fields,
                "a move takes no time",
                "To spread it out, use 'every' and 'until'.",
            ),
        )
        for wrong, cause, remedy in mistakes:
            if wrong:
                raise node.error(cause, remedy)

    def _changes(self, action: Action, kind: str, fields: Mapping[str, Node]) -> tuple[str, ...]:
        entries = fields[kind].entries("{travel: 0}") if kind in fields else {}
        size = len(self.geography.table.population)
        for target, node in entries.items():
            if target == "local_r0":
                raise node.error(
                    "an intervention cannot change 'local_r0'", f"Change '{self.model.risk}', which it set."
                )
            if target.startswith(HABIT) and target not in self.targets:
                raise node.error(
                    f"unknown parameter '{target}'", "List the compartment under 'compartment_travel' first."
                )
            Node(target, node.place).choice([*self.targets, *(NETWORKS if kind == "multiply" else ())], "parameter")
            key = action.key(f"{kind}.{target}")
            setting = self.values.read(key, node, Setting.unset(size))
            if (
                kind == "set"
                and not (setting.is_set | (self.found.settings[action.key("patches")].values[0] == 0)).all()
            ):
                raise node.error(
                    f"'{target}' has no value for some of the patches", "Add a 'default', or list the 'patches'."
                )
            self.found.settings[key] = setting.filled(~setting.is_set, 1.0)
        return tuple(entries)

    def _links(self, node: Node) -> sparse.csr_array:
        patches = self.geography.table.patches
        ends = [
            (patches.find(origin, row.place), self._mask(row))
            for origin, row in node.entries("{north: [south]}").items()
        ]
        pairs = np.array([(origin, end) for origin, mask in ends for end in np.flatnonzero(mask)], int).reshape(-1, 2)
        return Links.between(len(patches.ids), pairs[:, 0], pairs[:, 1], np.ones(len(pairs))).shared

    def _trigger(self, action: Action, node: Node) -> Trigger:
        fields = node.fields(["watch", "above"], ["below", "in"])
        totals = [group.total for group in self.model.populations if group.total]
        watch = read_expression(fields["watch"], [*self.model.compartments, *totals, "population"])
        if not watch.kinds.isdisjoint(("present", "experienced")):
            raise fields["watch"].error(
                "a trigger watches residents, wherever they are", "Leave out present and experienced."
            )
        for key in ("above", "below"):
            if key in fields:
                self._store(action, f"trigger.{key}", read_number(fields[key]), fields[key].place)
        self._store(action, "watched", self._mask(fields.get("in")), node.place)
        slot = len(self.model.compartments) + sum(other.trigger is not None for other in self.found.actions)
        return Trigger(watch, pooled="in" in fields, lifts="below" in fields, slot=slot)

    def _move(self, action: Action, block: Mapping[str, Node]) -> Move:
        node, compartments = block["move"], list(self.model.compartments)
        if "file" in node.entries("{from: S, to: R, share: 0.3}"):
            request, fields = split_options(node, "from", "to")
        else:
            request, fields = None, node.fields(optional=["from", "to", "count", "share", "file"])
        target = fields["to"].choice(compartments, "compartment") if "to" in fields else None
        sources = (
            tuple(item.choice(compartments, "compartment") for item in fields["from"].items())
            if "from" in fields
            else ()
        )
        groups = [group for group in self.model.populations if {*sources, target} & set(group.compartments)]
        sources = sources or tuple(group.compartments[0] for group in groups)
        if len(groups) != 1 or len({*sources, target}) != len(sources) + 1:
            raise node.error(
                "a move needs different compartments of one population", "Write it like {from: S, to: R, share: 0.3}."
            )
        if request is not None:
            if set(block) & {"start", "every", "trigger", "duration", "end"}:
                raise node.error("the file says when these people move", "Leave out the times and the trigger.")
            self.found.tables[action.key("moved")] = self._running_totals(request)
            return Move(sources, target, "table")
        amounts = [key for key in ("count", "share") if key in fields]
        if len(amounts) != 1:
            raise node.error("a move needs either 'count' or 'share'", "'count' is a number of people in each patch.")
        key, size = action.key(f"move.{amounts[0]}"), len(self.geography.table.population)
        setting = self.values.read(key, fields[amounts[0]], Setting.unset(size))
        self.found.settings[key] = setting.filled(~setting.is_set, 0.0)
        return Move(sources, target, amounts[0])

    def _running_totals(self, request: Node) -> Piecewise:
        patches = self.geography.table.patches
        table = self.sources.table(request, "people to move", [*OBSERVATION_OPTIONS, "count"])
        rows = read_observations(
            table, patches, self.calendar, "count", ["count", "cases", "doses", "value", "n"], counts=True
        )
        if not (rows.values >= 0).all() or (rows.patches[0] == ALL_PATCHES and len(patches.ids) > 1):
            raise request.error("every row needs a patch, a time and a count of 0 or more", "Complete the table.")
        knots, index = np.unique(rows.days / self.calendar.days_per_unit, return_inverse=True)
        counts = np.zeros((len(knots) + 1, len(patches.ids)))
        counts[index + 1, np.maximum(rows.patches, 0)] = rows.values
        counts[1:][knots < 0] = 0
        table.facts["total"] = float(counts.sum())
        return Piecewise(knots, counts.cumsum(axis=0))
