"""The state at which the system settles without infection, starting from the census."""

import numpy as np

from sojourn.analysis.steady import NEWTON, Dynamics
from sojourn.arrays import Array
from sojourn.errors import ComputationError
from sojourn.scenario.equations import Equations
from sojourn.scenario.numbers import Numbers

_SETTLED = 1e-13  # change per fastest time scale, relative to the largest count
_NOBODY = 1e-9  # what is left of a population that has drained away, relative to its census
_MAX_STEPS = 200


def healthy_dynamics(equations: Equations) -> Dynamics:
    healthy = [name for name in equations.model.compartments if name not in equations.model.infected]
    return Dynamics(equations, healthy, equations.other_fluxes)


def infection_free_state(equations: Equations, numbers: Numbers) -> Array:
    """Compartments x members x patches, with inputs held at their values at the start."""
    dynamics, state = healthy_dynamics(equations), numbers.stack(equations.census)
    census = state.sum(axis=0)
    if (abs(numbers.stack(dynamics.changes, state)) <= 1e-15 * census).all():
        return state

    # Steps of growing length follow the dynamics at first, and end as Newton's method.
    step = 0.1
    for _ in range(_MAX_STEPS):
        tangent = dynamics.at(numbers, state)
        scale = np.minimum(state.max(axis=(0, 2)), 1e6 * census.max(axis=1))[:, None]
        moving = ~(abs(tangent.slope) <= _SETTLED * tangent.fastest * scale).all(axis=(0, 2), keepdims=True)
        if not moving.any():
            return np.where(state > _NOBODY * census, state, 0.0)
        trial = state[dynamics.rows] + tangent.move(step) * moving
        if (trial >= -_NOBODY * scale).all():
            state[dynamics.rows] = np.maximum(trial, 0.0)
            step = min(2 * step, NEWTON)
        else:
            step /= 8
    raise ComputationError(
        f"without infection the populations of '{equations.model.name}' do not settle, so R0 is not defined",
        "Check that births and deaths balance at some population size.",
    )
