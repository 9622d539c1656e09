"""The elasticity of R0 to every parameter and link, from one pair of eigenvectors."""

from typing import Any

import numpy as np

from sojourn.analysis.infection_free import healthy_dynamics
from sojourn.analysis.lineage import Lineage
from sojourn.analysis.steady import NEWTON
from sojourn.arrays import Array
from sojourn.errors import ComputationError
from sojourn.model.derivative import directional
from sojourn.model.expression import given
from sojourn.scenario.gradient import Gradient
from sojourn.scenario.setup import Setup


def r0_gradient(lineage: Lineage) -> Gradient:
    """The gradient of log R0. With F x = R0 V x and u F = R0 u V, it is u (dF / R0 - dV) x / u V x."""
    generation = lineage.generation
    equations, infected = generation.equations, generation.model.infected
    stays, worth = generation.time_spent(lineage.cases)[..., 0], lineage.worth[..., 0]
    overlap = float((worth * lineage.cases[..., 0]).sum())
    if not overlap > 1e-8 * worth.max() * lineage.cases.max():
        raise ComputationError("several patches in a chain tie for the highest R0, so it has no slope")

    direction = {equations.states[name]: given(f"direction.{name}") for name in infected}
    numbers = generation.numbers.updated(
        {leaf.value: row[None] for leaf, row in zip(direction.values(), stays, strict=True)}
    )
    new = [equations.infections([name], equations.fluxes) for name in infected]
    moved = [equations.change(name, equations.other_fluxes, equations.fluxes) for name in infected]
    gradient = Gradient(numbers)
    weights = np.r_[worth / generation.r0[0], worth] / overlap
    gradient.add(directional([*new, *moved], direction), weights, generation.linearised_at)

    # The infection-free state moves with the numbers too: it solves f(state) = (state - census) / long time.
    dynamics = healthy_dynamics(equations)
    tangent = dynamics.at(numbers, generation.state)
    by_state = np.array([gradient.of(variable) for variable in dynamics.variables])[:, None, :]
    step = 1000 * NEWTON
    adjoint = tangent.solve(step, by_state, transposed=True)
    census = [equations.census[row] for row in dynamics.rows]
    gradient.add([*dynamics.changes, *census], np.r_[adjoint, adjoint * tangent.fastest / step], generation.state)
    return gradient


def elasticities(setup: Setup, lineage: Lineage) -> dict[str, Any]:
    """Per cent change of R0 for one per cent more of each number, with the risk parameter held."""
    gradient, equations, ids = r0_gradient(lineage), setup.equations, setup.patches.ids
    names = [*setup.model.parameters, "population"]
    meanings = [equations.meanings[name] for name in names]
    values = setup.numbers.evaluate(meanings, lineage.generation.state)
    by_patch = {name: gradient.of(node) * value[0] for name, node, value in zip(names, meanings, values, strict=True)}
    links: dict[str, Any] = {}
    for network, matrix in ((name, each.matrix().tocoo()) for name, each in setup.networks.items()):
        slopes: Array = matrix.data * gradient.of_links(network, matrix.row, matrix.col)
        if network == "time_spent" and setup.commuting_hours is not None:
            by_patch["population"] = by_patch["population"] - np.bincount(matrix.row, slopes, len(ids))
        order = np.argsort(-abs(slopes), kind="stable")
        ends = (np.array(ids, object)[end[order]].tolist() for end in (matrix.row, matrix.col))
        links[network] = [
            {"from": a, "to": b, "elasticity": e} for a, b, e in zip(*ends, slopes[order].tolist(), strict=True)
        ]
    return {
        "parameters": {name: float(slopes.sum()) for name, slopes in by_patch.items()},
        "by_patch": {name: dict(zip(ids, slopes.tolist(), strict=True)) for name, slopes in by_patch.items()},
        **links,
    }
