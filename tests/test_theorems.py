"""The papers' theorems, on random networks."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from networks import models, networks, radius, random_network, sir_generation, zika_biting, zika_generations
from numpy.testing import assert_allclose

import sojourn

connected = networks(most=12, empty=False, densities=(1.0,))


@settings(max_examples=8)
@given(connected, st.floats(0.5, 3))
def test_sis_dies_out_below_one_and_has_one_stable_endemic_state_above(network, target):
    assume(abs(target - 1) > 0.02)
    network = replace(network, local_r0=network.local_r0 * target / radius(sir_generation(network)))
    scenario = network.scenario("sis")
    found = sojourn.equilibria(scenario)
    assert found["stable"].values.tolist() == ([False, True] if target > 1 else [True])
    shares, mixing = (
        np.ones(len(network.ids)),
        sir_generation(network) * network.population / network.population[:, None],
    )
    for _ in range(5000):
        shares = (force := mixing @ shares) / (1 + force)
    assert_allclose(found["patch_prevalence"][-1], shares, atol=1e-8)
    assert_allclose(sojourn.sweep(scenario, {"travel": [1]})["patch_prevalence"][0], shares, atol=1e-8)


@given(networks(empty=False))
def test_r0_squared_is_at_least_the_weighted_mean_and_equals_it_for_equal_rows(network):
    bound = np.average(network.local_r0**2, weights=network.population)
    assert sojourn.r0(network.scenario("zika")) ** 2 >= bound * (1 - 1e-12)
    rows = np.tile(np.random.default_rng(0).dirichlet(np.ones(len(network.ids))), (len(network.ids), 1))
    assert sojourn.r0(replace(network, residence=rows).scenario("zika")) ** 2 == pytest.approx(bound, rel=1e-9)


@given(st.integers(0, 999))
def test_the_closed_form_for_two_patches(seed):
    network = random_network(seed, 2, 1.0)
    to_hosts, to_vectors = zika_generations(network, zika_biting(network.local_r0))
    (m11, m12), (m21, m22) = to_hosts @ to_vectors
    expected = (m11 + m22 + np.sqrt((m11 - m22) ** 2 + 4 * m12 * m21)) / 2
    assert sojourn.r0(network.scenario("zika")) ** 2 == pytest.approx(expected, rel=1e-10)


@given(networks(empty=False))
def test_sir_final_sizes_satisfy_the_final_size_relation(network):
    infected = sojourn.simulate(network.scenario("sir", duration=None))["patch_attack_rate"].values
    exposure = sir_generation(network) @ (infected * network.population) / network.population
    assert_allclose(1 - infected, (1 - network.seeds / network.population) * np.exp(-exposure), atol=1e-6)


@settings(max_examples=12)
@given(networks(), models)
def test_infections_by_place_and_by_residence_add_to_the_same_total(network, model):
    result = sojourn.run(network.scenario(model))
    assert result["infections_by_place"].sum() == pytest.approx(float(result["attack_rate"]) * network.population.sum())
    patches = sojourn.explain_r0(network.scenario(model))["patches"].values()
    assert [sum(each[key] for each in patches) for key in ("share_by_place", "share_by_residence")] == pytest.approx(
        [1, 1]
    )


@given(networks(most=130))
def test_the_patch_number_is_the_diagonal_of_the_next_generation_matrix(network):
    patches = sojourn.explain_r0(network.scenario("sis"), brief=True)["patches"].values()
    diagonal = np.diag(sir_generation(network))
    assert_allclose([each["patch_r0"] for each in patches], diagonal, rtol=1e-9, atol=1e-12)
    assert [each["role"] == "source" for each in patches] == (diagonal > 1).tolist()
