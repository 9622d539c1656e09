"""Reported cases, and inputs that vary in time."""

import datetime
from pathlib import Path

import numpy as np
import pytest
from networks import solved
from numpy.testing import assert_allclose

import sojourn
from sojourn.tables.dates import week_end

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.SojournWarning")

PATCHES = [{"id": name, "population": 1000} for name in "ab"]
WEEKLY = [(0, 1, 8, 3), (0, 8, 15, 5), (1, 1, 8, 0), (1, 8, 15, 2)]  # the weeks that end on 9 and 16 January
LONG = "a,{0},3\na,{1},5\nb,{0},0\nb,{1},2\n"


@pytest.fixture
def counts(write):
    def read(text, start="2016-01-01", **options):
        cases = solved(
            sojourn.Scenario(model="sir", patches=PATCHES, start=start, cases={"file": write("c", text), **options})
        ).cases
        return list(
            zip(*(part.tolist() for part in (cases.patches, cases.starts, cases.ends, cases.counts)), strict=True)
        )

    return read


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("patch,date,cases\n" + LONG.format("2016-01-09", "2016-01-16"), {}),
        (LONG.format("2016-01-09 00:00:00", "2016/01/16"), {}),
        ("Place,Date,NCASES\n" + LONG.format("09/01/2016", "16/01/2016") + "Total,,10\n", {}),
        ("patch,date,cases\n" + LONG.format("1/9/16", "1/16/16"), {}),
        ("patch,date,cases\n" + LONG.format("9 Jan 2016", "16-Jan-2016"), {}),
        ("patch,date,cases\n" + LONG.format(42378, 42385), {}),
        ("patch,day,cases\n" + LONG.format(8, 15), {}),
        ("patch,date,cases\n" + LONG.format("2016-01-03", "2016-01-10"), {"dated": "start"}),
        ("patch,year,week,cases\n" + LONG.format("2016,1", "2016,2"), {"weeks": "cdc"}),
        ("patch,epiweek,cases\n" + LONG.format(201601, 201602), {"weeks": "cdc"}),
        ("date,b,a,total\n2016-01-16,2,5,7\n2016-01-09,0,3,3\n", {}),
        ("region,2016-01-09,2016-01-16\nA,3,5\nB,0,2\n", {}),
        ("patch,date,cases\na,2016-01-09,3\na,2016-01-16,5\nb,2016-01-16,2\n", {"absent": "zero"}),
        (
            "patch,date,cases,virus\n"
            + LONG.format("2016-01-09", "2016-01-16").replace("\n", ",Z\n")
            + "a,2016-01-09,9,D\n",
            {"where": {"virus": "z"}},
        ),
    ],
    ids=range(14),
)
def test_every_form_gives_the_same_counts(counts, text, options):
    assert counts(text, **options) == WEEKLY


def test_weeks_follow_their_calendars(counts):
    assert week_end(2014, 53, "cdc") == datetime.date(2015, 1, 3)
    assert week_end(2015, 1, "cdc") == datetime.date(2015, 1, 10)
    assert week_end(2020, 1, "cdc") == datetime.date(2020, 1, 4)
    assert counts("patch,week,cases\na,2015-W53,4\n") == [(0, -5, 2, 4)]


def test_absent_and_irregular_rows(counts):
    gappy = "patch,day,cases\na,1,1\na,2,NA\na,3,3\na,6,4\n"
    assert [row[1:] for row in counts(gappy, absent="unknown")] == [(0, 1, 1), (2, 3, 3), (5, 6, 4)]
    assert [row[3] for row in counts(gappy, absent="zero") if row[0] == 0] == [1, 3, 0, 0, 4]
    assert counts(gappy, interval="irregular")[-1] == (0, 3, 6, 4)
    assert [row[1:3] for row in counts("day,cases\n7,1\n14,2\n21,2\n31,1\n")] == [(0, 7), (7, 14), (14, 21), (21, 31)]


