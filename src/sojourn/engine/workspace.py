"""A job for the kernels: flat arrays filled from a scenario's numbers."""

import ctypes
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Thread
from typing import Any

import numpy as np

from sojourn.arrays import Array, aligned
from sojourn.engine.edges import stops_of
from sojourn.engine.layout import JOB, LANES
from sojourn.engine.native import assembled, kernel_from
from sojourn.engine.packing import for_lanes, for_one
from sojourn.engine.program import Program, Variant
from sojourn.scenario.numbers import Numbers

_STEPPER = "from sojourn.engine.kernels.stepper import kernel"
_PRODUCTS = "from sojourn.engine.kernels.products import kernel"
_HELPER = "from sojourn.engine.kernels.helper import kernel"
_LINKS_PER_HELPER = 50_000
_MOST_WAITING = 15_000_000  # turns of a loop in one call; about a hundredth of a second
DriverCall = ctypes.CFUNCTYPE(None, ctypes.c_void_p)  # ctypes releases the interpreter lock for the call
_DerivativeCall = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)
_WORK_PER_CALL = 10_000_000  # array elements; a few hundredths of a second


@dataclass(frozen=True)
class Options:
    tolerance: float  # relative, per step
    longest_step: float  # applies where rates follow time smoothly
    horizon: float  # when to stop waiting for an outbreak to be over
    variant: Variant = Variant()  # noqa: RUF009
    stops_early: bool = False  # nothing that is asked for can change once the outbreak is over
    threads: int = 1  # for the sparse products of a lone member

    @property
    def absolute(self) -> float:
        """In people: small against one, since the first few cases set a patch's timing."""
        return 100 * self.tolerance


