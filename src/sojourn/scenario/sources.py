"""The tables that a scenario names, and the record of what was read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sojourn.files.document import Node
from sojourn.tables.reader import READING_OPTIONS, is_frame, read_table
from sojourn.tables.table import Table


@dataclass
class Sources:
    folder: Path
    tables: list[dict[str, Any]] = field(default_factory=list)

    def table(self, request: Node, purpose: str, options: Sequence[str]) -> Table:
        """Read a table, allowing the `options` of its purpose beside those of every table."""
        table = read_table(request.fields(["file"], [*options, *READING_OPTIONS]), self.folder)
        table.facts["purpose"] = purpose
        self.tables.append(table.facts)
        return table


def names_a_file(node: Node) -> bool:
    return node.is_map and "file" in node.value and not node.value["file"].is_map


def as_table_request(node: Node) -> Node | None:
    """`{file: ...}` for any of the ways to name a table, or None for values written in place."""
    if node.is_text or is_frame(node):
        return Node({"file": node}, node.place)
    return node if names_a_file(node) else None
