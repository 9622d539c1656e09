"""Section 15.3 of Brauer, Castillo-Chavez and Feng (2019): Ebola and the cordon sanitaire."""

import numpy as np
import xarray as xr

import sojourn
from sojourn.studies.study import Comparison, Figure, Panel, Section, Value
from sojourn.studies.two_patches import (
    N1,
    P12,
    P12_TITLE,
    PATCHES,
    R02,
    SYMBOLS,
    by_patch,
    lines,
    over_time,
    runs,
    two_patches,
)

_SHARES = np.arange(51) / 50
_SHOWN = (0, 0.2, 0.4, 0.6)
_LOW_RISKS = (0.9, 1, 1.1)
_ASSUMPTIONS = (
    "Both patches have 10,000 residents, and the outbreak starts from one infectious case in patch 1.",
    "Each patch's beta is solved from its local R0, which includes infections at funerals.",
    "Prevalence counts the latent, the sick and the unburied dead.",
    "At p12 = 1 nobody is in patch 1, and nobody is infected there.",
)


def section() -> tuple[Section, str]:
    """The section, and its finding."""
    scenario = two_patches("ebola", {"local_r0": {"high_risk": 2.45, "low_risk": 0.9}}, {"I": {"high_risk": 1}}, 0)
    travel = sojourn.sweep(scenario, {P12: _SHARES}, findings=True)
    break_even = travel.break_even.values[0].item()
    comparisons = [
        Comparison(
            "Section 15.3.2: Ebola's break-even point",
            "Less travel than this infects more people than a cordon does, and more travel infects fewer. The text "
            "gives a round figure, without the populations behind it.",
            [Value("R01 = 2.45, R02 = 0.9", "p12", "0.5", break_even)],
            tolerance=0.05,
        ),
        Comparison(
            "Figure 15.3: Ebola's R0 and final size",
            "R0 falls with every step of travel, even while the outbreak grows.",
            [
                Value(f"p12 = {share:g}", quantity, None, travel[name].sel({P12: share}).item())
                for share in _SHOWN
                for quantity, name in (("R0", "r0"), ("Total final size", "attack_rate"))
            ],
        ),
    ]
    figures = [*_outbreaks(scenario), *_along_travel(scenario, travel)]
    finding = f"With Ebola, travel does more harm than a cordon up to p12 = {break_even:.3f}."
    return Section(
        "Ebola", comparisons, figures, _ASSUMPTIONS, f"{SYMBOLS} Residents of patch 2 stay at home."
    ), finding


def _outbreaks(scenario: sojourn.Scenario) -> list[Figure]:
    result = runs(scenario, _SHOWN)
    prevalence, ever = (result.E + result.I + result.D) / N1, 1 - result.S / N1
    return [
        Figure(
            "Figure 15.2",
            "Prevalence in each patch, with local R0s of 2.45 and 0.9.",
            [over_time(name, "Prevalence", prevalence.sel(patch=patch)) for patch, name in PATCHES.items()],
        ),
        Figure(
            "Figure 15.3",
            "Cumulative infections in the same runs.",
            [
                *(over_time(name, "Residents infected so far", ever.sel(patch=id)) for id, name in PATCHES.items()),
                over_time("Both patches", "Residents infected so far", ever.mean("patch")),
            ],
        ),
    ]


def _along_travel(scenario: sojourn.Scenario, travel: xr.Dataset) -> list[Figure]:
    peaks = sojourn.sweep(scenario, {P12: _SHARES}, outputs=["peak_size", "patch_peak_size"])
    sizes = {**by_patch(travel.patch_attack_rate), "Both": travel.attack_rate.values}
    highest = {**by_patch(peaks.patch_peak_size / N1), "Both": peaks.peak_size.values / (2 * N1)}
    totals = sojourn.sweep(scenario, {R02: _LOW_RISKS, P12: _SHARES}, outputs=["attack_rate"]).attack_rate
    other_rates = scenario.with_values({"epsilon": 1, "f_d": 0.708, "gamma": 1 / 6.5})
    r0 = sojourn.sweep(other_rates, {R02: _LOW_RISKS, P12: _SHARES}, outputs=["r0"]).r0
    cordon, label = sizes["Both"][0], "R02 = {:g}"
    return [
        Figure(
            "Figure 15.4",
            "Final sizes and peaks as patch 1 travels more. The dashed line is the total under a cordon.",
            [
                Panel("Final size", P12_TITLE, "Residents ever infected", _SHARES, sizes, level=cordon),
                Panel("Peak", P12_TITLE, "Highest prevalence", _SHARES, highest),
            ],
        ),
        Figure(
            "Figure 15.5",
            "The total final size for three risks in patch 2. The dashed line is the total under a cordon.",
            [Panel("Final size", P12_TITLE, "Both patches", _SHARES, lines(totals, R02, label), level=cordon)],
        ),
        Figure(
            "Figure 15.6",
            "R0 for the same risks, with this figure's own rates: epsilon 1, f_d 0.708 and gamma 1/6.5. "
            f"With R02 = 1.1 its least value is {r0.sel({R02: 1.1}).min().item():.3f}.",
            [Panel("R0", P12_TITLE, "R0", _SHARES, lines(r0, R02, label), "~r", level=1, from_zero=False)],
            "The caption's alpha = 0 is ignored, since the model has no alpha.",
        ),
    ]
