"""Model files to checked models."""

import graphlib
import math
from collections.abc import Collection, Mapping

from sojourn.errors import InputError, Place, Problems, shorten
from sojourn.files.document import Node, check_format, parse_yaml
from sojourn.files.text import TextFile
from sojourn.model.definition import (
    DAYS_PER_UNIT,
    MOBILITY_PARAMETERS,
    Definition,
    Flow,
    Model,
    Parameter,
    Population,
)
from sojourn.model.expression import Expr, leaves, name
from sojourn.model.parser import FUNCTIONS, NAME, read_expression, read_number

_BUILT_IN = ("population", "at_home", "t", "travel", "access")
_ADDRESS_WORDS = (
    "local_r0",
    "time_spent",
    "commuters",
    "migration",
    "initial",
    "interventions",
    "compartment_travel",
    "gravity",
    "radiation",
    "reporting",
    "duration",
)
# Compartments and parameters become variables and dimensions of results, beside these.
_RESULT_WORDS = (
    "time", "date", "patch", "replicate", "incidence", "attack_rate", "patch_attack_rate", "r0", "r0_host_to_host",
    "patch_name", "peak_time", "peak_size", "patch_peak_time", "patch_peak_size", "arrival_time",
    "quantile", "equilibrium", "intervention",
)  # fmt: skip
_RESERVED = frozenset((*_BUILT_IN, *_ADDRESS_WORDS, *_RESULT_WORDS, *FUNCTIONS, "pi"))


def read_model(file: TextFile) -> Model:
    document = parse_yaml(file)
    check_format(document)
    fields = document.fields(
        ["populations", "infected", "flows"],
        ["format", "name", "about", "citation", "time_unit", "parameters", "risk", "let", "prevalent"],
    )
    parameter_nodes = fields["parameters"].entries("{beta: 0.3}") if "parameters" in fields else {}
    let_nodes = fields["let"].entries("{prevalence: I / N}") if "let" in fields else {}
    groups = {
        key: node.fields(["compartments"], ["total", "size", "vector"])
        for key, node in fields["populations"].entries("{people: {compartments: [S, I, R]}}").items()
    }
    known = _declared_names(parameter_nodes, groups, let_nodes)
    populations = tuple(_population(key, group, known) for key, group in groups.items())
    compartments = [member for population in populations for member in population.compartments]
    infected = _compartments(fields["infected"], compartments)
    infected_hosts = [
        name for group in populations if not group.vector for name in group.compartments if name in infected
    ]

    problems = Problems()
    parameters, lets, flows = {}, {}, []
    for key, node in parameter_nodes.items():
        with problems.collect():
            parameters[key] = _parameter(key, node, known)
    for key, node in let_nodes.items():
        with problems.collect():
            lets[key] = Definition(read_expression(node, known), node.text(), node.place)
    for node in fields["flows"].items():
        with problems.collect():
            flows += _flows(node, compartments, infected, known)
    problems.raise_any()
    order = definition_order({k: let.expression for k, let in lets.items()}, {k: let.place for k, let in lets.items()})

    model = Model(
        name=fields["name"].text() if "name" in fields else "unnamed",
        about=fields["about"].text() if "about" in fields else "",
        citation=fields["citation"].text() if "citation" in fields else "",
        time_unit=fields["time_unit"].choice(list(DAYS_PER_UNIT), "time unit") if "time_unit" in fields else "day",
        parameters=parameters | {parameter.name: parameter for parameter in MOBILITY_PARAMETERS},
        populations=populations,
        infected=infected,
        prevalent=_compartments(fields["prevalent"], infected_hosts)
        if "prevalent" in fields
        else tuple(infected_hosts),
        risk=fields["risk"].choice(list(parameters), "parameter") if "risk" in fields else None,
        lets={key: lets[key] for key in order if key in lets},
        flows=tuple(flows),
        text=file.text,
    )
    _check_structure(model, fields)
    return model


