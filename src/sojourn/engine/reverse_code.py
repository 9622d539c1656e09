"""The kernels of a gradient, derived from a program's expressions.

A weight is the derivative of the final result by some value. A pull kernel takes the weights of what a kernel
computes, and gives the weights of what it reads.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

from sojourn.engine.edges import edge_fields
from sojourn.engine.program import Program
from sojourn.engine.vector_code import Slot, kernel_text, product_levels, slots
from sojourn.model.derivative import chain_rule
from sojourn.model.expression import EVERYWHERE, TIME, ZERO, Expr, call, given, product, substitute, walk
from sojourn.scenario.movement import transposed

_SINGULAR = ("/", "^", "log", "sqrt")


def pullback(
    seeds: Iterable[tuple[Expr, Expr]], known: Collection[Expr], wanted: Collection[Expr], varied: Collection[str]
) -> dict[Expr, Expr]:
    """From pairs of a root and its weight, the weights of the `wanted` nodes and of products with `varied` matrices."""
    weights: dict[Expr, Expr] = {}
    for root, weight in seeds:
        weights[root] = weights.get(root, ZERO) + weight
    order, live = walk(weights, stop=known.__contains__), set(wanted)
    for node in order:
        if node not in known and (not live.isdisjoint(node.args) or (node.op == "product" and node.value in varied)):
            live.add(node)
    branches = [arg for node in order if node.op == "where" and node not in known for arg in node.args[1:]]
    may_be_unused = set(walk(branches, stop=known.__contains__))
    for node in reversed(order):
        if node in known or weights.get(node, ZERO) is ZERO:
            continue
        for place, arg in enumerate(node.args):
            part = _through(node, place, weights[node]) if arg in live else ZERO
            if part is not ZERO and (node.op in _SINGULAR or (node.op == "*" and node in may_be_unused)):
                part = call("where", call("==", part - part, ZERO), part, ZERO)  # such as the slope of sqrt at 0
            weights[arg] = weights.get(arg, ZERO) + part
    return {node: weight for node, weight in weights.items() if node in live and weight is not ZERO}


def _through(node: Expr, place: int, weight: Expr) -> Expr:
    if node.op == "product":
        return product(node.value if node.value == EVERYWHERE else transposed(node.value), weight)
    if node.op in ("min", "max"):
        first = call("<" if node.op == "min" else ">", *node.args)
        return call("where", first, ZERO, weight) if place else call("where", first, weight, ZERO)
    if node.op == "where" and place == 0:
        return ZERO
    return chain_rule(node, [weight if other == place else ZERO for other in range(len(node.args))])


def _leaves(places: Sequence[Slot]) -> dict[Expr, Slot]:
    return {Expr("state", value=place): place for place in places}


class ReversePlan:
    """For the inputs `keys` and the links of `networks`. `definitions` stand in for some inputs.

    `prepare` maps the rows of `inputs` to a row that is NaN where a guard is broken, the constants that are `moving`,
    the initial state and the fields of the edges. `pull_prepare` finds those fields' weights after `inputs`.
    """

    def __init__(
        self,
        program: Program,
        keys: Sequence[str],
        networks: Sequence[str],
        definitions: Mapping[Expr, Expr],
        guards: Sequence[Expr],
    ) -> None:
        plan, count = program.plan, len(program.states)
        self._varied = [*networks, *map(transposed, networks)]
        self._sources, self._definitions = {given(key) for key in keys}, definitions
        self.matrices, self.products, self.pairs = list(plan.matrices), plan.products, 0
        self._of_states = _leaves(slots("state_weights", count))
        self._of_constants = _leaves(slots("constant_weights", len(plan.slots)))
        self._weight_of = dict(
            zip([*program.states, *plan.slots], [*self._of_states, *self._of_constants], strict=True)
        )
        self._moving = [node for node in plan.slots if self._moves(node)]
        self._wanted = {*(node for node in program.states if node.op == "state"), *self._moving}

        incoming = _leaves(slots("incoming", count))
        self.pull_derivative = self._pull(program, plan.loads, zip(program.outputs, incoming, strict=True), incoming)
        signal = _leaves([Slot("incoming", 0)])
        self.pull_watch = (
            None
            if program.signal is None
            else self._pull(program, plan.loads_at_edges, zip([program.signal], signal, strict=True), signal)
        )
        self.pull_edge = self._pull_edge(program) if plan.updates else None
        self._prepare(program, keys, [guard for guard in guards if self._moves(guard)])

    def _moves(self, node: Expr) -> bool:
        nodes = walk(substitute([node], self._definitions))
        return any(each in self._sources or (each.op == "product" and each.value in self._varied) for each in nodes)

    def _pull(
        self,
        program: Program,
        loads: Mapping[Expr, Slot],
        seeds: Iterable[tuple[Expr, Expr]],
        incoming: Mapping[Expr, Slot],
    ) -> str:
        """The states' weights are the result. The constants' are added to what they have."""
        weights = pullback(seeds, loads, self._wanted, self._varied)
        results = zip(slots("result", len(program.states)), program.states, strict=True)
        stores = {slot: weights.get(node, ZERO) for slot, node in results}
        for node in (node for node in self._moving if node in weights and node in loads):
            stores[self._of_constants[self._weight_of[node]]] = self._weight_of[node] + weights[node]
        return self._text({**loads, **incoming, **self._of_constants}, stores, weights)

    def _pull_edge(self, program: Program) -> str:
        """In place. The result is the weight of the time."""
        loads, updates = program.plan.loads_at_edges, program.plan.updates
        seeds = [(value, self._weight_of[node]) for node, value in updates.items() if node in self._wanted]
        weights = pullback(seeds, loads, {*(self._wanted & set(loads)), TIME}, self._varied)
        places, stores = self._of_states | self._of_constants, {Slot("result", 0): weights.get(TIME, ZERO)}
        for node, own in self._weight_of.items():
            pulled = weights.get(node, ZERO) if node in loads else ZERO
            if node in updates or pulled is not ZERO:
                stores[places[own]] = pulled if node in updates else own + pulled
        return self._text({**loads, **places}, stores, weights)

    def _prepare(self, program: Program, keys: Sequence[str], guards: Sequence[Expr]) -> None:
        constants = [node for node in self._moving if node.is_constant]
        self.moving = [program.plan.slots.index(node) for node in constants]
        self.fields = edge_fields(program) if any(map(self._moves, edge_fields(program))) else []
        initial = [call("max", ZERO, node) for node in program.initial]
        roots = substitute([*constants, *initial, *self.fields], self._definitions)
        guards = substitute(guards, self._definitions)
        used = (node.value for node in walk([*roots, *guards]) if node.op == "input")
        self.inputs = list(dict.fromkeys([*keys, *used]))
        loads = {given(key): Slot("state", row) for row, key in enumerate(self.inputs)}
        results = {Slot("result", row): root for row, root in enumerate([ZERO, *roots])}
        self.prepare = self._text(loads, results, {}, guards)

        of_fields = _leaves([Slot("state", len(loads) + row) for row in range(len(self.fields))])
        incoming = [*(self._weight_of[node] for node in constants), *self._of_states, *of_fields]
        weights = pullback(zip(roots, incoming, strict=True), loads, self._sources, self._varied)
        results = {Slot("result", row): weights.get(given(key), ZERO) for row, key in enumerate(keys)}
        self.pull_prepare = self._text(
            {**loads, **self._of_states, **self._of_constants, **of_fields}, results, weights
        )

    def _text(
        self,
        loads: Mapping[Expr, Slot],
        stores: Mapping[Slot, Expr],
        weights: Mapping[Expr, Expr],
        guards: Sequence[Expr] = (),
    ) -> str:
        weighed = {
            node: weight
            for node, weight in weights.items()
            if node.op == "product" and node.value in self._varied and node not in loads
        }
        roots = [*stores.values(), *guards, *weighed.values(), *(node.args[0] for node in weighed)]
        products = [node for level in product_levels(roots, loads) for node in level]
        names = [node.value for node in (*products, *weighed) if node.value != EVERYWHERE]
        self.matrices = list(dict.fromkeys([*self.matrices, *names]))
        self.products, self.pairs = max(self.products, len(products)), max(self.pairs, len(weighed))
        return kernel_text(loads, stores, self.matrices, guards, in_place=True, weighed=weighed)
