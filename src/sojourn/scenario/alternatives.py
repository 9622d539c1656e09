"""A scenario's named alternatives."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

from sojourn.errors import Problems, SojournWarning
from sojourn.files.document import Node
from sojourn.scenario.addresses import assign_written
from sojourn.scenario.intervention_checks import warn_of_idle_interventions
from sojourn.scenario.public import Origin
from sojourn.scenario.reader import read_scenario
from sojourn.scenario.setup import Setup
from sojourn.scenario.sources import Sources


@dataclass(frozen=True)
class Alternative:
    setup: Setup  # with the interventions that it adds
    values: list[tuple[str, Node]]

    def applied(self, solved: Setup) -> Setup:
        """Give its values to `setup`, or to an ensemble of it, once the risks are solved."""
        return assign_written(solved, self.values) if self.values else solved


def alternatives_of(setup: Setup, origin: Origin, entries: Mapping[str, Node]) -> dict[str, Alternative]:
    problems, found = Problems(), {}
    for name, entry in entries.items():
        with problems.collect():
            values = dict(entry.entries())
            added = values.pop("interventions", None)
            found[name] = Alternative(_with_added(origin, added) if added else setup, list(values.items()))
    problems.raise_any()
    return found


def _with_added(origin: Origin, added: Node) -> Setup:
    keys = dict(origin.source.entries())
    before = keys["interventions"].items() if "interventions" in keys and not keys["interventions"].blank else []
    keys["interventions"] = Node([*before, *added.items()], added.place)
    with warnings.catch_warnings(action="ignore", category=SojournWarning):  # they were given at the first reading
        setup = read_scenario(Node(keys, origin.source.place), origin.folder, Sources(origin.data))
        for batch in origin.batches:
            setup = assign_written(setup, [(text, Node(value, setup.place)) for text, value in batch])
    warn_of_idle_interventions(setup)
    return setup
