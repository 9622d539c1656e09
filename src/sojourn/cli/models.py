"""`sojourn models`"""

from typing import Annotated, Any

import typer

from sojourn.cli import terminal
from sojourn.cli.options import Json
from sojourn.files.json_text import to_json


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A library model, or a model file.")] = None,
    source: Annotated[bool, typer.Option("--source", help="Print the model's file, to start your own from.")] = False,
    latex: Annotated[bool, typer.Option("--latex", help="Give the equations and R0 in LaTeX.")] = False,
    as_json: Json = False,
) -> None:
    """List the models and examples, or describe one model."""
    from sojourn.model.description import models
    from sojourn.model.library import find_model
    from sojourn.scenario.examples import example_paths

    if name and source:
        print(find_model(name).text, end="")
    elif as_json:
        print(to_json(models(name)))
    elif name:
        _describe(models(name), "latex" if latex else "text")
    else:
        terminal.say("Models ('sojourn models NAME' describes one)\n")
        terminal.table(list(models().items()), left=2)
        terminal.say("Examples ('sojourn run NAME' runs one)\n")
        firsts = {key: path.read_text("utf-8").partition("\n")[0].lstrip("# ") for key, path in example_paths().items()}
        terminal.table(list(firsts.items()), left=2)


def _describe(model: dict[str, Any], form: str) -> None:
    terminal.say("\n".join(line for line in (model["name"], model["about"], model["citation"]) if line) + "\n")
    rows = [(name, " ".join(members)) for name, members in model["populations"].items()]
    terminal.table([*rows, ("infected", " ".join(model["infected"])), ("local_r0 sets", model["risk"] or "-")], left=2)
    parameters = [
        (
            name,
            (entry["default"] or "-") + (" (assumed)" if entry["assumed"] else ""),
            entry["unit"],
            entry["about"],
        )
        for name, entry in model["parameters"].items()
    ]
    terminal.table([("Parameter", "Default", "Unit", ""), *parameters], left=4)
    terminal.say(f"In each patch, per {model['time_unit']}:\n")
    terminal.table([(line[form],) for line in model["equations"]])
    if model["r0"] is None:
        terminal.say("R0 of a single patch has no short formula. 'sojourn r0' computes it.")
    else:
        terminal.say("A single patch has\n")
        terminal.table([(f"R0 = {model['r0']['text']}",), (f"R_0 = {model['r0']['latex']}",)][form == "latex" :])
