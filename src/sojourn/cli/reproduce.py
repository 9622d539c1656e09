"""`sojourn reproduce`"""

from pathlib import Path
from typing import Annotated

import typer

from sojourn.cli import terminal
from sojourn.cli.options import Json
from sojourn.files.json_text import to_json


def command(
    study: Annotated[
        str | None, typer.Argument(metavar="[STUDY]", help="moreno, brauer, sherly or baca. By default, all four.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write an illustrated page per paper here.")] = None,
    as_json: Json = False,
) -> None:
    """Recompute the tables and figures of the published studies."""
    from sojourn.studies.reproduce import reproduce

    results = reproduce(study, out=out)
    if as_json:
        print(to_json(results))
        return
    for facts in results["studies"].values():
        terminal.say(facts["citation"])
        terminal.paragraph(facts["finding"])
        terminal.say()
        rows = [
            (entry["title"], f"{entry['agreeing']} of {entry['compared']}", f"{entry['largest_difference']:.4f}")
            for entry in facts["comparisons"]
            if entry["compared"]
        ]
        if rows:
            terminal.table([("Printed values", "Agree", "Largest difference"), *rows])
    if out:
        terminal.wrote(results["files"])
    else:
        terminal.say("For each value, the figures, the assumptions and the misprints, add --out DIR.")
