"""The process's entry and exit."""

import atexit
import gc
import os
import signal
import sys
from contextlib import suppress
from functools import partial
from typing import NoReturn

_INTERRUPTED, _TERMINATED = 130, 143  # what shells report for Ctrl-C, and for SIGTERM
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h


class _Terminated(BaseException):
    """Raised on SIGTERM, so that workers are stopped and no partial file is left."""


def _terminate(owner: int, number: int, frame: object) -> NoReturn:
    if os.getpid() != owner:  # a worker that has only just been forked
        os._exit(_TERMINATED)
    # Objects that this leaves half built would complain as they are collected.
    sys.unraisablehook = partial(_on_ignored_exception, is_quiet=True)
    raise _Terminated


def _on_ignored_exception(ignored: "sys.UnraisableHookArgs", is_quiet: bool = False) -> None:
    """End on a signal that arrived where Python drops exceptions, such as during a fork."""
    if status := {_Terminated: _TERMINATED, KeyboardInterrupt: _INTERRUPTED}.get(ignored.exc_type):
        os._exit(status)
    if not is_quiet:
        sys.__unraisablehook__(ignored)


def _fill_closed_streams() -> None:
    """Put the null device where a standard stream is closed, so that no file takes its place."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    if sys.stderr is None:
        sys.stderr = os.fdopen(2, "w")


def tune_process() -> None:
    """Set this process up for our kind of work. Call it before NumPy is imported."""
    # The matrices here are too small for BLAS threads, which take time to start and then
    # compete with our own. Likewise, collecting garbage during the imports finds none.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Looking for pydantic's plugins reads every installed package's metadata, and we use none.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    gc.set_threshold(200_000)
    _keep_freed_memory()


def main() -> NoReturn:
    """Run the command. Status 0 is done, 2 is bad input, and 1 is anything else."""
    tune_process()
    _fill_closed_streams()
    sys.unraisablehook = _on_ignored_exception
    signal.signal(signal.SIGTERM, partial(_terminate, os.getpid()))
    status = 1
    atexit.register(lambda: _leave(status))  # first, so that it runs after all the others
    try:
        from mortval.cli.app import run

        status = run()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except _Terminated:
        status = _TERMINATED
    if status in (_INTERRUPTED, _TERMINATED):
        os._exit(status)  # do not wait for working threads
    sys.exit(status)


def _leave(status: int) -> None:
    """End at once. Taking the interpreter apart would add a twentieth to a short command."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(status)


def _keep_freed_memory() -> None:
    """Have glibc reuse the memory of large arrays. Fresh pages cost a tenth of a simulation."""
    if sys.platform == "linux":
        import ctypes

        if tune := getattr(ctypes.CDLL(None), "mallopt", None):
            tune(_M_MMAP_THRESHOLD, 32 << 20)  # bytes; the most that it allows
            tune(_M_TRIM_THRESHOLD, 256 << 20)
