"""The reverse pass: weights of a run's outputs, carried back along its tape to its start and its constants.

Steps are differentiated as they were taken, with their lengths held. An edge that moves later exchanges a moment of
the dynamics after it for a moment of those before it, and a trigger's edge moves with whatever it watches.
"""

from sojourn.engine.kernels.simd import (
    Job,
    address_of,
    call_kernel,
    inlined,
    lane_of,
    load,
    offset_of,
    read,
    read_index,
    splat,
    store,
    write,
)
from sojourn.engine.kernels.tape import copy, entry_at, is_edge, part_of, state_size
from sojourn.engine.layout import AT_CLOCK, AT_FIRST_OUTPUT, AT_SIGNAL, AT_STEP, AT_TIME, AT_TIME_WEIGHT, DOUBLE, LANES

_CLOCK, _STAGE_TIME = offset_of("clock"), offset_of("stage_time")
_STAGES = 7
_ROW = 12  # of `job.tableau`, for each stage: seven coefficients, its node, and four of the interpolant
_DIRECT, _STAGE, _PULLED = 7, 8, 9  # the parts of `job.reverse` after the weights of the slopes


def kernel(job: Job) -> None:
    _clear(job.state_weights, state_size(job))
    _clear(job.constant_weights, job.blocks * job.constant_count * LANES)
    _clear(_work(job, 0), state_size(job))
    last_output = job.output_count
    for index in range(job.tape_length - 1, -1, -1):
        entry = entry_at(job, index)
        store(address_of(job), _CLOCK, splat(read(entry, AT_CLOCK)))
        if is_edge(entry):
            _edge(job, index)
        else:
            _step(job, entry, last_output, is_edge(entry_at(job, index - 1)))
            last_output = int(read(entry, AT_FIRST_OUTPUT))


@inlined
def _work(job: Job, part: int) -> int:
    return job.reverse + DOUBLE * part * state_size(job)


@inlined
def _clear(target: int, doubles: int) -> None:
    for at in range(0, doubles, LANES):
        store(target, at, splat(0.0))


@inlined
def _add(job: Job, target: int, factor: float, source: int) -> None:
    for at in range(0, state_size(job), LANES):
        store(target, at, load(target, at) + factor * load(source, at))


@inlined
def _combine(
    job: Job, target: int, base: int, arrays: int, count: int, factors: int, stride: int, scale: float
) -> None:
    """`base` plus `count` consecutive arrays, each times `scale` and a factor."""
    size = state_size(job)
    for at in range(0, size, LANES):
        total = splat(0.0)
        for index in range(count):
            total = total + read(factors, stride * index) * load(arrays, index * size + at)
        store(target, at, load(base, at) + scale * total)


@inlined
def _step(job: Job, entry: int, last_output: int, follows_edge: bool) -> None:
    """Each stage's place holds the weight of its slope, and then of its state.

    The first slope of a step is the last of the one before, so its weight waits for that step.
    """
    size, weights, stage_state, last = state_size(job), job.state_weights, _work(job, _STAGE), _STAGES - 1
    time, step = read(entry, AT_TIME), read(entry, AT_STEP)
    copy(_work(job, last), _work(job, 0), size)
    _clear(_work(job, 0), last * size)
    _clear(_work(job, _DIRECT), size)
    for output in range(int(read(entry, AT_FIRST_OUTPUT)), last_output):
        _seed(job, entry, output, (read(job.output_times, output) - time) / step)
    for stage in range(last, -1, -1):
        own, row = _work(job, stage), job.tableau + DOUBLE * _ROW * stage
        _combine(job, own, own, _work(job, stage + 1), last - stage, row + DOUBLE * (_ROW + stage), _ROW, step)
        if stage or follows_edge:
            _combine(job, stage_state, part_of(job, entry, 0), part_of(job, entry, 1), stage, row, 1, step)
            store(address_of(job), _STAGE_TIME, splat(time + step * read(row, _STAGES)))
            job.incoming = own
            call_kernel(job.pull_derivative, job, stage_state, own)
        if stage == last:  # its state is the step's result
            _add(job, own, 1.0, weights)
    for at in range(0, size, LANES):
        total = splat(0.0)
        for part in range(1, _DIRECT + 1):
            total = total + load(job.reverse, part * size + at)
        store(weights, at, total)
    if follows_edge:
        _add(job, weights, 1.0, _work(job, 0))
        _clear(_work(job, 0), size)


