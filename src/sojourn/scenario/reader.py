"""Scenario documents to validated setups."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from sojourn.errors import InputError, Problems, warn
from sojourn.files.document import Node, check_format
from sojourn.model.definition import DAYS_PER_UNIT, Model
from sojourn.model.expression import ONE, ZERO
from sojourn.model.library import find_model
from sojourn.model.parser import read_number
from sojourn.scenario.addresses import assign_written, checked_duration, initial_key
from sojourn.scenario.cases import read_cases
from sojourn.scenario.equations import HABIT, INITIAL
from sojourn.scenario.geography import read_geography
from sojourn.scenario.intervention_checks import validate_interventions, warn_of_idle_interventions
from sojourn.scenario.interventions import InterventionReader
from sojourn.scenario.networks import read_migration, read_mobility
from sojourn.scenario.observations import Calendar
from sojourn.scenario.patches import PatchTable, read_patches
from sojourn.scenario.reporting import read_reporting, reporting_settings
from sojourn.scenario.risk import reconcile_risk
from sojourn.scenario.series import read_series
from sojourn.scenario.settings import COLUMN, Setting, SettingReader
from sojourn.scenario.setup import Setup
from sojourn.scenario.sources import Sources
from sojourn.scenario.times import read_date, read_time
from sojourn.scenario.validation import validate

_OPTIONAL = (
    "format", "title", "parameters", "mobility", "migration", "initial", "start", "duration", "output_every",
    "boundaries", "series", "cases", "interventions", "compartment_travel", "data", "values", "fit",
    "ranges", "alternatives", "optimize",
)  # fmt: skip


def read_scenario(document: Node, folder: Path, sources: Sources) -> Setup:
    """`folder` is the scenario's own, where its model file is looked for before the data folder."""
    check_format(document)
    if "flows" in document.entries():
        raise document.error("this is a model file, not a scenario", "'sojourn init --model FILE' writes one for it.")
    fields = document.fields(["model", "patches"], _OPTIONAL)

    problems = Problems()
    with problems.collect():
        name = fields["model"].text("the name of a model, or its file", "model: zika")
        model = find_model(name, folder if (folder / name[:200]).is_file() else sources.folder, fields["model"].place)
    with problems.collect():
        table = read_patches(fields["patches"], sources)
    problems.raise_any()

    start, duration = None, np.array([np.inf])
    with problems.collect():
        start = read_date(fields["start"]) if "start" in fields else None
        if node := fields.get("duration"):
            duration = checked_duration(np.array([read_time(node, start, model.time_unit)]), node.place)
    calendar = Calendar(start, DAYS_PER_UNIT[model.time_unit])
    with problems.collect():
        series = read_series(fields.get("series"), table.patches, calendar, sources, model.names, duration[0])
        reader = SettingReader(table, model.names, series, sources)
        settings = _settings(fields, model, table, reader)
    with problems.collect():
        geography = read_geography(fields.get("boundaries"), table, sources)
        mobility = read_mobility(fields.get("mobility"), geography, sources)
    with problems.collect():
        migration = read_migration(fields.get("migration"), table.patches, sources)
    with problems.collect():
        cases = read_cases(fields["cases"], table.patches, calendar, sources) if "cases" in fields else None
    reporting = None
    with problems.collect():
        every = read_number(fields["output_every"]) if "output_every" in fields else None
        if every is not None and every <= 0:
            raise fields["output_every"].error("'output_every' must be above 0", "Give a time such as 1 or 7.")
    problems.raise_any()

    if "fit" in fields:
        reporting = read_reporting(fields["fit"], model, table.patches, calendar, sources, cases)
        settings |= reporting_settings(fields["fit"], reader, len(table.population))
        cases = cases or (reporting.cases if reporting.units is table.patches else None)
    targets = [key for key in settings if key in model.parameters or key.startswith(HABIT)]
    plan = InterventionReader(model, geography, calendar, reader, sources, targets).read(fields.get("interventions"))
    setup = Setup(
        title=fields["title"].text() if "title" in fields else Path(document.place.source).stem,
        place=document.place,
        model=model,
        patches=table.patches,
        settings=settings | plan.settings | reader.columns,
        networks={"time_spent": mobility.links, "migration": migration},
        commuting_hours=None if mobility.commuting_hours is None else np.array([mobility.commuting_hours]),
        duration=duration,
        start=start,
        output_every=every,
        geography=geography,
        spatial=mobility.spatial,
        series=series,
        cases=cases,
        interventions=plan,
        reporting=reporting,
    )
    validate(setup)
    validate_interventions(setup)
    if "values" in fields:
        setup = assign_written(setup, fields["values"].entries("{travel.north: 0}").items())
    warn_of_idle_interventions(setup)
    return setup


def _defaults(model: Model, table: PatchTable, fields: Mapping[str, Node]) -> dict[str, Setting]:
    unset = Setting.unset(len(table.population))
    settings = {"population": Setting.of(table.population, fields["patches"].place), "local_r0": unset}
    for key, parameter in model.parameters.items():
        default = parameter.default
        settings[key] = unset if default is None else unset.assigned(None, default, parameter.place, explicit=False)
    for group in model.populations:
        settings |= {INITIAL + name: unset.assigned(None, ZERO, None) for name in group.compartments[1:]}
    return settings


def _settings(fields: Mapping[str, Node], model: Model, table: PatchTable, reader: SettingReader) -> dict[str, Setting]:
    settings = _defaults(model, table, fields)
    known = ["local_r0", *model.parameters]
    nodes = fields["parameters"].entries("{local_r0: 2}") if "parameters" in fields else {}
    problems = Problems()
    for key, node in nodes.items():
        with problems.collect():
            Node(key, node.place).choice(known, "parameter")
            settings[key] = reader.read(key, node, settings[key])
    for compartment, node in (fields["initial"].entries("{I: {north: 1}}") if "initial" in fields else {}).items():
        with problems.collect():
            key = initial_key(compartment, model, node.place)
            settings[key] = reader.read(key, node, settings[key])
    for compartment, node in (
        fields["compartment_travel"].entries("{Is: 0}") if "compartment_travel" in fields else {}
    ).items():
        with problems.collect():
            key = HABIT + Node(compartment, node.place).choice(model.hosts, "compartment of hosts")
            settings[key] = reader.read(
                key, node, Setting.unset(len(table.population)).assigned(None, ONE, None, explicit=False)
            )
    problems.raise_any()

    both = [nodes[key] for key in (model.risk, "local_r0") if key in nodes]
    if len(both) == 2 and all(node.is_map and "default" in node.value for node in both):
        raise both[0].error(f"'{model.risk}' and 'local_r0' both have a default", "Keep one of the two.")
    settings = reconcile_risk(model, table.patches, settings)
    for key in model.parameters:
        for patch in np.flatnonzero(~settings[key].is_set)[:1].tolist():
            cause = f"'{key}' has no value in '{table.patches.ids[patch]}', and the model gives no default"
            raise InputError(cause, "Set it under 'parameters'.", fields.get("parameters", fields["model"]).place)
    for key in known:
        if key in table.columns and key not in nodes and COLUMN + key not in reader.columns:
            cause = f"the patches have a column '{key}', which is not used"
            warn(cause, f"To use it, write '{key}: {key}' under 'parameters'.", fields["patches"].place)
    return settings
