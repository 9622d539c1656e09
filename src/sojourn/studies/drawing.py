"""A study's figures as small multiples."""

from dataclasses import dataclass
from typing import Any

import altair as alt
import numpy as np
from numpy.typing import ArrayLike

from sojourn.report import charts
from sojourn.studies.study import Figure, Panel, Portrait

_WIDTH, _HEIGHT = 330, 180
_PATH_POINTS = 250
_DASHED: dict[str, Any] = {"strokeDash": [5, 4], "color": "#222", "strokeWidth": 1.3}


@dataclass(frozen=True)
class Drawing:
    """A chart whose data is put in last, since Altair copies and inspects every point when it combines charts."""

    chart: Any
    datasets: dict[str, Any]

    def to_dict(self, validate: bool) -> dict[str, Any]:
        return {**self.chart.to_dict(validate=validate), "datasets": self.datasets}


def draw(figure: Figure) -> Drawing:
    """Two panels to a row, under one legend if they all have the same lines."""
    width = _WIDTH if len(figure.panels) > 1 else charts.WIDTH
    names = {tuple(panel.lines if isinstance(panel, Panel) else panel.paths) for panel in figure.panels}
    legend = alt.Legend(title=None, symbolType="stroke", columns=6 if len(names) == 1 else 3)
    drawn = []
    datasets: dict[str, Any] = {}
    for panel in figure.panels:
        layers = _lines(panel, width, legend) if isinstance(panel, Panel) else _portrait(panel, width, legend)
        for layer in layers:
            name = f"data{len(datasets)}"
            datasets[name], layer.data = layer.data["values"], alt.NamedData(name)
        drawn.append(alt.layer(*layers, title=alt.Title(panel.title, anchor="start", frame="group", fontSize=13)))
    chart = alt.concat(*drawn, columns=2, spacing=24).resolve_scale(
        color="shared" if len(names) == 1 else "independent"
    )
    return Drawing(chart, datasets)


def _colours(names: list[str], legend: alt.Legend) -> alt.Color:
    scale = alt.Scale(domain=names, range=list(charts.COLOURS))
    return alt.Color("line:N", scale=scale, legend=legend if len(names) > 1 else None)


def _lines(panel: Panel, width: int, legend: alt.Legend) -> list[Any]:
    axis = alt.Axis(format=panel.y_format, tickCount=5)
    chart = charts.curves(panel.x, panel.lines, panel.x_title, panel.y_title, width=width, height=_HEIGHT).encode(
        x=alt.X(
            "x:Q", title=panel.x_title, axis=alt.Axis(grid=False, tickCount=5), scale=alt.Scale(nice=False, zero=False)
        ),
        y=alt.Y("y:Q", title=panel.y_title, axis=axis, scale=alt.Scale(zero=panel.from_zero)),
        color=_colours(list(panel.lines), legend),
    )
    if panel.level is None:
        return [chart]
    return [chart, alt.Chart(charts.records(y=[panel.level])).mark_rule(**_DASHED).encode(y="y:Q")]


def _portrait(portrait: Portrait, width: int, legend: alt.Legend) -> list[Any]:
    def line(paths: dict[str, tuple[ArrayLike, ArrayLike]], **style: Any) -> Any:
        x, y = np.concatenate([_evenly_along(*path) for path in paths.values()], axis=1)
        data = charts.records(x=x, y=y, step=np.arange(len(x)), line=np.repeat(list(paths), _PATH_POINTS))
        return (
            alt.Chart(data, width=width, height=_HEIGHT)
            .mark_line(**style)
            .encode(
                alt.X("x:Q", title=portrait.x_title, scale=alt.Scale(zero=False)).axis(
                    format="~%", tickCount=4, grid=False
                ),
                alt.Y("y:Q", title=portrait.y_title).axis(format="~%", tickCount=5),
                alt.Order("step:Q"),
            )
        )

    chart = line(dict(portrait.paths), strokeWidth=2.5).encode(_colours(list(portrait.paths), legend))
    return [chart] if portrait.reference is None else [chart, line({"": portrait.reference}, **_DASHED)]


def _evenly_along(x: ArrayLike, y: ArrayLike) -> Any:
    """Points at equal distances on the page, since a path spends most of its time standing nearly still."""
    path = np.array([x, y], float)
    steps = np.diff(path) / np.maximum(np.ptp(path, axis=1, keepdims=True), np.finfo(float).tiny)
    distance = np.r_[0, np.hypot(*steps).cumsum()]
    return np.array([np.interp(np.linspace(0, distance[-1], _PATH_POINTS), distance, row) for row in path])
