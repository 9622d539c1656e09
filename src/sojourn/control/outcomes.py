"""The outcomes by which policies are judged."""

from collections.abc import Sequence
from dataclasses import replace

from sojourn.analysis.ensembles import outcomes_of
from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.outcomes import REPRODUCTION, reproduction_outcomes
from sojourn.arrays import Array
from sojourn.engine.solve import Solution, Tick
from sojourn.scenario.setup import Setup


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
    found = outcomes_of(ensemble, [name for name in outputs if name not in REPRODUCTION], tolerance, tick)
    if set(outputs) - set(found):
        found |= reproduction_outcomes(in_force(ensemble).course, ensemble.numbers, outputs)
    return found
