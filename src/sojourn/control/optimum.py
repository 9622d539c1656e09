"""The best policy beside the usual rules, and what other budgets would buy, as a Dataset."""

import math
from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.provenance import attributes, patch_coordinates
from sojourn.analysis.running import run_to_end
from sojourn.analysis.workers import Workers
from sojourn.arrays import Array
from sojourn.control.efforts import Efforts
from sojourn.control.objective import Objective
from sojourn.control.outcomes import policy_outcomes, still_infected
from sojourn.control.search import exchanged, local_bests, spread_points
from sojourn.errors import InputError, SojournError
from sojourn.progress import progress
from sojourn.scenario.choices import OBJECTIVES, Choices
from sojourn.scenario.public import Origin
from sojourn.scenario.questions import BASELINE
from sojourn.scenario.setup import Setup

BEST = "best"
_MOST_CHOICES = 1000
_SCREENED_CELLS = 10_000  # points times patches


def optimum(setup: Setup, origin: Origin, choices: Choices, workers: Workers, tolerance: float) -> xr.Dataset:
    if len(choices.axes) > _MOST_CHOICES:
        cause = f"there are {len(choices.axes):,} choices, and the limit is {_MOST_CHOICES:,}"
        raise InputError(
            cause, "List fewer patches, or give groups of them an intervention each.", choices.axes[0].place
        )
    setup = with_risk_solved(setup)
    efforts = Efforts(setup, choices)
    objective, size = Objective(setup, efforts, workers, tolerance), len(efforts.owners)
    outcome = choices.outcome
    baseline = float(policy_outcomes(setup, [outcome], tolerance, lambda _: None)[outcome].max())
    _check_ends(objective, efforts)

    count = int(
        np.clip(_SCREENED_CELLS // len(setup.patches.ids), 16, 256 if outcome in ("peak_size", "prevalence") else 1024)
    )
    probes = spread_points(efforts, math.inf if choices.budget == 0 else choices.budget, 4)[
        :: 1 + 2 ** min(size, 6) // 8
    ]
    objective.prepare(probes[np.isfinite(objective.parts(probes)[:, 0])] if size > 6 else probes)
    level, slopes = objective.with_slopes(np.zeros(size))
    budgets, curve, best = _budgets(efforts), [], np.zeros(size)
    with progress("Optimising") as advance:
        for done, budget in enumerate(budgets):
            asked = budget == choices.budget
            rules = efforts.rules(budget, slopes[level.argmax()]) if math.isfinite(budget) else {}
            known = [best, efforts.affordable(2 * best, budget), *rules.values()]
            points = np.vstack([known, spread_points(efforts, budget, count if asked else count // 4)])
            found = local_bests(objective, efforts, budget, points, 6 if asked else 2, rough=not asked)
            if (
                asked
                and found[-1][0] > found[0][0] * (1 + 1e-4)
                and (better := exchanged(objective, efforts, budget, found[0], count)) is not found[0]
            ):
                found.insert(0, better)
            best = found[0][1]
            strategies = {BEST: best, **rules}
            curve.append([baseline, *objective.parts(np.array(list(strategies.values()))).max(axis=1)])
            if asked:
                chosen, others, levels = strategies, found[1:], curve[-1]
            advance((done + 1) / len(budgets))

    values = np.array([efforts.own, *map(efforts.values, chosen.values())])
    by_address = ("strategy", "address")
    variables: dict[str, Any] = {
        "value": (by_address, values),
        "outcome": ("strategy", _finite(levels), {"long_name": OBJECTIVES[choices.objective]}),
        "other_value": (
            ("other", "address"),
            np.reshape([efforts.values(e) for _, e in others], (-1, len(efforts.own))),
        ),
        "other_outcome": ("other", [level for level, _ in others], {"long_name": "at other local optima"}),
    }
    patches = [setup.patches.ids[a.address.patches[0]] if a.address.patches else "" for a in choices.axes]
    coordinates = {
        "strategy": np.array([BASELINE, *chosen], object),
        "address": np.array([axis.text for axis in choices.axes], object),
        "address_patch": ("address", np.array(patches, object)),
        "population": ("patch", setup.population[0].copy()),
        **patch_coordinates(setup),
    }
    facts: dict[str, Any] = {"minimize": choices.objective}
    if math.isfinite(choices.budget):
        variables |= {"spent": (by_address, efforts.spent(values)), "curve": (("budget", "strategy"), _finite(curve))}
        coordinates["budget"], facts["budget"] = budgets, choices.budget
    burden = "patch_" + ("prevalence" if outcome == "prevalence" else setup.burden)
    if not (burden == "patch_prevalence" and setup.changes_with_time):
        pair = [
            policy_outcomes(each, [burden], tolerance, lambda _: None)[burden][0]
            for each in (setup, objective.ensemble(chosen[BEST][None]))
        ]
        variables |= {burden: ("patch", pair[1]), f"baseline_{burden}": ("patch", pair[0])}
    if outcome in ("attack_rate", "patch_attack_rate", "peak_size"):
        ending = with_risk_solved(objective.ensemble(chosen[BEST][None]))
        variables["still_infected"] = ((), still_infected(ending, run_to_end(ending, tolerance)))
    return xr.Dataset(variables, coordinates, attributes(setup, origin, tolerance) | facts)


def _finite(values: Any) -> Array:
    return np.where(np.isfinite(values), values, np.nan)


def _check_ends(objective: Objective, efforts: Efforts) -> None:
    """Each effort alone must be allowed in full. Mixtures that are not are left out of the search."""
    with_risk_solved(objective.ensemble(np.zeros((1, len(efforts.owners)))))
    try:
        with_risk_solved(objective.ensemble(np.eye(len(efforts.owners))))
    except SojournError as error:
        raise InputError(f"a range reaches values that the scenario does not allow:\n{error}", "Narrow it.") from None


def _budgets(efforts: Efforts) -> list[float]:
    """From nothing to twice the budget, or to what everything would cost."""
    budget, least = efforts.choices.budget, efforts.unavoidable
    if math.isinf(budget):
        return [budget]
    most = least + efforts.prices.sum()
    spread = np.linspace(least, min(2 * budget - least, most) if budget > least else most, 9)
    return sorted({budget, *spread[~np.isclose(spread, budget, rtol=1e-9, atol=0)].tolist()})
