import numpy as np
import pytest
from hypothesis import given
from networks import networks, radius, random_network, sir_generation, solved, zika_biting, zika_generations
from scipy import sparse

import sojourn
from sojourn.analysis import next_generation
from sojourn.model.library import find_model


def one_patch(model, population=1000, **arguments):
    return sojourn.Scenario(model=model, patches=[{"id": "a", "population": population}], **arguments)


@pytest.fixture
def model(write):
    def define(*flows, compartments="S, I, R", parameters="beta: 0.5, gamma: 0.25"):
        lines = "".join(f"  - {{{flow}}}\n" for flow in flows)
        head = f"parameters: {{{parameters}}}\npopulations:\n  people: {{compartments: [{compartments}], total: N}}\n"
        return write("model.yaml", f"{head}infected: [I]\nrisk: beta\nflows:\n{lines}")

    return define


@given(networks(most=130))
def test_r0_equals_the_dense_matrices_written_by_hand(network):
    assert sojourn.r0(network.scenario("sir")) == pytest.approx(radius(sir_generation(network)), rel=1e-8)
    to_hosts, to_vectors = zika_generations(network, zika_biting(network.local_r0))
    expected = radius(to_hosts @ to_vectors)
    assert sojourn.r0(network.scenario("zika"), host_to_host=True) == pytest.approx(expected, rel=1e-8)
    assert sojourn.r0(network.scenario("zika")) == pytest.approx(expected**0.5, rel=1e-8)


def test_the_fallback_iteration_agrees(monkeypatch):
    monkeypatch.setattr(next_generation, "leading_pair", lambda *_: None)
    network = random_network(1, 120, 0.02, empty=True)
    assert sojourn.r0(network.scenario("sir")) == pytest.approx(radius(sir_generation(network)), rel=1e-8)
    to_hosts, to_vectors = zika_generations(network, zika_biting(network.local_r0))
    assert sojourn.r0(network.scenario("zika")) == pytest.approx(radius(to_hosts @ to_vectors) ** 0.5, rel=1e-8)


def test_thousands_of_nearly_equal_isolated_patches():
    size = 4000
    patches = [{"id": i, "population": 100} for i in range(size)]
    local = 2 - np.linspace(0, 1, size) ** 2
    assert sojourn.r0(sojourn.Scenario(model="sir", patches=patches, parameters={"local_r0": local})) == pytest.approx(
        2, rel=1e-9
    )


def test_a_long_ring_of_equal_patches_has_their_local_r0():
    size = 5000
    ring = sparse.diags_array([0.1, 0.1], offsets=[1, 1 - size], shape=(size, size))
    patches = [{"id": i, "population": 100} for i in range(size)]
    scenario = sojourn.Scenario(
        model="zika", patches=patches, parameters={"local_r0": 1.3}, mobility={"time_spent": ring}
    )
    assert sojourn.r0(scenario) == pytest.approx(1.3, rel=1e-9)


@pytest.mark.parametrize("size", [3, 110])
@pytest.mark.parametrize(("vertical", "sexual"), [(0.3, 0), (0, 0.1), (0.3, 0.1), (1.2, 0)])
def test_routes_within_hosts_and_within_vectors(write, size, vertical, sexual):
    extra = f"  - {{to: Iv, inflow: {vertical} * mu_v * Iv, infection: true}}\n"
    extra += f"  - {{from: S, to: E, rate: {sexual} * (Is + Ia) / N}}\n"
    path = write("routes.yaml", find_model("zika").text + extra)
    network, eye = random_network(3, size), np.eye(size)
    biting = zika_biting(network.local_r0)
    scenario = sojourn.Scenario(
        model=path,
        patches=[{"id": i, "population": n} for i, n in zip(network.ids, network.population, strict=True)],
        parameters={"b": biting},
        mobility={"time_spent": network.residence},
    )
    to_hosts, to_vectors = zika_generations(network, biting)
    survive = (1 / 9.5) / (1 / 9.5 + 1 / 13)
    full = np.block(
        [
            [5 * sexual * eye, to_hosts, to_hosts / survive],
            [to_vectors, 0 * eye, 0 * eye],
            [0 * eye, vertical * survive * eye, vertical * eye],
        ]
    )
    assert sojourn.r0(scenario) == pytest.approx(radius(full), rel=1e-8)
    hosts = radius(5 * sexual * eye + to_hosts @ to_vectors / (1 - vertical)) if vertical < 1 else np.inf
    assert sojourn.r0(scenario, host_to_host=True) == pytest.approx(hosts, rel=1e-8)


