"""Charts as SVG, PNG and PDF, in one style."""

import hashlib
import re
from typing import Any

import vl_convert

NARROW = 270  # the widest plot that fits a phone with its labels
STYLE: dict[str, Any] = {
    "font": "Helvetica, Arial, Liberation Sans, sans-serif",
    "view": {"stroke": None},
    "aria": False,  # labels for every mark would double the size; the caption describes the chart
    "axis": {"labelFontSize": 12, "titleFontSize": 13, "titleFontWeight": "normal", "gridColor": "#e8e8e8",
             "domainColor": "#888", "tickColor": "#888", "titlePadding": 8, "labelLimit": 260},
    "legend": {"labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal", "titleLimit": 320,
               "orient": "top", "symbolStrokeWidth": 3, "labelLimit": 220},
}  # fmt: skip


def picture(chart: Any, suffix: str) -> bytes:
    """The content of an .svg, .png or .pdf file."""
    drawing = svg(chart)
    if suffix == ".png":
        return vl_convert.svg_to_png(drawing, scale=2)
    return vl_convert.svg_to_pdf(drawing) if suffix == ".pdf" else drawing.encode()


def specification(chart: Any) -> dict[str, Any]:
    return {**chart.to_dict(validate=False), "config": STYLE}


def svg(chart: Any, narrow: bool = False) -> str:
    """The chart, to stand inline in a page: no script, no request, and ids that no other chart has.

    `narrow` lays it out for a phone, or gives nothing if the usual one serves there.
    """
    spec = specification(chart)
    if narrow:
        phone = spec.get("usermeta", {}).get("phone", {})
        if phone is None:
            return ""
        spec = _narrowed(spec, {"width": NARROW, "columns": 1, "labelLimit": 120, **phone})
    drawing = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    prefix = "c" + hashlib.sha256(drawing.encode()).hexdigest()[:8]
    drawing = drawing.replace('class="mark-rect ', 'shape-rendering="crispEdges" class="mark-rect ')  # no seams
    drawing = re.sub(r' d="[^"]{40,}"', lambda path: re.sub(r"(\.\d)\d+", r"\1", path[0]), drawing)
    return re.sub(r'( id="|="url\(#)((?:clip|gradient_)\d+)', rf"\1{prefix}\2", drawing)


def _narrowed(spec: Any, most: dict[str, int], within: str = "") -> Any:
    if isinstance(spec, list):
        return [_narrowed(item, most, within) for item in spec]
    if not isinstance(spec, dict) or within in ("data", "datasets"):
        return spec
    if within == "axis" and most["width"] < 160 and "%Y" in spec.get("format", ""):
        spec = {**spec, "labelAngle": -35, "labelFlush": False}
    limits = {"columns": 1} if within == "legend" else {"tickCount": 2 if most["width"] < 160 else 4, **most}
    return {
        key: min(value, limits[key]) if key in limits and isinstance(value, int) else _narrowed(value, most, key)
        for key, value in spec.items()
    }
