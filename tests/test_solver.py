import numpy as np
import pytest
from networks import random_network, reference_run
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import lambertw

import sojourn
from sojourn.engine import solve, tableau
from sojourn.model.library import find_model


def town(model="sir", population=10_000, **arguments):
    arguments.setdefault("initial", {"I": 1})
    return sojourn.Scenario(model=model, patches=[{"id": "town", "population": population}], **arguments)


def final_size(r0, seeded):
    return 1 + lambertw(-r0 * (1 - seeded) * np.exp(-r0)).real / r0


@pytest.fixture
def implicit_calls(monkeypatch):
    calls, original = [], solve.solve_implicitly
    monkeypatch.setattr(solve, "solve_implicitly", lambda *arguments: (calls.append(1), original(*arguments)))
    return calls


def test_the_tableau_has_its_orders():
    def local_errors(step):
        slopes = [0.8 * 0.2]
        for row in tableau.ROWS:
            y = 0.2 + step * np.dot(row, slopes)
            slopes.append(y * (1 - y))
        weights = [np.dot(row, 0.4 ** np.arange(1, 5)) for row in tableau.INTERPOLANT]
        exact = 1 / (1 + 4 * np.exp(-step * np.array([1, 0.4])))
        between = 0.2 + step * np.dot(weights, slopes)
        return np.abs([y - exact[0], between - exact[1], step * np.dot(tableau.ERROR, slopes)])

    assert_allclose(np.log2(local_errors(0.05) / local_errors(0.025)), [6, 5, 5], atol=0.25)
    assert_allclose([sum(row) for row in tableau.ROWS], tableau.NODES, atol=1e-14)


@pytest.mark.parametrize(
    ("r0", "population", "seeds"), [(2, 1e4, 1), (1.05, 1e8, 1), (0.7, 1e3, 5), (15, 1e5, 1), (2, 1, 1e-9)]
)
def test_running_until_over_gives_the_final_size(r0, population, seeds):
    scenario = town(population=population, parameters={"local_r0": r0}, initial={"I": seeds})
    result = sojourn.simulate(scenario)
    assert result["attack_rate"] == pytest.approx(final_size(r0, seeds / population), abs=2e-7)
    assert result["I"][-1, 0] < 1e-3 * seeds
    assert result["time"][-1] % 1 == 0


def test_a_slow_outbreak_behind_a_weak_link_is_waited_for():
    scenario = sojourn.Scenario(
        model="sir",
        patches=[{"id": "fast", "population": 1e4}, {"id": "slow", "population": 1e4}],
        parameters={"local_r0": {"fast": 5, "slow": 1.1}},
        mobility={"time_spent": {"slow": {"fast": 1e-11}}},
        initial={"I": {"fast": 1}},
    )
    assert sojourn.simulate(scenario)["patch_attack_rate"][1] == pytest.approx(final_size(1.1, 0), abs=1e-6)


def test_slow_outbreaks_are_as_accurate_as_fast_ones():
    scenario = sojourn.load("two-communities").with_values(
        {"local_r0.high_risk": 1.2, "time_spent.high_risk.low_risk": 0.3}
    )
    expected = (reference_run(scenario, np.array([1000.0]))["infections"].sum() + 1) / 20_000
    assert sojourn.simulate(scenario)["attack_rate"] == pytest.approx(expected, abs=1e-7)


def test_a_deep_trough_keeps_the_time_of_the_next_wave(write):
    path = write(
        "sirs.yaml",
        """
        populations: {people: {compartments: [S, I, R], total: N}}
        infected: [I]
        flows:
          - {from: S, to: I, rate: 0.8 * I / N}
          - {from: I, to: R, rate: 0.2}
          - {from: R, to: S, rate: 0.0002}
        """,
    )
    result = sojourn.simulate(town(path, duration=4000))

    def in_logarithms(_, y):
        return [-0.8e-4 * y[0] * np.exp(y[1]) + 0.0002 * (1e4 - y[0] - np.exp(y[1])), 0.8e-4 * y[0] - 0.2]

    expected = solve_ivp(
        in_logarithms, (0, 4000), [9999, 0], "DOP853", result["time"], rtol=1e-11, atol=1e-11, max_step=5
    ).y[1]
    assert expected.min() < -100
    assert_allclose(np.log(result["I"][:, 0]), expected, atol=0.05)
    with pytest.raises(sojourn.InputError, match="would never be over"):
        sojourn.simulate(town(path))


def test_a_short_pulse_is_not_stepped_over():
    scenario = town(parameters={"beta": 0, "gamma": "where(700.2 <= t < 700.3, 5, 0)"}, duration=1000)
    assert sojourn.simulate(scenario)["I"][-1, 0] == pytest.approx(np.exp(-0.5), rel=1e-5)
    smooth = town(parameters={"beta": 0, "gamma": "exp(-(t - 700)^2)"}, duration=1000)
    assert sojourn.simulate(smooth, tolerance=1e-8)["I"][-1, 0] == pytest.approx(np.exp(-np.sqrt(np.pi)), rel=1e-5)


def test_every_operation_and_moving_mobility_equal_the_reference():
    parameters = {
        "gamma": "0.1 + 0.02 * sin(t / 9) * cos(t / 5) + sqrt(I / N) / 9 + log(1 + R / N)^1.5 / 50 + exp(-t) / 7",
        "travel": "min(1, max(0.2, 1 - 9 * I / N))",
        "access": "where(t > 20, 0.5, 1) * (population >= 0) * (beta != 0) * (1 - (t == -1))",
    }
    scenario = random_network(5, 11, empty=True).scenario(
        "sir", parameters, migration={"p0": {"p1": 0.01, "p2": 0.02}}, duration=60
    )
    result = sojourn.simulate(scenario, tolerance=1e-9)
    assert_allclose(result["S"], reference_run(scenario, result["time"].values, "LSODA")["S"], rtol=1e-5, atol=1e-3)
    swept = sojourn.sweep(scenario, {"migration.p0.p1": [0, 0.01, 0.3]}, outputs=["attack_rate"], tolerance=1e-9)
    assert swept["attack_rate"][1] == pytest.approx(float(result["attack_rate"]), abs=1e-8)


