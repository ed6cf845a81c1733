"""The report as a workbook: an overview, the summary, a sheet for each table, and the assumptions.

Headings and numbers are those of CSV. Only the cells' formats round them.
"""

import io
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import islice, repeat
from typing import Any

from rich.cells import cell_len
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from mortval.core.result import Cell, Report, Table
from mortval.report import selection
from mortval.report.fields import Style, style_of
from mortval.report.stacking import column_names, stack_tables
from mortval.report.xlsx_overview import Overview

ROWS_A_SHEET = 2**20 - 1  # Excel's limit, less the heading
_WIDEST_TEXT = 60  # characters; longer text wraps
_A_DATE = "0000-00-00"
_NUMBER = re.compile(r"-?[\d,]+(?:\.(\d+))?(%| bp)?.*")


def render(report: Report, version: str) -> bytes:
    """The report as the bytes of an xlsx file.

    Rows go to temporary files as they are written, so a large tape needs little memory.
    """
    style, content = style_of(report.command), io.BytesIO()
    sheets = {"summary": stack_tables(report, None)}
    for name in dict.fromkeys(name for result in report.results for name in result.tables):
        sheets[name] = stack_tables(replace(report, fields=()), name)
    sheets["assumptions"] = [
        _table(("name", "key", "value", "source"), _inputs(report, version, style))
    ]
    if messages := _messages(report):
        sheets["messages"] = [_table(("kind", "file", "line", "key", "message"), messages)]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = Workbook(content, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        book.set_properties({"title": f"mortval {report.command}"})
        writer = _Writer(book, style)
        for name, tables in sheets.items():
            writer.add(name, tables)
            if name == "summary":  # which stays first, as scripts read a workbook's first sheet
                Overview(book, book.add_worksheet("overview"), style, _encodable).write(
                    report, version
                )
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
    return content.getvalue()


def _table(names: Sequence[str], rows: Sequence[Sequence[Cell]]) -> Table:
    return Table(dict(zip(names, zip(*rows, strict=True), strict=True)))


def _inputs(report: Report, version: str, style: Style) -> list[tuple[Cell, ...]]:
    """The rows of the assumptions sheet: the version, then each deal's assumptions and inputs."""
    rows: list[tuple[Cell, ...]] = [(None, "Made by", f"mortval {version} {report.command}", None)]
    for result in report.results:
        lines = selection.assumptions(result, style)
        name = selection.title(result, report.varied)
        rows += [(name, line.label, line.text, None) for line in lines]
        rows += [(name, *each) for each in result.inputs]
    return rows


def _messages(report: Report) -> list[tuple[Cell, ...]]:
    warnings = dict.fromkeys(each for result in report.results for each in result.warnings)
    return [
        (kind, problem.file, problem.line, problem.key or None, problem.message)
        for kind, problems in (("error", report.errors), ("warning", warnings))
        for problem in problems
    ]


def _number_format(shown: str) -> str:
    """The cell format for a number that the terminal shows like this.

    A format cannot scale to basis points, so those are percentages with two more decimals.
    """
    if not (number := _NUMBER.fullmatch(shown)):
        return "General"
    places = len(number[1] or "") + 2 * (number[2] == " bp")
    return f"#,##0.{'0' * places}".rstrip(".") + ("%" if number[2] else "")


def _rows(tables: Sequence[Table], names: Sequence[str]) -> Iterator[tuple[Cell, ...]]:
    for part in (part for table in tables for part in table.parts()):
        columns = (part.cells(n) if n in part.columns else repeat(None, len(part)) for n in names)
        yield from zip(*columns, strict=True)


class _ColumnFormat:
    """A column's width and number format, from one pass over its cells."""

    def __init__(self, name: str, tables: Sequence[Table], style: Style) -> None:
        numbers: list[float] = []
        shown = [""]
        for part in (part for each in tables if name in each.columns for part in each.parts()):
            cells = part.cells(name)
            shown.append(
                max((c for c in set(cells) if isinstance(c, str)), key=cell_len, default="")
            )
            shown.append(_A_DATE if any(isinstance(c, date) for c in cells) else "")
            if found := [cell for cell in cells if isinstance(cell, int | float)]:
                numbers += [min(found), max(found)]
        extremes = [style.show(name, pick(numbers, default=None)) for pick in (min, max)]
        self.format = _number_format(style.show(name, float(max(numbers, key=abs, default=0))))
        # Beyond the text: room for the filter's button, or for a number's other unit.
        slack = 6 if name in style.unit_named_by else 4
        self.width = max(map(cell_len, [name, *shown, *extremes])) + slack
        self.is_text = any(text not in ("", _A_DATE) for text in shown) and not numbers


class _Writer:
    """A writer of a workbook's sheets. Text is written as text, never as a formula or link."""

    def __init__(self, book: Any, style: Style) -> None:
        self.book, self.style = book, style
        self.format = cache(lambda **keys: book.add_format({"valign": "top", **keys}))

    def add(self, title: str, tables: Sequence[Table]) -> None:
        """Add a sheet of the stacked tables. Rows that it cannot hold run on to `title 2`, etc."""
        columns = {name: _ColumnFormat(name, tables, self.style) for name in column_names(tables)}
        rows, count = _rows(tables, list(columns)), sum(map(len, tables))
        for page, first in enumerate(range(0, count or 1, ROWS_A_SHEET), start=1):
            sheet = self.book.add_worksheet(title if page == 1 else f"{title} {page}")
            self._lay_out(sheet, columns, min(count - first, ROWS_A_SHEET))
            self._fill(sheet, columns, islice(rows, ROWS_A_SHEET))

    def _lay_out(self, sheet: Any, columns: Mapping[str, _ColumnFormat], rows: int) -> None:
        look = {"bold": True, "font_color": "white", "bg_color": "#1F3A5F"}
        # The indent clears the filter's button.
        left, right = self.format(**look), self.format(**look, align="right", indent=2)
        for index, (name, column) in enumerate(columns.items()):
            sheet.set_column(
                index, index, min(column.width, _WIDEST_TEXT if column.is_text else 255)
            )
            sheet.write_string(0, index, _encodable(name), left if column.is_text else right)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, rows, len(columns) - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_landscape()
        sheet.repeat_rows(0)
        sheet.fit_to_pages(1, 0)

    def _fill(
        self, sheet: Any, columns: Mapping[str, _ColumnFormat], rows: Iterator[tuple[Cell, ...]]
    ) -> None:
        names, style = list(columns), self.style
        floats = [self.format(num_format=column.format) for column in columns.values()]
        texts = [self.format(text_wrap=each.width > _WIDEST_TEXT) for each in columns.values()]
        whole, day = self.format(num_format="0"), self.format(num_format="yyyy-mm-dd")
        unit_at = {
            names.index(name): names.index(unit)
            for name, unit in style.unit_named_by.items()
            if name in columns and unit in columns
        }
        for row, cells in enumerate(rows, start=1):
            for index, cell in enumerate(cells):
                if isinstance(cell, float):
                    form = floats[index]
                    if index in unit_at:
                        shown = style.show(str(cells[unit_at[index]]), cell)
                        form = self.format(num_format=_number_format(shown))
                    sheet.write_number(row, index, cell, form)
                elif isinstance(cell, str):
                    sheet.write_string(row, index, _encodable(cell), texts[index])
                elif isinstance(cell, date):
                    sheet.write_datetime(row, index, cell, day)
                elif cell is not None:
                    sheet.write_number(row, index, cell, whole)


def _encodable(text: str) -> str:
    """Text that UTF-8 can encode. A file's name may hold bytes that are in no encoding."""
    return text if text.isascii() else text.encode("utf-8", "backslashreplace").decode()
