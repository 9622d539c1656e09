"""Derivatives of expression trees."""

from collections.abc import Mapping, Sequence

from sojourn.model.expression import COMPARISONS, ONE, ZERO, Expr, call, number, product, walk

_ACROSS_PATCHES = ("product", "present", "experienced")


def partial(roots: Sequence[Expr], variable: Expr) -> list[Expr]:
    """Derivatives within a patch: sums over other patches count as variables of their own."""
    slopes: dict[Expr, Expr] = {}
    for node in walk(roots, stop=lambda node: node is variable or node.op in _ACROSS_PATCHES):
        if node is variable:
            slopes[node] = ONE
        elif node.op in _ACROSS_PATCHES:
            slopes[node] = ZERO
        else:
            slopes[node] = chain_rule(node, [slopes[arg] for arg in node.args])
    return [slopes[root] for root in roots]


def _share(part: Expr, whole: Expr) -> Expr:
    return ZERO if part is ZERO else call("share", part, whole)


def chain_rule(node: Expr, slopes: Sequence[Expr]) -> Expr:
    """The derivative of an arithmetic node, given those of its arguments."""
    if all(slope is ZERO for slope in slopes) or node.op in (*COMPARISONS, "floor"):
        return ZERO
    a, b, da, db = node.args[0], node.args[-1], slopes[0], slopes[-1]
    match node.op:
        case "+":
            return da + db
        case "-":
            return da - db
        case "negate":
            return -da
        case "*":
            return da * b + a * db
        case "/":
            return (da - node * db) / b
        case "share":
            return _share(da - node * db, b)
        case "^":
            lowered = number(b.value - 1) if b.op == "number" else b - ONE
            return b * call("^", a, lowered) * da + node * call("log", a) * db
        case "exp":
            return node * da
        case "log":
            return da / a
        case "sqrt":
            return da / (number(2) * node)
        case "sin":
            return call("cos", a) * da
        case "cos":
            return -(call("sin", a) * da)
        case "min" | "max":
            # At a tie, as in max(0, I) with no infection, take the slope towards growing counts.
            tie = call("where", call("==", a, b), call(node.op, da, db), db)
            return call("where", call("<" if node.op == "min" else ">", a, b), da, tie)
        case "where":
            return call("where", a, slopes[1], db)
    raise NotImplementedError(node.op)


def directional(roots: Sequence[Expr], direction: Mapping[Expr, Expr]) -> list[Expr]:
    """Derivatives along a direction in which some leaves change, through sums over patches too."""
    slopes: dict[Expr, Expr] = {}
    for node in walk(roots):
        inner = [slopes[arg] for arg in node.args]
        if node in direction:
            slopes[node] = direction[node]
        else:
            slopes[node] = product(node.value, inner[0]) if node.op == "product" else chain_rule(node, inner)
    return [slopes[root] for root in roots]
