"""The `Scenario` that users hold, and loading one."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sojourn.errors import InputError, Place, counted, recording_notices, shorten, suggest
from sojourn.files.document import Node, from_python, parse_yaml
from sojourn.files.text import read_text
from sojourn.scenario.addresses import assign_written
from sojourn.scenario.examples import example_paths
from sojourn.scenario.intervention_checks import warn_of_idle_interventions
from sojourn.scenario.questions import Questions, read_questions
from sojourn.scenario.reader import read_scenario
from sojourn.scenario.setup import Setup
from sojourn.scenario.sources import Sources

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Origin:
    """What a scenario was made from, for the record that results keep."""

    document: Any
    hashes: Mapping[str, str]
    tables: Sequence[Mapping[str, Any]]  # what was understood of each
    notices: Sequence[str]
    source: Node
    folder: Path  # the scenario's own
    data: Path  # where its relative paths start
    questions: Questions
    batches: tuple[tuple[tuple[str, str], ...], ...] = ()  # of addresses and values that were set together

    @property
    def changes(self) -> tuple[tuple[str, str], ...]:
        return tuple(change for batch in self.batches for change in batch)


class Scenario:
    """A model on a set of patches, with their risks, mobility and first cases. Scenarios are immutable.

    The arguments are the keys of a scenario file. Where a file names a table, a DataFrame can stand; per-patch
    values can be Series or arrays, and matrices can be arrays or SciPy sparse matrices.
    """

    __slots__ = ("_origin", "_setup")
    _origin: Origin
    _setup: Setup

    def __init__(
        self,
        *,
        model: PathLike,
        patches: Any,
        parameters: Mapping[str, Any] | None = None,
        mobility: Mapping[str, Any] | None = None,
        migration: Any = None,
        initial: Mapping[str, Any] | None = None,
        compartment_travel: Mapping[str, Any] | None = None,
        interventions: Sequence[Mapping[str, Any]] | None = None,
        start: str | datetime.date | None = None,
        duration: float | str | datetime.date | None = None,
        output_every: float | None = None,
        title: str | None = None,
        boundaries: Any = None,
        series: Mapping[str, Any] | None = None,
        cases: Any = None,
        values: Mapping[str, float | str] | None = None,
        fit: Mapping[str, Any] | None = None,
        ranges: Mapping[str, Any] | None = None,
        alternatives: Mapping[str, Any] | None = None,
        optimize: Mapping[str, Any] | None = None,
        data: PathLike | None = None,
    ) -> None:
        arguments = {key: value for key, value in locals().items() if key != "self" and value is not None}
        document = Node({key: from_python(value, key) for key, value in arguments.items()}, Place("Scenario"))
        self._setup, self._origin = _read(document, Path(), Path(data or ""), {})

    @property
    def title(self) -> str:
        return self._setup.title

    @property
    def patches(self) -> tuple[str, ...]:
        """The ids of the patches, in order."""
        return self._setup.patches.ids

    def with_values(self, values: Mapping[str, float | str]) -> "Scenario":
        """A copy with other values at some addresses, such as `{"travel.high_risk": 0}`."""
        nodes = from_python(values, "with_values").entries('{"travel": 0}')
        return changed(self, list(nodes.items()))

    def __repr__(self) -> str:
        patches = counted(len(self.patches), "patch", "patches")
        return f"<Scenario {self.title!r}: {self._setup.model.name} on {patches}>"


def _wrap(setup: Setup, origin: Origin) -> Scenario:
    scenario = Scenario.__new__(Scenario)
    scenario._setup, scenario._origin = setup, origin
    return scenario


def load(scenario: PathLike, *, data: PathLike | None = None) -> Scenario:
    """Read a scenario file, or a built-in example by name.

    Relative paths in it start from its own folder, or from `data`, which wins over a `data` key in the file.
    """
    path, examples = Path(scenario), example_paths()
    if not os.path.isfile(path) and not path.suffix and len(path.parts) <= 1:
        if str(scenario) not in examples:
            remedy = suggest(str(scenario), list(examples), "built-in examples")
            raise InputError(f"there is no file or example '{shorten(str(scenario))}'", remedy)
        path = examples[str(scenario)]
    file = read_text(path)
    document = parse_yaml(file)
    built_in = path in examples.values()  # its data is never beside it
    folder = Path(data) if data is not None else Path() if built_in else path.parent
    if data is None and document.is_map and (named := document.value.get("data")) and not named.blank:
        folder /= named.text("a folder", "data: ../tables")
    return _wrap(*_read(document, path.parent, folder, {path.name: file.sha256}))


def _read(document: Node, folder: Path, data: Path, hashes: dict[str, str]) -> tuple[Setup, Origin]:
    sources = Sources(data)
    with recording_notices() as notices:
        setup = read_scenario(document, folder, sources)
        questions = read_questions(document, setup, sources)
    hashes |= {table["file"]: table["sha256"] for table in sources.tables}
    return setup, Origin(
        document.plain(), hashes, sources.tables, notices, document, folder.absolute(), data.absolute(), questions
    )


def changed(scenario: Scenario, values: Sequence[tuple[str, Node]]) -> Scenario:
    setup = assign_written(scenario._setup, values)
    batches = (*scenario._origin.batches, tuple((text, node.text()) for text, node in values))
    warn_of_idle_interventions(setup)
    return _wrap(setup, replace(scenario._origin, batches=batches))


def loaded(scenario: Scenario | PathLike) -> Scenario:
    """The analyses all accept a path or an example's name as well."""
    if isinstance(scenario, str | os.PathLike):
        scenario = load(scenario)
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a scenario, but found {type(scenario).__name__}", "Get one from sojourn.load.")
    return scenario


def unwrap(scenario: Scenario | PathLike) -> tuple[Setup, Origin]:
    """What is inside a scenario, for the analyses."""
    scenario = loaded(scenario)
    return scenario._setup, scenario._origin
