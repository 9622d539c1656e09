"""Checks of a scenario's numbers, the same for a file, an address and every member of a sweep."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sojourn.arrays import Array, Mask
from sojourn.errors import InputError, Place, SojournError
from sojourn.model.expression import leaves, total
from sojourn.model.reader import definition_order
from sojourn.scenario.conditions import Condition, initial_conditions, running_conditions
from sojourn.scenario.equations import INITIAL, Equations
from sojourn.scenario.networks import ROUNDING, too_much_time_away
from sojourn.scenario.reporting import FIT, REPORTING
from sojourn.scenario.setup import Setup


def first(breaches: Mask) -> tuple[int, int] | None:
    """The member and patch of the first breach."""
    if not breaches.any():
        return None
    member, patch = np.argwhere(breaches)[0]
    return int(member), int(patch)


def validate(setup: Setup) -> None:
    _check_no_circles(setup)
    numbers, equations = setup.numbers, setup.equations
    if at := first(setup.population < 0):
        cause = f"the population is negative {setup.where(*at)}"
        raise InputError(cause, "Give 0 or more.", setup.settings["population"].place(at[1]))
    if not setup.population.any(axis=1).all():
        raise InputError("nobody lives in any patch", "Give at least one a population above 0.", setup.place)
    away = numbers.links("time_spent") @ 1.0
    if at := first(away > 1 + ROUNDING):
        place = setup.link_places.get(at[1], setup.link_places.get(None))
        raise too_much_time_away(setup.patches.ids[at[1]], away[at], place)
    _check_local_r0(setup)
    _check_reporting(setup)
    start = numbers.evaluate(equations.initial)
    parameters = len(setup.model.parameters)
    conditions = [*running_conditions(equations)[:parameters], *initial_conditions(equations)]
    raise_breach(setup, conditions, start)
    _check_seeds_fit(setup, start)
    raise_breach(setup, running_conditions(equations)[parameters:], start)


def validate_changed(setup: Setup, key: str) -> None:
    """Check again what depends on one setting."""
    equations = setup.equations
    if key in leaves(equations.initial, "input"):
        return validate(setup)
    conditions = [each for each in running_conditions(equations) if key in leaves([each.value], "input")]
    return raise_breach(setup, conditions, setup.numbers.evaluate(equations.initial))


def _check_no_circles(setup: Setup) -> None:
    formulas = {key: setting for key, setting in setup.settings.items() if setting.formulas}
    definitions = {key: total(setting.formulas) for key, setting in formulas.items()}
    places = {key: setting.place(int(np.argmax(setting.choice))) for key, setting in formulas.items()}
    definition_order(definitions | {key: let.expression for key, let in setup.model.lets.items()}, places)


def _check_local_r0(setup: Setup) -> None:
    setting = setup.settings["local_r0"]
    if not setup.equations.local_r0.is_constant:
        raise InputError(
            "'local_r0' cannot change during a run",
            f"Give '{setup.model.risk}' the expression instead, or make another parameter vary.",
            setting.place(int(np.argmax(setting.choice))),
        )
    (targets,) = setup.numbers.evaluate([setup.equations.local_r0])
    if at := first(setting.is_set & ~((targets >= 0) & np.isfinite(targets))):
        cause = f"'local_r0' is {targets[at]:g} {setup.where(*at)}"
        raise InputError(cause, "Give a finite number of 0 or more.", setting.place(at[1]))


def _check_reporting(setup: Setup) -> None:
    for name, (_, low, high) in REPORTING.items():
        if setting := setup.settings.get(FIT + name):
            if setting.choice.any():
                remedy = "Give a number, one for each patch, or a table of them."
                raise InputError(
                    f"'{name}' cannot be an expression", remedy, setting.place(int(setting.choice.argmax()))
                )
            if at := first(
                (setting.values < low) | (setting.values > high) | ((setting.values == 0) & (name == "dispersion"))
            ):
                remedy = "Give a fraction from 0 to 1." if high == 1 else "Give a number above 0."
                raise InputError(f"'{name}' is {setting.values[at]:g} {setup.where(*at)}", remedy, setting.place(at[1]))


def _check_seeds_fit(setup: Setup, start: Sequence[Array]) -> None:
    sizes = setup.numbers.evaluate(setup.equations.census)
    for group in setup.model.populations:
        index, *others = setup.equations.indices(group.compartments)
        size, left = setup.numbers.spread(sizes[index]), setup.numbers.spread(start[index])
        if at := first(left < -1e-12 * size):
            largest = max(others, key=lambda other: setup.numbers.spread(start[other])[at])
            raise InputError(
                f"'initial' takes {size[at] - left[at]:,.10g} of the {size[at]:,.10g} {group.name} {setup.where(*at)}",
                "Initial values are head counts, and together cannot exceed the patch's population.",
                setup.settings[INITIAL + setup.model.compartments[largest]].place(at[1]),
            )


def raise_breach(
    setup: Setup,
    conditions: Sequence[Condition],
    state: Sequence[ArrayLike] | Array,
    time: ArrayLike = 0.0,
    error: type[SojournError] = InputError,
    blame: Place | None = None,
    equations: Equations | None = None,
) -> None:
    """Raise an error for the first condition that does not hold at this state and time."""
    numbers = setup.numbers
    values = numbers.evaluate([condition.value for condition in conditions], state, time)
    for condition, value in zip(conditions, values, strict=True):
        # A number as typed must be in range exactly; one that was computed may miss by rounding.
        slack = 0.0 if condition.value.op == "input" else ROUNDING
        low, high = value.min(), value.max()
        if condition.minimum - slack <= low and high <= condition.maximum + slack and np.isfinite([low, high]).all():
            continue
        fine = np.isfinite(value) & (value >= condition.minimum - slack) & (value <= condition.maximum + slack)
        at = first(~fine)
        if at is None:
            continue
        moment = numbers.spread(time)[at]
        when = f" at t = {moment:.6g}" if moment else ""
        cause = f"{condition.subject} is {_show(numbers.spread(value)[at])}{when} {setup.where(*at)}"
        uses = [name for name in condition.uses if name != "t"]
        used = numbers.evaluate([(equations or setup.equations).meanings[name] for name in uses], state, time)
        shown = ", ".join(f"{name} = {_show(numbers.spread(v)[at])}" for name, v in zip(uses, used, strict=True))
        remedy = (f"There, {shown}.\n" if shown else "") + f"It must be {_range(condition)}. {condition.remedy}"
        raise error(cause, remedy, blame or _blame(setup, condition, at[1]))


def _blame(setup: Setup, condition: Condition, patch: int) -> Place:
    place = setup.settings[condition.setting].place(patch) if condition.setting else condition.place
    if place is None and condition.setting == "travel":
        place = next(iter(setup.settings["access"].places.values()), None)
    return place or setup.place


def _show(value: float) -> str:
    return "NaN" if math.isnan(value) else f"{value:.6g}"


def _range(condition: Condition) -> str:
    low, high = math.isfinite(condition.minimum), math.isfinite(condition.maximum)
    if low and high:
        return f"between {condition.minimum:g} and {condition.maximum:g}"
    if low or high:
        return f"a finite number of {condition.minimum if low else condition.maximum:g} or {'more' if low else 'less'}"
    return "a finite number"
