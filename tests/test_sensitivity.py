"""Sobol indices and partial rank correlations against known answers."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sojourn
from sojourn.analysis.sensitivity import _partial_rank_correlations


def with_r0(formula):
    patches = [{"id": "a", "population": 1000, "x": 0, "y": 0, "z": 0}]
    return sojourn.Scenario(model="sir", patches=patches, parameters={"beta": formula, "gamma": 1}, initial={"I": 1})


def test_ishigamis_function():
    scenario = with_r0("20 + sin(x) + 7 * sin(y)^2 + 0.1 * z^4 * sin(x)")
    result = sojourn.sensitivity(scenario, dict.fromkeys("xyz", (-np.pi, np.pi)), outputs=["r0"], samples=8192).sel(
        output="r0"
    )
    first, second, joint = 0.5 * (1 + 0.1 * np.pi**4 / 5) ** 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    for name, parts in (("first_order", [first, second, 0]), ("total", [first + joint, second, joint])):
        exact, (value, low, high) = np.array(parts) / (first + second + joint), result[name].values.T
        assert value == pytest.approx(exact, abs=0.005)
        assert (low < exact).all() and (exact < high).all() and (high - low < 0.1).all()


def test_a_sum_of_named_distributions():
    ranges = {"x": {"normal": [0, 2]}, "y": {"gamma": [3, 1]}, "z": [0, 1]}
    result = sojourn.sensitivity(with_r0("40 + x - y + 0 * z"), ranges, outputs=["r0"], samples=2048).sel(output="r0")
    assert result.first_order.values[:, 0] == pytest.approx([0.8, 0.2, 0], abs=0.01)
    assert result.prcc.values[0, 1] > 0.9 and result.prcc.values[1, 2] < -0.8
    assert result.prcc.values[2, 1] < 0 < result.prcc.values[2, 2]


def test_partial_rank_correlations_are_those_of_residuals():
    random = np.random.default_rng(0)
    inputs = random.random((300, 3))
    output = np.exp(inputs @ [2, -1, 0.2]) + random.random(300)
    ranks = stats.rankdata(np.column_stack([inputs, output]), axis=0)
    for index, found in enumerate(_partial_rank_correlations(inputs, output)):
        others = np.column_stack([np.ones(300), np.delete(ranks, [index, 3], axis=1)])
        left = ranks[:, [index, 3]] - others @ np.linalg.lstsq(others, ranks[:, [index, 3]])[0]
        expected = stats.pearsonr(*left.T)
        assert found[0] == pytest.approx(expected.statistic)
        assert found[1:] == pytest.approx(expected.confidence_interval(), abs=0.001)


def test_the_command_with_outputs_by_patch(cli):
    options = "--vary local_r0.high_risk=1.5:3 --vary local_r0.low_risk=0.5:0.9 --set travel=0 --samples 100 --out out"
    outcome = cli("sensitivity", "two-communities", *options.split(), "--output", "patch_attack_rate", "--json")
    outputs = outcome.json["outputs"]
    assert outcome.json["runs"] == 128 * 4
    assert outputs["attack_rate.high_risk"]["indices"]["local_r0.low_risk"]["total"]["value"] == pytest.approx(
        0, abs=1e-6
    )
    assert outputs["attack_rate.low_risk"]["indices"]["local_r0.low_risk"]["total"]["value"] is None
    assert "no indices for attack_rate.low_risk" in outcome.err and len(pd.read_csv("out/indices.csv")) == 2 * 2 * 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "has no ranges"),
        ("--vary travel=1:1", "is empty"),
        ("--vary travel=0:9", "does not allow"),
        ("--vary travel=0:1 --output atack_rate", "Did you mean 'attack_rate'"),
        ("--vary travel=0:1 --output attack_rate.x", "unknown patch 'x'"),
        ("--vary travel=0:1 --samples 3", "at least 32"),
        ("--vary travel=0:1 --samples 99999999999", "the limit is"),
    ],
)
def test_bad_requests(cli, options, words):
    outcome = cli("sensitivity", "two-communities", *options.split())
    assert outcome.status == 2 and words in outcome.err, outcome.err
