"""Sharing work between copies of this process, which start with all that it has worked out.

NumPy on short rows holds the interpreter's lock, so threads would not help it.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

from mortval.core.work.processes import follow_parent

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")


def forked_outcomes(
    function: Callable[[_Item], _Outcome], items: Sequence[_Item], jobs: int
) -> Iterator[tuple[_Item, _Outcome]]:
    """Items with their outcomes, from up to `jobs` processes, of which this is one.

    An item that fails is left out, for the caller to try itself. So are all of them where forking
    is unsafe, which is everywhere but on Linux.
    """
    import multiprocessing

    jobs = min(jobs, len(items))
    if jobs < 2 or sys.platform != "linux" or multiprocessing.current_process().daemon:
        return
    context, started = multiprocessing.get_context("fork"), []
    try:
        for share in range(1, jobs):
            receiver, sender = context.Pipe(duplex=False)
            work = function, items[share::jobs], sender, receiver
            child = context.Process(target=_serve, args=work, daemon=True)
            with sender, suppress(OSError):
                child.start()
                started.append((child, receiver))
        yield from _outcomes(function, items[::jobs])
        for _, receiver in started:
            with suppress(EOFError, OSError):
                yield from receiver.recv()
    finally:
        for child, receiver in started:
            receiver.close()
            child.kill()
            child.join()


def _outcomes(
    function: Callable[[_Item], _Outcome], items: Iterable[_Item]
) -> Iterator[tuple[_Item, _Outcome]]:
    for item in items:
        with suppress(Exception):
            yield item, function(item)


def _serve(
    function: Callable[[_Item], _Outcome],
    items: Sequence[_Item],
    sender: "Connection",
    receiver: "Connection",
) -> None:
    follow_parent()
    receiver.close()
    with suppress(OSError):
        sender.send(list(_outcomes(function, items)))
