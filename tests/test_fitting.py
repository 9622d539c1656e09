"""Fits to data from a separate implementation."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import outbreaks
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad_vec

import sojourn
from sojourn.files.document import from_python
from sojourn.inference.fitting import Fitting, Method
from sojourn.scenario.priors import read_prior
from sojourn.scenario.public import unwrap

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.SojournWarning")
TRUTH = {"local_r0.a": 2.2, "local_r0.b": 1.4, "reporting": 0.1, "dispersion": 20}
WEEK_ENDS = 7.0 * np.arange(outbreaks.WEEKS + 1)
FILE = """
model: seir
patches: [{id: a, population: 40000}, {id: b, population: 25000}]
parameters: {local_r0: 2, kappa: 1/4, gamma: 1/5}
mobility: {time_spent: {a: {b: 0.1}, b: {a: 0.05}}}
initial: {I: {a: 10}}
start: 2020-01-05
duration: 210
fit:
  cases: {file: cases.csv}
  estimate:
    local_r0.*: [1, 4]
    reporting: [0.01, 1]
"""


def likelihood(scenario):
    return Fitting(*unwrap(scenario), Method("map", None, 4, 1, 0, 1, 1e-10)).density().likelihood


def kinds(result):
    return {each["kind"]: each["addresses"] for each in json.loads(result.attrs["warnings"])}


@pytest.fixture
def files(write):
    outbreaks.reported(1).to_csv("cases.csv", index=False)
    return write("towns.yaml", FILE)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    scenario, folder = outbreaks.scenario(outbreaks.reported(1), duration=210), tmp_path_factory.mktemp("fit")
    return scenario, sojourn.fit(scenario, seed=1, out=folder, figures="svg"), folder


@pytest.mark.parametrize("noise", ["negative_binomial", "poisson"])
def test_the_likelihood_is_scipys_and_skips_unknown_counts(noise):
    cases = outbreaks.reported(0).astype({"cases": float})
    cases.loc[[3, 9, 40], "cases"] = np.nan
    means = 0.1 * outbreaks.weekly([2.2, 1.4]).ravel() + 0.001
    law = stats.poisson(means) if noise == "poisson" else stats.nbinom(20, 20 / (20 + means))
    values = np.array([*TRUTH.values()][: 3 if noise == "poisson" else 4])
    found = likelihood(outbreaks.scenario(cases, noise=noise))(values)[0]
    assert found == pytest.approx(np.nansum(law.logpmf(cases["cases"])), rel=1e-7)


def test_onsets_with_a_spread_delay_in_a_group():
    onsets, delay = outbreaks.totals([2.2, 1.4], onsets=True), stats.gamma(4, scale=1.5)
    delayed = quad_vec(lambda lag: delay.pdf(lag) * onsets(WEEK_ENDS - lag), 0, 80, epsrel=1e-7)[0]
    scenario = outbreaks.scenario(
        outbreaks.table(np.ones((1, outbreaks.WEEKS)), ["both"]),
        {"local_r0.*": [1, 4]},
        observe={"from": "E", "to": "I"},
        delay={"mean": 6, "sd": 3},
        groups={"both": ["a", "b"]},
        reporting={"a": 0.1, "b": 0.3},
        background=0,
    )
    found = likelihood(scenario).expected(np.array([2.2, 1.4, 20]))[0]
    assert found == pytest.approx([0.1, 0.3] @ np.diff(delayed), rel=1e-4, abs=0.01)  # the start is a kink


def test_a_date_can_be_the_first_day_of_its_interval():
    cases = outbreaks.reported(0)
    earlier = {"file": cases.assign(date=cases["date"] - pd.Timedelta(days=6)), "dated": "start"}
    values = np.array([*TRUTH.values()])
    assert likelihood(outbreaks.scenario(earlier))(values)[0] == likelihood(outbreaks.scenario(cases))(values)[0]


@given(st.floats(-6, 6))
def test_priors_have_scipys_quantiles(z):
    laws = [
        ([1, 4], stats.uniform(1, 3)),
        ({"log_uniform": [0.01, 10]}, stats.loguniform(0.01, 10)),
        ({"normal": {"mean": 1, "sd": 2}}, stats.truncnorm(-0.5, np.inf, 1, 2)),
        ({"normal": [1, 2], "within": [2, 3]}, stats.truncnorm(0.5, 1, 1, 2)),
        ({"lognormal": {"median": 2, "sigma": 0.5}}, stats.lognorm(0.5, scale=2)),
        ({"gamma": {"mean": 6, "sd": 3}}, stats.gamma(4, scale=1.5)),
        ({"beta": {"mean": 0.25, "sd": (3 / 80) ** 0.5}}, stats.beta(1, 3)),
    ]
    for written, law in laws:
        value, slope = read_prior(from_python(written, "prior"), "x", (0, np.inf)).at(np.array([z]))
        expected = law.ppf(stats.norm.cdf(z))
        assert value[0] == pytest.approx(expected, rel=1e-6, abs=1e-12)
        assert slope[0] == pytest.approx(stats.norm.pdf(z) / law.pdf(expected), rel=1e-4)


def test_the_draws_match_a_posterior_integrated_on_a_grid():
    cases = outbreaks.reported(2, (1.6, 1.6), 0.002, size=3)
    risks, shares = np.linspace(1.3, 2, 57), np.linspace(0.0005, 0.006, 221)
    means = np.array([outbreaks.weekly([r, r]).ravel() for r in risks])[:, None] * shares[:, None] + 0.001
    density = np.exp(stats.nbinom(3, 3 / (3 + means)).logpmf(cases["cases"]).sum(axis=2))
    result = sojourn.fit(
        outbreaks.scenario(cases, {"local_r0": [1.3, 2], "reporting": [0.0005, 0.006]}, dispersion=3), seed=0
    )
    for axis, (grid, draws) in enumerate(zip((risks, shares), result.draws.values.T, strict=True)):
        mean = np.average(grid, weights=density.sum(axis=1 - axis))
        spread = np.average((grid - mean) ** 2, weights=density.sum(axis=1 - axis)) ** 0.5
        assert draws.mean() == pytest.approx(mean, abs=4 * spread / 400**0.5)
        assert draws.std() == pytest.approx(spread, rel=4 / 800**0.5)


@pytest.mark.parametrize(("method", "sets", "least"), [("map", 25, 21), ("mcmc", 6, 4)])
def test_intervals_cover_the_truth(method, sets, least):
    """Right intervals fall below `least` less than once in a hundred times. The benchmark has 100 data sets."""
    truth, covered = np.array([*TRUTH.values()]), 0
    for seed in range(sets):
        found = sojourn.fit(outbreaks.scenario(outbreaks.reported(seed)), method=method, draws=100, starts=2, seed=seed)
        _, low, high = found.estimates.values.T[:3]
        covered += (low < truth) & (truth < high)
        assert ((high - low)[:3] < 0.4 * truth[:3]).all()
    assert covered.min() >= least


def test_pooling_lends_strength_to_a_patch_with_no_counts():
    means = 0.1 * outbreaks.weekly([2, 2])[0]
    patches = [{"id": name, "population": 40000} for name in "abcdef"]
    cases = outbreaks.table(np.random.default_rng(0).poisson(means, (5, len(means))), list("abcde"))

    def interval(pooled):
        fit = {
            "cases": cases,
            "estimate": {"local_r0.*": {"uniform": [1, 4], "pooled": pooled}, "reporting": [0.01, 1]},
        }
        parameters = {"local_r0": 2, "kappa": 1 / 4, "gamma": 1 / 5}
        scenario = sojourn.Scenario(
            model="seir", patches=patches, parameters=parameters, initial={"I": 10}, start="2020-01-05", fit=fit
        )
        return sojourn.fit(scenario, method="map", seed=0).estimates.sel(address="local_r0.f").values[1:3]

    assert interval(False) == pytest.approx([1.075, 3.925], abs=0.01)
    assert interval(True) == pytest.approx([2, 2], abs=0.4)


def test_a_fit_converges_and_writes_what_arviz_opens(fitted):
    import arviz

    _, result, folder = fitted
    assert kinds(result) == {}
    stored = arviz.from_netcdf(folder / "posterior.nc")
    facts = json.loads((folder / "summary.json").read_text())
    for address, truth in TRUTH.items():
        estimate = facts["estimates"][address]
        assert estimate["low"] < truth < estimate["high"]
        assert estimate["r_hat"] == pytest.approx(float(arviz.rhat(stored)[address])) and estimate["r_hat"] < 1.01
        assert estimate["ess"] == pytest.approx(float(arviz.ess(stored)[address])) and estimate["ess"] >= 400
    assert stored.posterior_predictive["cases"].shape[2] == stored.observed_data["cases"].size == 2 * outbreaks.WEEKS
    table = pd.read_csv(folder / "predicted.csv")
    assert table["observed"].isna().sum() == 8 and table["date"].max() == "2020-08-02"  # four more weeks
    assert "<svg" in (folder / "report.html").read_text() and (folder / "figures/cases.svg").exists()
    assert not (folder / "unfinished.nc").exists()


def test_the_fitted_scenario_runs_from_anywhere(fitted, cli):
    scenario, result, folder = fitted
    medians = result.estimates.sel(statistic="median").to_series().to_dict()
    expected = float(sojourn.simulate(scenario.with_values(medians)).attack_rate)
    assert cli("run", folder / "fitted.yaml", "--json").json["attack_rate"] == pytest.approx(expected, rel=1e-7)


def test_a_run_predicts_counts_once_the_reporting_is_known():
    scenario = outbreaks.scenario(outbreaks.reported(0), duration=7 * outbreaks.WEEKS)
    assert "expected" not in sojourn.run(scenario)
    run = sojourn.run(scenario.with_values(TRUTH))
    means = 0.1 * outbreaks.weekly([2.2, 1.4]).ravel() + 0.001
    assert run["expected"].values == pytest.approx(means, rel=1e-4)
    upper = stats.nbinom(20, 20 / (20 + means)).ppf(0.975)
    assert run["predicted_band"].values[-1] == pytest.approx(upper, rel=0.06, abs=1.1)


def test_runs_and_sweeps_carry_the_posterior(fitted):
    scenario, result, folder = fitted
    chosen = result.draws.values.reshape(-1, 4)[((np.arange(5) + 0.5) * result.draws[..., 0].size / 5).astype(int)]
    expected = [(outbreaks.totals(draw[:2])(210).sum() + 10) / outbreaks.POPULATION.sum() for draw in chosen]
    for posterior in (result, folder, folder / "posterior.nc"):
        run = sojourn.simulate(scenario, posterior=posterior, replicates=5)
        assert run.attack_rate.values == pytest.approx(expected, abs=1e-5)
    swept = sojourn.sweep(scenario, {"travel": [1, 0]}, posterior=result, replicates=5, findings=True)
    assert swept.attack_rate.sel(travel=1).values == pytest.approx(expected, abs=1e-5)
    assert swept.r0.sel(travel=0).values == pytest.approx(chosen[:, 0])
    assert float(swept.optimum_outcome) == pytest.approx(float(swept.attack_rate.sel(travel=0).mean()))
    leaps = sojourn.simulate(scenario, posterior=result, replicates=5, method="tau", seed=1)
    assert leaps.attack_rate.values == pytest.approx(expected, abs=0.03)


def test_what_the_user_sets_wins_over_the_posterior(fitted):
    scenario, result, _ = fitted
    with pytest.warns(sojourn.SojournWarning, match="your own values .* local_r0.a"):
        run = sojourn.run(scenario.with_values({"local_r0.a": 1.1}), posterior=result, replicates=4)
    assert run.local_r0.sel(patch="a").values == pytest.approx(1.1) and run.local_r0.sel(patch="b").std() > 0
    swept = sojourn.sweep(scenario, {"local_r0": [0.5, 3]}, posterior=result, replicates=3, outputs=["r0"])
    assert swept.r0.values == pytest.approx(np.array([[0.5] * 3, [3] * 3]))


def test_commands_forecast_with_a_posterior(fitted, cli):
    folder = fitted[2]
    common = (
        folder / "fitted.yaml",
        "--posterior",
        folder / "posterior.nc",
        "--replicates",
        40,
        "--set",
        "duration=231",
    )
    facts = cli("run", *common, "--out", "later", "--json").json
    assert facts["attack_rate_band"][0] < facts["attack_rate"] < facts["attack_rate_band"][-1]
    assert facts["r0_band"][0] < facts["r0"] < facts["r0_band"][-1]
    assert pd.read_csv("later/predicted.csv")["date"].max() == "2020-08-23"
    assert cli("sweep", *common, "--vary", "travel=0:2:3", "--out", "swept").status == 0
    table = pd.read_csv("swept/sweep.csv")
    assert len(table) == 3 and (table["attack_rate_low"] < table["attack_rate"]).all()
    assert table["attack_rate"][1] == pytest.approx(facts["attack_rate"], abs=1e-5)
    assert "not a posterior" in cli("run", common[0], "--posterior", "later/result.nc").err
    assert "unknown patch 'a'" in cli("run", "two-communities", *common[1:]).err


def test_the_same_seed_gives_the_same_draws(files, cli):
    first, second = (cli("fit", files, "--draws", 20, "--seed", 3, "--workers", n, "--json") for n in (1, 2))
    assert first.json == second.json and set(first.json["estimates"]["reporting"]) == {
        "median",
        "low",
        "high",
        "r_hat",
        "ess",
    }
    assert "have not converged" in first.err and not first.json["converged"]


@pytest.mark.parametrize("method", ["map", "mcmc"])
def test_warnings_of_bounds_and_of_what_the_data_cannot_tell(method):
    cases, options = outbreaks.reported(1), {"method": method, "seed": 0, "draws": 150}
    found = kinds(
        sojourn.fit(
            outbreaks.scenario(
                cases, {"local_r0.a": [1, 2], "local_r0.b": [1, 4], "reporting": [0.01, 1], "migration.a.b": [0, 1e-12]}
            ),
            **options,
        )
    )
    assert found["at_bound"] == ["local_r0.a"] and found["uninformed"] == ["migration.a.b"]
    assert "poor_fit" in kinds(
        sojourn.fit(outbreaks.scenario(cases, {"reporting": [0.01, 1]}, noise="poisson"), **options)
    )
    early = {"local_r0": [1, 4], "reporting": {"log_uniform": [0.01, 1]}}
    found = kinds(
        sojourn.fit(outbreaks.scenario(outbreaks.reported(1, reporting=0.3), early, since=28, until=42), **options)
    )
    assert found["entangled"] == ["local_r0", "reporting"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2020-02-02,a,", "2020-02-02,c,", ["cases.csv:5", "'c'"]),
        ("2020-02-02,a,", "2020-02-02,a,-", ["cases.csv:5", "negative"]),
        ("duration: 210", "duration: 100", ["cases.csv", "outside the run", "2020-07-05", "'until'"]),
        ("start: 2020-01-05", "start: 2020-02-05", ["cases.csv", "outside the run", "2020-01-12", "'since'"]),
        ("[0.01, 1]", "[1, 0.01]", ["towns.yaml:12", "is empty"]),
        ("[0.01, 1]", "[0.01, 2]", ["towns.yaml:12", "cannot be 2"]),
        ("[0.01, 1]", "0.5", ["towns.yaml:12", "two numbers"]),
        ("[0.01, 1]", "{normal: [5, 0.1]}", ["towns.yaml:12", "no chance"]),
        ("[0.01, 1]", "{beta: [0.5, 0.6]}", ["towns.yaml:12", "no beta distribution"]),
        ("[0.01, 1]", "{log_uniform: [0, 1]}", ["towns.yaml:12", "above 0"]),
        ("[0.01, 1]", "{uniform: [0, 1], pooled: true}", ["towns.yaml:12", "several values"]),
        ("[0.01, 1]", "{norml: [0, 1]}", ["towns.yaml:12", "Did you mean 'normal'"]),
        ("reporting: [0.01, 1]", "reportng: [0.01, 1]", ["towns.yaml:12", "Did you mean 'reporting'"]),
        ("reporting: [0.01, 1]", "initial.I.a: [1, 50000]", ["towns.yaml:12", "does not allow", "of the 40,000"]),
        ("reporting: [0.01, 1]", "travel: [0, 15]", ["towns.yaml:12", "does not allow", "time left at home"]),
        ("reporting: [0.01, 1]", "duration: [1, 9]", ["towns.yaml:12", "no bearing"]),
        ("  estimate:", "  observe: {from: S, to: R}\n  estimate:", ["towns.yaml:10", "no such flow"]),
        ("  estimate:", "  groups: {x: [a], y: [a]}\n  estimate:", ["towns.yaml:10", "twice"]),
        ("  estimate:", "  dispersion: 0\n  estimate:", ["towns.yaml:10", "above 0"]),
        ("  estimate:", "  until: 2019-01-01\n  estimate:", ["cases.csv", "no count lies"]),
    ],
)
def test_bad_input_is_named(files, cli, old, new, words):
    for path in (files, Path("cases.csv")):
        path.write_text(path.read_text().replace(old, new))
    outcome = cli("fit", files, "--out", "out")
    assert outcome.status == 2 and all(word in outcome.err for word in words), outcome.err
    assert not Path("out").exists()


def test_all_zeros_and_no_block_are_errors(files, cli):
    outbreaks.reported(1).assign(cases=0).to_csv("cases.csv", index=False)
    assert "every count is 0" in cli("fit", files).err
    assert "does not say what to fit" in cli("fit", "two-communities").err


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_fit_keeps_its_draws(files, cli, number):
    command = [sys.executable, "-m", "sojourn", "fit", files, "--draws", "500000", "--out", "out", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        while not Path("out/unfinished.nc").exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(number)
        _, err = process.communicate(timeout=60)
    assert process.returncode == 128 + number and "interrupted, and keeps" in err, err
    kept = xr.load_dataset("out/unfinished.nc", group="posterior")["local_r0.a"]
    assert kept.size >= 1200 and float(kept.median()) == pytest.approx(2.2, abs=0.1)
    assert cli("run", files, "--posterior", "out/unfinished.nc", "--replicates", 3).status == 0


def test_the_search_passes_the_local_modes_of_many_patches(data):
    """Direct climbs end with `travel` anywhere from 0.03 to 4, and a log density lower by 5 to 600."""
    scenario = sojourn.load("colombia", data=data)
    first, second = (sojourn.fit(scenario, method="map", starts=1, draws=10, seed=seed).estimates for seed in (1, 2))
    assert first.values[:, 0] == pytest.approx(second.values[:, 0], rel=0.01)
