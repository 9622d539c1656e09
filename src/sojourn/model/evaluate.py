"""The value of an expression, with NumPy."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from sojourn.arrays import share
from sojourn.model.expression import Expr, walk


def _indicator(test: np.ufunc) -> Callable[..., Any]:
    return lambda a, b: test(a, b).astype(float)


OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power, "negate": np.negative,
    "share": share, "exp": np.exp, "log": np.log, "sqrt": np.sqrt, "sin": np.sin, "cos": np.cos,
    "min": np.minimum, "max": np.maximum, "where": np.where, "floor": np.floor,
    "<": _indicator(np.less), "<=": _indicator(np.less_equal), "==": _indicator(np.equal),
    ">": _indicator(np.greater), ">=": _indicator(np.greater_equal), "!=": _indicator(np.not_equal),
}  # fmt: skip


@lru_cache(maxsize=512)
def _schedule(roots: tuple[Expr, ...]) -> tuple[list[tuple[Expr, Any, list[int]]], list[int]]:
    """Each node with its operation and the positions of its arguments, and the positions of the roots."""
    position = {node: index for index, node in enumerate(walk(roots))}
    steps = [(node, OPERATIONS.get(node.op), [position[arg] for arg in node.args]) for node in position]
    return steps, [position[root] for root in roots]


def evaluate(roots: Sequence[Expr], lookup: Callable[..., Any]) -> list[Any]:
    """Evaluate trees. `lookup(node, *arguments)` supplies whatever is not arithmetic."""
    steps, results = _schedule(tuple(roots))
    values: list[Any] = []
    with np.errstate(all="ignore"):
        for node, operation, positions in steps:
            args = [values[at] for at in positions]
            values.append(
                operation(*args)
                if operation
                else np.float64(node.value)
                if node.op == "number"
                else lookup(node, *args)
            )
    return [values[at] for at in results]


def constant_value(expression: Expr) -> float | None:
    """The value of an expression that is only arithmetic on numbers."""
    if expression.op == "number":
        return expression.value
    if expression.kinds <= {"number", *OPERATIONS}:
        return float(evaluate([expression], lambda _: None)[0])
    return None
