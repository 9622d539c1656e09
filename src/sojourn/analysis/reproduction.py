"""The reproduction numbers of a scenario."""

import math
from typing import Any

import numpy as np

from sojourn.analysis.local_r0 import local_r0, with_risk_solved
from sojourn.analysis.next_generation import NextGeneration
from sojourn.scenario.public import PathLike, Scenario, unwrap
from sojourn.scenario.setup import Setup


def r0(scenario: Scenario | PathLike, *, host_to_host: bool = False) -> float:
    """The spectral radius of the next-generation matrix, in which host to vector is one generation.

    With `host_to_host`, the host cases per host case instead, which is what field estimates usually mean.
    """
    setup = with_risk_solved(unwrap(scenario)[0])
    generation = NextGeneration(setup.equations, setup.numbers)
    return float((generation.host_to_host if host_to_host else generation.r0)[0])


def reproduction_summary(setup: Setup, generation: NextGeneration) -> dict[str, Any]:
    """Both numbers and each patch's own, for a setup whose risk has been solved."""
    own = local_r0(setup)[0].tolist()
    return {
        "r0": float(generation.r0[0]),
        "r0_host_to_host": float(generation.host_to_host[0]),
        "patches": {patch: {"local_r0": value} for patch, value in zip(setup.patches.ids, own, strict=True)},
        "notes": caveats(setup, generation),
    }


def caveats(setup: Setup, generation: NextGeneration) -> list[str]:
    """What the reproduction numbers hide in this scenario."""
    notes = []
    if setup.equations.changes_with_time:
        notes.append("Rates change with time. R0 holds them at their values at the start.")
    if setup.interventions.actions:
        notes.append("R0 leaves the interventions out. The effective number in a run has them.")
    census = setup.numbers.stack(setup.equations.census)
    if not np.allclose(generation.state, census, rtol=1e-6, atol=0):
        notes.append("Without infection the populations move away from the census. R0 is taken where they settle.")
    healthy = tuple(name for name in setup.model.compartments if name not in setup.model.infected)
    rows = list(setup.equations.indices(healthy))
    if (setup.numbers.stack(setup.equations.initial)[rows] > census[rows]).any():
        notes.append("R0 is taken from the census, and leaves out those who start immune.")
    if math.isinf(generation.host_to_host[0]):
        notes.append("The vectors keep the infection going without hosts, so the host-to-host number is infinite.")
    return notes
