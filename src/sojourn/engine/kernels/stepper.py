"""The adaptive Runge-Kutta stepper. It knows no model, and calls the generated derivative by its address."""

from typing import Any

from sojourn.engine.kernels.lanes import attend, end_of, mark
from sojourn.engine.kernels.simd import (
    Block,
    Flags,
    Job,
    absolute,
    address_of,
    bits,
    call_kernel,
    inlined,
    lane_of,
    larger,
    load,
    offset_of,
    read,
    select,
    smaller,
    splat,
    sqrt,
    store,
    weighted_sum,
)
from sojourn.engine.kernels.tape import begin_entry, copy, keep_step, part_of, state_size
from sojourn.engine.layout import DOUBLE, EDGE, FINISHED, LANES, STIFF, STUCK
from sojourn.engine.tableau import ERROR, INTERPOLANT, NODES, ROWS

_TIME, _STEP, _STOP, _CLOCK, _STAGE_TIME, _LAST_ERROR, _FLOOR, _OVER_BELOW = map(
    offset_of, ("time", "step", "stop", "clock", "stage_time", "last_error", "floor", "over_below")
)
_SIGNAL = offset_of("signal")
_TRIGGER_PRECISION = 1e-9  # relative to the threshold
_ROW_1, _ROW_2, _ROW_3, _ROW_4, _ROW_5, _ROW_6 = ROWS
_, _SQUARES, _CUBES, _FOURTHS = zip(*INTERPOLANT, strict=True)
_REVIEW_EVERY = 512  # steps
_HOPELESS = 1e9  # steps


def kernel(job: Job) -> None:
    """Advance the members, for at most `job.budget` steps. All state is in the job, so a call can resume."""
    budget = job.budget
    while True:
        if job.due:
            attend(job)
            if job.busy:
                _restart(job)
        if not job.busy or budget == 0:
            return
        _step(job)
        budget -= 1


@inlined
def _restart(job: Job) -> None:
    """Recompute the first slope. Lanes that did not change get the slope that they had."""
    lanes = address_of(job)
    if job.alone:
        for field in (_TIME, _STEP, _STOP, _CLOCK, _LAST_ERROR, _FLOOR, _OVER_BELOW):
            store(lanes, field, splat(read(lanes, field)))
    store(lanes, _STAGE_TIME, load(lanes, _TIME))
    entry = begin_entry(job, EDGE) if job.tape else 0
    if job.edge_kernel:
        call_kernel(job.edge_kernel, job, job.state, 0)
    if entry:
        copy(part_of(job, entry, 1), job.constants, job.blocks * job.constant_count * LANES)
    if job.watch:
        store(lanes, _SIGNAL, _signal(job, job.state))
    call_kernel(job.derivative, job, job.state, job.first_slope)


@inlined
def _signal(job: Job, state: int) -> Block:
    call_kernel(job.watch, job, state, job.signals)
    largest = splat(-1e300)
    for block in range(job.blocks):
        largest = larger(load(job.signals, LANES * block), largest)
    return _over_member(job, largest)


@inlined
def _close_in(job: Job, step: Block, accepted: Flags) -> tuple[Flags, Block]:
    """Land just past a trigger's threshold, by the secant method. Give the steps to keep, and a limit for the next."""
    lanes = address_of(job)
    before, after = load(lanes, _SIGNAL), _signal(job, job.trial)
    shortest = 1e-11 * (load(lanes, _TIME) + 1.0)
    kept = accepted & ((after <= _TRIGGER_PRECISION) | (step <= 2.0 * shortest))
    now = select(kept, after, before)
    store(lanes, _SIGNAL, now)
    job.due |= bits(kept & (after > 0.0)) & job.busy
    limit = larger(step * (0.5 * _TRIGGER_PRECISION - now) / (after - before), shortest)
    return kept, select(accepted & (after > before) & (now <= 0.0), limit, splat(job.longest_step))


@inlined
def _slopes(job: Job) -> tuple[int, ...]:
    """The addresses of the seven stages' slopes."""
    at, size = job.slopes, DOUBLE * state_size(job)
    return job.first_slope, at + size, at + 2 * size, at + 3 * size, at + 4 * size, at + 5 * size, job.last_slope


