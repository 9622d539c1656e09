"""Alternatives against a baseline, checked with final-size relations."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from final_sizes import attack_rates, sir
from hypothesis import given
from hypothesis import strategies as st

import sojourn

POPULATION, LOCAL_R0 = np.array([1e4, 1e4]), np.array([2.5, 0.6])
RESIDENCE = np.array([[0.8, 0.2], [0.1, 0.9]])


def test_averted_infections_and_the_words_for_them():
    scenario = sir(
        POPULATION, LOCAL_R0, np.eye(2), alternatives={"open": {"time_spent.a.b": 0.2, "time_spent.b.a": 0.1}}
    )
    expected = POPULATION * (
        attack_rates(POPULATION, LOCAL_R0, np.eye(2)) - attack_rates(POPULATION, LOCAL_R0, RESIDENCE)
    )
    result = sojourn.compare(scenario).sel(alternative="open")
    assert result.patch_averted.values == pytest.approx(expected, abs=0.05)
    assert float(result.averted) == pytest.approx(expected.sum(), abs=0.1) and expected[0] > 0 > expected.sum()

    verdict = json.loads(sojourn.run(scenario).attrs["comparison"])["alternatives"]["open"]
    assert verdict["lowers_r0_yet_harms"] and verdict["helps_some_at_others_cost"]
    assert (
        "It lowers R0, from 2.500 to" in verdict["finding"]
        and "yet raises the number of infections" in verdict["finding"]
    )
    assert f"helps a ({expected[0]:,.0f} fewer) at the cost of b ({-expected[1]:,.0f} more)" in verdict["finding"]


@given(st.floats(0.2, 0.9))
def test_a_policy_never_solves_the_risk_again(factor):
    """Quicker recovery, fewer contacts from the start, and a lower local R0 are one policy."""
    alternatives = {
        "care": {"gamma": 0.2 / factor},
        "distance": {"interventions": [{"multiply": {"beta": factor}}]},
        "stated": {"local_r0.a": 2.5 * factor, "local_r0.b": 0.6 * factor},
    }
    result = sojourn.compare(sir(POPULATION, LOCAL_R0, RESIDENCE), alternatives)
    assert result.patch_attack_rate.values[1:] == pytest.approx(
        np.tile(attack_rates(POPULATION, factor * LOCAL_R0, RESIDENCE), (3, 1)), abs=1e-5
    )
    assert result.r0.values[1:] == pytest.approx(factor * result.r0.values[0])


def test_added_interventions_keep_the_baselines_and_its_changes():
    half = {"multiply": {"beta": 0.8}}
    scenario = sir(POPULATION, LOCAL_R0, RESIDENCE, interventions=[half]).with_values({"local_r0.a": 4})
    found = sojourn.compare(scenario, {"more": {"interventions": [half]}}).patch_attack_rate.values[1]
    assert found == pytest.approx(attack_rates(POPULATION, 0.64 * np.array([4, 0.6]), RESIDENCE), abs=1e-5)


def test_ranges_give_intervals_from_paired_draws():
    scenario = sir(POPULATION, LOCAL_R0, RESIDENCE, ranges={"local_r0.a": [2, 3]})
    result = sojourn.compare(scenario, {"closed": {"travel": 0}, "same": {"travel": 1}}, replicates=20)
    risks = result.r0.sel(alternative="closed").values
    assert np.sort(risks) == pytest.approx(2 + (np.arange(20) + 0.5) / 20)
    expected = [
        POPULATION @ np.subtract(*(attack_rates(POPULATION, [r, 0.6], p) for p in (RESIDENCE, np.eye(2))))
        for r in risks
    ]
    assert result.averted.sel(alternative="closed").values == pytest.approx(expected, abs=0.1)
    assert not result.averted.sel(alternative="same").any()


def test_an_endemic_model_is_judged_by_its_prevalence():
    scenario = sojourn.Scenario(
        model="sis", patches=[{"id": "a", "population": 1000}], parameters={"local_r0": 4}, initial={"I": 1}
    )
    result = sojourn.compare(scenario, {"half": {"local_r0": 2}})
    assert result.prevalence.values == pytest.approx([0.75, 0.5]) and result.averted.values == pytest.approx([0, 250])


def test_a_delay_is_not_passed_off_as_prevention():
    scenario = sir(POPULATION, LOCAL_R0, RESIDENCE, duration=60, alternatives={"slower": {"local_r0.a": 2}})
    assert "only a delay" in json.loads(sojourn.run(scenario).attrs["comparison"])["alternatives"]["slower"]["finding"]


def test_the_command_and_its_files(cli):
    facts = cli("compare", "border", "--replicates", 16, "--out", "out", "--figures", "pdf", "--json").json
    closed = facts["alternatives"]["close it"]
    assert closed["averted_low"] < closed["averted"] < closed["averted_high"] < 0 and closed["chance_it_helps"] == 0
    table = pd.read_csv("out/comparison.csv").groupby("alternative")["averted"].sum()
    assert table["close it"] == pytest.approx(closed["averted"])
    assert Path("out/figures/averted.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ("alternatives: {a: {travle: 0}}", "Did you mean 'travel'"),
        ("alternatives: {a: {}}", "changes nothing"),
        ("alternatives: {baseline: {travel: 0}}", "cannot name"),
        ("alternatives: {a: {travel: -1}}", "It must be"),
        ("alternatives: {a: {interventions: [{start: 3}]}}", "does nothing"),
        ("ranges: {gamma: [0.3, 0.3]}", "is empty"),
    ],
)
def test_mistakes_are_found_by_check_too(cli, write, block, words):
    write("s.yaml", f"model: sir\npatches: [{{id: a, population: 100}}]\ninitial: {{I: 1}}\n{block}\n")
    for command in ("compare", "check"):
        outcome = cli(command, "s.yaml")
        assert outcome.status == 2 and "s.yaml:4" in outcome.err and words in outcome.err, outcome.err
