"""Finding the deal files in folders."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from mortval.core.errors import InputError, Problem
from mortval.deal.deal import CONTRACT_KEYS
from mortval.files.market_files import YAML_SUFFIXES, read_yaml
from mortval.files.text import read_text
from mortval.market.market import Market

_MARKET_KEYS = {"market", "model", *Market.model_fields}
_SHARED_KEYS = {"version", "name", "currency", "valuation_date", "engine"}
_STATES_A_CONTRACT = re.compile(rf"^({'|'.join(CONTRACT_KEYS)}):", re.MULTILINE)


def find_deals(
    paths: Iterable[Path], market_files_too: bool = False
) -> tuple[list[Path], list[Problem]]:
    """The deal files at these paths, each only once, and the problems of searching.

    A file is taken as given. A folder gives the deals in and under it, in order of name.
    """
    found: dict[str, Path] = {}
    problems: list[Problem] = []
    for path in paths:
        deals = [path]
        if os.path.isdir(path):  # noqa: PTH112
            files = _yaml_under(path, problems)
            deals = [file for file in files if market_files_too or not _is_market_file(file)]
            if market_files_too and not deals and any(path.glob("*.csv")):
                deals = [path]  # a curve that is published as several files
        if not deals:
            problems.append(Problem("holds no deal files (*.yaml or *.yml)", file=str(path)))
        for deal in deals:
            found.setdefault(os.path.realpath(deal), deal)
    return list(found.values()), problems


def _yaml_under(folder: Path, problems: list[Problem]) -> list[Path]:
    def unreadable(error: OSError) -> None:
        problems.append(Problem(f"cannot be searched: {error.strerror}", file=error.filename))

    files, seen = [], set()
    for parent, folders, names in os.walk(folder, onerror=unreadable, followlinks=True):
        seen.add(os.path.realpath(parent))
        folders[:] = [
            name
            for name in folders
            if not name.startswith(".") and os.path.realpath(Path(parent, name)) not in seen
        ]
        files += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(file for file in files if file.suffix.lower() in YAML_SUFFIXES)


def _is_market_file(path: Path) -> bool:
    """Whether a file plainly holds just a curve or a model. A broken one is not passed over."""
    try:
        if _STATES_A_CONTRACT.search(read_text(path, 5)):
            return False
        keys = set(read_yaml(path).value)
    except InputError:
        return False
    if keys & {*CONTRACT_KEYS}:
        return False
    return "type" in keys or (keys <= _MARKET_KEYS | _SHARED_KEYS and bool(keys & _MARKET_KEYS))
