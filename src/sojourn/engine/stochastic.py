"""Stochastic replicates of one scenario."""

from dataclasses import dataclass, replace

import numpy as np

from sojourn.arrays import Array, Indices, aligned
from sojourn.engine.event_code import event_source
from sojourn.engine.layout import LANES, PENDING
from sojourn.engine.native import kernel_from
from sojourn.engine.packing import for_lanes
from sojourn.engine.program import Program, Variant, program_for
from sojourn.engine.solve import Tick, explain_breach
from sojourn.engine.workspace import Options, Workspace
from sojourn.errors import ComputationError
from sojourn.mobility.links import Links
from sojourn.model.expression import ZERO, substitute
from sojourn.scenario.movement import transposed
from sojourn.scenario.setup import Setup

_DRIVER = "from sojourn.engine.kernels.replicates import kernel"
_EVENTS_PER_CALL = 200_000


@dataclass(frozen=True)
class Replicates:
    end_times: Array
    final: dict[str, Array]  # replicates x patches
    arrival: Array  # of the first infection after the start; infinite if none
    paths: dict[str, Array]  # replicates x times x patches


def reinfects_itself(setup: Setup) -> bool:
    """Whether the flows can bring the infection back once it is gone."""
    equations = setup.course
    none = {equations.states[name]: ZERO for name in setup.model.infected}
    entering = [
        flux
        for flow, flux in zip(setup.model.flows, equations.fluxes, strict=True)
        if flow.target in setup.model.infected
    ]
    return any(flux is not ZERO for flux in substitute(entering, none))


def _last_import(setup: Setup) -> float:
    """When interventions have finished bringing in cases."""
    last = 0.0
    for action in setup.interventions.actions:
        if action.move and action.move.target in setup.model.infected:
            if table := setup.interventions.tables.get(action.key("moved")):
                last = max(last, table.knots[-1])
                continue
            last = max(last, np.inf if action.trigger else setup.numbers.evaluate([action.last_start])[0].max())
    return last


class _Runs(Workspace):
    def __init__(self, setup: Setup, options: Options, exact: bool, leap: float, seeds: Indices, times: Array) -> None:
        networks = {name: Links(links.matrix()) for name, links in setup.numbers.networks.items()}
        for links in networks.values():
            links.shared.eliminate_zeros()
        numbers = replace(setup.numbers, networks=networks)
        variant = Variant(stochastic=True, isolated=not any(links.count for links in networks.values()))
        program = program_for(setup.course, numbers, variant)
        super().__init__(program, numbers, options, driver=_DRIVER)
        self._budget = _EVENTS_PER_CALL // (1 + exact * sum(links.count for links in networks.values()) // 200)
        for index, matrix in enumerate(self.matrices):  # events and migration follow single rows
            self._set_matrix(index, for_lanes(numbers.links(matrix), 1))
        self.states[:] = np.floor(self.states + 0.5)

        replicates, states, patches = len(seeds), len(program.states), numbers.patches
        self.finals, self.end_times = np.zeros((states, replicates, patches)), np.zeros(replicates)
        self.arrivals = np.full((replicates, patches), np.inf)
        self.paths = np.empty((states, replicates, len(times), patches))
        leaves = 1 << (patches - 1).bit_length()
        self._set(
            slopes=aligned(-(-patches // LANES), len(program.channels), LANES),
            channels=_channel_table(program, self.matrices),
            channel_count=len(program.channels),
            events=kernel_from(event_source(program, self.matrices), 0, "the model's events").address if exact else 0,
            leap=leap,
            quiet_after=np.inf if reinfects_itself(setup) else _last_import(setup),
            seeds=np.ascontiguousarray(seeds, np.uint32),
            replicates=replicates,
            leaves=leaves,
            tree=np.zeros(2 * leaves),
            hazards=np.zeros(patches * len(program.channels)),
            running=np.zeros(3 * program.plan.products * patches),
            marks=np.zeros(patches),
            touched=np.zeros(patches),
            finals=self.finals,
            end_times=self.end_times,
            arrivals=self.arrivals,
            output=self.paths,
            output_times=np.ascontiguousarray(times, float),
            output_count=len(times),
        )

    def _matrix_names(self) -> tuple[str, ...]:
        used = self.program.plan.matrices
        migration = [channel.matrix for channel in self.program.channels if channel.matrix]
        return tuple(dict.fromkeys((*used, *map(transposed, used), *migration)))

    @property
    def done(self) -> int:
        return int(self._job["replicate"][0])


def _channel_table(program: Program, matrices: tuple[str, ...]) -> Array:
    """Positions counted from 1, with 0 for none."""
    states = {None: 0} | {name: index for index, name in enumerate(program.names, 1)}
    links = {None: 0} | {name: index for index, name in enumerate(matrices, 1)}
    return np.array(
        [(states[c.source], states[c.target], c.infection, links[c.matrix]) for c in program.channels], np.int32
    )


def run_replicates(
    setup: Setup, options: Options, exact: bool, leap: float, seeds: Indices, times: Array, tick: Tick
) -> Replicates:
    """One replicate for each row of `seeds`, which holds eight 32-bit words. `times` may be empty."""
    runs = _Runs(setup, options, exact, leap, seeds, times)
    while runs.done < len(seeds):
        runs.advance()
        if runs.status[0] != PENDING:
            time, states = runs.now()
            for ahead in (0, options.longest_step / 2, leap / 2):  # rates are taken in the middle of a step
                explain_breach(setup, runs.program, time + ahead, states)
            raise ComputationError(f"a rate is not finite near t = {time:.6g}", "Check the model's rates.", setup.place)
        tick(runs.done / len(seeds))
    names = runs.program.names
    return Replicates(
        runs.end_times,
        dict(zip(names, runs.finals, strict=True)),
        runs.arrivals,
        dict(zip(names, runs.paths, strict=True)),
    )
