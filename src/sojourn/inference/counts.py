"""The counts that a fit explains or predicts."""

from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array, Indices, Mask
from sojourn.errors import InputError, counted, warn
from sojourn.scenario.reporting import Reporting
from sojourn.scenario.setup import Setup
from sojourn.scenario.times import dates

_MOST_FORECASTS = 50_000
_SLACK = 1e-9


@dataclass(frozen=True)
class Counts:
    units: Indices  # or ALL_PATCHES
    starts: Array
    ends: Array
    observed: Array  # NaN in a forecast
    fitted: Mask

    def kept(self, rows: Mask | Indices) -> "Counts":
        return Counts(*(column[rows] for column in vars(self).values()))


def reported(reporting: Reporting) -> Counts:
    cases = reporting.cases
    fitted = (cases.ends >= reporting.since - _SLACK) & (cases.ends <= reporting.until + _SLACK)
    return Counts(cases.patches, cases.starts, cases.ends, cases.counts, fitted)


def to_fit(setup: Setup, reporting: Reporting) -> Counts:
    every, source = reported(reporting), reporting.cases.source
    counts = every.kept(every.fitted)

    def moment(time: float) -> str:
        return str(dates(setup.start, np.array(time), setup.model.time_unit))[:10] if setup.start else f"t = {time:g}"

    if not len(counts.ends):
        remedy = f"The counts end from {moment(every.ends.min())} to {moment(every.ends.max())}."
        raise InputError("no count lies between 'since' and 'until'", remedy, source)
    first, last, end = counts.ends.min(), counts.ends.max(), setup.duration[0]
    if outside := int(((counts.ends <= 0) | (counts.ends > end + _SLACK)).sum()):
        cause = f"{counted(outside, 'count lies', 'counts lie')} outside the run: "
        if first <= 0:
            cause += f"the first ends at {moment(first)}, and the run starts at {moment(0)}"
            remedy = "Move 'start' to before the first count's interval, or leave counts out with 'since' under 'fit'."
        else:
            cause += f"the last ends at {moment(last)}, and the run ends at {moment(end)}"
            remedy = "Raise 'duration', or leave counts out with 'until' under 'fit'."
        raise InputError(cause, remedy, source)
    if not counts.observed.any():
        raise InputError("every count is 0, so there is no outbreak to fit", "Check the column and the dates.", source)
    if (np.isfinite(counts.starts) & (counts.starts < -_SLACK)).any():
        cause = "the first counts' intervals begin before the run, so the model has less time to produce them"
        warn(cause, "Move 'start' earlier.", source)
    if (counts.observed % 1).any():
        warn("some counts are not whole numbers", "The noise is that of head counts, so do not fit rates.", source)
    return counts


def with_forecasts(setup: Setup, reporting: Reporting) -> Counts:
    """All reported counts within the run, and after each unit's last, more of the same length up to the run's end."""
    every, duration = reported(reporting), setup.duration[0]
    parts = [every.kept((every.ends > 0) & (every.ends <= duration + _SLACK))]
    lasts = np.flatnonzero(np.diff(every.units, append=-9))
    for unit, start, end in zip(every.units[lasts], every.starts[lasts], every.ends[lasts], strict=True):
        if np.isfinite([start, duration]).all() and end > 0:
            number = min(int((duration - end) / (end - start) + _SLACK), _MOST_FORECASTS // len(lasts))
            edges = end + (end - start) * np.arange(max(number, 0) + 1)
            unknown = np.full(len(edges) - 1, np.nan)
            parts.append(Counts(np.full(len(unknown), unit), edges[:-1], edges[1:], unknown, unknown > 0))
    joined = Counts(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
    return joined.kept(np.lexsort((joined.ends, joined.units)))
