"""Reading a table that a deal names, with a row for each thing and a column for each key."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from mortval.core.errors import input_error, suggestion
from mortval.core.units import parse_number
from mortval.files.publishers import layout
from mortval.files.table import read_rows
from mortval.files.text import Row
from mortval.files.yaml_tree import Node

Record: TypeAlias = tuple[int, dict[str, str]]  # a line, and its cells by key
_IN_PERCENT = 0.3  # a column with a bare rate above this


def heading_name(heading: str) -> str:
    """A heading in lower case, without its unit."""
    return layout.words(re.sub(r"\(.*\)|[_%]", " ", heading))


def rows_named(node: Node, path_of: Callable[[Node], Path], *keys: str) -> tuple[list[Row], str]:
    """The rows of the table that a node names, and its file. `keys` may stand beside `file`."""
    for key in node.value.keys() - {"file", "sheet", *keys}:
        raise input_error(f"unknown key; {suggestion(key, ('file', 'sheet', *keys))}", key)
    path, sheet = path_of(node.value["file"]), node.child("sheet")
    return read_rows(path, str(sheet.value) if sheet else None), str(path)


def read_records(
    rows: Sequence[Row], file: str, patterns: Mapping[str, str], required: str, needs: str
) -> tuple[list[Record], dict[str, str]]:
    """The rows under the headings that match `patterns`, and each heading's key, or else ''.

    The headings are the row with the `required` key. `needs` says what the table should hold.
    """

    def key_of(heading: str) -> str:
        name = heading_name(heading)
        return next((key for key, each in patterns.items() if re.fullmatch(each, name)), "")

    top = layout.find_headings(rows, lambda heading: key_of(heading) == required)
    if top is None or top + 1 == len(rows):
        raise input_error(f"needs {needs}", file=file)
    line, headings = rows[top]
    keys = list(map(key_of, headings))
    for key in (key for key in keys if key and keys.count(key) > 1):
        both = " and ".join(x for x, own in zip(headings, keys, strict=True) if own == key)
        raise input_error(f"{both} could each be the {key}; rename one", file=file, line=line)
    records = [
        (
            line,
            {
                k: x.strip()
                for k, x in zip(keys, cells, strict=False)
                if k and x.strip() not in layout.GAPS
            },
        )
        for line, cells in layout.whole_rows(rows[top + 1 :], headings, file)
    ]
    return records, dict(zip(headings, keys, strict=True))


def percents_marked(records: Sequence[Record], keys: Sequence[str], is_known: bool = False) -> None:
    """Give these keys' bare rates a percent sign, if that `is_known` or any is large."""
    bare = []
    for cells, key in ((cells, key) for _, cells in records for key in keys if key in cells):
        with suppress(ValueError):
            bare.append((abs(parse_number(cells[key])), cells, key))
    if is_known or any(size > _IN_PERCENT for size, _, _ in bare):
        for _, cells, key in bare:
            cells[key] += "%"
