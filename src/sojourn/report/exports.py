"""Writing a result in the form that a file's name asks for."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

import xarray as xr

from sojourn.errors import InputError
from sojourn.files.atomic import check_writable, write_files
from sojourn.report.page import Figure, Page
from sojourn.tables.writer import write_csv

_SUFFIXES = (".csv", ".nc", ".html", ".svg", ".png", ".pdf")


class View(Protocol):
    result: xr.Dataset

    @property
    def sentences(self) -> list[str]: ...

    def columns(self) -> dict[str, Any]: ...

    def figures(self) -> list[Figure]:
        """The main one first."""


def output_folder(out: str | os.PathLike[str] | None, figures: str | None) -> Path | None:
    """Check where and how results are to be written, before the work."""
    if figures is not None and (out is None or f".{figures}" not in _SUFFIXES[3:]):
        raise InputError("'figures' needs a folder to write to, and a format", "Give 'out', and svg, png or pdf.")
    if out is not None:
        check_writable(Path(out) / "summary.json")
    return None if out is None else Path(out)


def export_paths(out: Path | None, stem: str) -> list[Path]:
    """A folder gets the table, the Dataset and the page."""
    if out is None:
        return []
    paths = [out / f"{stem}{suffix}" for suffix in _SUFFIXES[:3]] if out.is_dir() or not out.suffix else [out]
    if paths[0].suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot tell what to write to '{out}'", f"Name a folder, or end in {', '.join(_SUFFIXES)}.")
    check_writable(paths[0])
    return paths


def export(view: View, paths: Sequence[Path]) -> None:
    write_files({path: lambda draft: _write(view, draft) for path in paths})


def _write(view: View, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".csv":
        write_csv(path, [view.columns()])
    elif suffix == ".nc":
        view.result.to_netcdf(path, engine="h5netcdf")
    else:
        from sojourn.report.drawing import picture

        figures = view.figures()
        if suffix == ".html":
            page = Page(view.result.attrs["title"], findings=view.sentences, sections={"": figures})
            path.write_text(page.html(), encoding="utf-8")
        elif figures:
            path.write_bytes(picture(figures[0].chart, suffix))
        else:
            raise InputError("there is no chart of this result", "Vary one address, or in a sweep two.")
