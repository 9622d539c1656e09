"""Source code for a program's kernels. It holds only indices: no name or number that a user wrote.

Values come in three tiers. Constants are computed before the run, with NumPy. Held values change only at
edges, where the `edge` kernel computes them. Only the rest is computed at every stage of every step.
"""

from collections.abc import Mapping, Sequence

from sojourn.engine.layout import LANES
from sojourn.model.expression import CLOCK, COMPARISONS, EVERYWHERE, ONE, TIME, ZERO, Expr, substitute, walk
from sojourn.scenario.networks import ROUNDING

_HEADER = """\
from math import nan
from sojourn.engine.kernels.products import add_up, multiply
from sojourn.engine.kernels.simd import *

STAGE_TIME, CLOCK = offset_of("stage_time"), offset_of("clock")

def kernel(job, state, result):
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
        """NaN if a guard is broken, which stops the solver from going there."""
        broken = " | ".join(f"({self.value(guard)} < {-ROUNDING})" for guard in guards)
        return f"select({broken}, splat(nan), {self.value(root)})" if broken else self.value(root)


def product_levels(roots: Sequence[Expr], known: Mapping[Expr, str]) -> list[list[Expr]]:
    """The products to compute, in groups that each need only the groups before."""
    depth: dict[Expr, int] = {}
    for node in walk(roots, stop=known.__contains__):
        depth[node] = 0 if node in known else max((depth[arg] for arg in node.args), default=0) + (node.op == "product")
    products = [node for node in depth if node.op == "product" and node not in known]
    return [[node for node in products if depth[node] == level] for level in sorted({depth[node] for node in products})]


class Plan:
    """Where each value lives, and the kernels that work on them. `job.constants` holds constants, held, series."""

    def __init__(
        self,
        states: Sequence[Expr],
        outputs: Sequence[Expr],
        guards: Sequence[Expr],
        jumps: Mapping[Expr, Expr],
        signal: Expr | None,
    ) -> None:
        self.states = states
        frontier = walk([*outputs, *guards], stop=lambda node: node.is_held)
        held = [node for node in frontier if node.is_held and not node.is_constant and node.args]
        refreshed = substitute(held, jumps)
        signals = [] if signal is None else [signal]
        nodes = walk([*outputs, *guards, *signals, *jumps.values(), *refreshed], stop=lambda node: node.is_constant)
        constants = [node for node in nodes if node.is_constant and node not in _FIXED]
        series = [node for node in nodes if node.op == "series"]
        self.slots = [*constants, *held, *series]
        self.constants = (*constants, *[ZERO] * len(held))
        self.series = tuple(node.value for node in series)
        products = [node for node in nodes if node.op == "product" and not node.is_constant]
        self.products = len(products)
        self.matrices = tuple(dict.fromkeys(node.value for node in products if node.value != EVERYWHERE))

        places = {node: f"state, {len(states)} * at + {LANES * i}" for i, node in enumerate(states)}
        places |= {node: f"constants, {len(self.slots)} * at + {LANES * i}" for i, node in enumerate(self.slots)}
        loads = {node: f"load({place})" for node, place in places.items()}
        at_edges = {node: load for node, load in loads.items() if node not in held}
        self.main = self._kernel(
            loads, {f"result, {len(outputs)} * at + {LANES * i}": v for i, v in enumerate(outputs)}, guards
        )
        updates = {places[node]: value for node, value in (*jumps.items(), *zip(held, refreshed, strict=True))}
        self.edge = self._kernel(at_edges, updates, in_place=True) if updates else None
        self.watch = self._kernel(at_edges, {"result, at": signal}) if signal else None

    def _kernel(
        self, loads: dict[Expr, str], stores: dict[str, Expr], guards: Sequence[Expr] = (), in_place: bool = False
    ) -> str:
        """Passes over the patches, with the sparse products that each makes possible between them."""
        lines, levels, loads = [_HEADER], product_levels([*stores.values(), *guards], loads), dict(loads)
        index = {node: i for i, node in enumerate(node for level in levels for node in level)}
        for node, i in index.items():
            lines.append(f"    operand{i} = sums + {2 * i * LANES * 8} * blocks")
            lines.append(f"    product{i} = sums + {(2 * i + 1) * LANES * 8} * blocks")
            loads[node] = f"load(product{i}, at)"
        for level in levels:
            lines += _pass(loads, {f"operand{index[node]}, at": node.args[0] for node in level})
            for node in level:
                function = (
                    "add_up(job" if node.value == EVERYWHERE else f"multiply(job, {self.matrices.index(node.value)}"
                )
                lines.append(f"    {function}, operand{index[node]}, product{index[node]})")
        return "\n".join(lines + _pass(loads, stores, guards, in_place))


def _pass(
    loads: dict[Expr, str], stores: dict[str, Expr], guards: Sequence[Expr] = (), in_place: bool = False
) -> list[str]:
    body = Body(loads)
    for node in stores.values() if in_place else ():  # read everything before writing anything
        body.value(node)
    for index, (target, node) in enumerate(stores.items()):
        value = body.guarded(node, guards if index == 0 else ())
        body.lines.append(f"store({target}, {value})")
    return [
        "    for block in range(blocks):",
        f"        at = {LANES} * block",
        *(f"        {line}" for line in body.lines),
    ]
