"""A model for readers: its flow diagram, its equations and its numbers."""

import json
import re
from typing import Any

import altair as alt
import numpy as np
import xarray as xr
from markupsafe import Markup

from sojourn.model.definition import Model
from sojourn.report.charts import COLOURS, records
from sojourn.report.page import Figure, Part, Table
from sojourn.report.wording import significant

_STEP = np.array([104.0, 78.0])  # between compartments, across and down
_RADIUS = 20.0


def model_parts(model: Model) -> list[Part]:
    from latex2mathml.converter import convert

    from sojourn.model.notation import Notation

    rows = [
        (
            str(number),
            str(flow).replace(" -> ", "\u00a0→\u00a0"),
            flow.text + (" (new infections)" if flow.infection else ""),
        )
        for number, flow in enumerate(model.flows, 1)
    ]
    caption = "Shaded compartments are infected, and red arrows are new infections. The numbers are those of the table."
    # The formulas hold only names, which are letters and digits, and numbers.
    spaced = (re.sub(r"\\mathrm\{[^}]*\}", r"\\;\g<0>\\;", line["latex"]) for line in Notation(model).equations())
    formulas = "".join(f"<span>{convert(latex, display='block')}</span>" for latex in spaced)
    return [
        " ".join(filter(None, [model.about, model.citation and f"Source: {model.citation}."])),
        Figure("flows", _diagram(model), caption),
        Table(
            ("No.", "Flow", f"Rate per member and {model.time_unit}, or number of births"),
            rows,
            3,
        ),
        "In each patch these equations hold, apart from migration and interventions. present(x) is how much of x is in "
        "the patch, visitors included, and experienced(x) is x as its residents meet it over their day.",
        Markup(f'<span class="scroll equations">{formulas}</span>'),
    ]


def parameter_table(model: Model, result: xr.Dataset) -> Table:
    rows = []
    for name, values in json.loads(result.attrs["scenario"])["parameters_at_start"].items():
        parameter, ends = model.parameters[name], dict.fromkeys(map(significant, (np.min(values), np.max(values))))
        rows.append((name, " to ".join(ends), parameter.about + f" ({parameter.unit})" * bool(parameter.unit)))
    return Table(("Parameter", "At the start", "Meaning"), rows, 3)


def _places(model: Model) -> dict[str, Any]:
    """A column for each population. A compartment stands below all that feed it and were declared before it."""
    places, left = {}, 0.0
    for group in model.populations:
        depth: dict[str, int] = {}
        for name in group.compartments:
            above = [depth[flow.source] for flow in model.flows if flow.target == name and flow.source in depth]
            depth[name] = 1 + max(above, default=-1)
        levels = [[name for name in depth if depth[name] == level] for level in range(max(depth.values()) + 1)]
        widest = max(map(len, levels))
        for row, names in enumerate(levels):
            for column, name in enumerate(names):
                places[name] = _STEP * [left + column + (widest - len(names)) / 2, row]
        left += widest + 0.2
    return places


def _route(start: Any, end: Any, others: list[Any], taken: int) -> Any:
    """From rim to rim, bent as little as clears the other compartments. Later arrows between a pair bend more."""
    t = np.linspace(0, 1, 41)[:, None]
    side = np.array([[0, 1], [-1, 0]]) @ (end - start) / np.linalg.norm(end - start)
    routes = [
        start + t * (end - start) + 4 * t * (1 - t) * bend * side for bend in (0, -26, 26, -48, 48, -75, 75, -100)
    ]
    clear = [
        r for r in routes if all(np.linalg.norm(r - other, axis=1).min() > _RADIUS + 7 for other in others)
    ] or routes
    route = clear[min(taken, len(clear) - 1)]
    return route[
        (np.linalg.norm(route - start, axis=1) > _RADIUS - 2) & (np.linalg.norm(route - end, axis=1) > _RADIUS + 3)
    ]


def _diagram(model: Model) -> Any:
    places, routes, seen = _places(model), [], list[frozenset[str | None]]()
    for flow in model.flows:
        taken = seen.count(ends := frozenset((flow.source, flow.target)))
        seen.append(ends)
        if flow.source and flow.target:
            others = [place for name, place in places.items() if name not in ends]
            routes.append(_route(places[flow.source], places[flow.target], others, taken))
        else:  # deaths leave to the right, and births come from the left
            angle = 0.15 - 0.55 * taken + np.pi * (flow.source is None)
            reach = np.linspace(_RADIUS, _RADIUS + 32, 9) if flow.source else np.linspace(_RADIUS + 36, _RADIUS + 4, 9)
            routes.append(places[str(flow.source or flow.target)] + reach[:, None] * [np.cos(angle), np.sin(angle)])
    centres, points = np.array(list(places.values())), np.vstack(routes)
    low, high = np.minimum(centres.min(0) - 24, points.min(0) - 10), np.maximum(centres.max(0) + 24, points.max(0) + 10)
    at = (
        alt.X("x:Q", axis=None, scale=alt.Scale(domain=[low[0], high[0]], nice=False)),
        alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[high[1], low[1]], nice=False)),
    )
    ink = np.array([COLOURS[1] if flow.infection else "#444444" for flow in model.flows])
    index, colour = np.repeat(np.arange(len(routes)), list(map(len, routes))), alt.Color("ink:N", scale=None)
    tips, heading = np.array([r[-1] for r in routes]), np.array([r[-1] - r[-2] for r in routes])
    middles = np.array([r[2 * len(r) // 5] for r in routes])
    lines = records(x=points[:, 0], y=points[:, 1], flow=index, order=np.arange(len(points)), ink=ink[index])
    heads = records(x=tips[:, 0], y=tips[:, 1], turn=np.degrees(np.arctan2(heading[:, 0], -heading[:, 1])), ink=ink)
    numbers = alt.Chart(records(x=middles[:, 0], y=middles[:, 1], text=np.arange(len(routes)) + 1)).encode(*at)
    fills = ["#fbe3cf" if name in model.infected else "#ffffff" for name in places]
    nodes = alt.Chart(records(x=centres[:, 0], y=centres[:, 1], text=list(places), fill=fills)).encode(*at)
    return alt.layer(
        alt.Chart(lines).mark_line(strokeWidth=1.5).encode(*at, colour, detail="flow:N", order="order:Q"),
        alt.Chart(heads)
        .mark_point(shape="triangle", filled=True, size=70, opacity=1)
        .encode(*at, colour, alt.Angle("turn:Q", scale=None)),
        numbers.mark_circle(color="white", size=170, opacity=1),
        numbers.mark_text(fontSize=10, color="#444").encode(text="text:N"),
        nodes.mark_point(size=(2 * _RADIUS) ** 2, stroke="#444", strokeWidth=1.2, opacity=1).encode(
            alt.Fill("fill:N", scale=None)
        ),
        nodes.mark_text(fontSize=13, limit=90).encode(text="text:N"),
        width=int(high[0] - low[0]),
        height=int(high[1] - low[1]),
        usermeta={"phone": None},
    )