def test_a_market_without_residents_carries_the_infection():
    scenario = sojourn.Scenario(
        model="sir",
        patches=[
            {"id": "home", "population": 1000},
            {"id": "market", "population": 0},
            {"id": "void", "population": 0},
        ],
        parameters={"local_r0": {"home": 0.5, "market": 10, "void": 99}},
        mobility={"time_spent": {"home": {"market": 0.2}}},
    )
    assert sojourn.r0(scenario) == pytest.approx(0.8 * 0.5 + 0.2 * 10)


def test_r0_is_taken_where_the_population_settles(model):
    infection, recovery = "from: S, to: I, rate: beta * I / population", "from: I, to: R, rate: gamma"
    doubling = model(infection, recovery, "to: S, inflow: 0.0002 * population", "from: [S, I, R], rate: 0.0001")
    assert sojourn.r0(one_patch(doubling)) == pytest.approx(2 * 0.5 / 0.2501, rel=1e-8)
    logistic = model(infection, recovery, "to: S, inflow: 0.3 * S", "from: S, rate: 0.3 * N / 50000")
    assert sojourn.r0(one_patch(logistic)) == pytest.approx(50 * 2, rel=1e-8)
    vaccinated = model(infection, recovery, "from: S, to: R, rate: 0.003", "from: R, to: S, rate: 0.001")
    assert sojourn.r0(one_patch(vaccinated)) == pytest.approx(2 / 4, rel=1e-8)


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        (["from: S, to: I, rate: beta * I / N"], "never recover"),
        (["from: S, to: I, rate: beta * sqrt(I) / N", "from: I, to: R, rate: gamma"], "no finite slope"),
        (["from: S, to: I, rate: beta * I / N", "from: I, rate: gamma", "to: S, inflow: 0.01 * N"], "do not settle"),
        (["from: S, to: I, rate: beta * I / N", "from: I, rate: gamma", "to: S, inflow: 5"], "do not settle"),
    ],
)
@pytest.mark.filterwarnings("ignore:there is no effective")
def test_a_model_without_an_r0_says_so_and_still_runs(model, flows, message):
    scenario = one_patch(model(*flows), initial={"I": 1}, duration=50)
    with pytest.raises(sojourn.ComputationError, match=message):
        sojourn.r0(scenario)
    result = sojourn.run(scenario)
    assert np.isnan(result["r0"])
    assert message in result.attrs["notes"]
    assert result["attack_rate"] > 0.001


def test_local_r0_is_solved_when_r0_is_no_power_of_the_risk(model):
    path = model("from: S, to: I, rate: (0.1 + beta / (1 + beta)) * I / N", "from: I, to: R, rate: gamma")
    setup = solved(one_patch(path, parameters={"local_r0": 3}))
    assert setup.settings["beta"].values[0, 0] == pytest.approx(0.65 / 0.35, rel=1e-9)
    for unreachable in (0.2, 5):
        with pytest.raises(sojourn.InputError, match=r"ranges from 0\.4000 to 4\.4"):
            sojourn.r0(one_patch(path, parameters={"local_r0": unreachable}))


def test_local_r0_of_zero_and_mixed_with_the_risk_itself():
    patches = [{"id": name, "population": 10} for name in "abc"]
    parameters = {"local_r0": {"default": 1.4, "a": 0}, "beta": {"c": 0.5}}
    result = sojourn.run(sojourn.Scenario(model="sir", patches=patches, parameters=parameters, duration=1))
    assert result["local_r0"].values == pytest.approx([0, 1.4, 3.5])


def test_local_r0_needs_residents_where_their_number_matters(model):
    path = model("from: S, to: I, rate: beta * I", "from: I, to: R, rate: gamma")
    patches = [{"id": "a", "population": 10}, {"id": "b", "population": 0}]
    with pytest.raises(sojourn.InputError, match="'b' has no residents"):
        sojourn.r0(sojourn.Scenario(model=path, patches=patches, parameters={"local_r0": 2}))


def test_seasonal_rates_are_held_at_the_start_and_the_output_says_so():
    result = sojourn.run(one_patch("sir", parameters={"beta": "0.3 * (1 + cos(t / 58))"}, duration=10))
    assert result["r0"] == pytest.approx(0.6 * 7)
    assert "values at the start" in result.attrs["notes"]
