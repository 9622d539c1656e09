"""The risk that gives a patch its `local_r0`, as an expression, so that gradients can pass through it."""

from functools import cache

from sojourn.model.derivative import partial
from sojourn.model.expression import ONE, ZERO, Expr, call, given, number, substitute, total, walk
from sojourn.scenario.equations import Equations

_MOST_INFECTED = 12


def risk_formula(equations: Equations) -> Expr | None:
    """The least root of det(R0 V - F), which usually is quadratic in the risk. Callers must check that it holds."""
    model = equations.model
    if model.risk is None or len(model.infected) > _MOST_INFECTED:
        return None
    new = [equations.infections([name], equations.fluxes) for name in model.infected]
    leaving = [-equations.change(name, equations.other_fluxes, equations.fluxes) for name in model.infected]
    rows = [equations.local_r0 * out - into for into, out in zip(new, leaving, strict=True)]
    rows = substitute(rows, {node: ZERO for node in walk(rows) if node.op == "product"})
    columns = [[equations.at_census(slope) for slope in partial(rows, equations.states[n])] for n in model.infected]

    @cache
    def minor(left: tuple[int, ...]) -> Expr:
        if not left:
            return ONE
        column = columns[len(columns) - len(left)]
        terms = [
            ZERO if column[row] is ZERO else column[row] * minor(left[:rank] + left[rank + 1 :])
            for rank, row in enumerate(left)
        ]
        return total(terms[::2]) - total(terms[1::2])

    population = given("population")
    stand_in = {population: call("where", population, population, ONE)}
    below, c, above = (
        substitute([minor(tuple(range(len(rows))))], {given(model.risk): number(risk), **stand_in})[0]
        for risk in (-1, 0, 1)
    )
    a, b = number(0.5) * (above + below) - c, number(0.5) * (above - below)
    return call("share", number(2) * c, call("sqrt", b * b - number(4) * a * c) - b)
