"""The state at which the system settles without infection, starting from the census."""

import numpy as np
from scipy import sparse

from sojourn.arrays import Array
from sojourn.engine.linear import Linearisation
from sojourn.errors import ComputationError
from sojourn.scenario.equations import Equations
from sojourn.scenario.numbers import Numbers

_SETTLED = 1e-13  # change per fastest time scale, relative to the largest count
_NOBODY = 1e-9  # what is left of a population that has drained away, relative to its census
_MAX_STEPS = 200


def infection_free_state(equations: Equations, numbers: Numbers) -> Array:
    """Compartments x members x patches, with inputs held at their values at the start."""
    model, fluxes = equations.model, equations.other_fluxes
    healthy = tuple(name for name in model.compartments if name not in model.infected)
    rows = list(equations.indices(healthy))
    changes = [equations.change(name, fluxes, fluxes) for name in healthy]
    state = numbers.stack(equations.census)
    census = state.sum(axis=0)
    slope = numbers.stack(changes, state)
    if (abs(slope) <= 1e-15 * census).all():
        return state

    # Implicit Euler steps of growing length follow the dynamics at first and end as Newton's method. Unlike
    # Newton's method alone they keep every conserved total, so closed populations keep their census.
    from scipy.sparse.linalg import splu

    variables, step = [equations.states[name] for name in healthy], 0.1
    for _ in range(_MAX_STEPS):
        jacobian = Linearisation(changes, variables, numbers, state).matrix()
        fastest = abs(jacobian.diagonal()).reshape(slope.shape).max(axis=(0, 2), keepdims=True)
        scale = np.minimum(state.max(axis=(0, 2)), 1e6 * census.max(axis=1))[:, None]
        moving = (abs(slope) > _SETTLED * fastest * scale).any(axis=(0, 2), keepdims=True)
        if not moving.any():
            return np.where(state > _NOBODY * census, state, 0.0)
        inertia = np.broadcast_to(np.where(fastest > 0, fastest, 1.0) / step, slope.shape).ravel()
        try:
            move = splu((sparse.diags_array(inertia) - jacobian).tocsc()).solve((slope * moving).ravel())
        except RuntimeError:
            move = np.full(slope.size, np.nan)
        trial = state[rows] + move.reshape(slope.shape)
        if (trial >= -_NOBODY * scale).all():
            state[rows] = np.maximum(trial, 0.0)
            slope = numbers.stack(changes, state)
            step = min(2 * step, 1e9)
        else:
            step /= 8
    raise ComputationError(
        f"without infection the populations of '{model.name}' do not settle, so R0 is not defined",
        "Check that births and deaths balance at some population size.",
    )
