"""A model's equations and its single-patch R0 as mathematics, derived from the flows."""

import operator
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from sojourn.model.definition import Model
from sojourn.model.expression import Expr, walk

_MOST_TERMS = 400  # beyond this many operations or
_MOST_INFECTED = 10  # compartments, a formula would take long to find and be no use to read
_RELATIONS = {"<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge, "==": sympy.Eq, "!=": sympy.Ne}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "negate": operator.neg,
    "^": lambda a, b: sympy.Pow(a, b, evaluate=not (a.is_number and b.is_number) and not (b.is_number and abs(b) > 20)),
    "exp": sympy.exp, "log": sympy.log, "sqrt": sympy.sqrt, "sin": sympy.sin, "cos": sympy.cos,
    "min": sympy.Min, "max": sympy.Max,
    "where": lambda test, a, b: sympy.Piecewise((a, sympy.Ne(test, 0)), (b, True)),
    **{op: lambda a, b, test=test: sympy.Piecewise((1, test(a, b)), (0, True)) for op, test in _RELATIONS.items()},
}  # fmt: skip


def _written(expression: Expr, names: Mapping[str, Any], mobile: bool) -> Any:
    """The tree is rebuilt node by node; no text is ever handed to SymPy's parser."""
    done: dict[Expr, Any] = {}
    for node in walk([expression]):
        args = [done[arg] for arg in node.args]
        if node.op == "number":
            ratio = sympy.Rational(node.value).limit_denominator(1000)
            done[node] = (
                sympy.pi
                if node.value == float(sympy.pi)
                else ratio
                if float(ratio) == node.value
                else sympy.Float(node.value)
            )
        elif node.op == "name":
            done[node] = names[node.value]
        elif node.op in ("present", "experienced"):
            done[node] = sympy.Function(node.op)(*args) if mobile else args[0]
        else:
            done[node] = _OPERATIONS[node.op](*args)
    return done[expression]


