"""The time from moving a slider until the page shows the answer, in headless Chromium."""

import sys
from pathlib import Path

import numpy as np
from harness import DATA, available, has_data, heading, installed, row

sys.path.append(str(Path(__file__).parent.parent.parent / "tests"))
from serving import chromium, chromium_path, served

# Milliseconds until the numbers change, and until the curve along travel is drawn as well.
MOVE = """async ([name, value]) => {
  const after = (node, options) => new Promise((done) => {
    const observer = new MutationObserver(() => (observer.disconnect(), done(performance.now() - began)));
    observer.observe(node, options);
  });
  const input = document.getElementsByName(name)[0], began = performance.now();
  input.value = value;
  input.dispatchEvent(new Event("input"));
  const drawn = after(document.getElementById("change"), {attributes: true, subtree: true});
  return Promise.all([drawn, after(document.body, {attributes: true})]);
}"""


def main() -> None:
    heading("A slider on Puerto Rico's 78 patches: medians of 20 moves, with the browser on the same two cores")
    if not (
        has_data("puerto-rico")
        and installed("playwright")
        and available("Chromium", bool(chromium_path()), "not found")
    ):
        return
    with served("puerto-rico-spraying", "--data", DATA) as address, chromium() as browser:
        page = browser.new_page()
        page.goto(address)
        page.wait_for_selector("body[aria-busy=false]")
        for name in ("all risk", "all travel", "interventions.spraying.multiply.mu_v"):
            times = []
            for value in np.linspace(1.02, 1.4, 20).tolist():
                page.wait_for_timeout(200)
                times.append(page.evaluate(MOVE, [name, value]))
            first, whole = np.median(times, axis=0) / 1000
            row(
                f"{name.rpartition('.')[2]}: numbers, curves, maps",
                first,
                f"target: at most 100, {'met' if first <= 0.1 else 'MISSED'}",
            )
            row("  and the curve along travel", whole)
            page.click("#reset")
