"""The chance that a single case starts a major outbreak."""

import numpy as np
from scipy import sparse

from sojourn.analysis.next_generation import NextGeneration
from sojourn.arrays import Array
from sojourn.errors import ComputationError


def outbreak_chances(generation: NextGeneration) -> Array:
    """By the compartment and patch of the case, from the branching process with the rates of the start.

    The chances p are the largest solution of V'p = (1 - p) F'p, which Newton's method approaches from above.
    """
    from scipy.sparse.linalg import LinearOperator, gmres, splu

    if generation.r0[0] <= 1:
        return np.zeros(generation.shape)
    leaving = generation.transitions.matrix().T.tocsc()

    def spawned(chances: Array) -> Array:
        return generation.infections.pull(chances.reshape(*generation.shape, 1)).ravel()

    def newton_step(chances: Array) -> Array:
        offspring = spawned(chances)
        solve = splu((leaving + sparse.diags_array(offspring)).tocsc()).solve
        residual = solve(leaving @ chances - (1 - chances) * offspring)
        operator = LinearOperator(leaving.shape, matvec=lambda x: x - solve((1 - chances) * spawned(x)), dtype=float)
        return gmres(operator, residual, rtol=1e-6, atol=1e-15, restart=60, maxiter=5)[0]

    chances = np.ones(leaving.shape[0])
    for _ in range(80):
        step = newton_step(chances)
        chances = np.clip(chances - step, 0.0, 1.0)
        if abs(step).max() < 1e-10:
            return np.where(chances > 1e-9, chances, 0.0).reshape(generation.shape)
    raise ComputationError("the search for it did not converge")
