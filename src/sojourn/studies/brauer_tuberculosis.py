"""Section 15.4 of Brauer, Castillo-Chavez and Feng (2019): endemic tuberculosis and travel."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import brentq

import sojourn
from sojourn.studies.study import Comparison, Figure, Panel, Section, Value
from sojourn.studies.two_patches import N1, N2, P12, P12_TITLE, SYMBOLS, by_patch, lines, two_patches

# Prevalence in patch 2 rises steeply with the first visitors, so the grid is finer there.
_SHARES = np.r_[0, 0.005, 0.01, 0.02, 0.035, 0.05, 0.075, np.arange(2, 21) / 20]
_RATIOS = (2, 4)
_ASSUMPTIONS = (
    "The chapter gives beta and delta only. Per year, we take gamma 0.0026, rho 0.00753 and mu 1/70, with q 0.9. "
    "These were chosen to give its local R0s, so that agreement is not an independent test.",
    "Patch 1 has 10,000 residents, and residents of patch 2 never travel.",
    "Prevalence counts active cases, at the equilibrium reached from 100 of them in patch 1 and 10 in patch 2.",
    "The chapter does not define its cumulative prevalence. Read as the sum of the two patches' prevalences, it "
    "breaks even near the printed point, so we show that sum beside the share of all residents.",
)


def section() -> tuple[Section, str]:
    """The section, and its finding."""
    infection = _scenario({"beta": {"high_risk": 0.13, "low_risk": 0.07}})
    reinfection = _scenario({"beta": 0.1, "delta": {"high_risk": 0.0053, "low_risk": 0.0026}})
    grid: dict[str, Any] = {N2: [N1 / ratio for ratio in _RATIOS], P12: _SHARES}
    by_infection, by_reinfection = (sojourn.sweep(scenario, grid) for scenario in (infection, reinfection))
    break_even = _break_even(infection, by_infection)
    dashed = "Dashed lines mark the level without travel."
    r0 = lines(by_infection.r0, N2, "N2 = {:,.0f}")
    figures = [
        Figure("Figure 15.7", f"Endemic prevalence with beta 0.13 and 0.07. {dashed}", _panels(by_infection)),
        Figure(
            "Figure 15.8",
            f"The same with beta 0.1, and delta 0.0053 and 0.0026. {dashed} The chapter has any travel lower the total "
            "slightly. Among all residents it does; the sum first rises a little.",
            _panels(by_reinfection, from_zero=False),
        ),
        Figure(
            "Figure 15.9",
            "With beta 0.13 and 0.07, enough travel takes R0 below 1.",
            [Panel("R0", P12_TITLE, "R0", _SHARES, r0, "~r", level=1, from_zero=False)],
            "N2 is a half and a quarter of N1, as in Figure 15.7.",
        ),
    ]
    setting = f"{SYMBOLS} Beta is the rate of infectious contacts, and delta that of contacts which reinfect."
    summed = " and ".join(f"{value.computed:.3f}" for value in break_even.values if value.printed)
    finding = f"With tuberculosis, the summed prevalence breaks even at {summed}, depending on the populations."
    return Section("Tuberculosis", [_local_r0(), break_even, _backward()], figures, _ASSUMPTIONS, setting), finding


def _scenario(parameters: Mapping[str, Any]) -> sojourn.Scenario:
    return two_patches("tuberculosis", parameters, {"I": {"high_risk": 100, "low_risk": 10}}, 0)


def _one_patch(**parameters: float) -> sojourn.Scenario:
    return sojourn.Scenario(model="tuberculosis", patches=[{"id": "alone", "population": N1}], parameters=parameters)


def _local_r0() -> Comparison:
    values = [
        Value(f"beta = {beta:g}", "Local R0", printed, sojourn.r0(_one_patch(beta=beta)))
        for beta, printed in ((0.13, "1.5"), (0.07, "0.8"), (0.1, "1.155"))
    ]
    return Comparison("Figures 15.7 and 15.8: local R0 of tuberculosis", "Reinfection does not enter R0.", values)


def _break_even(scenario: sojourn.Scenario, results: xr.Dataset) -> Comparison:
    values = []
    for ratio in _RATIOS:
        sized, on_grid = scenario.with_values({N2: N1 / ratio}), results.patch_prevalence.sel({N2: N1 / ratio}).values
        values += [
            Value(f"N1 = {ratio} N2", "p12, sum of prevalences", "0.25", _crossing(sized, on_grid, (1, 1))),
            Value(f"N1 = {ratio} N2", "p12, all residents", None, _crossing(sized, on_grid, (ratio, 1))),
        ]
    comment = (
        "Up to this p12, travel raises prevalence. The text gives one round figure for both sizes of patch 2, and "
        "ours also rest on the assumed rates. A sum overweights the small patch: among all residents, the harmful "
        "range is far narrower."
    )
    return Comparison("Section 15.4: break-even points of tuberculosis", comment, values, tolerance=0.05)


def _crossing(scenario: sojourn.Scenario, on_grid: Any, weights: tuple[int, int]) -> float:
    """The p12 at which a weighted sum of the patches' prevalences falls back to its level without travel."""
    totals = on_grid @ weights
    known = dict(zip(_SHARES, totals, strict=True))

    def excess(share: float) -> float:
        if share not in known:
            result = sojourn.sweep(scenario, {P12: [share]}, outputs=["patch_prevalence"])
            known[share] = result.patch_prevalence.values[0] @ weights
        return known[share] - totals[0]

    below = np.flatnonzero(totals < totals[0])[0]
    return brentq(excess, _SHARES[below - 1], _SHARES[below], xtol=1e-6)


def _backward() -> Comparison:
    states = sojourn.equilibria(_one_patch(beta=0.07, delta=1))
    values = [
        Value(f"{f'Endemic state {index}' if index else 'No infection'}, {kind}", "Prevalence", None, prevalence)
        for index, (prevalence, stable) in enumerate(zip(states.prevalence.values, states.stable.values, strict=True))
        for kind in ["stable" if stable else "unstable"]
    ]
    comment = (
        "The chapter warns that R0 misleads when reinfection matters, and gives no example. In one patch with beta "
        f"0.07 and delta 1, R0 is {states.r0.item():.2f}, and these are the equilibria."
    )
    return Comparison("Strong reinfection", comment, values)


def _panels(results: xr.Dataset, from_zero: bool = True) -> list[Panel]:
    readings = {"summed": results.patch_prevalence.sum("patch"), "among all residents": results.prevalence}
    panels = []
    for title, reading in readings.items():
        for ratio in _RATIOS:
            both = reading.sel({N2: N1 / ratio}).values
            curves = {**by_patch(results.patch_prevalence.sel({N2: N1 / ratio})), "Both": both}
            name = f"N1 = {ratio} N2, {title}"
            panels.append(Panel(name, P12_TITLE, "Prevalence", _SHARES, curves, level=both[0], from_zero=from_zero))
    return panels
