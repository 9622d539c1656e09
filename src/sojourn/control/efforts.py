"""Choices as efforts between 0 and 1, whose cost is linear; and the usual rules for spending a budget."""

import math
from functools import cached_property

import numpy as np

from sojourn.analysis.local_r0 import local_r0
from sojourn.arrays import Array, sums_by
from sojourn.errors import ComputationError, InputError
from sojourn.scenario.choices import Choices
from sojourn.scenario.setup import Setup
from sojourn.scenario.values import value_at

RULES = ("equal shares", "by population", "highest risk first")


class Efforts:
    """Under a budget, a choice has one effort for each way in which it can move from the scenario's own value."""

    def __init__(self, solved: Setup, choices: Choices) -> None:
        self._setup, self.choices, size = solved, choices, len(choices.axes)
        self.own = np.array([self._own(index) for index in range(size)])
        if math.isinf(choices.budget):
            self.rest, self.owners, self.reach = choices.low, np.arange(size), choices.high - choices.low
            self.prices, self.unavoidable = np.zeros(size), 0.0
            return
        for axis in (axis for axis, own in zip(choices.axes, self.own, strict=True) if not math.isfinite(own)):
            cause = f"'{axis.text}' is not one finite number in the scenario, so a change of it has no cost"
            raise InputError(cause, "Give it a number there, or choose one for each patch with .*", axis.place)
        self.rest = np.clip(self.own, choices.low, choices.high)
        self.unavoidable = float(self.spent(self.rest).sum())
        if self.unavoidable > choices.budget * (1 + 1e-12):
            cause = f"the budget is {choices.budget:,.10g}, but the cheapest choice costs {self.unavoidable:,.10g}"
            remedy = "Raise it, or let the ranges include the scenario's own values, which cost nothing."
            raise InputError(cause, remedy, choices.budget_place)
        reach = np.r_[choices.high - self.rest, choices.low - self.rest]
        self.owners, self.reach = np.flatnonzero(reach) % size, reach[reach != 0]
        self.prices = choices.prices[self.owners] * abs(self.reach)

    @cached_property
    def _local_r0(self) -> Array:
        return local_r0(self._setup)[0]

    def _own(self, index: int) -> float:
        address = self.choices.axes[index].address
        if address.key != "local_r0":
            return value_at(self._setup, address)
        values = self._local_r0[list(address.patches) or slice(None)].round(10)
        return float(values[0]) if np.ptp(values) == 0 else math.nan

    def values(self, efforts: Array) -> Array:
        moved = self.rest + sums_by(self.owners, efforts * self.reach, len(self.rest))
        return np.clip(moved, self.choices.low, self.choices.high)

    def spent(self, values: Array) -> Array:
        return self.choices.prices * abs(values - self.own)

    def affordable(self, efforts: Array, budget: float) -> Array:
        efforts, left = np.clip(efforts, 0, 1), max(budget - self.unavoidable, 0.0)
        cost = float(self.prices @ efforts)
        return efforts if cost <= left else np.where(self.prices > 0, efforts * (left / cost), efforts)

    def rules(self, budget: float, slopes: Array) -> dict[str, Array]:
        """Each spends all that it can. A choice that can move both ways takes the way with the lower of `slopes`."""
        order = np.lexsort((slopes / abs(self.reach), self.owners))
        used = order[np.diff(self.owners[order], prepend=-1) != 0]
        try:
            risks = self._local_r0.round(9)
        except ComputationError:
            risks = np.zeros(len(self._setup.patches.ids))
        patches = [list(axis.address.patches[:1]) or slice(None) for axis in self.choices.axes]
        people = np.array([self._setup.population[0][each].sum() for each in patches])
        ranks = np.array([risks[each].mean() for each in patches])
        prices, left = self.prices[used], max(budget - self.unavoidable, 0.0)
        first = np.zeros(len(used))
        for rank in np.unique(ranks)[::-1]:  # equal risks share by population
            tied = ranks == rank
            first[tied] = _filled(prices[tied], people[tied], max(left - first.sum(), 0.0))
        found = {}
        for name, spent in zip(
            RULES, (_filled(prices, np.ones(len(people)), left), _filled(prices, people, left), first), strict=True
        ):
            found[name] = np.zeros(len(self.owners))
            found[name][used] = np.divide(spent, prices, out=np.ones(len(used)), where=prices > 0)
        return found


def _filled(caps: Array, weights: Array, amount: float) -> Array:
    """Share out by weight. What one cannot take goes to the others."""
    weights = weights + 1e-12 * (weights.max() or 1)
    levels = np.r_[0, np.sort(caps / weights)]
    totals = [np.minimum(caps, level * weights).sum() for level in levels]
    return np.minimum(caps, np.interp(amount, totals, levels) * weights)
