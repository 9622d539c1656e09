"""The weight of a product, passed on to those links of its matrix that are varied."""

from sojourn.engine.kernels.simd import Job, read, read_index, write


def kernel(job: Job, matrix: int, weight: int, operand: int) -> None:
    rows, columns, found = job.varied_rows[matrix], job.varied_columns[matrix], job.link_weights[matrix]
    for link in range(job.varied_count[matrix]):
        term = read(weight, read_index(rows, link)) * read(operand, read_index(columns, link))
        write(found, link, read(found, link) + term)
