"""Source code that keeps a model's hazards up to date, one patch at a time."""

from collections.abc import Mapping, Sequence
from textwrap import indent

from sojourn.engine.layout import LANES
from sojourn.engine.program import Program
from sojourn.engine.vector_code import product_levels
from sojourn.model.expression import CLOCK, COMPARISONS, ONE, TIME, ZERO, Expr, walk
from sojourn.scenario.movement import transposed
from sojourn.scenario.networks import ROUNDING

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

_TEMPLATES = {
    "negate": "-{0}",
    "share": "select({1} == zero, zero, {0} / {1})",
    "^": "power({0}, {1})",
    "min": "minimum({0}, {1})",
    "max": "maximum({0}, {1})",
    "where": "select({0} != zero, {1}, {2})",
    **{op: f"{{0}} {op} {{1}}" for op in "+-*/"},
    **{op: f"select({{0}} {op} {{1}}, one, zero)" for op in COMPARISONS},
    **{op: f"{op}({{0}})" for op in ("exp", "log", "sqrt", "sin", "cos", "floor")},
}
_FIXED = {ZERO: "zero", ONE: "one", TIME: "time", CLOCK: "clock"}


class Body:
    """Straight-line code that computes each node once."""

    def __init__(self, loads: Mapping[Expr, str]) -> None:
        self._loads, self._names = loads, dict(_FIXED)
        self.lines: list[str] = []

    def value(self, root: Expr) -> str:
        for node in walk([root], stop=lambda node: node in self._loads or node in self._names):
            if node not in self._names:
                code = self._loads.get(node) or _TEMPLATES[node.op].format(*(self._names[arg] for arg in node.args))
                self._names[node] = f"v{len(self._names)}"
                self.lines.append(f"{self._names[node]} = {code}")
        return self._names[root]

    def guarded(self, root: Expr, guards: Sequence[Expr]) -> str:
        """NaN if a guard is broken."""
        broken = " | ".join(f"({self.value(guard)} < {-ROUNDING})" for guard in guards)
        return f"select({broken}, nan, {self.value(root)})" if broken else self.value(root)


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
