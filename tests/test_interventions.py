import numpy as np
import pytest
from networks import random_network, reference_run
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import sojourn
from sojourn.model.library import find_model

SIZES, RESIDENCE, BETA, GAMMA = (
    np.array([1e4, 4e3, 2e3]),
    np.array([[0.7, 0.2, 0.1], [0.1, 0.9, 0], [0.3, 0.1, 0.6]]),
    np.array([0.2, 0.16, 0.1]),
    1 / 7,
)


def towns(*interventions, model="sir", duration=1000, **more):
    arguments = {"parameters": {"beta": BETA}, "mobility": {"time_spent": RESIDENCE}, "initial": {"I": {"a": 5}}} | more
    patches = [{"id": name, "population": size} for name, size in zip("abc", SIZES, strict=True)]
    return sojourn.Scenario(
        model=model, patches=patches, interventions=list(interventions), duration=duration, **arguments
    )


def rows_of(away):
    away = away * (1 - np.eye(3))
    return away + np.diag(1 - away.sum(axis=1))


def piece(state, start, end, beta=BETA, residence=RESIDENCE, sick=None, events=None):
    """SciPy on the SIR equations written by hand. The state is S and I."""

    def slope(_, y):
        s, i, of_sick = y[:3], y[3:], residence if sick is None else sick
        present = residence.T @ (SIZES - i) + of_sick.T @ i
        infections = s * (residence @ (beta * (of_sick.T @ i) / present))
        return np.r_[-infections, infections - GAMMA * i]

    solution = solve_ivp(slope, (start, end), state, "DOP853", rtol=1e-11, atol=1e-11, events=events)
    return (solution.y[:, -1], solution.t[-1]) if events else solution.y[:, -1]


def pieces(*stages):
    state, start = np.r_[SIZES - [5, 0, 0], 5, 0, 0], 0
    for end, options in stages:
        state, start = piece(state, start, end, **options), end
    return 1 - state[:3] / SIZES


def attack(scenario):
    return sojourn.simulate(scenario)["patch_attack_rate"].values


def test_a_half_day_pulse_is_not_stepped_over():
    expected = pieces((100.3, {}), (100.8, {"beta": 20 * BETA}), (1000, {}))
    assert_allclose(
        attack(towns({"start": 100.3, "duration": 0.5, "multiply": {"beta": 20}})), expected, atol=1e-6, rtol=0
    )
    assert abs(expected - attack(towns())).max() > 0.01


def test_stacked_interventions_set_first_and_then_multiply():
    scenario = towns(
        {"start": 20, "end": 120, "multiply": {"beta": 0.9}},
        {"start": 50, "duration": 100, "patches": ["a"], "set": {"beta": 0.1}},
        {"start": 80, "end": 120, "patches": ["a", "b"], "set": {"beta": 0.3}, "multiply": {"beta": {"b": 0.5}}},
    )
    stages = [
        (20, BETA),
        (50, 0.9 * BETA),
        (80, [0.09, 0.144, 0.09]),
        (120, [0.27, 0.135, 0.09]),
        (150, [0.1, 0.16, 0.1]),
        (1000, BETA),
    ]
    assert_allclose(
        attack(scenario), pieces(*((end, {"beta": np.array(beta)}) for end, beta in stages)), atol=1e-6, rtol=0
    )


def test_campaigns_repeat():
    stages = [stage for start in (10, 24, 38) for stage in ((start, {}), (start + 3, {"beta": 0.2 * BETA}))]
    for limit in ({"times": 3}, {"until": 52}, {"until": "2016-02-10"}):
        scenario = towns(
            {"start": "2016-01-11", "every": 14, "duration": 3, "multiply": {"beta": 0.2}, **limit},
            start="2016-01-01",
            duration=200,
        )
        assert_allclose(attack(scenario), pieces(*stages, (200, {})), atol=1e-6, rtol=0)


def test_a_multiplier_of_one_changes_nothing_and_a_full_cordon_is_isolation():
    assert_allclose(
        attack(towns({"start": 30, "duration": 9, "multiply": {"beta": 1, "travel": 1}})), attack(towns()), atol=1e-7
    )
    for cordon in ({"multiply": {"travel": 0}}, {"patches": ["a"], "multiply": {"time_spent": 0}}):
        closed = attack(towns(cordon))
        assert closed[0] == pytest.approx(attack(towns(mobility=None))[0], abs=1e-7)
        assert closed[1:].tolist() == [0, 0]


