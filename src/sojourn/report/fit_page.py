"""The report of a fit."""

import numpy as np
import xarray as xr

from sojourn.errors import counted, listing
from sojourn.report import charts
from sojourn.report.case_figures import predicted_figures
from sojourn.report.fit_summary import estimate_table, fit_summary
from sojourn.report.page import Figure, Page, Part, Table
from sojourn.report.panels import histograms
from sojourn.report.provenance import LIMITS, provenance
from sojourn.report.wording import count, interval, percent, significant
from sojourn.scenario.setup import Setup

_MOST_HISTOGRAMS = 12
_MOST_ROWS = 80


def fit_page(setup: Setup, result: xr.Dataset) -> Page:
    facts, cards = fit_summary(result), []
    finding = f"The model is fitted to {count(facts['cases'])} cases in {counted(facts['counts'], 'count')}."
    for key, label in (("r0", "R0"), ("r0_host_to_host", "R0, host to host")):
        if each := facts.get(key):
            cards.append((label, significant(each["median"]), f"95% interval {interval(each['low'], each['high'])}"))
    if cards:
        where = ", where spread is fastest" if len(setup.patches.ids) > 1 else ""
        finding += f" At the start{where}, each case leads to {cards[-1][1]} others ({cards[-1][2]})."
    if each := facts["estimates"].get("reporting"):
        ends = f"{percent(each['low'])} to {percent(each['high'])}"
        cards.append(("Reported", percent(each["median"]), f"95% interval {ends}"))
        finding += f" About {percent(each['median'])} of cases are reported ({ends})."
    cards.append(("Within the 95% band", percent(facts["within_band"]), "of the fitted counts"))
    columns, rows = estimate_table(facts)
    priors: dict[str, list[str]] = {}
    for address, prior in zip(result["address"].values, result["prior"].values, strict=True):
        priors.setdefault(prior, []).append(address)
    method = (
        f"{facts['chains']} chains of {facts['draws']:,} draws"
        if facts["method"] == "mcmc"
        else "the most probable values, with approximate intervals"
    )
    return Page(
        facts["title"],
        f"The {facts['model']} model on {counted(len(setup.patches.ids), 'patch', 'patches')}: {method}",
        [finding],
        cards,
        [each["message"] for each in facts["warnings"]],
        {
            "Reported and predicted cases": predicted_figures(result),
            "Estimates": [
                *_estimates(setup, result),
                Table(columns, rows, folded=f"All {len(rows):,} estimates"),
            ],
            "Assumptions": [
                Table(("Address", "Prior"), [(listing(addresses, 2), prior) for prior, addresses in priors.items()], 2),
                "The intervals hold if the model is right. They leave out the error of the model itself, and of every "
                "number that was not estimated.",
                LIMITS,
            ],
            "Provenance": provenance(result),
        },
    )


def _estimates(setup: Setup, result: xr.Dataset) -> list[Part]:
    """Intervals side by side for what each patch has one of, and histograms for the rest."""
    names = dict(zip(setup.patches.ids, setup.patches.names, strict=True))
    families: dict[str, dict[int, str]] = {}
    for index, address in enumerate(result["address"].values):
        stem, _, last = address.rpartition(".")
        families.setdefault(stem if last in names else address, {})[index] = names.get(last, last)
    parts: list[Part] = []
    alone = [index for family in families.values() if len(family) < 3 for index in family][:_MOST_HISTOGRAMS]
    if alone:
        draws = result["draws"].values.reshape(-1, result.sizes["address"])
        chart = histograms(result["address"].values[alone].tolist(), draws.T[alone])
        parts.append(Figure("posterior", chart, "The posterior distribution of each value."))
    for stem, family in ((stem, family) for stem, family in families.items() if len(family) >= 3):
        values = result["estimates"].values[list(family), :3]
        order = np.argsort(-values[:, 0], kind="stable")[:_MOST_ROWS]
        chart = charts.intervals(np.array(list(family.values()), object)[order], values[order], stem)
        caption = "Medians and 95% intervals" + (f" of the {_MOST_ROWS} highest." if len(family) > _MOST_ROWS else ".")
        parts.append(Figure(f"estimates-{len(parts) + 1}", chart, caption))
    return parts
