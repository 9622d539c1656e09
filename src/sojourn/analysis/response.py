"""A run's course as a quick, differentiable function of the values at some addresses."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sojourn.analysis.local_r0 import with_risk_solved
from sojourn.analysis.risk_formula import risk_formula
from sojourn.analysis.running import options_for
from sojourn.arrays import Array, sums_by
from sojourn.engine.adjoint import Adjoint, flat_inputs
from sojourn.engine.program import Variant, program_for
from sojourn.engine.reverse_code import ReversePlan
from sojourn.errors import SojournError
from sojourn.model.expression import ONE, Expr, call, given, number, product
from sojourn.scenario.conditions import running_conditions
from sojourn.scenario.settings import FORMULA
from sojourn.scenario.setup import Setup
from sojourn.scenario.variants import Axis, variants

_SOLVED = "solved for"  # 1 where the risk follows from `local_r0`
_STEP = 1e-6  # of a difference, relative to the value and its spread


class Response:
    """`probes`, axes x members, are allowed values that differ. They show which short cuts hold.

    The inputs of a run are each of `keys` in every patch, and then the weights of the links that vary. Most are
    copies of one value, and links usually are linear in them. Whatever is neither is differenced.
    """

    def __init__(
        self,
        setup: Setup,
        axes: Sequence[Axis],
        probes: Array,
        variant: Variant,
        tolerance: float,
        shown: Sequence[str] = (),
    ) -> None:
        """`shown` are settings to have among the inputs, whether they vary or not."""
        ensemble = variants(setup, axes, probes)
        solved = with_risk_solved(ensemble)
        self._setup, self._axes, self._spread = setup, list(axes), np.ptp(probes, axis=1)
        self._options = replace(options_for(setup, tolerance), variant=variant)
        self._program = program_for(solved.course, solved.numbers, variant)
        self._numbers = solved.member(0).numbers
        self._networks = [name for name, links in solved.numbers.networks.items() if len(links.weights) > 1]
        definitions, self._differenced = self._risk(ensemble, solved)
        keys = [*shown, *(axis.address.key for axis in axes if axis.address.key in setup.settings)]
        keys = [key for key in dict.fromkeys(keys) if key not in self._differenced]
        self._keys, patches = [*keys, *self._differenced], len(setup.patches.ids)
        self.places = {key: slice(row * patches, (row + 1) * patches) for row, key in enumerate(keys)}
        self._plan = ReversePlan(self._program, self._keys, self._networks, definitions, self._guards(solved))
        self._base = flat_inputs(self._numbers, self._keys, self._networks)[0]

        sources = np.full(len(keys) * patches, -1)
        for index, axis in sorted(enumerate(axes), key=lambda each: len(each[1].address.patches)):
            if place := self.places.get(axis.address.key):
                sources[place][list(axis.address.patches) or slice(None)] = index
        self._copies = np.flatnonzero(sources >= 0)
        self._sources, self._rest = sources[self._copies], slice(len(sources), None)
        self._indirect = [
            index
            for index, axis in enumerate(axes)
            if self._differenced
            or (self._networks and (axis.address.key == "population" or axis.address.key not in setup.settings))
        ]
        self._line: tuple[Array, Array] | None = None
        if self._indirect and not self._differenced:
            here, slopes = self._difference(probes[:, 0], 1e-2, one_sided=True)
            offset = here - probes[self._indirect, 0] @ slopes
            exact = flat_inputs(solved.numbers, [], self._networks)
            if np.allclose(offset + probes[self._indirect].T @ slopes, exact, rtol=1e-10, atol=1e-13):
                self._line = offset, slopes

    def _risk(self, ensemble: Setup, solved: Setup) -> tuple[dict[Expr, Expr], list[str]]:
        """A formula for the risk, or else its name, where it follows `local_r0` and moves with the values."""
        risk, wanted = ensemble.model.risk, ensemble.settings["local_r0"]
        if risk is None or not wanted.is_set.any():
            return {}, []
        extra: dict[str, Array] = {
            "local_r0": np.nan_to_num(wanted.values, nan=1.0),
            _SOLVED: wanted.is_set[None].astype(float),
        }
        extra[FORMULA + "local_r0"] = wanted.choice[None]
        self._numbers = self._numbers.updated({key: values[:1] for key, values in extra.items()})
        exact = solved.numbers.values[risk]
        if np.allclose(exact[:, wanted.is_set], exact[0, wanted.is_set], rtol=1e-12, atol=0):
            return {}, []
        if formula := risk_formula(ensemble.equations):
            formula = call("where", given(_SOLVED), formula, given(risk))
            if np.allclose(solved.numbers.updated(extra).evaluate([formula])[0], exact, rtol=1e-8, atol=0):
                return {given(risk): formula}, []
        return {}, [risk]

    def _guards(self, setup: Setup) -> list[Expr]:
        guards = [*self._program.trusted, *self._program.initial, *(each.length for each in self._program.actions)]
        for each in (each for each in running_conditions(setup.course) if each.value.is_constant):
            guards += [each.value - number(each.minimum)] * math.isfinite(each.minimum)
            guards += [number(each.maximum) - each.value] * math.isfinite(each.maximum)
        return guards + [ONE - product("time_spent", ONE)] * ("time_spent" in self._networks)

    def _difference(self, values: Array, step: float = _STEP, one_sided: bool = False) -> tuple[Array, Array]:
        """The inputs that are no copies, and their slopes by the indirect values."""
        here, count = values[self._indirect, None], len(self._indirect)
        steps = np.diag(step * np.minimum(abs(here[:, 0]) + 1e-3 * self._spread[self._indirect], 1e300))
        points = np.hstack([here, here + steps, here - steps * (not one_sided)])
        ensemble = variants(self._setup, [self._axes[index] for index in self._indirect], points, checked=False)
        numbers = (with_risk_solved(ensemble) if self._differenced else ensemble).numbers
        rows = flat_inputs(numbers, self._differenced, self._networks)
        return rows[0], (rows[1 : 1 + count] - rows[1 + count :]) / ((2 - one_sided) * steps.diagonal()[:, None])

    def runner(self, seeded: Sequence[str], count: int) -> Adjoint:
        """One for each thread. Its outputs are the states `seeded` at `count` times."""
        return Adjoint(
            self._program, self._plan, self._numbers, self._options, self._keys, self._networks, seeded, count
        )

    def inputs(self, values: Array) -> tuple[Array, Array | None] | None:
        """The inputs, and what `pull` needs; or None if the values are not allowed."""
        inputs, slopes = self._base.copy(), None
        inputs[self._copies] = values[self._sources]
        if self._line:
            offset, slopes = self._line
            inputs[self._rest] = offset + values[self._indirect] @ slopes
        elif self._indirect:
            try:
                inputs[self._rest], slopes = self._difference(values)
            except SojournError:
                return None
        return inputs, slopes

    def pull(self, weights: Array, slopes: Array | None) -> Array:
        """From derivatives by the inputs to derivatives by the values."""
        gradient = sums_by(self._sources, weights[self._copies], len(self._axes))
        if slopes is not None:
            gradient[self._indirect] += slopes @ weights[self._rest]
        return gradient
