"""Gradients of the likelihood, against finite differences of its value."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sojourn
from sojourn.inference.fitting import Fitting, Method
from sojourn.model.library import find_model, library_names
from sojourn.scenario.public import unwrap

PATCHES = pd.DataFrame(
    {"id": ["a", "b", "c"], "population": [9000, 5000, 7000], "lon": [0, 0.2, 0.1], "lat": [0, 0.1, 0.4]}
)
LINKS = {"time_spent": {"a": {"b": 0.1, "c": 0.05}, "b": {"a": 0.2}, "c": {"b": 0.1}}}


def density(estimate, model="seir", seed="I", patches=PATCHES, step=7.0, fit=None, units=None, **changes):
    counts = np.random.default_rng(1).poisson(20, (len(units or patches), 16))
    cases = pd.DataFrame(
        [
            (unit, step * (k + 1), n)
            for unit, row in zip(units or patches["id"], counts, strict=True)
            for k, n in enumerate(row)
        ],
        columns=["patch", "time", "cases"],
    )
    arguments = {"parameters": {"local_r0": 1.8}, "mobility": LINKS, "initial": {seed: {"a": 20}}, **changes}
    fit = {"cases": cases, "estimate": estimate, "reporting": 0.2, **(fit or {})}
    scenario = sojourn.Scenario(model=model, patches=patches, fit=fit, **arguments)
    return Fitting(*unwrap(scenario), Method("map", None, 4, 1, 0, 1, 1e-11)).density()


def assert_agrees(function, z=None):
    z = np.random.default_rng(2).uniform(-0.6, 0.6, function.size) if z is None else z
    gradient = function(z)[1]
    differences = [(function(z + h)[0] - function(z - h)[0]) / 2e-4 for h in 1e-4 * np.eye(function.size)]
    assert (abs(gradient + z) > 1e-5).all(), "an unknown has no effect, so its gradient is not tested"
    assert gradient == pytest.approx(differences, rel=2e-5, abs=2e-5)


@pytest.mark.parametrize("name", library_names())
def test_every_library_model_across_the_edges_of_a_cordon(name):
    model = find_model(name)
    seed, step = model.infected_hosts[-1], 7.0 if model.time_unit == "day" else 1.0
    rates = [key for key, each in model.parameters.items() if each.unit.startswith("1/") and key != model.risk]
    cordon = {"name": "cordon", "start": 3 * step, "duration": 5 * step, "patches": ["a"]}
    cordon["multiply"] = {"travel": 0.3, model.risk: 0.7}
    rate = sojourn.check(sojourn.Scenario(model=name, patches=PATCHES))["parameters"][rates[0]]["lowest"]
    estimate = {
        "local_r0.*": [1.3, 2.5],
        rates[0]: [0.7 * rate, 1.2 * rate],
        f"initial.{seed}.a": [5, 50],
        "travel": [0.2, 2],
        "time_spent.a.b": [0, 0.3],
        "reporting.*": [0.05, 0.5],
        "interventions.cordon.start": [2.1 * step, 4.3 * step],
        "interventions.cordon.duration": [3.2 * step, 6 * step],
        "interventions.cordon.multiply.travel": [0, 1],
        f"interventions.cordon.multiply.{model.risk}": [0.2, 1],
    }
    assert_agrees(density(estimate, name, seed, step=step, interventions=[cordon]))


CASES = {
    "rounds of vaccination": (
        {"interventions.v.start": [10, 20], "interventions.v.every": [9, 13], "interventions.v.move.share": [0, 0.2]},
        {
            "interventions": [
                {"name": "v", "start": 9, "every": 9, "times": 4, "move": {"from": "S", "to": "R", "share": 0.1}}
            ]
        },
    ),
    "imported cases": (
        {"interventions.i.start": [10, 20], "interventions.i.move.count": [1, 50], "local_r0": [1, 3]},
        {"interventions": [{"name": "i", "start": 9, "move": {"from": "S", "to": "I", "count": "3"}}]},
    ),
    "a trigger that is lifted": (
        {"interventions.t.trigger.above": [60, 90], "interventions.t.trigger.below": [20, 40], "local_r0.*": [2, 3]},
        {
            "interventions": [
                {"name": "t", "trigger": {"watch": "I", "above": 70, "below": 30}, "multiply": {"beta": 0.2}}
            ]
        },
    ),
    "a trigger on links": (
        {
            "interventions.t.trigger.above": [0.005, 0.01],
            "interventions.t.multiply.time_spent": [0, 1],
            "time_spent.b.a": [0, 0.5],
        },
        {
            "interventions": [
                {
                    "name": "t",
                    "patches": ["a"],
                    "trigger": {"watch": "I / N", "above": 0.01, "in": ["a", "b"]},
                    "multiply": {"time_spent": 0.2},
                }
            ]
        },
    ),
    "an edge in a formula": (
        {"onset": [20, 50], "onset.b": [20, 50]},
        {
            "patches": PATCHES.assign(onset=30),
            "parameters": {"beta": "0.4 * where(t > onset, 0.5 + 0.2 * sin(t / 9), 1)"},
        },
    ),
    "behaviour": (
        {"fear": [10, 90], "local_r0": [1.5, 3]},
        {
            "patches": PATCHES.assign(fear=30),
            "parameters": {"travel": "max(0.01, min(1.5, 1 / (1 + fear * sqrt(I / N))))"},
        },
    ),
    "a series, and those who stay at home": (
        {"compartment_travel.I": [0, 1], "gamma": [0.1, 0.2], "travel.b": [0, 2]},
        {
            "series": {"rain": {"file": pd.DataFrame({"time": [0, 30, 55, 200], "value": [1, 1.3, 0.8, 1]})}},
            "parameters": {"beta": "0.4 * rain"},
            "compartment_travel": {"I": 0.5},
        },
    ),
    "nothing but the reporting": ({"reporting": [0.01, 1]}, {"fit": {"noise": "poisson"}}),
    "gravity": (
        {"gravity.time_away": [0.01, 0.3], "gravity.distance_exponent": [1, 3], "population.b": [4000, 6000]},
        {"mobility": {"gravity": {"time_away": 0.1}}},
    ),
    "commuters and migration": (
        {"commuters.hours_per_day": [4, 10], "population.a": [8000, 9900], "migration.a.c": [0, 0.01]},
        {"mobility": {"commuters": {"a": {"b": 900}, "b": {"c": 700}}}, "migration": {"b": {"a": 0.002}}},
    ),
    "a spread delay, groups and onsets": (
        {"delay": [2, 9], "background": [0.1, 3], "reporting.*": [0.1, 0.5], "local_r0": [1.5, 3]},
        {
            "fit": {"delay": {"mean": 4, "sd": 2}, "groups": {"ab": ["a", "b"]}, "observe": {"to": "I"}},
            "units": ["ab", "c"],
        },
    ),
    "Poisson noise and a shift": ({"delay": [2, 9], "local_r0": [1.5, 3]}, {"fit": {"noise": "poisson"}}),
    "named and pooled priors": (
        {
            "local_r0.*": {"lognormal": [2, 0.2], "pooled": True},
            "gamma": {"gamma": [0.2, 0.03], "within": [0.15, 0.4]},
            "reporting": {"beta": [0.2, 0.1]},
            "travel": {"normal": [0.3, 0.5]},
            "initial.I.b": {"log_uniform": [0.1, 10]},
        },
        {},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_feature(case):
    estimate, changes = CASES[case]
    assert_agrees(density(estimate, **changes))


def test_a_risk_that_has_no_formula(write):
    write(
        "odd.yaml",
        """
        name: odd
        parameters: {beta: {default: 0.3, min: 0}, gamma: 0.2}
        populations: {people: {compartments: [S, I, R], total: N}}
        infected: [I]
        risk: beta
        flows:
          - {from: S, to: I, rate: experienced(log(1 + beta) * present(I) / present(N))}
          - {from: I, to: R, rate: gamma}
        """,
    )
    assert_agrees(density({"local_r0.*": [1.2, 2.5], "gamma": [0.1, 0.3]}, "odd.yaml"))


@given(st.integers(2, 19), st.floats(0.05, 1), st.integers(0, 1000))
def test_networks_of_any_size(size, share, seed):
    random = np.random.default_rng(seed)
    patches = pd.DataFrame({"id": ["a", *map(str, range(1, size))], "population": random.integers(2000, 9000, size)})
    links = random.uniform(0, 0.3 / size, (size, size)) * (random.random((size, size)) < share)
    links[np.arange(size), np.arange(size) - 1] = 0.05
    np.fill_diagonal(links, 0)
    estimate = {"local_r0": [1.5, 3], f"travel.{size - 1}": [0, 2], "time_spent.a.1": [0, 0.2]}
    assert_agrees(density(estimate, patches=patches, mobility={"time_spent": links}))
