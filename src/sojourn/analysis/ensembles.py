"""Many variants of one scenario, in chunks that threads share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sojourn.analysis.endemic import prevalences, settled_state
from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.next_generation import reproduction_numbers
from sojourn.analysis.outcomes import OUTCOMES, attack_rates, timings
from sojourn.analysis.running import check_size, run_to_end, run_with_trajectory
from sojourn.analysis.workers import Workers
from sojourn.arrays import Array, Indices
from sojourn.engine.layout import LANES
from sojourn.engine.solve import Tick
from sojourn.errors import Place
from sojourn.scenario.addresses import Address, Assignment, assign
from sojourn.scenario.setup import Setup

_CHUNK_CELLS = 20_000  # patches times members; enough to make Python's share small
_TOTALS = {"attack_rate", "patch_attack_rate"}
_PREVALENCES = {"prevalence", "patch_prevalence"}
_REPRODUCTION = {"r0", "r0_host_to_host"}


@dataclass(frozen=True)
class Axis:
    text: str
    address: Address
    place: Place


def variants(setup: Setup, axes: Sequence[Axis], values: Sequence[Array]) -> Setup:
    """An ensemble in which member m has `values[k][m]` at the address of `axes[k]`."""
    pairs = list(zip(axes, values, strict=True))
    ensemble = replace(setup, members=len(values[0]), varied={axis.text: column for axis, column in pairs})
    return assign(ensemble, [Assignment(axis.address, column, axis.place) for axis, column in pairs])


def outcomes_of(ensemble: Setup, outputs: Sequence[str], tolerance: float, tick: Tick) -> dict[str, Array]:
    """Compute no more than the outputs need."""
    ensemble = with_risk_solved(ensemble)
    found = {
        name: reproduction_numbers(ensemble.equations, ensemble.numbers, host_to_host=name != "r0")
        for name in _REPRODUCTION.intersection(outputs)
    }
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


def run_ensemble(
    setup: Setup,
    axes: Sequence[Axis],
    members: int,
    values_of: Callable[[Indices], Sequence[Array]],
    outputs: Sequence[str],
    workers: int | None,
    tolerance: float,
) -> Mapping[str, Array]:
    """`values_of(indices)` gives those members' values, so that only the outputs grow with the ensemble."""
    patches, pool = len(setup.patches.ids), Workers(workers)
    size = members * sum(patches if OUTCOMES[name][1] else 1 for name in outputs)
    check_size(size, "the results", "Use fewer values, or outputs that are not by patch.")
    results = {name: np.empty((members, patches) if OUTCOMES[name][1] else members) for name in outputs}

    # The first and last members hold the extremes of a grid, so a value out of range shows before any work.
    ends = variants(setup, axes, values_of(np.array([0, members - 1])))
    cells = patches + sum(len(links.rows) for links in ends.networks.values()) // 16

    def work(chunk: range, tick: Tick) -> dict[str, Array]:
        return outcomes_of(variants(setup, axes, values_of(np.array(chunk))), outputs, tolerance, tick)

    for chunk, found in pool.run("Sweeping", work, pool.chunks(members, max(4 * LANES, _CHUNK_CELLS // cells), LANES)):
        for name in outputs:
            results[name][chunk.start : chunk.stop] = found[name]
    return results