def test_running_totals_with_a_restart_and_a_correction(counts):
    text = "date,a\n2015-12-12,10\n2015-12-19,34\n2015-12-26,30\n2016-01-09,4\n2016-01-23,9\n"
    expected = [(-np.inf, -20, 10), (-20, -13, 20), (-13, -6, 0), (-1, 8, 4), (8, 22, 5)]
    for restarts in ("yearly", ["2016-01-01"]):
        assert [row[1:] for row in counts(text, cumulative=True, restarts=restarts)] == expected
    with pytest.raises(sojourn.InputError, match="c:5: the running total falls from 30 to 4"):
        counts(text, cumulative=True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,cases\n03/04/2016,1\n04/04/2016,2\n", "'03/04/2016' is ambiguous.*\n.*\nAdd 'dates: day-first'"),
        ("date,cases\n2016-02-30,1\n", "not a date"),
        ("year,week,cases\n2016,1,1\n", "'weeks: iso'"),
        ("week,cases\n2016-W53,1\n", "not a week"),
        ("day,cases\n1,1\n2,1\n3,1\n5,1\n", "c:5: .* absent"),
        ("day,cases\n1,-1\n", "negative"),
        ("day,cases\n1,1\n1,2\n", "listed twice"),
        ("patch,day,cases\nq,1,1\n", "no single patch"),
    ],
)
def test_unclear_counts_are_refused(counts, text, words):
    with pytest.raises(sojourn.InputError, match=words):
        counts(text)


def test_the_report_draws_the_cases_and_keeps_names_as_text(write):
    patches = [{"id": name, "population": 1000} for name in ("<script>", "=1+1")]
    cases = write("c.csv", "day,<script>,=1+1\n7,1,2\n14,5,1\n")
    sojourn.run(sojourn.Scenario(model="sir", patches=patches, initial={"I": 1}, cases=cases), out="out")
    page = Path("out/report.html").read_text()
    assert "Dots are reported cases" in page
    assert "<script" not in page


@pytest.mark.parametrize("between", ["linear", "step"])
def test_a_series_drives_a_parameter(write, between):
    path = write("heat.csv", "day,a,b\n1,1,0.2\n11,3,\n13,3,0.2\n")
    areas = [1 + (20 if between == "linear" else 10) + 3 * 19, 0.2 * 30]
    scenario = sojourn.Scenario(
        model="sir",
        patches=PATCHES,
        series={"heat": {"file": path, "between": between}},
        parameters={"gamma": "heat / 50", "beta": 0},
        initial={"I": 100},
        duration=30,
    )
    assert_allclose(sojourn.simulate(scenario, tolerance=1e-8)["I"][-1], 100 * np.exp(-np.array(areas) / 50), rtol=1e-7)
    spreading = scenario.with_values({"beta": 0.1})
    assert sojourn.r0(spreading) == pytest.approx(0.1 / (0.2 / 50))
    swept = sojourn.sweep(spreading, {"duration": [5, 12, 30]})["attack_rate"]
    assert swept[2] == pytest.approx(float(sojourn.simulate(spreading)["attack_rate"]), abs=1e-7)


def test_mosquito_abundance_as_a_series_in_both_solvers(write):
    def attack_rate(abundance, latency):
        scenario = sojourn.Scenario(
            model="zika",
            patches=PATCHES,
            series={"abundance": write("m.csv", "day,value\n0,2\n50,12\n100,7\n")},
            parameters={"vectors_per_host": abundance, "local_r0": 1.2, "nu_h": latency},
            initial={"Ia": 1},
            duration=100,
        )
        return float(sojourn.simulate(scenario, tolerance=1e-7)["attack_rate"])

    for latency in (0.2, 1e7):
        assert attack_rate("abundance", latency) == pytest.approx(
            attack_rate("min(2 + t / 5, 17 - t / 10)", latency), abs=1e-6
        )
