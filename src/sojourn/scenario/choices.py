"""The `optimize` block: what may be chosen, at what cost, and to what end."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import InputError, Place, Problems
from sojourn.files.document import Node
from sojourn.model.evaluate import evaluate
from sojourn.model.parser import read_number
from sojourn.scenario.priors import read_range
from sojourn.scenario.settings import Setting, SettingReader
from sojourn.scenario.setup import Setup
from sojourn.scenario.sources import Sources
from sojourn.scenario.unknowns import limits_of, read_axes
from sojourn.scenario.variants import Axis

OBJECTIVES = {
    "attack_rate": "attack rate",
    "peak_size": "peak",
    "r0": "R0",
    "prevalence": "endemic prevalence",
    "worst_attack_rate": "worst patch's attack rate",
}
_OTHER_NAMES = {"peak": "peak_size"}


@dataclass(frozen=True)
class Choices:
    axes: list[Axis]
    low: Array
    high: Array
    prices: Array  # of a change by 1 from the scenario's own value
    objective: str
    budget: float  # infinite: none
    budget_place: Place | None

    @property
    def outcome(self) -> str:
        """The objective is the largest value of this."""
        return "patch_attack_rate" if self.objective == "worst_attack_rate" else self.objective


def read_choices(fields: Mapping[str, Node], setup: Setup, sources: Sources) -> Choices:
    if "choose" not in fields:
        remedy = "Add a block such as this: optimize: {choose: {travel: [0, 1]}}"
        raise InputError("the scenario does not say what may be chosen", remedy, setup.place)
    problems, axes, columns = Problems(), [], []
    for group, entry in read_axes(fields["choose"], setup):
        with problems.collect():
            parts = entry.fields(["range"], ["cost"]) if entry.is_map else {"range": entry}
            ends = read_range(parts["range"], group[0].text, limits_of(group[0].address, setup))
            prices = _prices(parts["cost"], group, setup, sources) if "cost" in parts else [1.0] * len(group)
            axes += group
            columns += [(*ends, price) for price in prices]
    problems.raise_any()
    objective = fields["minimize"].choice([*OBJECTIVES, *_OTHER_NAMES], "objective") if "minimize" in fields else None
    objective = _OTHER_NAMES.get(str(objective), objective) or setup.burden
    if objective == "prevalence" and not setup.model.can_be_endemic:
        cause = f"'{setup.model.name}' never replaces its susceptible hosts, so it has no endemic prevalence"
        raise fields["minimize"].error(cause, "Minimise attack_rate or peak_size.")
    budget = fields.get("budget")
    if budget and read_number(budget) < 0:
        raise budget.error("the budget is negative", "Give 0 or more, or leave it out.")
    low, high, price = np.array(columns).T
    return Choices(
        axes, low, high, price, objective, read_number(budget) if budget else math.inf, budget.place if budget else None
    )


def _prices(node: Node, axes: list[Axis], setup: Setup, sources: Sources) -> list[float]:
    """A per-patch value. A choice for all patches at once pays a plain number once, and anything else in each."""
    reader, size = SettingReader(setup.geography.table, ["population"], {}, sources), len(setup.patches.ids)
    setting = reader.read("cost", node, Setting.unset(size))
    known = {key: each.values for key, each in reader.columns.items()} | {"population": setup.population}
    if any(not formula.kinds.isdisjoint(("present", "experienced")) for formula in setting.formulas):
        raise node.error("a cost cannot depend on who is present", "Use 'population' and the patches' columns.")
    prices = setting.values[0]
    for index, values in enumerate(evaluate(setting.formulas, lambda leaf: known[leaf.value][0]), 1):
        prices = np.where(setting.choice == index, values, prices)
    whole = prices[0] if node.is_text and not setting.formulas else prices.sum()
    found = [float(prices[axis.address.patches[0]] if axis.address.patches else whole) for axis in axes]
    for axis, price in zip(axes, found, strict=True):
        if not 0 <= price < math.inf:
            raise node.error(f"the cost of '{axis.text}' is {price:g}", "Give each a finite cost of 0 or more.")
    return found
