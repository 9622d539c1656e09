"""A model's flows with every name resolved: the equations of a scenario, free of its numbers."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from sojourn.errors import InputError, Place
from sojourn.model.definition import Flow, Model
from sojourn.model.expression import (
    ONE,
    TIME,
    ZERO,
    Expr,
    call,
    given,
    leaves,
    number,
    product,
    rewrite,
    state,
    substitute,
    total,
)
from sojourn.model.reader import definition_order
from sojourn.scenario.numbers import TRANSPOSED
from sojourn.scenario.settings import FORMULA

Formulas = tuple[tuple[str, tuple[Expr, ...]], ...]
INITIAL = "initial."


@dataclass(frozen=True)
class Condition:
    """Something that must be finite and within bounds, in every patch and at all times."""

    value: Expr
    subject: str
    remedy: str
    uses: tuple[str, ...] = ()  # the names whose values explain a breach
    place: Place | None = None
    setting: str | None = None  # the setting whose place is to blame
    minimum: float = 0.0
    maximum: float = math.inf


class Equations:
    """With O the residence matrix off its diagonal, the mobility terms become sparse products:

    at_home        = 1 - travel * (O @ access)
    present(x)     = at_home * x + access * (O.T @ (travel * x))
    experienced(x) = at_home * x + travel * (O @ (access * x))
    """

    def __init__(self, model: Model, formulas: Formulas, migrates: bool) -> None:
        self.model = model
        self.migrates = migrates
        self._formulas = dict(formulas)
        self.exposures: dict[Expr, Expr] = {}  # each experienced(x), and its x
        self.states = {name: state(index) for index, name in enumerate(model.compartments)}
        self.meanings: dict[str, Expr] = {"t": TIME, "population": given("population"), **self.states}
        for population in model.populations:
            if population.total:
                self.meanings[population.total] = total(self.states[name] for name in population.compartments)
        definitions = {key: self._setting(key) for key in model.parameters}
        definitions |= {key: let.expression for key, let in model.lets.items()}
        for key in definition_order(definitions, {}):
            if key == "at_home":
                away = self.meanings["travel"] * product("time_spent", self.meanings["access"])
                self.meanings[key] = ONE - away
            else:
                self.meanings[key] = self.resolve(definitions[key])
        self.rates = [self.resolve(flow.rate) for flow in model.flows]
        self.fluxes = self.fluxes_at(self.rates)

    def _setting(self, key: str) -> Expr:
        expression = given(key)
        for index, formula in enumerate(self._formulas.get(key, ()), 1):
            expression = call("where", call("==", given(FORMULA + key), number(index)), formula, expression)
        return expression

    def resolve(self, expression: Expr) -> Expr:
        return rewrite([expression], self._resolve_node)[0]

    def _resolve_node(self, node: Expr) -> Expr:
        if node.op == "name":
            return self.meanings[node.value]
        if node.op == "present":
            return self.present(node.args[0])
        if node.op == "experienced":
            x, travel, access = node.args[0], self.meanings["travel"], self.meanings["access"]
            exposure = self.meanings["at_home"] * x + travel * product("time_spent", access * x)
            self.exposures[exposure] = x
            return exposure
        if node.op == "/" and _counts_heads(node.args[1]):
            return call("share", *node.args)
        return node

    def present(self, x: Expr) -> Expr:
        visitors = self.meanings["access"] * product("time_spent" + TRANSPOSED, self.meanings["travel"] * x)
        return self.meanings["at_home"] * x + visitors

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
        if self.migrates and compartment in self.model.hosts:
            gain += product("migration" + TRANSPOSED, self.states[compartment])
            loss += product("migration", ONE) * self.states[compartment]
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
        census = _at_start([sizes.get(name, ZERO) for name in self.states])
        for _ in sizes:
            census = substitute(census, dict(zip(self.states.values(), census, strict=True)))
        for group in self.model.populations:
            if not census[self.states[group.compartments[0]].value].is_constant:
                cause = f"the size of '{group.name}' depends on its own compartments"
                raise InputError(cause, "Give a size that can be known before the run.", group.place)
        return census

    def _at_census(self, expression: Expr) -> Expr:
        return substitute(_at_start([expression]), dict(zip(self.states.values(), self.census, strict=True)))[0]

    @cached_property
    def initial(self) -> list[Expr]:
        start: dict[str, Expr] = {}
        for group in self.model.populations:
            first, *others = group.compartments
            start |= {name: self._at_census(self.resolve(self._setting(INITIAL + name))) for name in others}
            start[first] = self.census[self.states[first].value] - total(start[name] for name in others)
        return [start[name] for name in self.states]

    @cached_property
    def local_r0(self) -> Expr:
        return self.resolve(self._setting("local_r0"))

    def _names_in(self, key: str) -> tuple[str, ...]:
        return tuple(leaves(self._formulas.get(key, ()), "name"))

    @cached_property
    def conditions(self) -> list[Condition]:
        """Causes come before their effects: parameters, then time at home, then rates."""
        conditions = [
            Condition(
                self.meanings[key],
                f"'{key}'",
                "Give it a value in that range.",
                self._names_in(key),
                setting=key,
                minimum=parameter.minimum,
                maximum=parameter.maximum,
            )
            for key, parameter in self.model.parameters.items()
        ]
        remedy = "Lower 'travel' there, or 'access' to the places that its residents visit."
        conditions.append(
            Condition(
                self.meanings["at_home"],
                "the share of time left at home",
                remedy,
                ("travel",),
                setting="travel",
            )
        )
        return conditions + [
            self._rate_condition(flow, rate) for flow, rate in zip(self.model.flows, self.rates, strict=True)
        ]

    def _rate_condition(self, flow: Flow, rate: Expr) -> Condition:
        uses = leaves([flow.rate], "name")
        for used in uses:
            if used in self.model.lets:
                uses += [name for name in leaves([self.model.lets[used].expression], "name") if name not in uses]
        remedy = "Change the values or the expression; max(0, x) and where(test, a, b) can keep it in range."
        return Condition(rate, f"the rate of the flow {flow}", remedy, tuple(uses), flow.place)

    @cached_property
    def initial_conditions(self) -> list[Condition]:
        conditions = []
        for group in self.model.populations:
            first, *others = group.compartments
            size = self.census[self.states[first].value]
            uses = tuple(leaves([group.size], "name"))
            conditions.append(Condition(size, f"the size of '{group.name}'", "Check what it uses.", uses, group.place))
            for name in others:
                key = INITIAL + name
                value = self.initial[self.states[name].value]
                conditions.append(Condition(value, f"'{key}'", "Give a head count.", self._names_in(key), setting=key))
        return conditions


def _at_start(roots: Sequence[Expr]) -> list[Expr]:
    first_values = {Expr("series", value=key): given(key) for key in leaves(roots, "series")}
    return substitute(roots, {TIME: ZERO, **first_values})


def _counts_heads(expression: Expr) -> bool:
    """A share of nobody is 0. Any other division by zero is a mistake, and stays one."""
    return not expression.kinds.isdisjoint(("state", "product")) or "population" in leaves([expression], "input")


equations_for = lru_cache(maxsize=64)(Equations)
