"""Baca-Carrasco and Velasco-Hernández (2016): Zika with sexual transmission and migration."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

import sojourn
from sojourn.studies.study import Comparison, Figure, Panel, Section, Study, Value

_POPULATION = 1_000_000
_FIRST_SHARE = 0.001
_OUTBREAK, _WAVES = 250, 10_000  # days
_SPANS = {"first outbreak": slice(0, _OUTBREAK), "later waves": slice(_OUTBREAK, _WAVES)}
_NO_VECTORS = {"alpha": 0, "beta": 0}
_ONE_WAY = {"migration.A.B": 0.1, "time_spent.A.B": 0.002}
_BOTH_WAYS = {**_ONE_WAY, "migration.B.A": 0.1, "time_spent.B.A": 0.002}

# The R0s in the captions of Figure 3, by phi, and of Figure 5, by beta_fm and beta_mf.
_FIGURE_3 = {0: "2.199", 0.1: "2.635", 0.5: "4.967", 0.7: "6.352"}
_FIGURE_5 = {(0.01, 0.01): "2.2", (0.8, 0.8): "7.07", (0.1, 0.2): "2.8", (0.3, 0.8): "4.9"}

_MISPRINTS = (
    "The formula for Rv is wrong. The printed R0s follow from Rv² = alpha beta gamma / (delta (gamma + mu)(eta + mu)).",
    "Among the two-sex partial numbers, R_mf should have no delta, and the four that involve mosquitoes need alpha / 2 "
    "for alpha. R0 is then the largest root of x³ = (R_mf² + R_fv² + R_mv²) x + R_fvm³ + R_mvf³.",
    "The caption of Figure 5e gives beta_mf twice, as 0.2 and as 0.1.",
    "The R0 of 2.26 in Figures 11 and 12 does not follow from the equations.",
    "In the appendix, the susceptibles of patch A should leave at the rate mu + e_AB, not mu - e_AB.",
    "In the appendix, K'_FB stands for R'_FB, and the last term of V'_A should be delta V_A, not delta M_B.",
    "In the appendix, every term for contacts in patch A should be divided by P_A + (1 - P_B); V'_A has P_A twice.",
)


def study() -> Study:
    sections = [_one_sex(), _two_sexes(), _migration()]
    verdicts = [
        value.agrees(None) for each in sections for table in each.comparisons for value in table.values if value.printed
    ]
    exchange = sections[-1].comparisons[0].values[-1]
    return Study(
        "Zika by mosquito, sex and migration",
        "Baca-Carrasco and Velasco-Hernández (2016), Sex, Mosquitoes and Epidemics",
        f"Of the {len(verdicts)} printed R0s, {verdicts.count(True)} agree with ours in the digits given. For "
        f"an even exchange of migrants the paper has {exchange.printed}, and we find {exchange.computed:.4f}.",
        sections,
        _MISPRINTS,
        "Figures 1, 4 and 6 are diagrams, Figure 2 sketches an algebraic argument, and Table 1 holds ranges of inputs.",
    )


def _scenario(model: str, patches: str, initial: Mapping[str, Any]) -> sojourn.Scenario:
    rows = [{"id": patch, "population": _POPULATION} for patch in patches]
    return sojourn.Scenario(model=model, patches=rows, initial=initial, duration=_OUTBREAK)


def _two_sex(patches: str, infected: str) -> sojourn.Scenario:
    cases = {patch: _FIRST_SHARE * _POPULATION / 2 for patch in infected}
    return _scenario("zika-two-sex", patches, {"If": cases, "Im": cases})


def _run(scenario: sojourn.Scenario, days: int) -> xr.Dataset:
    # Migration all but empties patch A, and at the default tolerance its later waves would show the solver's error.
    return sojourn.simulate(scenario.with_values({"duration": days}), tolerance=1e-9)


def _by_sex(title: str, run: xr.Dataset, patch: str = "A") -> Panel:
    shares = run.sel(patch=patch) / (_POPULATION / 2)
    return Panel(title, "Day", "Infectious", run.time.values, {"Women": shares.If.values, "Men": shares.Im.values})


def _one_sex() -> Section:
    base = _scenario("zika-sexual", "A", {"I": _FIRST_SHARE * _POPULATION})
    scenarios = {f"phi = {phi:g}": base.with_values({"phi": phi}) for phi in _FIGURE_3}
    values = []
    for (setting, scenario), printed in zip(scenarios.items(), _FIGURE_3.values(), strict=True):
        endemic = sojourn.equilibria(scenario).I.values[-1, 0] / _POPULATION
        values += [Value(setting, "R0", printed, sojourn.r0(scenario)), Value(setting, "Endemic share", None, endemic)]
    shares = {setting: _run(scenario, _WAVES).I.values[:, 0] / _POPULATION for setting, scenario in scenarios.items()}
    panels = [
        Panel(f"The {title}", "Day", "Infectious", range(_WAVES)[days], {key: row[days] for key, row in shares.items()})
        for title, days in _SPANS.items()
    ]
    comment = "Sexual transmission raises R0 steeply, and the share who are infectious at equilibrium very little."
    return Section(
        "One sex",
        [Comparison("Figure 3: R0 with one sex", comment, values)],
        [Figure("Figure 3", "The infectious share for four rates of sexual transmission.", panels, "The time spans.")],
        (
            "The paper works in shares and gives no initial state. Every run here starts with 0.1% of the people "
            "infectious, of a million, and no infected mosquitoes.",
        ),
        "People and mosquitoes share one patch, and phi is the rate of sexual transmission.",
    )


def _two_sexes() -> Section:
    base = _two_sex("A", "A")
    scenarios = {
        f"beta_fm = {fm:g}, beta_mf = {mf:g}": base.with_values({"beta_fm": fm, "beta_mf": mf}) for fm, mf in _FIGURE_5
    }
    values = [
        Value(setting, "R0", printed, sojourn.r0(scenario))
        for (setting, scenario), printed in zip(scenarios.items(), _FIGURE_5.values(), strict=True)
    ]
    panels = [_by_sex(setting, sojourn.simulate(scenario)) for setting, scenario in scenarios.items()]
    panels += [
        _by_sex(f"Sex alone, {setting}", _run(scenarios[setting].with_values(_NO_VECTORS), days))
        for setting, days in zip(list(scenarios)[2:], (1000, _OUTBREAK), strict=True)
    ]
    caption = "The infectious share of each sex; the last row has no mosquitoes. With equal rates the lines coincide."
    chosen = "The time spans, and beta_mf = 0.2 in the fifth panel."
    return Section(
        "Two sexes",
        [Comparison("Figure 5: R0 with two sexes", "The paper cuts its numbers short instead of rounding.", values)],
        [Figure("Figure 5", caption, panels, chosen)],
        ("The first cases are 0.1% of each sex.",),
        "Men infect women at the rate beta_mf, and women infect men at the rate beta_fm.",
    )


def _migration() -> Section:
    both, first = _two_sex("AB", "AB"), _two_sex("AB", "A")
    vectors_alone, sex_alone = both.with_values({"beta_fm": 0, "beta_mf": 0}), both.with_values(_NO_VECTORS)
    values = [
        Value(setting, "R0", printed, sojourn.r0(scenario))
        for setting, printed, scenario in (
            ("Mosquitoes alone", "2.2", vectors_alone),
            ("Sex alone", "0.5", sex_alone),
            ("Both routes, no migration", "2.81", both),
            ("Migration from A to B", "4.25", both.with_values(_ONE_WAY)),
            ("Migration both ways", "2.26", both.with_values(_BOTH_WAYS)),
        )
    ]
    comment = (
        "Migration one way raises R0 because it doubles the population of B, while contacts stay scaled to its census. "
        "An even exchange leaves two equal patches as they were, so it cannot lower R0 to the printed 2.26."
    )
    routes = [
        _by_sex("Mosquitoes alone", sojourn.simulate(vectors_alone)),
        _by_sex("Sex alone", sojourn.simulate(sex_alone)),
    ]
    waves = [_by_sex(f"{days:,} days", _run(both, days)) for days in (2500, _WAVES)]
    figures = [
        Figure(
            "Figure 7",
            "Each route alone, without migration. Mosquitoes infect both sexes alike.",
            routes,
            "The time span.",
        ),
        Figure("Figure 8", "Both routes, in either patch, without migration.", waves),
        _migrating(
            "Figure 9", "Migration from A to B, with B free of infection at first.", first.with_values(_ONE_WAY)
        ),
        _migrating("Figure 10", "Migration from A to B, with both patches infected.", both.with_values(_ONE_WAY)),
        _migrating("Figure 11", "An even exchange, with B free of infection at first.", first.with_values(_BOTH_WAYS)),
        _migrating("Figure 12", "An even exchange, with both patches infected.", both.with_values(_BOTH_WAYS)),
    ]
    assumptions = (
        "Shares stay relative to each patch's census size, as in the paper's equations, so a patch that gains "
        "migrants can pass 100%.",
        "R0 is taken at the populations to which migration leads.",
    )
    setting = (
        "Two equal patches have beta_fm 0.01 and beta_mf 0.4. Where people migrate, they do so at the rate 0.1 per "
        "day, and also spend 0.2% of their time in the other patch."
    )
    return Section(
        "Migration", [Comparison("Figures 7 to 12: R0 in two patches", comment, values)], figures, assumptions, setting
    )


def _migrating(label: str, caption: str, scenario: sojourn.Scenario) -> Figure:
    run = _run(scenario, _WAVES)
    panels = [
        _by_sex(f"Patch {patch}, {title}", run.sel(time=days), patch)
        for title, days in _SPANS.items()
        for patch in "AB"
    ]
    return Figure(label, caption, panels, "The time spans, each with its own scale.")
