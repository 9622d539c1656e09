"""A page for each study, and their index."""

from collections.abc import Mapping
from typing import Any

from sojourn.report.page import render
from sojourn.studies.drawing import draw
from sojourn.studies.study import Comparison, Study, Value


def study_page(study: Study) -> str:
    return render("study.html", title=study.title, study=study, draw=draw, tabulate=_table)


def index_page(facts: Mapping[str, Mapping[str, Any]]) -> str:
    return render("study_index.html", title="Published results, recomputed", studies=facts)


def _table(comparison: Comparison) -> dict[str, Any]:
    """A row for each setting, and for each quantity either three cells or, if none is printed, just ours."""
    compared: dict[str, bool] = {}
    rows: dict[str, dict[str, Value]] = {}
    for value in comparison.values:
        compared[value.quantity] = compared.get(value.quantity, False) or value.printed is not None
        rows.setdefault(value.setting, {})[value.quantity] = value

    def cells(value: Value | None, wide: bool) -> list[tuple[str, bool]]:
        ours = "" if value is None else _number(value.computed)
        if value is None or value.printed is None:
            return [("", False), (ours, False), ("", False)] if wide else [(ours, False)]
        difference = f"{value.difference:+z.4f}"
        return [(value.printed, False), (ours, False), (difference, not value.agrees(comparison.tolerance))]

    return {
        "quantities": compared,
        "rows": {
            setting: [cell for quantity, wide in compared.items() for cell in cells(values.get(quantity), wide)]
            for setting, values in rows.items()
        },
        "facts": comparison.facts(),
    }


def _number(value: float) -> str:
    return f"{value:.4f}" if value == 0 or abs(value) >= 1e-3 else f"{value:.2e}"