@inlined
def _seed(job: Job, entry: int, output: int, x: float) -> None:
    """Through the interpolant, at the fraction `x` of the step. The last turn is for the state that it starts from."""
    timing = splat(0.0)
    for stage in range(_STAGES + 1):
        factor, rate = 1.0, 0.0
        if stage < _STAGES:
            row = job.tableau + DOUBLE * (_ROW * stage + _STAGES + 1)
            a, b, c, d = read(row, 0), read(row, 1), read(row, 2), read(row, 3)
            factor = read(entry, AT_STEP) * x * (a + x * (b + x * (c + x * d)))
            rate = a + x * (2 * b + x * (3 * c + x * 4 * d))
        target, slope = _work(job, stage), part_of(job, entry, 1 + min(stage, _STAGES - 1))
        for seeded in range(job.seeded_count):
            for block in range(job.blocks):
                weight = load(job.output_weights, LANES * ((output * job.seeded_count + seeded) * job.blocks + block))
                at = LANES * (block * job.states + read_index(job.seeded, seeded))
                store(target, at, load(target, at) + factor * weight)
                timing = timing + rate * (weight * load(slope, at))
    total = 0.0
    for lane in range(LANES):
        total += lane_of(timing, lane)
    write(job.time_weights, output, total)


@inlined
def _dot(job: Job, a: int, b: int) -> float:
    """Over all states, without the lanes that only pad the last block."""
    total = 0.0
    for patch in range(job.patches):
        for variable in range(job.states):
            at = (patch // LANES * job.states + variable) * LANES + patch % LANES
            total += read(a, at) * read(b, at)
    return total


@inlined
def _edge(job: Job, index: int) -> None:
    entry, later = entry_at(job, index), 0.0  # the weight of the edge's time
    if 0 < index < job.tape_length - 1:
        later -= _dot(job, job.state_weights, part_of(job, entry_at(job, index + 1), 1))
    if job.pull_edge:
        store(address_of(job), _STAGE_TIME, splat(read(entry, AT_TIME)))
        call_kernel(job.pull_edge, job, part_of(job, entry, 0), job.signals)
        for patch in range(job.patches):
            later += read(job.signals, patch)
    if index:
        before, previous = entry_at(job, index - 1), index - 1
        while not is_edge(entry_at(job, previous)):
            previous -= 1
        job.constants = part_of(job, entry_at(job, previous), 1)
        later += _dot(job, job.state_weights, part_of(job, before, _STAGES))
        if job.watch and read(entry, AT_SIGNAL) > 0:
            store(address_of(job), _CLOCK, splat(read(before, AT_CLOCK)))
            _trigger(job, part_of(job, entry, 0), part_of(job, before, _STAGES), later)
            later = 0.0
    write(entry, AT_TIME_WEIGHT, later if index else 0.0)


@inlined
def _trigger(job: Job, state: int, slope: int, later: float) -> None:
    """The first pull finds how fast the signal rises. Weights add up, so the second corrects it to its true size."""
    call_kernel(job.watch, job, state, job.signals)
    leading, pulled = 0, _work(job, _PULLED)
    for patch in range(job.patches):
        leading = patch if read(job.signals, patch) > read(job.signals, leading) else leading
    _clear(job.signals, LANES * job.blocks)
    job.incoming = job.signals
    write(job.signals, leading, 1.0)
    call_kernel(job.pull_watch, job, state, pulled)
    rise = _dot(job, pulled, slope)
    weight = -later / rise if rise > 0 else 0.0
    _add(job, job.state_weights, weight, pulled)
    write(job.signals, leading, weight - 1.0)
    call_kernel(job.pull_watch, job, state, pulled)
