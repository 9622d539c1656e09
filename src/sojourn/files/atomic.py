"""Writing files so that a failed or interrupted run leaves the earlier ones whole."""

import os
import secrets
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from sojourn.errors import InputError

Writer = Callable[[Path], object]


def text_writer(text: str) -> Writer:
    return lambda path: path.write_text(text, encoding="utf-8")


def check_writable(path: Path) -> None:
    """Fail before long work, not after it, if `path` cannot become a file."""
    folder = next(parent for parent in path.absolute().parents if os.path.exists(parent))
    if os.path.isdir(path):
        raise InputError(f"cannot write '{path}': it is a folder", "Choose another name.")
    if not folder.is_dir():
        raise InputError(f"cannot write '{path}': '{folder}' is a file, not a folder", "Choose another place.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write '{path}': '{folder}' is read-only", "Choose another place.")


def write_files(writers: Mapping[Path, Writer]) -> None:
    """Write every file under a temporary name, and only then move them all into place."""
    drafts = {path: path.with_name(f".{secrets.token_hex(4)}.{path.name}") for path in writers}
    try:
        for path, write in writers.items():
            check_writable(path)
            path.parent.mkdir(parents=True, exist_ok=True)
            write(drafts[path])
        with _interrupts_deferred():
            for path, draft in drafts.items():
                os.replace(draft, path)
    except OSError as error:
        cause = f"cannot write '{path}': {error.strerror or error}"
        raise InputError(cause, "Free some space, or choose another place.") from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for pending in received:
            signal.raise_signal(pending)
