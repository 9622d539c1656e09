"""A sweep as a table, words and charts."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from sojourn.analysis.findings import MOST_REFINED_PATCHES
from sojourn.analysis.outcomes import OUTCOMES
from sojourn.analysis.sweeps import judged_outcome
from sojourn.report.page import Figure
from sojourn.report.wording import percent
from sojourn.tables.writer import as_text

_FINDINGS = ("optimum", "optimum_outcome", "worst", "worst_outcome", "break_even")
_SHARES = ("attack_rate", "prevalence")
_MOST_LINES = 6


def _title(outcome: str) -> str:
    return {"r0": "R0", "r0_host_to_host": "R0, host to host"}.get(outcome, outcome.replace("_", " ").capitalize())


class SweepView:
    def __init__(self, result: xr.Dataset, addresses: Sequence[str]) -> None:
        self.result, self._addresses = result, list(addresses)
        self._outcomes = [str(name) for name in result.data_vars if name in OUTCOMES]
        self._judged = judged_outcome(self._outcomes)
        self._means, self._ends = result, dict[str, xr.Dataset]()
        if "replicate" in result.dims:
            draws = result[self._outcomes]
            self._means = draws.mean("replicate", skipna=False)
            self._ends = {
                end: draws.quantile(q, "replicate", skipna=False) for end, q in (("_low", 0.025), ("_high", 0.975))
            }

    def columns(self) -> dict[str, Any]:
        """The addresses, the overall outcomes, then `outcome.<id>` for each patch; then the same for 95% intervals."""
        result = self.result
        grid = np.meshgrid(*(result[address].values for address in self._addresses), indexing="ij")
        columns = {address: values.ravel() for address, values in zip(self._addresses, grid, strict=True)}
        for end, part in {"": self._means, **self._ends}.items():
            columns |= {name + end: part[name].values.ravel() for name in self._outcomes if not OUTCOMES[name][1]}
            for name in (name for name in self._outcomes if OUTCOMES[name][1]):
                by_patch = zip(part["patch"].values, part[name].values.reshape(-1, part.sizes["patch"]).T, strict=True)
                columns |= {f"{name.removeprefix('patch_')}{end}.{patch}": values for patch, values in by_patch}
        if "failure" in result:
            reasons = result["failure"].values.reshape(grid[0].size, -1).max(axis=1)
            columns["failure"] = np.array([as_text(text.partition("\n")[0]) for text in reasons])
        return columns

    @cached_property
    def findings(self) -> dict[str, Any] | None:
        if "optimum" not in self.result:
            return None

        def entry(values: Sequence[Any]) -> dict[str, Any]:
            *extremes, crossings = values
            return dict(zip(_FINDINGS, [*extremes, [x for x in crossings if not math.isnan(x)]], strict=True))

        by_patch = zip(*(self.result[f"patch_{name}"].values.tolist() for name in _FINDINGS), strict=True)
        return {
            "outcome": self._judged,
            **entry([self.result[name].values.tolist() for name in _FINDINGS]),
            "patches": dict(zip(self.result["patch"].values.tolist(), map(entry, by_patch), strict=True)),
        }

    @property
    def sentences(self) -> list[str]:
        found, address = self.findings, self._addresses[0]
        if found is None:
            return []
        outcome = found["outcome"].replace("_", " ")
        if math.isnan(found["optimum"]):
            return [f"The {outcome} does not respond to {address}."]
        first = f"{float(self.result[address][0]):.4g}"
        crossings = " and ".join(f"{value:.4g}" for value in found["break_even"])
        sentences = [
            f"The {outcome} is lowest, {percent(found['optimum_outcome'])}, at {address} = {found['optimum']:.4g}, "
            f"and highest, {percent(found['worst_outcome'])}, at {found['worst']:.4g}.",
            f"It breaks even with {first} at {crossings}."
            if crossings
            else f"It never comes back to its level at {first}.",
        ]
        if self._ends:
            sentences.append(f"These are means over {self.result.sizes['replicate']:,} draws from the posterior.")
        if len(found["patches"]) > MOST_REFINED_PATCHES:
            sentences.append("With this many patches, each one's own points are read off the grid and not refined.")
        return sentences

    def figures(self) -> list[Figure]:
        names = sorted(
            {name.removeprefix("patch_") for name in self._outcomes}, key=lambda name: (name != self._judged, name)
        )
        if len(self._addresses) == 1:
            return [self._curves(name) for name in names]
        return [self._heat_map(name) for name in names if name in self.result and not OUTCOMES[name][1]]

    def _curves(self, outcome: str) -> Figure:
        from sojourn.report import charts

        address = self._addresses[0]
        result, lines, caption = self._means.sortby(address), {}, f"{_title(outcome)} along {address}."
        for name in (name for name in (outcome, f"patch_{outcome}") if name in self._outcomes):
            if not OUTCOMES[name][1]:
                lines["All patches"] = result[name].values
            elif result.sizes["patch"] > 1 or not lines:
                values, labels = result[name].values, result["patch"].values
                moved = np.sort(np.argsort(-np.ptp(np.nan_to_num(values), axis=0), kind="stable")[:_MOST_LINES])
                lines |= {f"{labels[patch]} ": values[:, patch] for patch in moved}
                caption += f" These {len(moved)} patches respond most." if len(moved) < len(labels) else ""
        chart = charts.curves(
            result[address].values, lines, address, _title(outcome), y_format="~%" if outcome in _SHARES else ",~r"
        )
        if self._ends and outcome in self._outcomes:
            band = np.array([end[outcome].sortby(address).values for end in self._ends.values()])
            chart = charts.with_bands(chart, result[address].values, band)
            caption += " The band holds 95% of the draws, for all patches together."
        if outcome == self._judged and self.findings and self.findings["break_even"]:
            chart = charts.with_level(chart, float(self._means[outcome][0]), self.findings["break_even"])
            caption += " The dashed line is the level at the first value, and a dot marks where it breaks even."
        return Figure(outcome.replace("_", "-"), chart, caption)

    def _heat_map(self, outcome: str) -> Figure:
        from sojourn.report import charts

        across, up, *others = self._addresses
        plane = self._means[outcome].isel(dict.fromkeys(others, 0)).sortby([across, up])
        fixed = "".join(f", with {address} = {float(plane[address]):g}" for address in others)
        chart = charts.heat_map(
            plane[across].values,
            plane[up].values,
            plane.values,
            (across, up, _title(outcome)),
            "~%" if outcome in _SHARES else "~r",
        )
        return Figure(outcome.replace("_", "-"), chart, f"{_title(outcome)} of all patches together{fixed}.")
