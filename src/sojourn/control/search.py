"""The best efforts for one budget: a wide look in one ensemble, then SciPy's SLSQP from each hollow that it shows."""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.stats import qmc

from sojourn.arrays import Array
from sojourn.control.efforts import Efforts
from sojourn.control.objective import Objective

_APART = 0.02  # efforts that differ by less are the same optimum
_LOW_DIMENSIONS = 6
_MOST_EXCHANGES = 8


def spread_points(efforts: Efforts, budget: float, count: int) -> Array:
    """Affordable points that cover the choices: the corners, and a Sobol sequence inside and on the faces."""
    size = len(efforts.owners)
    inside = qmc.Sobol(size, seed=0).random_base2(math.ceil(math.log2(count)))
    if size <= _LOW_DIMENSIONS:
        points = [list(itertools.product((0.0, 1.0), repeat=size)), 1.3 * inside - 0.15]
    else:  # some points put everything into a few choices
        points = [np.zeros((1, size)), np.ones((1, size)), inside ** np.geomspace(1, 30, len(inside))[:, None]]
    return np.unique([efforts.affordable(point, budget) for point in np.vstack(points)], axis=0)


def local_bests(
    objective: Objective, efforts: Efforts, budget: float, points: Array, starts: int, rough: bool = False
) -> list[tuple[float, Array]]:
    """Distinct optima, the best first. None is worse than the best of `points`."""
    levels = objective.parts(points).max(axis=1)
    order = np.argsort(levels, kind="stable")[: np.isfinite(levels).sum()]
    if points.shape[1] <= _LOW_DIMENSIONS:
        nearest = KDTree(points).query(points, range(1, min(len(points), 2 * points.shape[1] + 2) + 1))[1]
        order = order[levels[order] <= levels[nearest[order]].min(axis=1)]
    if not len(order):
        assert objective.first_error
        raise objective.first_error
    scale = float(np.ptp(levels[np.isfinite(levels)])) or float(abs(levels[order[0]])) or 1.0
    chosen = _distinct([(levels[index], points[index]) for index in order], 0.1)[:starts]
    ends = np.array([_descend(objective, efforts, budget, start, scale, 100 * rough + 1) for _, start in chosen])
    found = [
        (level, end) if level < before[0] else before
        for level, end, before in zip(objective.parts(ends).max(axis=1), ends, chosen, strict=True)
    ]
    found.sort(key=lambda each: each[0])
    values = [(level, efforts.values(end) / (efforts.choices.high - efforts.choices.low)) for level, end in found]
    kept = {id(each) for each in _distinct(values, _APART)}
    return [each for each, value in zip(found, values, strict=True) if id(value) in kept]


def exchanged(
    objective: Objective, efforts: Efforts, budget: float, best: tuple[float, Array], count: int
) -> tuple[float, Array]:
    """Where effort pays most when concentrated, every way to concentrate it is a local optimum. So try trades."""
    random = np.random.default_rng(0)
    for _ in range(_MOST_EXCHANGES):
        point, prices, trials = best[1], efforts.prices, []
        pairs = np.argwhere(
            (point * prices > 0)[:, None] & ((1 - point) * prices > 0) & ~np.eye(len(point), dtype=bool)
        )
        for giver, taker in random.permutation(pairs)[:count]:
            amount, trial = min(point[giver] * prices[giver], (1 - point[taker]) * prices[taker]), point.copy()
            trial[[giver, taker]] += -amount / prices[giver], amount / prices[taker]
            trials.append(efforts.affordable(trial, budget))
        found = local_bests(objective, efforts, budget, np.array([point, *trials]), 3)[0]
        if not found[0] < best[0] - 1e-6 * abs(best[0]):
            break
        best = found
    return best


def _distinct(points: Sequence[tuple[float, Array]], apart: float) -> list[tuple[float, Array]]:
    kept: list[tuple[float, Array]] = []
    for each in points:
        if all(abs(each[1] - other).max() > apart for _, other in kept):
            kept.append(each)
    return kept


def _descend(objective: Objective, efforts: Efforts, budget: float, start: Array, scale: float, slack: float) -> Array:
    """The worst of several parts is minimised as a further variable that none may exceed."""
    size, left = len(start), budget - efforts.unavoidable
    # Dear choices matter more, and the optimiser's first steps are better if each is measured by the root of its price.
    units = np.sqrt(np.maximum(efforts.prices / efforts.prices.max(), 1e-4)) if efforts.prices.any() else np.ones(size)

    @lru_cache(maxsize=2)
    def at(key: bytes) -> tuple[Array, Array]:
        parts, slopes = objective.with_slopes(np.clip(np.frombuffer(key) / units, 0, 1))
        return np.nan_to_num(parts / scale, posinf=1e9), slopes / units / scale

    def parts(x: Array) -> Array:
        return at(x[:size].tobytes())[0]

    def slopes(x: Array) -> Array:
        return at(x[:size].tobytes())[1]

    extra = int(objective.size > 1)
    first, bounds = np.r_[start * units, [parts(start * units).max()] * extra], [(0, unit) for unit in units]
    limits = []
    if efforts.prices.sum() > left:
        costs = np.r_[efforts.prices / units / efforts.prices.max(), [0] * extra]
        limits.append(
            {"type": "ineq", "fun": lambda x: left / efforts.prices.max() - costs @ x, "jac": lambda _: -costs}
        )
    if extra:
        ones, last = np.ones((objective.size, 1)), np.eye(size + 1)[-1]
        limits.append(
            {"type": "ineq", "fun": lambda x: x[-1] - parts(x), "jac": lambda x: np.hstack([-slopes(x), ones])}
        )
    found = minimize(
        (lambda x: (x[-1], last)) if extra else lambda x: (parts(x)[0], slopes(x)[0]),
        first,
        jac=True,
        method="SLSQP",
        bounds=[*bounds, *[(None, None)] * extra],
        constraints=limits,
        options={"ftol": 1e-8 if size <= _LOW_DIMENSIONS else 3e-7 * slack, "maxiter": 200},
    )
    end = np.nan_to_num(found.x[:size] / units)
    return efforts.affordable(np.where(end < 1e-7, 0, np.where(end > 1 - 1e-7, 1, end)), budget)
