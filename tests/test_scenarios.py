import json

import numpy as np
import pandas as pd
import pytest
from networks import solved
from numpy.testing import assert_allclose
from scipy import sparse

import sojourn
from sojourn.model.library import find_model

PLACES = 'id,population,name,heat\n01001,1000,One,1.5\nNO,3000,"Two, too",2.5\n1e3,500,Three,0\n'
COMMUTING = "home,work,workers\nNO,01001,600\n01001,01001,100\n01001,1e3,50\n"
SCENARIO = """
    model: sir
    patches: {file: places.csv}
    parameters: {local_r0: heat + 0.5}
    mobility: {commuters: {file: trips.csv, hours_per_day: 6}}
    initial: {I: {01001: 2, default: 0.001 * population}}
    start: 2016-02-27
    duration: 2016-04-01
"""
RESIDENCE = [[0, 0, 50 / 1000 / 4], [600 / 3000 / 4, 0, 0], [0, 0, 0]]


@pytest.fixture
def scenario(write):
    write("in/places.csv", PLACES)
    write("in/trips.csv", COMMUTING)
    return sojourn.load(write("in/scenario.yaml", SCENARIO))


def away(scenario):
    return solved(scenario).networks["time_spent"].matrix().toarray()


def test_files_join_by_id_and_ids_stay_text(scenario):
    result = sojourn.run(scenario)
    assert scenario.patches == ("01001", "NO", "1e3")
    assert_allclose(away(scenario), RESIDENCE)
    assert_allclose(result["local_r0"], [2, 3, 0.5])
    assert_allclose(result["I"][0], [2, 3, 0.5])
    assert_allclose(result["S"][0], [998, 2997, 499.5])
    assert result["time"][-1] == 34
    assert result["date"][3] == np.datetime64("2016-03-01")


def test_relative_paths_can_start_from_a_data_folder(scenario, write):
    assert sojourn.r0(sojourn.load(write("elsewhere/s.yaml", SCENARIO), data="in")) == sojourn.r0(scenario)


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.coo_array, list])
def test_scenarios_from_python_objects(scenario, form):
    built = sojourn.Scenario(
        model="sir",
        patches=pd.DataFrame({"id": ["01001", "NO", "1e3"], "population": [1000, 3000, 500]}),
        parameters={"local_r0": pd.Series({"NO": 3, "1e3": 0.5, "01001": 2})},
        mobility={"time_spent": form(RESIDENCE)},
    )
    assert sojourn.r0(built) == pytest.approx(sojourn.r0(scenario))


def test_an_address_does_what_editing_the_file_does(scenario, write):
    changed = scenario.with_values(
        {"population.NO": 1200, "commuters.hours_per_day": 12, "heat.1e3": 4, "initial.I.NO": 7}
    )
    write("in/places.csv", PLACES.replace("3000", "1200").replace("Three,0", "Three,4"))
    edited = sojourn.load(
        write("in/edited.yaml", SCENARIO.replace("day: 6", "day: 12").replace("2, def", "2, NO: 7, def"))
    )
    assert_allclose(away(changed), away(edited))
    assert_allclose(sojourn.simulate(changed)["I"], sojourn.simulate(edited)["I"], rtol=1e-9)
    assert_allclose(away(scenario), RESIDENCE)
    swept = sojourn.sweep(
        scenario, {"population.NO": [3000, 1200], "commuters.hours_per_day": [6, 12], "heat.1e3": [0, 4]}
    )
    assert_allclose([swept["r0"][0, 0, 0], swept["r0"][1, 1, 1]], [sojourn.r0(scenario), sojourn.r0(edited)])


def test_travel_and_access_scale_the_links():
    base = sojourn.load("two-communities")
    scaled = base.with_values({"travel.high_risk": 0.5, "access.low_risk": 3, "access.high_risk": 0})
    direct = base.with_values({"time_spent.high_risk.low_risk": 0.3, "time_spent.low_risk.high_risk": 0})
    assert_allclose(sojourn.simulate(scaled)["R"], sojourn.simulate(direct)["R"], rtol=1e-9, atol=1e-9)


def test_a_patch_address_wins_over_the_general_one_and_dots_are_quoted():
    scenario = sojourn.Scenario(
        model="sir", patches=[{"id": "St. Ann", "population": 5}, {"id": "b", "population": 5}], duration=1
    )
    result = sojourn.run(scenario.with_values({'local_r0."St. Ann"': 3, "local_r0": "1/2"}))
    assert_allclose(result["local_r0"], [3, 0.5])


def test_a_copy_of_a_library_model_is_on_equal_terms(write):
    renamed = find_model("sir").text.replace("beta", "lambda").replace("name: sir", "name: mine")
    arguments = {"patches": [{"id": "a", "population": 99}], "parameters": {"local_r0": 2}, "initial": {"I": 1}}
    mine = sojourn.simulate(sojourn.Scenario(model=write("mine.yaml", renamed), **arguments))
    assert (mine["I"] == sojourn.simulate(sojourn.Scenario(model="sir", **arguments))["I"]).all()


def test_results_record_what_made_them(scenario):
    attrs = sojourn.simulate(scenario.with_values({"gamma": 0.2})).attrs
    recorded = json.loads(attrs["scenario"])
    assert attrs["sojourn_version"] == sojourn.__version__
    assert set(json.loads(attrs["input_hashes"])) == {"scenario.yaml", "places.csv", "trips.csv", "model"}
    assert recorded["changes"] == [["gamma", "0.2"]]
    assert_allclose(recorded["parameters_at_start"]["beta"], [0.4, 0.6, 0.1])


def test_an_unused_column_named_like_a_parameter_is_pointed_out():
    with pytest.warns(sojourn.SojournWarning, match="write 'beta: beta'"):
        sojourn.Scenario(model="sir", patches=[{"id": "a", "population": 5, "beta": 1}])
    used = sojourn.Scenario(model="sir", patches=[{"id": "a", "population": 5, "beta": 1}], parameters={"beta": "beta"})
    assert sojourn.r0(used) == pytest.approx(7)


def test_sweeps_keep_only_the_outputs_asked_for():
    swept = sojourn.sweep("two-communities", {"travel": [0, 1]}, outputs=["peak_time", "r0_host_to_host"])
    assert set(swept.data_vars) == {"peak_time", "r0_host_to_host"}
    assert swept["r0_host_to_host"][0] == pytest.approx(4)
    assert swept["peak_time"][1] == pytest.approx(float(sojourn.simulate("two-communities")["peak_time"]))


def test_every_public_name_exists():
    assert all(getattr(sojourn, name) for name in sojourn.__all__)