class Notation:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._symbols = {name: sympy.Symbol(name, real=True) for name in model.names}
        self._symbols |= {
            name: sympy.Symbol(name, positive=True)
            for name in model.names
            if name == "population" or (name in model.parameters and model.parameters[name].minimum >= 0)
        }

    def _forms(self, expression: Any) -> dict[str, str]:
        long = {symbol: _latex_name(name) for name, symbol in self._symbols.items()}
        long |= {s: f"(1 - {_latex_name(s.name[5:-1])})" for s in expression.free_symbols if s.name.startswith("(")}
        text = StrPrinter().doprint(expression).replace("**", "^")
        return {"text": text, "latex": sympy.latex(expression, symbol_names=long)}

    def _fluxes(self, names: Mapping[str, Any], mobile: bool) -> list[Any]:
        return [
            _written(flow.rate, names, mobile) * (names[flow.source] if flow.source else 1)
            for flow in self._model.flows
        ]

    def equations(self) -> list[dict[str, str]]:
        """One line for each named expression and compartment, with the terms in the order of the flows."""
        lines = []
        for name, let in self._model.lets.items():
            forms = self._forms(_written(let.expression, self._symbols, mobile=True))
            lines.append({"text": f"{name} = {forms['text']}", "latex": f"{_latex_name(name)} = {forms['latex']}"})
        fluxes = self._fluxes(self._symbols, mobile=True)
        for name in self._model.compartments:
            line = {"text": "", "latex": ""}
            for flow, flux in zip(self._model.flows, fluxes, strict=True):
                if name in (flow.source, flow.target):
                    for kind, term in self._forms(flux).items():
                        line[kind] += f" {'-' if flow.source == name else '+'} " + (
                            f"({term})" if flux.is_Add else term
                        )
            right = {kind: terms.removeprefix(" +").strip() or "0" for kind, terms in line.items()}
            lines.append(
                {
                    "text": f"d{name}/dt = {right['text']}",
                    "latex": rf"\frac{{d{_latex_name(name)}}}{{dt}} = {right['latex']}",
                }
            )
        return lines

    @cached_property
    def _alone(self) -> dict[str, Any]:
        """What each name means in a patch that is cut off, at the start."""
        names = {**self._symbols, "at_home": sympy.S.One, "t": sympy.S.Zero}
        for group in self._model.populations:
            if group.total:
                names[group.total] = sympy.Add(*(names[name] for name in group.compartments))
        for name, let in self._model.lets.items():
            names[name] = _written(let.expression, names, mobile=False)
        return names

    def r0(self) -> dict[str, str] | None:
        """The formula, where the infection-free state and the leading eigenvalue have one."""
        model = self._model
        lets = [let.expression for let in model.lets.values()]
        size = len(walk([*(flow.rate for flow in model.flows), *lets]))
        if size > _MOST_TERMS or len(model.infected) > _MOST_INFECTED or len(lets) > _MOST_INFECTED:
            return None
        try:
            formula = self._radius()
        except (ValueError, TypeError, ZeroDivisionError, NotImplementedError):
            return None
        return None if formula is None or formula.has(sympy.nan, sympy.zoo, sympy.oo) else self._forms(formula)

    def _with_complements(self, formula: Any) -> Any:
        """Factoring multiplies out (1 - q) for a share q. Put it back, so that every term is positive."""
        shares = [self._symbols[key] for key, each in self._model.parameters.items() if each.maximum == 1]

        def restore(terms: Any) -> Any:
            for q in shares:
                if terms.has(q) and terms.is_polynomial(q) and sympy.degree(terms, q) == 1 and not terms.is_positive:
                    none, every = (sympy.factor(terms.subs(q, end)) for end in (0, 1))
                    sign = -1 if none.is_negative else 1
                    both = sign * none * sympy.Symbol(f"(1 - {q})", positive=True) + sign * every * q
                    return sympy.Mul(sign, both, sympy.Symbol("", positive=True))  # keeps the sign outside
            return terms

        restored = formula.replace(lambda part: part.is_Add, restore)
        return restored.subs(sympy.Symbol("", positive=True), 1)

    def _radius(self) -> Any:
        model, names = self._model, self._alone
        flows = list(zip(model.flows, self._fluxes(names, mobile=False), strict=True))

        def gain(name: str, infection: bool) -> Any:
            return sympy.Add(*(flux for flow, flux in flows if flow.target == name and flow.infection == infection))

        def loss(name: str, with_infections: bool) -> Any:
            return sympy.Add(
                *(flux for flow, flux in flows if flow.source == name and (with_infections or not flow.infection))
            )

        free = self._infection_free({name: gain(name, False) - loss(name, False) for name in model.compartments})
        if free is None:
            return None
        infected = [names[name] for name in model.infected]
        new = sympy.Matrix([gain(name, True) for name in model.infected]).jacobian(infected).subs(free)
        moved = (
            sympy.Matrix([loss(name, True) - gain(name, False) for name in model.infected])
            .jacobian(infected)
            .subs(free)
        )
        coefficients = _quadratic(new, moved.applyfunc(sympy.factor))
        if coefficients is None:
            return None
        direct, indirect = map(self._with_complements, coefficients)
        if indirect == 0:
            return direct
        return (
            sympy.sqrt(indirect, evaluate=False) if direct == 0 else direct / 2 + sympy.sqrt(direct**2 / 4 + indirect)
        )

    def _infection_free(self, changes: Mapping[str, Any]) -> dict[Any, Any] | None:
        """The census, or else the one solution of linear equations in which closed populations keep their size."""
        model, names = self._model, self._alone
        census = {names[name]: sympy.S.Zero for name in model.compartments}
        census |= {names[group.compartments[0]]: _written(group.size, names, False) for group in model.populations}
        healthy = [name for name in model.compartments if name not in model.infected]
        if all(sympy.cancel(changes[name].subs(census)) == 0 for name in healthy):
            return census
        none = {names[name]: 0 for name in model.infected}
        conditions = [changes[name].subs(none) for name in healthy]
        for group in model.populations:
            members = [name for name in group.compartments if name in healthy]
            if sympy.cancel(sum(changes[name].subs(none) for name in members)) == 0:
                conditions.append(sum(names[name] - census[names[name]] for name in members))
        unknowns = [names[name] for name in healthy]
        for solution in sympy.linsolve(conditions, unknowns):
            if not solution.has(*unknowns):
                return none | dict(zip(unknowns, solution, strict=True))
        return None


def _quadratic(new: Any, moved: Any) -> Any:
    """a and b in R0^2 = a R0 + b, if at most two eigenvalues of F V^-1 differ from zero."""
    rows = [row for row in range(new.rows) if not new[row, :].is_zero_matrix]
    matrix = (new * moved.inv(method="LU")).extract(rows, rows).applyfunc(sympy.factor)
    x = sympy.Dummy()
    _, first, second, *rest = [*(sympy.factor(c) for c in matrix.charpoly(x).all_coeffs()), 0, 0]
    return None if any(rest) else (-sympy.S.One * first, -sympy.S.One * second)


def _latex_name(name: str) -> str:
    """Greek letters and subscripts for short names, and upright text for words."""
    head, _, tail = name.partition("_")
    usual = sympy.latex(sympy.Symbol(head))
    if len(head) == 2 and head[0].isupper() and not tail and not usual.startswith("\\"):
        return f"{head[0]}_{{{head[1]}}}"
    if len(tail) <= 3 and (len(head) == 1 or usual == "\\" + head):
        return usual + (f"_{{{tail}}}" if tail else "")
    return r"\mathrm{" + name.replace("_", r"\_") + "}"
