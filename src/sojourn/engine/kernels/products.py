"""Sparse matrix products."""

from sojourn.engine.kernels.simd import Job, inlined, load, read, read_index, splat, store, write
from sojourn.engine.layout import LANES


@inlined
def multiply(job: Job, matrix: int, operand: int, result: int) -> None:
    if job.alone:
        _multiply_one(job, matrix, operand, result)
    else:
        _multiply_lanes(job, matrix, operand, result)


@inlined
def add_up(job: Job, operand: int, result: int) -> None:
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
    starts, columns, weights = job.row_starts[matrix], job.columns[matrix], job.weights[matrix]
    patches, link = job.patches, 0
    for row in range(patches):
        end = read_index(starts, row + 1)
        a = b = c = d = 0.0  # four sums, so that no addition waits for the one before
        while link + 4 <= end:
            a += read(weights, link) * read(operand, read_index(columns, link))
            b += read(weights, link + 1) * read(operand, read_index(columns, link + 1))
            c += read(weights, link + 2) * read(operand, read_index(columns, link + 2))
            d += read(weights, link + 3) * read(operand, read_index(columns, link + 3))
            link += 4
        while link < end:
            a += read(weights, link) * read(operand, read_index(columns, link))
            link += 1
        write(result, row, (a + b) + (c + d))
    rows, columns, weights = job.varied_rows[matrix], job.varied_columns[matrix], job.varied_weights[matrix]
    for link in range(job.varied_count[matrix]):
        row = read_index(rows, link)
        write(
            result,
            row,
            read(result, row) + read(weights, LANES * link) * read(operand, read_index(columns, link)),
        )
    for padding in range(patches, LANES * job.blocks):
        write(result, padding, read(result, patches - 1))
