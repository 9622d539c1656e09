"""What the explorer's page asks for, as plain data."""

import math
import shlex
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from sojourn.analysis.ensembles import outcomes_of
from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.next_generation import NextGeneration
from sojourn.analysis.outcomes import attack_rates
from sojourn.analysis.running import TOLERANCE, run_with_trajectory
from sojourn.control.outcomes import in_force
from sojourn.engine.program import INFECTIONS
from sojourn.engine.solve import MOST_PATCHES_IN_LANES, Tick
from sojourn.errors import ComputationError, InputError, SojournError, shorten
from sojourn.files.document import Node
from sojourn.report.explorer.sliders import MOBILITY, sliders_for, values_at
from sojourn.scenario.public import Origin
from sojourn.scenario.setup import Setup
from sojourn.scenario.variants import variants
from sojourn.scenario.writer import scenario_text

PATIENCE = 20.0  # seconds for one answer
_CURVE_POINTS = 400
_TRAVEL_POINTS = 16
_MOST_OPTIONS = 8


class Explorer:
    def __init__(self, setup: Setup, origin: Origin, asked: Node | None = None) -> None:
        self.setup, self._origin, self.sliders = setup, origin, sliders_for(setup, asked)
        self.along = next((slider for slider in self.sliders if slider.group == MOBILITY), None)

    def positions(self, request: Any) -> dict[str, float]:
        """Nothing in a request is ever more than the name of a slider and a number in its range."""
        example = '{"sliders": {"NAME": NUMBER}}'
        if not isinstance(request, dict) or set(request) != {"sliders"} or not isinstance(request["sliders"], dict):
            raise InputError("the request is not of the right form", f"Send {example}.")
        known = {slider.name: slider for slider in self.sliders}
        for name, value in request["sliders"].items():
            if name not in known:
                raise InputError(f"there is no slider '{shorten(name)}'", "Reload the page.")
            if type(value) not in (int, float) or not known[name].low <= value <= known[name].high:
                raise InputError(
                    f"'{name}' needs a number from {known[name].low:g} to {known[name].high:g}", "Move it back."
                )
        return {name: float(value) for name, value in request["sliders"].items()}

    def _at(self, *positions: Mapping[str, float]) -> Setup:
        values = [values_at(self.sliders, each) for each in positions]
        own = {axis: value for slider in self.sliders for axis, value in slider.targets.items()}
        axes = list(dict.fromkeys(axis for each in values for axis in each))
        if not axes:
            return self.setup
        return variants(self.setup, axes, np.array([[each.get(axis, own[axis]) for each in values] for axis in axes]))

    def run(self, positions: Mapping[str, float]) -> dict[str, Any]:
        setup, numbers = (
            with_risk_solved(self._at(positions)),
            dict.fromkeys(("r0", "r0_host_to_host", "r0_in_force"), math.nan),
        )
        times, solution = run_with_trajectory(setup, TOLERANCE, _deadline())
        with suppress(ComputationError):
            generation = NextGeneration(setup.equations, setup.numbers)
            numbers |= {"r0": float(generation.r0[0]), "r0_host_to_host": float(generation.host_to_host[0])}
            controlled = (
                NextGeneration(in_force(setup).course, setup.numbers) if setup.interventions.actions else generation
            )
            numbers["r0_in_force"] = float(controlled.r0[0])
        rates, kept = (
            attack_rates(setup, solution),
            np.unique(np.linspace(0, len(times) - 1, _CURVE_POINTS).round().astype(int)),
        )
        times, totals = times[kept], solution.trajectory[INFECTIONS][kept].sum(axis=1)
        values = values_at(self.sliders, positions)
        options = " ".join(f"--set {shlex.quote(f'{axis.text}={value:.10g}')}" for axis, value in values.items())
        return {
            **numbers,
            "attack_rate": float(rates["attack_rate"][0]),
            "infections": float(rates["attack_rate"][0] * setup.population.sum()),
            "patch_attack_rate": rates["patch_attack_rate"][0].tolist(),
            "time": times[1:].tolist(),
            "incidence": (np.diff(totals).clip(0) / np.diff(times)).tolist(),
            "options": options if len(values) <= _MOST_OPTIONS else None,
        }

    def travel(self, positions: Mapping[str, float]) -> dict[str, Any]:
        """The attack rate along the first slider for mobility, as far as the others allow."""
        if self.along is None:
            return {"x": [], "attack_rate": []}
        slider, tick = self.along, _deadline()
        here = positions.get(slider.name, slider.start)
        count = _TRAVEL_POINTS if len(self.setup.patches.ids) <= MOST_PATCHES_IN_LANES else 5
        steps = np.linspace(0, 1, count - 1) ** 2  # most happens when travel first begins
        for high in (slider.high, (slider.high + here) / 2, here):
            points = np.unique([*(slider.low + (high - slider.low) * steps), here]).tolist()
            try:
                ensemble = self._at(*({**positions, slider.name: point} for point in points))
                return {
                    "x": points,
                    "attack_rate": outcomes_of(ensemble, ["attack_rate"], TOLERANCE, tick)["attack_rate"].tolist(),
                }
            except SojournError:
                if high == here:
                    raise
        raise AssertionError

    def scenario(self, positions: Mapping[str, float]) -> dict[str, Any]:
        with_risk_solved(self._at(positions))
        values = {axis.text: value for axis, value in values_at(self.sliders, positions).items()}
        return {"text": scenario_text(self.setup, self._origin, values)}


def _deadline() -> Tick:
    due = time.monotonic() + PATIENCE

    def tick(_: float) -> None:
        if time.monotonic() > due:
            raise ComputationError(f"this takes more than {PATIENCE:g} seconds", "Use 'sojourn run' for it.")

    return tick
