"""The driver of stochastic runs, and binomial leaps. It knows no model, and runs one replicate at a time."""

import math

import numpy as np

from sojourn.engine.kernels.chance import as_binomial, binomial
from sojourn.engine.kernels.events import add, channel_field, position
from sojourn.engine.kernels.lanes import end_of, load_member, next_segment
from sojourn.engine.kernels.simd import (
    Job,
    address_of,
    call_kernel,
    inlined,
    load,
    offset_of,
    read,
    read_index,
    splat,
    store,
    write,
)
from sojourn.engine.layout import LANES, PENDING, STUCK

_CLOCK, _STAGE_TIME = offset_of("clock"), offset_of("stage_time")


def kernel(job: Job) -> None:
    """Return after about `job.budget` events or draws, or at a fault. A call can resume."""
    last = job.steps + job.budget
    while job.steps < last and read(job.member_status, 0) == PENDING:
        if not job.busy:
            if job.replicate == job.replicates:
                return
            _begin(job)
        if job.due:
            _cross_edge(job)
        _record(job)
        extinct = job.cases == 0 and job.time[0] >= job.quiet_after
        if job.time[0] >= end_of(job, 0) or (extinct and job.next_output == job.output_count):
            _finish(job)
        else:
            _advance(job, extinct)
        job.steps += 1


@inlined
def _word(job: Job, index: int) -> np.uint64:
    first = 8 * job.replicate + 2 * index
    return np.uint64(read_index(job.seeds, first)) << np.uint64(32) | np.uint64(read_index(job.seeds, first + 1))


@inlined
def _begin(job: Job) -> None:
    load_member(job, 0, 0)
    job.random_a, job.random_b, job.random_c, job.random_d = _word(job, 0), _word(job, 1), _word(job, 2), _word(job, 3)
    job.arrival = job.arrivals + 8 * job.replicate * job.patches
    job.next_output, job.due, job.frozen_until = 0, 1, 0.0


@inlined
def _take_stock(job: Job) -> None:
    """After counts have changed wholesale: count the infected, and note arrivals."""
    cases = 0.0
    for patch in range(job.patches):
        at = position(patch, job.states)
        for variable in range(job.infected):
            cases += read(job.state, at + LANES * variable)
        if read(job.state, at + LANES * (job.states - 1)) > 0:
            write(job.arrival, patch, min(read(job.arrival, patch), job.time[0]))
    job.cases = np.int64(cases)


@inlined
def _pad(job: Job) -> None:
    last = position(job.patches - 1, job.states)
    for patch in range(job.patches, LANES * job.blocks):
        for variable in range(job.states):
            write(job.state, position(patch, job.states) + LANES * variable, read(job.state, last + LANES * variable))


@inlined
def _cross_edge(job: Job) -> None:
    next_segment(job, 0)
    store(address_of(job), _CLOCK, splat(job.clock[0]))
    store(address_of(job), _STAGE_TIME, splat(job.time[0]))
    if job.edge_kernel:
        call_kernel(job.edge_kernel, job, job.state, 0)
    _take_stock(job)
    job.due, job.stale, job.idle, job.frozen_until = 0, 1, 0, job.time[0]


@inlined
def _copy_state(job: Job, target: int, stride: int) -> None:
    state, states, patches = job.state, job.states, job.patches
    for patch in range(patches):
        at = position(patch, states)
        for variable in range(states):
            write(target, variable * stride + patch, read(state, at + LANES * variable))


@inlined
def _record(job: Job) -> None:
    while job.next_output < job.output_count and read(job.output_times, job.next_output) <= job.time[0]:
        row = job.replicate * job.output_count + job.next_output
        _copy_state(job, job.output + 8 * row * job.patches, job.replicates * job.output_count * job.patches)
        job.next_output += 1


@inlined
def _finish(job: Job) -> None:
    _copy_state(job, job.finals + 8 * job.replicate * job.patches, job.replicates * job.patches)
    write(job.end_times, job.replicate, job.time[0])
    job.replicate += 1
    job.busy = 0