@pytest.mark.parametrize("size", [2, 120])
def test_stiff_systems_switch_solver_by_themselves(implicit_calls, size):
    network = random_network(2, size, 0.5 if size == 2 else 0.03)
    stiff = sojourn.simulate(network.scenario("zika", {"nu_h": 1e7}, duration=100))
    assert implicit_calls
    # The latent period hardly matters here, and extrapolation takes it to zero.
    slower = [sojourn.simulate(network.scenario("zika", {"nu_h": rate}, duration=100))["R"] for rate in (200, 100)]
    assert len(implicit_calls) == 1
    assert_allclose(stiff["R"][5:], (2 * slower[0] - slower[1])[5:], rtol=2e-4, atol=0.01)


def test_a_sweep_sends_only_its_stiff_members_away(implicit_calls):
    scenario = sojourn.Scenario(
        model="zika", patches=[{"id": "a", "population": 1e4}], parameters={"local_r0": 2}, initial={"Ia": 1}
    )
    rates = sojourn.sweep(scenario, {"nu_h": [0.5, 1e6, 0.2]}, outputs=["attack_rate"])["attack_rate"]
    assert len(implicit_calls) == 1
    assert rates[1] == pytest.approx(
        float(sojourn.simulate(scenario.with_values({"nu_h": 50}))["attack_rate"]), abs=1e-4
    )


@pytest.mark.parametrize(
    ("beta", "words"),
    [
        ("0.3 * sqrt(50 - t)", ["'beta' is NaN at t = 50 in 'town'"]),
        ("0.3 - t / 100", ["'beta' is -", "t = 30 "]),
        ("0.3 * (1 - R / 20)", ["'beta' is -", "R = 20"]),
    ],
)
def test_a_rate_that_leaves_its_range_stops_the_run(beta, words):
    with pytest.raises(sojourn.ComputationError) as error:
        sojourn.simulate(town(parameters={"beta": beta}, duration=200))
    assert all(word in str(error.value) for word in words)


def test_a_rate_made_negative_by_a_constant_is_caught(write):
    path = write(
        "model.yaml",
        """
        parameters: {slope: 0}
        populations: {people: {compartments: [S, I, R]}}
        infected: [I]
        flows: [{from: I, to: R, rate: 0.1 + slope * t}]
        """,
    )
    with pytest.warns(sojourn.SojournWarning, match=r"I -> R is -.* t = 10 in 'town', with slope = -0.01"):
        sojourn.sweep(town(path, duration=20), {"slope": [0.01, -0.01]})


def test_an_explosion_and_endless_imports_end_in_a_message(write):
    head = "populations: {people: {compartments: [S, I]}}\ninfected: [I]\nflows: "
    with pytest.raises(sojourn.ComputationError, match=r"cannot get past t = (1|0\.9999)"):
        sojourn.simulate(town(write("a.yaml", head + "[{to: I, inflow: I^2}]"), duration=5))
    with pytest.raises(sojourn.ComputationError, match="still not over"):
        sojourn.simulate(town(write("b.yaml", head + "[{to: I, inflow: 1}, {from: I, rate: 0.1}]")))


def test_peak_and_arrival_match_closed_forms():
    result = sojourn.simulate(town(parameters={"local_r0": 3}, initial={"I": 0.5}, duration=200))
    assert result["peak_size"] == pytest.approx(1e4 - 1e4 / 3 * (1 + np.log(3 * 0.99995)), rel=1e-4)
    assert result["S"].interp(time=result["peak_time"]) == pytest.approx(1e4 / 3, rel=3e-3)
    assert result["arrival_time"] == pytest.approx(np.log(5 / 3) / (2 / 7), abs=0.05)


@pytest.mark.parametrize("births", [1, 1.5])
def test_a_total_is_held_constant_only_while_births_match_deaths(write, births):
    text = (
        find_model("zika-siruv")
        .text.replace("inflow: mu *", "inflow: births * mu *")
        .replace("inflow: nu *", "inflow: births * nu *")
    )
    path = write("m.yaml", text.replace("parameters:", "parameters:\n  births: 1"))
    scenario = town(path, parameters={"births": births, "mu": 0.01, "alpha": 0.2}, duration=80)
    result = sojourn.simulate(scenario, tolerance=1e-8)
    for name, values in reference_run(scenario, result["time"].values).items():
        assert_allclose(
            result["incidence"].cumsum("time") if name == "infections" else result[name], values, rtol=1e-6, atol=1e-4
        )


def test_a_trough_is_as_accurate_beside_an_endemic_patch_as_alone():
    def waves(*others):
        scenario = sojourn.Scenario(
            model="sis",
            patches=[{"id": "waves", "population": 1e6, "pace": 1, "calm": 0.2}, *others],
            parameters={"beta": "2 * pace * where(20 < t < 90, calm, 1)", "gamma": "pace"},
            initial={"I": 1000},
            duration=150,
        )
        return sojourn.simulate(scenario)["I"][:, 0]

    alone, beside = waves(), waves({"id": "endemic", "population": 1e6, "pace": 0.01, "calm": 1})
    assert alone.min() < 1e-10 < 1000 < alone[-1]
    assert_allclose(np.log(beside), np.log(alone), atol=0.01)
