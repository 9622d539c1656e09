"""Where a program's values live, and the kernels that compute them.

Values come in three tiers. Constants are computed before the run. Held values change only at edges, where the
`edge` kernel computes them. Only the rest is computed at every stage of every step.
"""

from collections.abc import Mapping, Sequence

from sojourn.engine.vector_code import kernel_text, slots
from sojourn.model.expression import EVERYWHERE, ONE, ZERO, Expr, substitute, walk


class Plan:
    """`job.constants` holds constants, held values and series, in that order."""

    def __init__(
        self,
        states: Sequence[Expr],
        outputs: Sequence[Expr],
        guards: Sequence[Expr],
        jumps: Mapping[Expr, Expr],
        signal: Expr | None,
    ) -> None:
        frontier = walk([*outputs, *guards], stop=lambda node: node.is_held)
        held = [node for node in frontier if node.is_held and not node.is_constant and node.args]
        self.updates = {**jumps, **dict(zip(held, substitute(held, jumps), strict=True))}
        signals = [] if signal is None else [signal]
        nodes = walk([*outputs, *guards, *signals, *self.updates.values()], stop=lambda node: node.is_constant)
        constants = [node for node in nodes if node.is_constant and node not in (ZERO, ONE)]
        series = [node for node in nodes if node.op == "series"]
        self.slots = [*constants, *held, *series]
        self.constants = (*constants, *[ZERO] * len(held))
        self.series = tuple(node.value for node in series)
        products = [node for node in nodes if node.op == "product" and not node.is_constant]
        self.products = len(products)
        self.matrices = tuple(dict.fromkeys(node.value for node in products if node.value != EVERYWHERE))

        places = [*slots("state", len(states)), *slots("constants", len(self.slots))]
        self.loads = dict(zip([*states, *self.slots], places, strict=True))
        self.loads_at_edges = {node: slot for node, slot in self.loads.items() if node not in held}
        results = dict(zip(slots("result", len(outputs)), outputs, strict=True))
        self.main = kernel_text(self.loads, results, self.matrices, guards)
        updates = {self.loads[node]: value for node, value in self.updates.items()}
        self.edge = kernel_text(self.loads_at_edges, updates, self.matrices, in_place=True) if updates else None
        self.watch = (
            None if signal is None else kernel_text(self.loads_at_edges, {slots("result", 1)[0]: signal}, self.matrices)
        )
