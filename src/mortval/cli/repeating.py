"""The options with which a JSON report was made, as the defaults for repeating its run."""

import json
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

_NAME_OTHER_FILES = ("-o", "--output", "--curve", "--model")
_LARGEST = 5 * 2**20  # bytes, as for any deal file


def recorded_options(command: str | None, arguments: Sequence[str]) -> dict[str, Any]:
    """The options recorded by the first report of this command that is given as a deal."""
    for before, name in pairwise(["", *arguments]):
        if name.lower().endswith(".json") and before not in _NAME_OTHER_FILES:
            with suppress(OSError, ValueError, KeyError, TypeError):  # the deal's reader will say
                if (path := Path(name)).is_file() and path.stat().st_size <= _LARGEST:
                    report = json.loads(path.read_bytes())
                    if report["command"] == command:
                        return dict(report["options"])
    return {}
