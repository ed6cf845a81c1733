"""Sharing deals between processes, which end with this one and may be lost without loss."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")

_ITEMS_A_TASK, _TASKS_A_PROCESS = 4, 16  # the fewest, and the most


def follow_parent() -> None:
    """In a worker: leave Ctrl-C to the parent, and end as soon as that does, however it ends."""
    import multiprocessing

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=end_with_parent, daemon=True).start()


def in_processes(
    function: Callable[[_Item], _Outcome], items: Sequence[_Item], jobs: int
) -> Iterator[tuple[int, _Outcome | None]]:
    """Each item's index and outcome, in any order. It is None if the item kills its process.

    When a process is killed, the items that may have been in hand are tried again, each in a
    process that has nothing else to do, and the rest go on as before.
    """
    size = max(_ITEMS_A_TASK, len(items) // (jobs * _TASKS_A_PROCESS))
    left = dict(enumerate(items))

    def attempt(indices: list[int], size: int, jobs: int) -> Iterator[tuple[int, _Outcome]]:
        tasks = [indices[k : k + size] for k in range(0, len(indices), size)]
        for task, outcomes in _until_broken(function, [[left[k] for k in x] for x in tasks], jobs):
            for index, outcome in zip(tasks[task], outcomes, strict=True):
                del left[index]
                yield index, outcome

    while left:
        yield from attempt(list(left), size, jobs)
        suspects = list(left)[: size * (2 * jobs + 1)]  # those running, and those queued
        while suspects:
            yield from attempt(suspects, 1, 1)
            if suspects := [k for k in suspects if k in left]:
                yield suspects[0], None
                del left[suspects.pop(0)]


def _each(function: Callable[[_Item], _Outcome], items: Sequence[_Item]) -> list[_Outcome]:
    return list(map(function, items))


def _until_broken(
    function: Callable[[_Item], _Outcome], tasks: Sequence[Sequence[_Item]], jobs: int
) -> Iterator[tuple[int, list[_Outcome]]]:
    """The index and outcomes of each task that is finished before any process is killed."""
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
    others = set(multiprocessing.active_children())
    pool, futures = ProcessPoolExecutor(min(jobs, len(tasks)), context, follow_parent), []
    try:
        with suppress(BrokenExecutor):
            for task in tasks:
                futures.append(pool.submit(_each, function, task))
        for index, future in enumerate(futures):
            with suppress(BrokenExecutor):
                yield index, future.result()
    except BaseException:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        raise
    pool.shutdown()
