"""Equilibria as a list, a table, words and a chart."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from sojourn.report.page import Figure
from sojourn.tables.writer import as_text


class EquilibriumView:
    def __init__(self, result: xr.Dataset, address: str | None) -> None:
        self.result, self.address = result, address

    @cached_property
    def entries(self) -> list[dict[str, Any]]:
        result = self.result if self.address else self.result.expand_dims("value")
        arrays = {str(name): values.values for name, values in result.data_vars.items()}
        compartments = [name for name, values in arrays.items() if values.ndim == 3 and name != "patch_prevalence"]
        return [
            {
                **({"value": float(result[self.address][at[0]])} if self.address else {}),
                "kind": "endemic" if at[1] else "infection-free",
                "stable": bool(arrays["stable"][at]),
                "r0": float(arrays["r0"][at[0]]),
                "prevalence": float(arrays["prevalence"][at]),
                "patches": {
                    patch: {
                        "prevalence": float(arrays["patch_prevalence"][at][index]),
                        "counts": {name: float(arrays[name][at][index]) for name in compartments},
                    }
                    for index, patch in enumerate(result["patch"].values.tolist())
                },
            }
            for at in map(tuple, np.argwhere(np.isfinite(arrays["prevalence"])))
        ]

    @property
    def sentences(self) -> list[str]:
        persistent = [entry["r0"] for entry in self.entries if entry["kind"] == "endemic" and entry["stable"]]
        if min(persistent, default=1) < 1:
            return [
                f"The infection can persist with R0 as low as {min(persistent):.3f} (a backward bifurcation): "
                "bringing R0 below 1 is not enough once it is established."
            ]
        return [] if any(entry["kind"] == "endemic" for entry in self.entries) else ["No endemic state was found."]

    def columns(self) -> dict[str, Any]:
        """One row for each equilibrium and patch."""
        rows = [
            {
                **({self.address: entry["value"]} if self.address else {}),
                **{key: entry[key] for key in ("kind", "stable", "r0", "prevalence")},
                "patch": as_text(patch),
                "patch_prevalence": each["prevalence"],
                **each["counts"],
            }
            for entry in self.entries
            for patch, each in entry["patches"].items()
        ]
        return {name: [row[name] for row in rows] for name in rows[0]}

    def figures(self) -> list[Figure]:
        from sojourn.report import charts

        x = [entry["value" if self.address else "r0"] for entry in self.entries]
        y, stable = ([entry[key] for entry in self.entries] for key in ("prevalence", "stable"))
        chart = charts.branches(x, y, stable, self.address or "R0")
        return [Figure("equilibria", chart, "Each point is an equilibrium. The scale stretches low prevalences.")]
