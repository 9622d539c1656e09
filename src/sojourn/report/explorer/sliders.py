"""The sliders that a scenario gets, and the values that their positions stand for."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sojourn.errors import InputError
from sojourn.files.document import Node
from sojourn.scenario.actions import Action
from sojourn.scenario.addresses import quoted, read_address
from sojourn.scenario.equations import HABIT
from sojourn.scenario.priors import read_range
from sojourn.scenario.setup import Setup
from sojourn.scenario.unknowns import limits_of, read_axes
from sojourn.scenario.values import value_at
from sojourn.scenario.variants import Axis

MOBILITY = "Mobility"
_FEW = 4  # patches or links that get a slider each
_MOST_SLIDERS = 40


@dataclass(frozen=True)
class Slider:
    """It sets one address, or with `scales` it multiplies several."""

    name: str
    group: str
    label: str
    low: float
    high: float
    start: float
    targets: Mapping[Axis, float]  # and their values in the scenario
    scales: bool = False

    @property
    def step(self) -> float:
        return 10.0 ** math.floor(math.log10((self.high - self.low) / 60))


def values_at(sliders: Sequence[Slider], positions: Mapping[str, float]) -> dict[Axis, float]:
    """Of the addresses that differ from the scenario. A scale multiplies what the other sliders set, too."""
    values: dict[Axis, float] = {}
    for slider in sorted(sliders, key=lambda slider: slider.scales):
        if (position := positions.get(slider.name, slider.start)) == slider.start:
            continue
        if slider.scales:
            keys = {axis.address.key for axis in slider.targets}
            before = {**slider.targets, **{axis: value for axis, value in values.items() if axis.address.key in keys}}
            values |= {axis: float(f"{value * position:.10g}") for axis, value in before.items()}
        else:
            values |= dict.fromkeys(slider.targets, position)
    return values


def sliders_for(setup: Setup, asked: Node | None) -> list[Slider]:
    """`asked` maps more addresses to ranges."""
    sliders = [*_risk(setup), *_mobility(setup), *(s for each in setup.interventions.actions for s in _of(each, setup))]
    for axes, entry in read_axes(asked, setup) if asked else []:
        for axis in axes:
            low, high = read_range(entry, axis.text, limits_of(axis.address, setup))
            if not low <= value_at(setup, axis.address) <= high:
                cause = f"the scenario does not give '{axis.text}' one number within this range"
                raise InputError(cause, "Widen the range, or give it a value with --set.", axis.place)
            (added,) = _plain(setup, axis.text, "Others", axis.text, low, high)
            same = [each for each in sliders if not each.scales and each.targets.keys() == added.targets.keys()]
            sliders = [each for each in sliders if each not in same]
            sliders.append(replace(added, group=same[0].group, label=same[0].label) if same else added)
    if not 0 < len(sliders) <= _MOST_SLIDERS + len(setup.interventions.actions) * 6:
        raise InputError(f"there would be {len(sliders):,} sliders", "Name a few with --slider ADDRESS=LOW:HIGH.")
    return sliders


def _axis(setup: Setup, text: str) -> Axis:
    return Axis(text, read_address(text, setup, setup.place), setup.place)


def _plain(setup: Setup, text: str, group: str, label: str, low: float, high: float | None = None) -> list[Slider]:
    """One slider, or none where there is no one number to move. By default it reaches to twice that number."""
    axis = _axis(setup, text)
    if not math.isfinite(start := value_at(setup, axis.address)):
        return []
    top = min(float(f"{2 * start:.2g}") or 1.0, limits_of(axis.address, setup)[1]) if high is None else high
    low, top = min(low, start), max(top, start)
    return [Slider(text, group, label, low, top, start, {axis: start})] if low < top else []


def _scale(
    setup: Setup, key: str, name: str, group: str, label: str, high: float, keys: Sequence[str] = ()
) -> list[Slider]:
    """`keys` name the setting in each patch, where that is not always `key`."""
    whole = _axis(setup, key)
    targets = {whole: value_at(setup, whole.address)}
    if math.isnan(targets[whole]):
        wholes = {each: _axis(setup, each) for each in {key, *keys}}
        axes = [wholes[keys[patch] if keys else key].in_patch(setup, patch) for patch in range(len(setup.patches.ids))]
        targets = {axis: value_at(setup, axis.address) for axis in axes}
    usable = all(map(math.isfinite, targets.values())) and any(targets.values())
    return [Slider(name, group, label, 0.0, high, 1.0, targets, scales=True)] if usable else []


def _notable(setup: Setup) -> list[int]:
    """All patches of a few. Of many, the riskiest, the one with the first cases, and the largest."""
    size = len(setup.patches.ids)
    if size <= _FEW:
        return list(range(size))
    people, seeds = (
        setup.population[0],
        setup.numbers.stack(setup.equations.initial)[list(setup.equations.indices(setup.model.infected))],
    )
    measures = np.nan_to_num(setup.settings["local_r0"].values[0]), seeds.sum(axis=(0, 1)), people
    return list(dict.fromkeys(int(np.lexsort((people, measure))[-1]) for measure in measures))


def _risk(setup: Setup) -> Iterator[Slider]:
    if (risk := setup.model.risk) is None:
        return
    keys = ["local_r0" if solved else risk for solved in setup.settings["local_r0"].is_set]
    labels = {"local_r0": "Local R0", risk: risk}
    if len(keys) > 1:
        yield from _scale(setup, keys[0], "all risk", "Risk", f"{labels[keys[0]]} everywhere, times", 2.0, keys)
    for patch in _notable(setup):
        text = f"{keys[patch]}.{quoted(setup.patches.ids[patch])}"
        start = value_at(setup, _axis(setup, text).address)
        high = max(4.0, np.ceil(2 * start)) if keys[patch] == "local_r0" else None
        yield from _plain(setup, text, "Risk", f"{labels[keys[patch]]} in {setup.patches.names[patch]}", 0.0, high)


def _mobility(setup: Setup) -> Iterator[Slider]:
    links, ids, names = setup.networks["time_spent"].matrix().tocoo(), setup.patches.ids, setup.patches.names
    if links.nnz:
        away = setup.time_away.max()
        habits = [np.nanmax(each.values) for key, each in setup.settings.items() if key.startswith(HABIT)]
        most = max(1.0, math.floor(10 / max(away * max([1, *habits]), 1 / 3) + 1e-9) / 10)
        scales = (
            _scale(setup, key, "all travel", MOBILITY, "Time away from home, times", most)
            for key in ("travel", "access")
        )
        yield from next(filter(None, scales), [])
    if links.nnz > _FEW:
        for patch in _notable(setup):
            yield from _plain(
                setup, f"access.{quoted(ids[patch])}", MOBILITY, f"Visits to {names[patch]}, times", 0.0, 1.0
            )
        return
    for network, words in (
        ("time_spent", "Share of time that {} spends in {}"),
        ("migration", "Migration from {} to {}"),
    ):
        links = setup.networks[network].matrix().tocoo()
        for row, column, weight in list(zip(links.row, links.col, links.data, strict=True))[:_FEW]:
            high = 1 - float(links.sum(axis=1)[row] - weight) if network == "time_spent" else None
            text = f"{network}.{quoted(ids[row])}.{quoted(ids[column])}"
            yield from _plain(setup, text, MOBILITY, words.format(names[row], names[column]), 0.0, high)


def _of(action: Action, setup: Setup) -> Iterator[Slider]:
    stem, group, unit = f"interventions.{quoted(action.name)}.", f"Intervention: {action.name}", setup.model.time_unit
    end = float(setup.duration[0]) if np.isfinite(setup.duration[0]) else 365.0 if unit == "day" else 50.0
    if not (action.move and action.move.amount == "table"):
        yield from _plain(setup, stem + "start", group, f"Starts on {unit}", 0.0, end)
        if action.has_end:
            yield from _plain(setup, stem + "end", group, f"Ends on {unit}", 0.0, end)
        else:
            longest = float(setup.settings[action.key("every")].values[0, 0]) if action.repeats else end
            yield from _plain(setup, stem + "duration", group, f"Lasts, in {unit}s", 0.0, longest)
    if action.trigger:
        yield from _plain(setup, stem + "trigger.above", group, "Is triggered above", 0.0)
    for target in action.multiply:
        start = value_at(setup, _axis(setup, f"{stem}multiply.{target}").address)
        yield from _plain(
            setup, f"{stem}multiply.{target}", group, f"Multiplies {target} by", 0.0, None if start >= 1 else 1.0
        )
    for target in action.set:
        yield from _plain(setup, f"{stem}set.{target}", group, f"Sets {target} to", 0.0)
    if action.move and action.move.amount != "table":
        yield from _plain(setup, f"{stem}move.{action.move.amount}", group, f"Moves this {action.move.amount}", 0.0)
