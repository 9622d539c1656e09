"""Gillespie's direct method. An event updates only the patches that it reaches through the sparse products.

Each patch's total hazard is a leaf of a binary tree of sums, so choosing a patch takes logarithmic time.
"""

import math
from typing import Any

from sojourn.engine.kernels.chance import exponential, uniform
from sojourn.engine.kernels.simd import Job, inlined, read, read_index, write
from sojourn.engine.layout import CHANNEL_FIELDS, LANES, STUCK


@inlined
def position(patch: int, width: int) -> int:
    """Of a patch's first variable, in blocks that hold `width` variables."""
    return (patch & -LANES) * width + (patch & LANES - 1)


@inlined
def channel_field(job: Job, channel: int, field: int) -> int:
    """The source, the target, whether it infects a host, and the matrix; -1 for none."""
    return read_index(job.channels, CHANNEL_FIELDS * channel + field) - 1


@inlined
def add(array: int, index: int, amount: float) -> None:
    write(array, index, read(array, index) + amount)


@inlined
def touch(job: Job, patch: int) -> None:
    if read(job.marks, patch) == 0:
        write(job.marks, patch, 1.0)
        write(job.touched, job.touched_count, patch)
        job.touched_count += 1


@inlined
def spread(job: Job, matrix: int, product: int, patch: int, operand: float) -> None:
    """Pass a change in one patch's operand on to the rows that it feeds. `matrix` is the product's transpose."""
    first = 3 * product * job.patches  # its operands, results, and how many terms of each result are not 0
    before = read(job.running, first + patch)
    if operand != before:
        write(job.running, first + patch, operand)
        terms = (1.0 if operand != 0 else 0.0) - (1.0 if before != 0 else 0.0)
        for link in range(read_index(job.row_starts[matrix], patch), read_index(job.row_starts[matrix], patch + 1)):
            row = read_index(job.columns[matrix], link)
            result, count = first + job.patches + row, first + 2 * job.patches + row
            add(job.running, count, terms)
            change = read(job.weights[matrix], link) * (operand - before)
            write(job.running, result, read(job.running, result) + change if read(job.running, count) > 0 else 0.0)
            touch(job, row)


@inlined
def set_hazard(job: Job, patch: int, hazard: float) -> None:
    tree, node = job.tree, job.leaves + patch
    write(tree, node, hazard)
    while node > 1:
        hazard += read(tree, node ^ 1)
        node >>= 1
        write(tree, node, hazard)


@inlined
def _destination(job: Job, matrix: int, patch: int) -> int:
    link, end, total = read_index(job.row_starts[matrix], patch), read_index(job.row_starts[matrix], patch + 1), 0.0
    for each in range(link, end):
        total += read(job.weights[matrix], each)
    left = uniform(job) * total - read(job.weights[matrix], link)
    while left > 0 and link + 1 < end:
        link += 1
        left -= read(job.weights[matrix], link)
    return read_index(job.columns[matrix], link)


def events_kernel(refresh: Any, channels: int, states: int, infected: int, migrates: bool) -> Any:
    """`refresh(job, a, b)` brings the hazards up to date after the counts of patches a and b have changed."""

    def kernel(job: Job) -> None:
        """Go on until `job.until`, or until something needs the driver: extinction, a trigger, or Ctrl-C."""
        tree, hazards, state, leaves, until, time = job.tree, job.hazards, job.state, job.leaves, job.until, job.time[0]
        patch = other = -1 if job.stale else -2  # every patch, or none
        allowed, arrival, quiet_after = 1 if job.watch else job.budget, job.arrival, job.quiet_after
        job.stale, left, cases, over = 0, allowed, job.cases, False
        while True:
            if patch > -2:
                refresh(job, patch, other)
            total = read(tree, 1)
            if not 0 <= total < math.inf:
                write(job.member_status, 0, STUCK)
                break
            if left == 0 or over:
                break
            time += exponential(job) / total
            if not time < until:
                time = until
                break
            chosen, node = uniform(job) * total, 1
            while node < leaves:
                node *= 2
                if chosen >= read(tree, node) and read(tree, node + 1) > 0:
                    chosen -= read(tree, node)
                    node += 1
            patch = other = node - leaves
            channel = 0
            for each in range(channels):  # the last whose range starts at or below the draw
                hazard = read(hazards, patch * channels + each)
                channel = each if chosen >= 0 and hazard > 0 else channel
                chosen -= hazard
            source, target, at = channel_field(job, channel, 0), channel_field(job, channel, 1), position(patch, states)
            if migrates and channel_field(job, channel, 3) >= 0:
                other = _destination(job, channel_field(job, channel, 3), patch)
            if source >= 0:
                add(state, at + LANES * source, -1.0)
            if target >= 0:
                add(state, position(other, states) + LANES * target, 1.0)
            infects = 1.0 + channel_field(job, channel, 2)
            add(state, at + LANES * (states - 1), infects)
            if read(arrival, patch) > time and infects:
                write(arrival, patch, time)
            cases += (0 <= target < infected) - (0 <= source < infected)
            left, over = left - 1, cases == 0 and time >= quiet_after
        job.time[0], job.cases, job.steps = time, cases, job.steps + allowed - left

    return kernel
