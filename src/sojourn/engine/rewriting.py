"""Rewritings of expressions that save the kernels work."""

from sojourn.model.derivative import partial
from sojourn.model.expression import CLOCK, COMPARISONS, ONE, TIME, ZERO, Expr, call, number, substitute, total
from sojourn.scenario.equations import Equations


def conserved_totals(equations: Equations, exact: bool) -> dict[Expr, Expr]:
    """The totals of closed populations, and their constant values. `exact` is for counts of whole people."""
    conserved = {}
    for group in equations.model.populations:
        members = group.compartments
        closed = all((flow.source in members) == (flow.target in members) for flow in equations.model.flows)
        culled = any(a.move and a.move.target is None and a.move.sources[0] in members for a in equations.actions)
        if group.total and closed and not culled and (group.vector or not equations.migration.layers):
            indices = equations.indices(members)
            rounded = total(whole(equations.initial[index]) for index in indices)
            conserved[equations.meanings[group.total]] = rounded if exact else equations.census[indices[0]]
    return conserved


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
    if node.is_held or node.op not in ("*", "/", "share", "^"):
        return node
    left, right = node.args
    if node.op == "^":
        return left * left if right is number(2) else node
    if node.op != "*":
        if not right.is_held:
            return node
        right = call(node.op, ONE, right)
    (a, x), (b, y) = _factors(left), _factors(right)
    return (a * b) * (x * y)
