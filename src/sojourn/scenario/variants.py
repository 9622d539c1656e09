"""Ensembles whose members differ at some addresses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sojourn.arrays import Array
from sojourn.errors import Place
from sojourn.scenario.addresses import Address, Assignment, assign, assign_unchecked, quoted
from sojourn.scenario.setup import Setup


@dataclass(frozen=True)
class Axis:
    text: str
    address: Address
    place: Place

    def in_patch(self, setup: Setup, patch: int) -> "Axis":
        address = Address(self.address.key, (*self.address.patches, patch))
        return Axis(f"{self.text}.{quoted(setup.patches.ids[patch])}", address, self.place)


def variants(setup: Setup, axes: Sequence[Axis], values: Sequence[Array] | Array, checked: bool = True) -> Setup:
    """An ensemble in which member m has `values[k][m]` at the address of `axes[k]`."""
    pairs = list(zip(axes, values, strict=True))
    ensemble = replace(setup, members=len(values[0]), varied={axis.text: column for axis, column in pairs})
    assignments = [Assignment(axis.address, column, axis.place) for axis, column in pairs]
    return (assign if checked else assign_unchecked)(ensemble, assignments)
