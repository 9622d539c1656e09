"""Files in format 1, as users stored them. Later releases must open these; never edit the samples."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sojourn

MODEL = """
format: 1
name: stored
time_unit: week
parameters:
  beta: {default: 2, unit: 1/week, about: contacts, assumed: a guess, min: 0, max: 50}
  gamma: 1
populations:
  people: {compartments: [S, I, R], total: N}
infected: [I]
prevalent: [I]
risk: beta
let: {prevalence: present(I) / present(N)}
flows:
  - {from: S, to: I, rate: experienced(beta * prevalence), route: contact}
  - {from: [I], to: R, rate: gamma, infection: false}
"""
SCENARIO = """
format: 1
title: Stored
model: model.yaml
patches: [{id: 01, population: 1000, heat: 3}, {id: b, population: 500, heat: 1}]
parameters: {local_r0: {default: heat}}
mobility: {time_spent: {b: {01: 0.1}}}
migration: {01: {b: 0}}
compartment_travel: {I: 0}
initial: {I: {01: 1}}
interventions: [{name: cordon, start: 2016-01-08, duration: 2, patches: [b], multiply: {travel: 0}}]
start: 2016-01-01
duration: 10
output_every: 1
"""
DIGEST = "c0f802596598addab4c02fda94747d0b4739d4a12af0c78d64a22e4f57a9eb96"


@pytest.fixture
def scenario(write):
    write("model.yaml", MODEL)
    return sojourn.load(write("scenario.yaml", SCENARIO))


def test_a_stored_model_and_scenario(scenario):
    assert sojourn.r0(scenario.with_values({"travel": np.array(0)})) == pytest.approx(3)
    assert sojourn.simulate(scenario)["in_force"].values.tolist() == [[0, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0]]


@pytest.mark.filterwarnings("ignore:going on from")
def test_a_stored_checkpoint(scenario, write):
    write("kept/checkpoint.json", json.dumps({"format": 1, "inputs": DIGEST}))
    np.savez("kept/part-0.npz", members=[0], failed=np.zeros(0, int), reasons=np.array([], str), r0=[42.0])
    result = sojourn.sweep(scenario, {"travel": [1, 0]}, outputs=["r0"], tolerance=1e-6, checkpoint="kept")
    assert result["r0"].values == pytest.approx([42, 3])


def test_arrays_from_python_are_told_apart_in_the_record():
    def record(risks):
        scenario = sojourn.Scenario(
            model="sir", patches=[{"id": "a", "population": 9}], parameters={"local_r0": np.array(risks)}
        )
        return json.loads(sojourn.sweep(scenario, {"travel": [1]}, outputs=["r0"]).attrs["scenario"])["source"]

    assert record([2.0]) == record([2]) != record([3.0])


@pytest.mark.filterwarnings("ignore:.*another model")
def test_stored_questions_a_posterior_and_a_result():
    folder = Path(__file__).parent / "stored"
    scenario = sojourn.load(folder / "questions.yaml")
    facts = sojourn.check(scenario)
    assert facts["estimate"] == ["local_r0.a/b", "local_r0.c", "reporting"] and facts["alternatives"] == ["closed"]
    runs = sojourn.run(scenario, posterior=folder / "posterior.nc")
    assert runs["local_r0"].values[:2, 0] == pytest.approx([1.97239854, 2.04342298])
    assert float(sojourn.optimize(scenario)["spent"].sel(strategy="best").sum()) == pytest.approx(100)
    for name in ("result.nc", "plain-result.nc"):
        assert "incidence" in sojourn.charts(scenario, xr.load_dataset(folder / name))
