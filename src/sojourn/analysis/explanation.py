"""Why R0 is what it is."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sojourn.analysis.branching import outbreak_chances
from sojourn.analysis.elasticity import elasticities
from sojourn.analysis.growth import growth_rate
from sojourn.analysis.lineage import Lineage, patch_reproduction_numbers
from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.next_generation import NextGeneration
from sojourn.analysis.reproduction import reproduction_summary
from sojourn.arrays import share
from sojourn.errors import ComputationError
from sojourn.model.expression import total
from sojourn.scenario.places import infections_by_place
from sojourn.scenario.public import PathLike, Scenario, unwrap
from sojourn.scenario.setup import Setup

_ALL_PAIRS_PATCHES = 100
_FEW = 10
PATTERN = "pattern of infections"
_PARTS = ("growth rate", PATTERN, "elasticity", "chance of an outbreak")


def explain_r0(scenario: Scenario | PathLike, *, brief: bool = False) -> dict[str, Any]:
    """What `sojourn r0 --json` prints: the reproduction numbers, and where, how and by whom they are made.

    `brief` stops after the sources and sinks.
    """
    return explanation(with_risk_solved(unwrap(scenario)[0]), () if brief else _PARTS)


def explanation(setup: Setup, wanted: Sequence[str]) -> dict[str, Any]:
    generation = NextGeneration(setup.equations, setup.numbers)
    facts = {"title": setup.title, "time_unit": setup.model.time_unit, **reproduction_summary(setup, generation)}
    patches = facts["patches"].values()
    for entry, name, own in zip(
        patches, setup.patches.names, patch_reproduction_numbers(generation).tolist(), strict=True
    ):
        entry |= {"name": name, "patch_r0": own, "role": "source" if own > 1 else "sink"}

    lineage = Lineage(generation)
    parts: dict[str, Callable[[], dict[str, Any]]] = {"growth rate": lambda: _growth(generation)}
    if 0 < facts["r0_host_to_host"] < math.inf:
        parts[PATTERN] = lambda: _pattern(setup, lineage, facts["patches"])
    if facts["r0"] > 0:
        parts["elasticity"] = lambda: {"elasticities": elasticities(setup, lineage)}
    parts["chance of an outbreak"] = lambda: _chances(lineage, facts["patches"])
    for name in (name for name in parts if name in wanted):
        try:
            facts |= parts[name]()
        except ComputationError as error:
            facts["notes"].append(f"There is no {name}: {str(error).splitlines()[0]}.")
    return facts


def _growth(generation: NextGeneration) -> dict[str, Any]:
    rate = growth_rate(generation)
    return {"growth_rate": rate, "doubling_time": math.log(2) / rate if rate > 0 else None}


def _chances(lineage: Lineage, patches: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """For a newly infected resident, and for one in each infected compartment."""
    generation = lineage.generation
    chances, entering = outbreak_chances(generation), (generation.into_hosts @ np.ones((*generation.shape, 1)))[..., 0]
    entering[np.argmax(generation.is_host)] += 1e-300  # where nobody can be infected, a case starts in the first
    typical = (chances * entering).sum(axis=0) / entering.sum(axis=0)
    for entry, chance, each in zip(patches.values(), typical.tolist(), chances.T.tolist(), strict=True):
        entry |= {
            "outbreak_chance": chance,
            "outbreak_chance_from": dict(zip(generation.model.infected, each, strict=True)),
        }
    return {}


def _pattern(setup: Setup, lineage: Lineage, patches: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Shares of one generation of host infections, once the generations have settled."""
    generation, equations, model = lineage.generation, setup.equations, setup.model
    stays = generation.through_vectors(lineage.host_cases)
    infections = float((generation.into_hosts @ stays).sum())
    by_place = (generation.linearise([infections_by_place(equations)]) @ stays).ravel() / infections
    by_residence = lineage.host_cases.sum(axis=0).ravel()
    for entry, lives, caught in zip(patches.values(), by_residence.tolist(), by_place.tolist(), strict=True):
        entry |= {"share_by_residence": lives, "share_by_place": max(caught, 0.0)}

    flows = [
        (flow, flux)
        for flow, flux in zip(model.flows, equations.fluxes, strict=True)
        if flow.infection and flow.target in model.hosts
    ]
    routes = list(dict.fromkeys(flow.route for flow, _ in flows))
    by_route = (
        generation.linearise([total(flux for flow, flux in flows if flow.route == route) for route in routes]) @ stays
    )

    # Infections by a vector count for the host compartment that infected the vector.
    alone = generation.time_spent(lineage.host_cases) * np.eye(len(model.infected))[:, None, generation.is_host]
    caused = generation.into_hosts @ (alone + generation.through_vectors(generation.into_vectors @ alone))
    infectors = zip(
        np.array(model.infected)[generation.is_host].tolist(),
        share(caused.sum(axis=(0, 1)), caused.sum()).tolist(),
        strict=True,
    )
    return {
        "routes": dict(zip(routes, (by_route.sum(axis=(1, 2)) / infections).tolist(), strict=True)),
        "infectors": {name: part for name, part in infectors if part > 0},
        "who_infects_whom": _pairs(setup, lineage),
    }


def _pairs(setup: Setup, lineage: Lineage) -> list[dict[str, Any]]:
    """Every pair of patches in a small network; in a large one, the largest from the leading patches."""
    ids, weight = setup.patches.ids, lineage.host_cases.sum(axis=0).ravel()
    most = len(ids) if len(ids) <= _ALL_PAIRS_PATCHES else _FEW
    sources = np.argsort(-weight, kind="stable")[:most]
    caused = lineage.next_hosts(lineage.typical_case * (np.arange(len(ids))[:, None] == sources)).sum(axis=0)
    total_cases = float(lineage.generation.host_to_host[0])
    pairs = [
        {
            "from": ids[source],
            "to": ids[end],
            "cases_per_case": float(cases[end]),
            "share": float(cases[end] * weight[source] / total_cases),
        }
        for source, cases in zip(sources, caused.T, strict=True)
        for end in np.argsort(-cases, kind="stable")[:most]
        if cases[end] > 0 and setup.population[0, source] > 0
    ]
    return sorted(pairs, key=lambda pair: -float(pair["share"]))  # type: ignore[arg-type]
