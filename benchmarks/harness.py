"""Timing at equal accuracy, peak memory, and the printed rows."""

import importlib.util
import multiprocessing
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Result = TypeVar("Result")

ACCURACY = 1e-6  # the largest error allowed in any patch's attack rate
TOLERANCES = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8, 3e-9, 1e-9, 3e-10, 1e-10)
DATA = Path(os.environ.get("SOJOURN_TEST_DATA") or Path(__file__).parent.parent.parent / "shared" / "data")


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """Seconds for the fastest of several runs. Callers have run `work` before, so nothing compiles."""
    return min(timed(work)[0] for _ in range(repeats))


def compile_apart(work: Callable[[], object]) -> None:
    """Warm Sojourn up, and show what the first call costs beyond a second one."""
    cache = Path(os.environ["SOJOURN_CACHE_DIR"])
    before = set(cache.glob("*.kernel"))
    extra = timed(work)[0] - timed(work)[0]
    new = len(set(cache.glob("*.kernel")) - before)
    row("sojourn, first call's extra time", max(extra, 0), f"kernels compiled: {new}" if new else "kernels were cached")


def largest_error(found: Any, exact: Any) -> float:
    return float(np.max(np.abs(found - exact)))


def loosest_tolerance(solve: Callable[[float], Any], exact: Any, start: float = TOLERANCES[0]) -> tuple[float, float]:
    """The loosest tolerance from `start` down at which `solve` is accurate enough, and its error there."""
    error = np.nan
    for tolerance in TOLERANCES[TOLERANCES.index(start) :]:
        error = largest_error(solve(tolerance), exact)
        if error <= ACCURACY:
            return tolerance, error
    raise RuntimeError(f"no tolerance is accurate enough: the tightest is off by {error:.1e}")


def at_accuracy(
    name: str, solve: Callable[[float], Any], exact: Any, repeats: int = 5, runs: int = 1, start: float = TOLERANCES[0]
) -> tuple[float, float]:
    """Show and give the seconds for each of the `runs` that `solve` makes, and the tolerance that it needs."""
    times: dict[float, float] = {}

    def attempt(tolerance: float) -> Any:
        times[tolerance], result = timed(lambda: solve(tolerance))
        return result

    tolerance, error = loosest_tolerance(attempt, exact, start)
    seconds = min([times[tolerance], *(timed(lambda: solve(tolerance))[0] for _ in range(repeats - 1))]) / runs
    row(name, seconds, f"tolerance {tolerance:g}, error {error:.1e}")
    return seconds, tolerance


def require(holds: bool, failure: str) -> None:
    if not holds:
        raise RuntimeError(failure)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def peak_memory() -> float:
    """This process's peak in MB. Unlike `getrusage`, it does not start at the parent's peak."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def in_new_process(work: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def available(what: str, present: bool, reason: str) -> bool:
    if not present:
        print(f"  {what}: skipped, {reason}", flush=True)
    return present


def installed(module: str) -> bool:
    return available(module, importlib.util.find_spec(module) is not None, "not installed")


def has_data(name: str) -> bool:
    return available(name, (DATA / name).is_dir(), "set SOJOURN_TEST_DATA (see docs/data-sets.md)")


def has_two_cores() -> bool:
    return available("two threads", cores() >= 2, "there is only one core")


def can_read_memory() -> bool:
    return available("peak memory", Path("/proc/self/status").exists(), "it is measured only on Linux")


def heading(text: str) -> None:
    print(text, flush=True)


def row(name: str, seconds: float, detail: str = "") -> None:
    scale, unit = (1e6, "us") if seconds < 1e-3 else (1e3, "ms") if seconds < 10 else (1, "s")
    _show(name, f"{seconds * scale:,.1f}", unit, detail)


def ratio(name: str, value: float, target: float | None = None, at_most: bool = False) -> None:
    _show(name, f"{value:,.2f}", "x", _verdict(value, target, at_most))


def memory(name: str, megabytes: float, limit: float | None = None) -> None:
    _show(name, f"{megabytes:,.0f}", "MB", _verdict(megabytes, limit, True))


def duration(name: str, seconds: float, limit: float) -> None:
    _show(name, f"{seconds:,.1f}", "s", _verdict(seconds, limit, True))


def _verdict(value: float, target: float | None, at_most: bool) -> str:
    if target is None:
        return ""
    met = value <= target if at_most else value >= target
    return f"target: {'at most' if at_most else 'at least'} {target:,g}, {'met' if met else 'MISSED'}"


def _show(name: str, value: str, unit: str, detail: str) -> None:
    print(f"  {name:<50}{value:>10} {unit:<2}  {detail}".rstrip(), flush=True)
