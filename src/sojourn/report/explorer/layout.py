"""What the explorer's page starts from: its sliders, the baseline, and charts that wait for data."""

from typing import Any

import altair as alt

from sojourn.model.definition import DAYS_PER_UNIT
from sojourn.report.charts import COLOURS
from sojourn.report.drawing import specification
from sojourn.report.explorer.answers import Explorer
from sojourn.report.maps import Map

_LINES = alt.Scale(domain=["Baseline", "Now"], range=["#8a8f98", COLOURS[0]])


def layout(explorer: Explorer) -> dict[str, Any]:
    setup, places = explorer.setup, Map(explorer.setup, widest=440)
    unit = setup.model.time_unit
    x = (
        alt.X("x:T", title="Date", scale=alt.Scale(type="utc"))
        if setup.start
        else alt.X("x:Q", title=unit.capitalize())
    )
    charts = {"curves": _lines(x, alt.Y("y:Q", title=f"New infections per {unit}").axis(tickCount=5))}
    if explorer.along:
        y = alt.Y("y:Q", title="Attack rate", scale=alt.Scale(zero=False)).axis(format="~%", tickCount=5)
        charts["travel"] = _lines(alt.X("x:Q", title=explorer.along.label, scale=alt.Scale(nice=False)), y)
    if places.exists:
        rows = alt.NamedData("rows")
        charts["map"] = places.coloured(rows, alt.ExprRef("domain"), "Attack rate", "~%", False)
        charts["change"] = places.coloured(rows, alt.ExprRef("domain"), "Change from the baseline", "+~%", True)
    specs = {name: specification(chart) for name, chart in charts.items()}
    for spec in (specs[name] for name in ("map", "change") if name in specs):
        spec |= {"params": [{"name": "domain", "value": [0, 1]}], "padding": 18}  # or a label can lose its minus
    keys = ("name", "group", "label", "low", "high", "start", "step")
    return {
        "sliders": [{key: getattr(slider, key) for key in keys} for slider in explorer.sliders],
        "along": explorer.along and explorer.along.name,
        "start": setup.start and setup.start.isoformat(),
        "days_per_unit": DAYS_PER_UNIT[unit],
        "names": setup.patches.names,
        "population": setup.population[0].tolist(),
        "places": places.rows if places.exists else None,
        "charts": specs,
        "baseline": {"run": explorer.run({}), "travel": explorer.travel({})},
    }


def _lines(x: alt.X, y: alt.Y) -> Any:
    colour = alt.Color("line:N", title=None, scale=_LINES, legend=alt.Legend(symbolType="stroke"))
    base = alt.Chart(alt.NamedData("rows")).encode(x.axis(grid=False, tickCount=4), y, colour)
    dots = base.transform_filter("datum.here").mark_circle(size=90, opacity=1)
    return alt.layer(base.mark_line(strokeWidth=2.2), dots, width="container", height=210)