def test_closed_links_and_mobility_by_period():
    holiday = np.array([[0.5, 0, 0.5], [0, 1, 0], [0, 0.2, 0.8]])
    scenario = towns(
        {"start": 30, "end": 90, "links": {"a": ["b", "c"]}, "multiply": {"time_spent": 0.5}},
        {"start": 60, "end": 120, "mobility": {"time_spent": holiday}},
        {"start": 45, "end": 60, "links": {"a": ["b"], "b": ["a"]}, "multiply": {"time_spent": 0}},
    )
    half, shut = np.array([[0.5], [1], [1]]), np.array([[1, 0, 1], [0, 1, 1], [1, 1, 1]])
    matrices = [
        (30, RESIDENCE),
        (45, RESIDENCE * half),
        (60, RESIDENCE * half * shut),
        (90, holiday * half),
        (120, holiday),
        (1000, RESIDENCE),
    ]
    assert_allclose(
        attack(scenario), pieces(*((end, {"residence": rows_of(m)}) for end, m in matrices)), atol=1e-6, rtol=0
    )


def test_the_sick_stay_at_home_in_runs_and_in_r0():
    sick = rows_of(0.25 * RESIDENCE)
    scenario = towns(compartment_travel={"I": 0.25})
    assert_allclose(attack(scenario), pieces((1000, {"sick": sick})), atol=1e-6, rtol=0)
    generation = SIZES[:, None] * (RESIDENCE * BETA / (RESIDENCE.T @ SIZES)) @ sick.T / GAMMA
    assert sojourn.r0(scenario) == pytest.approx(abs(np.linalg.eigvals(generation)).max())
    alike = towns(compartment_travel=dict.fromkeys("SIR", 0.5))
    result = sojourn.run(alike)
    assert_allclose(
        result["infections_by_place"],
        sojourn.run(towns().with_values({"travel": 0.5}))["infections_by_place"],
        rtol=1e-6,
    )


def test_fear_equals_the_reference():
    scenario = random_network(3, 6).scenario(
        "sis", {"travel": "1 / (1 + 50 * I / N)", "access": "exp(-9 * I / N)"}, duration=60
    )
    result = sojourn.simulate(scenario, tolerance=1e-8)
    assert_allclose(result["I"], reference_run(scenario, result["time"].values)["I"], rtol=1e-6, atol=1e-4)


@pytest.mark.parametrize("stiff", [False, True])
def test_triggers_flip_exactly_at_their_thresholds(stiff, write):
    state, time, on, flips = np.r_[SIZES - [5, 0, 0], 5, 0, 0], 0, False, 0
    while time < 400:

        def flip(_, y, level=0.001 if on else 0.004):
            return y[3:5].sum() / 14_000 - level

        flip.terminal = True
        state, time = piece(state, time, 400, beta=BETA * (0.4 if on else 1), events=flip)
        on, flips = not on, flips + 1
    trigger = {"watch": "I / N", "above": 0.004, "below": 0.001, "in": ["a", "b"]}
    # For stiffness, the recovered pass at once to a further compartment, which changes nothing else.
    text = find_model("sir").text.replace("S, I, R]", "S, I, R, Z]") + "  - {from: R, to: Z, rate: 1e7}\n"
    model = write("m.yaml", text) if stiff else "sir"
    scenario = towns({"trigger": trigger, "multiply": {"beta": 0.4}}, model=model, duration=400)
    result = sojourn.simulate(scenario, tolerance=1e-7)
    assert flips > 4
    assert np.count_nonzero(np.diff(result["in_force"][0])) == flips - 1
    assert_allclose(result["patch_attack_rate"], 1 - state[:3] / SIZES, atol=1e-6, rtol=0)


def test_moves_take_only_those_who_remain(write):
    def quiet(*interventions):
        return sojourn.simulate(
            towns(*interventions, initial=None, parameters={"beta": 0}, duration=40, start="2016-01-01")
        )

    result = quiet({"start": 10, "every": 10, "move": {"to": "R", "count": 1500}})
    assert_allclose(
        result["R"].sel(time=[9, 10, 25, 40]), [[0] * 3, [1500] * 3, [3000, 3000, 2000], [4500, 4000, 2000]]
    )
    assert_allclose(quiet({"start": -25, "every": 10, "move": {"from": "S", "share": 0.5}})["S"][-1], SIZES / 16)
    path = write("imports.csv", "date,patch,cases\n2016-01-01,a,2\n2016-01-11,b,3\n2016-01-21,b,4\n")
    imported = quiet({"move": {"to": "I", "file": path}})
    assert_allclose(imported["patch_attack_rate"] * SIZES, [2, 7, 0])
    assert_allclose(imported["I"].sel(time=20), np.array([2 * np.exp(-20 / 7), 3 * np.exp(-10 / 7) + 4, 0]), rtol=1e-4)
    assert imported["incidence"].sum() == pytest.approx(9)


