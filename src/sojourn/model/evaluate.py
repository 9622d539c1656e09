"""The value of an expression, with NumPy."""

from collections.abc import Callable, Sequence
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


def evaluate(roots: Sequence[Expr], lookup: Callable[..., Any]) -> list[Any]:
    """Evaluate trees. `lookup(node, *arguments)` supplies whatever is not arithmetic."""
    values: dict[Expr, Any] = {}
    with np.errstate(all="ignore"):
        for node in walk(roots):
            args = [values[arg] for arg in node.args]
            if node.op == "number":
                values[node] = np.float64(node.value)
            elif node.op in OPERATIONS:
                values[node] = OPERATIONS[node.op](*args)
            else:
                values[node] = lookup(node, *args)
    return [values[root] for root in roots]


def constant_value(expression: Expr) -> float | None:
    """The value of an expression that is only arithmetic on numbers."""
    if expression.kinds <= {"number", *OPERATIONS}:
        return float(evaluate([expression], lambda _: None)[0])
    return None
