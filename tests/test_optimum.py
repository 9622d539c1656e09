"""Optima against brute-force grids, closed forms and the usual rules."""

import itertools

import numpy as np
import pandas as pd
import pytest
from final_sizes import attack_rates, next_generation, sir
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn

POPULATION, LOCAL_R0 = np.array([6e3, 12e3, 9e3]), np.array([3.0, 2.0, 1.6])
RESIDENCE = np.array([[0.85, 0.1, 0.05], [0.05, 0.9, 0.05], [0.1, 0.1, 0.8]])
MASKS = {"interventions": [{"name": "masks", "multiply": {"beta": 1}}]}
CHOICE = {"interventions.masks.multiply.beta.*": {"range": [0.4, 1], "cost": "population"}}


def on_the_budget(population, budget, points):
    """Cuts of up to 0.6 on a grid. The last takes what the others leave."""
    cuts = np.array(list(itertools.product(np.linspace(0, 0.6, points), repeat=len(population) - 1)))
    last = (budget - cuts @ population[:-1]) / population[-1]
    return np.column_stack([cuts, np.minimum(last, 0.6)])[last >= 0]


def outcomes(name, population, local_r0, residence):
    if name == "r0":
        return abs(np.linalg.eigvals(next_generation(population, local_r0, residence))).max(axis=-1)
    rates = attack_rates(population, local_r0, residence)
    return rates.max(axis=-1) if name == "worst_attack_rate" else rates @ population / population.sum()


@pytest.mark.parametrize("name", ["attack_rate", "worst_attack_rate", "r0"])
def test_three_patches_against_a_grid(name):
    result = sojourn.optimize(sir(POPULATION, LOCAL_R0, RESIDENCE, **MASKS), CHOICE, minimize=name, budget=5000)
    cuts = on_the_budget(POPULATION, 5000, 121)
    grid, best = outcomes(name, POPULATION, LOCAL_R0 * (1 - cuts), RESIDENCE), result.sel(strategy="best")
    assert grid.min() - 2e-3 < float(best.outcome) < grid.min() + 1e-6
    assert best.value.values == pytest.approx(1 - cuts[grid.argmin()], abs=0.01)
    assert float(best.spent.sum()) == pytest.approx(5000) and float(best.spent.sum()) <= 5000 + 1e-6
    assert result.outcome.values == pytest.approx(
        outcomes(name, POPULATION, LOCAL_R0 * result.value.values, RESIDENCE), abs=1e-6
    )
    assert (np.diff(result.curve.sel(strategy="best")) < 0).all()
    rules = result.spent.sel(strategy=["equal shares", "by population", "highest risk first"]).values
    assert rules == pytest.approx(np.array([[5000 / 3] * 3, 5000 * POPULATION / 27e3, [3600, 1400, 0]]), abs=1e-3)


@settings(max_examples=6)
@given(st.floats(1.3, 4), st.floats(1.3, 4), st.floats(0.02, 0.4), st.floats(500, 9000))
def test_two_patches_against_a_grid(first, second, away, budget):
    population, risks, residence = POPULATION[:2], np.array([first, second]), np.array([[1 - away, away], [0.05, 0.95]])
    result = sojourn.optimize(sir(population, risks, residence, **MASKS), CHOICE, budget=budget)
    grid = outcomes("attack_rate", population, risks * (1 - on_the_budget(population, budget, 301)), residence)
    assert grid.min() - 2e-3 < float(result.outcome.sel(strategy="best")) < grid.min() + 1e-6


@pytest.mark.parametrize("most", [0.4, 0.8])
def test_the_ebola_cordon_is_only_a_local_best(cli, most):
    address = "time_spent.high_risk.low_risk"
    shares = np.linspace(0, most, 201)
    grid = sojourn.sweep("ebola-cordon", {address: shares}, outputs=["attack_rate"]).attack_rate.values
    assert 0 < grid.argmax() < 200
    facts = cli(
        "optimize", "ebola-cordon", "--choose", f"{address}=0:{most}", "--set", f"{address}=0.01", "--json"
    ).json
    assert facts["values"][address] == shares[grid.argmin()] == (0 if most == 0.4 else most)
    assert facts["outcome"] == pytest.approx(grid.min(), abs=1e-6)
    assert [each["values"][address] for each in facts["local_optima"]] == [most - shares[grid.argmin()]]
    assert "only a local best" in facts["findings"][-1]


