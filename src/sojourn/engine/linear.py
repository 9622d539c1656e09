"""Jacobians of a scenario's equations, kept as within-patch coefficients and sparse products.

The members of an ensemble lie side by side as one disconnected network; a cell is one patch of one member.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from sojourn.arrays import Array
from sojourn.model.derivative import partial
from sojourn.model.expression import ZERO, Expr, walk
from sojourn.scenario.numbers import Numbers

# On larger networks visitors link nearly every pair of patches, and a factorised Jacobian would be dense.
DIRECT_PATCHES = 100

Terms = dict[Expr, Array]  # variable or product -> its coefficient in each cell


@lru_cache(maxsize=256)
def _partials(
    outputs: tuple[Expr, ...], variables: tuple[Expr, ...]
) -> tuple[list[Expr], list[tuple[int, Expr, Expr]]]:
    """The products in order, and (row, variable, derivative) with the products' operands as the last rows."""
    products = [node for node in walk(outputs) if node.op == "product" and "state" in node.kinds]
    rows = [*outputs, *(node.args[0] for node in products)]
    return products, [
        (row, variable, slope)
        for variable in (*variables, *products)
        for row, slope in enumerate(partial(rows, variable))
        if slope is not ZERO
    ]


class Linearisation:
    """The derivative of `outputs` with respect to the states `variables`, at one state."""

    def __init__(
        self,
        outputs: Sequence[Expr],
        variables: Sequence[Expr],
        numbers: Numbers,
        state: Any,
        time: float = 0.0,
    ) -> None:
        self.variables = tuple(variables)
        self.cells = numbers.members * numbers.patches
        products, entries = _partials(tuple(outputs), self.variables)
        rows: list[Terms] = [{} for _ in range(len(outputs) + len(products))]
        values = numbers.evaluate([slope for _, _, slope in entries], state, time)
        for (row, variable, _), value in zip(entries, values, strict=True):
            if value.any():
                rows[row][variable] = numbers.spread(value).ravel()

        # Keep only the products that the variables reach and that reach an output.
        operands: dict[Expr, Terms] = {}
        for node, terms in zip(products, rows[len(outputs) :], strict=True):
            if (live := self._live(terms, operands)) and numbers.links(node.value).count:
                operands[node] = live
        self._rows = [self._live(terms, operands) for terms in rows[: len(outputs)]]
        needed = {variable for terms in self._rows for variable in terms}
        for node in reversed(operands):
            needed |= set(operands[node]) if node in needed else set()
        self._operands = {node: terms for node, terms in operands.items() if node in needed}
        self._matrices = {
            name: numbers.links(name).matrix(numbers.members) for name in {n.value for n in self._operands}
        }

    def _live(self, terms: Terms, products: dict[Expr, Terms]) -> Terms:
        return {
            variable: value for variable, value in terms.items() if variable.op != "product" or variable in products
        }

    @property
    def is_local(self) -> bool:
        """Whether no patch's outputs depend on another patch."""
        return not self._operands

    @property
    def is_finite(self) -> bool:
        rows = [*self._rows, *self._operands.values()]
        return all(np.isfinite(value).all() for terms in rows for value in terms.values())

    def __matmul__(self, direction: Array) -> Array:
        """Map variables x cells x columns to outputs x cells x columns."""
        known = dict(zip(self.variables, direction, strict=True))
        for node, terms in self._operands.items():
            known[node] = self._matrices[node.value] @ sum(value[:, None] * known[v] for v, value in terms.items())
        result = np.zeros((len(self._rows), *direction.shape[1:]))
        for row, terms in zip(result, self._rows, strict=True):
            for variable, value in terms.items():
                row += value[:, None] * known[variable]
        return result

    def pull(self, weights: Array) -> Array:
        """The transpose: map outputs x cells x columns to variables x cells x columns."""
        known = {variable: np.zeros(weights.shape[1:]) for variable in (*self.variables, *self._operands)}

        def spread(terms: Terms, weight: Array) -> None:
            for variable, value in terms.items():
                known[variable] += value[:, None] * weight

        for terms, weight in zip(self._rows, weights, strict=True):
            spread(terms, weight)
        for node, terms in reversed(self._operands.items()):
            spread(terms, self._matrices[node.value].T @ known[node])
        return np.array([known[variable] for variable in self.variables])

    def own_blocks(self) -> Array:
        """Each cell's effect on itself, round trips through other patches included; cells x outputs x variables."""
        result, column = self.blocks(), {variable: index for index, variable in enumerate(self.variables)}
        for row, terms in enumerate(self._rows):
            for outer in (node for node in terms if node in self._operands):
                for inner in (node for node in self._operands[outer] if node in self._operands):
                    if any(variable in self._operands for variable in self._operands[inner]):
                        return self._own_blocks_from_matrix()
                    there_and_back = self._matrices[outer.value].multiply(self._matrices[inner.value].T)
                    factor = terms[outer] * (there_and_back @ self._operands[outer][inner])
                    for variable, value in self._operands[inner].items():
                        result[:, row, column[variable]] += factor * value
        return result

    def _own_blocks_from_matrix(self) -> Array:
        entries = self.matrix().tocoo()
        (row, cell), (column, other) = np.divmod(entries.row, self.cells), np.divmod(entries.col, self.cells)
        result, own = np.zeros((self.cells, len(self._rows), len(self.variables))), cell == other
        result[cell[own], row[own], column[own]] = entries.data[own]
        return result

    def blocks(self) -> Array:
        """The part that involves no other patch, as cells x outputs x variables."""
        result = np.zeros((self.cells, len(self._rows), len(self.variables)))
        for row, terms in enumerate(self._rows):
            for column, variable in enumerate(self.variables):
                result[:, row, column] = terms.get(variable, 0.0)
        return result

    def matrix(self, without: str | None = None) -> sparse.csc_array:
        """The Jacobian itself, ordered by variable and then by cell, perhaps `without` one network's links."""
        slots = {variable: index for index, variable in enumerate(self.variables)}
        known = sparse.eye_array(len(slots) * self.cells, format="csr")  # the variables, then each product
        for node, terms in self._operands.items():
            if without is None or not node.value.startswith(without):
                image = self._matrices[node.value] @ (self._diagonals([terms], slots) @ known)
                known, slots[node] = sparse.vstack([known, image], format="csr"), len(slots)
        return (self._diagonals(self._rows, slots) @ known).tocsc()

    def _diagonals(self, rows: Sequence[Terms], slots: dict[Expr, int]) -> sparse.csr_array:
        used = [[variable for variable in terms if variable in slots] for terms in rows]
        cells = np.arange(self.cells)[:, None]
        values = [np.array([terms[v] for v in each]).T.ravel() for terms, each in zip(rows, used, strict=True)]
        columns = [(cells + self.cells * np.array([slots[v] for v in each], int)).ravel() for each in used]
        starts = np.r_[0, np.cumsum(np.repeat([len(each) for each in used], self.cells))]
        shape = (len(rows) * self.cells, len(slots) * self.cells)
        return sparse.csr_array((np.concatenate(values), np.concatenate(columns), starts), shape)
