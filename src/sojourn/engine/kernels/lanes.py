"""Moving members into lanes, across edges and out again. A lane is refilled as soon as its member ends."""

from sojourn.engine.kernels.simd import Job, inlined, read, write
from sojourn.engine.layout import FINISHED, LANES, NEVER_OVER, PENDING

FIRST_STEP = 0.1


@inlined
def attend(job: Job) -> None:
    """Serve every lane that is due."""
    for lane in range(1 if job.alone else LANES):
        if not job.due >> lane & 1:
            continue
        if job.busy >> lane & 1:
            member = job.member[lane]
            if read(job.member_status, member) == PENDING:
                if job.time[lane] < end_of(job, lane):
                    next_segment(job, lane)
                    continue
                mark(job, lane, NEVER_OVER if job.time[lane] == job.horizon and job.over_below[lane] > 0 else FINISHED)
            _unload(job, lane)
        if job.next_member < job.members:
            load_member(job, lane, job.next_member)
            job.next_member += 1
    job.due = 0


@inlined
def end_of(job: Job, lane: int) -> float:
    return read(job.member_stops, (job.member[lane] + 1) * job.edge_count - 1)


@inlined
def mark(job: Job, lane: int, status: int) -> None:
    write(job.member_status, job.member[lane], status)
    job.due |= 1 << lane


@inlined
def next_segment(job: Job, lane: int) -> None:
    member, time = job.member[lane], job.time[lane]
    while read(job.member_stops, member * job.edge_count + job.edge[lane]) <= time:
        job.edge[lane] += 1
    stop = read(job.member_stops, member * job.edge_count + job.edge[lane])
    if job.series_count:
        while job.knot[lane] < job.knot_count and read(job.knots, job.knot[lane]) <= time:
            job.knot[lane] += 1
        if job.knot[lane] < job.knot_count:
            stop = min(stop, read(job.knots, job.knot[lane]))
        target = job.constants + 8 * LANES * (job.constant_count - job.series_count)
        source = job.series + 8 * job.knot[lane] * job.series_count * job.patches
        _fill(job, lane, target, job.constant_count, source, job.patches, job.series_count)
    job.stop[lane] = stop
    job.clock[lane] = 0.5 * (time + stop)
    job.over_below[lane] = read(job.member_over_below, member) if stop >= end_of(job, lane) else 0.0


@inlined
def _position(job: Job, lane: int, patch: int, variables: int) -> int:
    if job.alone:
        return (patch // LANES) * variables * LANES + patch % LANES
    return patch * variables * LANES + lane


@inlined
def _fill(job: Job, lane: int, target: int, width: int, source: int, stride: int, variables: int) -> None:
    """Copy [variable][patch], with `stride` between variables, into blocks that hold `width` variables."""
    patches = job.patches
    for patch in range(LANES * job.blocks if job.alone else patches):
        at, origin = _position(job, lane, patch, width), min(patch, patches - 1)
        for variable in range(variables):
            write(target, at + LANES * variable, read(source, origin + stride * variable))


@inlined
def load_member(job: Job, lane: int, member: int) -> None:
    job.member[lane] = member
    job.busy |= 1 << lane
    first, stride, fixed = 8 * member * job.patches, job.members * job.patches, job.constant_count - job.series_count
    _fill(job, lane, job.state, job.states, job.member_states + first, stride, job.states)
    _fill(job, lane, job.constants, job.constant_count, job.member_constants + first, stride, fixed)
    for matrix in range(job.matrix_count):
        count = job.varied_count[matrix]
        for link in range(count):
            weight = read(job.member_weights[matrix], member * count + link)
            write(job.varied_weights[matrix], LANES * link + lane, weight)
    job.time[lane] = 0.0
    job.edge[lane] = job.knot[lane] = 0
    job.step[lane] = FIRST_STEP
    job.last_error[lane] = 1.0
    job.reviewed_at[lane] = -1.0
    job.floor[lane] = read(job.member_floor, member)
    next_segment(job, lane)


@inlined
def _unload(job: Job, lane: int) -> None:
    member, stride = job.member[lane], job.members * job.patches
    for patch in range(job.patches):
        at = _position(job, lane, patch, job.states)
        for variable in range(job.states):
            value = read(job.state, at + LANES * variable)
            write(job.member_states, stride * variable + member * job.patches + patch, value)
    write(job.member_time, member, job.time[lane])
    job.busy &= ~(1 << lane)
    job.stop[lane] = job.time[lane]  # an idle lane takes steps of length 0
