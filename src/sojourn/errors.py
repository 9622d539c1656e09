"""Errors and warnings that name the place, the cause and the remedy."""

import difflib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

_LONGEST_EXCERPT = 160


@dataclass(frozen=True)
class Place:
    """Where a piece of input came from: a file and line, an option, or an argument."""

    source: str
    line: int | None = None
    text: str = ""

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}:{self.line}"


def compose(cause: str, remedy: str = "", place: Place | None = None) -> str:
    """Lay out a message: the place and cause, the user's own line, then the remedy."""
    lines = [f"{place}: {cause}" if place else cause]
    if place and place.text.strip():
        lines.append("    " + shorten(place.text.strip(), _LONGEST_EXCERPT))
    if remedy:
        lines.append(remedy)
    # Control characters from a file must not reach a terminal.
    return "".join(c if c.isprintable() or c in "\n\t" else "\ufffd" for c in "\n".join(lines))


class SojournError(Exception):
    """The base of the errors that Sojourn raises on purpose."""

    def __init__(self, cause: str, remedy: str = "", place: Place | None = None) -> None:
        super().__init__(compose(cause, remedy, place))


class InputError(SojournError, ValueError):
    """A file, an option or an argument is wrong. The command exits with status 2."""


class ComputationError(SojournError, RuntimeError):
    """The input was understood, but has no answer that can be computed. The command exits with status 1."""


class SojournWarning(UserWarning):
    """Something that the user should know, though the work goes on."""


_notices: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def warn(cause: str, remedy: str = "", place: Place | None = None) -> None:
    message, record = compose(cause, remedy, place), _notices.get()
    if record is not None:
        record.append(message)
    warnings.warn(message, SojournWarning, stacklevel=2)


@contextmanager
def recording_notices() -> Iterator[list[str]]:
    """Keep the warnings given meanwhile, so that results can repeat them."""
    record: list[str] = []
    token = _notices.set(record)
    try:
        yield record
    finally:
        _notices.reset(token)


class Problems:
    """Collects independent input errors, so that the user sees them all at once."""

    def __init__(self) -> None:
        self._messages: dict[str, None] = {}

    @contextmanager
    def collect(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(error)

    def add(self, error: InputError) -> None:
        self._messages[str(error)] = None

    def raise_any(self) -> None:
        if self._messages:
            raise InputError("\n\n".join(self._messages))


def shorten(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def listing(names: Iterable[str], most: int = 12, longest: int = 60) -> str:
    """Names separated by commas, cut short where there are many."""
    items = [shorten(name, longest) for name in names]
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def counted(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most probably a misspelling of."""
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name[:200].casefold(), folded, n=1)
    return folded[matches[0]] if matches else None


def suggest(name: str, known: Sequence[str], kinds: str) -> str:
    """A remedy for an unknown name: the nearest known one, and what there is to choose from."""
    if not known:
        return f"There are no {kinds}."
    match = nearest(name, known)
    return (f"Did you mean '{match}'? " if match else "") + f"The {kinds} are: {listing(known, 20)}."
