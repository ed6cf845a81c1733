"""Sharing long work between cores or machines, and reporting its progress."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol, TypeVar

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")


def available_cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Executor(Protocol):
    """Somewhere to run chunks of work."""

    def outcomes(
        self, function: Callable[[_Item], _Outcome], items: Sequence[_Item]
    ) -> Iterator[_Outcome]:
        """Each item's outcome, in the items' order, so that sums do not depend on the executor."""


@dataclass(frozen=True)
class Threads:
    """An `Executor` on `count` threads of this machine."""

    count: int

    def outcomes(
        self, function: Callable[[_Item], _Outcome], items: Sequence[_Item]
    ) -> Iterator[_Outcome]:
        from concurrent.futures import ThreadPoolExecutor

        pool = ThreadPoolExecutor(self.count)
        try:
            yield from pool.map(function, items)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def _ignore_progress(done: float, total: int) -> None:
    """The default progress callback, which does nothing."""


@dataclass(frozen=True)
class Workers:
    """Runs a function over items on `jobs` threads or a cluster, telling `progress` (done, total).

    A cluster is sent the function and all that it closes over, so that should be little.
    """

    jobs: int = 1
    progress: Callable[[float, int], None] = _ignore_progress
    cluster: Executor | None = None
    deals: int = 1  # in the whole run, between which any set-up is shared

    def each(
        self, function: Callable[[_Item], _Outcome], items: Sequence[_Item]
    ) -> Iterator[_Outcome]:
        """The function's outcome for each item, yielded as it comes, in the items' order."""
        if len(items) == 1:
            yield function(items[0])
            return
        self.progress(0, len(items))
        executor = self.cluster or Threads(self.jobs)
        for done, outcome in enumerate(executor.outcomes(function, items), start=1):
            self.progress(done, len(items))
            yield outcome

    def map(self, function: Callable[[_Item], _Outcome], items: Sequence[_Item]) -> list[_Outcome]:
        """A list of the function's outcome for each item, in the items' order."""
        return list(self.each(function, items))


@contextmanager
def start_workers(
    jobs: int | None,
    scheduler: str | None,
    progress: Callable[[float, int], None] = _ignore_progress,
) -> Iterator[Workers]:
    """Yield workers on `jobs` cores, by default all; or on the Dask cluster at `scheduler`."""
    jobs, owner = jobs or available_cores(), os.getpid()

    def unless_forked(done: float, total: int) -> None:
        if os.getpid() == owner:
            progress(done, total)

    if scheduler is None:
        yield Workers(jobs, unless_forked)
        return
    from mortval.core.work.cluster import connected

    with connected(scheduler) as cluster:
        yield Workers(jobs, progress, cluster)
