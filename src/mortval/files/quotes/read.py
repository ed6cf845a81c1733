"""Reading quotes and rate histories from tables, as the trees that a deal would state inline."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from mortval.core.errors import InputError, Problem, input_error
from mortval.core.terms import Terms, Text, as_word
from mortval.core.units import parse_period
from mortval.files.curve_file import CurveFile
from mortval.files.market_files import read_curve_history
from mortval.files.publishers.layout import GAPS
from mortval.files.quotes.strikes import is_strike, mark_relative_strikes
from mortval.files.table import read_rows
from mortval.files.text import Row
from mortval.files.validation import validated
from mortval.files.yaml_tree import Node
from mortval.market.quotes import NO_TENOR

_QUOTES = ("normal_vol", "black_vol", "price", "price_vol", "yield_vol")
_AXES = {"swaptions": ("expiry", "tenor"), "caps": ("maturity", "strike")}
_AXES["floors"] = _AXES["caps"]
# Columns that only say which quote a row is. Any other unknown one may be a misspelt key.
_LABELS = {"id", "isin", "cusip", "sedol", "ticker", "name", "description", "source"}
_LABELS |= {"note", "notes", "comment", "comments", "remark", "remarks"}
_UNIT_SUFFIXES = {"bp": "bp", "percent": "%", "fraction": "", None: ""}


def _as_key(value: object) -> str:
    return re.sub(r"[\s-]+", "_", str(value).strip().lower())


class QuoteFile(Terms):
    """Quotes in a CSV file or a workbook. Any other key here applies to each of them."""

    file: Text = Field(description="The path, relative to the file that names it.")
    quote: (
        Annotated[Literal["normal_vol", "black_vol", "price"], BeforeValidator(_as_key)] | None
    ) = Field(default=None, description="What a matrix's cells hold.")
    unit: Annotated[Literal["bp", "percent", "fraction"], BeforeValidator(as_word)] | None = Field(
        default=None, description="Of volatilities that are written without one."
    )
    rows: Annotated[Literal["expiry", "tenor"], BeforeValidator(as_word)] | None = Field(
        default=None, description="What runs down the side of a swaption matrix."
    )
    strikes: Annotated[Literal["absolute", "relative"], BeforeValidator(as_word)] | None = Field(
        default=None, description="Whether strikes are rates, or distances from the money."
    )
    sheet: Text | None = Field(default=None, description="The workbook's sheet, by name.")


def read_quotes(node: Node, key: str, path_of: Callable[[Node], Path]) -> list[Node]:
    """A tree for each quote in the file that `node` names, which has a row for each or a matrix.

    `key` is the deal's key for these quotes, such as `swaptions`.
    """
    own = {
        name: each.plain() for name, each in node.value.items() if name in QuoteFile.model_fields
    }
    shared = {name: each for name, each in node.value.items() if name not in own}
    if any(name.isdigit() for name in shared):
        raise input_error("come from a file, so one of them cannot be set; edit the file")
    stated = validated(QuoteFile, own)
    path = path_of(node.value["file"])
    rows, file = read_rows(path, stated.sheet), str(path)
    # Titles stand alone in their rows.
    while rows and sum(bool(cell.strip()) for cell in rows[0][1]) < 2 and not _is_header(rows[0]):
        rows = rows[1:]
    if len(rows) < 2:
        raise input_error("holds no quotes; it needs a header row, and rows beneath it", file=file)
    is_list = key not in _AXES or any(_as_key(cell) in _QUOTES for cell in rows[0][1][1:])
    is_list = is_list or {*_AXES[key]} <= set(map(_as_key, rows[0][1]))
    is_cube = is_list and key == "swaptions" and any(map(is_strike, rows[0][1]))
    found = list(
        _cube_quotes(rows, stated, file)
        if is_cube
        else _list_quotes(rows, file)
        if is_list
        else _matrix_quotes(rows, key, stated, file)
    )
    mark_relative_strikes([cells for _, cells in found], stated.strikes, file)
    quotes = []
    for line, cells in found:
        given = {
            name: _with_unit(name, Node(cell, file, line), stated.unit)
            for name, cell in cells.items()
        }
        quotes.append(Node(shared | given, file, line))
    if not quotes:
        raise input_error("holds no quotes; every cell is empty", file=file)
    return quotes


def _is_header(row: Row) -> bool:
    """Whether a row with one filled cell heads a matrix of one column, whose corner is empty."""
    return len(row[1]) > 1 and bool(re.fullmatch(r"[-\d.,]+ ?\D{0,6}|atm", row[1][1].lower()))


def _with_unit(name: str, cell: Node, unit: str | None) -> Node:
    """A cell, with the file's unit added to a bare volatility.

    With no unit stated, a bare volatility must look like a fraction.
    """
    text = unicodedata.normalize("NFKC", cell.value)
    if name == "price":  # a percentage of the face is a price per 100
        return Node(text.removesuffix("%"), cell.file, cell.line)
    if not (name.endswith("_vol") and re.fullmatch(r"(?:\d*[.,])?\d+(?:[eE][-+]?\d+)?", text)):
        return cell
    largest = 0.1 if name == "normal_vol" else 1
    if unit is None and float(text.replace(",", ".")) >= largest:
        raise InputError(cell.problem(f"{cell.value} has no unit; add unit: bp or unit: percent"))
    return Node(cell.value + _UNIT_SUFFIXES[unit], cell.file, cell.line)


def _under_headings(header: list[str], row: Row, file: str) -> Iterator[tuple[str, str]]:
    """The heading and text of each of a row's cells that is not a gap."""
    line, cells = row
    for index, cell in enumerate(cells):
        if cell.strip().lower() in GAPS:
            continue
        if index >= len(header) or not header[index].strip():
            message = f"'{cell.strip()}' has no heading above it; check the row's separators"
            raise input_error(message, file=file, line=line)
        yield header[index].strip(), cell.strip()


