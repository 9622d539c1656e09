"""Recomputing the papers."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

from sojourn.errors import InputError, shorten, suggest
from sojourn.files.atomic import check_writable, text_writer, write_files
from sojourn.progress import announce
from sojourn.studies.study import Study

STUDIES = ("moreno", "brauer", "sherly", "baca")


def reproduce(study: str | None = None, *, out: str | os.PathLike[str] | None = None) -> dict[str, Any]:
    """Recompute the tables and simulated figures of `moreno`, `brauer`, `sherly` or `baca`, or of all four.

    The result has each study's printed and computed values, assumptions and misprints under `studies`.
    With `out`, that folder gets an illustrated page for each, and an index if all are asked for; `files` lists them.
    """
    if study is not None and study not in STUDIES:
        raise InputError(f"unknown study '{shorten(str(study))}'", suggest(str(study), STUDIES, "studies"))
    names = STUDIES if study is None else (study,)
    stems = names if study else ("index", *names)
    paths = {} if out is None else {stem: Path(out, f"{stem}.html") for stem in stems}
    for path in paths.values():
        check_writable(path)

    studies: dict[str, Study] = {}
    for name in names:
        announce(f"Recomputing {name}")
        studies[name] = import_module(f"sojourn.studies.{name}").study()
    facts = {name: each.facts() for name, each in studies.items()}
    if paths:
        from sojourn.studies.pages import index_page, study_page

        announce("Drawing the figures")
        pages = {stem: index_page(facts) if stem == "index" else study_page(studies[stem]) for stem in paths}
        write_files({paths[stem]: text_writer(page) for stem, page in pages.items()})
    return {"studies": facts, "files": [str(path) for path in paths.values()]}
