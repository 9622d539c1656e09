"""The infection-free and endemic states of a scenario, with their stability."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from sojourn.analysis.endemic import endemic_states, full_dynamics, prevalences, require_constant_inputs
from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.next_generation import NextGeneration
from sojourn.analysis.outcomes import OUTCOMES
from sojourn.analysis.provenance import attributes, patch_coordinates
from sojourn.analysis.running import TOLERANCE, check_size
from sojourn.analysis.sweeps import read_axes, read_values
from sojourn.arrays import Array
from sojourn.errors import ComputationError, InputError
from sojourn.progress import progress
from sojourn.scenario.public import PathLike, Scenario, unwrap
from sojourn.scenario.setup import Setup
from sojourn.scenario.variants import variants

_DENSE_UNKNOWNS = 900
_NEUTRAL = 1e-10  # growth, relative to the fastest rate, that counts as none: conserved totals have none


@dataclass
class _Point:
    setup: Setup
    generation: NextGeneration
    states: list[Array]  # the infection-free one first

    @property
    def r0(self) -> float:
        return float(self.generation.r0[0])


def equilibria(scenario: Scenario | PathLike, values: Mapping[str, ArrayLike] | None = None) -> xr.Dataset:
    """Find the states at which nothing changes, perhaps along the `values` of one address.

    Equilibrium 0 is free of infection, and the others ascend in prevalence. Where a value has fewer than
    another, the rest are NaN.
    """
    setup, origin = unwrap(scenario)
    require_constant_inputs(setup)
    coordinates = patch_coordinates(setup)
    if values:
        if len(values) > 1:
            raise InputError("equilibria are followed along one address only", "Vary one, and set the others.")
        (axis,) = read_axes(setup, list(values))
        coordinates[axis.text] = column = read_values(axis, values[axis.text])
        check_size(100.0 * len(column) * len(setup.patches.ids), "the search", "Use fewer values.")
        ensemble = with_risk_solved(variants(setup, [axis], [column]))
        points = _follow([ensemble.member(index) for index in range(len(column))])
    else:
        points = _follow([with_risk_solved(setup)])

    most = max(len(point.states) for point in points)
    states = np.full((len(setup.model.compartments), len(points), most, len(setup.patches.ids)), np.nan)
    stable = np.zeros((len(points), most), bool)
    for index, point in enumerate(points):
        states[:, index, : len(point.states)] = np.stack(point.states, axis=1)
        stable[index, : len(point.states)] = [
            point.r0 < 1,
            *(_attracts(point.setup, each) for each in point.states[1:]),
        ]
    along = (*values,) if values else ("value",)
    variables: dict[str, Any] = {
        name: ((*along, "equilibrium", "patch"), state)
        for name, state in zip(setup.model.compartments, states, strict=True)
    }
    for name, found in prevalences(setup.equations, states).items():
        variables[name] = ((*along, "equilibrium", "patch")[: found.ndim], found, {"long_name": OUTCOMES[name][0]})
    variables |= {"stable": ((*along, "equilibrium"), stable), "r0": (along, [point.r0 for point in points])}
    result = xr.Dataset(variables, coordinates, attributes(setup, origin, TOLERANCE))
    return result if values else result.squeeze("value")


def _follow(setups: list[Setup]) -> list[_Point]:
    """Search at each value, also from its neighbours' states, which carries a branch right up to its fold."""
    points: list[_Point] = []
    with progress("Searching") as advance:
        for setup in setups:
            generation = NextGeneration(setup.equations, setup.numbers)
            point = _Point(setup, generation, [generation.state[:, 0]])
            _search(point, points[-1].states[1:] if points else [])
            points.append(point)
            advance(len(points) / len(setups))
        for later, point in zip(points[::-1], points[-2::-1], strict=False):
            if len(later.states) > len(point.states):
                _search(point, later.states[1:] + point.states[1:])
    for point in points:
        if point.r0 > 1 + 1e-6 and len(point.states) == 1 and point.setup.model.can_be_endemic:
            raise ComputationError(
                f"R0 is {point.r0:.4g}{point.setup.which(0)}, but the search for an endemic state did not converge",
                "There may be none, as when births are 0 or the infection ends the population. Try 'sojourn run'.",
                point.setup.place,
            )
    return points


def _search(point: _Point, hints: list[Array]) -> None:
    point.states[1:] = endemic_states(point.generation, hints)


def _attracts(setup: Setup, state: Array) -> bool:
    tangent = full_dynamics(setup.equations).at(setup.numbers, state[:, None, :])
    fastest = float(tangent.fastest.max())
    if state.size <= _DENSE_UNKNOWNS:
        rates = np.linalg.eigvals(np.nan_to_num(tangent.linear.matrix().toarray()))
        return bool(rates.real.max() < _NEUTRAL * fastest)

    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    def shifted(flat: Array) -> Array:
        return flat + (tangent.linear @ flat.reshape(len(state), -1, 1)).ravel() / fastest

    try:
        operator, start = LinearOperator((state.size,) * 2, matvec=shifted, dtype=float), np.cos(np.arange(state.size))
        leading = eigs(operator, 1, which="LR", v0=start, ncv=40, tol=1e-6, maxiter=300, return_eigenvectors=False)
    except ArpackError:
        cause = "the test of an endemic state's stability did not converge"
        raise ComputationError(cause, "Use fewer patches, or see where 'sojourn run' settles.", setup.place) from None
    return bool(leading[0].real < 1 + 1e-6)
