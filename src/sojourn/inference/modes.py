"""The most probable values, from several starts, and the normal approximation around them."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from sojourn.arrays import Array
from sojourn.errors import ComputationError
from sojourn.inference.density import Density
from sojourn.progress import progress
from sojourn.scenario.unknowns import Unknowns

_SCREENED = 16  # points tried for each start
_MOST_DENSE = 400  # unknowns for which the optimiser keeps a whole Hessian
_WORTHS = (5, 50, 300, 2000)  # counts, that all the counts weigh as much as
_RIVAL = 3.0  # a mode with a log density this near the best
_APART = 5.0  # standard deviations


@dataclass(frozen=True)
class Mode:
    z: Array
    root: Array  # of the covariance: z + root @ normal draws
    rivals: list[Array]
    settled: bool


def find_mode(density: Density, unknowns: Unknowns, starts: int, random: np.random.Generator) -> Mode:
    density.slack = [0.2 * (pool.stop - pool.start) for pool in density.pools]
    ends = []
    with progress("Searching") as advance:
        for rank, start in enumerate(_starts(density, unknowns, starts, random)):
            ends.append(_climb(density, start if rank % 3 else _tempered(density, start), None, 1e-2))
            advance(len(ends) / (starts + 1))
        ends.sort(key=lambda end: -end[0])
        height, z = ends[0]
        root = _covariance_root(density, z, 1e-3 * np.eye(len(z)))
        rivals = [
            other
            for level, other in ends
            if level > height - _RIVAL and (abs(other - z) > _APART * np.linalg.norm(root, axis=1)).any()
        ]
        for _ in range(4 if density.pools else 1):
            density.slack = [float(((root[pool] - root[pool].mean(axis=0)) ** 2).sum()) for pool in density.pools]
            z = _climb(density, z, root, 1e-3)[1]
            root = _covariance_root(density, z, root)
    settled = bool(abs(density(z)[1] @ root).max() < 0.2)
    density.slack = [0.0] * len(density.pools)
    return Mode(z, root, rivals, settled)


def _starts(density: Density, unknowns: Unknowns, count: int, random: np.random.Generator) -> list[Array]:
    """The best of some draws in which the patches move together, since few random mixtures of them fit."""
    points = np.zeros((_SCREENED * count, density.size))
    for _, stretch in unknowns.groups:
        points[1:, stretch] = 1.2 * random.standard_normal((len(points) - 1, 1))
    points[1:] += 0.1 * random.standard_normal(points[1:].shape)
    heights = np.array([density(point)[0] for point in points])
    if not np.isfinite(heights).any():
        raise ComputationError(
            f"none of {len(points)} sets of values from the priors gives a run",
            "Narrow the priors, and try their middle with 'sojourn run'. A fit cannot use a very stiff model.",
        )
    return [points[index] for index in np.argsort(-heights)[:count] if np.isfinite(heights[index])]


def _tempered(density: Density, z: Array) -> Array:
    """Follow the mode as the counts gain weight. Each patch has local modes, and few direct climbs miss them all."""
    for worth in (worth for worth in _WORTHS if worth < density.counts / 2):
        density.weight = worth / density.counts
        z = _climb(density, z, None, 5e-2)[1]
    density.weight = 1.0
    return z


def _climb(density: Density, start: Array, root: Array | None, precision: float) -> tuple[float, Array]:
    to_z: Callable[[Array], Array] = lambda u: start + (u if root is None else root @ u)  # noqa: E731
    floor = density(start)[0]

    def loss(u: Array) -> tuple[float, Array]:
        value, gradient = density(to_z(u))
        if value == -np.inf:  # a line search can back away from a finite wall
            value = floor - abs(floor) - 1e3
        return -value, -(gradient if root is None else gradient @ root)

    method = "BFGS" if len(start) <= _MOST_DENSE else "L-BFGS-B"
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        found = minimize(loss, 0 * start, jac=True, method=method, options={"gtol": precision, "maxiter": 3000})
    return -found.fun, to_z(found.x)


def _covariance_root(density: Density, z: Array, guess: Array) -> Array:
    """From differences of the exact gradient along the columns of `guess`. None is left wider than the prior."""
    centre, columns = density(z)[1], []
    for direction in 0.02 * guess.T:
        sides = [density(z + sign * direction) for sign in (1, -1)]
        ahead, behind = (gradient if np.isfinite(value) else centre for value, gradient in sides)
        columns.append((behind - ahead) @ guess / (0.02 * max(1, sum(np.isfinite(value) for value, _ in sides))))
    inverse = np.linalg.inv(guess)
    curvature = inverse.T @ np.add(columns, np.transpose(columns)) @ inverse / 2
    sizes, directions = np.linalg.eigh(curvature)
    widest = max((pool.stop - pool.start for pool in density.pools), default=1)
    return directions / np.sqrt(np.maximum(abs(sizes), 1 / widest))
