"""The outcome to be minimised, as a function of efforts: for many at once, and with its gradient."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sojourn.analysis.elasticity import r0_gradient
from sojourn.analysis.lineage import Lineage
from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.next_generation import NextGeneration
from sojourn.analysis.response import Response
from sojourn.analysis.running import run_to_end
from sojourn.analysis.workers import Workers
from sojourn.arrays import Array
from sojourn.control.efforts import Efforts
from sojourn.control.outcomes import in_force, policy_outcomes
from sojourn.engine.layout import LANES
from sojourn.engine.program import INFECTIONS, Variant
from sojourn.engine.solve import Tick
from sojourn.errors import SojournError
from sojourn.model.expression import given
from sojourn.scenario.equations import INITIAL
from sojourn.scenario.setup import Setup
from sojourn.scenario.times import output_step, output_times
from sojourn.scenario.variants import variants

_FEW = 8  # efforts; with no more, differences in one ensemble are as quick as a gradient
_STEP = 1e-4  # of a difference
_CHUNK_CELLS = 10_000


class Objective:
    """It has several parts where it is the worst of the patches', and otherwise one. Failing runs give infinity."""

    def __init__(self, solved: Setup, efforts: Efforts, workers: Workers, tolerance: float) -> None:
        self._setup, self._efforts, self._workers, self._tolerance = solved, efforts, workers, tolerance
        self._axes, self._name = efforts.choices.axes, efforts.choices.objective
        self._outcome = efforts.choices.outcome
        self.size = len(solved.patches.ids) if self._name == "worst_attack_rate" else 1
        self.first_error: SojournError | None = None
        self._response: Response | None = None

    def ensemble(self, points: Array) -> Setup:
        return variants(self._setup, self._axes, np.array([self._efforts.values(each) for each in points]).T)

    def parts(self, points: Array) -> Array:
        """Points x parts."""

        def task(chunk: range, tick: Tick) -> Array:
            try:
                ensemble = self.ensemble(points[chunk.start : chunk.stop])
                found = policy_outcomes(ensemble, [self._outcome], self._tolerance, tick)[self._outcome]
                return np.nan_to_num(found.reshape(len(chunk), -1), nan=np.inf, posinf=np.inf)
            except SojournError as error:
                self.first_error = self.first_error or error
                if len(chunk) == 1:
                    return np.full((1, self.size), np.inf)
                return np.vstack([task(half, tick) for half in (chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :])])

        patches = len(self._setup.patches.ids)
        if len(points) * patches < 1000:
            return task(range(len(points)), lambda _: None)
        chunks = self._workers.chunks(len(points), max(LANES, _CHUNK_CELLS // patches), LANES)
        done = sorted(self._workers.run("", task, chunks), key=lambda each: each[0].start)
        return np.vstack([values for _, values in done])

    def prepare(self, allowed: Array) -> None:
        """Set up exact gradients where they pay, given some points that have a run."""
        keys = {axis.address.key for axis in self._axes}
        counts = {"duration", "population", *(key for key in keys if key.startswith(INITIAL))}
        if allowed.shape[1] <= _FEW or self._name not in ("attack_rate", "peak_size") or keys & counts:
            return
        setup, peak, ensemble = self._setup, self._name == "peak_size", with_risk_solved(self.ensemble(allowed))
        if math.isinf(setup.duration[0]):
            setup = replace(setup, duration=2 * run_to_end(ensemble, self._tolerance).time.max(keepdims=True))
        end = float(setup.duration[0])
        times = output_times(end, output_step(end, setup.model.time_unit, setup.output_every)) if peak else [end]
        probes = np.array([self._efforts.values(each) for each in allowed]).T
        self._response = Response(setup, self._axes, probes, Variant(totals_only=not peak), self._tolerance)
        self._runner = self._response.runner(setup.model.prevalent if peak else [INFECTIONS], len(times))
        self._runner.times[:] = times

    def with_slopes(self, point: Array) -> tuple[Array, Array]:
        """The parts, perhaps less a constant, and parts x efforts."""
        if exact := self._exact(point):
            return np.array([exact[0]]), (exact[1][self._efforts.owners] * self._efforts.reach)[None]
        ahead, behind = (np.clip(point + step * np.eye(len(point)), 0, 1) for step in (_STEP, -_STEP))
        found = self.parts(np.vstack([point, ahead, behind]))
        here, sides = found[0], found[1:].reshape(2, len(point), -1)
        ran = np.isfinite(sides.sum(axis=2))  # next to values that are not allowed, one side must do
        gaps = ran[0] * (ahead.diagonal() - point) + ran[1] * (point - behind.diagonal())
        with np.errstate(invalid="ignore"):
            changes = np.subtract(*np.where(ran[..., None], sides, here))
        return here, np.nan_to_num(changes.T / np.maximum(gaps, 1e-12))

    def _exact(self, point: Array) -> tuple[float, Array] | None:
        if self._response and (inputs := self._response.inputs(self._efforts.values(point))):
            if (outputs := self._runner.run(inputs[0])) is None:
                self._response = None  # too stiff; the ensembles have a solver for that
                return None
            scale = 1.0 if self._name == "peak_size" else 1 / self._setup.population.sum()
            totals, weights = outputs.sum(axis=(0, 2)), np.zeros(outputs.shape)
            weights[:, totals.argmax()] = scale
            return scale * totals.max(), self._response.pull(self._runner.gradient(weights), inputs[1])
        direct = all(axis.address.key in self._setup.settings for axis in self._axes)
        solved_for = any(axis.address.key in ("local_r0", "population") for axis in self._axes)
        if self._name == "r0" and len(point) > _FEW and direct and not solved_for:
            with suppress(SojournError):
                setup = in_force(self.ensemble(point[None]))
                generation = NextGeneration(setup.course, setup.numbers)
                gradient, r0 = r0_gradient(Lineage(generation)), float(generation.r0[0])
                addresses = [axis.address for axis in self._axes]
                slopes = [gradient.of(given(each.key))[list(each.patches) or slice(None)].sum() for each in addresses]
                return r0, r0 * np.array(slopes)
        return None
