"""Plain, aligned text for the terminal."""

import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

MOST_ROWS = 20


def say(text: str = "") -> None:
    print("".join(character if character.isprintable() or character == "\n" else "\ufffd" for character in text))


def table(rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """Print rows with the first `left` columns aligned left and the others right."""
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [cell + gap if i < left else gap + cell for i, (cell, gap) in enumerate(zip(row, gaps, strict=True))]
        say(("  " + "  ".join(cells)).rstrip())
    say()


def long_table(columns: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """A table of which only the head and the foot are shown when it is long."""
    if len(rows) > MOST_ROWS:
        rows = [*rows[:10], [f"... {len(rows) - 15:,} more", *[""] * (len(columns) - 1)], *rows[-5:]]
    table([columns, *rows], left)


def paragraph(text: str, indent: str = "") -> None:
    say(textwrap.fill(text, 110, subsequent_indent=indent) + "\n" * text.endswith("\n"))


def notes(lines: Iterable[str]) -> None:
    for line in lines:
        paragraph("Note: " + line, "      ")


def wrote_report(folder: Path | None, beside: str) -> None:
    if folder:
        say(f"Wrote {folder / 'report.html'}, with {beside} beside it.")


def wrote(paths: Iterable[object]) -> None:
    if names := ", ".join(map(str, paths)):
        say(f"Wrote {names}.")
