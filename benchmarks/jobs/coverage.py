"""How often 95% intervals hold the true values, in data that SciPy simulated."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from harness import Array, cores, heading, require

import sojourn

sys.path.append(str(Path(__file__).parent.parent.parent / "tests"))
import outbreaks

TRUTH = {"local_r0.a": 2.2, "local_r0.b": 1.4, "reporting": 0.1, "dispersion": 20}


def covered(seed: int) -> Array:
    warnings.simplefilter("ignore")
    scenario, truth = outbreaks.scenario(outbreaks.reported(seed)), np.array(list(TRUTH.values()))
    fits = np.array([sojourn.fit(scenario, method=name, seed=seed, workers=1).estimates for name in ("mcmc", "map")])
    return (fits[..., 1] < truth) & (truth < fits[..., 2])


def main() -> None:
    heading("100 data sets of SEIR on two patches, 26 weekly counts each: the intervals that cover the truth")
    covered(0)
    with ProcessPoolExecutor(cores()) as pool:
        counts = sum(pool.map(covered, range(100)))
    for method, each in zip(("mcmc", "map"), counts, strict=True):
        print(f"  {method:<6}" + ", ".join(f"{name} {n}" for name, n in zip(TRUTH, each, strict=True)), flush=True)
    require(counts.min() >= 88, "an interval covers the truth in fewer than 88")
