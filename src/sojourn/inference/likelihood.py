"""The counts that a scenario leads one to expect, and the likelihood of those that were reported."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse, special

from sojourn.analysis.response import Response
from sojourn.arrays import Array, sums_by
from sojourn.engine.program import COUNTED, INFECTIONS, Variant
from sojourn.inference.counts import Counts
from sojourn.scenario.observations import ALL_PATCHES
from sojourn.scenario.reporting import FIT, REPORTING, Reporting
from sojourn.scenario.setup import Setup
from sojourn.scenario.variants import Axis

_DELAY_NODES = 8


class Observation:
    """What all threads share. A cell is one patch's part in one count."""

    def __init__(
        self, setup: Setup, reporting: Reporting, counts: Counts, axes: Sequence[Axis], probes: Array, tolerance: float
    ) -> None:
        self.counts, self.poisson, self.patches = counts, reporting.poisson, len(setup.patches.ids)
        self.state = COUNTED if reporting.flows else INFECTIONS
        self.times, where = np.unique(np.maximum([counts.starts, counts.ends], 0), return_inverse=True)
        setup = replace(setup, duration=self.times[-1:])
        variant = Variant(totals_only=True, counted=reporting.flows)
        self.response = Response(setup, axes, probes, variant, tolerance, [FIT + key for key in REPORTING])
        members = sparse.vstack([reporting.members, sparse.csr_array(np.ones((1, self.patches)))], format="csr")
        cells = members[np.where(counts.units == ALL_PATCHES, len(reporting.units.ids), counts.units)].tocoo()
        self.rows, self.columns = cells.row.astype(int), cells.col.astype(int)
        self.grouped = len(self.rows) > len(counts.ends)
        self.ends = (where.reshape(2, -1)[:, self.rows] * self.patches + self.columns).ravel()  # starts, then ends
        self.delayed = any(a.address.key == FIT + "delay" for a in axes) or setup.settings[FIT + "delay"].values.any()
        self.varies_background = any(axis.address.key == FIT + "background" for axis in axes)
        self.nodes, self.masses = _gamma_rule(reporting.delay_spread)


def _gamma_rule(spread: float) -> tuple[Array, Array]:
    """Gauss's rule for a gamma distribution of mean 1, from its recurrence, which unlike SciPy's never overflows."""
    if not spread:
        return np.ones(1), np.ones(1)
    shape, order = spread**-2, np.arange(_DELAY_NODES)
    beside = np.sqrt(order * (order + shape - 1))[1:]
    nodes, vectors = np.linalg.eigh(np.diag(2 * order + shape) + np.diag(beside, -1))
    return nodes / shape, vectors[0] ** 2


class Likelihood:
    """For one thread."""

    def __init__(self, observation: Observation) -> None:
        self._of, self._response = observation, observation.response
        self._runner = self._response.runner([observation.state], len(observation.times) * len(observation.nodes))
        if not observation.delayed:
            self._runner.times[:] = observation.times
        places = self._response.places
        self._reporting, self._background = (places[FIT + key] for key in ("reporting", "background"))
        self._delay, self._dispersion = (places[FIT + key].start for key in ("delay", "dispersion"))
        self._cases = np.nan_to_num(observation.counts.observed)
        self._distinct, repeats = np.unique(np.append(self._cases, 0), return_counts=True)
        self._repeats = repeats - (len(self._cases) + 1.0) * (self._distinct == 0)  # less one 0 for each count
        self._total = float(self._cases.sum())
        self._constant = -special.gammaln(self._cases + 1).sum()

    def expected(self, values: Array) -> tuple[Array, float] | None:
        """The mean of each count, and the dispersion; or None if the values give no run."""
        of, found = self._of, self._response.inputs(values)
        if found is None:
            return None
        inputs, self._slopes = found
        if of.delayed:
            times = np.maximum(of.times - inputs[self._delay] * of.nodes[:, None], 0).ravel()
            self._order = np.argsort(times, kind="stable")
            self._runner.times[:] = times[self._order]
        totals = self._runner.run(inputs)
        if totals is None:
            return None
        if of.delayed:
            totals = of.masses @ totals[0, np.argsort(self._order)].reshape(len(of.nodes), -1)
        before, after = totals.take(of.ends).reshape(2, -1)
        self._new, self._shares = np.maximum(after - before, 0.0), inputs[self._reporting][of.columns]
        means = self._shares * self._new + inputs[self._background][of.columns]
        return sums_by(of.rows, means, 0) if of.grouped else means, inputs[self._dispersion]

    def __call__(self, values: Array) -> tuple[float, Array] | None:
        """The logarithm, and its gradient."""
        of, found, cases = self._of, self.expected(values), self._cases
        if found is None:
            return None
        means, size = found[0] + 1e-200, found[1]
        value, by_size = self._constant + cases @ np.log(means), 0.0
        if of.poisson:
            value, by_mean = value - means.sum(), cases / means - 1
        else:
            sums, both, shifted = means + size, cases + size, self._distinct + size
            logarithms, ratios = np.log1p(means / size), both / sums
            value += self._repeats @ special.gammaln(shifted) - both @ logarithms - np.log(size) * self._total
            by_size = self._repeats @ special.digamma(shifted) + len(cases) - (logarithms + ratios).sum()
            by_mean = cases / means - ratios

        by_cell = by_mean[of.rows] if of.grouped else by_mean
        by_new = by_cell * self._shares * (self._new > 0)
        weights = sums_by(of.ends, np.concatenate([-by_new, by_new]), len(of.times) * of.patches)
        if of.delayed:
            weights = (of.masses[:, None] * weights).reshape(-1, of.patches)[self._order]
        by_input = self._runner.gradient(weights.reshape(1, -1, of.patches))
        by_input[self._reporting] += sums_by(of.columns, by_cell * self._new, of.patches)
        if of.varies_background:
            by_input[self._background] += sums_by(of.columns, by_cell, of.patches)
        by_input[self._dispersion] += by_size
        if of.delayed:
            moved = of.nodes[self._order // len(of.times)] * (self._runner.times > 0)
            by_input[self._delay] -= self._runner.time_weights @ moved
        return value, self._response.pull(by_input, self._slopes)
