"""The arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sojourn.errors import InputError, Place

if TYPE_CHECKING:
    from sojourn.scenario.public import Scenario

ScenarioName = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A scenario file, or a built-in example such as two-communities."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="ADDRESS=VALUE", help="Change a number, as in travel.high_risk=0. Repeats."),
]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="Where the scenario's relative paths start.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Tolerance = Annotated[float | None, typer.Option(metavar="NUMBER", help="The solver's relative error per step.")]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Threads to use. By default, one for each core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster with this scheduler.")]
Seed = Annotated[int | None, typer.Option(metavar="S", help="Gives the same random numbers again.")]
Folder = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the results and a report here.")]
Figures = Annotated[str | None, typer.Option(metavar="svg|png|pdf", help="Also write each chart as a file.")]
Posterior = Annotated[Path | None, typer.Option(metavar="FILE", help="Carry the uncertainty of this fit.")]
Replicates = Annotated[int | None, typer.Option(metavar="N", help="How many stochastic runs, or draws.")]


def given(**options: Any) -> dict[str, Any]:
    """Leave the rest to the function's own defaults."""
    return {name: value for name, value in options.items() if value is not None}


def split_assignment(option: str, text: str, example: str) -> tuple[str, str, Place]:
    """Split at the first `=` that is outside quotes."""
    place, quote = Place(f"{option} {text}"), ""
    for index, character in enumerate(text):
        if character == quote or (not quote and character in "\"'" and text[index - 1] == "."):
            quote = "" if quote else character
        elif character == "=" and not quote:
            return text[:index].strip(), text[index + 1 :].strip(), place
    raise InputError("there is no '='", f"Write it like this: {option} {example}", place)


def option_node(option: str, text: str | None) -> Any:
    """A value whose errors name the option."""
    from sojourn.files.document import Node

    return None if text is None else Node(text, Place(f"{option} {text}"))


def read_ranges(option: str, texts: list[str] | None) -> Any:
    """Options of the form ADDRESS=LOW:HIGH, as the block of a scenario would have them."""
    from sojourn.files.document import Node

    ranges = {}
    for text in texts or []:
        address, ends, place = split_assignment(option, text, "travel=0:1")
        if ends.count(":") != 1 or address in ranges:
            raise InputError(
                "each address needs one range, with two ends", f"Write it like this: {option} travel=0:1", place
            )
        ranges[address] = Node([Node(end, place) for end in ends.split(":")], place)
    return Node(ranges, Place(option)) if ranges else None


def load_scenario(name: str, settings: list[str] | None, data: Path | None) -> "Scenario":
    from sojourn.files.document import Node
    from sojourn.scenario.public import changed, load

    assignments = [split_assignment("--set", text, "travel.high_risk=0") for text in settings or []]
    scenario = load(name, data=data)
    if assignments:
        scenario = changed(scenario, [(address, Node(value, place)) for address, value, place in assignments])
    return scenario
