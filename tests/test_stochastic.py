"""All runs are seeded. A frequency must lie within four standard errors of its known value."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from networks import random_network, zika_biting, zika_generations
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import solve_ivp

import sojourn
from sojourn.engine import stochastic


def town(population, model="sir", **arguments):
    return sojourn.Scenario(model=model, patches=[{"id": "a", "population": population}], **arguments)


def assert_chance(events, expected):
    assert abs(float(np.mean(events)) - expected) <= 4 * np.sqrt(expected * (1 - expected) / len(events))


def final_size_distribution(size, r0):
    @cache
    def from_state(s, i):
        if i == 0:
            return np.eye(size + 1)[size - s]
        infects = r0 * s / (r0 * s + size)
        return (infects * from_state(s - 1, i + 1) if s else 0) + (1 - infects) * from_state(s, i - 1)

    return from_state(size - 1, 1)[1:]


@pytest.mark.parametrize(("method", "step"), [("exact", None), ("tau", 0.02)])
def test_the_final_size_distribution_of_a_small_population(method, step):
    scenario = town(12, parameters={"local_r0": 2}, initial={"I": 1}, output_every=500)
    rates = sojourn.simulate(scenario, method=method, replicates=20_000, seed=1, step=step)["attack_rate"].values
    assert (
        stats.chisquare(
            np.bincount(np.round(12 * rates).astype(int))[1:], 20_000 * final_size_distribution(12, 2)
        ).pvalue
        > 1e-3
    )


def test_leaping_converges_to_exact():
    scenario = town(300, parameters={"beta": 0.6, "gamma": 0.2}, initial={"I": 10}, duration=8, output_every=8)

    def mean(**options):
        return float(sojourn.simulate(scenario, replicates=20_000, seed=2, **options)["attack_rate"].mean())

    errors = abs(np.array([mean(method="tau", step=step) for step in (2, 0.5, 0.02)]) - mean(method="exact"))
    assert errors[0] > 3 * errors[1] > 9 * errors[2]
    assert errors[2] < 0.004


@pytest.mark.parametrize(("trials", "chance"), [(30, 0.1), (40, 0.5), (1000, 0.02), (200, 0.9), (10**9, 3e-8)])
def test_a_leap_is_binomial(trials, chance):
    scenario = town(trials, parameters={"beta": 0, "gamma": chance}, initial={"I": trials}, duration=1)
    draws = sojourn.simulate(scenario, method="tau", step=1, replicates=30_000, seed=3)["R"].values[:, 1, 0]
    law = stats.binom(trials, chance)
    edges = np.unique(law.ppf(np.linspace(0.002, 0.998, 30)))
    expected = np.diff(law.cdf(edges), prepend=0, append=1)
    assert (
        stats.chisquare(np.bincount(np.searchsorted(edges, draws), minlength=len(expected)), 30_000 * expected).pvalue
        > 1e-3
    )


@pytest.mark.parametrize("method", ["exact", "tau"])
def test_means_approach_the_equations_with_everything_switched_on(method):
    network = random_network(11, 3, 1.0)
    scenario = sojourn.Scenario(
        model="zika-sexual",
        patches=[{"id": name, "population": size} for name, size in zip(network.ids, (9000, 6000, 0), strict=True)],
        parameters={"travel": "1 / (1 + 5 * I / population)", "beta": "0.2 + 0.1 * sin(t / 3)", "mu": 0.01},
        mobility={"time_spent": network.residence},
        migration={"p0": {"p1": 0.02, "p2": 0.01}},
        compartment_travel={"I": 0.3},
        initial={"I": "population / 10"},
        interventions=[
            {"start": 5, "end": 12, "patches": ["p0"], "multiply": {"alpha": 0.2, "migration": 0}},
            {"start": 8, "move": {"to": "R", "share": 0.2}},
            {"trigger": {"watch": "R / population", "above": 0.15, "in": "all"}, "multiply": {"eta": 2}},
        ],
        duration=25,
    )
    result, expected = (
        sojourn.simulate(scenario, method=method, step=0.02, replicates=60, seed=4),
        sojourn.simulate(scenario),
    )
    for name in ("S", "I", "R", "V", "patch_attack_rate"):
        runs, exact = (
            each[name] if name.startswith("patch") else each[name].isel(time=-1) for each in (result, expected)
        )
        assert (abs(runs.mean("replicate") - exact) <= 4 * runs.std("replicate") / 60**0.5).all(), name
    assert all((result[name] >= 0).all() and (result[name] % 1 == 0).all() for name in ("S", "E", "I", "R", "M", "V"))


def test_the_chance_of_an_outbreak_in_one_patch():
    assert sojourn.explain_r0(town(99, parameters={"local_r0": 2.5}))["patches"]["a"][
        "outbreak_chance"
    ] == pytest.approx(0.6)
    assert sojourn.explain_r0(town(99, parameters={"local_r0": 0.9}))["patches"]["a"]["outbreak_chance"] == 0


def test_zika_on_several_patches_takes_off_as_the_branching_process_says():
    network = random_network(2, 3, 1.0)
    network = type(network)(
        np.array([900.0, 600, 300]), network.residence, np.array([2.5, 0.8, 1.5]), np.array([0, 1.0, 0])
    )
    to_hosts, to_vectors = zika_generations(network, zika_biting(network.local_r0))
    survives, hosts = (1 / 9.5) / (1 / 9.5 + 1 / 13), np.ones(3)
    for _ in range(500):  # each has a geometric number of offspring
        vectors = survives * (1 - 1 / (1 + to_hosts.T @ hosts / survives))
        hosts = 1 - 1 / (1 + to_vectors.T @ vectors)
    scenario = network.scenario("zika", duration=300, output_every=300)
    assert_allclose(
        [each["outbreak_chance"] for each in sojourn.explain_r0(scenario)["patches"].values()], hosts, rtol=1e-7
    )
    few_mosquitoes = network.scenario("zika", {"vectors_per_host": 0.5}, duration=150, output_every=150)
    expected = sojourn.explain_r0(few_mosquitoes)["patches"]["p1"]["outbreak_chance"]
    assert_chance(
        sojourn.simulate(few_mosquitoes, method="exact", replicates=1500, seed=5)["attack_rate"].values > 0.015,
        expected,
    )


@pytest.mark.parametrize("method", ["exact", "tau"])
def test_extinction_with_rates_that_vary_in_time(method):
    def backwards(time, gone):
        return -(0.3 * (1 + np.sin(time / 2)) * (gone**2 - gone) + 0.2 * (1 - gone))

    expected = solve_ivp(backwards, (15, 0), [0], rtol=1e-10, atol=1e-12).y[0, -1]
    scenario = town(1e9, parameters={"beta": "0.3 * (1 + sin(t / 2))", "gamma": 0.2}, initial={"I": 1}, duration=15)
    result = sojourn.simulate(
        scenario, method=method, replicates=40_000, seed=6, step=0.01 if method == "tau" else None
    )
    assert_chance(result["I"].values[:, -1, 0] == 0, expected)


def test_a_run_in_which_everything_dies_out_ends_at_once(monkeypatch):
    steps, advance = [], stochastic._Runs.advance
    monkeypatch.setattr(stochastic._Runs, "advance", lambda self: (advance(self), steps.append(self.steps)))
    scenario = town(50, parameters={"beta": 0}, initial={"I": 3}, duration=1e7, output_every=1e6)
    for method in ("exact", "tau"):
        assert sojourn.simulate(scenario, method=method, seed=1)["R"][0, -1, 0] == 3
    assert max(steps) < 5000


def test_imports_revive_an_infection_that_has_gone():
    scenario = town(
        50,
        parameters={"beta": 0},
        interventions=[{"start": 100, "every": 100, "times": 2, "move": {"to": "I", "count": 3}}],
    )
    result = sojourn.simulate(scenario, method="exact", replicates=5, seed=1)
    assert (result["R"][:, -1] == 6).all()
    assert (result["arrival_time"] == 100).all()


@pytest.mark.parametrize("method", ["exact", "tau"])
def test_a_seed_fixes_the_result_for_any_number_of_workers(method):
    def run(**options):
        return sojourn.simulate("market", method=method, replicates=23, **{"seed": 7, "workers": 1} | options)

    whole, brief = run(), run(paths=False, workers=2)
    xr.testing.assert_identical(whole, run(workers=3))
    xr.testing.assert_allclose(brief["I"], whole["I"].mean("replicate"))
    xr.testing.assert_equal(brief["incidence_band"], whole["incidence_band"])
    assert_allclose(brief["prevalence_band"].sel(quantile=0.5), whole["I"].sum("patch").median("replicate"))
    assert_allclose(brief["chance_reached"], (whole["patch_attack_rate"] > 0).mean("replicate"))
    assert len(np.unique(whole["attack_rate"])) > 10
    unseeded = run(seed=None)
    xr.testing.assert_identical(unseeded, run(seed=unseeded.attrs["seed"]))


def test_the_command_line(cli):
    arguments = ("run", "zika-die-out", "--stochastic", "tau", "--replicates", 8, "--seed", 1)
    printed = cli(*arguments, "--json", "--out", "out", "--paths").json
    assert (printed["seed"], len(printed["attack_rate_band"])) == (1, 5)
    late = pd.read_csv("out/timeseries.csv").query("time > 1000")
    assert (late["replicate"].nunique(), late["I"].max()) == (8, 0)
    assert sojourn.simulate("zika-die-out")["I"].sel(time=slice(1000, None)).max() > 100
    assert "95% of the replicates" in Path("out/report.html").read_text()
    assert "Chance reached" in cli(*arguments).out
    assert cli("run", "market", "--stochastic", "gillespie").status == cli("run", "market", "--seed", 1).status == 2


@pytest.mark.parametrize("method", ["exact", "tau"])
def test_a_rate_that_turns_negative_is_named(method):
    scenario = town(1e4, parameters={"beta": "0.3 - t / 100"}, initial={"I": 100}, duration=99)
    with pytest.raises(sojourn.ComputationError, match=r"'beta' is -.* at t = 30"):
        sojourn.simulate(scenario, method=method, seed=1)


def test_waiting_times_are_exponential(write):
    model = "populations: {people: {compartments: [S, I]}}\ninfected: [I]\nflows: [{from: S, to: I, rate: 0.5}]"
    scenario = town(1, write("m.yaml", model), duration=99, output_every=99)
    waits = sojourn.simulate(scenario, method="exact", replicates=300_000, seed=1)["arrival_time"].values[:, 0]
    assert stats.kstest(waits, stats.expon(scale=2).cdf).pvalue > 1e-3
    assert_chance(waits > 16, np.exp(-8))


@pytest.mark.parametrize("method", ["exact", "tau"])
def test_without_a_duration_every_replicate_runs_until_it_is_over(method):
    for seed in range(8):
        result = sojourn.simulate(town(60, initial={"I": 2}), method=method, replicates=4, seed=seed, step=0.3)
        assert (result["I"][:, -1] == 0).all()
