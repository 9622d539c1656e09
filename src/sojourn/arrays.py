"""Array types, and the one array idiom that every layer needs."""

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
