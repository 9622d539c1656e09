"""Along one address: the best and the worst value, and those that break even with the first."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sojourn.arrays import Array, Indices
from sojourn.errors import ComputationError

MOST_REFINED_PATCHES = 100
_NOISE = 1e-7  # outcomes that differ by less, relative to the largest, count as equal

# Maps values of the address to outcomes, values x columns; column 0 is overall and the others are patches.
Outcomes = Callable[[Array], Array]


def findings(values: Array, grid: Array, outcomes: Outcomes) -> dict[str, Any]:
    """Dataset variables. `grid` holds the outcomes at `values`, and `outcomes` runs the model between them."""
    baseline = grid[0]
    values, order = np.unique(values, return_index=True)
    grid, noise = grid[order], _NOISE * abs(grid).max(axis=0) + 1e-12
    refined = grid.shape[1] if grid.shape[1] <= MOST_REFINED_PATCHES + 1 else 1

    def at(points: Array, columns: Array) -> Array:
        chosen = np.broadcast_to(columns, points.shape).astype(int).ravel()
        return outcomes(points.ravel())[np.arange(points.size), chosen].reshape(points.shape)

    found = {
        "break_even": _crossings(
            values, grid - baseline, noise, refined, lambda x, c: at(x, c) - baseline[c.astype(int)]
        )
    }
    found["optimum"], found["optimum_outcome"] = _lowest(values, grid, noise, refined, at)
    found["worst"], negated = _lowest(values, -grid, noise, refined, lambda x, c: -at(x, c))
    found["worst_outcome"] = -negated
    variables: dict[str, Any] = {}
    for name, array in found.items():
        more = ("crossing",) if array.ndim == 2 else ()
        variables |= {name: (more, array[0]), f"patch_{name}": (("patch", *more), array[1:])}
    return variables


def _lowest(
    values: Array, grid: Array, noise: Array, refined: int, at: Callable[[Array, Array], Array]
) -> tuple[Array, Array]:
    """Where each column is lowest, and how low. A column that does not respond has no such place."""
    from scipy.optimize.elementwise import find_minimum

    index = grid.argmin(axis=0)
    place, lowest = values[index], grid.min(axis=0)
    responds = np.ptp(grid, axis=0) > noise
    columns = np.flatnonzero(responds[:refined])
    if len(columns):
        # At an end of the grid, a point just inside shows whether the curve still falls towards it.
        left, right = values[np.maximum(index[columns] - 1, 0)], values[np.minimum(index[columns] + 1, len(values) - 1)]
        middle = np.clip(place[columns], left + 0.01 * (right - left), right - 0.01 * (right - left))
        tolerances = {"xatol": 1e-6 * np.ptp(values), "xrtol": 0, "frtol": 1e-11}
        search = find_minimum(at, (left, middle, right), args=(columns,), tolerances=tolerances, maxiter=30)
        better = (search.status != -1) & (search.f_x < lowest[columns])
        place[columns[better]], lowest[columns[better]] = search.x[better], search.f_x[better]
    return np.where(responds, place, np.nan), lowest


def _crossings(
    values: Array, gaps: Array, noise: Array, refined: int, gap_at: Callable[[Array, Array], Array]
) -> Array:
    """Columns x crossings, padded with NaN."""
    from scipy.optimize.elementwise import find_root

    brackets = []
    for column, gap in enumerate(gaps.T):
        clear: Indices = np.flatnonzero(abs(gap) > noise[column])
        flips = np.flatnonzero(np.diff(np.sign(gap[clear])))
        brackets += [(column, rank, clear[flip], clear[flip + 1]) for rank, flip in enumerate(flips)]
    columns, ranks, left, right = np.array(brackets, int).reshape(-1, 4).T
    low, high = gaps[left, columns], gaps[right, columns]
    roots = values[left] + (values[right] - values[left]) * low / (low - high)
    if (chosen := columns < refined).any():
        bracket = values[left[chosen]], values[right[chosen]]
        search = find_root(gap_at, bracket, args=(columns[chosen],), tolerances={"xatol": 1e-8 * np.ptp(values)})
        if not search.success.all():
            raise ComputationError("the search for a break-even point did not converge", "Use a smaller tolerance.")
        roots[chosen] = search.x
    result = np.full((gaps.shape[1], ranks.max(initial=0) + 1), np.nan)
    result[columns, ranks] = roots
    return result
