"""Matrices in the forms that the kernels' products read."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from sojourn.arrays import Indices, aligned
from sojourn.engine.layout import LANES
from sojourn.mobility.links import Links

_WINDOW = 512 * LANES  # rows are sorted by length only this locally, so that neighbours stay near in memory
_DENSE_PATCHES, _DENSE_SHARE = 128, 0.15  # a small network with this many of its links is quicker without indices
_known: WeakKeyDictionary[Links, dict[str, Any]] = WeakKeyDictionary()


def for_lanes(links: Links, members: int) -> dict[str, Any]:
    """The job's fields for an ensemble: a CSR part, and the links whose weights differ between members."""
    varied = len(links.rows)
    return {
        "row_starts": np.ascontiguousarray(links.shared.indptr, np.int32),
        "columns": np.ascontiguousarray(links.shared.indices, np.int32),
        "weights": np.ascontiguousarray(links.shared.data, float),
        "varied_count": varied,
        "varied_rows": np.ascontiguousarray(links.rows, np.int32),
        "varied_columns": np.ascontiguousarray(links.columns, np.int32),
        "varied_weights": aligned(varied, LANES),
        "member_weights": np.ascontiguousarray(np.broadcast_to(links.weights, (members, varied))),
    }


def for_one(links: Links) -> dict[str, Any]:
    """The job's fields for a lone member."""
    if links not in _known:
        _known[links] = packed(links)[0]
    return _known[links]


def packed(links: Links) -> tuple[dict[str, Any], Indices]:
    """New fields for a lone member, and where the weights of the varied links stand in `lone_weights`."""
    matrix, size = links.matrix(), links.patches
    rows = np.repeat(np.arange(size), np.diff(matrix.indptr))
    if size <= _DENSE_PATCHES and matrix.nnz >= _DENSE_SHARE * size**2:  # [block][column][lane]
        fields: dict[str, Any] = {"slice_starts": 0}
        places, length = (
            (rows // LANES * size + matrix.indices) * LANES + rows % LANES,
            -(-size // LANES) * LANES * size,
        )
    else:
        fields, places = _sliced(matrix)
        length = len(fields["slice_columns"])
    fields["lone_weights"] = aligned(length)
    fields["lone_weights"][places] = matrix.data
    if not len(links.rows):
        return fields, places[:0]
    return fields, places[np.searchsorted(rows * size + matrix.indices, links.rows * np.int64(size) + links.columns)]


def _sliced(matrix: Any) -> tuple[dict[str, Any], Indices]:
    """The sliced ELLPACK form. Rows are padded with links of weight 0, and the rows themselves to whole slices."""
    size = matrix.shape[0]
    lengths = np.append(np.diff(matrix.indptr), np.zeros(-size % LANES, int))
    rows = np.lexsort((-lengths, np.arange(len(lengths)) // _WINDOW))
    starts = LANES * np.r_[0, np.cumsum(lengths[rows].reshape(-1, LANES).max(axis=1))]
    rank = np.argsort(rows)[:size]
    firsts = starts[rank // LANES] + rank % LANES - LANES * matrix.indptr[:-1].astype(np.int64)
    places = np.repeat(firsts, lengths[:size]) + LANES * np.arange(matrix.nnz)
    columns = np.zeros(starts[-1], np.int32)
    columns[places] = matrix.indices
    return {
        "slice_starts": starts.astype(np.int32),
        "slice_rows": rows.astype(np.int32),
        "slice_columns": columns,
    }, places
