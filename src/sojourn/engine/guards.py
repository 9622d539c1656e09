"""What the kernel must watch so that no rate leaves its range unnoticed, and no more than that.

Within a step a count can overshoot a little below zero. Rates read it as it is, because cutting it off would
put a kink into the equations and bias slow outbreaks. Only guards, roots and logarithms read it as zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite

from sojourn.model.expression import COMPARISONS, ZERO, Expr, call, number, rewrite, walk
from sojourn.scenario.conditions import Condition

_KEEP_SIGN = ("+", "*", "/", "share", "product", "min", "max", "^", "where")
_NEVER_NEGATIVE = ("state", "switch", "time", "exp", "sqrt", *COMPARISONS)


@dataclass(frozen=True)
class Guards:
    watched: tuple[Expr, ...]  # must not turn negative during the run
    trusted: tuple[Expr, ...]  # constants; if one is negative, `watched` is not enough


def guards_for(conditions: Sequence[Condition], trust_constants: bool) -> Guards:
    """A sum of products of counts, constants and watched values cannot turn negative, and needs no guard."""
    watched: list[Expr] = []
    trusted: list[Expr] = []
    safe: set[Expr] = set()
    for condition in conditions:
        value = condition.value
        if value.is_constant:
            continue
        constants = _constants_if_positive(value, safe) if trust_constants and condition.minimum <= 0 else None
        if constants is not None:
            trusted += constants
        elif isfinite(condition.minimum):
            watched.append(value - number(condition.minimum))
        if isfinite(condition.maximum):
            watched.append(number(condition.maximum) - value)
        if condition.minimum >= 0:
            safe.add(value)
    return Guards(tuple(dict.fromkeys(_clamped(watched))), tuple(dict.fromkeys(trusted)))


def _constants_if_positive(value: Expr, safe: set[Expr]) -> list[Expr] | None:
    def is_leaf(node: Expr) -> bool:
        return node.is_constant or node in safe or node.op in _NEVER_NEGATIVE

    nodes = walk([value], stop=is_leaf)
    if all(is_leaf(node) or node.op in _KEEP_SIGN for node in nodes):
        return [node for node in nodes if node.is_constant]
    return None


def _clamped(roots: Sequence[Expr]) -> list[Expr]:
    return rewrite(roots, lambda node: call("max", ZERO, node) if node.op == "state" else node)


def with_safe_roots(roots: Sequence[Expr]) -> list[Expr]:
    """Keep an overshoot from turning `sqrt(I)` or `I^0.9` into NaN."""

    def protect(node: Expr) -> Expr:
        whole_power = node.op == "^" and node.args[1].op == "number" and node.args[1].value.is_integer()
        if node.op in ("sqrt", "log", "^") and not whole_power:
            return call(node.op, *_clamped(node.args))
        return node

    return rewrite(roots, protect)
