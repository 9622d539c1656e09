"""Who infects whom, and which patches keep the infection going."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np

from sojourn.analysis.explanation import PATTERN, explanation
from sojourn.errors import ComputationError, listing
from sojourn.report import charts
from sojourn.report.page import Figure, Part
from sojourn.report.wording import percent, ranked
from sojourn.scenario.setup import Setup

_MOST_PAIRED = 8
_MOST_ROWS = 15
_ROLES = ("Source", "Sink")


def spread_sections(setup: Setup) -> dict[str, list[Part]]:
    try:
        facts = explanation(setup, [PATTERN]) if len(setup.patches.ids) > 1 else {}
    except ComputationError:  # the run's notes say why there is no R0
        facts = {}
    return {
        "Who infects whom": _pairs(facts) if facts.get("who_infects_whom") else [],
        "Sources and sinks": _roles(facts) if facts else [],
    }


def _pairs(facts: Mapping[str, Any]) -> list[Part]:
    pairs, patches = facts["who_infects_whom"], facts["patches"]
    shown = [patch for patch, _ in ranked(facts, "share_by_residence")[:_MOST_PAIRED]]
    labels = dict(zip(shown, charts.numbered(patches[patch]["name"] for patch in shown), strict=True))
    known = [pair for pair in pairs if pair["from"] in labels and pair["to"] in labels]
    ends = {key: np.array([labels[pair[end]] for pair in known], object) for key, end in (("y", "from"), ("x", "to"))}
    shares, cell = [pair["share"] for pair in known], 44 if len(shown) > 4 else 64
    order = alt.Scale(domain=list(labels.values()))
    axis: dict[str, Any] = {
        "labelExpr": charts.UNNUMBERED,
        "ticks": False,
        "domain": False,
        "labelPadding": 5,
        "labelLimit": 160,
    }
    base = alt.Chart(charts.records(**ends, share=shares)).encode(
        alt.X("x:N", title="infect residents of", scale=order).axis(labelAngle=-40, **axis),
        alt.Y("y:N", title="Residents of", scale=order).axis(**axis),
    )
    dark = alt.condition(alt.datum.share > 0.3 * max(shares, default=1), alt.value("white"), alt.value("#222"))
    chart = alt.layer(
        base.mark_rect(stroke="white").encode(
            alt.Fill("share:Q", legend=None).scale(type="sqrt", range=["#f4f8fb", "#005a8f"])
        ),
        base.transform_filter("datum.share >= 0.005")
        .mark_text(fontSize=11)
        .encode(alt.Text("share:Q", format=".0%"), color=dark),
        width=cell * len(shown),
        height=(cell - 14) * len(shown),
        usermeta={"phone": {"width": 215, "labelLimit": 85}},
    )
    caption = (
        "Shares of all host infections while the outbreak grows, directly or through a vector, before any intervention."
    )
    caption += f" These {len(shown)} patches have the most cases then." * (len(shown) < len(patches))
    parts: list[Part] = []
    if across := next((pair for pair in pairs if pair["from"] != pair["to"]), None):
        origin, end = (patches[across[key]]["name"] for key in ("from", "to"))
        parts.append(
            f"The largest flow between patches is from residents of {origin} to residents of {end}: "
            f"{percent(across['share'])} of infections."
        )
    return [*parts, Figure("who-infects-whom", chart, caption)]


def _roles(facts: Mapping[str, Any]) -> list[Part]:
    every = [entry for _, entry in ranked(facts, "patch_r0")]
    sources = [entry["name"] for entry in every if entry["role"] == "source"]
    shown = every if len(every) <= _MOST_ROWS else [*every[: _MOST_ROWS - 5], *every[-5:]]
    text = (
        "A source keeps the infection going among its own residents, whatever happens elsewhere. "
        + ("Every patch is one." if len(sources) == len(every) else f"Here that holds for {listing(sources, 4)}.")
        if sources
        else "No patch keeps the infection going among its own residents alone."
    )
    base = charts.rows(
        (entry["name"] for entry in shown),
        own=[entry["patch_r0"] for entry in shown],
        alone=[entry["local_r0"] for entry in shown],
        role=[entry["role"].capitalize() for entry in shown],
    )
    colours = alt.Color(
        "role:N", title=None, scale=alt.Scale(domain=_ROLES, range=[charts.COLOURS[1], charts.COLOURS[0]])
    )
    chart = charts.layered(
        base.mark_bar().encode(alt.X("own:Q", title="R0 among the patch's own residents").axis(tickCount=6), colours),
        base.mark_tick(color="#222", thickness=2, opacity=1).encode(x="alone:Q"),
        alt.Chart(charts.records(x=[1])).mark_rule(strokeDash=[4, 4], color="#222").encode(x="x:Q"),
    )
    caption = "Bars past the dashed line are sources. The black mark is the patch's R0 if it were cut off."
    caption += " These are the highest ten and the lowest five." * (len(shown) < len(every))
    return [text, Figure("sources-and-sinks", chart, caption)]
