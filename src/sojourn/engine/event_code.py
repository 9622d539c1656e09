"""Source code that keeps a model's hazards up to date, one patch at a time."""

from collections.abc import Sequence
from textwrap import indent

from sojourn.engine.codegen import Body, product_levels
from sojourn.engine.layout import LANES
from sojourn.engine.program import Program
from sojourn.scenario.movement import transposed

_HEADER = """\
from math import nan
from sojourn.engine.kernels.events import events_kernel, position, set_hazard, spread, touch
from sojourn.engine.kernels.scalar import *

@inlined
def refresh(job, a, b):
    state, constants, running, patches = job.state, job.constants, job.running, job.patches
    time, clock, zero, one = job.stage_time[0], job.clock[0], 0.0, 1.0"""

_TOUCH = """\
    if a < 0:
        for index in range({size} * patches):
            write(running, index, 0.0)
        for patch in range(patches):
            touch(job, patch)
    else:
        touch(job, a)
        touch(job, b)"""


def _clipped(hazard: str, may_round_below_zero: bool) -> str:
    return f"maximum(zero, {hazard})" if may_round_below_zero else hazard


def event_source(program: Program, matrices: Sequence[str]) -> str:
    """`matrices` are the job's, among them the transpose of every product's."""
    plan, states = program.plan, len(program.states)
    loads = {node: f"read(state, here + {LANES * i})" for i, node in enumerate(program.states)}
    loads |= {node: f"read(constants, own + {LANES * i})" for i, node in enumerate(plan.slots)}
    levels = product_levels([*program.outputs, *program.guards], loads)
    index = {node: i for i, node in enumerate(node for level in levels for node in level)}
    loads |= {node: f"read(running, {3 * i + 1} * patches + patch)" for node, i in index.items()}

    migrates = any(channel.matrix for channel in program.channels)
    if levels or migrates:
        lines = [_HEADER, _TOUCH.format(size=3 * len(index))]
        loop, ending = (
            ["for entry in range(job.touched_count):", "    patch = int(read(job.touched, entry))"],
            ["job.touched_count = 0"],
        )
    else:
        lines, loop, ending = [_HEADER], ["for patch in range(max(a, 0), a + 1 if a >= 0 else patches):"], []
    loop.append(f"    here, own = position(patch, {states}), position(patch, {len(plan.slots)})")

    def emit(body: Body) -> None:
        lines.append(indent("\n".join([*loop, *(f"    {line}" for line in body.lines)]), "    "))

    for level in levels:
        body = Body(loads)
        for node in level:
            operand = body.value(node.args[0])
            body.lines.append(f"spread(job, {matrices.index(transposed(node.value))}, {index[node]}, patch, {operand})")
        emit(body)
    body, count = Body(loads), len(program.channels)
    for i, (channel, rate) in enumerate(zip(program.channels, program.outputs, strict=True)):
        size = body.value(program.states[program.names.index(channel.source)]) if channel.source else "one"
        value = body.guarded(rate, program.guards if i == 0 else ())
        body.lines += [
            f"h{i} = {_clipped(f'{value} * {size}', bool(levels or program.guards))}",
            f"write(job.hazards, {count} * patch + {i}, h{i})",
        ]
    body.lines.append(f"set_hazard(job, patch, {' + '.join(f'h{i}' for i in range(count)) or 'zero'})")
    body.lines += ["write(job.marks, patch, 0.0)"] * len(ending)
    emit(body)
    lines += [f"    {line}" for line in ending]
    return "\n".join(
        [*lines, "", f"kernel = events_kernel(refresh, {count}, {states}, {program.infected}, {migrates})"]
    )
