"""Expressions as a kernel in LLVM's assembly language, which compiles in a few hundredths of a second.

A kernel is `kernel(job, state, result)`. It passes over the blocks once for each level of sparse products, and once
more for its results. Its text holds indices and numbers, and never a name.
"""

import struct
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sojourn.engine.layout import ALL_ONES, JOB, LANES
from sojourn.engine.native import ENTRY
from sojourn.model.expression import CLOCK, EVERYWHERE, TIME, Expr, walk
from sojourn.scenario.networks import ROUNDING

_BLOCK, _FLAGS = f"<{LANES} x double>", f"<{LANES} x i1>"
_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}
_TESTS = {"<": "olt", "<=": "ole", ">": "ogt", ">=": "oge", "==": "oeq", "!=": "une"}
_FUNCTIONS = {"^": "pow", **{name: name for name in ("exp", "log", "sqrt", "sin", "cos", "floor")}}


class Slot(NamedTuple):
    """Variable `row` of an array: `state`, `result`, or one that the job points to."""

    array: str
    row: int
    width: int = 0  # of an array stored [block][variable][lane]; 0 for [variable][block][lane]


def slots(array: str, count: int) -> list[Slot]:
    return [Slot(array, row, count) for row in range(count)]


def product_levels(roots: Sequence[Expr], known: Mapping[Expr, object]) -> list[list[Expr]]:
    """The products to compute, in groups that each need only the groups before."""
    depth: dict[Expr, int] = {}
    for node in walk(roots, stop=known.__contains__):
        depth[node] = 0 if node in known else max((depth[arg] for arg in node.args), default=0) + (node.op == "product")
    products = [node for node in depth if node.op == "product" and node not in known]
    return [[node for node in products if depth[node] == level] for level in sorted({depth[node] for node in products})]


def kernel_text(
    loads: Mapping[Expr, Slot],
    stores: Mapping[Slot, Expr],
    matrices: Sequence[str],
    guards: Sequence[Expr] = (),
    in_place: bool = False,
    weighed: Mapping[Expr, Expr] | None = None,
) -> str:
    """Where a guard is negative the first result is NaN, which stops a solver from going there.

    `weighed` maps products to their weights, which the kernel passes on to the varied links of their matrices.
    """
    pairs = {node: (Slot("pairs", 2 * i), Slot("pairs", 2 * i + 1)) for i, node in enumerate(weighed or {})}
    for node, weight in (weighed or {}).items():
        stores = {**stores, pairs[node][0]: weight, pairs[node][1]: node.args[0]}
    levels = product_levels([*stores.values(), *guards], loads)
    sums = {node: Slot("sums", 2 * i + 1) for i, node in enumerate(node for level in levels for node in level)}
    operands = {node: Slot("sums", slot.row - 1) for node, slot in sums.items()}
    code = _Function({**loads, **sums}, [*operands.values(), *stores])
    for level in levels:
        code.loop({operands[node]: node.args[0] for node in level})
        for node in level:
            matrix = ALL_ONES if node.value == EVERYWHERE else matrices.index(node.value)
            code.call("multiply", matrix, operands[node], sums[node])
    code.loop(stores, guards, in_place)
    for node, pair in pairs.items():
        code.call("weigh_links", matrices.index(node.value), *pair)
    return code.text()


def _literal(value: float) -> str:
    return "<" + ", ".join([f"double 0x{struct.pack('>d', value).hex()}"] * LANES) + ">"


_ZERO, _ONE = "zeroinitializer", _literal(1.0)


