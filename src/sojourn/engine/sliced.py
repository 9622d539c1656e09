"""A sparse matrix in the sliced ELLPACK form, for the products of a lone member."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from sojourn.engine.layout import LANES
from sojourn.mobility.links import Links

_WINDOW = 512 * LANES  # rows are sorted by length only this locally, so that neighbours stay near in memory
_known: WeakKeyDictionary[Links, dict[str, Any]] = WeakKeyDictionary()


def sliced(links: Links) -> dict[str, Any]:
    """The job's arrays. Rows are padded with links of weight 0, and the rows themselves to whole slices."""
    if links not in _known:
        matrix = links.matrix()
        lengths = np.append(np.diff(matrix.indptr), np.zeros(-links.patches % LANES, int))
        rows = np.lexsort((-lengths, np.arange(len(lengths)) // _WINDOW))
        starts = LANES * np.r_[0, np.cumsum(lengths[rows].reshape(-1, LANES).max(axis=1))]
        rank = np.argsort(rows)[: links.patches]
        firsts = starts[rank // LANES] + rank % LANES - LANES * matrix.indptr[:-1].astype(np.int64)
        places = np.repeat(firsts, lengths[: links.patches]) + LANES * np.arange(matrix.nnz)
        columns, weights = np.zeros(starts[-1], np.int32), np.zeros(starts[-1])
        columns[places], weights[places] = matrix.indices, matrix.data
        _known[links] = {
            "slice_starts": starts.astype(np.int32),
            "slice_rows": rows.astype(np.int32),
            "slice_columns": columns,
            "slice_weights": weights,
        }
    return _known[links]
