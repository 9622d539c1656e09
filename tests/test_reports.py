"""Charts outside a page, large reports, and scenarios written back as files."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import sojourn
from sojourn.files.atomic import write_files
from sojourn.model.library import find_model, library_names
from sojourn.report.drawing import svg
from sojourn.report.model_section import model_parts
from sojourn.scenario.addresses import quoted
from sojourn.scenario.public import unwrap
from sojourn.scenario.writer import scenario_files


def test_every_chart_of_a_report_is_a_file_and_a_notebook_chart(cli):
    assert cli("run", "border", "--out", "out", "--figures", "png").status == 0
    charts = sojourn.charts("border")
    assert {path.stem for path in Path("out/figures").iterdir()} == set(charts) >= {"map", "flows", "averted"}
    assert Path("out/figures/map.png").read_bytes().startswith(b"\x89PNG")
    for chart in charts.values():
        assert chart._repr_mimebundle_()  # which also holds it to Vega-Lite's schema
    charts["incidence"].save("curve.pdf")
    assert Path("curve.pdf").read_bytes().startswith(b"%PDF")
    assert "svg, png or pdf" in cli("run", "border", "--out", "out", "--figures", "gif").err


def test_charts_of_other_results():
    for name, result, chart in (
        ("border", sojourn.sweep("border", {"travel": [0, 1]}), "attack-rate"),
        ("border", sojourn.compare("border", replicates=3), "incidence"),
        ("border", sojourn.optimize("border", budget=0.1), "gain"),
        ("border", sojourn.sensitivity("border", samples=32), "sobol-1"),
        ("endemic-sis", sojourn.equilibria("endemic-sis", {"travel": [0, 1]}), "equilibria"),
    ):
        assert sojourn.charts(name, result)[chart].to_dict()
    with pytest.raises(sojourn.InputError, match="other patches"):
        sojourn.charts("border", sojourn.run("two-communities"))


@pytest.mark.parametrize("name", library_names())
def test_diagram_and_equations_have_every_compartment(name):
    model = find_model(name)
    _, figure, table, _, equations = model_parts(model)
    drawing = svg(figure.chart)
    assert all(f">{text}</text>" in drawing for text in (*model.compartments, len(model.flows)))
    assert len(table.rows) == len(model.flows) and equations.count("<math") == len(model.compartments) + len(model.lets)


def test_a_report_of_3220_detailed_boundaries_is_under_10_megabytes(cli, write):
    turns = np.linspace(0, 2 * np.pi, 120)
    rings = (0.4 + 0.1 * np.random.default_rng(0).random((3220, 120, 1))) * np.column_stack(
        [np.cos(turns), np.sin(turns)]
    )
    rings += np.column_stack(np.divmod(np.arange(3220), 46))[:, None]
    features = [
        {
            "type": "Feature",
            "properties": {"id": f"p{k}", "population": 5000},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for k, ring in enumerate(rings.round(3).tolist())
    ]
    write("places.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    write(
        "large.yaml",
        """
        model: sir
        patches: places.geojson
        parameters: {local_r0: {p0: 4, default: 3}}
        mobility: {radiation: {time_away: 0.1, neighbours: 4}}
        initial: {I: {p0: 10}}
        duration: 200
        output_every: 20
        alternatives: {a: {travel: 0}, b: {travel: 0.5}, c: {travel: 2}}
        """,
    )
    assert cli("run", "large.yaml", "--out", "out").status == 0
    page = Path("out/report.html").read_text()
    assert len(page.encode()) < 10e6 and page.partition('id="map"')[2].partition("</svg>")[0].count("<path") >= 3220


NAMES = st.text(st.characters(exclude_categories=["C", "Z"]), min_size=1, max_size=5) | st.sampled_from(
    ["NO", "01001", "1e3", "null", "~", "a: b", "a.b", "*", "- a", "#a", "St. Ann"]
)


@given(st.lists(NAMES.filter(lambda name: not {'"', "'"} <= set(name)), min_size=2, max_size=2, unique=True))
def test_a_written_scenario_reads_back_the_same(tmp_path_factory, ids):
    scenario = sojourn.Scenario(
        title=ids[0],
        model="sir",
        patches=[{"id": patch, "population": 500} for patch in ids],
        parameters={"local_r0": [2.0, 1.5]},
        mobility={"time_spent": sparse.csr_array([[0, 0.1], [0.2, 0]])},
        initial={"I": np.array([1, 0])},
        values={f"travel.{quoted(ids[0])}": 0.3, "gamma": 0.3},
    )
    scenario = scenario.with_values({"travel": 2}).with_values({f"travel.{quoted(ids[1])}": "1 / (1 + I)"})
    path = tmp_path_factory.mktemp("written") / "scenario.yaml"
    write_files(scenario_files(*unwrap(scenario), path, {"gamma": 0.25}))
    again = sojourn.load(path)
    assert again.patches == tuple(ids) and again.title == ids[0]
    expected = sojourn.simulate(scenario.with_values({"gamma": 0.25}))
    assert sojourn.simulate(again).patch_attack_rate.values == pytest.approx(
        expected.patch_attack_rate.values, rel=1e-12
    )


def test_a_written_scenario_finds_its_model_and_tables(write, monkeypatch):
    write("in/mine.yaml", find_model("sir").text)
    pd.DataFrame({"id": ["a"], "population": [700]}).to_csv(write("tables/places.csv", ""), index=False)
    scenario = sojourn.load(write("in/s.yaml", "model: mine.yaml\ndata: ../tables\npatches: places.csv\n"))
    write_files(scenario_files(*unwrap(scenario), Path("out/deep/s.yaml"), {}))
    monkeypatch.chdir("out")
    assert sojourn.check("deep/s.yaml")["population"] == 700
