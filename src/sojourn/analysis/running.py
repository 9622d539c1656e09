"""What every deterministic run has in common: its options, and when it ends."""

import math
from dataclasses import replace

import numpy as np

from sojourn.analysis.next_generation import reproduction_numbers
from sojourn.arrays import Array
from sojourn.engine.program import Variant
from sojourn.engine.solve import Solution, Tick, solve
from sojourn.engine.stochastic import reinfects_itself
from sojourn.engine.workspace import Options
from sojourn.errors import InputError
from sojourn.model.definition import DAYS_PER_UNIT
from sojourn.scenario.setup import Setup
from sojourn.scenario.times import output_step, output_times

TOLERANCE = 5e-6
MAX_RESULT_BYTES = 8 * 2**30
_HORIZON_DAYS = 1000 * 365.25


def options_for(setup: Setup, tolerance: float) -> Options:
    if not 1e-13 <= tolerance <= 1e-2:
        raise InputError(f"the tolerance {tolerance:g} is out of range", "Choose one between 1e-13 and 0.01.")
    unit = setup.model.time_unit
    return Options(
        tolerance,
        min(output_step(0, unit, None), setup.output_every or 1),
        _HORIZON_DAYS / DAYS_PER_UNIT[unit],
    )


def check_size(values: float, what: str, remedy: str) -> None:
    if 8 * values > MAX_RESULT_BYTES:
        cause = f"{what} would take {8 * values / 2**30:,.1f} GB, and the limit is {MAX_RESULT_BYTES // 2**30} GB"
        raise InputError(cause, remedy)


def check_it_can_end(setup: Setup) -> None:
    """An endemic infection can dip below one case between waves, which must not pass for its end."""
    if np.isinf(setup.duration).any() and setup.model.can_be_endemic:
        r0 = reproduction_numbers(setup.equations, setup.numbers)
        for member in np.flatnonzero(r0 > 1)[:1].tolist():
            raise InputError(
                f"the outbreak would never be over: '{setup.model.name}' replaces its susceptible hosts, "
                f"and R0 is {r0[member]:.4g}{setup.which(member)}",
                "Give the scenario a 'duration', or find where it settles with 'sojourn equilibria'.",
                setup.place,
            )


def run_to_end(setup: Setup, tolerance: float, tick: Tick = lambda _: None) -> Solution:
    """The final totals of every member."""
    check_it_can_end(setup)
    final = not (setup.model.can_be_endemic or setup.changes_with_time or reinfects_itself(setup))
    options = replace(options_for(setup, tolerance), variant=Variant(totals_only=True), stops_early=final)
    return solve(setup, options, tick=tick)


def run_with_trajectory(
    setup: Setup, tolerance: float, tick: Tick = lambda _: None, by_place: bool = False, threads: int = 1
) -> tuple[Array, Solution]:
    """The output times and the whole course of a single member."""
    duration = float(setup.duration[0])
    open_ended = math.isinf(duration)
    if open_ended:
        duration = float(run_to_end(setup, tolerance, tick).time[0])
    step = output_step(duration, setup.model.time_unit, setup.output_every)
    if open_ended:
        duration = step * math.ceil(duration / step)
        setup = replace(setup, duration=np.array([duration]))
    size = duration / step * len(setup.patches.ids) * (len(setup.model.compartments) + 2)
    check_size(size, "the time series", "Raise 'output_every', shorten 'duration', or use a sweep for totals alone.")
    times = output_times(duration, step)
    return times, solve(
        setup, replace(options_for(setup, tolerance), variant=Variant(by_place=by_place), threads=threads), times, tick
    )
