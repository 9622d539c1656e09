"""The studies against the papers' printed values, closed forms, and a separate SciPy implementation's results."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import sojourn
from sojourn.studies import baca, brauer, moreno, sherly

# Each row: N2, the final sizes of patch 1 and patch 2 at low, intermediate and high mobility, and "Min R0".
TABLES = {
    (moreno, "Table 2", 3): [
        (1000, 0.9996, 0.7110, 0.9996, 0.8124, 0.9987, 0.9757, 2.8643),
        (3000, 0.9996, 0.7398, 0.9995, 0.8263, 0.9935, 0.9722, 2.6421),
        (5000, 0.9995, 0.7468, 0.9994, 0.8308, 0.9870, 0.9688, 2.4666),
        (7000, 0.9994, 0.7478, 0.9992, 0.8310, 0.9807, 0.9648, 2.3237),
        (10000, 0.9992, 0.7451, 0.9989, 0.8276, 0.9720, 0.9579, 2.1519),
    ],
    (moreno, "Table 3", 1.5): [
        (1000, 0.8442, 0.3526, 0.8442, 0.3736, 0.8144, 0.6902, 1.4382),
        (3000, 0.8332, 0.3886, 0.8336, 0.4169, 0.7673, 0.6702, 1.3386),
        (5000, 0.8194, 0.3924, 0.8183, 0.4299, 0.7272, 0.6427, 1.262),
        (7000, 0.8043, 0.3883, 0.8005, 0.4310, 0.6899, 0.6117, 1.2016),
        (10000, 0.7799, 0.3771, 0.7704, 0.4223, 0.6367, 0.5630, 1.1323),
    ],
    (brauer, "Table 15.3", 2): [
        (10000, 0.9594, 0.5333, 0.9583, 0.5633, 0.9539, 0.6122, 1.4954),
        (5000, 0.9683, 0.5418, 0.9685, 0.5599, 0.9667, 0.6116, 1.6786),
        (10000 / 3, 0.9709, 0.5390, 0.9713, 0.5478, 0.9701, 0.6018, 1.7640),
        (2000, 0.9729, 0.5283, 0.9732, 0.5255, 0.9725, 0.5852, 1.8457),
        (1000, 0.9741, 0.5030, 0.9743, 0.4908, 0.9739, 0.5624, 1.9173),
    ],
    (brauer, "Table 15.4", 1.52): [
        (10000, 0.7920, 0.3756, 0.7950, 0.4010, 0.7849, 0.4304, 1.1853),
        (5000, 0.8287, 0.3938, 0.8340, 0.4061, 0.8300, 0.4356, 1.3023),
        (10000 / 3, 0.8398, 0.3948, 0.8448, 0.3956, 0.8422, 0.4248, 1.3590),
        (2000, 0.8480, 0.3877, 0.8520, 0.3731, 0.8500, 0.4046, 1.4141),
        (1000, 0.8533, 0.3652, 0.8556, 0.3352, 0.8542, 0.3756, 1.4630),
    ],
}
P12 = "time_spent.high_risk.low_risk"
each_table = pytest.mark.parametrize("table", TABLES, ids=lambda table: table[1])


@cache
def study(paper):
    return paper.study()


def values(paper, title, quantity="", setting=""):
    (found,) = [each for section in study(paper).sections for each in section.comparisons if title in each.title]
    return [value for value in found.values if quantity in value.quantity and setting in value.setting]


def computed(*arguments):
    return np.array([value.computed for value in values(*arguments)])


def panels(paper, label):
    (found,) = [each for section in study(paper).sections for each in section.figures if each.label == label]
    return found.panels


def to_digits(expected, digits):
    return pytest.approx(expected, rel=0, abs=0.5 * 10.0**-digits)


@each_table
def test_zika_final_sizes(table):
    paper, title, _ = table
    printed = np.array(TABLES[table])[:, 1:-1].ravel()
    assert [float(value.printed) for value in values(paper, f"{title}:")] == printed.tolist()
    assert computed(paper, f"{title}:") == pytest.approx(printed, rel=0, abs=0.009 if paper is moreno else 0.0025)


@each_table
def test_printed_least_r0_is_below_the_bound_that_ours_reaches(table):
    paper, _, risk = table
    n2, *_, printed = np.array(TABLES[table]).T
    bound, setting = np.sqrt((10000 * risk**2 + n2 * 0.9**2) / (10000 + n2)), f"R01 = {risk},"
    least = values(paper, "least R0", "Least R0", setting)
    assert [float(value.printed) for value in least] == printed.tolist()
    assert (printed < bound).all() and not any(value.agrees(None) for value in least)
    assert [value.computed for value in least] == pytest.approx(bound, rel=1e-9)
    assert computed(paper, "least R0", "Lower bound", setting) == pytest.approx(bound)
    assert computed(paper, "least R0", "Reached at", setting) == pytest.approx([0.9] * 5)


def test_least_r0_for_equal_patches():
    assert computed(brauer, "least R0", "Least R0", "R01 = 2, N2 = 10,000") == to_digits([1.5508], 4)


def test_r0_curve_is_the_closed_form_with_the_sign_corrected():
    panel = panels(brauer, "Figure 15.14")[2]
    for p12, r0 in zip(panel.x, panel.lines["N2 = 5,000"], strict=True):
        residence, hosts = np.array([[1 - p12, p12], [0.1, 0.9]]), np.array([10000, 5000])
        weights = np.array([2, 0.9]) * np.sqrt(hosts) / (hosts @ residence)
        (m11, m12), (m21, m22) = np.outer(weights, weights) * (residence.T * hosts @ residence)
        assert r0**2 == pytest.approx((m11 + m22 + np.sqrt((m11 - m22) ** 2 + 4 * m12 * m21)) / 2, rel=1e-9)


def test_where_short_trips_help():
    change = computed(moreno, "Figure 6", "p12 = 0.2") - computed(moreno, "Figure 6")[::2]
    assert (change < 0).tolist() == [True, False, False, False]  # only with R01 = 3 and a small patch 2
    assert computed(brauer, "in the text") == pytest.approx([0.96, 0.80], abs=0.01)


def test_ebola_r0_and_final_size():
    scenario = sojourn.load("ebola-cordon")
    result = sojourn.sweep(scenario, {P12: [0, 0.2, 0.6]}, tolerance=1e-9)
    assert result.r0.values == to_digits([2.45, 1.996982, 1.265215], 6)
    assert result.attack_rate.values == to_digits([0.442940, 0.531413, 0.323007], 6)
    assert computed(brauer, "Figure 15.3", "R0")[[0, 1, 3]] == to_digits([2.45, 1.996982, 1.265215], 6)
    assert computed(brauer, "Figure 15.3", "Total")[[0, 1, 3]] == to_digits([0.442940, 0.531413, 0.323007], 5)


def test_ebola_breaks_even():
    assert computed(brauer, "Ebola's break-even") == to_digits([0.459], 3)
    panel = panels(brauer, "Figure 15.4")[0]
    assert ((panel.lines["Both"] > panel.level) == ((panel.x > 0) & (panel.x < 0.459))).all()


def test_travel_cannot_end_ebola_when_both_patches_sustain_it():
    scenario = sojourn.load("ebola-cordon").with_values({"local_r0.low_risk": 1.1})
    assert (sojourn.sweep(scenario, {P12: np.linspace(0, 1, 101)}, outputs=["r0"]).r0 > 1).all()
    curves = panels(brauer, "Figure 15.6")[0].lines
    assert curves["R02 = 1.1"].min() > 1 > curves["R02 = 0.9"].min()


def test_nobody_catches_ebola_in_an_empty_patch():
    result = sojourn.run(sojourn.load("ebola-cordon").with_values({P12: 1, "local_r0.low_risk": 2}))
    assert result.infections_by_place.sel(patch="high_risk") == pytest.approx(1)  # the first case counts at home
    assert result.attack_rate > 0.5


def test_tuberculosis_local_r0():
    r0 = computed(brauer, "local R0 of tuberculosis")
    assert r0[:2] == to_digits([1.50, 0.81], 2) and r0[2] == to_digits(1.155, 3)


def test_tuberculosis_breaks_even():
    summed = computed(brauer, "points of tuberculosis", "sum")
    assert summed == to_digits([0.186, 0.263], 3)
    weighted = [brentq(lambda p, n=n: prevalence(p, n) - prevalence(0, n), 0.01, 0.3) for n in (1 / 2, 1 / 4)]
    assert computed(brauer, "points of tuberculosis", "all residents") == pytest.approx(weighted, abs=1e-5)
    assert (weighted < summed / 2).all()


@cache
def prevalence(p12, n2):
    """Active tuberculosis among all residents, from equation 15.5 run to its equilibrium."""
    residence, hosts = np.array([[1 - p12, p12], [0, 1]]), np.array([1, n2])

    def change(_, state):
        latent, active = state.reshape(2, 2)
        met = active @ residence / (hosts @ residence)
        infections = (hosts - latent - active) * (residence @ (np.array([0.13, 0.07]) * met))
        net_onset = latent * 0.0026 * (1 + residence @ met) - 0.00753 * active
        return np.r_[0.9 * infections - net_onset, 0.1 * infections + net_onset] - state / 70

    return solve_ivp(change, (0, 1e5), [0.3, 0, 0.05, 0], "LSODA", rtol=1e-10, atol=1e-13).y[2:, -1].sum() / (1 + n2)


def test_reinfection_alone_makes_travel_help_all_residents_but_not_the_sum():
    raises = [bool((panel.lines["Both"][1:] > panel.level).any()) for panel in panels(brauer, "Figure 15.8")]
    assert raises == [True, True, False, False]


def test_strong_reinfection_has_two_endemic_states_below_the_threshold():
    # At equilibrium in one patch, the active share i fixes S and L, and I' = 0 is a quadratic in i.
    i, mu = np.polynomial.Polynomial([0, 1]), 1 / 70
    outflow = 0.07 * i + mu  # S = mu / outflow
    balance = 0.1 * 0.07 * i * mu + (0.0026 + i) * ((1 - i) * outflow - mu) - (mu + 0.00753) * i * outflow
    states = values(brauer, "Strong reinfection")
    assert [value.computed for value in states] == pytest.approx(np.sort(balance.roots()), rel=1e-6, abs=1e-12)
    assert [value.setting.split()[-1] for value in states] == ["stable", "unstable", "stable"]
    assert sojourn.r0("tuberculosis-reinfection") == to_digits(0.81, 2)


def test_sherly_r0():
    assert computed(sherly, "R0") == to_digits([0.596032, 1.765991], 6)


@pytest.mark.parametrize(("gamma", "first_panel"), [(1 / 7, 0), (0.02, 2)])
def test_only_effective_populations_follow_the_single_patch(gamma, first_panel):
    def change(_, state):
        s, i, v = state
        infections, mu = s * (0.008 * 5 * v + 0.01 * i), 10 / 365000
        return [mu * (1 - s) - infections, infections - (gamma + mu) * i, 0.4 * (1 - v) * i / 5 - v / 14]

    single = solve_ivp(change, (0, 1000), [0.99, 0.01, 0], t_eval=range(1001), rtol=1e-10, atol=1e-13).y[:2]
    naive, effective = panels(sherly, "Figure 2")[first_panel : first_panel + 2]
    for patch in ("Patch 1", "Patch 2", "Patch 3"):
        assert abs(effective.paths[patch] - single).max() < 1e-5 < abs(naive.paths[patch] - single).max()
    assert (single[1].max() > 0.01) == (gamma == 0.02)


def test_sherly_gaps():
    assert computed(sherly, "Figure 2", "Model 2").max() < 1e-12
    assert computed(sherly, "Figure 2", "Model 1").max() > 0.01


def test_baca_one_sex():
    phi, periods = np.array([0, 0.1, 0.5, 0.7]), 0.1001 * 0.1251
    sexual, vector_squared = phi * 0.1 / periods, 0.2 * 0.2 * 0.1 / (0.066 * periods)
    r0 = computed(baca, "one sex", "R0")
    assert r0 == pytest.approx(sexual / 2 + np.sqrt(sexual**2 / 4 + vector_squared), rel=1e-9)
    assert r0 == pytest.approx([2.199, 2.635, 4.967, 6.352], rel=0, abs=1e-3)


def test_baca_two_sexes():
    r0 = computed(baca, "two sexes")
    assert r0 == to_digits([2.2410, 7.0774, 2.8554, 4.9470], 4)
    assert [value.printed for value in values(baca, "two sexes")] == ["2.2", "7.07", "2.8", "4.9"]
    # The cubic that the page gives in place of the misprinted formula.
    to_women, to_men = np.array([[0.01, 0.8, 0.2, 0.8], [0.01, 0.8, 0.1, 0.3]]) / 0.125136
    bites = 0.2 / 2 * 0.2 / (0.066 * 0.125136)
    assert r0**3 == pytest.approx((to_women * to_men + 2 * bites) * r0 + bites * (to_women + to_men), rel=1e-9)


def test_baca_migration():
    found = values(baca, "two patches")
    assert [value.computed for value in found[1:]] == to_digits([0.5054, 2.8139, 4.2508, 2.8129], 4)
    assert [value.printed for value in found] == ["2.2", "0.5", "2.81", "4.25", "2.26"]
    assert [value.agrees(None) for value in found] == [True, True, True, True, False]


@pytest.mark.parametrize(("label", "back", "seeded"), [("Figure 9", 0, [1, 0]), ("Figure 12", 1, [1, 1])])
def test_baca_waves_follow_the_corrected_appendix(label, back, seeded):
    residence = np.array([[0.998, 0.002], [0.002 * back, 1 - 0.002 * back]])
    moves, present = np.array([[-0.1, 0.1], [0.1 * back, -0.1 * back]]), residence.sum(axis=0)

    def change(_, state):
        susceptible, infectious, vectors = state[:4].reshape(2, 2), state[4:8].reshape(2, 2), state[8:]  # sex x patch
        sexual = np.array([[0.4], [0.01]]) * infectious[::-1] * residence.diagonal() / present
        infections = susceptible * (sexual + residence @ (0.1 * vectors / present))
        return np.r_[
            (0.000136 * (1 - susceptible) - infections + susceptible @ moves).ravel(),
            (infections - 0.125136 * infectious + infectious @ moves).ravel(),
            0.2 * (1 - vectors) * (infectious.sum(axis=0) @ residence) / present - 0.066 * vectors,
        ]

    first = 0.001 * np.tile(seeded, 2)
    start, days = np.r_[1 - first, first, 0, 0], np.arange(4001)
    solution = solve_ivp(change, (0, 4000), start, "DOP853", days, rtol=1e-9, atol=1e-40, first_step=1e-3)
    outbreak, waves = panels(baca, label)[1::2]  # patch B
    assert solution.y[5, 250:].max() > 0.005
    assert outbreak.lines["Women"] == pytest.approx(solution.y[5, :251], abs=1e-4)
    assert waves.lines["Women"][:3751] == pytest.approx(solution.y[5, 250:], abs=1e-4)
