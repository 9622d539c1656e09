"""`sojourn reproduce`: its pages, its output and its bad input."""

import ast
import re
from pathlib import Path

import pytest

import sojourn
from sojourn.studies.study import Comparison, Value

FIGURES = {
    "moreno": [2, 3, 4, 5, 6, 7],
    "brauer": [f"15.{number}" for number in (*range(2, 10), *range(11, 16))],
    "sherly": [1, 2],
    "baca": [3, 5, 7, 8, 9, 10, 11, 12],
}


def test_every_simulated_figure_is_on_an_offline_page(tmp_path):
    results = sojourn.reproduce(out=tmp_path)
    assert sorted(results["files"]) == sorted(map(str, tmp_path.iterdir()))
    assert re.findall(r'<a href="(\w+)\.html"', (tmp_path / "index.html").read_text()) == list(FIGURES)
    for name, numbers in FIGURES.items():
        page, facts = (tmp_path / f"{name}.html").read_text(), results["studies"][name]
        figures = re.findall(r"<h3>Figure ([\d.]+)</h3>\s*<figure><svg(.*?)</figure>", page, re.DOTALL)
        assert [number for number, _ in figures] == list(map(str, numbers))
        assert all(re.search(r'class="mark-line [^>]*><path d="M[\d.,]+L', drawing) for _, drawing in figures)
        assert not re.search(r'<script|NaN|\bnan\b|(src|href)="(?!#|data:)', page)
        assert page.count("<li>") == len(facts["assumptions"]) + len(facts["misprints"])
        disagreeing = sum(entry["compared"] - entry["agreeing"] for entry in facts["comparisons"])
        assert page.count('<td class="differs">') == disagreeing
    row = '<td>1.4954</td><td>1.5508</td><td class="differs">+0.0554</td>'
    assert row in (tmp_path / "brauer.html").read_text()


def test_one_study_writes_one_page(cli):
    outcome = cli("reproduce", "sherly", "--out", "pages")
    assert outcome.status == 0 and "Sherly and Bock (2021)" in outcome.out and "sherly.html" in outcome.out
    assert [path.name for path in Path("pages").iterdir()] == ["sherly.html"]


def test_json_and_text_without_files(cli):
    results = cli("reproduce", "baca", "--json").json
    assert list(results["studies"]) == ["baca"] and results["files"] == []
    value = results["studies"]["baca"]["comparisons"][-1]["values"][-1]
    assert (value["printed"], value["agrees"]) == ("2.26", False)
    assert value["difference"] == pytest.approx(2.8129 - 2.26, abs=5e-5)
    assert re.search(r"R0 in two patches +4 of 5 +0\.5529", cli("reproduce", "baca").out)
    assert not list(Path().iterdir())


def test_unknown_study(cli):
    outcome = cli("reproduce", "morena", "--out", "pages")
    assert outcome.status == 2 and "Did you mean 'moreno'?" in outcome.err and not Path("pages").exists()


def test_out_is_a_file(cli, write):
    outcome = cli("reproduce", "--out", write("taken", "text"))
    assert outcome.status == 2 and "is a file, not a folder" in outcome.err


def test_agreement_follows_the_printed_digits_or_a_tolerance():
    values = [Value("", "", printed, 2.855) for printed in ("2.8", "2.80", None)]
    assert [value["agrees"] for value in Comparison("", "", values).facts()["values"]] == [True, False, None]
    assert Comparison("", "", values, tolerance=0.05).facts()["agreeing"] == 0


def test_studies_compute_through_the_public_api():
    inner = {"analysis", "engine", "scenario", "mobility", "model", "tables"}
    for path in (Path(sojourn.__file__).parent / "studies").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("sojourn."):
                assert node.module.split(".")[1] not in inner, path
            if isinstance(node, ast.Attribute):
                assert not node.attr.startswith("_"), path
                assert getattr(node.value, "id", "") != "sojourn" or node.attr in sojourn.__all__, path
