"""The leading eigenvalue of operators that map counts to counts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import ComputationError

_TOLERANCE = 1e-10


def dense_radius(matrices: Array) -> Array:
    """Spectral radii of a stack of small matrices."""
    size = matrices.shape[-1]
    if size < 2:
        return abs(matrices.sum(axis=(1, 2)))
    if size == 2:
        (a, b), (c, d) = matrices.transpose(1, 2, 0)
        if (b * c >= 0).all():
            return abs(a + d) / 2 + np.sqrt((a - d) ** 2 / 4 + b * c)
    return abs(np.linalg.eigvals(matrices)).max(axis=1)


def dense_vector(matrix: Array, radius: float) -> Array:
    """The Perron vector that repeated multiplication would reach from an even start, by inverse iteration."""
    shifted = radius * (1 + 1e-9) * np.eye(len(matrix)) - matrix
    vector: Any = np.ones(len(matrix))
    for _ in range(3):
        vector = abs(np.linalg.solve(shifted, vector))
        vector /= vector.max()
    return vector


def leading_pair(apply: Callable[[Array], Array], size: int, guess: Array | None = None) -> tuple[float, Array] | None:
    """The Perron root and its vector by Arnoldi's method, or None if that does not converge.

    The root is sought as the eigenvalue with the largest real part: others may be as large in magnitude.
    """
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    start = np.ones(size)
    if size == 0 or not apply(start).any():
        return 0.0, start
    if guess is not None and len(guess) == size:
        start = guess / guess.max() + 1e-8  # every patch keeps a part, in case another now leads
    try:
        operator = LinearOperator((size, size), matvec=apply, dtype=float)
        values, vectors = eigs(operator, k=1, which="LR", v0=start, ncv=min(size, 24), tol=_TOLERANCE, maxiter=150)
    except ArpackError:
        return None
    return float(values[0].real), abs(vectors[:, 0])


def iterated_radius(infections: Any, transitions: Any) -> float:
    """The spectral radius of V^-1 F by Noda's iteration, which nearly equal eigenvalues do not slow down.

    Each step needs a sparse factorisation, and lowers an upper bound on the radius.
    """
    from scipy.sparse.linalg import splu

    vector = np.ones(infections.shape[0])
    bound = float(splu(transitions.tocsc()).solve(infections @ vector).max())
    for _ in range(200):
        shift = bound * (1 + 1e-12)
        image = splu((shift * transitions - infections).tocsc()).solve(transitions @ vector)
        drop = float((vector / image)[image > 0].min())
        if drop < _TOLERANCE * bound:
            return shift - drop
        bound, vector = shift - drop, np.maximum(image / image.max(), 1e-200)
    raise ComputationError("the search for R0 did not converge", "Check for extreme rates or populations.")