def test_the_peak_against_a_grid_of_starting_days():
    closure = {"name": "closure", "duration": 15, "multiply": {"beta": 0.3}}
    scenario = sir(POPULATION, LOCAL_R0, RESIDENCE, interventions=[closure], duration=200)
    days = np.linspace(0, 80, 161)
    grid = sojourn.sweep(scenario, {"interventions.closure.start": days}, outputs=["peak_size"]).peak_size.values
    best = sojourn.optimize(scenario, {"interventions.closure.start": [0, 80]}, minimize="peak").sel(strategy="best")
    assert float(best.outcome) <= grid.min() * (1 + 1e-5) and best.value.values == pytest.approx(
        days[grid.argmin()], abs=0.5
    )


def test_endemic_prevalence_has_a_closed_form():
    """Cut off, N gamma / beta are well in each patch, so treatment goes where beta is lowest, up to its end."""
    patches = [{"id": "a", "population": 1000}, {"id": "b", "population": 1000}]
    scenario = sojourn.Scenario(
        model="sis", patches=patches, parameters={"beta": {"a": 1, "b": 0.5}, "gamma": 0.1, "mu": 0}, initial={"I": 5}
    )
    best = sojourn.optimize(scenario, {"gamma.*": [0.1, 0.3]}, budget=0.25).sel(strategy="best")
    assert best.value.values == pytest.approx([0.15, 0.3], abs=1e-4)
    assert float(best.outcome) == pytest.approx(1 - (0.15 / 1 + 0.3 / 0.5) / 2, abs=1e-5)


@pytest.mark.parametrize("name", ["attack_rate", "r0"])
def test_exact_gradients_reach_the_optimum_of_the_final_size_relation(name):
    from scipy.optimize import minimize

    random = np.random.default_rng(3)
    population, risks, links = (
        random.uniform(4e3, 9e3, 10),
        random.uniform(2.6, 3.6, 10),
        random.uniform(0, 0.05, (10, 10)),
    )
    residence = links + np.diag(1 - links.sum(axis=1))
    result = sojourn.optimize(sir(population, risks, residence, **MASKS), CHOICE, minimize=name, budget=9000)
    best = result.sel(strategy="best")

    def level(factors):
        return outcomes(name, population, risks * factors, residence)

    limit = {"type": "ineq", "fun": lambda factors: 1 - population @ (1 - factors) / 9000}
    starts = [best.value.values, *random.uniform(0.7, 1, (3, 10))]
    others = [
        minimize(level, start, bounds=[(0.4, 1)] * 10, constraints=limit, options={"eps": 1e-5}) for start in starts
    ]
    assert float(best.outcome) == pytest.approx(level(best.value.values), abs=1e-6)
    assert float(best.outcome) < min(other.fun for other in others if other.success) + 1e-4


def test_puerto_rico_beats_the_rules_and_its_policies_can_be_compared(cli, data):
    facts = cli("optimize", "puerto-rico-spraying", "--data", data, "--out", "out", "--json").json
    assert len(facts["values"]) == 78 and facts["spent"] <= 500_000 * (1 + 1e-12)
    assert len(facts["rules"]) == 3 and all(facts["outcome"] < rule["outcome"] for rule in facts["rules"].values())
    assert pd.read_csv("out/allocation.csv").groupby("strategy")["spent"].sum()["best"] == pytest.approx(facts["spent"])
    again = cli("compare", "out/policies.yaml", "--json").json["alternatives"]
    for name, entry in {"best": facts, **facts["rules"]}.items():
        assert again[name]["attack_rate"] == pytest.approx(entry["outcome"], abs=1e-5)


def test_a_budget_of_nothing_and_one_of_more_than_everything():
    scenario = sir(POPULATION, LOCAL_R0, RESIDENCE, **MASKS)
    for budget, factor in ((0, 1), (1e9, 0.4)):
        assert sojourn.optimize(scenario, CHOICE, budget=budget).value.sel(strategy="best").values == pytest.approx(
            factor
        )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--choose travel=0:0.5 --budget 0.2", "--budget 0.2: the budget is 0.2, but the cheapest choice costs 0.5"),
        ("--choose travel=0:1 --budget -1", "the budget is negative"),
        ("--choose travel=0:1 --budget lots", "--budget lots"),
        ("--choose travel=1:1", "is empty"),
        ("--choose travel=1:0", "is empty"),
        ("--choose travel=0:1:5", "two ends"),
        ("--choose travel=-1:1", "cannot be -1"),
        ("--choose travel=0:9", "does not allow"),
        ("--choose local_r0=1:2 --budget 1", "is not one finite number"),
        ("--choose travel=0:1 --minimize cases", "unknown objective"),
        ("--choose travel=0:1 --minimize prevalence", "no endemic prevalence"),
        ("", "does not say what may be chosen"),
    ],
)
def test_bad_requests(cli, options, words):
    outcome = cli("optimize", "two-communities", *options.split())
    assert outcome.status == 2 and words in outcome.err, outcome.err
