"""Source code for a program's derivative. It holds only indices: no name or number that a user wrote."""

from collections.abc import Sequence
from dataclasses import dataclass

from sojourn.engine.layout import LANES, MATRICES
from sojourn.model.expression import COMPARISONS, ONE, ZERO, Expr, walk
from sojourn.scenario.networks import ROUNDING

_HEADER = """\
from math import nan
from sojourn.engine.kernels.products import multiply
from sojourn.engine.kernels.simd import *

STAGE_TIME, CLOCK = offset_of("stage_time"), offset_of("clock")

def kernel(job, state, slope):
    blocks, constants, sums = job.blocks, job.constants, job.sums
    time, clock = load(address_of(job), STAGE_TIME), load(address_of(job), CLOCK)
    zero, one = splat(0.0), splat(1.0)"""

_TEMPLATES = {
    "negate": "-{0}",
    "share": "select({1} == zero, zero, {0} / {1})",
    "^": "power({0}, {1})",
    "min": "minimum({0}, {1})",
    "max": "maximum({0}, {1})",
    "where": "select({0} != zero, {1}, {2})",
    **{op: f"{{0}} {op} {{1}}" for op in "+-*/"},
    **{op: f"select({{0}} {op} {{1}}, one, zero)" for op in COMPARISONS},
    **{op: f"{op}({{0}})" for op in ("exp", "log", "sqrt", "sin", "cos")},
}
_FIXED = {ZERO: "zero", ONE: "one", Expr("time"): "time", Expr("clock"): "clock"}


@dataclass(frozen=True)
class Generated:
    source: str
    constants: tuple[Expr, ...]  # what the kernel expects in `job.constants`,
    series: tuple[str, ...]  # followed by these
    products: int
    matrices: frozenset[str]


def generate(states: Sequence[Expr], derivatives: Sequence[Expr], guards: Sequence[Expr]) -> Generated:
    """Passes over the patches, with the sparse products that each makes possible between them."""
    nodes = walk([*derivatives, *guards], stop=lambda node: node.is_constant)
    constants = [node for node in nodes if node.is_constant and node not in _FIXED]
    series = [node for node in nodes if node.op == "series"]
    products = [node for node in nodes if node.op == "product" and not node.is_constant]
    depth: dict[Expr, int] = {}
    for node in nodes:
        depth[node] = 0 if node.is_constant else max((depth[a] for a in node.args), default=0) + (node.op == "product")

    slots = [*constants, *series]
    loads = {node: f"load(state, {len(states)} * at + {LANES * i})" for i, node in enumerate(states)}
    loads |= {node: f"load(constants, {len(slots)} * at + {LANES * i})" for i, node in enumerate(slots)}
    loads |= {node: f"load(result{i}, at)" for i, node in enumerate(products)}
    lines = [_HEADER]
    for i in range(len(products)):
        lines.append(f"    operand{i} = sums + {2 * i * LANES * 8} * blocks")
        lines.append(f"    result{i} = sums + {(2 * i + 1) * LANES * 8} * blocks")
    for level in sorted({depth[node] for node in products}):
        ready = {i: node for i, node in enumerate(products) if depth[node] == level}
        lines += _pass(loads, {f"operand{i}, at": node.args[0] for i, node in ready.items()}, ())
        lines += [
            f"    multiply(job, {MATRICES.index(node.value)}, operand{i}, result{i})" for i, node in ready.items()
        ]
    stores = {f"slope, {len(states)} * at + {LANES * i}": node for i, node in enumerate(derivatives)}
    lines += _pass(loads, stores, guards)
    return Generated(
        "\n".join(lines),
        tuple(constants),
        tuple(node.value for node in series),
        len(products),
        frozenset(node.value for node in products),
    )


def _pass(loads: dict[Expr, str], stores: dict[str, Expr], guards: Sequence[Expr]) -> list[str]:
    """One loop over the blocks. A broken guard turns the first result to NaN, which rejects the step."""
    names, body = dict(_FIXED), []

    def compute(root: Expr) -> str:
        for node in walk([root], stop=lambda node: node in loads or node in names):
            if node not in names:
                value = loads.get(node) or _TEMPLATES[node.op].format(*(names[arg] for arg in node.args))
                names[node] = f"v{len(names)}"
                body.append(f"{names[node]} = {value}")
        return names[root]

    broken = " | ".join(f"({compute(guard)} < {-ROUNDING})" for guard in guards)
    for index, (target, node) in enumerate(stores.items()):
        value = f"select({broken}, splat(nan), {compute(node)})" if broken and index == 0 else compute(node)
        body.append(f"store({target}, {value})")
    return [
        "    for block in range(blocks):",
        f"        at = {LANES} * block",
        *(f"        {line}" for line in body),
    ]
