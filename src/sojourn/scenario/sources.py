"""The tables that a scenario names, and the record of what was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from sojourn.files.document import Node
from sojourn.tables.table import Table, read_table, table_from_frame


@dataclass
class Sources:
    folder: Path
    hashes: dict[str, str] = field(default_factory=dict)

    def table(self, fields: Mapping[str, Node]) -> Table:
        """The table under the key `file`: a path, or from Python a DataFrame."""
        node = fields["file"]
        if is_frame(node):
            table = table_from_frame(node.value, str(node.place))
            self.hashes[str(node.place)] = table.sha256
        else:
            name = node.text("the path of a file", "file: places.csv")
            table = read_table(self.folder / name, node.place)
            self.hashes[name] = table.sha256
        return table


def is_frame(node: Node) -> bool:
    return hasattr(node.value, "columns")


def as_table_request(node: Node) -> Node | None:
    """`{file: ...}` for any of the ways to name a table, or None for values written in place."""
    if node.is_text or is_frame(node):
        return Node({"file": node}, node.place)
    return node if node.is_map and "file" in node.value and not node.value["file"].is_map else None
