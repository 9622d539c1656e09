"""Models described as plain data."""

import math
import os
from typing import Any

from sojourn.model.definition import Model, Parameter
from sojourn.model.library import find_model, library_names


def models(name: str | os.PathLike[str] | None = None) -> dict[str, Any]:
    """The library, as a map from name to one line about each model; or all about one model, by name or path."""
    if name is None:
        return {key: find_model(key).about for key in library_names()}
    return describe(find_model(os.fspath(name)))


def describe(model: Model) -> dict[str, Any]:
    from sojourn.model.notation import Notation

    notation = Notation(model)
    return {
        "name": model.name,
        "about": model.about,
        "citation": model.citation,
        "time_unit": model.time_unit,
        "populations": {group.name: list(group.compartments) for group in model.populations},
        "infected": list(model.infected),
        "risk": model.risk,
        "parameters": {key: _parameter(parameter) for key, parameter in model.parameters.items()},
        "let": {key: let.text for key, let in model.lets.items()},
        "equations": notation.equations(),
        "r0": notation.r0(),
        "flows": [
            {
                "from": flow.source,
                "to": flow.target,
                "rate" if flow.source else "inflow": flow.text,
                "infection": flow.infection,
            }
            for flow in model.flows
        ],
    }


def _parameter(parameter: Parameter) -> dict[str, Any]:
    return {
        "default": parameter.default_text or None,
        "unit": parameter.unit,
        "about": parameter.about,
        "assumed": parameter.assumed,
        "min": parameter.minimum if math.isfinite(parameter.minimum) else None,
        "max": parameter.maximum if math.isfinite(parameter.maximum) else None,
    }
