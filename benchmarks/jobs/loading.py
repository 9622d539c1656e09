"""How long scenarios take to load, beside pandas reading the same files."""

import tempfile
from pathlib import Path

import pandas as pd
from harness import best_time, can_read_memory, has_data, heading, in_new_process, memory, peak_memory, ratio, row
from networks import COUNTIES, LINKS_EACH, Network, write_network

import sojourn


def county_loading() -> None:
    COUNTIES.zika()
    ours = best_time(COUNTIES.zika)
    peer = best_time(lambda: [pd.read_csv(path) for path in (COUNTIES.places, COUNTIES.trips)])
    row("sojourn", ours)
    row("pandas.read_csv", peer)
    ratio("against twice pandas plus 0.2 s", ours / (2 * peer + 0.2), 1, at_most=True)


def memory_to_load(network: Network) -> float:
    sojourn.load("two-communities")
    before = peak_memory()
    network.zika()
    return peak_memory() - before


def scaling() -> None:
    times, sizes, with_memory = [], [], can_read_memory()
    for patches in (3220, 32_200):
        with tempfile.TemporaryDirectory() as folder:
            network = write_network(Path(folder), patches)
            times.append(best_time(network.zika, 3))
            row(f"{LINKS_EACH * patches:,} flows", times[-1])
            if with_memory:
                sizes.append(in_new_process(memory_to_load, network))
                memory(f"{LINKS_EACH * patches:,} flows, added to the peak", sizes[-1])
    ratio("time", times[1] / times[0], 12, at_most=True)
    if with_memory:
        ratio("memory", sizes[1] / sizes[0], 12, at_most=True)


def main() -> None:
    heading("Loading the 3,220 counties")
    if has_data("us-counties"):
        county_loading()
    heading("Loading ten times the patches and flows")
    scaling()
