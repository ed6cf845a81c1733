"""Results go to standard output; progress, warnings and errors to standard error."""

import errno
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Literal, TextIO

from mortval.report.printable import printable

_QUIET_SECONDS = 0.3  # shorter work shows no bar
_COLOURS = {"error": "31", "warning": "33"}


def takes_style(stream: TextIO) -> bool:
    """Whether a stream is a terminal whose user has not asked for plain text."""
    unwanted = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    plain_console = os.name == "nt" and "WT_SESSION" not in os.environ
    return stream.isatty() and not unwanted and not plain_console


def require_standard_output() -> None:
    """Raise OSError if the caller has closed standard output, so that a result would be lost."""
    if sys.stdout is None:
        raise OSError(errno.EBADF, "is closed; open it, or pass --output FILE", "standard output")


def write_out(text: str) -> None:
    """Write to standard output: UTF-8 unless it is a terminal. A closed pipe is no error."""
    require_standard_output()
    encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
    unwritten = memoryview(text.encode(encoding, "backslashreplace"))
    try:
        while unwritten:  # an unbuffered stream may take only a part
            unwritten = unwritten[sys.stdout.buffer.write(unwritten) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        # Otherwise Python tries the flush again on its way out, and complains.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise


def print_problems(kind: Literal["error", "warning"], problems: Iterable[object]) -> None:
    """Print each distinct problem on standard error, as one line that can be searched for."""
    prefix = f"\x1b[1;{_COLOURS[kind]}m{kind}:\x1b[0m" if takes_style(sys.stderr) else f"{kind}:"
    for line in dict.fromkeys(map(str, problems)):
        print_note(f"{prefix} {printable(line)}")


def print_note(line: str) -> None:
    """Print a line on standard error. If that is full or closed, the result must still go out."""
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, int], None]]:
    """Yield a function to call with (done, total). It draws a bar only on a terminal."""
    began = time.monotonic()
    draw: Callable[[float, int], None] | None = None
    with ExitStack() as cleanup:

        def progress(done: float, total: int) -> None:
            nonlocal draw
            if draw is None and time.monotonic() - began > _QUIET_SECONDS and sys.stderr.isatty():
                draw = cleanup.enter_context(_bar())
            if draw:
                draw(done, total)

        yield progress


@contextmanager
def _bar() -> Iterator[Callable[[float, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Valuing")
        yield lambda done, total: bar.update(task, completed=done, total=total)
