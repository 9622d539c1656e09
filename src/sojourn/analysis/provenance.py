"""What a result records about how it was made."""

import hashlib
import json
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.scenario.public import Origin
from sojourn.scenario.setup import Setup
from sojourn.scenario.times import dates
from sojourn.version import __version__

RESULT_FORMAT = 1


def attributes(setup: Setup, origin: Origin, tolerance: float) -> dict[str, Any]:
    """Only text and numbers, so that NetCDF can hold them."""
    equations = setup.equations
    start = setup.numbers.evaluate(equations.initial)
    parameters = setup.numbers.evaluate([equations.meanings[name] for name in setup.model.parameters], start)
    scenario: dict[str, Any] = {
        "source": origin.document,
        "changes": origin.changes,
        "population": _compact(setup.population),
        "parameters_at_start": dict(zip(setup.model.parameters, map(_compact, parameters), strict=True)),
        "initial": dict(zip(setup.model.compartments, map(_compact, start), strict=True)),
    }
    if setup.settings["local_r0"].is_set.any():  # in an ensemble, each member solves for its own risk
        del scenario["parameters_at_start"][setup.model.risk]
    model_hash = hashlib.sha256(setup.model.text.encode()).hexdigest()
    return {
        "format": RESULT_FORMAT,
        "sojourn_version": __version__,
        "title": setup.title,
        "model": setup.model.name,
        "model_file": setup.model.text,
        "time_unit": setup.model.time_unit,
        "scenario": json.dumps(scenario),
        "input_hashes": json.dumps({**origin.hashes, "model": model_hash}),
        "input_notices": json.dumps(origin.notices),
        "method": "ode",
        "tolerance": tolerance,
        "seed": "none",
    }


def _compact(values: Array) -> float | list[float]:
    """One number where all patches agree."""
    return float(values[0, 0]) if np.ptp(values) == 0 else values[0].tolist()


def patch_coordinates(setup: Setup) -> dict[str, Any]:
    coordinates: dict[str, Any] = {"patch": np.array(setup.patches.ids, object)}
    if setup.patches.names != setup.patches.ids:
        coordinates["patch_name"] = ("patch", np.array(setup.patches.names, object))
    return coordinates


def run_coordinates(setup: Setup, times: Array) -> dict[str, Any]:
    coordinates = {
        "time": ("time", times, {"long_name": f"{setup.model.time_unit}s since the start"}),
        **patch_coordinates(setup),
        "population": ("patch", setup.population[0].copy()),
    }
    if setup.start:
        coordinates["date"] = ("time", dates(setup.start, times, setup.model.time_unit))
    return coordinates
