"""Values from ranges, and checking that a scenario allows them."""

import numpy as np

from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.posterior import DRAWS, Draws, apart_from, check_count
from sojourn.arrays import Array
from sojourn.errors import InputError, SojournError
from sojourn.scenario.addresses import read_address
from sojourn.scenario.public import Origin
from sojourn.scenario.setup import Setup
from sojourn.scenario.unknowns import Unknowns
from sojourn.scenario.variants import variants

_END = 4.75  # standard deviations: all but a millionth


def range_draws(setup: Setup, origin: Origin, count: int | None) -> Draws | None:
    """A Latin hypercube over the scenario's `ranges`, the same each time; or None if no range is left."""
    from scipy.special import ndtri

    ranges = origin.questions.ranges
    changed = [text for text, _ in origin.changes]
    if {axis.address for axis in ranges.axes} <= {read_address(text, setup, setup.place) for text in changed}:
        return None
    check_count(count, setup)
    allowed_probes(setup, ranges)
    ranks = np.tile(np.arange(count or DRAWS) + 0.5, (len(ranges.axes), 1)) / (count or DRAWS)
    values = ranges.values(ndtri(np.random.default_rng(0).permuted(ranks, axis=1)))
    return apart_from(Draws(list(ranges.axes), values, "ranges"), changed, setup)


def allowed_probes(setup: Setup, unknowns: Unknowns) -> Array:
    """Some sets of values that the scenario allows, the medians first. An end that it refuses is an error."""

    def allowed(z: Array) -> Array:
        values = unknowns.values(z)
        with_risk_solved(variants(setup, unknowns.axes, values))
        return values

    size = len(unknowns.axes)
    allowed(np.zeros((size, 1)))
    for prior, stretch in unknowns.groups:
        axis = unknowns.axes[stretch.start]
        if prior.bounds and not (stretch.stop - stretch.start > 1 and axis.address.key == "time_spent"):
            ends = np.zeros((size, 2))
            ends[stretch] = -_END, _END
            try:
                allowed(ends)
            except SojournError as error:
                cause = f"the range of '{axis.text}' reaches values that the scenario does not allow"
                raise InputError(cause, f"Narrow it. At one of its ends: {error}", axis.place) from None
    z = np.random.default_rng(0).uniform(-1, 1, (size, 4)) * [0, 1, 1, 1]
    for reach in (1, 0.1):
        try:
            return allowed(reach * z)
        except SojournError:
            continue
    return allowed(0.01 * z)
