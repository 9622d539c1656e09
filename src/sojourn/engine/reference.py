"""The flows evaluated slowly and obviously, as the model language defines them.

Every fast path is tested against this. It shares the parser with them, and nothing that comes after.
"""

from typing import Any

import numpy as np
from scipy import sparse

from sojourn.arrays import Array, share
from sojourn.model.evaluate import OPERATIONS
from sojourn.model.expression import Expr
from sojourn.scenario.setup import Setup


class Reference:
    """One member of a scenario at one moment. `state` maps each compartment to its count in each patch."""

    def __init__(self, setup: Setup, time: float, state: dict[str, Array]) -> None:
        self._setup, self._model, self._time, self._state = setup, setup.model, time, state
        self._ones = np.ones(len(setup.patches.ids))
        self._known: dict[str, Array] = {}
        away = sparse.diags_array(self.name("travel")) @ setup.networks["time_spent"].matrix()
        away = away @ sparse.diags_array(self.name("access"))
        self.residence = away + sparse.diags_array(1 - away.sum(axis=1))

    def name(self, name: str) -> Array:
        if name not in self._known:
            self._known[name] = self._look_up(name) * self._ones
        return self._known[name]

    def _look_up(self, name: str) -> Any:
        if name == "t":
            return self._time
        if name == "at_home":
            return self.residence.diagonal()
        if name in self._model.compartments:
            return self._state[name]
        if name in self._model.lets:
            return self.value(self._model.lets[name].expression)
        for population in self._model.populations:
            if name == population.total:
                return sum(self._state[compartment] for compartment in population.compartments)
        setting = self._setup.settings[name]
        values = setting.values[0]
        for index, formula in enumerate(setting.formulas, 1):
            values = np.where(setting.choice == index, self.value(formula), values)
        return values

    def value(self, node: Expr) -> Array:
        args = [self.value(arg) for arg in node.args]
        match node.op:
            case "number":
                return node.value * self._ones
            case "name" | "input":
                return self.name(node.value)
            case "present":
                return self.residence.T @ args[0]
            case "experienced":
                return self.residence @ args[0]
            case "/":
                return share(*args)
        with np.errstate(all="ignore"):
            return OPERATIONS[node.op](*args)

    def changes(self) -> tuple[dict[str, Array], Array]:
        """The rate of change of each compartment, and the rate of new host infections."""
        change = {compartment: np.zeros_like(self._ones) for compartment in self._model.compartments}
        infections = 0 * self._ones
        for flow in self._model.flows:
            flux = self.value(flow.rate)
            if flow.source:
                flux = flux * self._state[flow.source]
                change[flow.source] -= flux
            if flow.target:
                change[flow.target] += flux
            if flow.infection and flow.target in self._model.hosts:
                infections += flux
        moves = self._setup.networks["migration"].matrix()
        for compartment in self._model.hosts:
            change[compartment] += moves.T @ self._state[compartment] - moves.sum(axis=1) * self._state[compartment]
        return change, infections
