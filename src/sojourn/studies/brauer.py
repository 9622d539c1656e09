"""Brauer, Castillo-Chavez and Feng (2019), chapter 15: Ebola, tuberculosis and Zika in two patches."""

import xarray as xr

from sojourn.studies import brauer_ebola, brauer_tuberculosis, zika
from sojourn.studies.study import Comparison, Figure, Section, Study, Value
from sojourn.studies.two_patches import N1, N2, P12, R01, R02

# Tables 15.3 and 15.4 of the chapter, by the local R0 of patch 1.
_TABLES: dict[float, zika.Table] = {
    2: {
        N1: "0.9594 0.5333  0.9583 0.5633  0.9539 0.6122  1.4954",
        N1 / 2: "0.9683 0.5418  0.9685 0.5599  0.9667 0.6116  1.6786",
        N1 / 3: "0.9709 0.5390  0.9713 0.5478  0.9701 0.6018  1.7640",
        N1 / 5: "0.9729 0.5283  0.9732 0.5255  0.9725 0.5852  1.8457",
        N1 / 10: "0.9741 0.5030  0.9743 0.4908  0.9739 0.5624  1.9173",
    },
    1.52: {
        N1: "0.7920 0.3756  0.7950 0.4010  0.7849 0.4304  1.1853",
        N1 / 2: "0.8287 0.3938  0.8340 0.4061  0.8300 0.4356  1.3023",
        N1 / 3: "0.8398 0.3948  0.8448 0.3956  0.8422 0.4248  1.3590",
        N1 / 5: "0.8480 0.3877  0.8520 0.3731  0.8500 0.4046  1.4141",
        N1 / 10: "0.8533 0.3652  0.8556 0.3352  0.8542 0.3756  1.4630",
    },
}
_BANDS = ((0, 0.2), (0.2, 0.4), (0.4, 0.6))
_SHOWN = (0, 0.15, 0.3, 0.45)

_MISPRINTS = (
    "The displayed patch reproduction number of section 15.2 lacks the factors that the prose around it describes. "
    "In full it is R0_i Σ_j (beta_j / beta_i) p_ij² N_i / Σ_k p_kj N_k, the diagonal of the next-generation matrix.",
    "Table 15.2 swaps the descriptions of beta_vh and beta_hv. In the equations, beta_vh infects people.",
    "Table 15.2 gives 9.5 as the rate nu_v. It is a period in days, so the rate is 1/9.5.",
    "The caption of Figure 15.12 repeats R01 = 2 from Figure 15.11. The text discusses it with R01 = 1.52.",
    "The least R0s of Tables 15.3 and 15.4 are below the bound that the equations set.",
    "The caption of Figure 15.15 puts the least R0 at p12 = 0.91. It is at 0.9 exactly, which the text also names.",
)


def study() -> Study:
    sizes = zika.grid(list(_TABLES), N2, list(_TABLES[2]))
    tables = [
        zika.final_sizes(label, risk, _TABLES[risk], _BANDS, sizes)
        for label, risk in (("Table 15.3", 2), ("Table 15.4", 1.52))
    ]
    least = zika.least_r0("Tables 15.3 and 15.4", _TABLES, sizes)
    ebola, ebola_finding = brauer_ebola.section()
    tuberculosis, tuberculosis_finding = brauer_tuberculosis.section()
    return Study(
        "Mobility in Ebola, tuberculosis and Zika",
        "Brauer, Castillo-Chavez and Feng (2019), Mathematical Models in Epidemiology, chapter 15",
        f"{ebola_finding} {tuberculosis_finding} {zika.finding(tables, least)}",
        [
            ebola,
            tuberculosis,
            Section("Zika", [*tables, least, _in_the_text(sizes)], _figures(sizes), zika.ASSUMPTIONS, zika.SETTING),
        ],
        _MISPRINTS,
        "Figures 15.1 and 15.10 are diagrams. Tables 15.1 and 15.2 hold definitions and inputs.",
    )


def _in_the_text(sizes: xr.Dataset) -> Comparison:
    high_risk = sizes.patch_attack_rate.sel({N2: N1, "patch": "high_risk"})
    values = [
        Value(f"R01 = {risk:g}, p12 = {share:g}", "Patch 1", printed, high_risk.sel({R01: risk, P12: share}).item())
        for risk, share, printed in ((2, 0.15, "0.96"), (1.52, 0.3, "0.80"))
    ]
    return Comparison("Section 15.5.2: final sizes in the text", "The patches are of equal size.", values)


def _figures(sizes: xr.Dataset) -> list[Figure]:
    by_risk = zika.grid(list(_TABLES), R02, [0.8, 0.9, 1, 1.1])
    return [
        Figure("Figure 15.11", "The outbreak with local R0s of 2 and 0.9.", zika.outbreak_panels(2, _SHOWN)),
        Figure(
            "Figure 15.12",
            "The outbreak with local R0s of 1.52 and 0.9.",
            zika.outbreak_panels(1.52, _SHOWN),
            "R01 follows the text, not the caption.",
        ),
        Figure(
            "Figure 15.13",
            "The total final size and R0 for several risks in patch 2.",
            [*zika.size_panels(by_risk, R02, "R02 = {:g}"), *zika.r0_panels(by_risk, R02, "R02 = {:g}")],
            "The local R0s and the equal populations come from the text.",
        ),
        Figure(
            "Figure 15.14",
            "The total final size and R0 for several sizes of patch 2.",
            [*zika.size_panels(sizes, N2, "N2 = {:,.0f}"), *zika.r0_panels(sizes, N2, "N2 = {:,.0f}")],
            "N2 takes the values of the tables.",
        ),
        zika.least_r0_figure("Figure 15.15", sizes),
    ]
