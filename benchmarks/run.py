"""Sojourn's public API beside its peers, at equal checked accuracy and equal thread counts.

Each job has a process of its own. The jobs share a kernel cache that starts empty, unless SOJOURN_CACHE_DIR names
one. A missed target is printed as MISSED; the exit status is 1 only if a job or one of its checks fails.
"""

import argparse
import importlib
import multiprocessing
import os
import sys
import tempfile
import time

JOBS = {
    "sweep": "10,000 two-patch Zika runs against heyoka, diffrax and SciPy",
    "counties": "one run on 3,220 counties against SciPy; R0; peak memory",
    "ensemble": "64 scenarios on the counties against SciPy",
    "seir": "SEIR on Puerto Rico and the counties against MEmilio",
    "threads": "two threads against one",
    "scale": "32,000 patches against 3,220",
    "loading": "reading scenarios against pandas, and at ten times the size",
    "million": "the memory of a million-point sweep",
    "startup": "the command line, warm and on its first run",
    "exact": "1,000 exact SIR runs against a Numba loop and rebop",
    "tau": "1,000 tau-leaping replicates of Puerto Rico",
    "fit": "the posterior of Girardot against solve_ivp with emcee",
    "colombia": "the posterior of Colombia's 32 departments",
    "coverage": "how often 95% intervals cover the truth in 100 simulated data sets",
    "forecasts": "four-week forecasts for Colombia, scored against two baselines",
    "optimum": "the best vector control among Puerto Rico's 78 municipios",
    "slider": "how soon the explorer answers a slider on Puerto Rico",
}
# Libraries read these as they load, so this module imports none of them.
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
    "JAX_PLATFORMS": "cpu",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}


def run_job(name: str) -> None:
    importlib.import_module(f"jobs.{name}").main()


def succeeds(name: str) -> bool:
    print(f"[{name}]", flush=True)
    start = time.perf_counter()
    process = multiprocessing.get_context("spawn").Process(target=run_job, args=(name,))
    process.start()
    process.join()
    print(f"  ({'FAILED after' if process.exitcode else 'took'} {time.perf_counter() - start:.0f} s)\n", flush=True)
    return process.exitcode == 0


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="jobs:\n" + "\n".join(f"  {name:<10}{about}" for name, about in JOBS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("jobs", nargs="*", metavar="JOB", help="the jobs to run; by default, all")
    names = parser.parse_args().jobs or list(JOBS)
    if unknown := [name for name in names if name not in JOBS]:
        parser.error(f"unknown job '{unknown[0]}'; choose from {', '.join(JOBS)}")
    os.environ.update(ONE_THREAD)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SOJOURN_CACHE_DIR"] = os.environ.get("SOJOURN_CACHE_DIR") or cache
        failed = [name for name in names if not succeeds(name)]
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
