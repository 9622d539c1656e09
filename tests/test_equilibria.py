from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from networks import random_network
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import sojourn
from sojourn.analysis import endemic
from sojourn.model.library import find_model

LINK = "time_spent.high_risk.low_risk"


def tuberculosis_roots(beta, delta):
    """Active prevalences at which one patch is at rest, by clearing the denominators of its equations."""
    q, gamma, rho, mu, i = 0.9, 0.0026, 0.00753, 1 / 70, np.polynomial.Polynomial([0, 1])
    force = beta * i
    balance = (1 - q) * force * mu + (gamma + delta * i) * (force - i * (force + mu)) - (rho + mu) * i * (force + mu)
    return sorted(root.real for root in (balance // i).roots() if root.imag == 0 and root.real > 0)


@pytest.mark.parametrize(
    ("beta", "delta"), [(0.07, 1), (0.0864, 1), (0.0193, 1), (0.018, 1), (0.07, 0.2), (0.13, 0.0026), (0.07, 0)]
)
def test_all_branches_of_the_backward_bifurcation(beta, delta):
    found = sojourn.equilibria(sojourn.load("tuberculosis-reinfection").with_values({"beta": beta, "delta": delta}))
    roots = tuberculosis_roots(beta, delta)
    assert_allclose(found["prevalence"], [0, *roots], rtol=1e-7)
    assert found["stable"].values.tolist() == [[True], [False, True], [True, False, True]][len(roots)]


def test_following_the_branches_along_an_address(cli):
    outcome = cli("equilibria", "tuberculosis-reinfection", "--vary", "beta=0.01:0.1:10", "--out", "out")
    assert "backward bifurcation" in outcome.out
    for beta, rows in pd.read_csv("out/equilibria.csv").groupby("beta"):
        assert_allclose(rows["prevalence"], [0, *tuberculosis_roots(beta, 1)], rtol=1e-7)
    assert "<svg" in Path("out/equilibria.html").read_text()


def test_isolated_bistable_patches_have_every_combination():
    patches = [{"id": "a", "population": 1e4}, {"id": "b", "population": 300}]
    found = sojourn.equilibria(
        sojourn.Scenario(model="tuberculosis", patches=patches, parameters={"beta": 0.07, "delta": 1})
    )
    assert (found.sizes["equilibrium"], int(found["stable"].sum())) == (9, 4)


def test_a_sweep_gives_the_state_that_its_run_reaches():
    swept = sojourn.sweep("tuberculosis-reinfection", {"initial.I": [0, 1, 500]})
    assert_allclose(swept["prevalence"], [0, 0, tuberculosis_roots(0.07, 1)[1]], atol=1e-9)


def test_slowly_damped_waves_and_large_networks():
    susceptible = 1 - sojourn.equilibria("zika-waves")["S"][1, 0] / 1e6

    def balance(s):
        infectious = 0.0001 * (1 - s) * 0.1 / (0.1001 * 0.1251)
        return s * (0.1 * infectious + 0.2 * 0.2 * infectious / (0.2 * infectious + 0.066)) - 0.0001 * (1 - s)

    assert 1 - susceptible == pytest.approx(brentq(balance, 0.01, 0.9, xtol=1e-14), rel=1e-7)
    scenario = random_network(0, 120, 0.05).scenario("sis", duration=20_000)
    found = sojourn.equilibria(scenario)
    assert found["stable"].values.tolist() == [False, True]
    assert_allclose(found["I"][1], sojourn.simulate(scenario, tolerance=1e-8)["I"][-1], rtol=1e-5, atol=1e-6)


def test_a_single_outbreak_has_no_endemic_state(cli):
    assert "No endemic state" in cli("equilibria", "two-communities").out


def test_what_cannot_be_answered_ends_in_a_message(cli, write, monkeypatch):
    assert "change with time" in cli("equilibria", "endemic-sis", "--set", "gamma=0.2 + sin(t) / 9").err
    write("open.yaml", "model: sis\npatches: [{id: a, population: 99}]\ninitial: {I: 1}")
    assert "would never be over" in cli("run", "open.yaml").err
    assert "attack_rate" not in cli("sweep", "open.yaml", "--vary", "beta=0.2,0.3", "--json").json["columns"]
    write(
        "lethal.yaml",
        find_model("sis").text.replace("to: S, rate: gamma", "rate: gamma").replace("mu * population", "mu * N"),
    )
    outcome = cli("equilibria", write("s.yaml", "model: lethal.yaml\npatches: [{id: a, population: 99}]"))
    assert (outcome.status, "did not converge" in outcome.err) == (1, True)
    monkeypatch.setattr(endemic, "_CONVERGED", -1)
    with pytest.warns(sojourn.SojournWarning, match="equilibrium did not converge"):
        assert np.isnan(sojourn.sweep("endemic-sis", {"travel": [1]})["prevalence"][0])


def test_findings_are_refined_between_the_grid_points():
    coarse = sojourn.sweep("ebola-cordon", {LINK: np.linspace(0, 0.9, 7)}, findings=True)
    fine = sojourn.sweep("ebola-cordon", {LINK: np.linspace(0, 0.6, 3001)})
    rates, shares = fine["attack_rate"].values, fine[LINK].values
    assert coarse["break_even"].values == pytest.approx([shares[rates >= rates[0]][-1]], abs=2e-4)
    assert coarse["worst"] == pytest.approx(shares[rates.argmax()], abs=3e-4)
    assert coarse["worst_outcome"] == pytest.approx(rates.max(), abs=1e-7)
    assert coarse["patch_worst"].values == pytest.approx(
        shares[fine["patch_attack_rate"].values.argmax(axis=0)], abs=3e-4
    )
    assert np.isnan(coarse["patch_break_even"][0]).all()


def test_a_flat_sweep_invents_no_findings(cli):
    found = cli("sweep", "commuter-belt", "--vary", "kappa=0.1:1:10", "--json").json["findings"]
    assert (found["optimum"], found["break_even"]) == (None, [])


@pytest.mark.parametrize(("name", "start"), [("c.png", b"\x89PNG"), ("c.pdf", b"%PDF"), ("c.svg", b"<svg")])
def test_sweeps_draw_curves_and_heat_maps(cli, name, start):
    for more in ([], ["--vary", "local_r0.low_risk=0.5,0.9,1.1"]):
        assert cli("sweep", "ebola-cordon", "--vary", f"{LINK}=0:1:6", *more, "--out", name).status == 0
        assert Path(name).read_bytes().startswith(start)
