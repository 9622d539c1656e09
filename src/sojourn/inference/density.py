"""The posterior density, over variables that the priors make standard normal.

Pooled values keep their prior one by one, and share a part of their variables: each is sqrt(1 - s^2) times a common
normal plus s times its own. The common part and s, which is logit-normal, are integrated out.
"""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr

from sojourn.arrays import Array
from sojourn.inference.likelihood import Likelihood, Observation
from sojourn.scenario.unknowns import Unknowns

_RANKS = np.linspace(-3, 3, 121)
_OWN = (1 / (1 + np.exp(0.5 - _RANKS))) ** 2  # s^2
_FARTHEST = 30.0  # standard deviations


class Density:
    """For one thread."""

    def __init__(self, observation: Observation, unknowns: Unknowns) -> None:
        self.likelihood, self.size = Likelihood(observation), len(unknowns.axes)
        # Most priors are uniform on some scale, and one pass over them all is quicker than one for each.
        self._named = [(prior, stretch) for prior, stretch in unknowns.groups if not prior.family.endswith("uniform")]
        self._logarithmic = np.array([prior.family == "log_uniform" for prior in unknowns.priors])
        ends = np.array(
            [(each.low, each.high) if each.family.endswith("uniform") else (0, 1) for each in unknowns.priors], float
        )
        ends[self._logarithmic] = np.log(ends[self._logarithmic])
        self._low, self._width = ends[:, 0], ends[:, 1] - ends[:, 0]
        self._peak = self._width / math.sqrt(math.tau)
        self.pools = [stretch for prior, stretch in unknowns.groups if prior.pooled]
        # Added to each pool's sum of squares. Without its uncertainty, a search for the mode would make all equal.
        self.slack = [0.0] * len(self.pools)
        self.weight, self.counts = 1.0, len(observation.counts.ends)  # a search can make the counts matter less

    def __call__(self, z: Array) -> tuple[float, Array]:
        """The logarithm, and its gradient."""
        squares = float(z @ z)
        if not squares < _FARTHEST**2 * self.size:
            return -math.inf, np.zeros(self.size)
        with np.errstate(all="ignore"):
            values, slopes = self._low + self._width * ndtr(z), self._peak * np.exp(-0.5 * z * z)
            np.exp(values, out=values, where=self._logarithmic)
            np.multiply(slopes, values, out=slopes, where=self._logarithmic)
            for prior, stretch in self._named:
                values[stretch], slopes[stretch] = prior.at(z[stretch])
            found = self.likelihood(values) if math.isfinite(values @ slopes) else None
            if found is None:
                return -math.inf, np.zeros(self.size)
            value, gradient = self.weight * found[0] - 0.5 * squares, self.weight * found[1] * slopes - z
            for stretch, slack in zip(self.pools, self.slack, strict=True):
                pooled, pull = _pooled(z[stretch], slack)
                value += pooled
                gradient[stretch] += pull
            return (
                (float(value), gradient) if math.isfinite(value + gradient.sum()) else (-math.inf, np.zeros(self.size))
            )


@cache
def _terms(count: int) -> tuple[Array, Array]:
    """For each s, the log density where all are 0, and its slopes by the sum of squares and by the mean's square."""
    common = _OWN + count * (1 - _OWN)
    slopes = np.column_stack([-0.5 / _OWN, -0.5 * count / common, np.ones(len(_OWN))])  # the ones add weights up
    return -0.5 * (_RANKS**2 + (count - 1) * np.log(_OWN) + np.log(common)), slopes


def _pooled(z: Array, slack: float) -> tuple[float, Array]:
    """The log density less that of independent variables, and its gradient."""
    count, (levels, slopes) = len(z), _terms(len(z))
    mean, squares = float(z.sum()) / count, float(z @ z)
    terms = levels + slopes @ np.array([squares - count * mean**2 + slack, mean**2, 0.0])
    top = float(terms.max())
    by_gaps, by_mean, total = (np.exp(terms - top) @ slopes).tolist()
    gradient = (2 * by_gaps / total + 1) * z + 2 * mean * (by_mean / count - by_gaps) / total
    return top + math.log(total) + 0.5 * squares, gradient
