"""A validated scenario, or an ensemble of them, as the analyses see it."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from sojourn.arrays import Array
from sojourn.errors import Place, listing
from sojourn.mobility.links import Links
from sojourn.mobility.spatial import Spatial
from sojourn.model.definition import Model
from sojourn.scenario.actions import NETWORKS, Action
from sojourn.scenario.cases import Cases
from sojourn.scenario.equations import HABIT, Equations, equations_for
from sojourn.scenario.geography import Geography
from sojourn.scenario.identity import Patches
from sojourn.scenario.interventions import Interventions
from sojourn.scenario.layers import Layer, split_networks
from sojourn.scenario.numbers import Numbers
from sojourn.scenario.reporting import Reporting
from sojourn.scenario.series import Series
from sojourn.scenario.settings import FORMULA, Setting


@dataclass(frozen=True, eq=False)
class Setup:
    title: str
    place: Place
    model: Model
    patches: Patches
    settings: Mapping[str, Setting]  # parameters, population, local_r0, initial.X and column.X
    networks: Mapping[str, Links]  # time_spent and migration
    commuting_hours: Array | None
    duration: Array  # infinite: until the outbreak is over
    start: datetime.date | None
    output_every: float | None
    geography: Geography
    spatial: Spatial | None
    series: Mapping[str, Series]
    cases: Cases | None
    interventions: Interventions
    reporting: Reporting | None = None
    members: int = 1
    varied: Mapping[str, Array] = field(default_factory=dict)  # what tells the members apart, by address
    link_places: Mapping[int | None, Place] = field(default_factory=dict)  # of changes to a patch's time away

    @cached_property
    def equations(self) -> Equations:
        """Without interventions."""
        networks = [name for name in NETWORKS if name == "time_spent" or self.networks[name].count]
        return self._equations(tuple(Layer(name, name, None, ()) for name in networks), ())

    @cached_property
    def course(self) -> Equations:
        """The equations that a run follows: with interventions."""
        return self._equations(tuple(self._layers), tuple(self.interventions.actions))

    def _equations(self, layers: tuple[Layer, ...], actions: tuple[Action, ...]) -> Equations:
        formulas = tuple((key, setting.formulas) for key, setting in self.settings.items() if setting.formulas)
        habits = tuple(key.removeprefix(HABIT) for key in self.settings if key.startswith(HABIT))
        return equations_for(self.model, formulas, habits, layers, actions)

    @cached_property
    def _layers(self) -> dict[Layer, Links]:
        plan = self.interventions
        patches = {action.name: self.settings[action.key("patches")].values[0] for action in plan.actions}
        return split_networks(self.networks, plan.actions, plan.networks, plan.links, patches)

    @property
    def changes_with_time(self) -> bool:
        return self.equations.changes_with_time or bool(self.interventions.actions)

    @cached_property
    def numbers(self) -> Numbers:
        values = {key: setting.values for key, setting in self.settings.items()}
        values |= {FORMULA + key: setting.choice[None, :] for key, setting in self.settings.items() if setting.formulas}
        parts = {key: part for series in self.series.values() for key, part in series.parts.items()}
        parts |= self.interventions.tables
        networks = {**self.networks, **{layer.matrix: links for layer, links in self._layers.items()}}
        values |= {key: part.at(0.0) for key, part in parts.items()}
        return Numbers(self.members, len(self.patches.ids), values, networks, self.duration, parts)

    @property
    def population(self) -> Array:
        return self.settings["population"].values

    @property
    def time_away(self) -> Array:
        """The share of their time that each patch's residents spend elsewhere at the start, in a single member."""
        start = self.numbers.evaluate(self.equations.initial)
        return 1 - self.numbers.stack([self.equations.meanings["at_home"]], start)[0, 0]

    @property
    def burden(self) -> str:
        """The outcome that judges policies. An endemic infection has an attack rate only over a given duration."""
        return "prevalence" if self.model.can_be_endemic and math.isinf(self.duration[0]) else "attack_rate"

    def member(self, index: int) -> "Setup":
        """One member of an ensemble, as a scenario of its own."""
        numbers = self.numbers.member(index)
        return replace(
            self,
            settings={key: replace(setting, values=numbers.values[key]) for key, setting in self.settings.items()},
            networks={name: numbers.networks[name] for name in self.networks},
            duration=numbers.duration,
            members=1,
            varied={address: values[index : index + 1] for address, values in self.varied.items()},
        )

    def portable(self) -> "Setup":
        """Without what only reports need, and so without any hold on the files that it was read from."""
        table = replace(self.geography.table, columns={}, place=lambda _: Place(""), shapes=None)
        return replace(self, geography=Geography(table, None), cases=None, reporting=None)

    def which(self, member: int) -> str:
        """Words that identify a member of an ensemble, to end a sentence with."""
        values = listing((f"{address} = {values[member]:.10g}" for address, values in self.varied.items()), longest=200)
        return f", with {values}" if values else ""

    def where(self, member: int, patch: int) -> str:
        return f"in '{self.patches.ids[patch]}'{self.which(member)}"
