"""A model as it was declared: parameters, populations and flows."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from sojourn.errors import Place
from sojourn.model.expression import ONE, Expr

DAYS_PER_UNIT = {"day": 1.0, "week": 7.0, "year": 365.25}


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Expr | None
    default_text: str
    unit: str = ""
    about: str = ""
    assumed: str = ""  # why the default is an assumption, if the model's source does not give it
    minimum: float = -math.inf
    maximum: float = math.inf
    place: Place | None = None


MOBILITY_PARAMETERS = (
    Parameter("travel", ONE, "1", about="multiplies the time that residents spend away", minimum=0),
    Parameter("access", ONE, "1", about="multiplies the time that visitors spend here", minimum=0),
)


@dataclass(frozen=True)
class Population:
    name: str
    compartments: tuple[str, ...]
    total: str | None
    size: Expr
    vector: bool
    place: Place


@dataclass(frozen=True)
class Flow:
    """`rate` is per member of `source`; without a source it is a count per unit time."""

    source: str | None
    target: str | None
    rate: Expr
    infection: bool
    route: str  # what to call this way of infection
    text: str
    place: Place

    def __str__(self) -> str:
        return f"{self.source or '(birth)'} -> {self.target or '(death)'}"


@dataclass(frozen=True)
class Definition:
    """A named expression from `let`."""

    expression: Expr
    text: str
    place: Place


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    about: str
    citation: str
    time_unit: str
    parameters: Mapping[str, Parameter]
    populations: tuple[Population, ...]
    infected: tuple[str, ...]
    prevalent: tuple[str, ...]  # the host compartments that count towards prevalence and peaks
    risk: str | None
    lets: Mapping[str, Definition]
    flows: tuple[Flow, ...]
    text: str = field(repr=False)

    @cached_property
    def compartments(self) -> tuple[str, ...]:
        return tuple(name for population in self.populations for name in population.compartments)

    @cached_property
    def hosts(self) -> tuple[str, ...]:
        """The compartments that are not a vector's."""
        return tuple(name for group in self.populations if not group.vector for name in group.compartments)

    @cached_property
    def infected_hosts(self) -> tuple[str, ...]:
        return tuple(name for name in self.hosts if name in self.infected)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Everything that an expression may mention."""
        totals = [population.total for population in self.populations if population.total]
        return (*self.parameters, *self.compartments, *totals, *self.lets, "population", "at_home", "t")

    @cached_property
    def can_be_endemic(self) -> bool:
        """Whether susceptible hosts are replaced, by birth or by recovery without lasting immunity."""
        reached = {flow.target for flow in self.flows if flow.source is None or flow.source in self.infected}
        for _ in self.compartments:
            reached |= {flow.target for flow in self.flows if flow.source and flow.source in reached}
        return any(flow.infection and flow.source in reached and flow.source in self.hosts for flow in self.flows)
