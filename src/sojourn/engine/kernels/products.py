"""Matrix products. Generated kernels call them by address."""

from sojourn.engine.kernels.simd import (
    Job,
    address_of,
    fetch_add,
    gather,
    inlined,
    lane_of,
    load,
    offset_of,
    peek,
    read,
    read_index,
    splat,
    store,
    swap_if,
    write,
)
from sojourn.engine.layout import ALL_ONES, LANES

_CLAIMED, _FINISHED, _OFFERED = map(offset_of, ("claimed", "finished", "offered"))
SHARES = 16  # the pieces into which a product is cut for helping threads


def kernel(job: Job, matrix: int, operand: int, result: int) -> None:
    if matrix == ALL_ONES:
        _add_up(job, operand, result)
    elif job.alone:
        _multiply_one(job, matrix, operand, result)
    else:
        _multiply_lanes(job, matrix, operand, result)


@inlined
def _add_up(job: Job, operand: int, result: int) -> None:
    """Give every patch the sum over all patches."""
    total = splat(0.0)
    for patch in range(job.patches):
        total = total + (splat(read(operand, patch)) if job.alone else load(operand, LANES * patch))
    for block in range(job.blocks):
        store(result, LANES * block, total)


@inlined
def _multiply_lanes(job: Job, matrix: int, operand: int, result: int) -> None:
    starts, columns, weights = job.row_starts[matrix], job.columns[matrix], job.weights[matrix]
    link = 0
    for row in range(job.patches):
        end = read_index(starts, row + 1)
        total = splat(0.0)
        while link < end:
            total = total + read(weights, link) * load(operand, LANES * read_index(columns, link))
            link += 1
        store(result, LANES * row, total)
    rows, columns, weights = job.varied_rows[matrix], job.varied_columns[matrix], job.varied_weights[matrix]
    for link in range(job.varied_count[matrix]):
        at = LANES * read_index(rows, link)
        term = load(weights, LANES * link) * load(operand, LANES * read_index(columns, link))
        store(result, at, load(result, at) + term)


@inlined
def _multiply_one(job: Job, matrix: int, operand: int, result: int) -> None:
    job.task_matrix, job.task_operand, job.task_result = matrix, operand, result
    here = address_of(job)
    if job.helpers and job.slice_starts[matrix]:
        offered = fetch_add(here, _OFFERED, SHARES) + SHARES
        while take_share(job):
            pass
        while peek(here, _FINISHED) < offered:
            job.waited += 1
    elif job.slice_starts[matrix]:
        _multiply_slices(job, 0, job.blocks)
    else:
        _multiply_dense(job, job.lone_weights[matrix], operand, result)
    for padding in range(job.patches, LANES * job.blocks):
        write(result, padding, read(result, job.patches - 1))


@inlined
def take_share(job: Job) -> bool:
    """Do a piece of the product on offer, if one is left. Nobody ever waits for a thread that has not begun."""
    here = address_of(job)
    piece = peek(here, _CLAIMED)
    if piece >= peek(here, _OFFERED):
        return False
    if swap_if(here, _CLAIMED, piece, piece + 1):
        piece %= SHARES
        _multiply_slices(job, piece * job.blocks // SHARES, (piece + 1) * job.blocks // SHARES)
        fetch_add(here, _FINISHED, 1)
    return True


@inlined
def _multiply_slices(job: Job, first: int, last: int) -> None:
    """The sliced ELLPACK form: `LANES` rows of like length advance together, so few loops end unforeseen."""
    matrix, operand, result = job.task_matrix, job.task_operand, job.task_result
    starts, rows = job.slice_starts[matrix], job.slice_rows[matrix]
    columns, weights = job.slice_columns[matrix], job.lone_weights[matrix]
    for each in range(first, last):
        total = splat(0.0)
        for link in range(read_index(starts, each), read_index(starts, each + 1), LANES):
            total = total + load(weights, link) * gather(operand, columns, link)
        for lane in range(LANES):
            write(result, read_index(rows, LANES * each + lane), lane_of(total, lane))


@inlined
def _multiply_dense(job: Job, weights: int, operand: int, result: int) -> None:
    """Four running sums, so that no addition waits for the one before."""
    patches, whole = job.patches, job.patches & -4
    for block in range(job.blocks):
        first = LANES * block * patches
        a, b, c, d = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
        for column in range(0, whole, 4):
            at = first + LANES * column
            a = a + load(weights, at) * read(operand, column)
            b = b + load(weights, at + LANES) * read(operand, column + 1)
            c = c + load(weights, at + 2 * LANES) * read(operand, column + 2)
            d = d + load(weights, at + 3 * LANES) * read(operand, column + 3)
        for column in range(whole, patches):
            a = a + load(weights, first + LANES * column) * read(operand, column)
        store(result, LANES * block, (a + b) + (c + d))
