"""What must hold of a scenario's values, and how to tell the user when it does not."""

import math
from dataclasses import dataclass
from functools import lru_cache

from sojourn.errors import Place
from sojourn.model.definition import Flow
from sojourn.model.expression import ONE, Expr, leaves
from sojourn.scenario.equations import HABIT, INITIAL, Equations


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


@lru_cache(maxsize=64)
def running_conditions(equations: Equations) -> list[Condition]:
    """Causes come before their effects: parameters first, then time at home, then rates."""
    model, remedy = equations.model, "Give it a value in that range."
    bounds = {key: (parameter.minimum, parameter.maximum) for key, parameter in model.parameters.items()}
    bounds |= {key: (0.0, math.inf) for key in equations.meanings if key.startswith(HABIT)}
    conditions = [
        Condition(equations.meanings[key], f"'{key}'", remedy, equations.names_in(key), None, key, *limits)
        for key, limits in bounds.items()
    ]
    remedy = "Lower 'travel' there, or 'access' to the places that its residents visit."
    for habit in (ONE, *equations.movement.habits.values()):
        left = equations.movement.at_home(habit)
        conditions.append(Condition(left, "the share of time left at home", remedy, ("travel",), setting="travel"))
    return conditions + [
        _of_rate(equations, flow, rate) for flow, rate in zip(model.flows, equations.rates, strict=True)
    ]


def _of_rate(equations: Equations, flow: Flow, rate: Expr) -> Condition:
    uses, lets = leaves([flow.rate], "name"), equations.model.lets
    for used in uses:
        if used in lets:
            uses += [name for name in leaves([lets[used].expression], "name") if name not in uses]
    remedy = "Change the values or the expression; max(0, x) and where(test, a, b) can keep it in range."
    return Condition(rate, f"the rate of the flow {flow}", remedy, tuple(uses), flow.place)


@lru_cache(maxsize=64)
def initial_conditions(equations: Equations) -> list[Condition]:
    conditions = []
    for group in equations.model.populations:
        first, *others = group.compartments
        size, uses = equations.census[equations.states[first].value], tuple(leaves([group.size], "name"))
        conditions.append(Condition(size, f"the size of '{group.name}'", "Check what it uses.", uses, group.place))
        for name in others:
            key, value = INITIAL + name, equations.initial[equations.states[name].value]
            conditions.append(Condition(value, f"'{key}'", "Give a head count.", equations.names_in(key), setting=key))
    return conditions
