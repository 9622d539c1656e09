"""Every number of a scenario as flat arrays, for one member or for a whole ensemble."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sojourn.arrays import Array, Indices
from sojourn.mobility.links import Links
from sojourn.model.evaluate import evaluate
from sojourn.model.expression import EVERYWHERE, Expr
from sojourn.scenario.movement import TRANSPOSED
from sojourn.scenario.series import Piecewise


@dataclass(frozen=True, eq=False)
class Numbers:
    """Arrays have a leading axis of members, of length 1 where all members agree."""

    members: int
    patches: int
    values: Mapping[str, Array]  # members x patches
    networks: Mapping[str, Links]
    duration: Array  # infinite: until the outbreak is over
    series: Mapping[str, Piecewise] = field(default_factory=dict)  # `values` holds each at the start

    def links(self, matrix: str) -> Links:
        """The matrix that a `product` node names."""
        network = self.networks[matrix.removesuffix(TRANSPOSED)]
        return network.transposed if matrix.endswith(TRANSPOSED) else network

    def evaluate(self, roots: Sequence[Expr], state: Any = (), time: ArrayLike = 0.0) -> list[Array]:
        """Values that broadcast to members x patches, with `state[i]` holding compartment i."""

        def lookup(node: Expr, *args: Array) -> ArrayLike:
            match node.op:
                case "series" if node.value in self.series:
                    return self.series[node.value].at(time)
                case "input" | "series":
                    return self.values[node.value]
                case "state" | "switch":
                    return state[node.value]
                case "product" if node.value == EVERYWHERE:
                    return self.spread(args[0]).sum(axis=1, keepdims=True)
                case "product":
                    return self.links(node.value) @ args[0]
            return time

        return [np.atleast_2d(value) for value in evaluate(roots, lookup)]

    def stack(self, roots: Sequence[Expr], state: Any = (), time: ArrayLike = 0.0) -> Array:
        """The same values in one array, roots x members x patches."""
        result = np.empty((len(roots), self.members, self.patches))
        for row, value in zip(result, self.evaluate(roots, state, time), strict=True):
            row[:] = value
        return result

    def spread(self, value: ArrayLike) -> Array:
        return np.broadcast_to(value, (self.members, self.patches))

    def updated(self, values: Mapping[str, Array]) -> "Numbers":
        return replace(self, values={**self.values, **values})

    def select(self, members: Indices | slice) -> "Numbers":
        def pick(array: Array) -> Array:
            return array if len(array) == 1 else array[members]

        return Numbers(
            len(np.arange(self.members)[members]),
            self.patches,
            {key: pick(array) for key, array in self.values.items()},
            {key: links.select(members) for key, links in self.networks.items()},
            pick(self.duration),
            self.series,
        )

    def member(self, index: int) -> "Numbers":
        return self.select(slice(index, index + 1))
