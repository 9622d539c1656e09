"""Each patch cut off from the others: its R0, and the risk that gives it the R0 asked for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sojourn.analysis.next_generation import reproduction_numbers
from sojourn.arrays import Array, Indices, Mask
from sojourn.errors import InputError
from sojourn.mobility.links import Links
from sojourn.model.expression import leaves
from sojourn.scenario.numbers import Numbers
from sojourn.scenario.settings import Setting
from sojourn.scenario.setup import Setup
from sojourn.scenario.validation import validate_changed

_TOLERANCE = 1e-12
_NO_LINKS = Links.between(1)


def _cut_off(setup: Setup, patches: Mask, extra: dict[str, Array], stand_in: float = 1.0) -> tuple[Numbers, Indices]:
    """The chosen patches of all members as an ensemble of lone patches, and which of those each one is.

    Patches with the same numbers appear once. One without residents gets a `stand_in` population.
    """
    numbers, equations = setup.numbers, setup.equations
    used = ["population", *leaves([*equations.rates, *equations.census], "input"), *leaves(equations.rates, "series")]
    values = {key: numbers.values[key] for key in used} | extra
    values["population"] = np.where(values["population"] > 0, values["population"], stand_in)
    columns = {key: value[:, patches] if value.shape[1] > 1 else value for key, value in values.items()}
    varying = [key for key, value in columns.items() if (value != value[0, 0]).any()]
    shape = (numbers.members, int(patches.sum()))
    table = np.array([np.broadcast_to(columns[key], shape).ravel() for key in varying]).reshape(-1, shape[0] * shape[1])
    order = np.lexsort(table) if varying else np.arange(table.shape[1])
    new = np.r_[True, (np.diff(table[:, order]) != 0).any(axis=0)]
    kind = np.empty(len(order), int)
    kind[order] = np.cumsum(new) - 1
    lone = {key: value[:1, :1] for key, value in columns.items()}
    lone |= {key: row[order[new], None] for key, row in zip(varying, table, strict=True)}
    networks = {name: _NO_LINKS for name in numbers.networks}
    return Numbers(int(new.sum()), 1, lone, networks, np.ones(1)), kind.reshape(shape)


def local_r0(setup: Setup, host_to_host: bool = False) -> Array:
    """Members x patches. A patch without residents has the R0 that residents would give it."""
    lone, kind = _cut_off(setup, np.full(len(setup.patches.ids), True), {})
    return reproduction_numbers(setup.equations, lone, host_to_host)[kind]


def with_risk_solved(setup: Setup) -> Setup:
    """Replace `local_r0` by the values of the risk parameter that give it."""
    wanted, risk = setup.settings["local_r0"], setup.model.risk
    if risk is None or not wanted.is_set.any():
        return setup
    solved = _solve(setup, risk, stand_in=1.0)
    empty = setup.numbers.spread(setup.population)[:, wanted.is_set] == 0
    if empty.any():
        depends = empty & ~np.isclose(solved, _solve(setup, risk, stand_in=1000.0), rtol=1e-8, atol=0)
        for patch in np.flatnonzero(wanted.is_set)[depends.any(axis=0)][:1].tolist():
            raise InputError(
                f"'{setup.patches.ids[patch]}' has no residents, and in this model R0 depends on their number",
                f"Set '{risk}' for that patch in place of 'local_r0'.",
                wanted.place(patch),
            )
    values = setup.numbers.spread(setup.settings[risk].values).copy()
    values[:, wanted.is_set] = solved
    solved_risk = replace(setup.settings[risk], values=values, places={**setup.settings[risk].places, **wanted.places})
    setup = replace(setup, settings={**setup.settings, risk: solved_risk, "local_r0": Setting.unset(values.shape[1])})
    validate_changed(setup, risk)
    return setup


def _solve(setup: Setup, risk: str, stand_in: float) -> Array:
    wanted = setup.settings["local_r0"]
    (targets,) = setup.numbers.evaluate([setup.equations.local_r0])
    lone, kind = _cut_off(setup, wanted.is_set, {"local_r0": targets}, stand_in)
    targets = lone.spread(lone.values["local_r0"])[:, 0]

    def r0_at(values: Array, which: Indices) -> Array:
        return reproduction_numbers(setup.equations, lone.select(which).updated({risk: values[:, None]}))

    parameter = setup.model.parameters[risk]
    solved = _find_roots(r0_at, targets, max(parameter.minimum, 0.0), parameter.maximum)
    for member, column in np.argwhere(np.isnan(solved[kind]))[:1]:
        patch, which = int(np.flatnonzero(wanted.is_set)[column]), kind[member, column, None]
        tried = np.clip([1e-12, 1e6], parameter.minimum, parameter.maximum)
        low, high = sorted(r0_at(tried, np.repeat(which, 2)))
        raise InputError(
            f"no value of '{risk}' gives a local R0 of {targets[which[0]]:g} {setup.where(member, patch)}",
            f"With the other parameters as they are, it ranges from {low:.4f} to {high:.4g}. "
            "Ask for a value in that range, or change them.",
            wanted.place(patch),
        )
    return solved[kind]


def _find_roots(r0_at: Callable[[Array, Indices], Array], targets: Array, low: float, high: float) -> Array:
    """For each target the value between `low` and `high` that gives it, or NaN."""
    everyone = np.arange(len(targets))
    probe = min(max(1.0, 4 * low), high)
    # R0 is usually a power of the risk, and then two evaluations give the answer and a third confirms it.
    with np.errstate(all="ignore"):
        upper, lower = (r0_at(np.full(len(targets), value), everyone) for value in (probe, (low + probe) / 2))
        exponent = np.log(upper / lower) / np.log(2 * probe / (low + probe))
        guess = np.clip(np.nan_to_num(probe * (targets / upper) ** (1 / exponent), nan=low, posinf=probe), low, high)
    missed = np.flatnonzero(abs(r0_at(guess, everyone) - targets) > 10 * _TOLERANCE * targets)
    if len(missed):
        from scipy.optimize.elementwise import bracket_root, find_root

        def gap(logarithm: Array, which: Array) -> Array:
            chosen = np.broadcast_to(which, logarithm.shape).astype(int).ravel()
            return (r0_at(np.exp(logarithm).ravel(), chosen) - targets[chosen]).reshape(logarithm.shape)

        bounds = np.log(np.clip([low, high], 1e-30, 1e12))
        start = np.log((low + probe) / 2), np.log((low + 3 * probe) / 4)
        around = bracket_root(gap, *start, xmin=bounds[0], xmax=bounds[1], args=(missed,), maxiter=60)
        found = find_root(gap, around.bracket, args=(missed,), tolerances={"xatol": _TOLERANCE})
        guess[missed] = np.where(around.success & found.success, np.exp(found.x), np.nan)
    return guess
