"""How long scenarios take to load, beside pandas reading the same files."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import DATA, best_time, ratio, row
from speed import counties

import sojourn

_MEMORY = """
import sys, loading
def peak(): return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
loading.sojourn.load("two-communities")
before = peak()
loading.synthetic(loading.Path(sys.argv[1]))
print(peak() - before)
"""


def write_network(folder: Path, patches: int, links_each: int = 43) -> None:
    """Patches on a ring, whose commuters mostly stay near home."""
    rng = np.random.default_rng(0)
    ids = np.array([f"{patch:06d}" for patch in range(patches)])
    home = np.repeat(np.arange(patches), links_each)
    reach = np.cumsum(rng.geometric(0.1, (patches, links_each)), axis=1).ravel()
    work = (home + reach * rng.choice([-1, 1], len(home))) % patches
    pd.DataFrame({"id": ids, "population": rng.integers(20_000, 200_000, patches)}).to_csv(
        folder / "places.csv", index=False
    )
    trips = pd.DataFrame({"home": ids[home], "work": ids[work], "workers": rng.integers(1, 300, len(home))})
    trips.to_csv(folder / "trips.csv", index=False)


def synthetic(folder: Path) -> sojourn.Scenario:
    return sojourn.Scenario(
        model="zika",
        patches=folder / "places.csv",
        parameters={"local_r0": 2},
        mobility={"commuters": folder / "trips.csv"},
        initial={"Ia": 1},
        duration=730,
    )


def county_loading() -> None:
    print("Loading the 3,220 counties")
    counties()
    ours = best_time(counties)
    peer = best_time(lambda: [pd.read_csv(path) for path in (DATA / "us-counties").glob("*.csv")])
    row("sojourn", ours)
    row("pandas.read_csv", peer)
    ratio("against twice pandas plus 0.2 s", ours / (2 * peer + 0.2), 1, at_most=True)


def scaling() -> None:
    print("Loading ten times the patches and flows")
    costs = []
    for patches in (3220, 32_200):
        with tempfile.TemporaryDirectory() as name:
            write_network(Path(name), patches)
            memory = subprocess.run(
                [sys.executable, "-c", _MEMORY, name], cwd=sys.path[0], check=True, capture_output=True
            )
            costs.append((best_time(lambda: synthetic(Path(name)), 3), int(memory.stdout) / 1024))
        row(f"{43 * patches:,} flows", costs[-1][0], f"{costs[-1][1]:,.0f} MB")
    ratio("time", costs[1][0] / costs[0][0], 12, at_most=True)
    ratio("memory", costs[1][1] / costs[0][1], 12, at_most=True)


if __name__ == "__main__":
    if DATA.is_dir():
        county_loading()
    scaling()
