"""Reverse-mode derivatives of a scenario's expressions with respect to all of its numbers at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.model.derivative import chain_rule
from sojourn.model.evaluate import OPERATIONS
from sojourn.model.expression import ONE, ZERO, Expr, walk
from sojourn.scenario.movement import TRANSPOSED
from sojourn.scenario.numbers import Numbers


@dataclass
class Gradient:
    """Of one member. Calls to `add` accumulate."""

    numbers: Numbers
    nodes: dict[Expr, Array] = field(default_factory=dict)  # by patch, for every node passed through
    _pairs: dict[str, list[tuple[Array, Array]]] = field(default_factory=dict)

    def add(self, roots: Sequence[Expr], weights: Sequence[Array] | Array, state: Any = ()) -> None:
        """Differentiate the sum over roots and patches of weight times value."""
        order = walk(roots)
        slopes = [(node, _slopes(node)) for node in order if node.op in OPERATIONS]
        wanted = [*order, *(slope for _, each in slopes for slope in each)]
        values = dict(zip(wanted, self.numbers.evaluate(wanted, state), strict=True))
        pending: dict[Expr, Array] = {}
        for root, weight in zip(roots, weights, strict=True):
            pending[root] = pending.get(root, 0.0) + self.numbers.spread(weight)
        for node in reversed(order):
            if node not in pending:
                continue
            weight = pending.pop(node)
            self.nodes[node] = self.nodes.get(node, 0.0) + weight[0]
            if node.op == "product":
                parts = [self.numbers.links(node.value).transposed @ weight]
                self._pairs.setdefault(node.value, []).append((weight[0], self.numbers.spread(values[node.args[0]])[0]))
            else:
                with np.errstate(invalid="ignore"):  # a branch that is not taken may have no slope
                    parts = [np.where(weight == 0, 0.0, weight * values[slope]) for slope in _slopes(node)]
            for arg, part in zip(node.args, parts, strict=True):
                pending[arg] = pending.get(arg, 0.0) + part

    def of(self, node: Expr) -> Array:
        return self.nodes.get(node, np.zeros(self.numbers.patches))

    def of_links(self, network: str, rows: Any, columns: Any) -> Array:
        result = np.zeros(len(rows))
        for matrix, (near, far) in ((network, (rows, columns)), (network + TRANSPOSED, (columns, rows))):
            for weight, operand in self._pairs.get(matrix, []):
                result += weight[near] * operand[far]
        return result


@lru_cache(maxsize=10_000)
def _slopes(node: Expr) -> list[Expr]:
    places = range(len(node.args))
    return [chain_rule(node, [ONE if other == place else ZERO for other in places]) for place in places]
