"""SEIR against MEmilio on one core. The two models differ, so each is checked against its own equations."""

from functools import partial
from pathlib import Path

from harness import (
    ACCURACY,
    Array,
    at_accuracy,
    compile_apart,
    has_data,
    heading,
    installed,
    largest_error,
    ratio,
    require,
    row,
    timed,
)
from networks import COUNTIES, PUERTO_RICO, Network
from peers.with_scipy import seir_reference

import sojourn

RATES, DAYS = {"beta": 0.3, "kappa": 1 / 5, "gamma": 1 / 7}, 365
HALF_AT_HOME = Path(__file__).parent.parent / "peers" / "half_at_home.yaml"


def time_sojourn(name: str, network: Network, model: str | Path, exact: Array) -> float:
    scenario = network.scenario(model, RATES, "I", DAYS)

    def solve(tolerance: float) -> Array:
        return sojourn.simulate(scenario, workers=1, tolerance=tolerance)["patch_attack_rate"].values

    compile_apart(lambda: solve(1e-5))
    return at_accuracy(name, solve, exact)[0]


def compare(network: Network, target: float | None, rtol: float | None) -> float | None:
    """Given `rtol`, MEmilio runs once, at that tolerance. Otherwise this finds the one it needs, and gives it."""
    arrays = network.arrays()
    exact, exact_at_home = (seir_reference(*arrays, RATES, DAYS, at_home) for at_home in (0, 0.5))
    ours = time_sojourn("sojourn.simulate, seir", network, "seir", exact)
    same = time_sojourn("sojourn.simulate, MEmilio's equations", network, HALF_AT_HOME, exact_at_home)
    heading(f"  the two models' attack rates differ by up to {largest_error(exact, exact_at_home):.1e}")
    if not installed("memilio"):
        return None
    from peers.with_memilio import Seir

    building, model = timed(partial(Seir, *arrays, RATES))
    row("MEmilio, building the model", building, "not counted")
    if rtol is None:
        peer, rtol = at_accuracy("MEmilio", partial(model, DAYS), exact_at_home)
    else:
        peer, found = timed(partial(model, DAYS, rtol))
        error = largest_error(found, exact_at_home)
        require(error <= 100 * ACCURACY, f"MEmilio is off by {error:.1e}")
        caveat = "; less accurate than asked, so the ratios are lower bounds" * (error > ACCURACY)
        row("MEmilio, once, at Puerto Rico's tolerance", peer, f"tolerance {rtol:g}, error {error:.1e}{caveat}")
    ratio("seir against MEmilio", peer / ours, target)
    ratio("the same equations against MEmilio", peer / same, target)
    return rtol


def main() -> None:
    heading("SEIR on Puerto Rico's 78 patches, 365 days, daily output, on one core")
    if not (has_data("puerto-rico") and has_data("us-counties")):
        return
    rtol = compare(PUERTO_RICO, None, None)
    heading("The same on 3,220 counties")  # where MEmilio is too slow for a search of tolerances
    compare(COUNTIES, 100, rtol)
