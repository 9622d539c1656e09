"""The cache may be in any state; only time is lost."""

import os
import subprocess
import sys

import numpy as np
import pytest

from sojourn.engine import native
from sojourn.engine.layout import JOB
from sojourn.engine.workspace import DriverCall

SOURCE = "def kernel(job):\n    job.steps = 42\n"


@pytest.fixture
def answer(tmp_path, monkeypatch):
    """Load the kernel as a new process would, and run it."""
    monkeypatch.setenv("SOJOURN_CACHE_DIR", str(tmp_path / "cache"))

    def call():
        monkeypatch.setattr(native, "_loaded", {})
        job = np.zeros(1, JOB)
        DriverCall(native.kernel_from(SOURCE, 0, "a test").address)(job.ctypes.data)
        return job["steps"][0]

    return call


def test_a_cached_kernel_is_not_compiled_again(answer, monkeypatch):
    assert answer() == 42
    monkeypatch.setattr(native, "build", None)
    assert answer() == 42


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:100], lambda b: b[:200] + bytes([b[200] ^ 1]) + b[201:]]
)
def test_a_corrupt_file_is_replaced(answer, tmp_path, damage):
    answer()
    (path,) = (tmp_path / "cache").iterdir()
    damaged = damage(path.read_bytes())
    path.write_bytes(damaged)
    assert answer() == 42
    assert path.read_bytes() != damaged


def test_a_cache_that_cannot_be_written_is_done_without(answer, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert answer() == 42
    assert not (tmp_path / "cache").exists()
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert answer() == 42


def test_processes_can_fill_the_cache_at_once(answer, tmp_path, monkeypatch):
    program = f"from sojourn.engine.native import kernel_from; kernel_from({SOURCE!r}, 0, '')"
    racing = [subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.PIPE) for _ in range(3)]
    assert any([b"Compiling" in process.communicate()[1] for process in racing])  # noqa: C419
    assert [process.wait() for process in racing] == [0, 0, 0]
    assert len(list((tmp_path / "cache").iterdir())) == 1
    monkeypatch.setattr(native, "build", None)
    assert answer() == 42


def test_a_warm_run_imports_neither_the_compiler_nor_the_charts(cli):
    cli("run", "two-communities")
    command = [sys.executable, "-X", "importtime", "-m", "sojourn", "run", "two-communities"]
    imported = {
        line.rpartition("|")[2].strip()
        for line in subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    }
    assert "xarray" in imported
    assert not imported & {"sojourn.engine.kernels.simd", "altair", "sympy"}
