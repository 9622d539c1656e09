"""Finding endemic states: the one that a run settles at, and the others."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from sojourn.analysis.next_generation import NextGeneration
from sojourn.analysis.running import options_for
from sojourn.analysis.steady import NEWTON, Dynamics
from sojourn.arrays import Array, Mask, share
from sojourn.engine.linear import DIRECT_PATCHES
from sojourn.engine.solve import Tick, solve
from sojourn.errors import InputError
from sojourn.scenario.equations import Equations
from sojourn.scenario.numbers import Numbers
from sojourn.scenario.setup import Setup

EXTINCT = 1e-13  # infected per resident
_CONVERGED = 1e-8  # the last Newton step, relative to each count
_LEVELS = np.r_[np.geomspace(1e-7, 0.1, 13), 0.2, 0.35, 0.5, 0.7, 0.9]


def require_constant_inputs(setup: Setup) -> None:
    if setup.changes_with_time:
        remedy = "Take out 't', series and interventions, or run the scenario with a 'duration'."
        raise InputError("rates change with time, so there is no equilibrium", remedy, setup.place)


def full_dynamics(equations: Equations) -> Dynamics:
    return Dynamics(equations, equations.model.compartments, equations.fluxes)


def prevalences(equations: Equations, state: Array) -> dict[str, Array]:
    """The last axis of `state` is the patch, and the first the compartment."""
    cases = state[list(equations.indices(equations.model.prevalent))].sum(axis=0)
    hosts = state[list(equations.indices(equations.model.hosts))].sum(axis=0)
    return {"prevalence": share(cases.sum(axis=-1), hosts.sum(axis=-1)), "patch_prevalence": share(cases, hosts)}


def converge(equations: Equations, numbers: Numbers, start: Array, follow: bool) -> Array:
    """Roots from each member's `start`; NaN where none is found.

    With `follow`, steps begin short and never cross zero, which leads to states that attract. Without, they
    are Newton's from the outset, which reaches unstable states too.
    """
    dynamics, infected = full_dynamics(equations), list(equations.indices(equations.model.infected))
    state, found = start.copy(), np.full(start.shape, np.nan)
    size = start.sum(axis=0)
    step = np.full((numbers.members, 1), 1.0 if follow else NEWTON)
    active, conserved = np.arange(numbers.members), _conserved(dynamics, equations, numbers, start)
    for _ in range(600 if follow else 40):
        here, trace = state[:, active], EXTINCT * (size[active] + 1e-6 * size[active].max(axis=1, keepdims=True))
        tangent = dynamics.at(numbers.select(active), here)
        # A count that is zero and that nothing feeds must not be seeded by rounding.
        move = np.where((here == 0) & (tangent.slope == 0), 0.0, tangent.move(step[active]))
        with np.errstate(all="ignore"):
            if follow:
                accepted = _fall(move, here + trace) < 1 + 1e-3 * (step[active] > 1e3)
                state[:, active] = np.where(accepted, np.maximum(here + move, 1e-3 * here), here)
                step[active] = np.where(accepted, np.minimum(3 * step[active], NEWTON), step[active] / 9)
            else:
                # Dividing the equations by the number infected removes the infection-free root.
                move /= 1 + move[infected].sum(axis=(0, 2))[:, None] / here[infected].sum(axis=(0, 2))[:, None]
                state[:, active] = np.maximum(
                    here + move * np.minimum(1.0, 0.9 / np.maximum(_fall(move, here + trace), 1e-9)), 0.0
                )
            for rows, axes, kept in conserved:  # undo what rounding did to them
                factor = share(start[rows].sum(axis=axes, keepdims=True), state[rows].sum(axis=axes, keepdims=True))
                state[rows] *= np.where(kept, factor, 1.0)
            small = abs(move) <= _CONVERGED * here + 1e-3 * trace
        done = small.all(axis=(0, 2)) & (step[active, 0] >= NEWTON)
        done |= (not follow) & (state[infected][:, active] < 10 * trace).all(axis=(0, 2))  # it has found no infection
        found[:, active[done]] = np.where(state[:, active] > 10 * trace, state[:, active], 0.0)[:, done]
        active = active[~done & np.isfinite(state[:, active]).all(axis=(0, 2))]
        if not len(active):
            break
    return found


def _conserved(dynamics: Dynamics, equations: Equations, numbers: Numbers, state: Array) -> list[Any]:
    """The populations whose totals do not change at an arbitrary state: (rows, axes summed over, where)."""
    probe = (state + 0.1 * state.sum(axis=0)) * np.random.default_rng(0).uniform(0.3, 1, state.shape)
    slope, found = numbers.stack(dynamics.changes, probe), []
    for group in equations.model.populations:
        rows = list(equations.indices(group.compartments))
        for axes in ((0, 2), (0,)):
            net, gross = (part.sum(axis=axes, keepdims=True) for part in (slope[rows], abs(slope[rows])))
            if (kept := abs(net) < 1e-12 * gross).any():
                found.append((rows, axes, kept))
    return found


def _fall(move: Array, counts: Array) -> Array:
    """The largest share of a count that each member's move takes away."""
    return (-move / counts).max(axis=(0, 2))[:, None]


