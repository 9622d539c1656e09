"""Addresses, which name any number in a scenario, and assignment to them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import InputError, Place, shorten, suggest
from sojourn.files.document import Node
from sojourn.mobility.links import Links
from sojourn.mobility.spatial import Spatial
from sojourn.model.definition import Model
from sojourn.model.expression import Expr, name, substitute
from sojourn.model.parser import read_expression, read_number
from sojourn.scenario.actions import INTERVENTIONS
from sojourn.scenario.equations import HABIT, INITIAL
from sojourn.scenario.intervention_checks import validate_interventions
from sojourn.scenario.interventions import TIMES
from sojourn.scenario.networks import check_hours, check_spatial
from sojourn.scenario.reporting import BY_PATCH, FIT, REPORTING
from sojourn.scenario.risk import reconcile_risk
from sojourn.scenario.settings import COLUMN
from sojourn.scenario.setup import Setup
from sojourn.scenario.times import read_time
from sojourn.scenario.validation import validate

_PART = re.compile(r"""(?:"([^"]*)"|'([^']*)'|([^.]+))(?:\.(?=.)|\Z)""", re.DOTALL)
_HOURS = "commuters.hours_per_day"


@dataclass(frozen=True)
class Address:
    key: str  # of a setting or a network, or `duration`, or the commuters' hours
    patches: tuple[int, ...] = ()


@dataclass(frozen=True)
class Assignment:
    address: Address
    value: Expr | Array  # an array has one number for each member
    place: Place


def read_address(text: str, setup: Setup, place: Place) -> Address:
    head, *rest = _split(str(text), place)
    columns = [key.removeprefix(COLUMN) for key in setup.settings if key.startswith(COLUMN)]
    heads = [
        *setup.model.parameters,
        "local_r0",
        "population",
        *setup.networks,
        "initial",
        "duration",
        *columns,
    ]
    if head in ("interventions", "compartment_travel"):
        return _nested_address(head, rest, setup, place)
    heads += ["interventions", "compartment_travel"]
    if setup.reporting and head not in heads:  # the model's own names win, and `fit.` reaches past them
        if head == "fit" and rest:
            head, rest = Node(rest[0], place).choice(list(REPORTING), "number of 'fit'"), rest[1:]
        if head in REPORTING:
            if len(rest) > (head in BY_PATCH):
                form = f"{head} or {head}.PATCH" if head in BY_PATCH else f"{head}, which is one number for all patches"
                raise InputError(f"the address '{shorten(text)}' has too many parts", f"Write it as {form}.", place)
            return Address(FIT + head, tuple(setup.patches.find(patch, place) for patch in rest))
        heads += REPORTING
    if setup.commuting_hours is not None:
        heads.append("commuters")
    if setup.spatial:
        heads.append(setup.spatial.kind)
        if head == setup.spatial.kind:
            return Address(f"{head}.{Node('.'.join(rest), place).choice(list(setup.spatial.numbers), 'number')}")
    if head not in heads:
        raise InputError(f"unknown address '{shorten(head)}'", suggest(head, heads, "addresses"), place)
    key, counts, form = head, (0, 1), f"{head} or {head}.PATCH"
    if head in setup.networks:
        counts, form = (2, 2), f"{head}.FROM.TO"
    elif head == "duration":
        counts, form = (0, 0), head
    elif head == "commuters":
        if rest != ["hours_per_day"]:
            raise InputError(f"cannot set '{shorten(text)}'", f"Use {_HOURS}, or time_spent.FROM.TO.", place)
        return Address(_HOURS)
    elif head == "initial":
        key, form = initial_key(rest.pop(0) if rest else "", setup.model, place), "initial.COMPARTMENT.PATCH"
    elif head not in setup.settings:
        key = COLUMN + head
    if len(rest) not in counts:
        remedy = f"""Write it as {form}. Put quotes around an id that has a dot: travel."St. Ann"."""
        raise InputError(f"the address '{shorten(text)}' has the wrong number of parts", remedy, place)
    patches = tuple(setup.patches.find(patch, place) for patch in rest)
    if len(set(patches)) < len(patches):
        raise InputError("a link needs two different patches", "Whatever is not away stays at home.", place)
    return Address(key, patches)


def _nested_address(head: str, rest: list[str], setup: Setup, place: Place) -> Address:
    """The settings of interventions and compartments are stored under their addresses."""
    keys = [key for key in setup.settings if key.startswith(f"{head}.") and not key.endswith((".patches", ".watched"))]
    whole, stem = ".".join([head, *rest]), ".".join([head, *rest[:-1]])
    if whole in keys:
        return Address(whole)
    if stem in keys and stem.split(".")[2:3] not in (["start"], ["end"], ["until"], ["duration"], ["every"], ["times"]):
        return Address(stem, (setup.patches.find(rest[-1], place),))
    raise InputError(f"unknown address '{shorten(whole)}'", suggest(whole, keys, f"addresses under '{head}'"), place)


