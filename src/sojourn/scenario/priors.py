"""Distributions for numbers that are not known. Each is a rising function of a standard normal variable."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sojourn.arrays import Array
from sojourn.files.document import Node
from sojourn.model.parser import read_number

_ARGUMENTS = {
    "uniform": ("low", "high"),
    "log_uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sigma"),
    "gamma": ("mean", "sd"),
    "beta": ("mean", "sd"),
}
_LOGARITHMIC = ("log_uniform", "lognormal")
_LEAST_MASS = 1e-6
_ROOT_OF_TAU = math.sqrt(math.tau)


@dataclass(frozen=True)
class Prior:
    family: str
    a: float
    b: float
    low: float  # the distribution is cut off outside these
    high: float
    bounds: tuple[float, ...] = ()  # those of the two that the user chose
    pooled: bool = False

    def __str__(self) -> str:
        first, second = _ARGUMENTS[self.family]
        if first == "low":
            text = f"{self.family.replace('_', '-')} from {self.low:g} to {self.high:g}"
        else:
            text = f"{self.family}, {first} {self.a:g}, {second} {self.b:g}"
            text += f", within {self.low:g} to {self.high:g}" * bool(self.bounds)
        return text + ", pooled" * self.pooled

    def _scaled(self, value: float) -> float:
        return value if self.family not in _LOGARITHMIC else math.log(value) if value > 0 else -math.inf

    @cached_property
    def _shapes(self) -> tuple[float, float]:
        if self.family == "gamma":
            return (self.a / self.b) ** 2, self.a / self.b**2
        size = self.a * (1 - self.a) / self.b**2 - 1
        return self.a * size, (1 - self.a) * size

    @cached_property
    def _special(self) -> Any:
        from scipy import special

        return special

    @cached_property
    def tails(self) -> tuple[float, float]:
        """The mass that is cut off below and above."""
        special, low, high = self._special, self._scaled(self.low), self._scaled(self.high)
        if self.family == "gamma":
            shape, rate = self._shapes
            return special.gammainc(shape, rate * max(low, 0)), special.gammaincc(shape, rate * max(high, 0))
        if self.family == "beta":
            low, high = np.clip([low, high], 0, 1)
            return special.betainc(*self._shapes, low), special.betaincc(*self._shapes, high)
        centre = self._scaled(self.a)
        return special.ndtr((low - centre) / self.b), special.ndtr((centre - high) / self.b)

    def at(self, z: Array) -> tuple[Array, Array]:
        """The values with the same rank as `z` has in a standard normal, and their slopes by `z`."""
        slopes = np.exp(-0.5 * z * z)
        if self.family.endswith("uniform"):
            low, high = self._scaled(self.low), self._scaled(self.high)
            values, slopes = low + (high - low) * self._special.ndtr(z), (high - low) / _ROOT_OF_TAU * slopes
        else:
            values, density = self._from_the_nearer_tail(z)
            slopes = (1 - sum(self.tails)) / _ROOT_OF_TAU * slopes / density
        if self.family in _LOGARITHMIC:
            values = np.exp(values)
            slopes = slopes * values
        return values, slopes

    def _from_the_nearer_tail(self, z: Array) -> tuple[Array, Array]:
        special, left = self._special, z < 0
        tail = np.where(left, *self.tails) + (1 - sum(self.tails)) * special.ndtr(-abs(z))
        if self.family == "gamma":
            shape, rate = self._shapes
            x = np.where(left, special.gammaincinv(shape, tail), special.gammainccinv(shape, tail))
            return x / rate, rate * np.exp(special.xlogy(shape - 1, x) - x - special.gammaln(shape))
        if self.family == "beta":
            a, b = self._shapes
            x = np.where(left, special.betaincinv(a, b, tail), special.betainccinv(a, b, tail))
            return x, np.exp(special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x) - special.betaln(a, b))
        x = np.where(left, 1, -1) * special.ndtri(tail)
        return self._scaled(self.a) + self.b * x, np.exp(-0.5 * x * x) / (_ROOT_OF_TAU * self.b)


def read_pair(node: Node, names: tuple[str, str] = ("low", "high")) -> tuple[float, float]:
    if node.is_map:
        fields = node.fields(names)
        return read_number(fields[names[0]]), read_number(fields[names[1]])
    if len(node.items()) != 2:
        raise node.error("expected two numbers", f"Write it like this: [{names[0].upper()}, {names[1].upper()}]")
    first, second = map(read_number, node.items())
    return first, second


def read_range(node: Node, what: str, limits: tuple[float, float]) -> tuple[float, float]:
    low, high = read_pair(node)
    if not low < high:
        remedy = "Put the lower end first. For a value that is known, set it instead."
        raise node.error(f"the range of '{what}', from {low:g} to {high:g}, is empty", remedy)
    if low < limits[0] or high > limits[1]:
        cause = f"'{what}' cannot be {low if low < limits[0] else high:g}"
        raise node.error(cause, f"Choose a range within {limits[0]:g} to {limits[1]:g}.")
    return low, high


def read_prior(node: Node, what: str, limits: tuple[float, float]) -> Prior:
    """A pair is uniform. A named distribution is cut off at the `limits` of what it describes."""
    fields = node.fields(optional=[*_ARGUMENTS, "within", "pooled"]) if node.is_map else {"uniform": node}
    named = [family for family in _ARGUMENTS if family in fields]
    if len(named) != 1:
        raise node.error(f"'{what}' needs one distribution", "Write [1, 4], or {normal: {mean: 2, sd: 0.5}}.")
    family, pooled = named[0], "pooled" in fields and fields["pooled"].flag()
    if family.endswith("uniform"):
        if "within" in fields:
            raise fields["within"].error("a uniform distribution has its own ends", "Leave out 'within'.")
        low, high = read_range(fields[family], what, limits)
        if family == "log_uniform" and low <= 0:
            raise node.error("a log-uniform range must lie above 0", "Raise its lower end.")
        return Prior(family, low, high, low, high, (low, high), pooled)
    a, b = read_pair(fields[family], _ARGUMENTS[family])
    if b <= 0 or (family != "normal" and a <= 0) or (family == "beta" and b * b >= a * (1 - a)):
        first, second = _ARGUMENTS[family]
        remedy = f"Make {'the sd' if family == 'normal' else 'both'} more than 0"
        remedy += ", and the sd less than the square root of mean * (1 - mean)." if family == "beta" else "."
        raise node.error(f"no {family} distribution has the {first} {a:g} and the {second} {b:g}", remedy)
    bounds = read_range(fields["within"], what, limits) if "within" in fields else ()
    prior = Prior(family, a, b, *(bounds or limits), bounds, pooled)
    if 1 - sum(prior.tails) < _LEAST_MASS:
        cause = f"this distribution gives '{what}' no chance of lying within {prior.low:g} to {prior.high:g}"
        raise node.error(cause, "Move it into that range.")
    return prior
