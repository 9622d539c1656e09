"""The numbers that sum up a run."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from sojourn.analysis.next_generation import reproduction_numbers
from sojourn.arrays import Array, Indices, share
from sojourn.engine.program import INFECTIONS
from sojourn.engine.solve import Solution
from sojourn.scenario.equations import Equations
from sojourn.scenario.numbers import Numbers
from sojourn.scenario.setup import Setup

_CACHED_VALUES = 30_000

# Each outcome's description, and whether it has a value for each patch.
OUTCOMES = {
    "r0": ("basic reproduction number", False),
    "r0_host_to_host": ("host cases per host case", False),
    "attack_rate": ("host infections over census population", False),
    "patch_attack_rate": ("infections of residents over census population", True),
    "prevalence": ("share of hosts infected at equilibrium", False),
    "patch_prevalence": ("share of residents infected at equilibrium", True),
    "peak_time": ("time at which most hosts are infected", False),
    "peak_size": ("most hosts infected at one time", False),
    "patch_peak_time": ("time at which most residents are infected", True),
    "patch_peak_size": ("most residents infected at one time", True),
    "arrival_time": ("time by which one resident has been infected", True),
}
REPRODUCTION = ("r0", "r0_host_to_host")


def reproduction_outcomes(
    equations: Equations, numbers: Numbers, outputs: Sequence[str] = REPRODUCTION
) -> dict[str, Array]:
    """Those of the outputs that are reproduction numbers, for every member."""
    return {
        name: reproduction_numbers(equations, numbers, host_to_host=name != "r0")
        for name in REPRODUCTION
        if name in outputs
    }


def first_cases(setup: Setup) -> Array:
    """The hosts who start infected, members x patches."""
    initial = [setup.equations.initial[index] for index in setup.equations.indices(setup.model.infected_hosts)]
    return setup.numbers.stack(initial).sum(axis=0)


def attack_rates(setup: Setup, solution: Solution) -> dict[str, Array]:
    infections = first_cases(setup) + solution.final[INFECTIONS]
    return {
        "attack_rate": infections.sum(axis=1) / setup.population.sum(axis=1),
        "patch_attack_rate": share(infections, setup.population),
    }


def timings(setup: Setup, times: Array, solution: Solution) -> dict[str, Array]:
    """Peaks and arrivals of a single member, located between the output times."""
    parts = [solution.trajectory[name] for name in setup.model.prevalent]
    everywhere, top, highest = np.empty(len(times)), np.zeros(parts[0].shape[1], int), np.zeros(parts[0].shape[1])
    length = max(1, _CACHED_VALUES // len(top))
    for first in range(0, len(times), length):
        infected = reduce(np.add, (part[first : first + length] for part in parts))
        everywhere[first : first + length], tallest = infected.sum(axis=1), infected.max(axis=0)
        higher = np.flatnonzero(tallest > highest)
        top[higher], highest[higher] = first + infected[:, higher].argmax(axis=0), tallest[higher]
    time, size = _peaks(times, [everywhere[:, None]], np.array([everywhere.argmax()]))
    patch_time, patch_size = _peaks(times, parts, top)
    return {
        "peak_time": time,
        "peak_size": size,
        "patch_peak_time": patch_time[None, :],
        "patch_peak_size": patch_size[None, :],
        "arrival_time": _crossings(times, solution.trajectory[INFECTIONS], 1 - first_cases(setup)[0])[None, :],
    }


def _peaks(times: Array, parts: list[Array], top: Indices) -> tuple[Array, Array]:
    """The top of the polynomial through the highest point of each column of a sum, and up to four neighbours."""
    columns, points = np.arange(len(top)), min(5, len(times))
    size = reduce(np.add, (part[top, columns] for part in parts))
    near = np.clip(top - points // 2, 0, len(times) - points)[:, None] + np.arange(points)
    step = times[1] - times[0]
    powers = ((times[near] - times[top, None]) / step)[..., None] ** np.arange(points)
    curve = np.linalg.solve(powers, (sum(part[near, columns[:, None]] for part in parts) - size[:, None])[..., None])[
        ..., 0
    ].T
    slope, bend = polyder(curve), polyder(curve, 2)
    shift = np.zeros(len(columns))
    for _ in range(4):
        shift = np.clip(shift - share(polyval(shift, slope, False), polyval(shift, bend, False)), -1, 1)
    gain = polyval(shift, curve, False)
    refined = (top > 0) & (top < len(times) - 1) & (gain > 0)
    time = np.minimum(times[top] + step * shift * refined, times[-1])
    return np.where(size > 0, time, np.nan), size + gain * refined


def _crossings(times: Array, series: Array, levels: Array) -> Array:
    """When each rising column first reaches its level, by bisection; or NaN."""
    columns = np.arange(series.shape[1])
    earliest, after = np.zeros_like(columns), np.full_like(columns, len(times) - 1)
    for _ in range(len(times).bit_length()):
        middle = (earliest + after) // 2
        reached = series[middle, columns] >= levels
        earliest, after = np.where(reached, earliest, np.minimum(middle + 1, after)), np.where(reached, middle, after)
    before = np.maximum(after - 1, 0)
    low, high = series[before, columns], series[after, columns]
    crossing = times[before] + share(levels - low, high - low) * (times[after] - times[before])
    return np.where(high >= levels, crossing, np.nan)
