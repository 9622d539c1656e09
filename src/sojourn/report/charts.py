"""The kinds of chart that pages use, in one colour-blind-safe style."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
from numpy.typing import ArrayLike

from sojourn.errors import shorten

# Okabe and Ito's palette, without its pale yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444")
WIDTH, HEIGHT = 720, 270
_MOST_POINTS = 800
UNNUMBERED = "slice(datum.value, indexof(datum.value, ':') + 1)"


def records(**columns: ArrayLike) -> dict[str, Any]:
    """Chart data. Users' text is only ever a value in it, never a field name or an expression."""
    arrays = map(np.asarray, columns.values())
    lists = [(np.where(np.isfinite(a), a, None) if a.dtype.kind == "f" else a).tolist() for a in arrays]  # type: ignore[call-overload]
    return {"values": [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]}


def horizontal(x: Any, title: str, ticks: int = 7) -> tuple[Any, alt.X]:
    """Numbers or dates as chart data, and the axis for them under the field `x`."""
    x = np.asarray(x)
    if x.dtype.kind != "M":
        return x, alt.X(
            "x:Q", title=title, axis=alt.Axis(grid=False, tickCount=ticks), scale=alt.Scale(nice=False, zero=False)
        )
    along = x.astype("datetime64[ms]").astype(float)
    days = np.ptp(along) / 86_400_000 / ticks
    axis = alt.Axis(
        format="%d %b %Y" if days < 16 else "%b %Y" if days < 250 else "%Y",
        tickCount=ticks,
        grid=False,
        labelSeparation=8,
        labelFlush=30,
    )
    return along, alt.X("x:T", title=title, axis=axis, scale=alt.Scale(type="utc"))


