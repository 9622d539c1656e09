"""Sharing chunks of work between the workers of a Dask cluster."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from sojourn.analysis.workers import Result, Workers
from sojourn.engine.solve import Tick
from sojourn.errors import ComputationError, InputError
from sojourn.progress import progress
from sojourn.version import __version__

_PATIENCE = 3  # seconds to wait for a scheduler


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A client for the scheduler at an address, or None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask", "Install Sojourn with its extra: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Give the address that 'dask scheduler' printed, such as tcp://host:8786."
        raise InputError(f"cannot reach a Dask scheduler at '{address}' ({error})", remedy) from None
    with client:
        yield client


def workers_for(count: int | None, client: Any) -> Workers:
    return Workers(count) if client is None else Cluster(client)


def _unpack(version: str, packed: bytes) -> Any:
    if version != __version__:
        raise InputError(f"a worker has Sojourn {__version__}, and this machine {version}", "Install the same on all.")
    return pickle.loads(packed)


def _work(task: Callable[[range, Tick], Result], chunk: range) -> Result:
    return task(chunk, lambda _: None)


class Cluster(Workers):
    def __init__(self, client: Any) -> None:
        # Several chunks for each thread, so that a slow or lost worker holds little up.
        super().__init__(4 * max(1, sum(client.nthreads().values())))
        self._client = client

    def run(
        self, description: str, task: Callable[[range, Tick], Result], chunks: Sequence[range]
    ) -> Iterator[tuple[range, Result]]:
        """The task travels once, as a step that the scheduler can repeat if the worker that holds it is lost."""
        import cloudpickle
        from distributed import CancelledError, KilledWorker, as_completed

        client, waiting = self._client, iter(chunks)
        shared = client.submit(_unpack, __version__, cloudpickle.dumps(task), pure=False)
        running: dict[Any, range] = {}
        finished = as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for chunk in islice(waiting, count):
                running[future := client.submit(_work, shared, chunk, pure=False)] = chunk
                finished.add(future)

        try:
            with progress(description) as advance:
                submit(self.count)
                for done, future in enumerate(finished, 1):
                    yield running.pop(future), future.result()
                    advance(done / len(chunks))
                    submit(1)
        except (KilledWorker, CancelledError) as error:
            raise ComputationError(f"the cluster could not finish: {error}", "See its logs, and run again.") from None
        finally:
            if running and client.status == "running":
                client.cancel([shared, *running])
