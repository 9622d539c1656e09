"""`sojourn init`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from sojourn.cli import terminal
from sojourn.cli.options import Json
from sojourn.files.json_text import to_json


def command(
    path: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Short for --out FILE.")] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write it.")] = Path("scenario.yaml"),
    model: Annotated[str, typer.Option(metavar="NAME", help="A library model, or a model file.")] = "zika",
    as_json: Json = False,
) -> None:
    """Write a commented scenario to edit."""
    from sojourn.scenario.template import init

    written = init(path or out, model=model)
    if as_json:
        print(to_json({"path": str(written)}))
    else:
        terminal.say(f"Wrote {written}. Edit it, then: sojourn run {shlex.quote(str(written))} --out results")
