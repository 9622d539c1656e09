import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import sojourn
from sojourn.report import run_page


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_run_writes_four_files_that_agree(cli):
    printed = cli("run", "two-communities", "--json", "--out", "results").json
    assert printed["r0"] == pytest.approx(1.812711, abs=1e-6)
    assert printed["patches"]["low_risk"]["attack_rate"] == pytest.approx(0.548196, abs=1e-6)
    assert set(contents("results")) == {"summary.json", "timeseries.csv", "result.nc", "report.html"}
    table = pd.read_csv("results/timeseries.csv")
    assert (table["incidence"].sum() + 1) / 20_000 == pytest.approx(printed["attack_rate"])
    stored = xr.load_dataset("results/result.nc")
    xr.testing.assert_identical(stored, sojourn.run("two-communities"))
    assert table.query("patch == 'low_risk'")["Iv"].values == pytest.approx(stored["Iv"].sel(patch="low_risk").values)
    page = Path("results/report.html").read_text()
    assert page.count("<svg") >= 3
    assert "75.3%" in page
    assert not re.search(r"<script|(src|href)=\"(?!data:|#)", page)


def test_run_prints_both_reproduction_numbers_and_the_attack_rates(cli):
    out = cli("run", "two-communities").out
    assert all(figure in out for figure in ("1.813", "3.286", "75.3%", "95.9%", "54.8%"))
    assert not list(Path().iterdir())


def test_r0_with_a_changed_value(cli):
    printed = cli("r0", "two-communities", "--set", "travel=0", "--set", "local_r0.low_risk=5/2", "--json").json
    assert [printed["r0"], printed["r0_host_to_host"]] == pytest.approx([2.5, 6.25])
    assert printed["patches"]["high_risk"]["local_r0"] == pytest.approx(2)


def test_sweep_writes_the_full_grid(cli):
    link = "time_spent.high_risk.low_risk"
    outcome = cli(
        "sweep", "two-communities", "--vary", f"{link}=0:1:11", "--vary", "local_r0.high_risk=1.5,2", "--out", "s.csv"
    )
    table = pd.read_csv("s.csv")
    assert outcome.status == 0
    assert list(table) == [
        link,
        "local_r0.high_risk",
        "r0",
        "attack_rate",
        "attack_rate.high_risk",
        "attack_rate.low_risk",
    ]
    assert len(table) == 22
    assert table.iloc[5].tolist() == pytest.approx([0.2, 2, 1.812711, 0.753432, 0.958668, 0.548196], abs=1e-6)


@pytest.mark.parametrize("model", list(sojourn.models()))
def test_init_writes_a_scenario_that_runs(cli, model):
    assert cli("init", "new/first.yaml", "--model", model).status == 0
    assert cli("check", "new/first.yaml", "--json").json["population"] == 70_000
    assert cli("run", "new/first.yaml", "--json").json["patches"]["town"]["local_r0"] == pytest.approx(2)
    assert model in cli("models").out
    assert cli("models", model, "--json").json["citation"] in cli("models", model).out


def test_a_model_printed_as_source_can_be_used(cli, write):
    write("mine.yaml", cli("models", "sir", "--source").out)
    cli("init", "sub/s.yaml", "--model", "mine.yaml")
    assert "No problems found" in cli("check", "sub/s.yaml").out


def test_names_stay_text(write):
    patches = [{"id": name, "population": 99} for name in ("=1+1", "<script>alert(1)</script>", "a'b\"c[0].d")]
    scenario = sojourn.Scenario(model="sir", patches=patches, initial={"I": 1}, title="<img src=x>", duration=30)
    sojourn.run(scenario, out="out")
    page = Path("out/report.html").read_text()
    assert "<script" not in page
    assert "<img" not in page
    assert "&lt;script&gt;" in page
    assert pd.read_csv("out/timeseries.csv")["patch"][:3].tolist() == ["'=1+1", *scenario.patches[1:]]


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError(28, "No space left on device")])
def test_a_failed_or_interrupted_write_leaves_earlier_results_whole(cli, monkeypatch, failure):
    cli("run", "two-communities", "--out", "results")
    before = contents("results")

    def fail(_, path, **__):
        path.write_bytes(b"half")
        raise failure

    monkeypatch.setattr(run_page, "run_page", lambda *_: "")
    monkeypatch.setattr(xr.Dataset, "to_netcdf", fail)
    assert cli("run", "two-communities", "--set", "travel=0", "--out", "results").status != 0
    assert cli("run", "two-communities", "--set", "q=sqrt(0.01 - t)", "--out", "results").status == 1
    assert contents("results") == before


def test_tracebacks_need_debug(cli):
    with pytest.raises(sojourn.InputError):
        cli("run", "nothing", "--debug")


def test_long_work_shows_a_bar_on_a_terminal_only(cli):
    program = "import sojourn.progress as p; p._PATIENCE = 0; from sojourn.cli import main; main()"
    command = [sys.executable, "-c", program, "sweep", "two-communities", "--vary", "travel=0:1:9", "--json"]
    assert b"Sweeping" not in subprocess.run(command, capture_output=True, check=True).stderr
    screen, terminal = pty.openpty()
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=terminal, check=True, env=os.environ | {"TERM": "xterm"}
    )
    assert b"Sweeping" in os.read(screen, 65536)
    assert done.stdout.startswith(b"{")
