"""Compiling with numba: the options and the disk cache that every kernel shares."""

import logging
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event, serialize
from numba.extending import register_jitable

# Fused multiply-adds and reciprocals only: infinite triggers must still compare properly.
_OPTIONS = {"fastmath": {"contract", "arcp"}, "error_model": "numpy"}
_Function = TypeVar("_Function", bound=Callable[..., object])
# numba's cache notices changes to a kernel's own file alone, but code from all over these packages
# is compiled in too. Naming the cached functions after all of it keeps stale code from running.
_PACKAGE = Path(__file__).parents[2]
SOURCE_FILES = sorted(
    file for name in ("behaviour", "engines") for file in (_PACKAGE / name).rglob("*.py")
)
_SOURCES = zlib.crc32(b"".join(map(Path.read_bytes, SOURCE_FILES)))


class _Announcer(event.Listener):
    """Says, once, why a run that must compile is slow. Loading from the cache says nothing."""

    has_spoken = False

    def on_start(self, started: Any) -> None:
        is_ours = started.data["dispatcher"].py_func.__module__.startswith("mortval.")
        if is_ours and not self.has_spoken:
            self.has_spoken = True
            message = "note: compiling for this processor, which takes some seconds, and only once"
            logging.getLogger("mortval").warning(message)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


class _CheckedFile:
    """numba's cache of one function, with a checksum. What is damaged is compiled again.

    numba itself trusts its files: it fails on a short one, and would run a corrupt one.
    """

    def __init__(self, file: Any) -> None:
        self._file = file

    def flush(self) -> None:
        with suppress(OSError):
            self._file.flush()

    def load(self, key: object) -> object:
        try:
            if (found := self._file.load(key)) is None:
                return None
            checksum, data = found
            if zlib.crc32(data) == checksum:
                return pickle.loads(data)
        except Exception:  # unpickling can raise anything
            pass
        self.flush()
        return None

    def save(self, key: object, compiled: object) -> None:
        data = serialize.dumps(compiled)
        with suppress(Exception):  # such as a full disk; the run goes on without the cache
            self._file.save(key, (zlib.crc32(data), data))


def compiled(function: _Function) -> _Function:
    """The function in machine code, cached on disk where that is possible."""
    function.__qualname__ += f"_{_SOURCES:08x}"
    try:
        dispatcher = numba.njit(function, nogil=True, cache=True, **_OPTIONS)
    except RuntimeError:  # no folder can be written to, so compile on every run
        return cast(_Function, numba.njit(function, nogil=True, **_OPTIONS))
    dispatcher._cache._cache_file = _CheckedFile(dispatcher._cache._cache_file)
    return cast(_Function, dispatcher)


def inlined(function: _Function) -> _Function:
    """A function that compiled code may call, at no cost for the call."""
    return cast(_Function, register_jitable(forceinline=True, **_OPTIONS)(function))
