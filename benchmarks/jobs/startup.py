"""How long the command takes from a shell."""

import json
import os
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import suppress
from pathlib import Path

from harness import best_time, duration, heading, ratio, require, row, timed

SOJOURN = str(Path(sysconfig.get_path("scripts")) / "sojourn")
RUN = (SOJOURN, "run", "two-communities", "--json")


def time_command(name: str, *command: str) -> float:
    seconds = best_time(lambda: subprocess.run(command, check=True, capture_output=True))
    row(name, seconds)
    return seconds


def run_on_terminal() -> tuple[bytes, bytes]:
    """Standard output, and what a terminal on standard error shows."""
    screen, terminal = os.openpty()
    with subprocess.Popen(RUN, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how Linux says that the other end has closed
            while text := os.read(screen, 4096):
                shown += text
        output, _ = process.communicate()
    os.close(screen)
    require(process.returncode == 0, f"the first run failed: {shown.decode(errors='replace')}")
    return output, shown


def main() -> None:
    heading("Start-up")
    bare = time_command("python -c pass", sys.executable, "-c", "pass")
    ratio("--help against bare Python", time_command("sojourn --help", SOJOURN, "--help") / bare, 10, at_most=True)
    imports = time_command("importing numba and xarray", sys.executable, "-c", "import numba, xarray")
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SOJOURN_CACHE_DIR"] = cache
        first, (output, shown) = timed(run_on_terminal)
        require(0 < json.loads(output)["attack_rate"] < 1, "the first run gave no attack rate")
        require(b"compiling" in shown.lower(), "the first run did not say that it was compiling")
        duration("first run, which says that it is compiling", first, 15)
        warm = time_command("sojourn run two-communities --json", *RUN)
    ratio("a warm run against the imports", warm / imports, 1.5, at_most=True)
