"""Running some replicates, and reducing them to what their summary needs."""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.analysis.outcomes import timings
from sojourn.analysis.running import TOLERANCE, options_for, run_to_end
from sojourn.arrays import Array
from sojourn.engine.program import INFECTIONS
from sojourn.engine.solve import Tick, solve
from sojourn.engine.stochastic import Replicates, run_replicates
from sojourn.scenario.setup import Setup
from sojourn.scenario.times import output_step


@dataclass(frozen=True)
class Chance:
    method: str
    replicates: int
    seed: int | None
    step: float | None
    paths: bool
    tolerance: float = TOLERANCE


@dataclass(frozen=True)
class Task:
    """What a worker needs to run some of the replicates."""

    setup: Setup
    chance: Chance
    leap: float
    times: Array

    def __call__(self, chunk: range, tick: Tick) -> dict[str, Array]:
        if self.setup.members == 1 and self.chance.method != "ode":
            return self._reduced(self._random(self.setup, chunk, tick))
        parts: list[dict[str, Array]] = []

        def wait(_: float) -> None:
            tick(len(parts) / len(chunk))

        for index in chunk:
            member, ode = self.setup.member(index), self.chance.method == "ode"
            runs = self._solved(member, wait) if ode else self._random(member, range(index, index + 1), wait)
            parts.append(self._reduced(runs))
            for key in (key for key in parts[0] if key.startswith("sum ") and len(parts) > 1):
                parts[0][key] += parts[-1].pop(key)
            wait(0.0)
        return {key: np.concatenate([part[key] for part in parts if key in part]) for key in parts[0]}

    def _solved(self, member: Setup, tick: Tick) -> Replicates:
        tolerance, times = self.chance.tolerance, self.times
        if len(times):
            solution = solve(member, options_for(member, tolerance), times, tick)
            arrival = np.nan_to_num(timings(member, times, solution)["arrival_time"], nan=np.inf)
        else:
            solution, arrival = run_to_end(member, tolerance, tick), np.zeros((1, 1))
        final = solution.final | {name: np.zeros((1, 1)) for name in member.model.infected}  # as good as over
        return Replicates(solution.time, final, arrival, {n: path[None] for n, path in solution.trajectory.items()})

    def _random(self, setup: Setup, chunk: range, tick: Tick) -> Replicates:
        chance, unit = self.chance, setup.model.time_unit
        # Counter-based, so that any chunk can find its own seeds.
        words = np.random.Philox(np.random.SeedSequence(chance.seed)).advance(chunk.start).random_raw(4 * len(chunk))
        held = chance.step or output_step(0, unit, None) / 16
        options = replace(options_for(setup, TOLERANCE), longest_step=held)
        seeds = words.view(np.uint32).reshape(-1, 8)
        return run_replicates(setup, options, chance.method == "exact", self.leap, seeds, self.times, tick)

    def _reduced(self, runs: Replicates) -> dict[str, Array]:
        """Keys that start with `sum` are over the chunk's replicates; the others have a row for each."""
        found = {"end": runs.end_times, "infections": runs.final[INFECTIONS], "arrival": runs.arrival}
        found["infected"] = np.sum([runs.final[name] for name in self.setup.model.infected], axis=(0, 2))
        if len(self.times):
            model = self.setup.model
            paths = {name: runs.paths[name] for name in model.compartments}
            paths["incidence"] = np.diff(runs.paths[INFECTIONS], axis=1, prepend=0.0)
            prevalent = np.sum([paths[name] for name in model.prevalent], axis=0)
            found |= {"all incidence": paths["incidence"].sum(axis=2), "all prevalent": prevalent.sum(axis=2)}
            found |= {"patch_peak_size": prevalent.max(axis=1), "patch_peak_time": self.times[prevalent.argmax(axis=1)]}
            found |= paths if self.chance.paths else {f"sum {name}": path.sum(axis=0) for name, path in paths.items()}
        return found
