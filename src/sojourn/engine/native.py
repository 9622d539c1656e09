"""Compiling kernels, with Numba or straight from LLVM's assembly language, and keeping their machine code on disk.

The cache holds plain object code behind a checksum. Numba's own cache would need Numba imported and warmed
up in every process, and trusts whatever it finds in its files.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import platformdirs
from llvmlite import binding as llvm

from sojourn.errors import InputError
from sojourn.files.atomic import write_files
from sojourn.progress import announce

ENTRY = "sojourn_kernel"
_lock = threading.Lock()


@dataclass(frozen=True)
class Kernel:
    address: int
    owner: Any  # keeps the machine code in memory


_loaded: dict[str, Kernel] = {}


def cache_folder() -> Path:
    return Path(os.environ.get("SOJOURN_CACHE_DIR") or platformdirs.user_cache_dir("sojourn"))


def kernel_from(source: str, addresses: int, purpose: str) -> Kernel:
    """The function `kernel(job, *addresses)` that the Python `source` defines, compiled at most once."""
    return _cached(source, lambda path: _compile(source, addresses, path, purpose))


def assembled(text: str) -> Kernel:
    """The function `ENTRY` of some LLVM assembly."""
    return _cached(text, lambda path: _keep(llvm.parse_assembly(text), path))


def _cached(source: str, make: Callable[[Path], Kernel]) -> Kernel:
    with _lock:
        if source not in _loaded:
            key = hashlib.sha256(_fingerprint() + source.encode()).hexdigest()
            path = cache_folder() / f"{key}.kernel"
            _loaded[source] = _read(path) or make(path)
        return _loaded[source]


@cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


@cache
def _fingerprint() -> bytes:
    """All that machine code depends on besides its own source. Machines may share a home folder."""
    digest = hashlib.sha256(repr((llvmlite.__version__, llvm.get_process_triple(), _processor())).encode())
    folder = Path(__file__).parent
    for path in [
        *sorted(folder.glob("kernels/*.py")),
        folder / "layout.py",
        folder / "tableau.py",
        Path(__file__),
    ]:
        digest.update(path.read_bytes())
    return digest.digest()


def _machine() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=3, jit=True)


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()


def _read(path: Path) -> Kernel | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, code = content[:32], content[32:]
    return _link(code) if checksum == _checksum(path, code) else None


def _link(code: bytes) -> Kernel:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return Kernel(engine.get_function_address(ENTRY), engine)


def build(source: str, addresses: int) -> Any:
    """A Numba C callback. The source is generated, and holds no text of a user's."""
    from numba import cfunc, types

    from sojourn.engine.kernels.simd import JOB_TYPE, OPTIONS

    namespace: dict[str, Any] = {"__name__": "sojourn_generated"}
    exec(source, namespace)
    # Inlining into the C wrapper lets LLVM see that nothing raises, and drop the wrapper's calls into Python.
    return cfunc(types.void(JOB_TYPE, *[types.int64] * addresses), forceinline=True, **OPTIONS)(namespace["kernel"])


def _compile(source: str, addresses: int, path: Path, purpose: str) -> Kernel:
    announce(f"Compiling {purpose}. This happens only once.")
    callback = build(source, addresses)
    module = llvm.parse_assembly(callback.inspect_llvm())
    needs_numba = any(f.is_declaration and not f.name.startswith(("llvm.", "log1p")) for f in module.functions)
    if needs_numba or sys.platform == "win32":  # where the C library's symbols, too, come through Numba
        return Kernel(callback.address, callback)
    module.get_function(callback.native_name).name = ENTRY
    return _keep(module, path)


def _keep(module: Any, path: Path) -> Kernel:
    code = _machine().emit_object(module)
    with suppress(InputError, OSError):  # a cache that cannot be written only costs time
        write_files({path: lambda draft: draft.write_bytes(_checksum(path, code) + code)})
    return _link(code)
