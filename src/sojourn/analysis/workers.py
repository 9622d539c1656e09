"""Sharing chunks of work between threads."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from sojourn.engine.solve import Tick
from sojourn.errors import InputError
from sojourn.progress import progress

Result = TypeVar("Result")


class _CancelledError(Exception):
    pass


class Workers:
    def __init__(self, count: int | None) -> None:
        if count is None:
            count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        if count < 1:
            raise InputError(
                f"cannot work with {count} workers", "Ask for 1 or more, or leave it out to use all cores."
            )
        self.count = count

    def chunks(self, total: int, most: int, multiple: int = 1) -> list[range]:
        """Nearly equal chunks of about `most` or fewer, as many for each worker."""
        pieces = self.count * math.ceil(total / most / self.count)
        length = multiple * math.ceil(total / pieces / multiple)
        return [range(first, min(first + length, total)) for first in range(0, total, length)]

    def run(
        self, description: str, task: Callable[[range, Tick], Result], chunks: Sequence[range]
    ) -> Iterator[tuple[range, Result]]:
        """Results as they finish. An error or Ctrl-C stops the other threads at their next tick."""
        cancelled, finished, under_way = threading.Event(), 0, dict[int, float]()
        with progress(description) as advance, ThreadPoolExecutor(self.count) as pool:

            def work(chunk: range) -> tuple[range, Result]:
                def tick(fraction: float) -> None:
                    if cancelled.is_set():
                        raise _CancelledError
                    under_way[chunk.start] = fraction
                    advance((finished + sum(list(under_way.values()))) / len(chunks))

                tick(0.0)
                return chunk, task(chunk, tick)

            waiting, running = iter(chunks), set[Future[tuple[range, Result]]]()
            try:
                while running := running | {
                    pool.submit(work, c) for c in islice(waiting, self.count + 1 - len(running))
                }:
                    done, running = wait(running, return_when=FIRST_COMPLETED)
                    for chunk, result in (future.result() for future in done):
                        finished += 1
                        del under_way[chunk.start]
                        yield chunk, result
            finally:
                cancelled.set()
