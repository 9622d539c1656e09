"""Integrating a scenario or an ensemble, with the right solver for each member."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.engine.implicit import solve_implicitly
from sojourn.engine.layout import FINISHED, NEVER_OVER, STUCK
from sojourn.engine.program import Program, program_for
from sojourn.engine.workspace import Options, Workspace
from sojourn.errors import ComputationError
from sojourn.scenario.conditions import running_conditions
from sojourn.scenario.setup import Setup
from sojourn.scenario.validation import raise_breach

# Eight members of a larger network outgrow the processor's cache, and one at a time is quicker.
MOST_PATCHES_IN_LANES = 600

Tick = Callable[[float], None]  # told the fraction done every few hundredths of a second; may raise to cancel


@dataclass(frozen=True)
class Solution:
    time: Array  # at which each member ended
    final: dict[str, Array]  # members x patches, for each compartment and running total
    trajectory: dict[str, Array]  # times x patches, if times were given


def solve(setup: Setup, options: Options, times: Array | None = None, tick: Tick = lambda _: None) -> Solution:
    """Run every member to its end. With `times` there must be one member, whose trajectory is kept."""
    if setup.members > 1 and len(setup.patches.ids) > MOST_PATCHES_IN_LANES:
        return _in_turn(setup, options, tick)
    program = program_for(setup.course, setup.numbers, options.variant)
    workspace = Workspace(program, setup.numbers, options, times)
    with workspace.helped():
        while workspace.advance():
            tick(workspace.fraction_done)
    trajectory = workspace.trajectory
    for member in np.flatnonzero(workspace.status != FINISHED).tolist():
        alone = setup.member(member)
        _explain(alone, program, workspace.status[member], workspace.time[member], workspace.states[:, member])
        retry = Workspace(program, alone.numbers, options, times)
        solve_implicitly(retry, times, tick if setup.members == 1 else lambda _: tick(1.0))
        _explain(alone, program, retry.status[0], retry.time[0], retry.states[:, 0])
        if retry.status[0] != FINISHED:
            raise _gave_up(alone, program, retry.time[0], retry.states[:, 0])
        workspace.time[member], workspace.states[:, member] = retry.time[0], retry.states[:, 0]
        trajectory = retry.trajectory
    return Solution(
        workspace.time,
        dict(zip(program.names, np.maximum(workspace.states, 0.0), strict=True)),
        {} if trajectory is None else dict(zip(program.names, trajectory, strict=True)),
    )


def _in_turn(setup: Setup, options: Options, tick: Tick) -> Solution:
    parts: list[Solution] = []
    for member in range(setup.members):
        parts.append(solve(setup.member(member), options, tick=lambda done: tick((len(parts) + done) / setup.members)))
    final = {name: np.concatenate([part.final[name] for part in parts]) for name in parts[0].final}
    return Solution(np.concatenate([part.time for part in parts]), final, {})


def _explain(setup: Setup, program: Program, status: float, time: float, states: Array) -> None:
    """Raise an error if the member stopped for a reason that another solver would meet as well."""
    if status == NEVER_OVER:
        raise ComputationError(
            f"the outbreak is still not over after {time:,.0f} {setup.model.time_unit}s{setup.which(0)}",
            "The infection persists or keeps being imported. Give the scenario a 'duration'.",
            setup.place,
        )
    if status == STUCK:
        explain_breach(setup, program, time, states)


def explain_breach(setup: Setup, program: Program, time: float, states: Array) -> None:
    """A solver has crept up to a point that it cannot pass, so look there and just beyond."""
    equations, compartments = setup.course, len(setup.model.compartments)
    here = np.zeros((compartments + len(states) + 1, 1, states.shape[1]))
    here[[node.value for node in program.states], 0] = np.maximum(states, 0.0)
    changes = [equations.change(name, equations.fluxes, equations.fluxes) for name in setup.model.compartments]
    slopes = np.nan_to_num(setup.numbers.stack(changes, here, time))
    for reach in max(time, 1.0) * np.array([0, 1e-13, 1e-11, 1e-9, 1e-7]):
        beyond = np.r_[np.maximum(here[:compartments] + reach * slopes, 0.0), here[compartments:]]
        raise_breach(setup, running_conditions(equations), beyond, time + reach, ComputationError, equations=equations)


def _gave_up(setup: Setup, program: Program, time: float, states: Array) -> ComputationError:
    compartments = states * np.isin(program.names, setup.model.compartments)[:, None]
    index, patch = np.unravel_index(np.argmax(compartments), compartments.shape)
    name = program.names[index]
    return ComputationError(
        f"the solver cannot get past t = {time:.6g}, where the largest count is {name} = "
        f"{states[index, patch]:.6g} {setup.where(0, int(patch))}",
        "Look for a rate that grows without bound, or a test on the state that flips back and forth.",
        setup.place,
    )
