"""A commented scenario for a new user to edit."""

import json
import os
from pathlib import Path

from sojourn.errors import InputError
from sojourn.files.atomic import text_writer, write_files
from sojourn.model.definition import Model
from sojourn.model.library import find_model, library_names

_TEMPLATE = """\
# Edit this file, then try:  sojourn check FILE   sojourn r0 FILE   sojourn run FILE --out results
format: 1
title: A town and its countryside
model: {model}  # a name from 'sojourn models', or the path of your own model file

# The places. For many, use a table:  patches: {{file: places.csv, id: code, population: residents}}
patches:
  - {{id: town, population: 50000}}
  - {{id: countryside, population: 20000}}

# A value is a number, a map by patch (with an optional 'default'), or an expression.
parameters:
{parameters}

# The share of their time that residents spend elsewhere; the rest is spent at home.
# For head counts, use instead:  commuters: {{file: commuting.csv, hours_per_day: 8}}
mobility:
  time_spent:
    town: {{countryside: 0.05}}
    countryside: {{town: 0.2}}

# The first cases.
initial:
  {seed}: {{town: 5}}

# What is done about it. Remove the # signs to close the town for two months.
# interventions:
#   - {{name: cordon, start: 30, duration: 60, patches: [town], multiply: {{travel: 0, access: 0}}}}

# Policies to compare with the above. Remove the # signs, and 'sojourn run' reports who gains and who pays.
# alternatives:
#   no travel: {{travel: 0}}

# start: 2026-01-01  # gives the results dates
duration: {duration}  # {unit}s{open_ended}
"""


def init(path: str | os.PathLike[str] = "scenario.yaml", *, model: str | os.PathLike[str] = "zika") -> Path:
    """Write a commented scenario for a model, and return its path. An existing file is never replaced."""
    target, name = Path(path), os.fspath(model)
    if os.path.isdir(target) or not target.suffix:
        target /= "scenario.yaml"
    if os.path.lexists(target):
        raise InputError(f"'{target}' already exists", "Choose another name, or remove it first.")
    definition = find_model(name)
    if name not in library_names():
        name = json.dumps(Path(os.path.relpath(name, target.parent)).as_posix(), ensure_ascii=False)
    text = _TEMPLATE.format(
        model=name,
        parameters="\n".join(_parameter_lines(definition)),
        seed=definition.infected_hosts[0],
        duration=730 if definition.time_unit == "day" else 200,
        unit=definition.time_unit,
        open_ended="" if definition.can_be_endemic else "; leave it out to run until the outbreak is over",
    )
    write_files({target: text_writer(text)})
    return target


def _parameter_lines(model: Model) -> list[str]:
    lines = []
    if model.risk:
        lines.append(f"  local_r0: {{town: 2, countryside: 0.9}}  # each patch's R0 if cut off; sets '{model.risk}'")
    for name, parameter in model.parameters.items():
        about = parameter.about + (f" ({parameter.unit})" if parameter.unit else "")
        if name != model.risk:
            entry = f"# {name}: {parameter.default_text}" if parameter.default else f"{name}: 1"
            lines.append("  " + " ".join(entry.split()) + (f"  # {' '.join(about.split())}" if about else ""))
    return lines
