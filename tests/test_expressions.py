import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import random_network, solved

import sojourn
from sojourn.engine.program import program_for
from sojourn.model.derivative import partial
from sojourn.model.evaluate import evaluate
from sojourn.model.expression import name
from sojourn.model.parser import parse


def value(expression, **names):
    return float(evaluate([expression], lambda node: names[node.value])[0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 - 2 - 3", -4), ("8 / 4 / 2", 1), ("-2^2", -4), ("2^3^2", 512), ("2 ** -1", 0.5), ("1 + 2 * 3", 7),
        ("1e-3 + .5 + 1_000", 1000.501), ("cos(pi)", -1), ("min(3, 1, 2) + max(1, 5)", 6), ("1 < 2 < 2", 0),
        ("where(2 >= 2, 7, 8)", 7), ("(1 < 2) + (1 != 2)", 2), ("lambda * β", 6),
    ],
)  # fmt: skip
def test_arithmetic(text, expected):
    assert value(parse(text), **{"lambda": 2, "β": 3}) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    ["__import__('os')", "a.b", "a[0]", "2 a", "1 +", "(1", "1)", "a if b else c", "exp(1, 2)", "min(1)", "'x'",
     "a = 1", "5 % 2", "(" * 500 + "1" + ")" * 500, "-" * 500 + "1", "1+" * 9000 + "1"],
)  # fmt: skip
def test_text_outside_the_language_is_refused(text):
    with pytest.raises(sojourn.InputError):
        parse(text)


@settings(max_examples=400)
@given(
    st.text(max_size=30)
    | st.lists(st.sampled_from([*"()+-*/^,<>=.e1 x", "min", "where", "1e999", "²", "٣"])).map("".join)
)
def test_the_parser_never_crashes(text):
    with contextlib.suppress(sojourn.InputError):
        assert parse(text) is parse(f" ({text}) ")


def test_a_long_sum_needs_no_recursion():
    assert value(parse("+".join(["x"] * 4000)), x=1) == 4000


@pytest.mark.parametrize(
    "text",
    [
        "x^3 / (1 + x)",
        "2^x * sqrt(x)",
        "exp(-x) * log(x)",
        "sin(x) - cos(x^x)",
        "min(x, 1) * max(x, 2)",
        "where(x > 1, x, -x)",
    ],
)
@pytest.mark.parametrize("x", [0.4, 2.5])
def test_derivatives_match_differences(text, x):
    expression = parse(text)
    difference = (value(expression, x=x + 1e-6) - value(expression, x=x - 1e-6)) / 2e-6
    assert math.isclose(value(partial([expression], name("x"))[0], x=x), difference, rel_tol=1e-6)


def test_generated_source_holds_no_names_and_no_numbers():
    def source(size, strength):
        setup = solved(random_network(size, size).scenario("zika", {"travel": f"1 / (1 + {strength} * Is / N)"}))
        return program_for(setup.equations, setup.numbers).plan.main

    assert source(3, 50) == source(20, 7.5)
    assert not any(word in source(3, 50) for word in ("beta", "travel", "Is", "p0"))
