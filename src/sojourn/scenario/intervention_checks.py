"""Checks of the interventions' numbers."""

import numpy as np

from sojourn.errors import InputError, warn
from sojourn.model.expression import ZERO, leaves
from sojourn.scenario.actions import Action
from sojourn.scenario.conditions import Condition, running_conditions
from sojourn.scenario.setup import Setup
from sojourn.scenario.validation import first, raise_breach


def validate_interventions(setup: Setup) -> None:
    for action in setup.interventions.actions:
        _check_numbers(setup, action)
    if setup.interventions.actions:
        # Try each one on the initial state, as if its trigger had fired.
        start, switches = setup.numbers.evaluate(setup.equations.initial), np.ones((1, 1))
        for action in setup.interventions.actions:
            state = [*start, *(switches * (other is action) for other in setup.interventions.actions if other.trigger)]
            time = np.maximum(setup.settings[action.key("start")].values[:, :1], 0)
            conditions = [
                each
                for each in running_conditions(setup.course)
                if action.key("start") in leaves([each.value], "input")
            ]
            raise_breach(
                setup,
                conditions,
                state,
                time,
                blame=setup.settings[action.key("patches")].place(0),
                equations=setup.course,
            )


def _check_numbers(setup: Setup, action: Action) -> None:
    def refuse(wrong: np.ndarray, field: str, cause: str, remedy: str) -> None:
        if at := first(wrong):
            raise InputError(
                f"the intervention '{action.name}' {cause}{setup.which(at[0])}",
                remedy,
                setup.settings[action.key(field)].place(at[1]),
            )

    def values(field: str) -> np.ndarray:
        return setup.settings[action.key(field)].values

    ending = "end" if action.has_end else "duration"
    refuse(setup.numbers.evaluate([action.length])[0] < 0, ending, "ends before it starts", f"Correct its '{ending}'.")
    if action.repeats:
        refuse(values("every") <= 0, "every", "has no time between its rounds", "Make 'every' more than 0.")
        refuse(values("times") < 0, "times", "happens fewer than 0 times", "Correct 'times'.")
        refuse(values("until") < values("start"), "until", "ends before it starts", "Correct its 'until'.")
    if action.trigger and action.trigger.lifts:
        wrong = values("trigger.below") >= values("trigger.above")
        refuse(wrong, "trigger.below", "would be lifted as soon as it is imposed", "Make 'below' less than 'above'.")
    bounded = {f"multiply.{target}": np.inf for target in action.multiply}
    if action.move and action.move.amount != "table":
        bounded[f"move.{action.move.amount}"] = 1.0 if action.move.amount == "share" else np.inf
    conditions = [
        Condition(setup.equations.setting(key), f"'{key}'", "Give it a value in that range.", setting=key, maximum=most)
        for key, most in ((action.key(field), most) for field, most in bounded.items())
    ]
    raise_breach(setup, conditions, setup.numbers.evaluate(setup.equations.initial))


def warn_of_idle_interventions(setup: Setup) -> None:
    """For a single scenario."""
    for action in setup.interventions.actions:
        start, place = action.number("start"), setup.settings[action.key("start")].place(0)
        lasts = action.multiply or action.set or action.replaces_mobility or action.trigger
        begins, ends = (
            value[0, 0]
            for value in setup.numbers.evaluate([start, action.last_start + (action.length if lasts else ZERO)])
        )
        if table := setup.interventions.tables.get(action.key("moved")):
            if outside := int(((table.knots < 0) | (table.knots >= setup.duration[0])).sum()):
                warn(
                    f"{outside:,} of the times in '{action.name}' lie outside the run, and have no effect", place=place
                )
        elif begins >= setup.duration[0] or ends < 0 or (ends == 0 and begins < 0):
            warn(f"the intervention '{action.name}' lies outside the run, and has no effect", "Check its times.", place)
