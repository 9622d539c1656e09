"""Draws the README's picture. Run it with `make picture`."""

from pathlib import Path

import numpy as np

import sojourn
from sojourn.report import charts, drawing

shares = np.linspace(0, 0.9, 91)
result = sojourn.sweep("two-communities", {"time_spent.high_risk.low_risk": shares})
lines = {
    "High-risk community": result["patch_attack_rate"].values[:, 0],
    "Low-risk community": result["patch_attack_rate"].values[:, 1],
    "Both": result["attack_rate"].values,
}
x_title = "Share of their time that high-risk residents spend in the low-risk community"
chart = charts.curves(shares, lines, x_title, "Share infected with Zika", y_format="%", width=600, height=200)
Path(__file__).with_name("travel.svg").write_text(drawing.svg(chart))
