"""Integrating a scenario or an ensemble, with the right solver for each member."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.engine.implicit import solve_implicitly
from sojourn.engine.layout import FINISHED, NEVER_OVER, STUCK
from sojourn.engine.program import program_for
from sojourn.engine.workspace import Options, Workspace
from sojourn.errors import ComputationError
from sojourn.scenario.setup import Setup
from sojourn.scenario.validation import raise_breach

Tick = Callable[[float], None]  # told the fraction done every few hundredths of a second; may raise to cancel


@dataclass(frozen=True)
class Solution:
    time: Array  # at which each member ended
    final: dict[str, Array]  # members x patches, for each compartment and running total
    trajectory: dict[str, Array]  # times x patches, if times were given


def solve(setup: Setup, options: Options, times: Array | None = None, tick: Tick = lambda _: None) -> Solution:
    """Run every member to its end. With `times` there must be one member, whose trajectory is kept."""
    program = program_for(setup.equations, setup.numbers, options.by_place)
    workspace = Workspace(program, setup.numbers, options, times)
    while workspace.advance():
        tick(workspace.fraction_done)
    trajectory = workspace.trajectory
    for member in np.flatnonzero(workspace.status != FINISHED).tolist():
        alone = setup.member(member)
        _explain(alone, workspace.status[member], workspace.time[member], workspace.states[:, member])
        retry = Workspace(program, alone.numbers, options, times)
        solve_implicitly(retry, times, tick if setup.members == 1 else lambda _: tick(1.0))
        _explain(alone, retry.status[0], retry.time[0], retry.states[:, 0])
        if retry.status[0] != FINISHED:
            raise _gave_up(alone, retry.time[0], retry.states[:, 0])
        workspace.time[member], workspace.states[:, member] = retry.time[0], retry.states[:, 0]
        trajectory = retry.trajectory
    return Solution(
        workspace.time,
        dict(zip(program.names, np.maximum(workspace.states, 0.0), strict=True)),
        {} if trajectory is None else dict(zip(program.names, trajectory, strict=True)),
    )


def _explain(setup: Setup, status: float, time: float, states: Array) -> None:
    """Raise an error if the member stopped for a reason that another solver would meet as well."""
    if status == NEVER_OVER:
        raise ComputationError(
            f"the outbreak is still not over after {time:,.0f} {setup.model.time_unit}s{setup.which(0)}",
            "The infection persists or keeps being imported. Give the scenario a 'duration'.",
            setup.place,
        )
    if status != STUCK:
        return
    # The solver has crept up to a point that it cannot pass, so look just beyond it.
    program = program_for(setup.equations, setup.numbers)
    order = [program.names.index(name) for name in setup.model.compartments]
    here = np.maximum(states[order], 0.0)[:, None, :]
    fluxes = setup.equations.fluxes
    slopes = setup.numbers.stack(
        [setup.equations.change(n, fluxes, fluxes) for n in setup.model.compartments], here, time
    )
    for reach in max(time, 1.0) * np.array([0, 1e-13, 1e-11, 1e-9, 1e-7]):
        beyond = np.maximum(here + reach * np.nan_to_num(slopes), 0.0)
        raise_breach(setup, setup.equations.conditions, beyond, time + reach, ComputationError)


def _gave_up(setup: Setup, time: float, states: Array) -> ComputationError:
    compartments = states[: len(setup.model.compartments)]
    index, patch = np.unravel_index(np.argmax(compartments), compartments.shape)
    name = program_for(setup.equations, setup.numbers).names[index]
    return ComputationError(
        f"the solver cannot get past t = {time:.6g}, where the largest count is {name} = "
        f"{states[index, patch]:.6g} {setup.where(0, int(patch))}",
        "Look for a rate that grows without bound, or a test on the state that flips back and forth.",
        setup.place,
    )