def settled_state(setup: Setup, tolerance: float, tick: Tick) -> Array:
    """Where each member's run ends up: simulated through its transient, then found exactly."""
    require_constant_inputs(setup)
    equations, numbers = setup.equations, setup.numbers
    fastest = full_dynamics(equations).at(numbers, numbers.stack(equations.initial)).fastest.ravel()
    duration = np.minimum(3000 / fastest, options_for(setup, tolerance).horizon)
    final = solve(replace(setup, duration=duration), options_for(setup, tolerance), tick=tick).final
    state = np.array([final[name] for name in setup.model.compartments])
    # Lift an infection out of a deep trough between waves; if it is dying out, it will go on doing so.
    infected = list(equations.indices(setup.model.infected))
    level = state[infected].sum(axis=(0, 2)) / state.sum(axis=(0, 2))
    state[infected] *= np.maximum(1.0, share(1e-8, np.maximum(level, 1e-280)))[:, None]
    return converge(equations, numbers, state, follow=True)


def endemic_states(generation: NextGeneration, hints: list[Array]) -> list[Array]:
    """The endemic states of one member, each compartments x patches."""
    equations, numbers, free = generation.equations, generation.numbers, generation.state[:, 0]
    infected = list(equations.indices(equations.model.infected))
    known: list[Array] = []

    def search(starts: list[Array], follow: bool) -> None:
        at_once = max(1, 3000 // numbers.patches**2)
        for first in range(0, len(starts), at_once):
            batch = np.stack(starts[first : first + at_once], axis=1)
            roots = converge(equations, replace(numbers, members=batch.shape[1]), batch, follow)
            for root in roots.swapaxes(0, 1):
                is_new = not any(np.allclose(root, other, rtol=1e-5, atol=1e-11 * free.max()) for other in known)
                if np.isfinite(root).all() and root[infected].any() and is_new:
                    known.append(root)

    subsets = _subsets(numbers.patches)
    search([_seeded(equations, free, level * subset) for level in (0.9, 1e-4) for subset in subsets], follow=True)
    # An unstable state lies between two that attract, or between one and the infection-free state.
    levels = _LEVELS[:: 1 if numbers.patches <= 30 else 4 if numbers.patches <= DIRECT_PATCHES else 9]
    pairs = [*list(itertools.combinations([free, *known], 2))[:30], (free, _invaded(generation))]
    search([*hints, *(low + level * (high - low) for low, high in pairs for level in levels)], follow=False)
    if 1 < numbers.patches <= 3:
        mixes = itertools.product([free, *known[:6]], repeat=numbers.patches)
        search([np.column_stack([state[:, patch] for patch, state in enumerate(mix)]) for mix in mixes], follow=False)
    return sorted(known, key=lambda state: float(prevalences(equations, state)["prevalence"]))


def _invaded(generation: NextGeneration) -> Array:
    """A state far out in the direction in which a branch leaves the infection-free state."""
    equations, free = generation.equations, generation.state[:, 0]
    cases = generation(np.ones((*generation.shape, 1)))
    for _ in range(20):
        cases = share(cases, cases.max()) + share(generation(cases), cases.max() * generation.r0[0])
    direction = np.zeros(free.shape)
    direction[list(equations.indices(equations.model.infected))] = generation.time_spent(cases)[..., 0]
    reach = 0.0
    for group in equations.model.populations:
        first, *others = equations.indices(group.compartments)
        direction[first] = -direction[others].sum(axis=0)
        reach = max(reach, share(-direction[first], free[first]).max())
    return np.maximum(free + share(direction, reach), 0.0)


def _subsets(patches: int) -> list[Mask]:
    """The sets of patches to seed: all of them, and in a small network every set."""
    if patches > 3:
        return [np.full(patches, True)]
    return [np.array(chosen) for chosen in itertools.product([True, False], repeat=patches) if any(chosen)]


def _seeded(equations: Equations, free: Array, level: Any) -> Array:
    """The infection-free state with a share of each population spread over its infected compartments."""
    state = free.copy()
    for group in equations.model.populations:
        members = list(equations.indices(group.compartments))
        infected = list(
            equations.indices(tuple(name for name in group.compartments if name in equations.model.infected))
        )
        if infected:
            state[members] *= 1 - level
            state[infected] = level * free[members].sum(axis=0) / len(infected)
    return state
