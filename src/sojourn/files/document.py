"""YAML files and Python arguments as one kind of tree, in which every value knows where it was written.

Scalars stay the text that was typed, so `01001`, `NO` and `1e3` are ids until somebody asks for a number.
"""

import datetime
import hashlib
import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from ruamel.yaml import YAML, MappingNode, ScalarNode
from ruamel.yaml.error import YAMLError

from sojourn.errors import InputError, Place, Problems, nearest, shorten, suggest
from sojourn.files.text import TextFile

FORMAT = 1
MAX_DEPTH = 30
MAX_ALIASED_VALUES = 200_000


@dataclass(frozen=True)
class Node:
    """Text, a list of nodes, a map of nodes, or an object handed over from Python, such as a DataFrame."""

    value: Any
    place: Place
    blank: bool = False

    def error(self, cause: str, remedy: str = "") -> InputError:
        return InputError(cause, remedy, self.place)

    @property
    def is_map(self) -> bool:
        return isinstance(self.value, dict)

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, list)

    @property
    def is_text(self) -> bool:
        return isinstance(self.value, str)

    def _mismatch(self, expected: str, example: str) -> InputError:
        if self.is_text:
            found = f"'{shorten(self.value)}'" if self.value else "nothing"
        else:
            found = "a map" if self.is_map else "a list" if self.is_list else type(self.value).__name__
        return self.error(f"expected {expected}, but found {found}", f"Write it like this: {example}")

    def text(self, expected: str = "a single value", example: str = "key: value") -> str:
        if not self.is_text or not self.value.strip():
            raise self._mismatch(expected, example)
        return self.value.strip()

    def flag(self) -> bool:
        word = self.text("true or false", "key: true").lower()
        if word not in ("true", "false", "yes", "no"):
            raise self._mismatch("true or false", "key: true")
        return word in ("true", "yes")

    def choice(self, options: Sequence[str], kind: str) -> str:
        word = self.text(f"a {kind}", options[0] if options else "name")
        if word not in options:
            raise self.error(f"unknown {kind} '{shorten(word)}'", suggest(word, options, "choices"))
        return word

    def items(self) -> list["Node"]:
        """The members of a list. Anything else stands for a list of one."""
        return self.value if self.is_list else [self]

    def entries(self, example: str = "{key: value}") -> dict[str, "Node"]:
        if not self.is_map:
            raise self._mismatch("a map of names to values", example)
        return self.value

    def fields(self, required: Sequence[str] = (), optional: Sequence[str] = ()) -> dict[str, "Node"]:
        """The entries of a map with fixed keys. An optional key left blank is absent."""
        known = [*required, *optional]
        entries = self.entries("{" + ", ".join(f"{key}: ..." for key in (required or known)[:3]) + "}")
        problems = Problems()
        unknown = [key for key in entries if key not in known]
        for key in unknown:
            remedy = suggest(key, known, "keys here")
            if entries[key].blank and not nearest(key, known):
                remedy = "Inside {braces}, put quotes around a value that has a comma. " + remedy
            problems.add(entries[key].error(f"unknown key '{shorten(key)}'", remedy))
        for key in required:
            if key not in entries and not nearest(key, unknown):
                problems.add(self.error(f"'{key}' is missing", f"Add '{key}: ...'."))
        problems.raise_any()
        return {key: node for key, node in entries.items() if key in required or not node.blank}

    def plain(self) -> Any:
        """The tree as JSON can hold it."""
        if self.is_map:
            return {key: node.plain() for key, node in self.value.items()}
        if self.is_list:
            return [node.plain() for node in self.value]
        if self.is_text:
            return self.value
        return f"<{type(self.value).__name__}{_digest(self.value)}>"


def _digest(value: Any) -> str:
    """Of an array's numbers. Tables have their own, among the hashes of the inputs."""
    parts = [*value.tocoo().coords, value.tocoo().data] if hasattr(value, "tocoo") else [value]
    if not all(hasattr(part, "dtype") for part in parts):
        return ""
    return " " + hashlib.sha256(b"".join(np.ascontiguousarray(part, float).tobytes() for part in parts)).hexdigest()


def check_format(document: Node) -> None:
    """Refuse a file from a later release before complaining about its keys."""
    node = document.entries("format: 1").get("format")
    if node is not None and node.text("a format version", "format: 1") != str(FORMAT):
        raise node.error(
            f"this release reads format {FORMAT}, not format {shorten(node.text())}",
            f"Upgrade Sojourn, or write 'format: {FORMAT}' if the number is a slip.",
        )


