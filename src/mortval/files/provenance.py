"""A deal as it was read, key by key, for the record of what made a result."""

import os
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

from mortval.core.errors import KeyPath, Problem
from mortval.core.result import Input
from mortval.files.text import is_garbled
from mortval.files.yaml_tree import Node

_MOST_ITEMS = 200  # of one list, such as a history of rates
_FILE_KEYS = ("tape", "file", "rates", "rejects")


def stated_inputs(node: Node, path: KeyPath = ()) -> Iterator[Input]:
    """Each value in a deal's tree as written, after overrides and with its files read in."""
    children = _children(node)
    is_nested = any(_children(child) for child in islice(children.values(), _MOST_ITEMS))
    is_section = len(path) < 2 and isinstance(node.value, dict)
    is_mixed = len({child.file for child in children.values()}) > 1
    # One quote, or one line of a book, reads best on one row.
    is_item = bool(path) and isinstance(path[-1], int)
    if is_section or is_mixed or (is_nested and not is_item):
        for key, child in islice(children.items(), _MOST_ITEMS):
            yield from stated_inputs(child, (*path, key))
        if len(children) > _MOST_ITEMS:
            yield _row(node, path, _more(len(children)))
    else:
        yield _row(node, path, one_line(node))


def encoding_warnings(inputs: Iterable[Input]) -> Iterator[Problem]:
    """A warning for each value that looks like text read in the wrong code page."""
    for key, value, source in inputs:
        if is_garbled(value):
            message = "looks like text in a code page other than Windows-1252; save it as UTF-8"
            file, _, line = source.rpartition(":")
            yield Problem(message, (key,), *((file, int(line)) if line.isdecimal() else (source,)))


def _row(node: Node, path: KeyPath, text: str) -> Input:
    source = f"{node.file}:{node.line}" if node.line else node.file
    return Input(Problem("", path).key, text, source or "")


def _children(node: Node) -> dict[str | int, Node]:
    if isinstance(node.value, list):
        return dict(enumerate(node.value))
    return node.value if isinstance(node.value, dict) else {}


def one_line(node: Node) -> str:
    """A node's value on one line, in YAML's flow style."""
    if not isinstance(node.value, dict | list):
        if isinstance(node.value, float):  # read from a table
            return f"{node.value:.12g}"
        return "" if node.value is None else str(node.value)
    is_list, children = isinstance(node.value, list), _children(node)
    items = [
        one_line(child) if is_list else f"{key}: {one_line(child)}"
        for key, child in islice(children.items(), _MOST_ITEMS)
    ]
    items += [_more(len(children))] if len(children) > _MOST_ITEMS else []
    return ("[{}]" if is_list else "{{{}}}").format(", ".join(items))


def _more(count: int) -> str:
    return f"and {count - _MOST_ITEMS:,} more"


def resolved_deal(node: Node, path: KeyPath = ()) -> Any:
    """A deal's tree as plain data that gives the same run from any folder.

    Its curves, models and quotes have been read in. Other files are named by their whole paths.
    """
    key, value = path[-1] if path else None, node.value
    if key == "deal" and len(path) > 2 and isinstance(value, dict):  # a book's, already read in
        return os.path.abspath(node.file or "")  # noqa: PTH100
    if key in _FILE_KEYS and isinstance(value, str) and (key != "file" or not _is_in_zip(path)):
        return os.path.abspath(node.named_file())  # noqa: PTH100
    if isinstance(value, list):
        return [resolved_deal(each, (*path, index)) for index, each in enumerate(value)]
    if not isinstance(value, dict):
        return value.isoformat() if isinstance(value, date) else value
    is_read = node.at("model", "rates")  # scenarios, whose mean may have become the curve
    plain = {name: resolved_deal(each, (*path, name)) for name, each in value.items()}
    if is_read and not path:
        del plain["model"]["rates"]
        if plain["market"]["curve"].get("name") == "the scenarios' mean":
            del plain["market"]["curve"]
    return plain


def _is_in_zip(path: KeyPath) -> bool:
    """Whether a `file` key is a tape's, which names a member of its zip."""
    return path == ("pool", "file") or (len(path) == 4 and path[:2] == ("book", "positions"))


def fingerprints(files: Iterable[Path]) -> dict[str, str]:
    """Each file's SHA-256 by its whole path, to show later whether it has changed."""
    import hashlib

    found = {}
    for path in filter(Path.is_file, files):
        with path.open("rb") as file:
            found[str(path.resolve())] = hashlib.file_digest(file, "sha256").hexdigest()
    return found