@inlined
def _advance(job: Job, extinct: bool) -> None:
    """Without infection, what is left of an exact run is only births, deaths and the like, and is done in leaps."""
    time, until = job.time[0], job.stop[0]
    if job.next_output < job.output_count:
        until = min(until, read(job.output_times, job.next_output))
    if time < job.quiet_after:
        until = min(until, job.quiet_after)
    if job.events and not extinct:
        if job.longest_step < math.inf:  # rates that follow time are held at their values in mid-step
            if time >= job.frozen_until:
                job.frozen_until, job.stale = min(job.stop[0], time + job.longest_step), 1
                store(address_of(job), _STAGE_TIME, splat(0.5 * (time + job.frozen_until)))
            until = min(until, job.frozen_until)
        job.until = until
        call_kernel(job.events, job, 0, 0)
    elif job.idle:
        job.time[0] = until
    else:
        until = until if until < time + 1.0001 * job.leap else time + job.leap
        store(address_of(job), _STAGE_TIME, splat(0.5 * (time + until)))
        _pad(job)
        call_kernel(job.derivative, job, job.state, job.slopes)
        if not _leap(job, until - time):
            return
        job.time[0] = until
        _take_stock(job)
    job.due = 1 if job.stop[0] <= job.time[0] < end_of(job, 0) else 0
    if job.watch and job.time[0] < end_of(job, 0):
        call_kernel(job.watch, job, job.state, job.signals)
        for patch in range(job.patches):
            job.due |= 1 if read(job.signals, patch) > 0 else 0


@inlined
def _leap(job: Job, length: float) -> bool:
    """Share each compartment out between its channels. The chance of each is its rate times the leap, so that
    the mean time spent in a compartment is right at any length of leap."""
    change, size, active = job.trial, job.blocks * job.states * LANES, False
    for at in range(0, size, LANES):
        store(change, at, splat(0.0))
    for patch in range(job.patches):
        at, rates, source, left, room = position(patch, job.states), position(patch, job.channel_count), -2, 0.0, 1.0
        for channel in range(job.channel_count):
            chance = read(job.slopes, rates + LANES * channel) * length
            if not chance < math.inf:
                write(job.member_status, 0, STUCK)
                return False
            if channel_field(job, channel, 0) != source:
                source, room = (
                    channel_field(job, channel, 0),
                    max(1.0, _chance_of_leaving(job, rates, channel) * length),
                )
                left = read(job.state, at + LANES * source) if source >= 0 else 1.0
            if chance > 0 and left > 0:
                trials, chance_each = as_binomial(chance) if source < 0 else (left, chance / room)
                count, active = binomial(job, trials, chance_each), True
                if source >= 0:
                    left, room = left - count, max(room - chance, 1e-300)
                if count > 0:
                    _send(job, patch, channel, count)
        job.steps += job.channel_count
    for at in range(0, size, LANES):
        store(job.state, at, load(job.state, at) + load(change, at))
    job.idle = 0 if active or job.longest_step < math.inf else 1
    return True


@inlined
def _chance_of_leaving(job: Job, rates: int, first: int) -> float:
    total, channel = 0.0, first
    while channel < job.channel_count and channel_field(job, channel, 0) == channel_field(job, first, 0):
        total += read(job.slopes, rates + LANES * channel)
        channel += 1
    return total


@inlined
def _send(job: Job, patch: int, channel: int, count: float) -> None:
    source, target, matrix = (
        channel_field(job, channel, 0),
        channel_field(job, channel, 1),
        channel_field(job, channel, 3),
    )
    at = position(patch, job.states)
    if source >= 0:
        add(job.trial, at + LANES * source, -count)
    if channel_field(job, channel, 2) >= 0:
        add(job.trial, at + LANES * (job.states - 1), count)
    if matrix < 0:
        if target >= 0:
            add(job.trial, at + LANES * target, count)
        return
    first, end, room = read_index(job.row_starts[matrix], patch), read_index(job.row_starts[matrix], patch + 1), 0.0
    for link in range(first, end):
        room += read(job.weights[matrix], link)
    for link in range(first, end):
        weight = read(job.weights[matrix], link)
        going = count if link == end - 1 else binomial(job, count, weight / room)
        add(job.trial, position(read_index(job.columns[matrix], link), job.states) + LANES * target, going)
        count, room = count - going, room - weight
