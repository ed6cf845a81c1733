"""Delimited text or a workbook's sheet as numbered rows of cells."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from mortval.core.errors import input_error
from mortval.files.text import WORKBOOKS, Row, decoded, read_bytes

_SEPARATORS = ("\t", ";", "|", ",")
_LINES_SAMPLED = 30
LIMIT_MB = 500


def read_rows(path: Path, sheet: str | None = None) -> list[Row]:
    """The rows that hold anything, from delimited text or a workbook alike.

    `sheet` is needed where several sheets hold cells. A workbook's numbers come as their
    shortest exact text, with any percent sign that they show, and its dates as ISO dates.
    """
    return rows_in(read_bytes(path, LIMIT_MB), str(path), sheet)


def is_workbook(data: bytes) -> bool:
    """Whether a file that starts with these bytes is to be opened as a workbook."""
    return data.startswith(tuple(WORKBOOKS))


def rows_in(data: bytes, file: str, sheet: str | None = None) -> list[Row]:
    """The rows that hold anything in a file's bytes, from delimited text or a workbook alike."""
    if is_workbook(data):
        from mortval.files.workbooks.book import Workbook

        return Workbook(data, file).rows(sheet)
    if sheet is not None:
        raise input_error(
            f"is not a workbook, so it has no sheet '{sheet}'; remove sheet", file=file
        )
    return list(rows_of(decoded(data, file), file))


def rows_of(text: str, file: str) -> Iterator[Row]:
    """The rows of delimited text that hold anything. The first lines show the separator."""
    separator, has_hint = separator_of(text)
    line, text = 1, text[len("sep=;") :] if has_hint else text
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            if cells and (cells[0].strip() or "".join(cells).strip()):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        message = f"not valid CSV ({error}); check the quotation marks"
        raise input_error(message, file=file, line=line) from None


def separator_of(text: str) -> tuple[str, bool]:
    """The separator of delimited text, and whether its first line is only Excel's hint at it."""
    lines = text.split("\n", _LINES_SAMPLED)[:_LINES_SAMPLED]
    if lines[0].lower().startswith("sep=") and len(lines[0]) == len("sep=;"):
        return lines[0][-1], True
    return max(_SEPARATORS, key=lambda each: _lines_split(lines, each)), False


def _lines_split(lines: list[str], separator: str) -> int:
    """How many lines hold the separator outside quotes. Headers hold no decimal commas."""
    return sum(separator in "".join(line.split('"')[::2]) for line in lines)
