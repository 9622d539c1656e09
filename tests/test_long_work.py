"""Clusters, checkpoints, failing members and Ctrl-C. The cluster is a real one, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from networks import random_network

import sojourn
from sojourn.analysis import ensembles

GRID = {"local_r0.high_risk": np.linspace(1, 3, 250), "travel": np.linspace(0, 2, 250)}
LONG = ["sweep", "two-communities", "--vary", "local_r0.high_risk=1:3:250", "--vary", "travel=0:2:250", "--out", "s.nc"]


@pytest.fixture(scope="module")
def expected():
    return sojourn.sweep("two-communities", GRID)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "scheduler_port": 0,
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as connection,
    ):
        yield connection


def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(client, expected, monkeypatch, cli):
    workers, keep, seen = client.run(os.getpid), ensembles.Checkpoint.add, []

    def kill_one(self, part):
        seen.append(len(part["members"]))
        if len(seen) == 2:
            os.kill(min(workers.values()), signal.SIGKILL)
        keep(self, part)

    monkeypatch.setattr(ensembles.Checkpoint, "add", kill_one)
    assert cli(*LONG, "--scheduler", client.scheduler.address).status == 0
    assert (len(seen), sum(seen)) == (8, 62_500)  # four chunks for each worker, each counted once
    assert client.run(os.getpid, on_error="ignore") != workers
    xr.testing.assert_allclose(xr.load_dataset("s.nc"), expected, rtol=0, atol=1e-9)

    client.wait_for_workers(2, timeout=60)
    options = {"method": "tau", "replicates": 20, "seed": 1}
    xr.testing.assert_identical(
        sojourn.simulate("market", client=client, **options), sojourn.simulate("market", **options)
    )
    table = pd.DataFrame({"id": ["a", "b"], "population": [900, 500], "heat": [1, 2]})
    scenario = sojourn.Scenario(model="sir", patches=table, parameters={"local_r0": "heat"}, initial={"I": 1})
    xr.testing.assert_equal(
        sojourn.sweep(scenario, {"heat.a": [1, 3]}, client=client), sojourn.sweep(scenario, {"heat.a": [1, 3]})
    )
    with pytest.raises(sojourn.InputError, match="time left at home"):
        sojourn.sweep("two-communities", {"travel": [0, 99, 1]}, client=client)


def test_an_unreachable_scheduler_is_a_clear_error(cli):
    pytest.importorskip("distributed")
    with socket.socket() as ours:  # bound, so that nothing else can be there, and not listening
        ours.bind(("127.0.0.1", 0))
        outcome = cli(*LONG, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (outcome.status, "cannot reach a Dask scheduler" in outcome.err) == (2, True)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_does_only_what_is_missing(cli, expected, monkeypatch, stop):
    program = "import sojourn.analysis.checkpoint as c; c._INTERVAL = 0; from sojourn.cli import main; main()"
    process = subprocess.Popen([sys.executable, "-c", program, *LONG, "--workers", "1"], stderr=subprocess.PIPE)
    while len(list(Path().glob("s.nc.checkpoint/part-*"))) < 3 and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(stop)
    assert b"Traceback" not in process.communicate(timeout=30)[1]
    assert not Path("s.nc").exists()
    damaged, *parts = sorted(Path().glob("s.nc.checkpoint/part-*"))
    damaged.write_bytes(damaged.read_bytes()[:999])
    done = sum(len(np.load(part)["members"]) for part in parts)

    refused = cli(*LONG, "--set", "q=0.5")
    assert (refused.status, "other inputs" in refused.err) == (2, True)
    computed, outcomes_of = [], ensembles.outcomes_of
    monkeypatch.setattr(
        ensembles, "outcomes_of", lambda some, *more: computed.append(some.members) or outcomes_of(some, *more)
    )
    assert cli(*LONG).status == 0
    assert 0 < sum(computed) == 62_500 - done
    xr.testing.assert_allclose(xr.load_dataset("s.nc"), expected, rtol=0, atol=1e-9)
    assert os.listdir() == ["s.nc"]


def test_a_member_that_fails_is_marked_and_the_rest_finish(cli):
    outcome = cli(
        "sweep",
        "market",
        "--set",
        "duration=100",
        "--set",
        "travel=sqrt(1 - t * gamma / 20)",
        "--vary",
        "gamma=0.1,0.4,0.15",
        "--out",
        "s.csv",
    )
    table = pd.read_csv("s.csv")
    assert outcome.status == 0
    assert "1 of the 3 points failed" in outcome.err
    assert table["attack_rate"].isna().tolist() == table["failure"].notna().tolist() == [False, True, False]
    assert "'travel' is NaN at t = 50" in table["failure"][1]
    with pytest.raises(sojourn.ComputationError, match="never recover"):
        sojourn.sweep("market", {"gamma": [0]})


def test_helping_threads_change_no_digit():
    scenario = random_network(1, 400, 0.5).scenario("zika", duration=60)
    xr.testing.assert_identical(sojourn.simulate(scenario, workers=2), sojourn.simulate(scenario, workers=1))


def test_the_kernels_use_whole_vector_registers():
    import platform

    from llvmlite import binding
    from networks import solved

    from sojourn.engine import native
    from sojourn.engine.program import program_for

    if platform.machine() != "x86_64" or "+avx2" not in native._processor()[1]:
        pytest.skip("the check reads AVX assembly")
    setup = solved("two-communities")
    module = binding.parse_assembly(program_for(setup.course, setup.numbers).plan.main)
    arithmetic = [
        line for line in native._machine().emit_assembly(module).splitlines() if "mul" in line or "vfm" in line
    ]
    wide = sum("pd\t" in line and ("ymm" in line or "zmm" in line) for line in arithmetic)
    assert wide >= 15  # a product or two for each of the model's flows
    assert not any("sd\t" in line for line in arithmetic)


def test_a_large_network_sweeps_one_member_at_a_time():
    scenario = random_network(2, 700, 0.01).scenario("sir", duration=40)
    swept = sojourn.sweep(
        scenario, {"time_spent.p0.p1": [0, 0.05], "gamma": [0.1, 0.2]}, outputs=["patch_attack_rate"], workers=1
    )
    alone = sojourn.simulate(scenario.with_values({"time_spent.p0.p1": 0.05, "gamma": 0.1}))
    np.testing.assert_allclose(swept["patch_attack_rate"][1, 0], alone["patch_attack_rate"], atol=1e-9)