def _split(text: str, place: Place) -> list[str]:
    parts: list[str] = []
    position = 0
    while position < len(text) or not parts:
        match = _PART.match(text, position)
        if match is None:
            raise InputError(f"'{shorten(text)}' is not an address", "Write one like local_r0.high_risk.", place)
        parts.append(next(part for part in match.groups() if part is not None).strip())
        position = match.end()
    return parts


def quoted(patch: str) -> str:
    """An id as a part of an address."""
    if "." not in patch and patch[0] not in "\"'" and patch != "*":
        return patch
    return f"'{patch}'" if '"' in patch else f'"{patch}"'


def initial_key(compartment: str, model: Model, place: Place) -> str:
    firsts = [group.compartments[0] for group in model.populations]
    if compartment in firsts:
        cause = f"'{compartment}' cannot be set: it holds everyone who does not start elsewhere"
        raise InputError(cause, "Leave it out, or change the patch's population.", place)
    if compartment not in model.compartments:
        others = [each for each in model.compartments if each not in firsts]
        raise InputError(
            f"unknown compartment '{shorten(compartment)}'", suggest(compartment, others, "choices"), place
        )
    return INITIAL + compartment


def read_value(address: Address, node: Node, setup: Setup) -> Expr | Array:
    """A number; or, where the file would allow one, an expression or a date."""
    if address.key == "duration" or (address.key.startswith(INTERVENTIONS) and address.key.split(".")[2] in TIMES):
        return np.array([read_time(node, setup.start, setup.model.time_unit)])
    if address.key in (*setup.model.parameters, "local_r0") or address.key.startswith((INITIAL, HABIT)):
        expression = read_expression(node, [*setup.model.names, *setup.series])
        return substitute([expression], {name(key): series.expression for key, series in setup.series.items()})[0]
    return np.array([read_number(node)])


def assign_written(setup: Setup, values: Iterable[tuple[str, Node]]) -> Setup:
    assignments = []
    for text, node in values:
        address = read_address(text, setup, node.place)
        assignments.append(Assignment(address, read_value(address, node, setup), node.place))
    return assign(setup, assignments)


def assign(setup: Setup, assignments: Sequence[Assignment]) -> Setup:
    """Change numbers and check the result."""
    setup = assign_unchecked(setup, assignments)
    validate(setup)
    validate_interventions(setup)
    return setup


def assign_unchecked(setup: Setup, assignments: Sequence[Assignment]) -> Setup:
    """An address with a patch wins over one without."""
    for assignment in sorted(assignments, key=lambda each: len(each.address.patches)):
        setup = _assign_one(setup, assignment)
    return replace(setup, settings=reconcile_risk(setup.model, setup.patches, setup.settings))


def _assign_one(setup: Setup, assignment: Assignment) -> Setup:
    key, patches = assignment.address.key, assignment.address.patches
    value, place = assignment.value, assignment.place
    patch = patches[0] if patches else None
    if key in setup.settings:
        changed = replace(setup, settings={**setup.settings, key: setup.settings[key].assigned(patch, value, place)})
        if key != "population" or setup.commuting_hours is None:
            return changed
        with np.errstate(all="ignore"):
            return _scale_commuting(changed, patch, setup.population / changed.population, place)
    value = np.asarray(value)
    if key == "duration":
        return replace(setup, duration=checked_duration(value, place))
    if key == _HOURS and setup.commuting_hours is not None:
        check_hours(value, place)
        factors = (value / setup.commuting_hours)[:, None]
        return _scale_commuting(replace(setup, commuting_hours=value), None, factors, place)
    if setup.spatial and key.startswith(setup.spatial.kind):
        return _respace(setup, setup.spatial, key.partition(".")[2], value, place)
    if (value < 0).any():
        raise InputError(f"a link cannot be negative ({value.min():g})", "Give a number of 0 or more.", place)
    links = setup.networks[key].with_link(patches[0], patches[1], value)
    return replace(setup, networks={**setup.networks, key: links}, link_places={**setup.link_places, patch: place})


def _respace(setup: Setup, spatial: Spatial, key: str, values: Array, place: Place) -> Setup:
    if setup.link_places:
        raise InputError(f"changing '{key}' would undo the links that were set before", "Set it first.", place)
    spatial = replace(spatial, numbers={**spatial.numbers, key: check_spatial(key, values, place)})
    links = Links(Links.between(len(spatial.population)).shared, *spatial.ends, spatial.shares())
    return replace(setup, spatial=spatial, networks={**setup.networks, "time_spent": links})


def _scale_commuting(setup: Setup, patch: int | None, factors: Array, place: Place) -> Setup:
    """Commuters are head counts, so their shares of time follow the population and the hours."""
    rows = np.full(len(setup.patches.ids), patch is None)
    if patch is not None:
        rows[patch] = True
    networks = {**setup.networks, "time_spent": setup.networks["time_spent"].with_rows_scaled(rows, factors)}
    return replace(setup, networks=networks, link_places={**setup.link_places, patch: place})


def checked_duration(values: Array, place: Place) -> Array:
    if (values <= 0).any():
        cause = f"the run would end at t = {values.min():g}, not after its start"
        raise InputError(cause, "Give a duration above 0, or none to run until the outbreak is over.", place)
    return values
