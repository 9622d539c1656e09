"""Maps: the patches' boundaries where they have them, and otherwise points and the flows between them."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
from scipy import sparse

from sojourn.arrays import Array
from sojourn.errors import shorten
from sojourn.report.charts import COLOURS, WIDTH, records
from sojourn.scenario.setup import Setup

_TALLEST, _PHONE = 520, 320
_MOST_WITHOUT_PLACES = 24
_MOST_FLOWS = 300
_MOST_LABELS = 14
_MOST_CORNERS = 40_000


class Map:
    """`rows` has one for each patch, and a chart colours them by a field `value`."""

    def __init__(self, setup: Setup, widest: int = WIDTH) -> None:
        self._setup, places, size = setup, setup.geography.coordinates, len(setup.patches.ids)
        outlines = setup.geography.outlines or [[] for _ in range(size)]
        self.shaped = any(len(parts[0][0]) > 2 for parts in outlines if parts)
        self.schematic = places is None and not self.shaped
        self.exists = size > 1 and not (self.schematic and size > _MOST_WITHOUT_PLACES)
        if not self.exists:
            return
        if self.schematic:
            turns = np.pi * (0.5 + (1 - 2 * np.arange(size)) / size)
            places = np.column_stack([np.cos(turns), np.sin(turns)])
        rings = [ring for parts in outlines for polygon in parts for ring in polygon] if self.shaped else [places]
        corners = np.vstack(rings)  # type: ignore[arg-type]
        self._middle = np.angle(np.exp(1j * np.radians(corners[:, 0])).mean(), deg=True)  # across the date line too
        self._squeeze = np.cos(np.radians(np.median(corners[:, 1])))
        flat = self._flat(corners)
        self._origin, extent = flat.min(axis=0), np.maximum(np.ptp(flat, axis=0), 1e-9)
        margin = np.array([0, 0] if self.shaped else [70, 40] if size <= _MOST_LABELS else [12, 12])
        room = np.array([360, min(360, 190 + 20 * size)] if self.schematic else [widest, _TALLEST * widest // WIDTH])
        self._scale = float(((room - 2 * margin) / extent).min())
        self._origin -= margin / self._scale
        self.width, self.height = np.ceil(extent * self._scale + 2 * margin).astype(int).tolist()
        self.rows: list[dict[str, Any]] = [{"name": shorten(name, 40)} for name in setup.patches.names]
        if self.shaped:
            pixels = self._pixels(corners)
            fitting = (
                g for g in (0.5, 1, 2) if np.diff(np.round(pixels / g), axis=0).any(axis=1).sum() < _MOST_CORNERS
            )
            grain = next(fitting, 3)
            for row, parts in zip(self.rows, outlines, strict=True):
                shape = [[self._simplified(ring, grain, k > 0) for k, ring in enumerate(polygon)] for polygon in parts]
                row |= {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": shape}}
        else:
            assert places is not None
            self._points, people = self._pixels(places), setup.population[0]
            for row, (x, y), share in zip(
                self.rows, self._points.round(1).tolist(), people / people.max(), strict=True
            ):
                row |= {"x": x, "y": y, "people": round(float(share), 4)}

    def _flat(self, points: Array) -> Array:
        return np.column_stack([((points[:, 0] - self._middle + 180) % 360 - 180) * self._squeeze, -points[:, 1]])

    def _pixels(self, points: Array) -> Array:
        return (self._flat(points) - self._origin) * self._scale

    def _simplified(self, ring: Array, grain: float, hole: bool) -> list[list[float]]:
        """Corners that fall on one point of a fine grid become one. Holes must run against their outline."""
        snapped = np.round(self._pixels(ring) / grain) * grain
        kept = snapped[np.r_[True, np.diff(snapped, axis=0).any(axis=1)]]
        clockwise = (kept[:, 0] * np.roll(kept[:, 1], -1) - kept[:, 1] * np.roll(kept[:, 0], -1)).sum() > 0
        return np.vstack([kept, kept[:1]])[:: -1 if clockwise == hole else 1].tolist()

    def chart(
        self, values: Sequence[float] | Array, title: str, number_format: str = "~%", signed: bool = False
    ) -> Any:
        """`signed` values are blue below 0 and red above."""
        rows = [
            {**row, "value": float(v) if np.isfinite(v) else None} for row, v in zip(self.rows, values, strict=True)
        ]
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        domain = (
            [-max(high, -low), max(high, -low)] if signed else [0 if low > 0.98 * high or len(rows) < 6 else low, high]
        )
        return self.coloured(
            {"values": rows}, domain if domain[0] < domain[1] else [-signed, 1], title, number_format, signed
        )

    def coloured(self, data: Any, domain: Any, title: str, number_format: str, signed: bool) -> Any:
        scale = alt.Scale(
            domain=domain, scheme="redblue" if signed else "yelloworangebrown", reverse=signed, clamp=True
        )
        legend = alt.Legend(title=title, format=number_format, gradientLength=220, tickCount=4)
        colour, size = alt.Fill("value:Q", scale=scale, legend=legend), len(self.rows)
        tips = [
            alt.Tooltip("name:N", title="Patch"),
            alt.Tooltip("value:Q", title=title, format=number_format.replace("~", ".1")),
        ]
        base = alt.Chart(data).encode(tooltip=tips)
        if self.shaped:
            layers = [base.mark_geoshape(stroke="#555", strokeWidth=0.4 if size < 300 else 0.1).encode(colour)]
        else:
            largest = float(np.clip(25_000 / size, 220, 1600)) * (
                1 if self.schematic else max(self.width, self.height) / WIDTH
            )
            area = alt.Size(
                "people:Q", scale=alt.Scale(domain=[0, 1], range=[min(60, 4 + 2500 / size), largest]), legend=None
            )
            dots = base.mark_point(stroke="#444", strokeWidth=0.6 if size < 300 else 0.15, opacity=1, filled=True)
            layers = [*self._flows(), dots.encode(*self._at(), colour, area)]
            if size <= _MOST_LABELS:
                layers.append(base.mark_text(dy=-31, fontSize=12, limit=140).encode(*self._at(), text="name:N"))
        phone = {"width": _PHONE, "height": self.height * _PHONE // self.width} if self.width > 400 else None
        chart = alt.layer(*layers, width=self.width, height=self.height, usermeta={"phone": phone})
        return chart.project("identity") if self.shaped else chart

    def _at(self) -> tuple[alt.X, alt.Y]:
        return (
            alt.X("x:Q", axis=None, scale=alt.Scale(domain=[0, self.width], nice=False)),
            alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[self.height, 0], nice=False)),
        )

    def _flows(self) -> list[Any]:
        networks = self._setup.networks
        links = (networks["time_spent"] if networks["time_spent"].count else networks["migration"]).matrix()
        away = sparse.diags_array(self._setup.population[0]) @ links
        pairs = sparse.triu(away + away.T).tocoo()
        top = np.argsort(-pairs.data, kind="stable")[: min(_MOST_FLOWS, int((pairs.data > 0).sum()))]
        if not len(top):
            return []
        (x, y), (x2, y2) = self._points[pairs.row[top]].T, self._points[pairs.col[top]].T
        lines = alt.Chart(records(x=x, y=y, x2=x2, y2=y2, people=pairs.data[top])).mark_rule(
            color=COLOURS[0], opacity=0.4
        )
        width = alt.StrokeWidth("people:Q", scale=alt.Scale(range=[0.4, 7], zero=True), legend=None)
        return [lines.encode(*self._at(), alt.X2("x2:Q"), alt.Y2("y2:Q"), width)]

    @property
    def legend(self) -> str:
        if self.shaped:
            return ""
        text = " Larger dots have more residents, and wider lines more travel."
        return text + " The patches have no coordinates, so their places mean nothing." * self.schematic
