"""Sparse links between patches, shared by the members of an ensemble apart from a few."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sojourn.arrays import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class Links:
    """An n x n matrix without a diagonal, for each member.

    It is the sum of `shared` and of the links from `rows` to `columns`, whose `weights` (members x links)
    differ between members. So a sweep over one link never copies the network.
    """

    shared: sparse.csr_array
    rows: Indices = field(default_factory=lambda: np.empty(0, np.int32))
    columns: Indices = field(default_factory=lambda: np.empty(0, np.int32))
    weights: Array = field(default_factory=lambda: np.empty((1, 0)))

    @classmethod
    def between(cls, patches: int, rows: ArrayLike = (), columns: ArrayLike = (), weights: ArrayLike = ()) -> "Links":
        origin, end = np.asarray(rows, np.int32), np.asarray(columns, np.int32)
        amounts = np.asarray(weights, float)
        keep = (origin != end) & (amounts != 0)
        return cls(sparse.csr_array((amounts[keep], (origin[keep], end[keep])), shape=(patches, patches)))

    @property
    def patches(self) -> int:
        return self.shared.shape[0]

    @property
    def count(self) -> int:
        return self.shared.nnz + len(self.rows)

    @cached_property
    def transposed(self) -> "Links":
        return Links(self.shared.T.tocsr() if self.shared.nnz else self.shared, self.columns, self.rows, self.weights)

    @cached_property
    def _by_row(self) -> sparse.csc_array:
        """Adds up the terms of the varied links in each row."""
        count = len(self.rows)
        return sparse.csc_array((np.ones(count), self.rows, np.arange(count + 1)), (self.patches, count))

    def __matmul__(self, operand: ArrayLike) -> Array:
        """Multiply anything that broadcasts to members x patches."""
        values = np.atleast_2d(operand)
        values = np.broadcast_to(values, (len(values), self.patches))
        if not self.count:
            return np.zeros(values.shape)
        result = (self.shared @ values.T).T
        if len(self.rows):
            terms = self.weights * values[:, self.columns]
            result = result + (self._by_row @ terms.T).T
        return result

    def matrix(self, members: int = 1) -> sparse.csr_array:
        """All members side by side, as one block-diagonal matrix."""
        if members == 1 and not len(self.rows):
            return self.shared
        shared = self.shared.tocoo()
        offsets = self.patches * np.arange(members)[:, None]
        rows, columns = np.r_[shared.row, self.rows] + offsets, np.r_[shared.col, self.columns] + offsets
        weights = np.hstack([np.tile(shared.data, (members, 1)), self._weights_for(members)])
        return sparse.csr_array((weights.ravel(), (rows.ravel(), columns.ravel())), (members * self.patches,) * 2)

    def select(self, members: Indices | slice) -> "Links":
        return self if len(self.weights) == 1 else replace(self, weights=self.weights[members])

    def with_link(self, row: int, column: int, weights: Array) -> "Links":
        """Give one link, which may be new, a weight for each member."""
        shared = self.shared.tocoo()
        links = self._unshare((shared.row == row) & (shared.col == column))
        others = (links.rows != row) | (links.columns != column)
        members = max(len(weights), len(links.weights))
        return Links(
            links.shared,
            np.append(links.rows[others], row),
            np.append(links.columns[others], column),
            np.column_stack([links._weights_for(members)[:, others], np.broadcast_to(weights, members)]),
        )

    def with_rows_scaled(self, rows: Mask, factors: Array) -> "Links":
        """Multiply the links that leave some patches by `factors` (members x patches)."""
        links = self._unshare(rows[self.shared.tocoo().row])
        with np.errstate(invalid="ignore"):
            scaled = links.weights * np.where(rows, factors, 1.0)[:, links.rows]
        return replace(links, weights=np.where(links.weights == 0, 0.0, scaled))

    def _weights_for(self, members: int) -> Array:
        return np.broadcast_to(self.weights, (members, len(self.rows)))

    def _unshare(self, chosen: Mask) -> "Links":
        shared = self.shared.tocoo()
        return Links(
            Links.between(self.patches, shared.row[~chosen], shared.col[~chosen], shared.data[~chosen]).shared,
            np.r_[self.rows, shared.row[chosen]],
            np.r_[self.columns, shared.col[chosen]],
            np.hstack([self.weights, np.tile(shared.data[chosen], (len(self.weights), 1))]),
        )
