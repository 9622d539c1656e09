"""Text to expression trees. Nothing that a user writes is ever executed."""

import math
import re
from collections.abc import Collection

from sojourn.errors import InputError, Place, shorten, suggest
from sojourn.files.document import Node
from sojourn.model.evaluate import constant_value
from sojourn.model.expression import COMPARISONS, Expr, call, leaves, name, number

# The number of arguments of each function; None stands for two or more.
FUNCTIONS: dict[str, int | None] = {
    "present": 1, "experienced": 1, "exp": 1, "log": 1, "sqrt": 1, "sin": 1, "cos": 1,
    "min": None, "max": None, "where": 3,
}  # fmt: skip
MAX_LENGTH = 10_000
MAX_NESTING = 60
NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|[<>=!]=|\S")
_LANGUAGE = f"Expressions have numbers, names, + - * / ^, comparisons and the functions {', '.join(FUNCTIONS)}."


def parse(text: str, place: Place | None = None) -> Expr:
    if len(text) > MAX_LENGTH:
        cause = f"the expression is longer than {MAX_LENGTH:,} characters"
        raise InputError(cause, "Name its parts under 'let'.", place)
    return _Parser(text, place).parse()


def read_expression(node: Node, known: Collection[str]) -> Expr:
    """Parse a value in a file, and check that it uses only `known` names."""
    expression = parse(node.text("a number or an expression", "1/7"), node.place)
    for used in leaves([expression], "name"):
        if used not in known:
            raise node.error(f"unknown name '{shorten(used)}'", suggest(used, list(known), "names here"))
    return expression


def read_number(node: Node) -> float:
    """A finite number, which may be written as arithmetic such as 1/7."""
    text = node.text("a number", "0.25")
    remedy = "Write a number such as 0.25, 1e-3 or 1/7."
    try:
        value = constant_value(parse(text, node.place))
    except InputError:
        value = None
    if value is None:
        raise node.error(f"'{shorten(text)}' is not a number", remedy)
    if not math.isfinite(value):
        raise node.error(f"'{shorten(text)}' is not a finite number", remedy)
    return value


class _Parser:
    """Recursive descent, with one method for each level of precedence."""

    def __init__(self, text: str, place: Place | None) -> None:
        self._text = text
        self._place = place
        self._tokens = ["", *reversed(_TOKEN.findall(text))]
        self._depth = 0

    def _error(self, cause: str, remedy: str = _LANGUAGE) -> InputError:
        return InputError(f"{cause} in the expression '{shorten(self._text)}'", remedy, self._place)

    def _unexpected(self) -> InputError:
        token = self._tokens[-1]
        if not token:
            return self._error("something is missing at the end", "Complete it, and close every bracket.")
        if token == "(" or NAME.fullmatch(token) or _NUMBER.fullmatch(token):
            return self._error(f"an operator is missing before '{shorten(token)}'", "Write products with *.")
        return self._error(f"unexpected '{token}'")

    def _take(self, *options: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in options else None

    def _close(self) -> None:
        if self._take(")"):
            return
        if self._tokens[-1]:
            raise self._unexpected()
        remedy = "Close it. Inside {braces}, put quotes around an expression that has a comma."
        raise self._error("a bracket is left open", remedy)

    def parse(self) -> Expr:
        expression = self._comparison()
        if self._tokens[-1]:
            raise self._unexpected()
        return expression

    def _comparison(self) -> Expr:
        """A chain such as `30 <= t < 60` holds when each of its links does."""
        left, chain = self._sum(), None
        while op := self._take(*COMPARISONS):
            right = self._sum()
            link = call(op, left, right)
            left, chain = right, link if chain is None else call("*", chain, link)
        return chain or left

    def _sum(self) -> Expr:
        left = self._product()
        while op := self._take("+", "-"):
            left = call(op, left, self._product())
        return left

    def _product(self) -> Expr:
        left = self._signed()
        while op := self._take("*", "/"):
            left = call(op, left, self._signed())
        return left

    def _signed(self) -> Expr:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._error(f"there are more than {MAX_NESTING} levels", "Name its parts under 'let'.")
        if sign := self._take("-", "+"):
            result = call("negate", self._signed()) if sign == "-" else self._signed()
        else:
            result = self._atom()
            if self._take("^", "**"):
                result = call("^", result, self._signed())
        self._depth -= 1
        return result

    def _atom(self) -> Expr:
        token = self._tokens[-1]
        if self._take("("):
            inner = self._comparison()
            self._close()
            return inner
        if _NUMBER.fullmatch(token):
            return number(float(self._tokens.pop()))
        if not NAME.fullmatch(token):
            raise self._unexpected()
        self._tokens.pop()
        if self._take("("):
            return self._function(token)
        return number(math.pi) if token == "pi" else name(token)

    def _function(self, function: str) -> Expr:
        if function not in FUNCTIONS:
            remedy = suggest(function, list(FUNCTIONS), "functions")
            raise self._error(f"unknown function '{shorten(function)}'", remedy)
        args = [self._comparison()]
        while self._take(","):
            args.append(self._comparison())
        self._close()
        wanted = FUNCTIONS[function]
        if len(args) < 2 if wanted is None else len(args) != wanted:
            cause = f"'{function}' has the wrong number of arguments"
            raise self._error(cause, f"It takes {wanted or 'two or more'}, not {len(args)}.")
        if wanted is not None:
            return call(function, *args)
        result = args[0]
        for arg in args[1:]:
            result = call(function, result, arg)
        return result
