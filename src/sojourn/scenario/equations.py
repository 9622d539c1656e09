"""A model's flows with every name resolved: the equations of a scenario, free of its numbers."""

from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache

from sojourn.errors import InputError
from sojourn.model.definition import Model
from sojourn.model.expression import (
    ONE,
    TIME,
    ZERO,
    Expr,
    call,
    given,
    leaves,
    number,
    rewrite,
    state,
    substitute,
    total,
)
from sojourn.model.expression import name as named
from sojourn.model.reader import definition_order
from sojourn.scenario.actions import Action
from sojourn.scenario.layers import Layer
from sojourn.scenario.movement import Movement, Network
from sojourn.scenario.settings import FORMULA

Formulas = tuple[tuple[str, tuple[Expr, ...]], ...]
INITIAL = "initial."
HABIT = "compartment_travel."


class Equations:
    """With `actions`, the equations under interventions: every `set` in order, and then every `multiply`."""

    def __init__(
        self,
        model: Model,
        formulas: Formulas,
        habits: tuple[str, ...],
        layers: tuple[Layer, ...],
        actions: tuple[Action, ...],
    ) -> None:
        self.model, self.actions, self._layers = model, actions, layers
        self._formulas = dict(formulas)
        self.exposures: dict[
            Expr, tuple[Expr, Expr]
        ] = {}  # each experienced(x): its x, and the habit of those who meet it
        self.states = {name: state(index) for index, name in enumerate(model.compartments)}
        self.meanings: dict[str, Expr] = {"t": TIME, "population": given("population"), **self.states}
        for population in model.populations:
            if population.total:
                self.meanings[population.total] = total(self.states[name] for name in population.compartments)
        self._habits = {name: HABIT + name for name in habits}
        self._definitions = {key: self._in_force(key) for key in (*model.parameters, *self._habits.values())}
        self._definitions |= {key: let.expression for key, let in model.lets.items()}
        scales = [self._scale(layer) for layer in layers if layer.network == "time_spent"]
        moving = {"at_home": total([named("travel"), named("access"), *map(named, self._habits.values()), *scales])}
        self._order = definition_order(self._definitions | moving, {})
        self._define(self.meanings, None)
        self.migration = self._network("migration")

        # Each compartment that travels differently has its own view of at_home and experienced.
        views = {habit: self._define(dict(self.meanings), habit) for habit in habits}
        self.rates = [
            self._resolve(flow.rate, views[flow.source], flow.source)
            if flow.source in views
            else self.resolve(flow.rate)
            for flow in model.flows
        ]
        self.fluxes = self.fluxes_at(self.rates)

    def _define(self, meanings: dict[str, Expr], traveller: str | None) -> dict[str, Expr]:
        for key in self._order:
            if key != "at_home":
                meanings[key] = self._resolve(self._definitions[key], meanings, traveller)
                continue
            if traveller is None:
                habits = {self.states[name]: meanings[habit] for name, habit in self._habits.items()}
                self.movement = Movement(self._network("time_spent"), meanings["travel"], meanings["access"], habits)
            meanings[key] = self.movement.at_home(self._habit(traveller))
        return meanings

    def _habit(self, compartment: str | None) -> Expr:
        return self.meanings[self._habits[compartment]] if compartment in self._habits else ONE

    def _written(self, key: str) -> Expr:
        expression = given(key)
        for index, formula in enumerate(self._formulas.get(key, ()), 1):
            expression = call("where", call("==", given(FORMULA + key), number(index)), formula, expression)
        return expression

    def setting(self, key: str) -> Expr:
        return self.resolve(self._written(key))

    def _in_force(self, key: str) -> Expr:
        expression = self._written(key)
        for action in (action for action in self.actions if key in action.set):
            expression = call("where", action.active, self._written(action.key(f"set.{key}")), expression)
        for action in (action for action in self.actions if key in action.multiply):
            expression *= call("where", action.active, self._written(action.key(f"multiply.{key}")), ONE)
        return expression

    def _scale(self, layer: Layer) -> Expr:
        """Of several networks in force for a patch's residents, the last listed counts."""
        scale = ONE if layer.brought_by is None else ZERO
        for action in self.actions:
            if action.replaces_mobility and layer.network == "time_spent":
                scale = call("where", action.active, ONE if action.name == layer.brought_by else ZERO, scale)
        for action in (action for action in self.actions if action.name in layer.scaled_by):
            multiplier = self._written(action.key(f"multiply.{layer.network}"))
            scale *= call("where", action.on_links, multiplier, ONE)
        return scale

    def _network(self, network: str) -> Network:
        return Network(
            [(layer.matrix, self.resolve(self._scale(layer))) for layer in self._layers if layer.network == network]
        )

    def resolve(self, expression: Expr) -> Expr:
        return self._resolve(expression, self.meanings, None)

    def _resolve(self, expression: Expr, meanings: dict[str, Expr], traveller: str | None) -> Expr:
        def rule(node: Expr) -> Expr:
            if node.op == "name":
                return meanings[node.value]
            if node.op == "present":
                return self.movement.present(node.args[0])
            if node.op == "experienced":
                exposure = self.movement.experienced(node.args[0], self._habit(traveller))
                self.exposures[exposure] = node.args[0], self._habit(traveller)
                return exposure
            return call("share", *node.args) if node.op == "/" and _counts_heads(node.args[1]) else node

        return rewrite([expression], rule)[0]

    def indices(self, compartments: tuple[str, ...]) -> tuple[int, ...]:
        return tuple(self.states[name].value for name in compartments)

    def fluxes_at(self, rates: Sequence[Expr]) -> list[Expr]:
        """How many take each flow per unit time."""
        flows = zip(self.model.flows, rates, strict=True)
        return [rate if flow.source is None else rate * self.states[flow.source] for flow, rate in flows]

    def change(self, compartment: str, entering: Sequence[Expr], leaving: Sequence[Expr]) -> Expr:
        """The rate of change of a compartment, given each flow's flux as it enters and as it leaves."""
        flows = self.model.flows
        gain = total(flux for flow, flux in zip(flows, entering, strict=True) if flow.target == compartment)
        loss = total(flux for flow, flux in zip(flows, leaving, strict=True) if flow.source == compartment)
        if compartment in self.model.hosts:
            gain += self.migration.inward(self.states[compartment])
            loss += self.migration.outward(ONE) * self.states[compartment]
        return gain - loss

    def infections(self, compartments: Collection[str], fluxes: Sequence[Expr]) -> Expr:
        """New infections per unit time into some compartments."""
        flows = zip(self.model.flows, fluxes, strict=True)
        return total(flux for flow, flux in flows if flow.infection and flow.target in compartments)

    @property
    def changes_with_time(self) -> bool:
        return any(not rate.kinds.isdisjoint(("time", "series")) for rate in self.rates)

    @cached_property
    def other_fluxes(self) -> list[Expr]:
        """The fluxes with all new infections taken out."""
        return [ZERO if flow.infection else flux for flow, flux in zip(self.model.flows, self.fluxes, strict=True)]

    @cached_property
    def census(self) -> list[Expr]:
        """Every population whole in its first compartment."""
        sizes = {group.compartments[0]: self.resolve(group.size) for group in self.model.populations}
        census = self._at_start([sizes.get(name, ZERO) for name in self.states])
        for _ in sizes:
            census = substitute(census, dict(zip(self.states.values(), census, strict=True)))
        for group in self.model.populations:
            if not census[self.states[group.compartments[0]].value].is_constant:
                cause = f"the size of '{group.name}' depends on its own compartments"
                raise InputError(cause, "Give a size that can be known before the run.", group.place)
        return census

    def _at_start(self, roots: Sequence[Expr]) -> list[Expr]:
        """At time 0, before any intervention."""
        first_values = {Expr("series", value=key): given(key) for key in leaves(roots, "series")}
        idle = {on: ZERO for action in self.actions for on in (action.active, action.on_links)}
        return substitute(roots, {TIME: ZERO, **first_values, **idle})

    def at_census(self, expression: Expr) -> Expr:
        return substitute(self._at_start([expression]), dict(zip(self.states.values(), self.census, strict=True)))[0]

    @cached_property
    def initial(self) -> list[Expr]:
        start: dict[str, Expr] = {}
        for group in self.model.populations:
            first, *others = group.compartments
            start |= {name: self.at_census(self.setting(INITIAL + name)) for name in others}
            start[first] = self.census[self.states[first].value] - total(start[name] for name in others)
        return [start[name] for name in self.states]

    @cached_property
    def local_r0(self) -> Expr:
        return self.setting("local_r0")

    def names_in(self, key: str) -> tuple[str, ...]:
        return tuple(leaves(self._formulas.get(key, ()), "name"))


def _counts_heads(expression: Expr) -> bool:
    """A share of nobody is 0. Any other division by zero is a mistake, and stays one."""
    return not expression.kinds.isdisjoint(("state", "product")) or "population" in leaves([expression], "input")


equations_for = lru_cache(maxsize=64)(Equations)