class Workspace:
    """Runs all members of `numbers` in lanes, or a single member with its patches in the lanes."""

    def __init__(
        self, program: Program, numbers: Numbers, options: Options, times: Array | None = None, driver: str = _STEPPER
    ) -> None:
        self.program, self.numbers, self.options = program, numbers, options
        self._job = np.zeros(1, JOB)
        self._arrays: list[Any] = []
        self._stepper = DriverCall(kernel_from(driver, 0, "the solver").address)
        sources = {"derivative": program.plan.main, "edge_kernel": program.plan.edge, "watch": program.plan.watch}
        self._set(**{field: assembled(text).address for field, text in sources.items() if text})
        self._set(multiply=kernel_from(_PRODUCTS, 3, "the solver").address)
        self.matrices = self._matrix_names()

        alone, states = numbers.members == 1, len(program.states)
        blocks = math.ceil(numbers.patches / LANES) if alone else numbers.patches
        slots = len(program.plan.slots)
        links = sum(numbers.links(matrix).count for matrix in program.plan.matrices)
        self._set(
            alone=alone,
            members=numbers.members,
            patches=numbers.patches,
            blocks=blocks,
            states=states,
            infected=program.infected,
            recurs=program.recurs,
            controlled=program.controlled,
            horizon=options.horizon,
            constant_count=slots,
            due=2**LANES - 1,
            patience=max(10_000, 400_000 // math.ceil(numbers.patches / LANES)),
            relative=options.tolerance,
            absolute=options.absolute,
            longest_step=options.longest_step
            if program.follows_time or (program.signal and driver == _STEPPER)
            else np.inf,
            matrix_count=len(self.matrices),
        )
        self._budget = 1 + _WORK_PER_CALL // (blocks * states * LANES + links)
        self._state, self._slopes = aligned(blocks, states, LANES), aligned(7, blocks, states, LANES)
        self._set(
            state=self._state,
            slopes=self._slopes,
            first_slope=self._slopes[0],
            last_slope=self._slopes[6],
            trial=aligned(blocks, states, LANES),
            stage=aligned(blocks, states, LANES),
            constants=aligned(blocks, slots, LANES),
            signals=aligned(blocks, LANES),
            sums=aligned(2 * program.plan.products, blocks, LANES),
        )
        self._set_members()
        self._set_matrices()
        self._set_series()
        self.trajectory: Array | None = None
        if times is not None:
            output = np.empty((states, len(times) * numbers.patches + LANES))
            self.trajectory = output[:, :-LANES].reshape(states, len(times), numbers.patches)
            self._set(output=output, output_times=np.ascontiguousarray(times, float), output_count=len(times))

    def _set(self, **fields: Any) -> None:
        for field, value in fields.items():
            self._job[field] = self._address(value) if isinstance(value, np.ndarray) else value

    def _address(self, array: Any) -> int:
        self._arrays.append(array)
        return array.ctypes.data

    def _set_members(self) -> None:
        program, numbers, members = self.program, self.numbers, self.numbers.members
        self.states = np.maximum(numbers.stack(program.initial), 0.0)
        self.time, self.status = np.zeros(members), np.zeros(members)
        self.stops = stops_of(program, numbers, self.options.horizon)
        # One person is the unit, unless the outbreak starts with less: then the numbers are probably fractions.
        seeds = self.states[: program.infected].max(axis=(0, 2))
        population = numbers.spread(numbers.values["population"])
        smallest = np.where(population > 0, population, np.inf).min(axis=1)
        person = np.minimum(1.0, np.where(seeds > 0, seeds, 1e-3 * smallest))
        self.floor = self.options.absolute * person
        self.over_below = np.where(np.isinf(numbers.duration), np.minimum(1e-3 * person, 1e-8 * smallest), 0.0)
        if self.options.stops_early:  # what is left then is far below the tolerance
            early = np.minimum(1e-2 * person, 5e-4 * self.options.tolerance * smallest)
            self.over_below = np.where(np.isinf(numbers.duration), self.over_below, early)
        self.constants = numbers.stack(program.plan.constants)
        self._set(
            member_states=self.states,
            member_constants=self.constants,
            member_stops=self.stops,
            edge_count=self.stops.shape[1],
            member_floor=self.floor,
            member_over_below=self.over_below,
            member_time=self.time,
            member_status=self.status,
        )

    def _matrix_names(self) -> tuple[str, ...]:
        return self.program.plan.matrices

    def _set_matrices(self) -> None:
        for index, matrix in enumerate(self.matrices):
            links, members = self.numbers.links(matrix), self.numbers.members
            self._set_matrix(index, for_one(links) if members == 1 else for_lanes(links, members))

    def _set_matrix(self, index: int, fields: dict[str, Any]) -> None:
        for field, value in fields.items():
            self._job[field][0, index] = self._address(value) if isinstance(value, np.ndarray) else value

    def _set_series(self) -> None:
        parts = [self.numbers.series[key] for key in self.program.plan.series]
        self.knots = np.unique(np.concatenate([part.knots for part in parts])) if parts else np.zeros(0)
        table = np.empty((len(self.knots) + 1, len(parts), self.numbers.patches))
        for index, part in enumerate(parts):
            table[:, index] = part.rows[np.searchsorted(part.knots, np.r_[-np.inf, self.knots], side="right")]
        self._set(series=table, series_count=len(parts), knots=self.knots, knot_count=len(self.knots))

    @contextmanager
    def helped(self) -> Iterator[None]:
        """Meanwhile other threads take pieces of a large network's products. The results are the same."""
        links = max((self.numbers.links(matrix).count for matrix in self.matrices), default=0)
        count = min(self.options.threads - 1, links // _LINKS_PER_HELPER, 3) if self.numbers.members == 1 else 0
        helper = count and DriverCall(kernel_from(_HELPER, 0, "the threads").address)
        threads = [Thread(target=helper, args=[self._job.ctypes.data]) for _ in range(count) if helper]
        self._job["helpers"] = count
        try:
            for thread in threads:
                thread.start()
            yield
        finally:
            self._job["dismissed"] = 1
            for thread in filter(Thread.is_alive, threads):
                thread.join()

    def advance(self, budget: int | None = None) -> bool:
        """Take a few hundredths of a second's worth of steps, and say whether any work is left."""
        self._job["budget"] = self._budget if budget is None else budget
        self._stepper(self._job.ctypes.data)
        if self._job["waited"][0] > _MOST_WAITING:  # other programs have the cores, so helpers only hold us up
            self._job["helpers"], self._job["dismissed"] = 0, 1
        self._job["waited"] = 0
        return bool(self._job["busy"][0])

    @property
    def steps(self) -> int:
        return int(self._job["steps"][0])

    @property
    def fraction_done(self) -> float:
        job = self._job[0]
        busy = [lane for lane in range(LANES) if job["busy"] >> lane & 1]
        left = sum(1 - job["time"][lane] / self.stops[job["member"][lane], -1] for lane in busy)
        return float(job["next_member"] - left) / self.numbers.members

    # For solvers outside the kernel, which work on a lone member. States are states x patches.

    def now(self) -> tuple[float, Array]:
        return float(self._job["time"][0, 0]), self._unpacked(self._state)

    def enter(self, time: float, states: Array | None = None) -> tuple[float, Array]:
        """Cross an edge, or without `states` begin. Give the time of the next edge, and the states after this one."""
        if states is not None:
            self._pack(states)
        self._job["time"], self._job["due"] = time, 1
        self.advance(0)
        return float(self._job["stop"][0, 0]), self._unpacked(self._state)

    def slope(self, time: float, states: Array) -> Array:
        self._call("derivative", time, states)
        return self._unpacked(self._slopes[0])

    def signal(self, time: float, states: Array) -> float:
        self._call("watch", time, states)
        return float(self._slopes.ravel()[: self.numbers.patches].max())

    def _call(self, kernel: str, time: float, states: Array) -> None:
        self._pack(states)
        self._job["stage_time"] = time
        _DerivativeCall(int(self._job[kernel][0]))(
            self._job.ctypes.data, self._state.ctypes.data, self._slopes.ctypes.data
        )

    def _pack(self, states: Array) -> None:
        padded = states[:, np.minimum(np.arange(len(self._state) * LANES), states.shape[1] - 1)]
        self._state[:] = padded.reshape(len(states), -1, LANES).swapaxes(0, 1)

    def _unpacked(self, blocks: Array) -> Array:
        return blocks.swapaxes(0, 1).reshape(blocks.shape[1], -1)[:, : self.numbers.patches].copy()
