"""Progress of long work, drawn on standard error when that is a terminal."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

Advance = Callable[[float], None]

_PATIENCE = 0.5  # seconds of work before a bar is worth drawing


def on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@cache
def announce(message: str) -> None:
    """Explain a wait whose length is unknown, once."""
    if sys.stderr is not None:
        print(message, file=sys.stderr, flush=True)


class _Bar:
    def __init__(self, description: str) -> None:
        self._description = description
        self._due = time.monotonic() + _PATIENCE
        self._display: Any = None
        self._lock = threading.Lock()

    def show(self, fraction: float) -> None:
        with self._lock:
            if self._display is None and self._description and time.monotonic() >= self._due and on_terminal():
                from rich.console import Console
                from rich.progress import Progress

                self._display = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
                self._display.add_task(self._description, total=1.0)
                self._display.start()
            if self._display is not None:
                self._display.update(self._display.task_ids[0], completed=fraction)

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()


@contextmanager
def progress(description: str) -> Iterator[Advance]:
    """Give a function to call with the fraction of the work that is done. Without a description, nothing shows."""
    bar = _Bar(description)
    try:
        yield bar.show
    finally:
        bar.close()