def _too_deep(place: Place) -> InputError:
    return InputError(f"values are nested more than {MAX_DEPTH} deep", "Flatten them.", place)


def from_python(value: Any, path: str, depth: int = 0) -> Node:
    """Wrap an argument. Errors name it by its path, such as `parameters['beta']`."""
    place = Place(path)
    if depth > MAX_DEPTH:
        raise _too_deep(place)
    if value is None:
        return Node("", place, blank=True)
    if isinstance(value, Node):
        return value
    if getattr(value, "shape", None) == () and value.dtype.kind in "fiu":  # one number taken from a result
        value = value.item()
    if isinstance(value, Mapping) or type(value).__name__ == "Series":
        entries: dict[str, Node] = {}
        for key, item in value.items():
            if str(key) in entries:
                raise InputError(f"'{key}' is given twice", "Keep one of the two.", place)
            entries[str(key)] = from_python(item, f"{path}[{key!r}]", depth + 1)
        return Node(entries, place)
    if isinstance(value, list | tuple):
        return Node([from_python(item, f"{path}[{i}]", depth + 1) for i, item in enumerate(value)], place)
    if isinstance(value, str | numbers.Real | datetime.date) or hasattr(value, "__fspath__"):
        return Node(str(value), place)
    return Node(value, place)


def parse_yaml(file: TextFile) -> Node:
    return _Reader(file).read()


class _Reader:
    def __init__(self, file: TextFile) -> None:
        self._file = file
        self._lines = file.text.split("\n")
        self._seen: set[int] = set()
        self._aliased = 0

    def _place(self, line: int) -> Place:
        line = min(line, len(self._lines) - 1)
        return Place(self._file.name, line + 1, self._lines[line])

    def read(self) -> Node:
        whole = Place(self._file.name)
        brackets = (1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", self._file.text))
        if max(accumulate(brackets), default=0) > 4 * MAX_DEPTH:  # the parser would take quadratic time to say so
            raise _too_deep(whole)
        try:
            root = YAML(typ="safe", pure=True).compose(self._file.text)
        except YAMLError as error:
            raise self._syntax_error(error) from None
        except RecursionError:
            raise _too_deep(whole) from None
        if root is None:
            raise InputError("the file is empty", "'sojourn init' writes a scenario to start from.", whole)
        return self._convert(root, whole, 0)

    def _syntax_error(self, error: YAMLError) -> InputError:
        problem = getattr(error, "problem", None) or str(error).split("\n")[0]
        context = getattr(error, "context", None) or ""
        opened = "flow" in context or "quoted" in context or "simple key" in context
        mark = getattr(error, "context_mark" if opened else "problem_mark", None)
        place = self._place(mark.line) if mark else Place(self._file.name)
        if "\t" in place.text:
            remedy = "Indent with spaces, not tabs."
        else:
            remedy = "Check the indentation, the space after each colon, and that brackets and quotes are closed."
        return InputError(f"this is not valid YAML: {problem}", remedy, place)

    def _convert(self, node: Any, place: Place, depth: int) -> Node:
        self._aliased += id(node) in self._seen
        self._seen.add(id(node))
        if depth > MAX_DEPTH:
            raise _too_deep(place)
        if self._aliased > MAX_ALIASED_VALUES:
            cause = f"aliases (*name) repeat more than {MAX_ALIASED_VALUES:,} values"
            raise InputError(cause, "Use 'default', or put the values in a table.", place)
        if isinstance(node, ScalarNode):
            return Node(node.value, place, blank=not node.style and node.value in ("", "~", "null"))
        if not isinstance(node, MappingNode):
            items = [self._convert(item, self._place(item.start_mark.line), depth + 1) for item in node.value]
            return Node(items, place)
        entries: dict[str, Node] = {}
        for key, value in node.value:
            at = self._place(key.start_mark.line)
            if not isinstance(key, ScalarNode):
                raise InputError("a key must be a single name", "Write one entry for each name.", at)
            if key.value in entries:
                cause = f"'{shorten(key.value)}' is given twice, first on line {entries[key.value].place.line}"
                raise InputError(cause, "Keep one of the two.", at)
            entries[key.value] = self._convert(value, at, depth + 1)
        return Node(entries, place)