class _Function:
    def __init__(self, loads: Mapping[Expr, Slot], targets: Sequence[Slot]) -> None:
        self._loads, self._lines, self._label = loads, ["entry:"], "entry"
        self._declared: dict[str, None] = {}
        self._blocks = self._field("blocks", "i64")
        self._clocks = {TIME: self._field("stage_time", _BLOCK), CLOCK: self._field("clock", _BLOCK)}
        self._bases: dict[str, str] = {}
        for array in dict.fromkeys(slot.array for slot in (*loads.values(), *targets)):
            address = f"%{array}" if array in ("state", "result") else self._field(array, "i64")
            self._bases[array] = self._emit(f"inttoptr i64 {address} to {_BLOCK}*")

    def _emit(self, instruction: str) -> str:
        name = f"%v{len(self._lines)}"
        self._lines.append(f"  {name} = {instruction}")
        return name

    def _field(self, name: str, kind: str) -> str:
        address = self._emit(f"add i64 %job, {JOB.fields[name][1]}")  # type: ignore[index]
        return self._emit(f"load {kind}, {kind}* {self._emit(f'inttoptr i64 {address} to {kind}*')}, align 8")

    def _pointer(self, slot: Slot, block: str) -> str:
        if slot.width:
            steps = self._emit(f"mul i64 {block}, {slot.width}"), str(slot.row)
        else:
            steps = self._emit(f"mul i64 {self._blocks}, {slot.row}"), block
        pointer = self._bases[slot.array]
        for step in steps:
            pointer = self._emit(f"getelementptr {_BLOCK}, {_BLOCK}* {pointer}, i64 {step}")
        return pointer

    def call(self, kernel: str, matrix: int, *vectors: Slot) -> None:
        function = self._field(kernel, "void (i64, i64, i64, i64)*")
        operand, result = (self._emit(f"ptrtoint {_BLOCK}* {self._pointer(slot, '0')} to i64") for slot in vectors)
        self._lines.append(f"  call void {function}(i64 %job, i64 {matrix}, i64 {operand}, i64 {result})")

    def loop(self, stores: Mapping[Slot, Expr], guards: Sequence[Expr] = (), in_place: bool = False) -> None:
        label, values = f"pass{len(self._lines)}", dict(self._clocks)
        self._lines += [f"  br label %{label}", f"{label}:"]
        block = self._emit(f"phi i64 [0, %{self._label}], [%{label}.next, %{label}]")

        def value(root: Expr) -> str:
            for node in walk([root], stop=lambda node: node in self._loads or node in values):
                if node in self._loads and node not in values:
                    values[node] = self._emit(
                        f"load {_BLOCK}, {_BLOCK}* {self._pointer(self._loads[node], block)}, align 8"
                    )
                elif node not in values:
                    values[node] = self._operation(node, *(values[arg] for arg in node.args))
            return values[root]

        for node in stores.values() if in_place else ():  # read everything before writing anything
            value(node)
        for index, (slot, node) in enumerate(stores.items()):
            result = value(node)
            for guard in guards if index == 0 else ():
                result = self._select("olt", value(guard), _literal(-ROUNDING), _literal(float("nan")), result)
            self._lines.append(f"  store {_BLOCK} {result}, {_BLOCK}* {self._pointer(slot, block)}, align 8")
        self._lines.append(f"  %{label}.next = add i64 {block}, 1")
        more = self._emit(f"icmp slt i64 %{label}.next, {self._blocks}")
        self._lines += [f"  br i1 {more}, label %{label}, label %{label}.end", f"{label}.end:"]
        self._label = f"{label}.end"

    def _select(self, test: str, a: str, b: str, chosen: str, other: str) -> str:
        flags = self._emit(f"fcmp {test} {_BLOCK} {a}, {b}")
        return self._emit(f"select {_FLAGS} {flags}, {_BLOCK} {chosen}, {_BLOCK} {other}")

    def _operation(self, node: Expr, *args: str) -> str:
        match node.op:
            case "number":
                return _literal(node.value)
            case "negate":
                return self._emit(f"fneg {_BLOCK} {args[0]}")
            case "share":
                return self._select("oeq", args[1], _ZERO, _ZERO, self._emit(f"fdiv {_BLOCK} {args[0]}, {args[1]}"))
            case "where":
                return self._select("une", args[0], _ZERO, args[1], args[2])
            case "min" | "max":  # a NaN on either side is passed on
                a, b = args
                return self._select("uno", a, a, a, self._select("olt" if node.op == "min" else "ogt", a, b, a, b))
            case op if op in _ARITHMETIC:
                return self._emit(f"{_ARITHMETIC[op]} contract {_BLOCK} {args[0]}, {args[1]}")
            case op if op in _TESTS:
                return self._select(_TESTS[op], args[0], args[1], _ONE, _ZERO)
        function = f"{_BLOCK} @llvm.{_FUNCTIONS[node.op]}.v{LANES}f64"
        self._declared[f"declare {function}({', '.join([_BLOCK] * len(args))})"] = None
        return self._emit(f"call {function}({', '.join(f'{_BLOCK} {arg}' for arg in args)})")

    def text(self) -> str:
        opening = f"define void @{ENTRY}(i64 %job, i64 %state, i64 %result) nounwind {{"
        return "\n".join([*self._declared, opening, *self._lines, "  ret void", "}"])
