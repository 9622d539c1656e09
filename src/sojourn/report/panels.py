"""Small charts side by side, one for each patch."""

import math
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np

from sojourn.report.charts import COLOURS, HEIGHT, WIDTH, horizontal, records


def panels(
    labels: Sequence[str], x: Any, points: Any, line: Any, unit: str, y_title: str, band: tuple[Any, Any] | None = None
) -> Any:
    """Data as dots over a model's line, and perhaps its band. Each argument has one entry for each dot."""
    order = list(dict.fromkeys(labels))
    columns = min(3, math.ceil(math.sqrt(len(order))))
    along, axis = horizontal(
        x, "Date" if np.asarray(x).dtype.kind == "M" else unit.capitalize(), ticks=6 if columns == 1 else 3
    )
    low, high = band or (line, line)
    ranks = [order.index(label) for label in labels]
    data = records(label=np.array(labels, object), rank=ranks, x=along, point=points, line=line, low=low, high=high)
    base = alt.Chart(width=(WIDTH + 50) // columns - 55, height=HEIGHT if columns == 1 else 110).encode(axis)

    def y(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title=y_title if columns == 1 else None, axis=alt.Axis(tickCount=3))

    layers = alt.layer(
        base.mark_area(color=COLOURS[0], opacity=0.22).encode(y("low"), alt.Y2("high:Q")),
        base.mark_line(color=COLOURS[0], strokeWidth=2).encode(y("line")),
        base.mark_circle(color="#222", size=16, opacity=0.8).encode(y("point")),
        data=data,
    )
    header = alt.Header(labelFontSize=13, labelPadding=3, labelLimit=220, titleFontSize=13, titleFontWeight="normal")
    facet = alt.Facet(
        "label:N", title=None if columns == 1 else y_title, sort=alt.EncodingSortField("rank", op="min"), header=header
    )
    return layers.facet(facet, columns=columns, spacing=12).resolve_scale(y="independent")
