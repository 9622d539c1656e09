"""The effective reproduction number along a run."""

import copy
from dataclasses import replace
from functools import lru_cache

import numpy as np

from sojourn.analysis.next_generation import NextGeneration, members_at_once
from sojourn.arrays import Array
from sojourn.engine.solve import Solution, Tick
from sojourn.model.expression import Expr, call, given, rewrite, substitute, walk
from sojourn.scenario.equations import HABIT, Equations
from sojourn.scenario.movement import Network
from sojourn.scenario.setup import Setup

_NOW = "now."


def _held(roots: list[Expr], kinds: tuple[str, ...]) -> list[Expr]:
    """With some kinds of leaf read from the numbers, so that nothing responds to them."""
    return substitute(roots, {node: given(f"{_NOW}{node.op} {node.value}") for node in walk(roots) if node.op in kinds})


@lru_cache(maxsize=16)
def _frozen(equations: Equations) -> Equations:
    """The equations for a few extra cases, who change neither behaviour nor the numbers present."""
    scales = [scale for _, scale in equations.migration.layers]
    keys = [key for key in equations.meanings if key in equations.model.parameters or key.startswith(HABIT)]
    parameters = [equations.meanings[key] for key in keys]
    roots = substitute([*equations.rates, *scales], dict(zip(parameters, _held(parameters, ("state",)), strict=True)))
    roots = rewrite(
        roots, lambda n: call("share", n.args[0], *_held([n.args[1]], ("state",))) if n.op == "share" else n
    )
    roots = _held(roots, ("time", "clock", "series", "switch"))
    frozen = copy.copy(equations)
    vars(frozen).pop("other_fluxes", None)
    frozen.rates = roots[: len(equations.rates)]
    frozen.fluxes = frozen.fluxes_at(frozen.rates)
    frozen.migration = Network(list(zip(dict(equations.migration.layers), roots[len(equations.rates) :], strict=True)))
    return frozen


def effective_r(setup: Setup, times: Array, solution: Solution, tick: Tick) -> Array:
    """R0's counterpart at each time: with the susceptibles, behaviour and interventions of that moment."""
    equations, model = _frozen(setup.course), setup.model
    counts = {f"state {index}": solution.trajectory[name] for index, name in enumerate(model.compartments)}
    counts |= {
        f"switch {a.trigger.slot}": solution.trajectory[f"memory {a.trigger.slot}"]
        for a in equations.actions
        if a.trigger
    }
    result, guess = np.empty(len(times)), None
    at_once = members_at_once(model, len(setup.patches.ids))
    for first in range(0, len(times), at_once):
        some = slice(first, first + at_once)
        now = {key: values[some] for key, values in counts.items()}
        now |= {"time None": times[some, None], "clock None": times[some, None] * (1 + 1e-12)}
        now |= {f"series {key}": series.at(times[some]) for key, series in setup.numbers.series.items()}
        numbers = replace(setup.numbers, members=len(times[some])).updated(
            {_NOW + key: value for key, value in now.items()}
        )
        state = np.array(
            [solution.trajectory[name][some] * (name not in model.infected) for name in model.compartments]
        )
        generation = NextGeneration(equations, numbers, state, guess)
        result[some], guess = generation.r0, generation.last_vector
        tick(first / len(times))
    return result
