"""Rewritings of expressions that save the kernels work."""

from dataclasses import dataclass

from sojourn.model.derivative import partial
from sojourn.model.expression import CLOCK, COMPARISONS, ONE, TIME, ZERO, Expr, call, number, substitute, total
from sojourn.scenario.equations import Equations


@dataclass(frozen=True)
class Conservation:
    totals: dict[Expr, Expr]  # of populations that keep their size, and that size
    implied: dict[Expr, Expr]  # susceptible vectors, as what the others leave of that size
    balances: tuple[tuple[Expr, Expr], ...]  # births and deaths, which must be equal for all this to hold


def conservation(equations: Equations, whole_people: bool, trust_balances: bool) -> Conservation:
    model, totals, implied, balances = equations.model, {}, {}, []
    for group in model.populations:
        members, indices = group.compartments, equations.indices(group.compartments)
        crossing = [
            (f, rate)
            for f, rate in zip(model.flows, equations.rates, strict=True)
            if (f.source in members) != (f.target in members)
        ]
        culled = any(a.move and a.move.target is None and a.move.sources[0] in members for a in equations.actions)
        if (
            culled
            or (equations.migration.layers and not group.vector)
            or any(f.source and f.target for f, _ in crossing)
        ):
            continue
        live, size = total(equations.states[name] for name in members), equations.census[indices[0]]
        if crossing:
            (births,) = substitute([total(rate for flow, rate in crossing if flow.source is None)], {live: size})
            dying, *others = {total(rate for flow, rate in crossing if flow.source == name) for name in members}
            if whole_people or not trust_balances or others or not (births.is_constant and dying.is_constant):
                continue
            balances.append((births, dying * size))
        totals[live] = total(whole(equations.initial[index]) for index in indices) if whole_people else size
        if group.vector and not whole_people and set(members[1:]) <= set(model.infected):
            implied[equations.states[members[0]]] = size - total(equations.states[name] for name in members[1:])
    return Conservation(totals, implied, tuple(balances))


def whole(count: Expr) -> Expr:
    return call("floor", count + number(0.5))


def find_edge(node: Expr, edges: list[Expr]) -> Expr:
    """A test such as `t > 30` flips at a time that is known, so the solver can stop exactly there.

    The test then reads the clock, which stands still between edges, and no step can straddle or skip it.
    """
    others = ("state", "product", "clock", "series", "switch")
    if node.op not in COMPARISONS or "time" not in node.kinds or not node.kinds.isdisjoint(others):
        return node
    gap = node.args[0] - node.args[1]
    (slope,) = partial([gap], TIME)
    if not slope.is_constant:
        return node
    edges.append(-substitute([gap], {TIME: ZERO})[0] / slope)
    return substitute([node], {TIME: CLOCK})[0]


def _factors(node: Expr) -> tuple[Expr, Expr]:
    if node.is_held:
        return node, ONE
    return (node.args[0], node.args[1]) if node.op == "*" and node.args[0].is_held else (ONE, node)


def gather_constants(node: Expr) -> Expr:
    """Bring the factors of a product that do not change together, so that they are multiplied beforehand."""
    if node.is_held or node.op not in ("+", "*", "/", "share", "^"):
        return node
    left, right = node.args
    if node.op == "+":
        (a, x), (b, y) = _factors(left), _factors(right)
        return (a + b) * x if x is y else node
    if node.op == "^":
        return left * left if right is number(2) else node
    if node.op != "*":
        if not right.is_held:
            return node
        right = call(node.op, ONE, right)
    (a, x), (b, y) = _factors(left), _factors(right)
    return (a * b) * (x * y)
