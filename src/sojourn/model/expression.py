"""Expression trees. Equal trees are one object, so common subexpressions are shared for free."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any
from weakref import WeakValueDictionary

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

_interned: "WeakValueDictionary[tuple[Any, ...], Expr]" = WeakValueDictionary()
_lock = threading.Lock()


class Expr:
    """An operation on `args`, or a leaf that holds a `value`.

    The parser makes the leaves `number` and `name`. Binding a model to a scenario turns names into `state`,
    `input`, `series` and `time` leaves, and the mobility terms into `product`s with a sparse matrix.
    """

    __slots__ = ("__weakref__", "args", "kinds", "op", "value")
    op: str
    args: tuple["Expr", ...]
    value: Any
    kinds: frozenset[str]  # every `op` in the tree

    def __new__(cls, op: str, args: tuple["Expr", ...] = (), value: Any = None) -> "Expr":
        with _lock:
            node = _interned.get((op, args, value))
            if node is None:
                node = _interned[op, args, value] = super().__new__(cls)
                node.op, node.args, node.value = op, args, value
                node.kinds = frozenset({op}).union(*(arg.kinds for arg in args))
        return node

    def __reduce__(self) -> tuple[Any, ...]:
        return Expr, (self.op, self.args, self.value)

    def __repr__(self) -> str:
        return f"{self.op}({self.value!r})" if not self.args else f"{self.op}{self.args}"

    @property
    def is_constant(self) -> bool:
        """Whether the value stays the same throughout a run."""
        return self.kinds.isdisjoint(("state", "time", "clock", "series", "switch"))

    @property
    def is_held(self) -> bool:
        """Whether the value changes only at edges."""
        return self.kinds.isdisjoint(("state", "time"))

    def __add__(self, other: "Expr") -> "Expr":
        return other if self is ZERO else self if other is ZERO else Expr("+", (self, other))

    def __sub__(self, other: "Expr") -> "Expr":
        return self if other is ZERO else -other if self is ZERO else Expr("-", (self, other))

    def __mul__(self, other: "Expr") -> "Expr":
        if self is ZERO or other is ZERO:
            return ZERO
        return other if self is ONE else self if other is ONE else Expr("*", (self, other))

    def __truediv__(self, other: "Expr") -> "Expr":
        return self if self is ZERO or other is ONE else Expr("/", (self, other))

    def __neg__(self) -> "Expr":
        return self if self is ZERO else Expr("negate", (self,))


def number(value: float) -> Expr:
    return Expr("number", value=float(value))


def name(text: str) -> Expr:
    return Expr("name", value=text)


def state(index: int) -> Expr:
    return Expr("state", value=index)


def given(key: str) -> Expr:
    """A per-patch number that the scenario supplies."""
    return Expr("input", value=key)


def call(op: str, *args: Expr) -> Expr:
    return Expr(op, args)


def product(matrix: str, operand: Expr) -> Expr:
    return operand if operand is ZERO else Expr("product", (operand,), matrix)


def total(terms: Iterable[Expr]) -> Expr:
    return sum(terms, ZERO)


ZERO = number(0)
ONE = number(1)
TIME = Expr("time")
CLOCK = Expr("clock")  # time that stands still between the edges at which the solver stops
EVERYWHERE = "everywhere"  # the matrix of ones: its product is the sum over all patches


def walk(roots: Iterable[Expr], stop: Callable[[Expr], bool] = lambda _: False) -> list[Expr]:
    """Every node once, arguments first. The arguments of a node at which `stop` holds are left out."""
    order: dict[Expr, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            order[node] = None
        elif node not in order:
            stack.append((node, True))
            if not stop(node):
                stack.extend((arg, False) for arg in reversed(node.args))
    return list(order)


def leaves(roots: Iterable[Expr], op: str) -> list[Any]:
    """The values of all leaves of one kind, in order of appearance."""
    return [node.value for node in walk(roots) if node.op == op]


def rewrite(roots: Sequence[Expr], rule: Callable[[Expr], Expr]) -> list[Expr]:
    """Apply `rule` to every node, from the leaves up."""
    done: dict[Expr, Expr] = {}
    for node in walk(roots):
        done[node] = rule(Expr(node.op, tuple(done[arg] for arg in node.args), node.value))
    return [done[root] for root in roots]


_SIMPLIFYING: dict[str, Callable[..., Expr]] = {
    "+": Expr.__add__,
    "-": Expr.__sub__,
    "*": Expr.__mul__,
    "/": Expr.__truediv__,
    "share": lambda part, whole: ZERO if part is ZERO else call("share", part, whole),
    "where": lambda test, a, b: b if test is ZERO or a is b else call("where", test, a, b),
}


def substitute(roots: Sequence[Expr], replacements: Mapping[Expr, Expr]) -> list[Expr]:
    """Replace whole subtrees, and drop the terms that become zero."""
    done: dict[Expr, Expr] = {}
    for node in walk(roots, stop=replacements.__contains__):
        if node in replacements:
            done[node] = replacements[node]
        else:
            args = tuple(done[arg] for arg in node.args)
            changed = args != node.args and node.op in _SIMPLIFYING
            same = product(node.value, *args) if node.op == "product" else Expr(node.op, args, node.value)
            done[node] = _SIMPLIFYING[node.op](*args) if changed else same
    return [done[root] for root in roots]
