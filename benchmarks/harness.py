"""Timing at equal accuracy."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

ACCURACY = 1e-6  # the largest error allowed in any patch's attack rate
TOLERANCES = (1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8, 1e-9)
DATA = Path(os.environ.get("SOJOURN_TEST_DATA") or Path(__file__).parent.parent.parent / "shared" / "data")


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """Seconds for the fastest of several runs. Callers have run `work` before, so nothing compiles."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def loosest_tolerance(solve: Callable[[float], Any], exact: Any) -> tuple[float, float]:
    """The loosest tolerance at which `solve` is accurate enough, and its error there."""
    for tolerance in TOLERANCES:
        error = float(np.max(np.abs(solve(tolerance) - exact)))
        if error <= ACCURACY:
            return tolerance, error
    raise RuntimeError("no tolerance is accurate enough")


def row(name: str, seconds: float, detail: str = "") -> None:
    shown = f"{seconds * 1e6:,.1f} us" if seconds < 1e-3 else f"{seconds * 1e3:,.1f} ms"
    print(f"  {name:<44}{shown:>14}  {detail}", flush=True)


def ratio(name: str, value: float, target: float, at_most: bool = False) -> None:
    met = value <= target if at_most else value >= target
    bound = "at most" if at_most else "at least"
    print(f"  {name:<44}{value:>12,.2f} x  target: {bound} {target:,g}, {'met' if met else 'MISSED'}", flush=True)