def _list_quotes(rows: list[Row], file: str) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and keys of each quote, from a table with a row for each."""
    header = list(map(_as_key, rows[0][1]))
    _require_distinct([(rows[0][0], name) for name in header], file)
    for row in rows[1:]:
        yield row[0], {k: v for k, v in _under_headings(header, row, file) if k not in _LABELS}


def _cube_quotes(
    rows: list[Row], stated: QuoteFile, file: str
) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and keys of each quote, from a row for each swaption and a column a strike."""
    quote, (line, header) = _held_in_cells(stated, "", "swaptions", file), rows[0]
    _require_distinct([(line, name) for name in header], file)
    for row in rows[1:]:
        cells = dict(_under_headings(header, row, file))
        shared = {
            _as_key(k): x
            for k, x in cells.items()
            if not is_strike(k) and _as_key(k) not in _LABELS
        }
        for strike in filter(is_strike, cells):
            yield row[0], {**shared, "strike": strike, quote: cells[strike]}


def _held_in_cells(stated: QuoteFile, corner: str, key: str, file: str) -> str:
    """The kind of quote in a matrix: as stated, or as its corner names it."""
    if quote := stated.quote or (_as_key(corner) if _as_key(corner) in _QUOTES else None):
        return quote
    raise input_error(
        f"does not say what its cells hold. Write {key}: {{file: …, quote: normal_vol, "
        "unit: bp}, or black_vol or price",
        file=file,
    )


def _matrix_quotes(
    rows: list[Row], key: str, stated: QuoteFile, file: str
) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and keys of each quote, from a matrix: expiry by tenor, or maturity by strike."""
    (first_line, (corner, *header)), (down, across) = rows[0], _AXES[key]
    quote = _held_in_cells(stated, corner, key, file)
    if key == "swaptions" and not stated.rows and _as_key(corner).startswith(("tenor", "swap_")):
        message = f"'{corner}' does not say what the rows are; add rows: expiry or rows: tenor"
        raise input_error(message, file=file, line=first_line)
    if key == "swaptions" and stated.rows == "tenor":
        down, across = across, down
    _require_distinct([(first_line, name) for name in header], file)
    _require_distinct([(line, cells[0]) for line, cells in rows[1:]], file)
    for line, (side, *cells) in rows[1:]:
        for heading, cell in _under_headings(header, (line, cells), file):
            if _as_key(heading) in _LABELS:
                continue
            if not side.strip():
                raise input_error(f"the row has no {down} in its first cell", file=file, line=line)
            yield line, {down: side.strip(), across: heading, quote: cell}


def _require_distinct(headings: list[tuple[int, str]], file: str) -> None:
    seen = set()
    for line, heading in headings:
        if (name := heading.strip().lower()) and name in seen:
            raise input_error(f"{heading.strip()} is given twice; keep one", file=file, line=line)
        seen.add(name)


def read_rates(
    node: Node, path_of: Callable[[Node], Path]
) -> tuple[dict[str, Node], tuple[Problem, ...]]:
    """The keys of a `history` with its file read in, and any warnings about that file.

    The rates of its `tenor` or `tenors` take the place of the keys about the file.
    """
    about_file = CurveFile.model_fields.keys() - {"date"}
    stated = validated(CurveFile, {k: v.plain() for k, v in node.value.items() if k in about_file})
    rest = {key: each for key, each in node.value.items() if key not in about_file}
    for key in rest.keys() & {"rates", "curves"}:
        raise input_error(f"takes {key} or a file, not both; remove one", key)
    key = "tenors" if "tenors" in rest else "tenor"
    if key not in rest:
        raise input_error(NO_TENOR, key)
    given = rest[key].plain()
    if key == "tenors" and not (isinstance(given, list) and given):
        raise input_error("must be a list, like [1y, 2y, 5y, 10y]", key)
    try:
        years = [parse_period(each) for each in (given if key == "tenors" else [given])]
    except ValueError as error:
        raise input_error(str(error), key) from None
    path = path_of(node.value["file"])
    history = read_curve_history(path, stated)
    # Written as percentages, since a bare rate above 30% is refused.
    cells = {
        str(day): Node(" ".join(f"{rate * 100:.12g}%" for rate in row), str(path))
        for day, row in zip(*history.table(years), strict=True)
    }
    if key == "tenor":
        return rest | {"rates": Node(cells, str(path))}, history.warnings
    kind = Node("par" if history.terms["type"] in ("par", "swaps") else "zero", str(path))
    return {"kind": kind, **rest, "curves": Node(cells, str(path))}, history.warnings
