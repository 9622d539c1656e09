"""Sherly and Bock (2021): why patches must be coupled through the people who are present."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

import sojourn
from sojourn.studies.study import Comparison, Figure, Portrait, Section, Study, Value

_POPULATION = 20_000
_COUPLED = np.array([[0.2, 0.7, 0.1], [0.5, 0.1, 0.4], [0.3, 0.6, 0.1]])  # the paper's equation 1
_MODELS = {"zika-siruv-naive": "Model 1", "zika-siruv": "Model 2"}
_RECOVERY = {"1/7": 1 / 7, "0.02": 0.02}

_ASSUMPTIONS = (
    "Table 1 has no recovery rate. We show two: 1/7 per day, which suits Zika and gives no outbreak, and 0.02, "
    "which gives one.",
    "Each patch starts with 1% of its people infected and no infected mosquitoes, and runs last 1,000 days.",
    "Model 1, from section 2, is zika-siruv-naive, with Table 1's alpha and beta as its beta_vh and beta_hh. "
    "Model 2, from section 3, is zika-siruv.",
    "The paper does not write out its single-patch model. We take model 2 on one patch.",
)
_MISPRINTS = (
    "In model 1, the equation for U divides I_j by p_ji. It should multiply them, as the equation for V does.",
)

Runs = Mapping[tuple[str, str], xr.Dataset]  # by recovery rate and model


def study() -> Study:
    single = {gamma: _scenario("zika-siruv", gamma, np.eye(1)) for gamma in _RECOVERY}
    alone = {gamma: sojourn.simulate(scenario) for gamma, scenario in single.items()}
    coupled, apart = _runs(_COUPLED), _runs(np.eye(3))
    gaps = {key: float(abs(run.I.values - alone[key[0]].I.values).max()) / _POPULATION for key, run in apart.items()}
    comparisons = [
        Comparison(
            "R0 of a single patch",
            "The paper prints no numerical results, so these tables hold ours alone.",
            [Value(f"gamma = {gamma}", "R0", None, sojourn.r0(scenario)) for gamma, scenario in single.items()],
        ),
        Comparison(
            "Figure 2: distance from the single patch",
            "The largest gap in the infected share between the single-patch model and three patches without travel. "
            "Model 1 misses because it ignores that there are five mosquitoes to a person. That leaves R0 as it is, "
            "and shows only once many mosquitoes are infected.",
            [Value(f"gamma = {gamma}", _MODELS[model], None, gap) for (gamma, model), gap in gaps.items()],
        ),
    ]
    axes = "The axes are the susceptible and the infected share of residents. Time runs from right to left."
    figures = [
        Figure(
            "Figure 1", "Phase portraits of three patches coupled by the paper's matrix.", _portraits(coupled, {}), axes
        ),
        Figure(
            "Figure 2",
            "The same without travel, where the three patches coincide. The dashed path is the single-patch model.",
            _portraits(apart, alone),
            axes,
        ),
    ]
    naive, effective = (_POPULATION * max(gaps[gamma, model] for gamma in _RECOVERY) for model in _MODELS)
    return Study(
        "Effective population in a multi-patch Zika model",
        "Sherly and Bock (2021), Multipatch ZIKV Model and Simulations",
        f"Without travel, the model with effective populations differs from a single patch by {effective:,.0f} "
        f"infected people in {_POPULATION:,}. The model without them strays by up to {naive:,.0f}.",
        [Section("Zika in three patches", comparisons, figures, _ASSUMPTIONS)],
        _MISPRINTS,
        "Table 1 holds inputs.",
    )


def _scenario(model: str, gamma: str, residence: Any) -> sojourn.Scenario:
    return sojourn.Scenario(
        model=model,
        patches=[{"id": f"Patch {index + 1}", "population": _POPULATION} for index in range(len(residence))],
        parameters={"gamma": _RECOVERY[gamma]},
        mobility={"time_spent": residence},
        initial={"I": _POPULATION / 100},
        duration=1000,
    )


def _runs(residence: Any) -> Runs:
    return {
        (gamma, model): sojourn.simulate(_scenario(model, gamma, residence)) for gamma in _RECOVERY for model in _MODELS
    }


def _portraits(runs: Runs, references: Mapping[str, xr.Dataset]) -> list[Portrait]:
    def path(run: xr.Dataset, index: int) -> tuple[Any, Any]:
        return run.S.values[:, index] / _POPULATION, run.I.values[:, index] / _POPULATION

    return [
        Portrait(
            f"{_MODELS[model]}, gamma = {gamma}",
            "Susceptible",
            "Infected",
            {patch: path(run, index) for index, patch in enumerate(run.patch.values)},
            path(references[gamma], 0) if references else None,
        )
        for (gamma, model), run in runs.items()
    ]
