"""Reading a text file in whatever encoding it was saved."""

import codecs
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from itertools import count
from pathlib import Path
from typing import TypeAlias

from mortval.core.errors import input_error

STANDARD_INPUT = Path("<stdin>")
_held: dict[Path, bytes] = {}
_PIPE_LIMIT_MB = 200
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WORKBOOKS = {
    b"PK\x03\x04": "a workbook or zip archive",
    b"\xd0\xcf\x11\xe0": "an old-style workbook",
}
_NOT_TEXT = {**WORKBOOKS, b"\x1f\x8b": "compressed"}
# Two kana or common kanji in Shift-JIS. In Windows-1252 they are a run of odd punctuation.
_JAPANESE = rb"[\x81-\x98](?:[\x80-\xfc][\x81-\x98][\x40-\xfc]|[\x40-\x7e][\x81-\x98][\x80-\xfc])"


def is_stream(path: Path) -> bool:
    """Whether a path stands for bytes that are in no file: a pipe's, or some held in memory."""
    return path == STANDARD_INPUT or path in _held or path.is_fifo()


@contextmanager
def held_in_memory(data: bytes) -> Iterator[Path]:
    """Yield a path from which these bytes can be read."""
    names = (Path("<table>" if k == 1 else f"<table {k}>") for k in count(1))
    path = next(
        name for name in names if name not in _held and _held.setdefault(name, data) is data
    )
    try:
        yield path
    finally:
        del _held[path]


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """The file's content, if it can be read and is within the limit."""
    try:
        if path in _held:
            data = _held[path]
        elif is_stream(path):
            data = _piped(path)
        else:
            with path.open("rb") as file:
                data = file.read(limit_mb * 2**20 + 1)
    except FileNotFoundError:
        raise input_error("no such file; check the path", file=str(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise input_error(f"cannot be read: {reason}", file=str(path)) from None
    if len(data) > limit_mb * 2**20:
        raise input_error(f"is larger than the limit of {limit_mb} MB", file=str(path))
    return data


@cache
def _piped(path: Path) -> bytes:
    """A pipe's content, cached: it can be read only once, however many deals name it."""
    if path == STANDARD_INPUT and sys.stdin is None:
        raise ValueError("it is closed")
    with nullcontext(sys.stdin.buffer) if path == STANDARD_INPUT else path.open("rb") as file:
        data = file.read(_PIPE_LIMIT_MB * 2**20 + 1)
    if len(data) > _PIPE_LIMIT_MB * 2**20:
        raise ValueError(f"a pipe may hold at most {_PIPE_LIMIT_MB} MB; save it as a file")
    return data


def read_text(path: Path, limit_mb: int) -> str:
    """The file's content as text."""
    return decoded(read_bytes(path, limit_mb), str(path))


def decoded(data: bytes, file: str) -> str:
    """Bytes as text: Unicode or Shift-JIS if they show it, else Windows-1252. Line ends are LF."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise input_error(f"is {kind}; save it as plain text", file=file)
    for text in _readings(data):
        if text is not None and "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a")
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise input_error("is not text in a known encoding; save it as UTF-8", file=file)


def wide_encoding(start: bytes) -> str | None:
    """The name of the UTF-16 or UTF-32 encoding that a file's first bytes show, or None."""
    if marked := [encoding for mark, encoding in _BYTE_ORDER_MARKS if start.startswith(mark)]:
        return marked[0]
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return None


def _readings(data: bytes) -> Iterator[str | None]:
    """The text in each encoding that it may be in, likeliest first; None where it is not."""
    if encoding := wide_encoding(data):
        yield _decode(data, encoding)
    else:
        yield _decode(data, "utf-8")
        yield _mostly_utf8(data)
        yield _decode(data, "cp932") if re.search(_JAPANESE, data) else None
        yield _decode(data, "cp1252")


def is_garbled(text: str) -> bool:
    """Whether text looks like Cyrillic, Chinese or Korean that was read as Windows-1252."""
    return any(len(set(run)) > 2 for run in re.findall(r"[\xa1-\xff]{4,}", text))


def _decode(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _mostly_utf8(data: bytes) -> str | None:
    """The text, if it is UTF-8 with a few Windows-1252 characters pasted in; otherwise None."""
    valid = data.decode(errors="ignore")
    strays = len(data) - len(valid.encode())
    if strays > len(valid) - len(valid.encode("ascii", "ignore")):
        return None
    stray_characters = {
        0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
    }
    return data.decode(errors="surrogateescape").translate(stray_characters)


Row: TypeAlias = tuple[int, list[str]]  # the line on which it starts, and its cells
