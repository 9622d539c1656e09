"""The times at which a solver must stop."""

import numpy as np

from sojourn.arrays import Array
from sojourn.engine.program import Program
from sojourn.errors import InputError
from sojourn.model.expression import ONE
from sojourn.scenario.numbers import Numbers

MAX_ROUNDS = 100_000


def stops_of(program: Program, numbers: Numbers, horizon: float) -> Array:
    """Members x stops, ascending, with the end of the run as the last."""
    end = np.where(np.isinf(numbers.duration), horizon, numbers.duration)[:, None]
    edges = [np.unique(edge, axis=1) for edge in numbers.evaluate(program.edges)]
    for action in program.actions:
        fields = [
            action.number("start"),
            action.length,
            action.last_round,
            action.number("every") if action.repeats else ONE,
        ]
        start, length, last, every = (values[:, :1] for values in numbers.evaluate(fields))
        if (np.isinf(last) & np.isinf(numbers.duration[:, None])).any():
            cause = f"the intervention '{action.name}' repeats for ever, and the run has no end"
            raise InputError(cause, "Give it 'times' or 'until', or give the scenario a 'duration'.")
        rounds = float(np.minimum(last, (end - start) / every).max()) + 1
        if rounds > MAX_ROUNDS:
            raise InputError(f"the intervention '{action.name}' has more than {MAX_ROUNDS:,} rounds", "Raise 'every'.")
        index = np.arange(max(int(rounds), 0))
        starts = np.where(index <= last, start + index * every, np.inf)
        edges += [starts, starts + length]
    stops = np.hstack([np.broadcast_to(times, (numbers.members, times.shape[1])) for times in [*edges, end]])
    return np.ascontiguousarray(np.sort(np.fmin(stops, end), axis=1))
