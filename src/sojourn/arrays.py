"""Array types, and the array idioms that several layers need."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def share(part: ArrayLike, whole: ArrayLike) -> Array:
    """Divide, with a share of nobody being 0."""
    with np.errstate(all="ignore"):
        return np.where(np.equal(whole, 0), 0.0, np.divide(part, whole))


def sums_by(groups: Indices, values: Array, count: int) -> Array:
    return np.bincount(groups, values, count).astype(float, copy=False)


def aligned(*shape: int) -> Array:
    """Zeros that start at a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    raw = np.zeros(size + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + size].reshape(shape)
