"""Sojourn's public API beside SciPy, on one core, at equal checked accuracy. Run it with `make bench`."""

import resource
import subprocess
import sys

import numpy as np
import pandas as pd
from harness import DATA, best_time, loosest_tolerance, ratio, row
from peers import Array, zika_scipy
from scipy import sparse

import sojourn

SHARES, RISKS = np.linspace(0, 1, 100), np.linspace(1.2, 3, 100)
SAMPLE = np.arange(0, 10_000, 101)  # the grid's diagonal, which a slow peer runs in place of all points


def two_patches_scipy(rtol: float, method: str) -> Array:
    def one(share: float, risk: float) -> Array:
        residence = np.array([[1 - share, share], [0.1, 0.9]])
        return zika_scipy(
            residence, np.full(2, 1e4), np.array([risk, 0.9]), np.array([1, 0]), 1000, rtol, False, method
        )

    return np.array([one(SHARES[point // 100], RISKS[point % 100]) for point in SAMPLE])


def two_patch_sweep() -> None:
    print("10,000 two-patch Zika runs of 1,000 days; time per run")
    scenario = sojourn.load("two-communities")
    grid = {"time_spent.high_risk.low_risk": SHARES, "local_r0.high_risk": RISKS}

    def ours(tolerance: float) -> Array:
        result = sojourn.sweep(scenario, grid, outputs=["patch_attack_rate"], workers=1, tolerance=tolerance)
        return result["patch_attack_rate"].values.reshape(-1, 2)

    exact = two_patches_scipy(1e-12, "DOP853")
    tolerance, error = loosest_tolerance(lambda tolerance: ours(tolerance)[SAMPLE], exact)
    fast = best_time(lambda: ours(tolerance)) / 10_000
    row("sojourn.sweep", fast, f"tolerance {tolerance:g}, error {error:.1e}")
    row(
        "sojourn.sweep at its defaults", best_time(lambda: sojourn.sweep(scenario, grid, workers=1)) / 10_000, "with R0"
    )
    peers = []
    for method in ("RK45", "DOP853", "LSODA"):
        rtol, error = loosest_tolerance(lambda rtol, method=method: two_patches_scipy(rtol, method), exact)
        peers.append(best_time(lambda rtol=rtol, method=method: two_patches_scipy(rtol, method), 2) / len(SAMPLE))
        row(f"solve_ivp loop, {method}", peers[-1], f"tolerance {rtol:g}, error {error:.1e}")
    ratio("against solve_ivp's default, RK45", peers[0] / fast, 300)
    ratio("against solve_ivp's fastest method", min(peers) / fast, 300)


def counties() -> sojourn.Scenario:
    folder = DATA / "us-counties"
    return sojourn.Scenario(
        model="zika",
        patches={"file": folder / "counties.csv", "id": "geoid"},
        parameters={"local_r0": 2},
        mobility={"commuters": {"file": folder / "commuting.csv", "hours_per_day": 8}},
        initial={"Ia": {"06037": 10}},
        duration=730,
    )


def county_arrays() -> tuple[sparse.csr_array, Array, Array, Array]:
    places = pd.read_csv(DATA / "us-counties" / "counties.csv", index_col="geoid")
    trips = pd.read_csv(DATA / "us-counties" / "commuting.csv").query("home != work")
    population = places["population"].to_numpy(float)
    home, work = (places.index.get_indexer(trips[end]).astype(np.int32) for end in ("home", "work"))
    away = sparse.csr_array((trips["workers"] / population[home] / 3, (home, work)), shape=(len(places),) * 2)
    residence = (away + sparse.diags_array(1 - away.sum(axis=1))).tocsr()
    return residence, population, np.full(len(places), 2.0), 10.0 * (places.index == 6037)


def county_run() -> None:
    print("3,220 counties, 730 days, daily output")
    scenario, arrays = counties(), county_arrays()
    exact = zika_scipy(*arrays, 730, 1e-11, method="DOP853")

    def ours(tolerance: float) -> Array:
        return sojourn.simulate(scenario, tolerance=tolerance)["patch_attack_rate"].values

    tolerance, error = loosest_tolerance(ours, exact)
    fast = best_time(lambda: ours(tolerance))
    row("sojourn.simulate", fast, f"tolerance {tolerance:g}, error {error:.1e}")
    row("sojourn.simulate at its defaults", best_time(lambda: sojourn.simulate(scenario)))
    rtol, error = loosest_tolerance(lambda rtol: zika_scipy(*arrays, 730, rtol), exact)
    peer = best_time(lambda: zika_scipy(*arrays, 730, rtol, daily=True))
    row("solve_ivp with sparse matrices", peer, f"tolerance {rtol:g}, error {error:.1e}")
    ratio("against SciPy", peer / fast, 1.5)
    sources = best_time(lambda: sojourn.explain_r0(scenario, brief=True))
    row("R0 with sources and sinks", sources)
    row("the whole explanation of R0", best_time(lambda: sojourn.explain_r0(scenario), 2))
    ratio("sources and sinks against one run", sources / fast, 3, at_most=True)


def county_memory() -> None:
    program = "import sojourn, speed; sojourn.run(speed.counties())"
    subprocess.run([sys.executable, "-c", program], cwd=sys.path[0], check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"Peak memory of a whole process that runs 3,220 counties: {peak:,.0f} MB (target: under 1,024)")


if __name__ == "__main__":
    if DATA.is_dir():
        county_memory()  # first, because a child starts with its parent's peak
        county_run()
    else:
        print("Skipping the county benchmarks: set SOJOURN_TEST_DATA (see docs/data-sets.md).")
    two_patch_sweep()
