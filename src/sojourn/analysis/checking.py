"""What Sojourn understood of a scenario."""

import copy
import math
from typing import Any

import numpy as np

from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.outcomes import first_cases
from sojourn.analysis.ranges import allowed_probes
from sojourn.scenario.alternatives import alternatives_of
from sojourn.scenario.public import PathLike, Scenario, unwrap
from sojourn.scenario.setup import Setup


def check(scenario: Scenario | PathLike) -> dict[str, Any]:
    """Validate a scenario without running it, and return what was understood. Problems raise `InputError`."""
    setup, origin = unwrap(scenario)
    for alternative in alternatives_of(setup, origin, origin.questions.alternatives).values():
        with_risk_solved(alternative.applied(with_risk_solved(alternative.setup)))
    for unknowns in (each for each in (origin.questions.estimate, origin.questions.ranges) if each.axes):
        allowed_probes(setup, unknowns)
    setup = with_risk_solved(setup)
    equations, population = setup.equations, setup.population[0]
    start = setup.numbers.evaluate(equations.initial)
    away = setup.time_away
    parameters = setup.numbers.evaluate([equations.meanings[name] for name in setup.model.parameters], start)
    linked = sum(links @ 1.0 + links.transposed @ 1.0 for links in setup.networks.values())
    ids = np.array(setup.patches.ids, object)
    return {
        "title": setup.title,
        "model": setup.model.name,
        "time_unit": setup.model.time_unit,
        "patches": len(ids),
        "population": float(population.sum()),
        "links": int(setup.networks["time_spent"].matrix().count_nonzero()),
        "time_away": {
            "mean": float(np.average(away, weights=population)),
            "highest": float(away.max()),
            "highest_in": ids[away.argmax()],
        },
        "isolated_patches": ids[np.ravel(linked) == 0].tolist() if len(ids) > 1 else [],
        "empty_patches": ids[population == 0].tolist(),
        "first_cases": float(first_cases(setup).sum()),
        "start": setup.start.isoformat() if setup.start else None,
        "duration": None if math.isinf(setup.duration[0]) else float(setup.duration[0]),
        "parameters": {
            name: {"lowest": float(values.min()), "highest": float(values.max())}
            for name, values in zip(setup.model.parameters, parameters, strict=True)
        },
        "tables": copy.deepcopy(origin.tables),
        "input_notices": list(origin.notices),
        "interventions": [action.name for action in setup.interventions.actions],
        "alternatives": list(origin.questions.alternatives),
        "estimate": [axis.text for axis in origin.questions.estimate.axes],
        "notes": scenario_notes(setup),
    }


def scenario_notes(setup: Setup) -> list[str]:
    """What a reader of the results should know about the inputs."""
    notes = []
    infected = [setup.equations.initial[index] for index in setup.equations.indices(setup.model.infected)]
    imports = any(action.move and action.move.target in setup.model.infected for action in setup.interventions.actions)
    if not setup.numbers.stack(infected).any() and not imports:
        notes.append("Nobody is infected at the start. Add first cases under 'initial'.")
    assumed: dict[str, list[str]] = {}
    for name, parameter in setup.model.parameters.items():
        setting = setup.settings[name]
        if parameter.assumed and any(setting.place(patch) == parameter.place for patch in range(len(setting.choice))):
            assumed.setdefault(parameter.assumed, []).append(f"{name} = {parameter.default_text}")
    return notes + [f"Assumed {', '.join(values)}: {reason}." for reason, values in assumed.items()]
