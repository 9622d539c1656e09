import numpy as np
import pytest
from networks import random_network, sir_generation, solved, zika_biting, zika_generations
from numpy.testing import assert_allclose

import sojourn
from sojourn.model.library import find_model
from sojourn.scenario.examples import example_paths

MODELS = list(sojourn.models())


def alone(model, **parameters):
    return sojourn.Scenario(model=model, patches=[{"id": "a", "population": 1000}], parameters=parameters)


@pytest.mark.parametrize("model", MODELS)
def test_elasticities_match_differences(model):
    network, risk = random_network(4, 4, 1.0), find_model(model).risk
    scenario = sojourn.Scenario(
        model=model,
        patches=[{"id": i, "population": n} for i, n in zip(network.ids, network.population, strict=True)],
        parameters={risk: network.local_r0 / 5, "travel": 0.8},
        mobility={"time_spent": network.residence},
        migration={"p0": {"p1": 0.01}, "p1": {"p0": 0.03, "p2": 0.01}, "p2": {"p0": 0.02}},
    )
    found, numbers = sojourn.explain_r0(scenario)["elasticities"], solved(scenario).numbers
    cases = [(f"{name}.p1", numbers.values[name][0, 1], slopes["p1"]) for name, slopes in found["by_patch"].items()]
    for name in ("time_spent", "migration"):
        link = found[name][0]
        value = numbers.networks[name].matrix()[int(link["from"][1]), int(link["to"][1])]
        cases.append((f"{name}.{link['from']}.{link['to']}", value, link["elasticity"]))
    for address, value, elasticity in cases:
        low, high = sojourn.sweep(scenario, {address: value * np.exp([-1e-3, 1e-3])}, outputs=["r0"])["r0"].values
        assert elasticity == pytest.approx(np.log(high / low) / 2e-3, abs=1e-5), address


@pytest.mark.parametrize("size", [5, 120])
def test_who_infects_whom_and_where(size):
    network = random_network(7, size, 0.3)
    facts = sojourn.explain_r0(network.scenario("zika"))
    to_hosts, to_vectors = zika_generations(network, zika_biting(network.local_r0))
    values, vectors = np.linalg.eig(matrix := to_hosts @ to_vectors)
    cases = abs(vectors[:, values.real.argmax()])
    places = to_hosts.sum(axis=0) * (to_vectors @ cases)
    assert_allclose([each["share_by_residence"] for each in facts["patches"].values()], cases / cases.sum(), atol=1e-7)
    assert_allclose([each["share_by_place"] for each in facts["patches"].values()], places / places.sum(), atol=1e-7)
    assert_allclose(
        [each["patch_r0"] ** 2 for each in facts["patches"].values()], np.diag(to_hosts) * np.diag(to_vectors)
    )
    assert len(facts["who_infects_whom"]) > 10
    for pair in facts["who_infects_whom"]:
        assert pair["cases_per_case"] == pytest.approx(matrix[int(pair["to"][1:]), int(pair["from"][1:])])
    assert facts["elasticities"]["parameters"]["b"] == pytest.approx(1)


@pytest.mark.parametrize("size", [3, 120])
@pytest.mark.parametrize("scale", [0, 0.2, 1])
def test_the_growth_rate_is_the_leading_eigenvalue(size, scale):
    network = random_network(1, size)
    facts = sojourn.explain_r0(network.scenario("sir", {"local_r0": scale * network.local_r0}))
    expected = (scale * np.linalg.eigvals(sir_generation(network)).real.max() - 1) / 7
    assert facts["growth_rate"] == pytest.approx(expected, rel=1e-7)
    assert facts["doubling_time"] == (pytest.approx(np.log(2) / expected) if expected > 0 else None)


def test_shares_of_routes_follow_the_closed_forms():
    funeral = 1.1 * 0.7 * 2 / (7 + 1.1 * 0.7 * 2)
    ebola = sojourn.explain_r0(alone("ebola"))
    assert ebola["routes"] == pytest.approx({"contact": 1 - funeral, "funeral": funeral})
    assert ebola["infectors"] == pytest.approx({"I": 1 - funeral, "D": funeral})
    assert sojourn.explain_r0(alone("zika", q=0.5, gamma_a=0.6))["infectors"] == pytest.approx({"Is": 0.75, "Ia": 0.25})
    sexual = sojourn.explain_r0(alone("zika-sexual", phi=0.3))["routes"]["sexual"]
    assert sexual == pytest.approx(0.3 / (0.3 + 0.2 * 0.2 / 0.066))


def test_infections_are_counted_where_they_happen(write):
    saturating = find_model("sir").text.replace(
        "experienced(beta * present(I) / present(N))", "1 - exp(-experienced(beta * present(I) / present(N)))"
    )
    for model in ("sir", write("saturating.yaml", saturating)):
        scenario = sojourn.Scenario(
            model=model,
            patches=[{"id": "home", "population": 1000}, {"id": "market", "population": 0}],
            parameters={"beta": {"home": 0.1, "market": 1.2}},
            mobility={"time_spent": {"home": {"market": 0.2}}},
            initial={"I": {"home": 1}},
        )
        result = sojourn.run(scenario)
        caught = 1000 * float(result["attack_rate"]) - 1
        assert_allclose(result["infections_by_place"], [1 + caught / 4, caught * 3 / 4])


@pytest.mark.parametrize("model", [name for name in MODELS if name != "zika-two-sex"])
def test_the_formula_for_one_patch_gives_its_r0(model):
    names = {name: 0.1 + 0.07 * index for index, name in enumerate(find_model(model).parameters)}
    formula = sojourn.models(model)["r0"]
    value = eval(formula["text"].replace("^", "**"), {"sqrt": np.sqrt, **names})
    assert value == pytest.approx(sojourn.r0(alone(model, **names)))
    assert "\\frac" in formula["latex"]


def test_equations_are_derived_from_the_flows(cli):
    assert (
        sojourn.models("sis")["equations"][1]["text"]
        == "dI/dt = S*experienced(beta*present(I)/present(N)) - I*gamma - I*mu"
    )
    assert "R0 = beta/(gamma + mu)" in cli("models", "sis").out
    assert r"\frac{dI}{dt}" in cli("models", "sis", "--latex").out
    assert "no short formula" in cli("models", "zika-two-sex").out


def test_every_model_has_an_example():
    assert {
        sojourn.check(name)["model"] for name, path in example_paths().items() if "file:" not in path.read_text()
    } == set(MODELS)


@pytest.mark.parametrize("name", [name for name, path in example_paths().items() if "file:" not in path.read_text()])
def test_every_example_runs_and_is_explained(cli, name):
    assert (
        cli("run", name, "--json", *["--out", "out"] * (name in ("zika-spraying", "ebola-lifted"))).json["attack_rate"]
        > 0.01
    )
    assert "1% more of" in cli("r0", name).out