@inlined
def _stage(job: Job, step: Block, row: Any, target: int) -> None:
    """Only the last stage, which is the solution, needs the sinks."""
    state, slopes, lanes, width, final = job.state, _slopes(job), address_of(job), job.states * LANES, len(row) == 6
    used = width if final else job.controlled * LANES
    for block in range(job.blocks):
        for at in range(block * width, block * width + used, LANES):
            store(target, at, load(state, at) + step * weighted_sum(row, slopes, at))
    store(lanes, _STAGE_TIME, load(lanes, _TIME) + NODES[len(row) - 1] * step)
    call_kernel(job.derivative, job, target, slopes[len(row)])


@inlined
def _step(job: Job) -> None:
    lanes = address_of(job)
    time, wanted, stop = load(lanes, _TIME), load(lanes, _STEP), load(lanes, _STOP)
    wanted = smaller(splat(job.longest_step), wanted)
    arriving = 1.01 * wanted >= stop - time
    step = select(arriving, stop - time, wanted)
    _stage(job, step, _ROW_1, job.stage)
    _stage(job, step, _ROW_2, job.stage)
    _stage(job, step, _ROW_3, job.stage)
    _stage(job, step, _ROW_4, job.stage)
    _stage(job, step, _ROW_5, job.stage)
    _stage(job, step, _ROW_6, job.trial)

    infected = _largest_infected(job)
    error = _error(job, step, infected)
    accepted, limit = error <= 1.0, splat(job.longest_step)
    if job.watch:
        accepted, limit = _close_in(job, step, accepted)
    reached = select(accepted, select(arriving, stop, time + step), time)
    job.steps += 1
    if job.steps % _REVIEW_EVERY == 0:
        _review(job, step)
    if job.output_count and bits(accepted):
        if job.tape:
            keep_step(job, lane_of(step, 0))
        _record(job, lane_of(time, 0), lane_of(step, 0), lane_of(reached, 0))
    fading = bits(accepted & (infected < load(lanes, _OVER_BELOW))) & job.busy
    if fading:
        _mark_all(job, fading & ~_growing(job), FINISHED)
    _commit(job, accepted)

    proposed = step * _step_factor(job, error, accepted)
    proposed = select(accepted & arriving, larger(proposed, wanted), proposed)
    store(lanes, _TIME, reached)
    store(lanes, _STEP, smaller(limit, proposed))
    job.due |= bits(accepted & arriving) & job.busy
    _mark_all(job, bits(proposed < 1e-14 * time + 1e-30) & job.busy, STUCK)


@inlined
def _mark_all(job: Job, lanes: int, status: int) -> None:
    if lanes:
        for lane in range(LANES):
            if lanes >> lane & 1:
                mark(job, lane, status)


@inlined
def _over_member(job: Job, values: Block) -> Block:
    """Finish taking a maximum over patches."""
    if not job.alone:
        return values
    largest = lane_of(values, 0)
    for lane in range(1, LANES):
        largest = max(largest, lane_of(values, lane))
    return splat(largest)


@inlined
def _largest_infected(job: Job) -> Block:
    state, trial, infected, largest = job.state, job.trial, job.infected * LANES, splat(0.0)
    for block in range(job.blocks):
        first = block * job.states * LANES
        for at in range(first, first + infected, LANES):
            largest = larger(larger(load(state, at), load(trial, at)), largest)
    return _over_member(job, largest)


@inlined
def _error(job: Job, step: Block, infected: Block) -> Block:
    """The worst error of any compartment in any patch, in tolerances. A NaN anywhere makes it huge.

    The absolute tolerance of the infected shrinks with the largest of their counts, because the first few
    cases, and the depth of a trough, set the time of the next outbreak.
    """
    state, trial, slopes, relative = job.state, job.trial, _slopes(job), job.relative
    other_floor = load(address_of(job), _FLOOR)
    infected_floor = larger(splat(1e-150), smaller(splat(job.absolute), relative * infected))
    worst, poison, controlled, first_other = splat(0.0), splat(0.0), job.controlled + 1, job.infected
    for block in range(job.blocks):
        at = block * job.states * LANES
        own_floor = _floor_in_a_trough(job, at, infected_floor) if job.recurs else infected_floor
        for variable in range(controlled):
            error = weighted_sum(ERROR, slopes, at)
            scale = relative * absolute(larger(load(state, at), load(trial, at)))
            worst = larger(absolute(error) / (scale + (own_floor if variable < first_other else other_floor)), worst)
            poison = poison + error
            at += LANES
    return _over_member(job, select(poison * 0.0 == 0.0, worst * step, splat(1e30)))


