"""Past a limit the refusal is clear, and comes before the memory is spent."""

import gzip
import io
import os
import subprocess
import sys
import zipfile

import pytest

HEAD = "model: sir\npatches: [{id: a, population: 9}]\n"
PROGRAM = """
import resource, sys
import sojourn.report.results, sojourn.analysis.sweeps, sojourn.report.exports, sojourn.report.sweep_view
from sojourn.cli import main
used = int(open("/proc/self/status").read().split("VmData:")[1].split()[0]) * 1024
resource.setrlimit(resource.RLIMIT_DATA, (used + 400 * 2**20,) * 2)
main()
"""


def zip_bomb():
    with (
        zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("sheet", "w") as part,
    ):
        for _ in range(520):
            part.write(bytes(2**20))
    return buffer.getvalue()


LAUGHS = "title:\n  - &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"  - &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12)
)
CASES = {
    "gzip": ("model: sir\npatches: table", lambda: gzip.compress(b"a,1\n" * 2**20) * 300, [], "more than 512 MB"),
    "xlsx": ("model: sir\npatches: table", zip_bomb, [], "more than 512 MB"),
    "endless": ("model: sir\npatches: /dev/zero", None, [], "more than 512 MB"),
    "patches": (
        "model: sir\npatches: table",
        lambda: "".join(f"p{i},1\n" for i in range(500_001)).encode(),
        [],
        "500,000 patches",
    ),
    "yaml size": (HEAD + "#" * 9 * 2**20, None, [], "more than 8 MB"),
    "nesting": (HEAD + "title: " + "[" * 5000 + "]" * 5000, None, [], "30 deep"),
    "aliases": (HEAD + LAUGHS, None, [], "aliases"),
    "expression": (HEAD + "parameters: {beta: " + "1+" * 6000 + "1}", None, [], "10,000 characters"),
    "sweep": (HEAD, None, ["--vary", "beta=0:1:99999", "--vary", "gamma=1:2:99999"], "the limit is 100,000,000"),
    "output": (HEAD + "duration: 1e10", None, [], "the limit is 8 GB"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.parametrize("name", CASES)
def test_refusals_under_a_memory_cap(write, name):
    scenario, table, options, words = CASES[name]
    write("s.yaml", scenario.encode())
    write("table", table() if table else b"")
    command = [sys.executable, "-c", PROGRAM, "sweep" if options else "run", "s.yaml", *options]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False, env=environment)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
