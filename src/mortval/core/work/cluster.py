"""Running chunks of work on a Dask cluster. All that a chunk needs travels with it."""

import asyncio
import logging
import pickle
import time
import uuid
import warnings
import zlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mortval.core.errors import InputError, input_error

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")

CONNECT_SECONDS = 4
FIRST_WORKER_SECONDS = 10
NO_WORKER_SECONDS = 60  # in mid-run, for a replacement to arrive
_MOST_ITEMS_A_TASK = 8  # a task costs the scheduler about as much as a few hundred loans
_TASKS_A_THREAD = 4  # under way at once

_functions: dict[str, Any] = {}  # on a worker: the last few sent, so that each is unpacked once


def _scheduler_error(message: str) -> InputError:
    return input_error(message, file="--scheduler")


@cache
def fingerprint() -> str:
    """A checksum of mortval's source. Other code on a worker could give other numbers."""
    files = sorted(Path(__file__).parents[2].rglob("*.py"), key=Path.as_posix)
    return f"{zlib.crc32(''.join(file.read_text('utf-8') for file in files).encode()):08x}"


def run_task(name: str, function: bytes, items: bytes) -> bytes:
    """Run a pickled function over pickled items, on a worker. `name` keys the function's cache.

    Returns the pickled list of outcomes, or the pickled InputError that was raised instead.
    """
    if (unpacked := _functions.get(name)) is None:
        unpacked = _functions.setdefault(name, pickle.loads(function))
        for old in list(_functions)[:-2]:
            _functions.pop(old, None)
    try:
        with np.errstate(all="ignore"):
            return pickle.dumps([unpacked(item) for item in pickle.loads(items)])
    except InputError as error:
        return pickle.dumps(error)


def _portable_task() -> Callable[..., bytes | None]:
    """A wrapper of `run_task` that returns None on a worker that lacks this version of mortval.

    A nested function is sent as code, so the scheduler needs no mortval to pass it on.
    """
    module, wanted = __name__, fingerprint()

    def mortval_chunk(name: str, function: bytes, items: bytes) -> bytes | None:
        try:
            cluster = import_module(module)
        except ImportError:
            return None
        return cluster.run_task(name, function, items) if cluster.fingerprint() == wanted else None

    return mortval_chunk


class Cluster:
    """An `Executor` on Dask. The scheduler reruns a lost worker's tasks, and each is read once."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def threads(self) -> int:
        """The number of threads on all the workers that are now connected."""
        return sum(self._client.nthreads().values())

    def outcomes(
        self, function: Callable[[_Item], _Outcome], items: Sequence[_Item]
    ) -> Iterator[_Outcome]:
        """The function's outcome for each item, in order, with only a few tasks a thread queued."""
        import cloudpickle

        with self._reporting_failures():
            client, task, name = self._client, _portable_task(), uuid.uuid4().hex
            most_queued = _TASKS_A_THREAD * max(self.threads(), 1)
            size = min(-(-len(items) // most_queued), _MOST_ITEMS_A_TASK) or 1
            # As a task, and not scattered, it outlives the workers that hold it.
            sent = client.submit(bytes, cloudpickle.dumps(function), key=f"mortval_market-{name}")
            waiting: deque[Any] = deque()
            for start in range(0, len(items), size):
                part = cloudpickle.dumps(items[start : start + size])
                waiting.append(client.submit(task, name, sent, part, pure=False))
                if len(waiting) > most_queued:
                    yield from self._outcomes_of(waiting.popleft())
                    most_queued = max(most_queued, _TASKS_A_THREAD * self.threads())
            while waiting:
                yield from self._outcomes_of(waiting.popleft())

    def _outcomes_of(self, future: Any) -> list[Any]:
        """Wait for one task's outcomes, unless the cluster goes too long without workers."""
        last_had_workers = time.monotonic()
        while True:
            with suppress(TimeoutError):
                answer = future.result(timeout=2)
                break
            if self.threads():
                last_had_workers = time.monotonic()
            elif time.monotonic() - last_had_workers > NO_WORKER_SECONDS:
                raise OSError(f"it has had no workers for {NO_WORKER_SECONDS} s")
        if answer is None:
            raise _scheduler_error(
                "a worker lacks this version of mortval; install the same one on each"
            )
        if isinstance(outcomes := pickle.loads(answer), InputError):
            raise outcomes
        return list(outcomes)

    @contextmanager
    def _reporting_failures(self) -> Iterator[None]:
        """Turn a lost scheduler, or workers that keep dying, into a one-line OSError."""
        from distributed import KilledWorker

        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                yield
        except InputError:
            raise
        except Exception as error:
            lost = isinstance(error, OSError | CancelledError) or self._client.status != "running"
            if not lost and not isinstance(error, KilledWorker):
                raise
            reason = "its workers kept dying; check their logs and memory"
            if lost:
                reason = str(error) if "no workers" in str(error) else "its scheduler was lost"
            message = f"the cluster failed, so nothing was written: {reason}"
            raise OSError(None, message, self._address) from None


def _client_of(address: str) -> Any:
    """A Dask client of the scheduler at this address, or an InputError if none answers."""
    try:
        from distributed import Client, Security, rpc
    except ImportError:
        raise _scheduler_error(
            "needs Dask; install it with: pip install 'mortval[cluster]'"
        ) from None

    async def handshake() -> None:
        """Check that a scheduler answers: a client would wait for ever on a silent, open port."""
        security = Security().get_connection_args("client")
        async with asyncio.timeout(CONNECT_SECONDS), rpc(address, connection_args=security) as peer:
            await peer.identity()

    try:
        with ThreadPoolExecutor(1) as thread:  # in a notebook, this thread already runs a loop
            thread.submit(asyncio.run, handshake()).result()
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        # Any other error is Dask's attempt to read what some other service has said.
        reason = f" ({error})" if "scheme" in str(error) or "TLS" in str(error) else ""
        raise _scheduler_error(
            f"no Dask scheduler answers at {address}{reason}; check the address, and that "
            "`dask scheduler` is running there"
        ) from None


@contextmanager
def _dask_logs_silenced() -> Iterator[None]:
    """Silence Dask's logs, whose tracebacks would bury the one-line error."""

    def discard(record: logging.LogRecord) -> bool:
        return False

    handlers = list(logging.getLogger("distributed").handlers)
    for handler in handlers:
        handler.addFilter(discard)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(discard)


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """Connect to the Dask scheduler at this address, and yield its cluster once it has a worker."""
    if not address.rpartition(":")[2].rstrip("/").isdecimal():
        raise _scheduler_error(f"'{address}' has no port; write it like tcp://HOST:8786")
    client = _client_of(address)
    with _dask_logs_silenced():
        try:
            try:
                client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
            except TimeoutError:
                raise _scheduler_error(
                    f"has no workers; start some with: dask worker {address}"
                ) from None
            yield Cluster(client, address)
        finally:
            with suppress(Exception):
                client.close(timeout=CONNECT_SECONDS)
