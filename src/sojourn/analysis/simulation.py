"""A single run, as a Dataset."""

from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.outcomes import OUTCOMES, attack_rates, first_cases, timings
from sojourn.analysis.provenance import attributes, patch_coordinates
from sojourn.analysis.running import TOLERANCE, run_with_trajectory
from sojourn.engine.program import INFECTIONS, PLACES
from sojourn.progress import progress
from sojourn.scenario.public import Origin, PathLike, Scenario, unwrap
from sojourn.scenario.setup import Setup
from sojourn.scenario.times import dates


def simulate(scenario: Scenario | PathLike, *, tolerance: float = TOLERANCE) -> xr.Dataset:
    """Run a scenario.

    The result has each compartment and `incidence` by time and patch, `attack_rate`, `patch_attack_rate`,
    and the peaks and arrival times. `tolerance` is the solver's relative error per step.
    """
    setup, origin = unwrap(scenario)
    return simulate_setup(with_risk_solved(setup), origin, tolerance)


def simulate_setup(setup: Setup, origin: Origin, tolerance: float, by_place: bool = False) -> xr.Dataset:
    with progress("Simulating") as advance:
        times, solution = run_with_trajectory(setup, tolerance, advance, by_place)
    cumulative = solution.trajectory[INFECTIONS]
    incidence = np.zeros(cumulative.shape)
    np.subtract(cumulative[1:], cumulative[:-1], out=incidence[1:])
    np.maximum(incidence, 0.0, out=incidence)

    series = ("time", "patch")
    variables: dict[str, Any] = {name: (series, solution.trajectory[name]) for name in setup.model.compartments}
    variables["incidence"] = (series, incidence, {"long_name": "new host infections since the previous time"})
    for name, values in (attack_rates(setup, solution) | timings(setup, times, solution)).items():
        about, by_patch = OUTCOMES[name]
        variables[name] = (("patch",) if by_patch else (), values[0], {"long_name": about})
    if by_place:
        label = {"long_name": "host infections caught here, by residents and visitors; first cases count at home"}
        variables["infections_by_place"] = ("patch", (first_cases(setup) + solution.final[PLACES])[0], label)
    coordinates = {
        "time": ("time", times, {"long_name": f"{setup.model.time_unit}s since the start"}),
        **patch_coordinates(setup),
        "population": ("patch", setup.population[0].copy()),
    }
    if setup.start:
        coordinates["date"] = ("time", dates(setup.start, times, setup.model.time_unit))
    return xr.Dataset(variables, coordinates, attributes(setup, origin, tolerance))
