"""A scenario, with all that was changed in it, as the text of a file."""

import io
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML, MappingNode, ScalarNode, SequenceNode
from scipy import sparse

from sojourn.files.atomic import Writer, text_writer
from sojourn.files.document import Node, from_python
from sojourn.model.library import library_names
from sojourn.scenario.actions import NETWORKS
from sojourn.scenario.addresses import Address, read_address
from sojourn.scenario.public import Origin
from sojourn.scenario.reporting import BY_PATCH
from sojourn.scenario.setup import Setup
from sojourn.tables.reader import is_frame

_MATRICES = (*NETWORKS, "commuters")
_PER_PATCH = ("parameters", "initial", "compartment_travel", "multiply", "set")


def scenario_files(
    setup: Setup, origin: Origin, path: Path, values: Mapping[str, float], extra: Mapping[str, Any] | None = None
) -> dict[Path, Writer]:
    """The scenario at `path` with `values` set and `extra` keys, and beside it any tables that came from Python."""
    tables: dict[Path, Writer] = {}
    text = scenario_text(setup, origin, values, extra, path.absolute(), tables)
    return {**tables, path: text_writer(text)}


def scenario_text(
    setup: Setup,
    origin: Origin,
    values: Mapping[str, float],
    extra: Mapping[str, Any] | None = None,
    path: Path | None = None,
    tables: dict[Path, Writer] | None = None,
) -> str:
    """Without a `path` to start from, the paths in it are absolute."""

    def seen_from(folder: Path | None, target: Path) -> str:
        try:
            return Path(os.path.relpath(target.resolve(), folder.resolve()) if folder else target).as_posix()
        except ValueError:  # another drive
            return target.as_posix()

    def plain(node: Node, keys: tuple[str, ...]) -> Any:
        if node.is_text:
            return None if node.blank else node.value
        if node.is_map:
            return {key: plain(each, (*keys, key)) for key, each in node.value.items()}
        if is_frame(node):
            assert path and tables is not None
            file = path.with_name(f"{path.stem}-table-{len(tables) + 1}.parquet")
            tables[file] = lambda draft: _as_stored(node.value).to_parquet(draft)
            return seen_from(origin.data, file)
        if node.is_list and not (node.place.line is None and _is_by_patch(keys)):
            return [plain(each, (*keys, "")) for each in node.value]
        return _by_id(node.plain() if node.is_list else node.value, setup.patches.ids)

    document = {"format": "1", "title": setup.title, **plain(origin.source, ())}
    document |= from_python(extra or {}, "").plain()
    folder, model = path and path.parent, document["model"].strip()
    if model not in library_names():
        home = origin.folder if (origin.folder / model).is_file() else origin.data
        document["model"] = seen_from(folder, home / model)
    if origin.tables or "alternatives" in document:
        document["data"] = seen_from(folder, origin.data)
    batches = [(document.get("values") or {}).items(), *origin.batches, [(k, f"{v:.10g}") for k, v in values.items()]]
    document["values"] = _merged(setup, batches)
    return _dumped({key: value for key, value in document.items() if value})


def _is_by_patch(keys: tuple[str, ...]) -> bool:
    """Whether a list from Python under these keys has an entry for each patch."""
    if not {"estimate", "ranges", "choose"}.isdisjoint(keys):
        return keys[-1] == "cost"
    return keys[-1] in (*_MATRICES, *BY_PATCH, "count", "share") or (len(keys) > 1 and keys[-2] in _PER_PATCH)


def _as_stored(frame: Any) -> Any:
    from sojourn.tables.stored import read_frame

    grid = read_frame(frame)
    return type(frame)({name: column.to_pylist() for name, column in zip(grid.names, grid.columns, strict=True)})


def _by_id(value: Any, ids: tuple[str, ...]) -> dict[str, Any]:
    if not sparse.issparse(value) and np.ndim(value) == 1:
        return {patch: repr(float(each)) for patch, each in zip(ids, value, strict=True)}
    matrix = sparse.coo_array(value if sparse.issparse(value) else np.array(value, float))
    matrix.sum_duplicates()
    rows: dict[str, Any] = {}
    for row, column, amount in zip(matrix.row, matrix.col, matrix.data, strict=True):
        rows.setdefault(ids[row], {})[ids[column]] = repr(float(amount))
    return rows


def _merged(setup: Setup, batches: Iterable[Iterable[tuple[str, str]]]) -> dict[str, str]:
    """One batch that does what these do in turn."""
    kept: dict[Address, tuple[str, str]] = {}
    for batch in batches:
        new = {read_address(text, setup, setup.place): (text, value) for text, value in batch}
        kept = {old: each for old, each in kept.items() if old not in new and Address(old.key) not in new} | new
    return dict(kept.values())


def _dumped(document: Mapping[str, Any]) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.width = 116

    def node(value: Any, flow: bool = True) -> Any:
        if value is None or isinstance(value, str):  # plain wherever that reads back as the same text
            quoted = value in ("", "~", "null")
            tag = (
                "tag:yaml.org,2002:str" if quoted else yaml.resolver.resolve(ScalarNode, value or "null", (True, False))
            )
            return ScalarNode(tag, "null" if value is None else value)
        items = list(value.values()) if isinstance(value, Mapping) else value
        flow = flow and len(items) <= 8 and not any(isinstance(item, dict | list) for item in items)
        if isinstance(value, Mapping):
            pairs = [(node(key), node(item, key != "values")) for key, item in value.items()]
            return MappingNode("tag:yaml.org,2002:map", pairs, flow_style=flow)
        return SequenceNode("tag:yaml.org,2002:seq", [node(item) for item in items], flow_style=flow)

    text = io.StringIO()
    yaml.serialize(node(document, False), text)
    return text.getvalue()
