"""The outcomes by which policies are judged."""

import math
from collections.abc import Sequence
from dataclasses import replace

from sojourn.analysis.ensembles import outcomes_of
from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.next_generation import reproduction_numbers
from sojourn.arrays import Array
from sojourn.engine.solve import Solution, Tick
from sojourn.scenario.setup import Setup

_REPRODUCTION = ("r0", "r0_host_to_host")


def burden_of(setup: Setup) -> str:
    """An endemic infection has an attack rate only over a given duration."""
    return "prevalence" if setup.model.can_be_endemic and math.isinf(setup.duration[0]) else "attack_rate"


def still_infected(setup: Setup, solution: Solution) -> float:
    """Hosts who are infected as the run ends, where that means that the outbreak is not over."""
    return (
        0.0
        if setup.model.can_be_endemic
        else sum(float(solution.final[name].sum()) for name in setup.model.infected_hosts)
    )


def in_force(setup: Setup) -> Setup:
    """With every intervention on from the start, and for good."""
    actions = [replace(action, always=True) for action in setup.interventions.actions]
    return replace(setup, interventions=replace(setup.interventions, actions=actions))


def policy_outcomes(ensemble: Setup, outputs: Sequence[str], tolerance: float, tick: Tick) -> dict[str, Array]:
    """As in a sweep, except that R0 has the interventions in force."""
    ensemble = with_risk_solved(ensemble)
    found = outcomes_of(ensemble, [name for name in outputs if name not in _REPRODUCTION], tolerance, tick)
    for name in (name for name in outputs if name in _REPRODUCTION):
        found[name] = reproduction_numbers(in_force(ensemble).course, ensemble.numbers, host_to_host=name != "r0")
    return found
