"""The pages in headless Chromium."""

import json
import os
from pathlib import Path

import pytest
from serving import chromium, chromium_path, served

MARKUP = "<img src=x onerror=alert(1)></script></svg>&lt;{{7*7}}"
SCENARIO = {
    "title": MARKUP,
    "model": "seir",
    "patches": [
        {"id": "<b>a</b>", "name": "<i>A</i>", "population": 9000, "longitude": 1, "latitude": 2},
        {"id": "b", "name": MARKUP, "population": 4000, "longitude": 1.5, "latitude": 2.2},
    ],
    "parameters": {"local_r0": {"<b>a</b>": 2.5, "b": 0.8}},
    "mobility": {"time_spent": {"b": {"<b>a</b>": 0.2}}},
    "initial": {"I": {"<b>a</b>": 3}},
    "interventions": [{"name": "<u>masks</u>", "start": 30, "duration": 40, "multiply": {"beta": 0.7}}],
    "duration": 400,
    "alternatives": {MARKUP: {"travel": 0}},
    "ranges": {"local_r0.<b>a</b>": [2, 3], "travel": [0, 1]},
    "optimize": {"choose": {"local_r0.*": [0.5, 2.5]}, "budget": 0.5},
    "fit": {"cases": "cases.csv", "estimate": {"local_r0.*": [0.5, 4], "reporting": [0.001, 1]}},
}


@pytest.fixture(scope="module")
def browser():
    if chromium_path() is None:
        (pytest.fail if os.environ.get("SOJOURN_CHROMIUM") else pytest.skip)(
            "no Chromium on PATH or in SOJOURN_CHROMIUM"
        )
    with chromium() as opened:
        yield opened


@pytest.fixture
def page(browser):
    with browser.new_page() as opened:
        opened.problems, opened.requested = [], []
        opened.on(
            "console", lambda message: message.type in ("error", "warning") and opened.problems.append(message.text)
        )
        opened.on("pageerror", lambda error: opened.problems.append(error.message))
        opened.on("dialog", lambda dialog: (opened.problems.append("a dialog"), dialog.dismiss()))
        opened.on("request", lambda request: opened.requested.append(request.url))
        yield opened


@pytest.fixture
def scenario(write):
    counts = [1, 2, 4, 9, 17, 25, 33, 41, 38, 30]
    write("cases.csv", "time,patch,cases\n" + "".join(f"{7 * k},<b>a</b>,{n}\n" for k, n in enumerate(counts, 1)))
    return write("scenario.yaml", json.dumps(SCENARIO))


def assert_text_stays_text(page):
    assert page.title() == page.inner_text("h1") == MARKUP
    assert page.locator("img, i, u, :not(.card) > b").count() == 0


@pytest.mark.parametrize(
    ("command", "figures"),
    [
        ("run", "incidence cases averted map who-infects-whom sources-and-sinks flows"),
        ("compare", "averted incidence map-1"),
        ("optimize", "gain allocation map"),
        ("sensitivity --samples 32", "sobol-1 prcc-1"),
        ("fit --method map --seed 0", "cases posterior"),
    ],
)
def test_a_report_draws_offline_on_a_desk_a_phone_and_paper(page, cli, scenario, command, figures):
    assert cli(*command.split(), scenario, "--out", "out").status == 0
    page.goto(address := Path("out/report.html").absolute().as_uri())
    assert_text_stays_text(page)
    for width in (1100, 360):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        for name in figures.split():
            drawing = page.locator(f"figure#{name} svg:visible")
            scale = drawing.bounding_box()["width"] / float(drawing.get_attribute("width"))
            assert scale > 0.7 and drawing.locator("path").count() > 2, name
    assert page.pdf().startswith(b"%PDF")
    assert page.problems == [] and page.requested == [address]


def test_sliders_give_the_numbers_of_the_command_line(page, cli, scenario):
    def settled():
        page.wait_for_selector("body[aria-busy=false]")
        drawings = [page.inner_html(f"#{name}") for name in ("curves", "travel", "map", "change")]
        return {key: float(page.get_attribute(f"#{key}", "value")) for key in ("r0", "attack_rate")}, drawings

    moves = {"all travel": "0.5", "local_r0.b": "1.3", "interventions.<u>masks</u>.start": "10"}
    options = [part for name, value in moves.items() for part in ("--set", f"{name.removeprefix('all ')}={value}")]
    expected = cli("run", scenario, *options, "--json").json
    with served(scenario) as address:
        page.goto(address)
        baseline, before = settled()
        for name, value in moves.items():
            page.fill(f"input[name='{name}']", value)
        found, after = settled()
        assert found == pytest.approx({key: expected[key] for key in found}, rel=1e-9) and found != baseline
        assert all(old != new for old, new in zip(before, after, strict=True))
        assert page.inner_text("#attack_rate-baseline") == f"baseline {baseline['attack_rate']:.1%}"
        assert MARKUP in page.inner_text("#patches")
        page.locator("#map .mark-symbol path").last.hover()
        assert page.inner_text("#vg-tooltip-element").count("<img") == 1
        assert_text_stays_text(page)

        with page.expect_download() as download:
            page.click("#download")
        download.value.save_as("elsewhere/now.yaml")
        assert cli("run", "elsewhere/now.yaml", "--json").json["attack_rate"] == pytest.approx(
            found["attack_rate"], rel=1e-9
        )
        page.click("#reset")
        assert settled()[0] == baseline
        assert page.problems == [] and all(url.startswith(address) for url in page.requested)

        page.fill("input[name='all travel']", "3")
        page.fill("input[name='time_spent.b.<b>a</b>']", "1")
        settled()
        assert "time left at home" in page.inner_text("#problem")
