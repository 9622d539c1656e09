"""A single run, as a Dataset."""

from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.chance import simulate_chance
from sojourn.analysis.cluster import workers_for
from sojourn.analysis.effective import effective_r as along_the_run
from sojourn.analysis.outcomes import OUTCOMES, attack_rates, first_cases, timings
from sojourn.analysis.posterior import Draws, Posterior, posterior_draws, with_draws
from sojourn.analysis.provenance import attributes, run_coordinates
from sojourn.analysis.replicates import Chance
from sojourn.analysis.running import TOLERANCE, run_with_trajectory
from sojourn.analysis.workers import Workers
from sojourn.engine.program import INFECTIONS, PLACES
from sojourn.engine.solve import Solution
from sojourn.errors import ComputationError, InputError, suggest, warn
from sojourn.progress import progress
from sojourn.scenario.public import Origin, PathLike, Scenario, unwrap
from sojourn.scenario.setup import Setup

METHODS = ("ode", "exact", "tau")


def simulate(
    scenario: Scenario | PathLike,
    *,
    method: str = "ode",
    replicates: int | None = None,
    seed: int | None = None,
    step: float | None = None,
    paths: bool = True,
    effective_r: bool = False,
    workers: int | None = None,
    client: Any = None,
    tolerance: float = TOLERANCE,
    posterior: Posterior | None = None,
) -> xr.Dataset:
    """Run a scenario.

    The result has each compartment and `incidence` by time and patch, `attack_rate`, `patch_attack_rate`,
    and the peaks and arrival times. `tolerance` is the solver's relative error per step, and `effective_r` adds
    the effective reproduction number over time.

    The methods "exact" and "tau" are stochastic, and add the dimension `replicate`, with bands and the chance that
    each patch is reached. `step` is the length of a leap. Without `paths`, compartments hold only their means.

    With a `posterior`, a fit's result or its file, each replicate has its own draw from it: 200, by default.

    `workers` is the number of threads, by default one for each core. A Dask `client` runs replicates on its cluster.
    """
    setup, origin = unwrap(scenario)
    draws = None if posterior is None else posterior_draws(posterior, setup, origin, replicates)
    chance = chance_of(method, replicates, seed, step, paths, effective_r, draws, tolerance)
    setup, ensemble = with_draws(setup, draws)
    if chance:
        result = simulate_chance(setup, origin, chance, workers_for(workers, client), ensemble)
        return result.assign_attrs(draws.attributes if draws else {})
    return simulate_setup(setup, origin, tolerance, workers, effective_r=effective_r)


def chance_of(
    method: str,
    replicates: int | None,
    seed: int | None,
    step: float | None,
    paths: bool,
    effective_r: bool,
    draws: Draws | None,
    tolerance: float,
) -> Chance | None:
    if method not in METHODS:
        raise InputError(f"unknown method '{method}'", suggest(str(method), METHODS, "methods"))
    if method == "ode" and (draws is None or step is not None):
        if (replicates, seed, step) != (None, None, None):
            raise InputError(
                "'replicates', 'seed' and 'step' are for stochastic runs", "Choose the method exact or tau."
            )
        return None
    if effective_r:
        raise InputError(
            "the effective reproduction number is for a single deterministic run", "Leave one of the two out."
        )
    replicates = draws.values.shape[1] if draws else 1 if replicates is None else replicates
    if method == "ode":  # nothing is random
        return Chance(method, replicates, seed or 0, step, paths, tolerance)
    return Chance(method, replicates, seed, step, paths)


def simulate_setup(
    setup: Setup,
    origin: Origin,
    tolerance: float,
    workers: int | None,
    by_place: bool = False,
    effective_r: bool = False,
) -> xr.Dataset:
    with progress("Simulating") as advance:
        times, solution = run_with_trajectory(setup, tolerance, advance, by_place, Workers(workers).count)
    outcomes = attack_rates(setup, solution) | timings(setup, times, solution)
    incidence = solution.trajectory[INFECTIONS]  # differenced in place, since fresh memory is slow to touch
    length = max(1, 30_000 // incidence.shape[1])
    for end in range(len(times), 1, -length):
        first = max(1, end - length)
        incidence[first:end] = np.maximum(incidence[first:end] - incidence[first - 1 : end - 1], 0.0)

    series = ("time", "patch")
    variables: dict[str, Any] = {name: (series, solution.trajectory[name]) for name in setup.model.compartments}
    variables["incidence"] = (series, incidence, {"long_name": "new host infections since the previous time"})
    for name, values in outcomes.items():
        about, by_patch = OUTCOMES[name]
        variables[name] = (("patch",) if by_patch else (), values[0], {"long_name": about})
    if by_place:
        label = {"long_name": "host infections caught here, by residents and visitors; first cases count at home"}
        variables["infections_by_place"] = ("patch", (first_cases(setup) + solution.final[PLACES])[0], label)
    if effective_r:
        try:
            with progress("Effective R") as advance:
                variables["effective_r"] = ("time", along_the_run(setup, times, solution, advance))
        except ComputationError as error:
            warn(f"there is no effective reproduction number: {error}")
    coordinates = run_coordinates(setup, times)
    if setup.interventions.actions:
        coordinates["intervention"] = np.array([action.name for action in setup.interventions.actions], object)
        label = {"long_name": "share of its patches in which it is in force"}
        variables["in_force"] = (("intervention", "time"), _in_force(setup, times, solution), label)
    return xr.Dataset(variables, coordinates, attributes(setup, origin, tolerance))


def _in_force(setup: Setup, times: Any, solution: Solution) -> Any:
    """A move counts at the first output time at or after it."""
    rows = []
    for action in setup.interventions.actions:
        window, begun = (
            value[:, 0] for value in setup.numbers.evaluate([action.window, action.rounds_begun], time=times[:, None])
        )
        if action.trigger:
            covered = setup.settings[action.key("patches")].values[0] > 0
            window = window * solution.trajectory[f"memory {action.trigger.slot}"][:, covered].mean(axis=1)
        elif not (action.multiply or action.set or action.replaces_mobility):
            table = setup.interventions.tables.get(action.key("moved"))
            window = np.sign(np.diff(table.at(times).sum(axis=1) if table else begun, prepend=0))
        rows.append(window)
    return np.array(rows)
