"""The options with which a JSON report was made, as the defaults for repeating its run."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from mortval.core.errors import InputError

_NAME_OTHER_FILES = ("-o", "--output", "--curve", "--model", "--save")
_MARK, _HEAD = b"mortval_version", 512  # a report has this within so many bytes, as it is written
_WHOLE = 5 * 2**20  # bytes: the limit of a deal file


def _is_report(path: Path) -> bool:
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return _MARK in file.read(
                    _WHOLE if path.suffix.lower() == ".json" else _HEAD
                ).replace(b"\0", b"")  # in UTF-16 too
    return False


def recorded_options(command: str | None, arguments: Sequence[str]) -> dict[str, Any]:
    """The options recorded by the first report of this command that is given as a deal."""
    for before, name in pairwise(["", *arguments]):
        if before not in _NAME_OTHER_FILES and _is_report(Path(name)):
            from mortval.files.market_files import read_yaml

            with suppress(InputError):  # it is raised again when the deal is read
                report = read_yaml(Path(name))
                made_by, options = report.child("command"), report.child("options")
                if made_by and options and made_by.value == command:
                    return dict(options.plain())
    return {}
