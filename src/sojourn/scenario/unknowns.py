"""Maps from addresses to ranges or priors, in which `*` stands for each patch in turn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sojourn.arrays import Array
from sojourn.errors import InputError, Problems
from sojourn.files.document import Node
from sojourn.scenario.actions import INTERVENTIONS, NETWORKS
from sojourn.scenario.addresses import Address, quoted, read_address
from sojourn.scenario.priors import Prior, read_prior
from sojourn.scenario.reporting import FIT, REPORTING
from sojourn.scenario.settings import COLUMN
from sojourn.scenario.setup import Setup
from sojourn.scenario.variants import Axis


@dataclass(frozen=True)
class Unknowns:
    """`groups` give each prior the stretch of `axes` that it describes."""

    axes: tuple[Axis, ...] = ()
    groups: tuple[tuple[Prior, slice], ...] = ()

    def extended(self, axes: Sequence[Axis], prior: Prior) -> "Unknowns":
        stretch = slice(len(self.axes), len(self.axes) + len(axes))
        return Unknowns((*self.axes, *axes), (*self.groups, (prior, stretch)))

    @property
    def priors(self) -> list[Prior]:
        return [prior for prior, stretch in self.groups for _ in self.axes[stretch]]

    def values(self, z: Array) -> Array:
        """From standard normal values, whose first axis is that of `axes`."""
        with np.errstate(all="ignore"):
            return np.concatenate([prior.at(z[at])[0].clip(prior.low, prior.high) for prior, at in self.groups])


def read_axes(node: Node, setup: Setup) -> list[tuple[list[Axis], Node]]:
    """Each entry with the axes that it names. One that names a patch takes it out of a `*`."""
    entries = node.entries("{local_r0.*: [1, 4]}")
    if not entries:
        raise node.error("no address is listed", "Write it like this: {local_r0: [1, 4]}")
    problems, found = Problems(), []
    for text, entry in entries.items():
        with problems.collect():
            found.append((text.endswith(".*"), _expanded(text, entry, setup), entry))
    problems.raise_any()
    named = {axes[0].address for starred, axes, _ in found if not starred}
    kept = [([a for a in axes if not starred or a.address not in named], entry) for starred, axes, entry in found]
    seen: set[Address] = set()
    for axis in (axis for axes, _ in kept for axis in axes):
        if axis.address in seen:
            raise InputError(f"'{axis.text}' is listed twice", "Keep one of the two.", axis.place)
        seen.add(axis.address)
    return [(axes, entry) for axes, entry in kept if axes]


def _expanded(text: str, entry: Node, setup: Setup) -> list[Axis]:
    if not text.endswith(".*"):
        return [Axis(text, read_address(text, setup, entry.place), entry.place)]
    stem, axes = text.removesuffix("*"), []
    for patch in map(quoted, setup.patches.ids):
        if stem not in (f"{network}.{patch}." for network in NETWORKS):
            axes.append(Axis(stem + patch, read_address(stem + patch, setup, entry.place), entry.place))
    return axes


def read_unknowns(node: Node, setup: Setup) -> Unknowns:
    unknowns, problems = Unknowns(), Problems()
    for axes, entry in read_axes(node, setup):
        with problems.collect():
            prior = read_prior(entry, axes[0].text, limits_of(axes[0].address, setup))
            if prior.pooled and len(axes) < 2:
                raise entry.error("pooling needs several values", "End the address in .* for one in each patch.")
            unknowns = unknowns.extended(axes, prior)
    problems.raise_any()
    return unknowns


def limits_of(address: Address, setup: Setup) -> tuple[float, float]:
    """The values that an address can hold, whatever the others are."""
    key = address.key
    if key.startswith(INTERVENTIONS):
        _, _, field, *rest = key.split(".", 3)
        if field in ("start", "end", "until", "trigger"):
            return -math.inf, math.inf
        key = rest[0] if field == "set" else "move.share" if rest == ["share"] and field == "move" else key
    if parameter := setup.model.parameters.get(key):
        return parameter.minimum, parameter.maximum
    if key.startswith(FIT):
        return REPORTING[key.removeprefix(FIT)][1:]
    if key.startswith(COLUMN):
        return -math.inf, math.inf
    whole = key in ("time_spent", "move.share") or key.endswith(".time_away")
    return 0.0, 1.0 if whole else 24.0 if key == "commuters.hours_per_day" else math.inf