@inlined
def _floor_in_a_trough(job: Job, first: int, floor: Block) -> Block:
    """A patch that has had an outbreak keeps its own relative accuracy, however many are infected elsewhere.

    That ends 40 orders of magnitude down, or no step would be short enough when travel brings the infection back.
    """
    largest = splat(0.0)
    for at in range(first, first + job.infected * LANES, LANES):
        largest = larger(larger(load(job.state, at), load(job.trial, at)), largest)
    had_one = load(job.state, first + job.controlled * LANES) >= 1.0
    return select(had_one, smaller(larger(job.relative * largest, 1e-40 * floor), floor), floor)


@inlined
def _step_factor(job: Job, error: Block, accepted: Flags) -> Block:
    """A proportional-integral controller, with exponents that need only square roots."""
    lanes = address_of(job)
    root = sqrt(sqrt(sqrt(sqrt(larger(splat(1e-8), error)))))
    last = load(lanes, _LAST_ERROR)
    store(lanes, _LAST_ERROR, select(accepted, larger(splat(0.6), root), last))
    return larger(splat(0.1), 0.92 * select(accepted, last, splat(1.0)) / (root * root * root))


@inlined
def _commit(job: Job, accepted: Flags) -> None:
    """The trial becomes the state, after lanes that reject it have copied their state into it."""
    state, trial, first, last = job.state, job.trial, job.first_slope, job.last_slope
    if bits(accepted) != 2**LANES - 1:
        for at in range(0, state_size(job), LANES):
            store(trial, at, select(accepted, load(trial, at), load(state, at)))
            store(last, at, select(accepted, load(last, at), load(first, at)))
    job.state, job.trial, job.first_slope, job.last_slope = trial, state, last, first


@inlined
def _growing(job: Job) -> int:
    """The lanes in which some infected count is still rising, unless it is a million times below the limit."""
    trace, rising = 1e-6 * load(address_of(job), _OVER_BELOW), 0
    for block in range(job.blocks):
        for variable in range(job.infected):
            at = (block * job.states + variable) * LANES
            rising |= bits(load(job.trial, at) > larger(trace, load(job.state, at)))
    return 1 if job.alone and rising else rising


@inlined
def _review(job: Job, step: Block) -> None:
    """Give up members whose steps are held short by stability, and would be too many (Hairer and Wanner's test)."""
    size, slope_gap, state_gap = state_size(job), splat(0.0), splat(0.0)
    for at in range(0, size, LANES):
        if at // LANES % job.states < job.controlled:
            slope_gap = larger(absolute(load(job.last_slope, at) - load(job.slopes, 5 * size + at)), slope_gap)
            state_gap = larger(absolute(load(job.trial, at) - load(job.stage, at)), state_gap)
    stiff = bits(step * _over_member(job, slope_gap) > 1.5 * _over_member(job, state_gap))
    for lane in range(LANES):
        if job.busy >> lane & 1:
            time, before = job.time[lane], job.reviewed_at[lane]
            limit = job.patience if stiff >> lane & 1 else _HOPELESS
            if before >= 0 and (end_of(job, lane) - time) * _REVIEW_EVERY > limit * (time - before):
                mark(job, lane, STIFF)
            job.reviewed_at[lane] = time


@inlined
def _record(job: Job, time: float, step: float, reached: float) -> None:
    """Interpolate to the output times within this step. One on an edge waits, so as to show what happened there."""
    first = last = job.next_output
    while last < job.output_count and (read(job.output_times, last) < reached or reached >= end_of(job, 0)):
        last += 1
    state, slopes, states, patches, times = job.state, _slopes(job), job.states, job.patches, job.output_times
    output, stride, per_time = job.output, job.output_count * patches + LANES, 1 / step
    # Backwards, so that the first block covers what the last one spills into the next row.
    for block in range(job.blocks - 1 if last > first else -1, -1, -1):
        for variable in range(states):
            at = (block * states + variable) * LANES
            start, a = load(state, at), step * load(job.first_slope, at)
            b, c, d = (
                step * weighted_sum(_SQUARES, slopes, at),
                step * weighted_sum(_CUBES, slopes, at),
                step * weighted_sum(_FOURTHS, slopes, at),
            )
            for row in range(first, last):
                x = (read(times, row) - time) * per_time
                value = start + x * (a + x * (b + x * (c + x * d)))
                store(output, variable * stride + row * patches + block * LANES, larger(value, splat(0.0)))
    job.next_output = last
