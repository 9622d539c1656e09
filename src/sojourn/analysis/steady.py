"""Steps towards a state at which nothing changes, for many members at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from sojourn.arrays import Array
from sojourn.engine.linear import DIRECT_PATCHES, Linearisation
from sojourn.model.expression import Expr
from sojourn.scenario.equations import Equations
from sojourn.scenario.numbers import Numbers

# A step this long, in the fastest time scale, is Newton's method. Longer ones let rounding move conserved totals.
NEWTON = 1e6


class Dynamics:
    """The rates of change of some compartments, at time 0. States are compartments x members x patches."""

    def __init__(self, equations: Equations, names: Sequence[str], fluxes: Sequence[Expr]) -> None:
        self.rows = list(equations.indices(tuple(names)))
        self.variables = [equations.states[name] for name in names]
        self.changes = [equations.change(name, fluxes, fluxes) for name in names]

    def at(self, numbers: Numbers, state: Array) -> "Tangent":
        return Tangent(self, numbers, state)


class Tangent:
    def __init__(self, dynamics: Dynamics, numbers: Numbers, state: Array) -> None:
        self.slope = numbers.stack(dynamics.changes, state)
        self.linear = Linearisation(dynamics.changes, dynamics.variables, numbers, state)
        self._direct = numbers.patches <= DIRECT_PATCHES
        self._matrix = self.linear.matrix(without=None if self._direct else "time_spent")
        self._matrix.data[~np.isfinite(self._matrix.data)] = 0.0
        fastest = abs(self._matrix.diagonal()).reshape(self.slope.shape).max(axis=(0, 2), keepdims=True)
        self.fastest = np.where(fastest > 0, fastest, 1.0)  # rate, for each member

    def move(self, step: Any) -> Array:
        """A linearly implicit Euler step. Unlike Newton's method, it keeps every conserved total."""
        return self.solve(step, self.slope)

    def solve(self, step: Any, change: Array, transposed: bool = False) -> Array:
        """Solve (1/step - J) x = change, with `step` in each member's fastest time scale. NaN if that fails."""
        from scipy.sparse.linalg import LinearOperator, gmres, splu

        inertia = np.broadcast_to(self.fastest / step, change.shape).ravel()
        try:
            factors = splu((sparse.diags_array(inertia) - self._matrix).tocsc())
        except RuntimeError:
            return np.full(change.shape, np.nan)

        def nearly(flat: Array) -> Array:
            return factors.solve(flat, "T" if transposed else "N")

        if self._direct or self.linear.is_local:
            return nearly(np.nan_to_num(change).ravel()).reshape(change.shape)

        def exactly(flat: Array) -> Array:
            direction = nearly(flat).reshape(len(change), -1, 1)
            image = self.linear.pull(direction) if transposed else self.linear @ direction
            return inertia * direction.ravel() - image.ravel()

        operator = LinearOperator((change.size,) * 2, matvec=exactly, dtype=float)
        solution, _ = gmres(operator, change.ravel(), rtol=1e-6, restart=60, maxiter=4)
        return nearly(solution).reshape(change.shape)