def test_a_trigger_can_set_off_a_move_and_late_imports_are_waited_for():
    result = sojourn.simulate(towns({"trigger": {"watch": "I", "above": 50}, "move": {"to": "R", "share": 1}}))
    assert result["patch_peak_size"][0] == pytest.approx(50, abs=2)
    assert result["S"][-1, 0] == 0
    late = towns({"start": 900, "patches": "a", "move": {"to": "I", "count": 5}}, initial=None, duration=None)
    assert_allclose(attack(late), attack(towns(duration=None)), atol=1e-7)


def test_every_number_sweeps():
    scenario = towns(
        {
            "name": "x",
            "start": 10,
            "every": 30,
            "duration": 5,
            "times": 4,
            "multiply": {"travel": 0.5},
            "set": {"gamma": 0.2},
        },
        {"name": "y", "start": 40, "move": {"to": "R", "share": 0.1}},
        {"name": "z", "trigger": {"watch": "I", "above": 50, "below": 5}, "multiply": {"beta": 0.8}},
        duration=300,
    )
    grid = {
        "x.start": [0, 33],
        "x.every": [7, 30],
        "x.multiply.travel": [0, 2],
        "y.move.share.b": [0, 0.9],
        "z.trigger.above": [20, 90],
    }
    grid = {f"interventions.{address}": values for address, values in grid.items()}
    swept = sojourn.sweep(scenario, grid, outputs=["patch_attack_rate"])["patch_attack_rate"]
    for index in list(np.ndindex(swept.shape[:-1]))[::3]:
        alone = scenario.with_values({address: grid[address][i] for address, i in zip(grid, index, strict=True)})
        assert_allclose(swept[index], attack(alone), atol=1e-7)


def test_the_effective_number_follows_susceptibles_and_spraying():
    result = sojourn.simulate(towns(mobility=None, duration=200), effective_r=True)
    assert_allclose(result["effective_r"], (BETA / GAMMA * result["S"] / SIZES).max("patch"))
    zika = sojourn.Scenario(
        model="zika", patches=[{"id": "a", "population": 1e4}], parameters={"local_r0": 2}, duration=40,
        interventions=[{"start": 10, "duration": 10, "multiply": {"b": 0.25}}],
    )  # fmt: skip
    result = sojourn.run(zika)
    assert_allclose(result["effective_r"].sel(time=[0, 9, 10, 19, 20]), [2, 2, 0.5, 0.5, 2])
    assert result["r0"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("intervention", "words"),
    [
        ({"patches": ["d"], "multiply": {"beta": 0}}, "unknown patch 'd'"),
        ({"multiply": {"bta": 0}}, "Did you mean 'beta'"),
        ({"multiply": {"local_r0": 0.5}}, "Change 'beta'"),
        ({"start": 9, "end": 3, "multiply": {"beta": 0}}, "ends before it starts"),
        ({"duration": -1, "multiply": {"beta": 0}}, "ends before it starts"),
        ({"multiply": {"beta": -1}}, "0 or more"),
        ({"start": 5, "multiply": {"travel": 9}}, "time left at home is -1.7 at t = 5"),
        ({"start": 5, "set": {"gamma": -1}}, "'gamma' is -1 at t = 5"),
        ({"start": 5}, "does nothing"),
        ({"every": 0, "duration": 1, "multiply": {"beta": 0}}, "no time between"),
        ({"move": {"to": "R", "share": 2}}, "between 0 and 1"),
        ({"trigger": {"watch": "I", "above": 1, "below": 2}, "multiply": {"beta": 0}}, "as soon as"),
    ],
)
def test_mistakes(intervention, words):
    with pytest.raises(sojourn.InputError, match=words):
        towns(intervention)


@pytest.mark.parametrize("times", [{"start": 1000}, {"start": -9, "duration": 9}])
def test_an_intervention_outside_the_run_gets_a_warning(times):
    with pytest.warns(sojourn.SojournWarning, match="outside the run"):
        towns({**times, "multiply": {"beta": 0}})


def test_travel_can_bring_the_infection_back_along_a_long_chain():
    size = 12
    scenario = sojourn.Scenario(
        model="sis",
        patches=[{"id": index, "population": 1e4} for index in range(size)],
        parameters={"beta": 1.5, "gamma": 1},
        mobility={"time_spent": 0.1 * np.eye(size, k=1)},
        initial={"I": 100},
        interventions=[{"start": 10, "end": 400, "multiply": {"travel": 0, "beta": {"default": 0, "0": 1}}}],
        duration=700,
    )
    infected = sojourn.simulate(scenario)["I"]
    assert infected.sel(time=399)[1:].max() < 1e-30
    assert_allclose(infected[-1], 1e4 * (1 - (1 + 1 / (70 * 365)) / 1.5), rtol=1e-5)
