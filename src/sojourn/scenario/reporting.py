"""The `fit` block's account of how infections become reported cases."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sojourn.arrays import Array
from sojourn.files.document import Node
from sojourn.model.definition import Model
from sojourn.model.parser import read_number
from sojourn.scenario.cases import Cases, read_cases
from sojourn.scenario.identity import Patches
from sojourn.scenario.observations import Calendar
from sojourn.scenario.priors import read_pair
from sojourn.scenario.settings import Setting, SettingReader
from sojourn.scenario.sources import Sources
from sojourn.scenario.times import read_time

FIT = "fit."
# Each number's default, and its least and greatest value.
REPORTING = {
    "reporting": (1.0, 0.0, 1.0),
    "background": (0.001, 0.0, math.inf),
    "delay": (0.0, 0.0, math.inf),
    "dispersion": (10.0, 0.0, math.inf),
}
BY_PATCH = ("reporting", "background")
FIT_KEYS = ("cases", "estimate", "observe", "groups", "noise", "since", "until", *REPORTING)
_NOISES = ("negative_binomial", "poisson")


@dataclass(frozen=True, eq=False)
class Reporting:
    cases: Cases  # whose `patches` are the units
    units: Patches  # the groups, and the patches that are in none
    members: sparse.csr_array  # units x patches
    flows: tuple[int, ...]  # none: new host infections
    poisson: bool
    delay_spread: float  # the delay's standard deviation over its mean
    since: float  # only counts that end between these two times are fitted
    until: float


def read_reporting(
    node: Node, model: Model, patches: Patches, calendar: Calendar, sources: Sources, cases: Cases | None
) -> Reporting:
    """`cases` are the scenario's own, which serve unless the block names others."""
    fields = node.fields(optional=FIT_KEYS)
    units, members = _units(fields.get("groups"), patches)
    if "cases" in fields:
        cases = read_cases(fields["cases"], units, calendar, sources)
    elif cases is None or "groups" in fields:
        raise node.error("'fit' has no cases", "Add 'cases: {file: cases.csv}' to it.")
    spread = 0.0
    if "delay" in fields and fields["delay"].is_map:
        mean, sd = read_pair(fields["delay"], ("mean", "sd"))
        if mean <= 0 or not 0 <= sd <= 2 * mean:
            raise fields["delay"].error("a delay needs a mean above 0, and an sd of at most twice that", "Correct it.")
        spread = sd / mean
    since, until = (
        read_time(fields[key], calendar.start, model.time_unit) if key in fields else default
        for key, default in (("since", -math.inf), ("until", math.inf))
    )
    poisson = "noise" in fields and fields["noise"].choice(_NOISES, "kind of noise") == "poisson"
    if poisson and "dispersion" in fields:
        raise fields["dispersion"].error("Poisson noise has no dispersion", "Leave out one of the two.")
    return Reporting(cases, units, members, _flows(fields.get("observe"), model), poisson, spread, since, until)


def reporting_settings(node: Node, reader: SettingReader, patches: int) -> dict[str, Setting]:
    fields, settings = node.fields(optional=FIT_KEYS), {}
    for key, (default, _, _) in REPORTING.items():
        setting = Setting.unset(patches).assigned(None, np.array([default]), node.place, explicit=False)
        if key in BY_PATCH and key in fields:
            setting = reader.read(key, fields[key], setting)
        elif given := fields.get(key):
            value = read_pair(given, ("mean", "sd"))[0] if key == "delay" and given.is_map else read_number(given)
            setting = setting.assigned(None, np.array([value]), given.place)
        settings[FIT + key] = setting
    return settings


def _units(node: Node | None, patches: Patches) -> tuple[Patches, sparse.csr_array]:
    size = len(patches.ids)
    if node is None:
        return patches, sparse.eye_array(size, format="csr")
    groups: Mapping[str, Node] = node.entries("{north: [a, b]}")
    unit: Array = np.full(size, -1.0)
    for index, (name, members) in enumerate(groups.items()):
        if not members.items():
            raise members.error(f"the group '{name}' is empty", "List its patches.")
        for item in members.items():
            if unit[patch := patches.find(item.text(), item.place)] >= 0:
                raise item.error(f"'{patches.ids[patch]}' is listed twice", "Put each patch in one group at most.")
            unit[patch] = index
    alone = np.flatnonzero(unit < 0)
    for name in (patches.ids[patch] for patch in alone if patches.ids[patch] in groups):
        raise groups[name].error(f"'{name}' names both a group and a patch outside it", "Rename the group.")
    unit[alone] = len(groups) + np.arange(len(alone))
    units = Patches(*((*groups, *(texts[patch] for patch in alone)) for texts in (patches.ids, patches.names)))
    return units, sparse.csr_array((np.ones(size), (unit.astype(int), np.arange(size))), (len(units.ids), size))


def _flows(node: Node | None, model: Model) -> tuple[int, ...]:
    if node is None or (node.is_text and node.choice(["infections"], "thing to observe")):
        return ()
    ends = {
        key: [item.choice(model.compartments, "compartment") for item in field.items()]
        for key, field in node.fields(optional=["from", "to"]).items()
    }
    flows = tuple(
        index
        for index, flow in enumerate(model.flows)
        if ends and flow.source in ends.get("from", [flow.source]) and flow.target in ends.get("to", [flow.target])
    )
    if not flows:
        raise node.error("the model has no such flow", f"Its flows are: {', '.join(map(str, model.flows))}.")
    return flows
