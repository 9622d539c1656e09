"""The operations of expressions, on single numbers."""

import math

import numpy as np

from sojourn.engine.kernels.simd import inlined, read, write

__all__ = [
    "cos",
    "exp",
    "floor",
    "inlined",
    "log",
    "maximum",
    "minimum",
    "power",
    "read",
    "select",
    "sin",
    "sqrt",
    "write",
]

exp, log, sqrt, sin, cos, floor = math.exp, math.log, math.sqrt, math.sin, math.cos, np.floor


@inlined
def select(test: bool, a: float, b: float) -> float:
    return a if test else b


@inlined
def power(base: float, exponent: float) -> float:
    return base**exponent


@inlined
def maximum(a: float, b: float) -> float:
    return a if a > b or a != a else b


@inlined
def minimum(a: float, b: float) -> float:
    return a if a < b or a != a else b
