"""What the kernel integrates: a scenario's equations, rearranged for speed."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from sojourn.engine.codegen import Generated, generate
from sojourn.engine.guards import guards_for, with_safe_roots
from sojourn.model.derivative import partial
from sojourn.model.expression import (
    COMPARISONS,
    ONE,
    TIME,
    ZERO,
    Expr,
    call,
    number,
    rewrite,
    state,
    substitute,
)
from sojourn.scenario.equations import Equations
from sojourn.scenario.networks import ROUNDING
from sojourn.scenario.numbers import Numbers
from sojourn.scenario.places import infections_by_place

CLOCK = Expr("clock")
INFECTIONS = "cumulative infections"  # not a valid name, so no compartment has it
PLACES = "cumulative infections by place"


@dataclass(frozen=True, eq=False)
class Program:
    names: tuple[str, ...]  # infected compartments, the others, then running totals
    states: tuple[Expr, ...]
    infected: int
    initial: tuple[Expr, ...]
    derivatives: tuple[Expr, ...]
    guards: tuple[Expr, ...]  # must not be negative
    trusted: tuple[Expr, ...]  # constants that the guards take to be positive
    edges: tuple[Expr, ...]  # times at which a rate jumps

    @cached_property
    def generated(self) -> Generated:
        return generate(self.states, self.derivatives, self.guards)

    @property
    def follows_time(self) -> bool:
        """Whether rates change with time other than by jumping at edges."""
        return any("time" in derivative.kinds for derivative in self.derivatives)


def program_for(equations: Equations, numbers: Numbers, by_place: bool = False) -> Program:
    """`by_place` adds a running total of where infections happen, which costs another sparse product."""
    program = _program(equations, by_place, trust_constants=True)
    if any((value < -ROUNDING).any() for value in numbers.evaluate(program.trusted)):
        return _program(equations, by_place, trust_constants=False)
    return program


@lru_cache(maxsize=64)
def _program(equations: Equations, by_place: bool, trust_constants: bool) -> Program:
    model = equations.model
    names = (*model.infected, *(name for name in model.compartments if name not in model.infected))
    conserved = _conserved_totals(equations)
    fluxes = equations.fluxes_at(with_safe_roots(substitute(equations.rates, conserved)))
    derivatives = [equations.change(name, fluxes, fluxes) for name in names]
    totals = {INFECTIONS: equations.infections(model.hosts, fluxes)}
    if by_place:
        totals[PLACES] = with_safe_roots(substitute([infections_by_place(equations)], conserved))[0]
    derivatives += totals.values()
    values = substitute([condition.value for condition in equations.conditions], conserved)
    conditions = [replace(each, value=value) for each, value in zip(equations.conditions, values, strict=True)]
    guards = guards_for(conditions, trust_constants)

    edges: list[Expr] = []
    roots = rewrite([*derivatives, *guards.watched], lambda node: _gather_constants(_find_edge(node, edges)))
    return Program(
        names=(*names, *totals),
        states=(*(equations.states[name] for name in names), *(state(len(names) + i) for i in range(len(totals)))),
        infected=len(model.infected),
        initial=(*(equations.initial[index] for index in equations.indices(names)), *[ZERO] * len(totals)),
        derivatives=tuple(roots[: len(derivatives)]),
        guards=tuple(roots[len(derivatives) :]),
        trusted=guards.trusted,
        edges=tuple(dict.fromkeys(edges)),
    )


def _conserved_totals(equations: Equations) -> dict[Expr, Expr]:
    conserved = {}
    for group in equations.model.populations:
        members = group.compartments
        closed = all((flow.source in members) == (flow.target in members) for flow in equations.model.flows)
        if group.total and closed and (group.vector or not equations.migrates):
            conserved[equations.meanings[group.total]] = equations.census[equations.states[members[0]].value]
    return conserved


def _find_edge(node: Expr, edges: list[Expr]) -> Expr:
    """A test such as `t > 30` flips at a time that is known, so the solver can stop exactly there.

    The test then reads the clock, which stands still between edges, and no step can straddle or skip it.
    """
    if (
        node.op not in COMPARISONS
        or "time" not in node.kinds
        or not node.kinds.isdisjoint(("state", "product", "clock", "series"))
    ):
        return node
    gap = node.args[0] - node.args[1]
    (slope,) = partial([gap], TIME)
    if not slope.is_constant:
        return node
    edges.append(-substitute([gap], {TIME: ZERO})[0] / slope)
    return substitute([node], {TIME: CLOCK})[0]


def _factors(node: Expr) -> tuple[Expr, Expr]:
    if node.is_constant:
        return node, ONE
    return (node.args[0], node.args[1]) if node.op == "*" and node.args[0].is_constant else (ONE, node)


def _gather_constants(node: Expr) -> Expr:
    """Bring the constant factors of a product together, so that they are multiplied once, before the run."""
    if node.is_constant or node.op not in ("*", "/", "share", "^"):
        return node
    left, right = node.args
    if node.op == "^":
        return left * left if right is number(2) else node
    if node.op != "*":
        if not right.is_constant:
            return node
        right = call(node.op, ONE, right)
    (a, x), (b, y) = _factors(left), _factors(right)
    return (a * b) * (x * y)
