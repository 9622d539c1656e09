"""Small charts side by side."""

import math
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np

from sojourn.arrays import Array
from sojourn.report.charts import COLOURS, HEIGHT, WIDTH, horizontal, records


def _faceted(layers: Any, columns: int, title: str | None) -> Any:
    header = alt.Header(
        labelFontSize=13, labelPadding=3, labelLimit=WIDTH // columns, titleFontSize=13, titleFontWeight="normal"
    )
    facet = alt.Facet("label:N", title=title, sort=alt.EncodingSortField("rank", op="min"), header=header)
    phone = {"columns": 2, "width": 115, "height": 100, "labelLimit": 140} if columns > 1 else {"labelLimit": 270}
    return layers.facet(facet, columns=columns, spacing=12, align="all").properties(usermeta={"phone": phone})


def panels(
    labels: Sequence[str],
    x: Any,
    points: Any,
    line: Any,
    unit: str,
    y_title: str,
    quantiles: Sequence[Array] = (),
    hollow: Any = None,
) -> Any:
    """Data as dots over a model's line, and bands that pair `quantiles` from the outside in. All have a row a dot."""
    order = {label: rank for rank, label in enumerate(dict.fromkeys(labels))}
    columns = min(3 if len(order) <= 15 else 4, math.ceil(math.sqrt(len(order))))
    along, axis = horizontal(
        x, "Date" if np.asarray(x).dtype.kind == "M" else unit.capitalize(), ticks=6 if columns == 1 else 3
    )
    data = records(
        label=np.array(labels, object),
        rank=[order[label] for label in labels],
        x=along,
        point=points,
        line=line,
        hollow=np.zeros(len(along), bool) if hollow is None else hollow,
        **{f"q{row}": values for row, values in enumerate(quantiles)},
    )
    height = {1: HEIGHT, 2: 170, 4: 80}.get(columns, 110)
    base = alt.Chart(width=(WIDTH + 50) // columns - 55, height=height).encode(axis)

    def y(field: str) -> alt.Y:
        return alt.Y(
            f"{field}:Q",
            title=y_title if columns == 1 else None,
            axis=alt.Axis(tickCount=3, minExtent=38, tickMinStep=int(np.nanmax(line) > 2) or alt.Undefined),
        )

    bands = [
        base.mark_area(color=COLOURS[0], opacity=0.22).encode(y(f"q{row}"), alt.Y2(f"q{len(quantiles) - 1 - row}:Q"))
        for row in range(len(quantiles) // 2)
    ]
    dots = base.mark_point(stroke="#222", strokeWidth=0.8, size={1: 16, 4: 4}.get(columns, 9), opacity=0.85).encode(
        y("point"), fill=alt.condition("datum.hollow", alt.value("white"), alt.value("#222"))
    )
    layers = alt.layer(*bands, base.mark_line(color=COLOURS[0], strokeWidth=1.6).encode(y("line")), dots, data=data)
    return _faceted(layers, columns, None if columns == 1 else y_title).resolve_scale(y="independent")


def histograms(labels: Sequence[str], columns: Array) -> Any:
    """The shape of each column's distribution, without its farthest one per cent."""
    binned = [np.histogram(values, 30, tuple(np.quantile(values, [0.005, 0.995]))) for values in columns]
    data = records(
        label=np.repeat(np.array(labels, object), 30),
        rank=np.repeat(np.arange(len(labels)), 30),
        low=np.concatenate([edges[:-1] for _, edges in binned]),
        high=np.concatenate([edges[1:] for _, edges in binned]),
        count=np.concatenate([counts for counts, _ in binned]),
    )
    across = 4 if len(labels) in (4, 7, 8) else 3
    bars = alt.Chart(data, width=(WIDTH + 20) // across - 25, height=70).mark_rect(color=COLOURS[0])
    axis = alt.Axis(tickCount=3, grid=False, format=",~r", labelSeparation=6)
    bars = bars.encode(
        alt.X("low:Q", title=None, axis=axis, scale=alt.Scale(zero=False, nice=False)),
        alt.X2("high:Q"),
        alt.Y("count:Q", axis=None),
        alt.Y2(datum=0),
    )
    return _faceted(bars, across, "Draws, by value").resolve_scale(x="independent", y="independent")
