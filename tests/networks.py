"""Random asymmetric networks, and SciPy's solution of the reference evaluator."""

from dataclasses import dataclass, replace

import numpy as np
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import sojourn
from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.engine.reference import Reference
from sojourn.scenario.public import unwrap

SEEDED = {"sir": "I", "zika": "Ia", "zika-two-sex": "Im"}


@dataclass(frozen=True)
class Network:
    population: np.ndarray
    residence: np.ndarray
    local_r0: np.ndarray
    seeds: np.ndarray

    @property
    def ids(self):
        return [f"p{i}" for i in range(len(self.population))]

    def scenario(self, model, parameters=None, **arguments):
        defaults = {
            "patches": [{"id": i, "population": n} for i, n in zip(self.ids, self.population, strict=True)],
            "parameters": {"local_r0": self.local_r0, **(parameters or {})},
            "mobility": {"time_spent": self.residence},
            "initial": {SEEDED.get(model, "I"): self.seeds},
            "duration": 150,
        }
        return sojourn.Scenario(model=model, **defaults | arguments)

    def subset(self, order):
        residence = self.residence[np.ix_(order, order)]
        return Network(self.population[order], residence, self.local_r0[order], self.seeds[order])

    def isolated(self):
        return replace(self, residence=np.eye(len(self.population)))


def random_network(seed, size, density=0.4, empty=False):
    rng = np.random.default_rng(seed)
    population = np.round(10 ** rng.uniform(2, 6, size))
    if empty:
        population[1:][rng.random(size - 1) < 0.2] = 0
    links = rng.random((size, size)) * (rng.random((size, size)) < density) * (1 - np.eye(size))
    links *= rng.uniform(0, 0.9, (size, 1)) / np.maximum(links.sum(axis=1, keepdims=True), 1e-9)
    seeds = rng.integers(0, 5, size) * (population > 0) * (rng.random(size) < 0.5)
    seeds[0] = 3
    return Network(population, links + np.diag(1 - links.sum(axis=1)), rng.uniform(0.3, 3, size), seeds.astype(float))


def networks(most=30, empty=True, densities=(0.05, 0.4, 1.0)):
    return st.builds(
        random_network,
        st.integers(0, 10**6),
        st.integers(1, most),
        st.sampled_from(densities),
        st.booleans() if empty else st.just(False),
    )


models = st.sampled_from(["sir", "zika"])


def solved(scenario):
    return with_risk_solved(unwrap(scenario)[0])


def reference_run(scenario, times, method="DOP853"):
    """Each compartment and the running total of infections, as times x patches."""
    setup = solved(scenario)
    names = setup.model.compartments
    start = setup.numbers.stack(setup.equations.initial)[:, 0]

    def slope(time, flat):
        state = dict(zip(names, flat.reshape(len(names) + 1, -1), strict=False))
        change, infections = Reference(setup, time, state).changes()
        return np.concatenate([*change.values(), infections])

    first = np.append(start, np.zeros(start.shape[1]))
    solution = solve_ivp(slope, (0, times[-1]), first, method, times, rtol=1e-9, atol=1e-9)
    return dict(
        zip([*names, "infections"], solution.y.reshape(len(names) + 1, -1, len(times)).swapaxes(1, 2), strict=True)
    )


def zika_generations(network, biting):
    """The dense next-generation blocks of the Zika model at its defaults, written out by hand."""
    p, hosts = network.residence, network.population
    present = p.T @ hosts
    per_person = np.divide(biting, present, out=np.zeros(len(hosts)), where=present > 0)
    to_hosts = 0.41 * hosts[:, None] * p * per_person * (1 / 9.5) / (1 / 9.5 + 1 / 13) * 13
    to_vectors = 0.5 * (10 * hosts * per_person)[:, None] * p.T * 5
    return to_hosts, to_vectors


def zika_biting(local_r0):
    return local_r0 / np.sqrt(10 * 0.41 * 0.5 * 5 * 13 * (1 / 9.5) / (1 / 9.5 + 1 / 13))


def sir_generation(network):
    p, hosts = network.residence, network.population
    present = p.T @ hosts
    return (
        hosts[:, None] * (p * np.divide(network.local_r0, present, out=np.zeros(len(hosts)), where=present > 0)) @ p.T
    )


def radius(matrix):
    return abs(np.linalg.eigvals(matrix)).max()
