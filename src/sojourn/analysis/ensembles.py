"""Many variants of one scenario, in chunks that threads share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sojourn.analysis.checkpoint import Checkpoint, Part
from sojourn.analysis.endemic import prevalences, settled_state
from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.outcomes import OUTCOMES, attack_rates, reproduction_outcomes, timings
from sojourn.analysis.running import check_size, run_to_end, run_with_trajectory
from sojourn.analysis.workers import Workers
from sojourn.arrays import Array, Indices
from sojourn.engine.layout import LANES
from sojourn.engine.solve import MOST_PATCHES_IN_LANES, Tick
from sojourn.errors import ComputationError, warn
from sojourn.scenario.setup import Setup
from sojourn.scenario.variants import Axis, variants

_CHUNK_CELLS = 20_000  # patches times members; enough to make Python's share small
_TOTALS = {"attack_rate", "patch_attack_rate"}
_PREVALENCES = {"prevalence", "patch_prevalence"}


def outcomes_of(ensemble: Setup, outputs: Sequence[str], tolerance: float, tick: Tick) -> dict[str, Array]:
    """Compute no more than the outputs need."""
    ensemble = with_risk_solved(ensemble)
    found = reproduction_outcomes(ensemble.equations, ensemble.numbers, outputs)
    if _TOTALS.intersection(outputs):
        found |= attack_rates(ensemble, run_to_end(ensemble, tolerance, tick))
    if _PREVALENCES.intersection(outputs):
        found |= prevalences(ensemble.equations, settled_state(ensemble, tolerance, tick))
    if set(outputs) - set(found):
        runs = []
        for index in range(ensemble.members):
            member = ensemble.member(index)
            runs.append(timings(member, *run_with_trajectory(member, tolerance)))
            tick((index + 1) / ensemble.members)
        found |= {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}
    return found


@dataclass(frozen=True)
class _Task:
    """What a worker needs to run some of the members."""

    setup: Setup
    axes: Sequence[Axis]
    values_of: Callable[[Indices], Sequence[Array]]
    outputs: Sequence[str]
    tolerance: float

    def __call__(self, chunk: range, tick: Tick) -> dict[str, Any]:
        """Halve a chunk that fails until the failures stand alone. They get NaN and their reason."""
        members, patches = np.arange(chunk.start, chunk.stop), len(self.setup.patches.ids)
        try:
            found = outcomes_of(
                variants(self.setup, self.axes, self.values_of(members)), self.outputs, self.tolerance, tick
            )
            failed, reasons = members[:0], np.array([], str)
        except ComputationError as error:
            if len(chunk) > 1:
                halves = [self(half, tick) for half in (chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :])]
                return {key: np.concatenate([half[key] for half in halves]) for key in halves[0]}
            found = {name: np.full((1, patches) if OUTCOMES[name][1] else 1, np.nan) for name in self.outputs}
            failed, reasons = members, np.array([str(error)])
        return {"members": members, "failed": failed, "reasons": reasons} | {name: found[name] for name in self.outputs}


def run_ensemble(
    setup: Setup,
    axes: Sequence[Axis],
    members: int,
    values_of: Callable[[Indices], Sequence[Array]],
    outputs: Sequence[str],
    workers: Workers,
    tolerance: float,
    checkpoint: Checkpoint | None = None,
) -> tuple[dict[str, Array], dict[int, str]]:
    """The outputs, and why any members failed.

    `values_of(indices)` gives those members' values, so that only the outputs grow with the ensemble.
    """
    patches = len(setup.patches.ids)
    size = members * sum(patches if OUTCOMES[name][1] else 1 for name in outputs)
    check_size(size, "the results", "Use fewer values, or outputs that are not by patch.")
    results = {name: np.empty((members, patches) if OUTCOMES[name][1] else members) for name in outputs}
    missing, failures = np.full(members, True), dict[int, str]()

    def keep(part: Part) -> None:
        missing[part["members"]] = False
        failures.update(zip(part["failed"].tolist(), part["reasons"].tolist(), strict=True))
        for name in outputs:
            results[name][part["members"]] = part[name]

    # The first and last members hold the extremes of a grid, so a value out of range shows before any work.
    ends = variants(setup, axes, values_of(np.array([0, members - 1])))
    cells = patches + sum(len(links.rows) for links in ends.networks.values()) // 16
    for part in checkpoint.parts() if checkpoint else ():
        keep(part)
    if not missing.all():
        warn(f"going on from a checkpoint that has {members - missing.sum():,} of the {members:,} points")
    lanes = LANES if patches <= MOST_PATCHES_IN_LANES else 1
    most = max(lanes, _CHUNK_CELLS // cells)
    gaps = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).tolist()
    chunks = [range(a, b)[c.start : c.stop] for a, b in gaps for c in workers.chunks(b - a, most, lanes)]
    try:
        for _, part in workers.run("Sweeping", _Task(setup.portable(), axes, values_of, outputs, tolerance), chunks):
            keep(part)
            if checkpoint:
                checkpoint.add(part)
    except (KeyboardInterrupt, SystemExit, ComputationError):
        if checkpoint:
            checkpoint.save()
        raise
    if len(failures) == members:
        raise ComputationError(failures[0])
    return results, failures
