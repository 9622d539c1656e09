"""Replicates, which differ by chance or in their draw from a posterior, summed up as a Dataset."""

import math
import secrets
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.outcomes import OUTCOMES, first_cases
from sojourn.analysis.provenance import attributes, run_coordinates
from sojourn.analysis.replicates import Chance, Task
from sojourn.analysis.running import TOLERANCE, check_it_can_end, check_size, options_for
from sojourn.analysis.workers import Workers
from sojourn.arrays import Array, share
from sojourn.engine.stochastic import reinfects_itself
from sojourn.errors import ComputationError, InputError, warn
from sojourn.model.definition import DAYS_PER_UNIT
from sojourn.model.expression import ONE, total
from sojourn.scenario.public import Origin
from sojourn.scenario.setup import Setup
from sojourn.scenario.times import output_step, output_times

QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)
_CHUNK_VALUES = 4_000_000


def _leap(setup: Setup, chance: Chance) -> float:
    """A quarter of a day, or less if any individual's rate of change is high at the start."""
    if chance.step and chance.method == "tau":
        return chance.step
    equations = setup.equations
    flows = list(zip(setup.model.flows, equations.rates, strict=True))
    leaving = [total(rate for flow, rate in flows if flow.source == name) for name in setup.model.compartments]
    rates = setup.numbers.stack([*leaving, equations.migration.outward(ONE)], setup.numbers.evaluate(equations.initial))
    fastest = float(rates[:-1].max() + rates[-1].max())
    longest = output_step(0, setup.model.time_unit, None) / 4
    return longest / max(1, math.ceil(10 * fastest * longest))


def _checked(setup: Setup, chance: Chance) -> Chance:
    whole = all(isinstance(value, int | np.integer) for value in (chance.replicates, chance.seed or 0))
    if not whole or chance.replicates < 1 or (chance.seed or 0) < 0:
        raise InputError(
            "'replicates' must be a whole number of 1 or more, and 'seed' one of 0 or more", "Correct them."
        )
    if chance.step is not None and not 1e-6 <= chance.step * DAYS_PER_UNIT[setup.model.time_unit] < math.inf:
        raise InputError("'step' must be a time of at least a millionth of a day", "Try 0.1.")
    check_it_can_end(setup)
    if math.isinf(setup.duration[0]) and reinfects_itself(setup):
        raise InputError("the infection can always come back, so it is never over", "Give a 'duration'.", setup.place)
    seeds = setup.numbers.stack([setup.equations.initial[i] for i in setup.equations.indices(setup.model.infected)])
    if (seeds != np.round(seeds)).any() and setup.members == 1 and chance.method != "ode":
        warn(
            f"stochastic runs count whole people, so {seeds.sum():.4g} "
            f"first cases become {np.floor(seeds + 0.5).sum():g}"
        )
    return replace(chance, seed=secrets.randbits(48) if chance.seed is None else int(chance.seed))


