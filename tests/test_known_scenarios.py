"""Values computed by a separate SciPy implementation at tolerance 1e-10."""

import pytest

import sojourn


def commuting(folder, table, local_r0, seeded):
    return sojourn.Scenario(
        model="zika",
        patches={"file": folder / table, "id": "geoid"},
        parameters={"local_r0": local_r0},
        mobility={"commuters": {"file": folder / "commuting.csv", "hours_per_day": 8}},
        initial={"Ia": {seeded: 10}},
        duration=730,
    )


def assert_matches(scenario, r0, attack_rate, by_patch):
    result = sojourn.run(scenario)
    assert result["r0"] == pytest.approx(r0, abs=1e-6)
    assert result["r0_host_to_host"] == pytest.approx(r0**2, abs=1e-5)
    assert result["attack_rate"] == pytest.approx(attack_rate, abs=1e-6)
    for patch, expected in by_patch.items():
        assert result["patch_attack_rate"].sel(patch=patch) == pytest.approx(expected, abs=1e-6)


def test_two_communities():
    assert_matches("two-communities", 1.812711, 0.753432, {"high_risk": 0.958668, "low_risk": 0.548196})


def test_puerto_rico(data):
    scenario = commuting(data / "puerto-rico", "municipios.csv", {"default": 1.2, "72127": 1.8}, "72127")
    assert_matches(scenario, 1.598899, 0.576985, {"72127": 0.914725, "72113": 0.452713, "72097": 0.370156})


def test_us_counties(data):
    scenario = commuting(data / "us-counties", "counties.csv", 2, "06037")
    assert_matches(scenario, 2.014170, 0.974132, {"06037": 0.974012, "36061": 0.935525})