def definition_order(definitions: Mapping[str, Expr], places: Mapping[str, Place | None]) -> list[str]:
    """Defined names, each after those that it uses."""
    graph = {}
    for key, expression in definitions.items():
        graph[key] = leaves([expression], "name")
        if not expression.kinds.isdisjoint(("present", "experienced")):
            graph[key].append("at_home")
    graph.setdefault("at_home", ["travel", "access"])
    try:
        order = list(graphlib.TopologicalSorter(graph).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        place = next((places[key] for key in cycle if places.get(key)), None)
        remedy = "Give one of them a value that does not use the others."
        if "at_home" in cycle:
            remedy = "'travel' and 'access' decide who is where, so they cannot use present, experienced or at_home."
        raise InputError(f"a definition goes round in a circle: {' uses '.join(cycle)}", remedy, place) from None
    return [key for key in order if key in graph]


def _declared_names(
    parameters: Mapping[str, Node], groups: Mapping[str, Mapping[str, Node]], lets: Mapping[str, Node]
) -> list[str]:
    declared = list(parameters.items())
    for group in groups.values():
        members = [*group["compartments"].items(), *([group["total"]] if "total" in group else [])]
        declared += [(node.text("a name", "[S, I, R]"), node) for node in members]
    seen: dict[str, Node] = {}
    for key, node in [*declared, *lets.items()]:
        if not NAME.fullmatch(key):
            remedy = "Use letters, digits and underscores, and start with a letter."
            raise node.error(f"'{shorten(key)}' cannot be a name", remedy)
        if key in _RESERVED:
            raise node.error(f"'{key}' already has a meaning in every model", "Choose another name.")
        if key in seen:
            cause = f"'{key}' is declared twice, also on line {seen[key].place.line}"
            raise node.error(cause, "Give each parameter, compartment and total a name of its own.")
        seen[key] = node
    return [*seen, *_BUILT_IN]


def _parameter(key: str, node: Node, known: Collection[str]) -> Parameter:
    if node.is_map:
        fields = node.fields(optional=["default", "unit", "about", "assumed", "min", "max"])
    else:
        fields = {} if node.blank else {"default": node}
    parameter = Parameter(
        name=key,
        default=read_expression(fields["default"], known) if "default" in fields else None,
        default_text=fields["default"].text() if "default" in fields else "",
        unit=fields["unit"].text() if "unit" in fields else "",
        about=fields["about"].text() if "about" in fields else "",
        assumed=fields["assumed"].text() if "assumed" in fields else "",
        minimum=read_number(fields["min"]) if "min" in fields else -math.inf,
        maximum=read_number(fields["max"]) if "max" in fields else math.inf,
        place=node.place,
    )
    if parameter.minimum > parameter.maximum:
        raise node.error(f"the 'min' of '{key}' is above its 'max'", "Swap them.")
    return parameter


def _population(key: str, fields: Mapping[str, Node], known: Collection[str]) -> Population:
    members = fields["compartments"]
    if not members.items():
        raise members.error(f"the population '{key}' has no compartments", "List at least one.")
    return Population(
        name=key,
        compartments=tuple(node.text() for node in members.items()),
        total=fields["total"].text() if "total" in fields else None,
        size=read_expression(fields["size"], known) if "size" in fields else name("population"),
        vector="vector" in fields and fields["vector"].flag(),
        place=fields.get("size", members).place,
    )


def _compartments(node: Node, compartments: list[str]) -> tuple[str, ...]:
    chosen = tuple(item.choice(compartments, "compartment") for item in node.items())
    if not chosen or len(set(chosen)) < len(chosen):
        raise node.error("this list of compartments is empty or repeats one", "Name each compartment once.")
    return chosen


def _flows(node: Node, compartments: list[str], infected: Collection[str], known: Collection[str]) -> list[Flow]:
    fields = node.fields(optional=["from", "to", "rate", "inflow", "infection", "route"])
    amount = "rate" if "from" in fields else "inflow"
    if {"rate", "inflow"} & set(fields) != {amount} or not {"from", "to"} & set(fields):
        raise node.error(
            "a flow needs either 'from' and 'rate', or 'to' and 'inflow'",
            "'rate' is per member of 'from'. 'inflow' is a count per unit time, and comes from nowhere.",
        )
    rate = read_expression(fields[amount], known)
    target = fields["to"].choice(compartments, "compartment") if "to" in fields else None
    sources = _compartments(fields["from"], compartments) if "from" in fields else (None,)
    if target in sources:
        raise node.error(f"the flow leads from '{target}' back to '{target}'", "Change 'from' or 'to'.")
    declared = fields["infection"].flag() if "infection" in fields else None
    if declared and target not in infected:
        raise node.error("an infection must lead to an infected compartment", "Add its target to 'infected'.")
    flows = []
    for source in sources:
        usual = target in infected and source is not None and source not in infected
        infection = usual if declared is None else declared
        route = fields["route"].text() if "route" in fields else f"{source or '(birth)'} -> {target}"
        flows.append(Flow(source, target, rate, infection, route, fields[amount].text(), fields[amount].place))
    return flows


def _check_structure(model: Model, fields: Mapping[str, Node]) -> None:
    if not model.infected_hosts:
        raise fields["infected"].error(
            "no compartment of a host is infected", "List one from a population without 'vector: true'."
        )
    for population in model.populations:
        if population.compartments[0] in model.infected:
            raise fields["infected"].error(
                f"all of '{population.name}' would start in the infected '{population.compartments[0]}'",
                "A population starts in its first compartment, so list the susceptible one first.",
            )