def _gather(task: Task, workers: Workers) -> dict[str, Array]:
    count, setup = task.chance.replicates, task.setup
    each = max(1, len(task.times)) * len(setup.patches.ids) * (len(setup.model.compartments) + 1)
    check_size(each * (count if task.chance.paths else 1) + count * 4 * (len(task.times) + len(setup.patches.ids)),
               "the replicates", "Ask for fewer, or for summaries alone with paths=False.")  # fmt: skip
    found: dict[str, Array] = {}
    chunks = workers.chunks(count, most=max(1, _CHUNK_VALUES // each))
    for chunk, part in workers.run("Simulating", task, chunks):
        for key, values in part.items():
            if key.startswith("sum "):  # of a stochastic run's whole numbers, the order of adding does not matter
                found[key] = found.get(key, 0.0) + values
            elif len(chunks) == 1:
                found[key] = values
            else:
                found.setdefault(key, np.empty((count, *values.shape[1:])))[chunk.start : chunk.stop] = values
    return found


def _whole_runs(task: Task, workers: Workers) -> tuple[Array, dict[str, Array]]:
    """Without a duration, a trial finds a likely end. The same replicates then run longer until all are over."""
    setup, open_ended = task.setup, math.isinf(task.setup.duration[0])
    duration = max(float(_gather(task, workers)["end"].max()), 1e-9) if open_ended else float(setup.duration[0])
    step = output_step(duration, setup.model.time_unit, setup.output_every)
    while not open_ended or duration < options_for(setup, TOLERANCE).horizon:
        duration = step * (math.floor(duration / step) + 1) if open_ended else duration
        check_size(duration / step, "the time series", "Raise 'output_every', or shorten 'duration'.")
        times = output_times(duration, step)
        found = _gather(replace(task, setup=replace(setup, duration=np.array([duration])), times=times), workers)
        if not (open_ended and found["infected"].any()):
            return times, found
        duration *= 1.5
    raise ComputationError("some replicates are still not over after 1,000 years", "Give a 'duration'.", setup.place)


def simulate_chance(setup: Setup, origin: Origin, chance: Chance, workers: Workers, ensemble: Setup) -> xr.Dataset:
    """The `ensemble` is the `setup` itself, or has a member for each replicate."""
    chance = _checked(ensemble, chance)
    task = Task(ensemble.portable(), chance, _leap(ensemble, chance), np.zeros(0))
    times, found = _whole_runs(task, workers)
    facts: dict[str, Any] = {"method": chance.method, "seed": chance.seed, "replicates": chance.replicates}
    facts |= {} if chance.method == "ode" else {"step": task.leap}
    coordinates = run_coordinates(setup, times) | {
        "replicate": np.arange(chance.replicates),
        "quantile": list(QUANTILES),
    }
    return xr.Dataset(
        _variables(ensemble, times, found, chance), coordinates, attributes(setup, origin, chance.tolerance) | facts
    )


def _quantiles(values: Array) -> Array:
    """NumPy's linear quantiles along the first axis, by one sort, which is several times as quick."""
    ordered, ranks = np.sort(np.ascontiguousarray(values.T)).T, np.multiply(QUANTILES, len(values) - 1)
    below, above = ordered[np.floor(ranks).astype(int)], ordered[np.ceil(ranks).astype(int)]
    return below + (ranks % 1)[:, None] * (above - below)


def _variables(setup: Setup, times: Array, found: dict[str, Array], chance: Chance) -> dict[str, Any]:
    equations, population = setup.equations, setup.population
    seeds = setup.numbers.stack([equations.initial[index] for index in equations.indices(setup.model.infected_hosts)])
    seeds = first_cases(setup) if chance.method == "ode" else np.floor(seeds + 0.5).sum(axis=0)
    infections, arrival = seeds + found["infections"], np.where(seeds >= 1, 0.0, found["arrival"])
    reached, peak = np.isfinite(arrival), found["all prevalent"].max(axis=1)
    outcomes = {
        "attack_rate": infections.sum(axis=1) / population.sum(axis=1),
        "patch_attack_rate": share(infections, population),
        "peak_time": np.where(peak > 0, times[found["all prevalent"].argmax(axis=1)], np.nan),
        "peak_size": peak,
        "patch_peak_time": np.where(found["patch_peak_size"] > 0, found["patch_peak_time"], np.nan),
        "patch_peak_size": found["patch_peak_size"],
        "arrival_time": np.where(reached, arrival, np.nan),
    }
    variables: dict[str, Any] = {}
    for name in (*setup.model.compartments, "incidence"):
        if chance.paths:
            variables[name] = (("replicate", "time", "patch"), found[name])
        else:
            variables[name] = (
                ("time", "patch"),
                found[f"sum {name}"] / chance.replicates,
                {"long_name": "mean of the replicates"},
            )
    variables |= {
        name: (("replicate", "patch")[: v.ndim], v, {"long_name": OUTCOMES[name][0]}) for name, v in outcomes.items()
    }
    variables["chance_reached"] = ("patch", reached.mean(axis=0), {"long_name": "chance that a resident is infected"})
    for name, key in (("incidence_band", "all incidence"), ("prevalence_band", "all prevalent")):
        variables[name] = (
            ("quantile", "time"),
            _quantiles(found[key]),
            {"long_name": "head count in all patches"},
        )
    when = [
        np.quantile(column[np.isfinite(column)], QUANTILES) if any_ else np.full(len(QUANTILES), np.nan)
        for column, any_ in zip(arrival.T, reached.sum(axis=0), strict=True)
    ]
    variables["arrival_band"] = (
        ("quantile", "patch"),
        np.array(when).T,
        {"long_name": "in the replicates that reach it"},
    )
    return variables
