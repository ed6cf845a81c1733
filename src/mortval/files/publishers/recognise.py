"""Telling from a file's content whose it is, and squaring that with what the user says of it."""

import os
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from functools import lru_cache, reduce
from pathlib import Path
from typing import TypeAlias

from mortval.core.errors import InputError, Problem, input_error
from mortval.files.curve_file import CurveFile
from mortval.files.publishers import (
    australia,
    bank_of_canada,
    bank_of_england,
    bundesbank,
    ecb,
    eiopa,
    fed_svensson,
    fred,
    h15,
    japan,
    plain,
    plain_layout,
    treasury,
)
from mortval.files.publishers.history import CurveHistory
from mortval.files.table import LIMIT_MB, is_workbook, rows_in
from mortval.files.text import Row, read_bytes
from mortval.files.yaml_tree import Node

_DOWNLOADS = (".csv", ".xlsx")
_Files: TypeAlias = tuple[tuple[str, bytes], ...]  # names and contents
_PUBLISHERS = (
    ecb,
    bundesbank,
    bank_of_canada,
    australia,
    treasury,
    h15,
    fed_svensson,
    fred,
    bank_of_england,
    japan,
)


def read(
    path: Path, stated: CurveFile, currency: str | None = None
) -> tuple[CurveHistory | Node, list[Problem]]:
    """The file's curves by day or the one curve of a table without dates, with any warnings.

    `currency` is the deal's. A folder holds the Bundesbank's series.
    """
    any_day = stated.model_copy(update={"file": str(path), "date": None})
    content = _files_in(path) if os.path.isdir(path) else read_bytes(path, LIMIT_MB)  # noqa: PTH112
    held, warnings = _read(content, any_day, stated.currency or currency)
    if isinstance(held, Node):
        return deepcopy(held), [*warnings]
    return replace(held, warnings=(*held.warnings, *warnings)), []


def _files_in(folder: Path) -> _Files:
    found = (each for each in sorted(folder.glob("[!.~]*")) if each.suffix.lower() in _DOWNLOADS)
    return tuple((str(each), read_bytes(each, LIMIT_MB)) for each in found)


def _from_folder(files: _Files, folder: str) -> CurveHistory:
    series = [x for name, data in files for x in bundesbank.series_in(rows_in(data, name), name)]
    if not series:
        message = "is a folder, and holds none of the Bundesbank's series; name the curve's file"
        raise input_error(message, file=folder)
    return bundesbank.history_of(series, folder)


@lru_cache(maxsize=4)  # the deals of a batch often share one long file
def _read(
    data: bytes | _Files, stated: CurveFile, currency: str | None
) -> tuple[CurveHistory | Node, list[Problem]]:
    file, rows = stated.file, list[Row]()
    history: CurveHistory | None
    if not isinstance(data, bytes):
        history = _from_folder(data, file)
    elif is_workbook(data) and stated.sheet is None:
        history, rows = _from_workbook(data, file, currency)
    else:
        rows = rows_in(data, file, stated.sheet)
        history = eiopa.read(rows, file, currency, stated.sheet) or _published(rows, file)
    warnings = []
    if history:
        conflict = _conflict(history, stated)
        if not conflict:
            shape = {"interpolation": stated.interpolation} if stated.interpolation else {}
            return replace(history, terms={**history.terms, **shape}), []
        # Only its headings mark the Treasury's file, and anyone's table may borrow them.
        if history.terms is not treasury.TERMS or stated.type is None:
            raise input_error(
                f"is known as {history.terms['name']}, so {conflict}; remove that key", file=file
            )
        message = (
            "is read as the type that you gave, although its headings are those of "
            "the US Treasury's semiannual par yields"
        )
        warnings.append(Problem(message, ("type",), file))
    if table := plain.read(rows, stated, file, currency):
        return table[0], warnings + table[1]
    raise input_error(
        f"{_unknown(rows)}. Give a YAML curve; a table of rates by tenor (like 6m or 10y); or a "
        "yield curve file from the US Treasury, FRED, the Federal Reserve, the Bank of England, "
        "the ECB, the Bundesbank, EIOPA, the Bank of Canada, the Reserve Bank of Australia or "
        "Japan's Ministry of Finance",
        file=file,
    )


def _published(rows: Sequence[Row], file: str) -> CurveHistory | None:
    """The curves by day from the first publisher's reader that knows these rows, or None."""
    return next(filter(None, (each.read(rows, file) for each in _PUBLISHERS)), None)


def _from_workbook(
    data: bytes, file: str, currency: str | None
) -> tuple[CurveHistory | None, list[Row]]:
    """A publisher's curves among the sheets, or None; and the rows of the sheet with rates."""
    from mortval.files.workbooks.book import Workbook

    book = Workbook(data, file)
    for name in book.names:
        if name.lower() == eiopa.USUAL_SHEET and (
            own := eiopa.read(book.rows(name), file, currency, name)
        ):
            return own, []
    spot = (
        bank_of_england.read(book.rows(name), file)
        for name in bank_of_england.spot_sheets(book.names)
    )
    if parts := list(filter(None, spot)):
        return reduce(bank_of_england.joined, parts), []
    sheets = [rows for rows in map(book.rows, book.names) if rows]
    found, refusals = [], []
    for rows in sheets:
        try:
            if history := eiopa.read(rows, file, currency, None) or _published(rows, file):
                found.append((history, rows))
        except InputError as error:
            refusals.append(error)
    if refusals and not found:
        raise refusals[0]
    tables = [rows for rows in sheets if plain_layout.find(rows) is not None]
    if len(found) == 1 and all(rows is found[0][1] for rows in tables):
        return found[0]
    if not found and len(tables) <= 1:
        return None, next(iter(tables or sheets), [])
    names = ", ".join(f"'{name}'" for name in book.names)
    raise input_error(
        f"has rates on several of its sheets ({names}); "
        f"choose one: {plain.how_to_set('sheet', 'NAME')}",
        file=file,
    )


def _conflict(history: CurveHistory, stated: CurveFile) -> str | None:
    """Words for what the user states that the publisher's conventions rule out, or None."""
    known = {**history.terms, "unit": "percent" if history.unit else "fraction"}
    if known["type"] == "svensson":
        if stated.interpolation:
            return "it is a formula and takes no interpolation"
        known["type"] = "zero"
    given = stated.model_dump(exclude={"file", "date", "sheet", "interpolation"}, exclude_none=True)
    for key, value in given.items():
        if key not in known:
            return f"it holds {known['type']} rates and takes no {key}"
        if known[key] != value:
            return f"its {key} is {known[key]}, not {value}"
    return None


def _unknown(rows: Sequence[Row]) -> str:
    """Words for what is wrong with a file that no reader knows."""
    if not rows:
        return "is empty"
    if rows[0][1][0].lstrip().startswith("<"):
        return "is a web page or XML, not a table"
    return "is not a curve file that mortval knows"
