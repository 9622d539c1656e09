"""The times at which a solver must stop."""

from collections.abc import Sequence

import numpy as np

from sojourn.arrays import Array
from sojourn.engine.program import Program
from sojourn.errors import InputError
from sojourn.model.expression import ONE, Expr
from sojourn.scenario.numbers import Numbers

MAX_ROUNDS = 100_000


def edge_fields(program: Program) -> list[Expr]:
    """The program's edges, then for each action its start, its length, its last round and the time between rounds."""
    fields = list(program.edges)
    for action in program.actions:
        every = action.number("every") if action.repeats else ONE
        fields += [action.number("start"), action.length, action.last_round, every]
    return fields


def stops_of(program: Program, numbers: Numbers, horizon: float) -> Array:
    """Members x stops, ascending, with the end of the run as the last."""
    durations = np.broadcast_to(numbers.duration, numbers.members)
    return stops_from(program, numbers.evaluate(edge_fields(program)), durations, horizon)


def stops_from(program: Program, fields: Sequence[Array] | Array, durations: Array, horizon: float) -> Array:
    end, count = np.where(np.isinf(durations), horizon, durations)[:, None], len(program.edges)
    edges = [np.unique(edge, axis=1) for edge in fields[:count]]
    for rank, action in enumerate(program.actions):
        start, length, last, every = (values[:, :1] for values in fields[count + 4 * rank :][:4])
        if (np.isinf(last) & np.isinf(durations[:, None])).any():
            cause = f"the intervention '{action.name}' repeats for ever, and the run has no end"
            raise InputError(cause, "Give it 'times' or 'until', or give the scenario a 'duration'.")
        rounds = float(np.minimum(last, (end - start) / every).max()) + 1
        if rounds > MAX_ROUNDS:
            raise InputError(f"the intervention '{action.name}' has more than {MAX_ROUNDS:,} rounds", "Raise 'every'.")
        index = np.arange(max(int(rounds), 0))
        starts = np.where(index <= last, start + index * every, np.inf)
        edges += [starts, starts + length]
    stops = np.hstack([np.broadcast_to(times, (len(end), times.shape[1])) for times in [*edges, end]])
    return np.ascontiguousarray(np.sort(np.fmin(stops, end), axis=1))


def field_weights(program: Program, fields: Array, times: Array, weights: Array) -> Array:
    """Pass the weights of some stops on to a lone member's fields x patches. Fields that coincide share equally."""
    count, result = len(program.edges), np.zeros(fields.shape)
    own = fields[:count, :, None] == times
    start, length, last, every = (fields[count + row :: 4, :1] for row in range(4))
    meets, rounds = [], []
    with np.errstate(invalid="ignore"):
        for offset in (0.0, length):
            index = np.clip(np.round((times - start - offset) / every), 0, last)
            meets.append(start + index * every + offset == times)
            rounds.append(np.where(meets[-1], index, 0))
    weights = weights / np.maximum(own.sum(axis=(0, 1)) + np.sum(meets, axis=(0, 1)), 1)
    result[:count] = own @ weights
    result[count::4, 0] = meets[0] @ weights + meets[1] @ weights
    result[count + 1 :: 4, 0] = meets[1] @ weights
    result[count + 3 :: 4, 0] = (rounds[0] + rounds[1]) @ weights
    return result