def curves(
    x: Any,
    series: Mapping[str, Any],
    x_title: str,
    y_title: str,
    *,
    y_format: str = ",~r",
    width: int = WIDTH,
    height: int = HEIGHT,
    first_is_baseline: bool = False,
) -> alt.Chart:
    """One line for each series. `x` holds numbers or dates."""
    along, axis = horizontal(x, x_title)
    shown = [_thinned(np.asarray(values, float)) for values in series.values()]
    data = records(
        x=np.concatenate([along[kept] for kept in shown]),
        y=np.concatenate([np.asarray(values)[kept] for values, kept in zip(series.values(), shown, strict=True)]),
        line=np.repeat(np.array(list(series), object), [len(kept) for kept in shown]),
    )
    columns = max(1, width // (40 + 7 * min(32, max(map(len, series)))))
    legend = alt.Legend(title=None, columns=columns, symbolType="stroke") if len(series) > 1 else None
    colours = list(COLOURS[-1:] + COLOURS[:-1] if first_is_baseline else COLOURS)
    return (
        alt.Chart(data, width=width, height=height)
        .mark_line(strokeWidth=2)
        .encode(
            axis,
            alt.Y("y:Q", title=y_title, axis=alt.Axis(format=y_format, tickCount=5)),
            alt.Color("line:N", scale=alt.Scale(domain=list(series), range=colours), legend=legend),
        )
    )


def active_length(rates: Any) -> int:
    """How many columns to draw, since a long quiet tail would squeeze the outbreak into a corner."""
    active = np.flatnonzero((rates >= 1e-3 * rates.max(axis=1, keepdims=True)).any(axis=0))
    return max(10, int(1.1 * active[-1]) + 1)


def _thinned(values: Any) -> Any:
    """The indices to draw: of a long series, the lowest and highest point of each stretch."""
    finite = np.flatnonzero(np.isfinite(values))
    if len(finite) <= _MOST_POINTS:
        return finite
    stretches = np.array_split(finite, _MOST_POINTS // 2)
    extremes = [part[pick(values[part])] for part in stretches for pick in (np.argmin, np.argmax)]
    return np.unique([finite[0], *extremes, finite[-1]])


def numbered(labels: Iterable[str]) -> Any:
    """Labels may repeat, so each has a number that `UNNUMBERED` takes off again."""
    return np.array([f"{index}:{shorten(label, 40)}" for index, label in enumerate(labels)], object)


def rows(labels: Iterable[str], **columns: ArrayLike) -> alt.Chart:
    """A chart with a row for each label, in the order given."""
    chart = alt.Chart(
        records(label=numbered(labels), **columns),
        width=WIDTH - 170,
        height=alt.Step(19),
    )
    return chart.encode(alt.Y("label:N", title=None, sort=None).axis(labelExpr=UNNUMBERED, ticks=False, labelPadding=6))


def layered(*layers: Any) -> Any:
    """Layers of `rows`. On a phone they leave room for the labels."""
    return alt.layer(*layers, usermeta={"phone": {"width": 180}})


def intervals(labels: Iterable[str], values: Any, title: str) -> Any:
    """`values` has a row for each label: a centre, and the two ends."""
    base = rows(labels, x=values[:, 0], low=values[:, 1], high=values[:, 2])
    axis = alt.X("low:Q", title=title, scale=alt.Scale(zero=False), axis=alt.Axis(tickCount=6, format=",~r"))
    return layered(
        base.mark_rule(color=COLOURS[0], strokeWidth=2).encode(axis, alt.X2("high:Q")),
        base.mark_circle(color="#222", size=40, opacity=1).encode(alt.X("x:Q")),
    )


def bars(labels: Sequence[str], shares: Sequence[float], title: str) -> Any:
    """Horizontal bars of shares, in the order given."""
    base = rows(labels, share=shares).encode(alt.X("share:Q", title=title, axis=alt.Axis(format="~%", tickCount=5)))
    values = base.mark_text(align="left", dx=4, fontSize=11).encode(alt.Text("share:Q", format=".1%"))
    return layered(base.mark_bar(color=COLOURS[0]), values)


def histogram(shares: ArrayLike, x_title: str, y_title: str) -> alt.Chart:
    counts, edges = np.histogram(np.asarray(shares), bins=40)
    data = records(low=edges[:-1], high=edges[1:], count=counts)
    return (
        alt.Chart(data, width=WIDTH, height=HEIGHT - 50)
        .mark_bar(color=COLOURS[0])
        .encode(
            alt.X("low:Q", bin="binned", title=x_title, axis=alt.Axis(format="~%", tickCount=7)),
            alt.X2("high:Q"),
            alt.Y("count:Q", title=y_title, axis=alt.Axis(tickCount=5)),
        )
    )


def with_level(chart: alt.Chart, level: float, marks: Sequence[float]) -> Any:
    """Add a dashed horizontal line with dots on it."""
    base = alt.Chart(records(x=marks, y=[level] * len(marks)))
    line = alt.Chart(records(y=[level])).mark_rule(strokeDash=[4, 4], color="#555").encode(y="y:Q")
    if not marks:
        return alt.layer(chart, line)
    return alt.layer(
        chart, line, base.mark_point(filled=True, color="#222", size=70, opacity=1).encode(x="x:Q", y="y:Q")
    )


def with_bands(chart: Any, x: Any, quantiles: Any) -> Any:
    """Put bands under a curve, pairing the rows of `quantiles` from the outside in."""
    along, axis = horizontal(x, chart.encoding.x["title"])
    kept = _thinned(quantiles[-1])
    bands = [
        alt.Chart(records(x=along[kept], y=quantiles[row][kept], high=quantiles[-1 - row][kept]))
        .mark_area(color=COLOURS[0], opacity=0.2)
        .encode(axis, alt.Y("y:Q"), alt.Y2("high:Q"))
        for row in range(len(quantiles) // 2)
    ]
    return alt.layer(*bands, chart)


def strips(x: Any, labels: Sequence[str], levels: Any, x_title: str) -> alt.Chart:
    """A row for each label, shaded wherever its level is above 0."""
    along, axis = horizontal(x, x_title)
    edges, levels = np.append(along, along[-1]), np.ceil(4 * levels) / 4
    starts = [np.flatnonzero(np.diff(row, prepend=-1)) for row in levels]
    data = records(
        label=np.repeat(np.array(labels, object), [len(each) for each in starts]),
        x=edges[np.concatenate(starts)],
        x2=edges[np.concatenate([np.append(each[1:], len(along)) for each in starts])],
        level=np.concatenate([row[each] for row, each in zip(levels, starts, strict=True)]),
    )
    shade = alt.Opacity("level:Q", scale=alt.Scale(domain=[0, 1], range=[0, 1]), legend=None)
    return (
        alt.Chart(data, width=WIDTH - 15, height=alt.Step(20))
        .mark_bar(color=COLOURS[4], stroke=COLOURS[4], strokeWidth=0.7)
        .encode(axis, alt.X2(field="x2"), alt.Y("label:N", title=None, sort=None), shade)
    )


def heat_map(x: Any, y: Any, values: Any, titles: tuple[str, str, str], number_format: str) -> alt.Chart:
    """`values` is x by y. A fine grid is thinned to what can be seen."""
    kept = [np.unique(np.linspace(0, len(axis) - 1, 80).round().astype(int)) for axis in (x, y)]
    values = values[np.ix_(*kept)]
    edges = []
    for axis in (x[kept[0]], y[kept[1]]):
        half = np.diff(axis) / 2 if len(axis) > 1 else np.array([0.5])
        edges.append(np.r_[axis[0] - half[0], axis[:-1] + half[: len(axis) - 1], axis[-1] + half[-1]])
    i, j = np.nonzero(np.isfinite(values))
    data = records(x=edges[0][i], x2=edges[0][i + 1], y=edges[1][j], y2=edges[1][j + 1], value=values[i, j])
    tight, colours = alt.Scale(nice=False, zero=False), alt.Scale(scheme="viridis")
    legend = alt.Legend(type="gradient", title=titles[2], format=number_format, orient="right", gradientLength=HEIGHT)
    return (
        alt.Chart(data, width=WIDTH - 110, height=HEIGHT + 70)
        .mark_rect()
        .encode(
            alt.X("x:Q", title=titles[0], scale=tight, axis=alt.Axis(grid=False, tickCount=7)),
            alt.Y("y:Q", title=titles[1], scale=tight, axis=alt.Axis(grid=False, tickCount=6)),
            alt.X2("x2:Q"),
            alt.Y2("y2:Q"),
            alt.Color("value:Q", scale=colours, legend=legend),
        )
    )


def branches(x: ArrayLike, prevalence: ArrayLike, stable: ArrayLike, x_title: str) -> alt.Chart:
    """A bifurcation diagram."""
    kinds = ["Stable", "Unstable"]
    data = records(x=x, y=prevalence, kind=np.where(stable, *kinds))
    return (
        alt.Chart(data, width=WIDTH, height=HEIGHT)
        .mark_point(size=40, opacity=1)
        .encode(
            alt.X("x:Q", title=x_title, scale=alt.Scale(zero=False), axis=alt.Axis(grid=False, tickCount=7)),
            alt.Y("y:Q", title="Prevalence", scale=alt.Scale(type="sqrt"), axis=alt.Axis(format="~%", tickCount=6)),
            alt.Stroke("kind:N", title=None, scale=alt.Scale(domain=kinds, range=list(COLOURS))),
            alt.Fill("kind:N", title=None, scale=alt.Scale(domain=kinds, range=[COLOURS[0], "white"])),
        )
    )
