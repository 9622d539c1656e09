"""Stiff members, solved by SciPy's Radau method on the compiled derivative with a sparse Jacobian."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.engine.layout import FINISHED, NEVER_OVER, STUCK
from sojourn.engine.linear import DIRECT_PATCHES, Linearisation
from sojourn.engine.workspace import Workspace

_MAX_STEPS = 20_000  # beyond those that the longest step forces


def solve_implicitly(workspace: Workspace, times: Array | None, tick: Callable[[float], None]) -> None:
    """Run a fresh workspace's only member, and leave the results where the explicit stepper would."""
    from scipy.integrate import Radau

    program, options = workspace.program, workspace.options
    states = workspace.states[:, 0]
    end, time, recorded = workspace.stops[0, -1], 0.0, 0
    longest = options.longest_step if program.follows_time or program.signal else np.inf
    steps_left = _MAX_STEPS + end / longest

    def slope(time: float, flat: Array) -> Array:
        return workspace.slope(time, flat.reshape(states.shape)).ravel()

    def floors() -> Array:
        floor = np.full(states.shape, workspace.floor[0])
        floor[: program.infected] = np.clip(
            options.tolerance * states[: program.infected].max(), 1e-100, options.absolute
        )
        if program.recurs:  # as in the explicit stepper, a patch that has had an outbreak minds its own trough
            own = np.clip(options.tolerance * states[: program.infected].max(axis=0), 1e-40 * floor[0], floor[0])
            floor[: program.infected] = np.where(states[program.controlled] >= 1, own, floor[0])
        return floor.ravel() if states[: program.infected].any() else np.full(states.size, workspace.floor[0])

    while time < end:
        stop, states[:] = workspace.enter(time, states if time else None)
        steps_left += 100
        solver = Radau(
            slope, time, states.flatten(), stop, first_step=1e-6 * (stop - time),
            rtol=options.tolerance, atol=floors(), max_step=longest, jac=partial(_jacobian, workspace),
        )  # fmt: skip
        while solver.status == "running":
            before = states[: program.infected].copy()
            steps_left -= 1
            if not _step(solver) or steps_left < 0:
                workspace.status[0] = STUCK
                return
            flipped = program.signal is not None and workspace.signal(solver.t, solver.y.reshape(states.shape)) > 0
            time = workspace.time[0] = _moment_of_flip(workspace, solver) if flipped else solver.t
            states[:] = (solver.dense_output()(time) if flipped else solver.y).reshape(states.shape)
            solver.atol = floors()
            if times is not None and workspace.trajectory is not None:
                due = slice(
                    recorded, recorded := int(np.searchsorted(times, time, side="right" if time >= end else "left"))
                )
                values = solver.dense_output()(times[due]).reshape(*states.shape, -1)
                workspace.trajectory[:, due] = np.maximum(values.swapaxes(1, 2), 0.0)
            tick(time / end)
            if flipped:
                break
            infected, limit = states[: program.infected], workspace.over_below[0]
            if (
                stop == end
                and limit
                and infected.max() < limit
                and (infected <= np.maximum(before, 1e-6 * limit)).all()
            ):
                workspace.status[0] = FINISHED
                return
    workspace.status[0] = NEVER_OVER if np.isinf(workspace.numbers.duration[0]) else FINISHED


def _moment_of_flip(workspace: Workspace, solver: Any) -> float:
    """The first time in the last step at which the signal is positive, by bisection."""
    before, after, curve = solver.t_old, solver.t, solver.dense_output()
    for _ in range(40):
        middle = (before + after) / 2
        past = workspace.signal(middle, curve(middle).reshape(len(workspace.program.states), -1)) > 0
        before, after = (before, middle) if past else (middle, after)
    return after


def _step(solver: Any) -> bool:
    try:
        with np.errstate(all="ignore"):
            solver.step()
    except RuntimeError:  # the factorisation met a NaN or a singular matrix
        return False
    return solver.status != "failed" and bool(np.isfinite(solver.y).all())


def _jacobian(workspace: Workspace, time: float, flat: Array) -> Any:
    program, numbers = workspace.program, workspace.numbers
    state = {
        node.value: row for node, row in zip(program.states, flat.reshape(len(program.states), 1, -1), strict=True)
    }
    linear = Linearisation(program.outputs, program.states, numbers, state, time)
    # Newton's method needs only the fast terms, which are within patches or in migration.
    matrix = linear.matrix(without=None if numbers.patches <= DIRECT_PATCHES else "time_spent")
    matrix.data[~np.isfinite(matrix.data)] = 0.0
    return matrix
