"""The record of a lone member's run, which the reverse pass reads backwards."""

from sojourn.engine.kernels.simd import Job, inlined, load, read, store, write
from sojourn.engine.layout import AT_CLOCK, AT_FIRST_OUTPUT, AT_SIGNAL, AT_STEP, AT_TIME, DOUBLE, EDGE, LANES


@inlined
def state_size(job: Job) -> int:
    return job.blocks * job.states * LANES


@inlined
def copy(target: int, source: int, doubles: int) -> None:
    for at in range(0, doubles, LANES):
        store(target, at, load(source, at))


@inlined
def entry_at(job: Job, index: int) -> int:
    return job.tape + DOUBLE * index * job.tape_width


@inlined
def part_of(job: Job, entry: int, index: int) -> int:
    """The state is part 0. A step's slopes follow it, or an edge's constants."""
    return entry + DOUBLE * LANES * (1 + index * job.blocks * job.states)


@inlined
def begin_entry(job: Job, step: float) -> int:
    """A full tape goes on counting, and writes over its last entry."""
    entry = entry_at(job, min(job.tape_length, job.tape_capacity - 1))
    job.tape_length += 1
    write(entry, AT_TIME, job.time[0])
    write(entry, AT_STEP, step)
    write(entry, AT_CLOCK, job.clock[0])
    write(entry, AT_SIGNAL, job.signal[0])
    write(entry, AT_FIRST_OUTPUT, job.next_output)
    copy(part_of(job, entry, 0), job.state, state_size(job))
    return entry


@inlined
def keep_step(job: Job, step: float) -> None:
    entry, size = begin_entry(job, step), state_size(job)
    copy(part_of(job, entry, 1), job.first_slope, size)
    copy(part_of(job, entry, 2), job.slopes + DOUBLE * size, 5 * size)
    copy(part_of(job, entry, 7), job.last_slope, size)


@inlined
def is_edge(entry: int) -> bool:
    return read(entry, AT_STEP) == EDGE
