"""The report as CSV: the summary rows, or one detail table.

Numbers need no quoting, so joining them here is much faster than the csv module.
"""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import repeat

import numpy as np

from mortval.core.result import Cell, Column, Report, Table
from mortval.report.stacking import column_names, stack_tables

# Some spreadsheets trim spaces first, and East Asian ones take the full-width signs too.
_STARTS_A_FORMULA = "[\t\r]|\\s*[=+@\\-\uff1d\uff0b\uff20\uff0d]"  # not compiled until it is used
_NEEDS_QUOTES = re.compile(r'[,;"\r\n\t]')
_NEEDS_ESCAPING = '[,;"\r\n\t=+@\\-\uff1d\uff0b\uff20\uff0d]'  # quotes or a formula
_IN_BULK = 20_000  # rows, from which Arrow wins back the time that it takes to load


def render(
    report: Report, table: str | None, decimal_comma: bool = False, byte_order_mark: bool = False
) -> Iterator[str]:
    """The summary rows or the named table as pieces of CSV. Decimal commas bring semicolons.

    Excel reads UTF-8 only after a byte-order mark, which trips many scripts. So even with
    `byte_order_mark`, text gets one only if it is not plain ASCII.
    """
    tables, separator = stack_tables(report, table), ";" if decimal_comma else ","
    if byte_order_mark and not all(map(_is_ascii, tables)):
        yield "\ufeff"
    if names := column_names(tables):
        yield separator.join(map(_cell, names)) + "\n"
    for each in tables:
        if len(each) >= _IN_BULK:
            from mortval.report.csv_in_bulk import rows

            yield from rows(
                each, names, decimal_comma, partial(_cells, decimal_comma=decimal_comma)
            )
            continue
        for part in each.parts():
            lines = zip(*(_cells(part, name, decimal_comma) for name in names), strict=True)
            yield "\n".join([*map(separator.join, lines), ""])


def _is_ascii(table: Table) -> bool:
    return all(name.isascii() and _holds_ascii(each) for name, each in table.columns.items())


def _holds_ascii(column: Column) -> bool:
    if hasattr(column, "__arrow_array__"):
        from mortval.report.csv_in_bulk import is_ascii

        return is_ascii(column)
    return isinstance(column, np.ndarray) or _joined(set(column)).isascii()


def _joined(cells: Iterable[Cell]) -> str:
    """The text cells joined into one string, to be searched at once."""
    return "".join([cell for cell in cells if isinstance(cell, str)])


def _cells(table: Table, name: str, decimal_comma: bool) -> Iterable[str]:
    """One column as CSV fields, which are empty if the table lacks it."""
    if name not in table.columns:
        return repeat("", len(table))
    cells = table.cells(name)
    if decimal_comma:
        return (str(c).replace(".", ",") if isinstance(c, float) else _cell(c) for c in cells)
    if isinstance(table.columns[name], np.ndarray):
        return map(repr, cells)
    is_plain = None not in cells and not re.search(_NEEDS_ESCAPING, _joined(cells))
    return map(str if is_plain else _cell, cells)


def _cell(cell: Cell) -> str:
    """One cell as a CSV field, quoted where it must be."""
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    # A leading apostrophe keeps a spreadsheet from running a user's text as a formula.
    if re.match(_STARTS_A_FORMULA, cell):
        cell = f"'{cell}"
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
