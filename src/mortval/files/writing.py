"""Writing a file whole or not at all."""

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from mortval.core.errors import input_error


def require_writable(path: Path) -> None:
    """Refuse, before any long work, a path that can never be written."""
    if path.is_dir():
        raise input_error("is a folder; name a file", file=str(path))
    if not path.parent.is_dir():
        raise input_error(
            f"the folder {path.parent} does not exist; create it first", file=str(path)
        )
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise input_error("is read-only; choose another name, or make it writable", file=str(path))
    if path.is_file() or not path.exists():  # only trying shows whether its folder takes a file
        try:
            _partial_of(path).touch()
            _partial_of(path).unlink()
        except OSError as error:
            message = f"cannot be written: {error.strerror}; choose another folder"
            raise input_error(message, file=str(path)) from None


def _partial_of(path: Path) -> Path:
    return path.resolve().with_name(f".mortval-{os.getpid()}.partial")


def write_whole(
    path: Path, content: str | Iterable[str | bytes], inputs: Iterable[Path] = ()
) -> None:
    """Replace `path` atomically with text or pieces. A path among the `inputs` is refused."""
    require_writable(path)
    pieces = [content] if isinstance(content, str) else content
    data = (p.encode("utf-8", "backslashreplace") if isinstance(p, str) else p for p in pieces)
    if path.exists():
        if any(os.path.exists(each) and path.samefile(each) for each in inputs):  # noqa: PTH110
            raise input_error("is one of the inputs; choose another name", file=str(path))
        if not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as file:
                file.writelines(data)
            return
    target = path.resolve()
    partial = _partial_of(path)
    try:
        with partial.open("wb") as file:
            file.writelines(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        if partial.exists():
            partial.unlink()
