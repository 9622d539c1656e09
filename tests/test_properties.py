"""What must hold on any network."""

from dataclasses import replace

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st
from networks import models, networks, reference_run, solved
from numpy.testing import assert_allclose

import sojourn
from sojourn.engine.program import program_for
from sojourn.engine.reference import Reference
from sojourn.engine.workspace import Options, Workspace

HOSTS = {"sir": ["S", "I", "R"], "zika": ["S", "E", "Is", "Ia", "R"]}


@given(networks(), models, st.integers(0, 99))
def test_the_compiled_derivative_equals_the_reference(network, model, seed):
    rng, size = np.random.default_rng(seed), len(network.ids)
    setup = solved(network.scenario(model, {"travel": rng.random(size), "access": rng.random(size)}))
    state = {}
    for group in setup.model.populations:
        shares = rng.dirichlet(np.ones(len(group.compartments)), size).T
        state |= dict(zip(group.compartments, shares * network.population * (10 if group.vector else 1), strict=True))
    program = program_for(setup.equations, setup.numbers)
    workspace = Workspace(program, setup.numbers, Options(1e-6, 1, 1))
    workspace.enter(0)
    slopes = workspace.slope(0, np.array([state.get(name, np.zeros(size)) for name in program.names]))
    change, infections = Reference(setup, 0, state).changes()
    assert_allclose(slopes, [change.get(name, infections) for name in program.names], rtol=1e-10, atol=1e-8)


@given(networks(), models)
def test_a_compiled_run_equals_scipy_on_the_reference(network, model):
    scenario = network.scenario(model, duration=60)
    result = sojourn.simulate(scenario, tolerance=1e-8)
    expected = reference_run(scenario, result["time"].values)
    assert_allclose(result["incidence"].cumsum("time"), expected.pop("infections"), rtol=1e-6, atol=1e-4)
    for name, values in expected.items():
        assert_allclose(result[name], values, rtol=1e-6, atol=1e-4)


@given(networks(), models)
def test_hosts_are_conserved_and_nothing_is_negative(network, model):
    result = sojourn.simulate(network.scenario(model, duration=1500))
    total = sum(result[name] for name in HOSTS[model])
    assert_allclose(total, np.broadcast_to(network.population, total.shape), rtol=1e-9, atol=0.01)
    assert not any((values < 0).any() for values in result.data_vars.values())
    assert all(np.isfinite(result[name]).all() for name in [*HOSTS[model], "incidence", "patch_attack_rate"])
    assert result["patch_attack_rate"].max() <= 1 + 1e-6


@given(networks(), models, st.randoms())
def test_reordering_the_patches_changes_nothing(network, model, random):
    order = random.sample(range(len(network.ids)), len(network.ids))
    one, other = network.scenario(model), network.subset(order).scenario(model)
    assert_allclose(sojourn.r0(other), sojourn.r0(one), rtol=1e-9)
    first, second = sojourn.simulate(one), sojourn.simulate(other)
    assert_allclose(second["patch_attack_rate"], first["patch_attack_rate"][order], atol=1e-9)
    assert_allclose(second["S"], first["S"][:, order], rtol=1e-7, atol=1e-6)


@given(networks(empty=False), models)
def test_without_travel_patches_run_as_if_alone(network, model):
    network = network.isolated()
    together = sojourn.simulate(network.scenario(model), tolerance=1e-7)["patch_attack_rate"]
    alone = [sojourn.simulate(network.subset([i]).scenario(model), tolerance=1e-7) for i in range(len(network.ids))]
    assert_allclose(together, [result["attack_rate"] for result in alone], atol=1e-7)
    assert_allclose(sojourn.r0(network.scenario(model)), network.local_r0.max(), rtol=1e-9)


@given(networks(), models, st.floats(0.7, 1.4))
def test_the_infection_grows_exactly_when_r0_is_above_one(network, model, target):
    assume(abs(target - 1) > 0.03)
    scaled = network.local_r0 * target / sojourn.r0(network.scenario(model))
    network = replace(network, local_r0=scaled, seeds=network.population * 1e-80)
    scenario = network.scenario(model, duration=2500)
    infected = sojourn.simulate(scenario)[HOSTS[model][1]].sum("patch")
    assert (sojourn.r0(scenario) > 1) == (infected[-1] > infected[-300]) == (target > 1)


@given(networks(), models, st.integers(1, 3))
def test_a_member_of_a_sweep_equals_the_same_run_alone(network, model, workers):
    scenario = network.scenario(model)
    grid = {"local_r0.p0": [0.5, 1.7, 4], "travel": [0, 1], "duration": [40, 300]}
    if len(network.ids) > 1:
        grid["time_spent.p0.p1"] = [0.07]
    swept = sojourn.sweep(scenario, grid, workers=workers)
    for index in list(np.ndindex(swept["r0"].shape))[::5]:
        member = scenario.with_values({address: grid[address][i] for address, i in zip(grid, index, strict=True)})
        assert_allclose(swept["patch_attack_rate"][index], sojourn.simulate(member)["patch_attack_rate"], atol=1e-8)
        assert_allclose(swept["r0"][index], sojourn.r0(member), rtol=1e-9)
