"""Alternatives against the baseline, as a Dataset."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.outcomes import OUTCOMES, REPRODUCTION, timings
from sojourn.analysis.posterior import Draws, with_draws
from sojourn.analysis.provenance import attributes, patch_coordinates, run_coordinates
from sojourn.analysis.running import run_with_trajectory
from sojourn.analysis.workers import Workers
from sojourn.arrays import Array
from sojourn.control.outcomes import policy_outcomes, still_infected
from sojourn.engine.program import INFECTIONS
from sojourn.engine.solve import Tick
from sojourn.errors import ComputationError, InputError
from sojourn.files.document import Node
from sojourn.scenario.alternatives import Alternative, alternatives_of
from sojourn.scenario.public import Origin
from sojourn.scenario.questions import BASELINE
from sojourn.scenario.setup import Setup


def comparison(
    setup: Setup, origin: Origin, entries: Mapping[str, Node], draws: Draws | None, workers: Workers, tolerance: float
) -> xr.Dataset:
    """Every alternative has the same draws, so that the differences between them are not noise."""
    if not entries:
        remedy = "Add a block such as this: alternatives: {cordon: {travel: 0}}"
        raise InputError("the scenario has no alternatives", remedy, setup.place)
    alternatives = {BASELINE: Alternative(setup, []), **alternatives_of(setup, origin, entries)}
    burden, typical, ensembles = setup.burden, [], []
    for each in alternatives.values():
        one, many = with_draws(each.setup, draws)
        typical.append(with_risk_solved(each.applied(one)))
        ensembles.append(each.applied(many) if draws else typical[-1])

    def task(chunk: range, tick: Tick) -> dict[str, Any]:
        ensemble, found = ensembles[chunk.start], dict[str, Any]()
        try:
            found |= policy_outcomes(ensemble, REPRODUCTION, tolerance, tick)
        except ComputationError:  # the infections are still worth having
            found |= dict.fromkeys(REPRODUCTION, np.full(ensemble.members, np.nan))
        found |= policy_outcomes(ensemble, [burden, f"patch_{burden}"], tolerance, tick)
        found["people"] = found[f"patch_{burden}"] * ensemble.population
        if burden == "attack_rate":
            times, solution = run_with_trajectory(typical[chunk.start], tolerance, tick)
            found["course"] = times, solution.trajectory[INFECTIONS].sum(axis=1)
            found["peak"] = timings(typical[chunk.start], times, solution)
            found["left"] = still_infected(typical[chunk.start], solution)
        return found

    done = dict(workers.run("Comparing", task, [range(k, k + 1) for k in range(len(ensembles))]))
    parts = [done[chunk] for chunk in sorted(done, key=lambda chunk: chunk.start)]
    found = {name: np.array([part[name] for part in parts]) for name in (*REPRODUCTION, burden, f"patch_{burden}")}
    averted = np.array([parts[0]["people"] - part["people"] for part in parts])
    found |= {"averted": averted.sum(axis=2), "patch_averted": averted}
    what = "infections" if burden == "attack_rate" else "people infected at equilibrium"
    variables: dict[str, Any] = {
        name: (
            ("alternative", "replicate", "patch")[: values.ndim],
            values,
            {"long_name": OUTCOMES[name][0] if name in OUTCOMES else f"{what}, fewer than in the baseline"},
        )
        for name, values in found.items()
    }
    coordinates = {"alternative": np.array(list(alternatives), object), **patch_coordinates(setup)}
    coordinates["population"] = ("patch", typical[0].population[0].copy())
    if burden == "attack_rate":
        times = max((part["course"][0] for part in parts), key=lambda times: times[-1])
        totals: Array = np.array([np.interp(times, *part["course"]) for part in parts])
        variables["incidence"] = (("alternative", "time"), np.diff(totals, prepend=0.0).clip(0))
        variables["still_infected"] = ("alternative", [part["left"] for part in parts])
        for name in ("peak_size", "peak_time"):
            variables[name] = (
                "alternative",
                [part["peak"][name][0] for part in parts],
                {"long_name": OUTCOMES[name][0]},
            )
        coordinates |= run_coordinates(typical[0], times)
    facts: dict[str, Any] = {
        "counted": what,
        "alternatives": json.dumps({name: entry.plain() for name, entry in entries.items()}),
    }
    facts["r0_has_interventions"] = int(any(each.interventions.actions for each in typical))
    result = xr.Dataset(variables, coordinates, attributes(typical[0], origin, tolerance) | facts)
    return result.assign_attrs(draws.attributes) if draws else result.squeeze("replicate")
