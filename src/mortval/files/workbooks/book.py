"""A workbook's sheets as rows of text, so that they read as delimited text does."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, time
from functools import cache, partial
from itertools import chain, repeat
from typing import cast
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from mortval.core.errors import input_error, suggestion
from mortval.files.text import Row
from mortval.files.workbooks.binary_marks import xls_marks, xlsb_marks
from mortval.files.workbooks.marks import Marks
from mortval.files.workbooks.xml_marks import ods_marks, xlsx_marks


@dataclass(frozen=True)
class Sheet:
    """A sheet's cells, as python-calamine reads them, and the marks that it leaves out."""

    cells: CalamineSheet
    marks: Callable[[], Marks]

    @property
    def is_used(self) -> bool:
        """Whether any cell holds a value."""
        return self.cells.start is not None

    def values(self) -> Iterator[tuple[int, list[object]]]:
        """Each row's line and values, from the first column in use. A marked cell is text."""
        if self.cells.start is None or self.cells.end is None:
            return
        marks, start, end = self.marks(), self.cells.start[1], self.cells.end[1]
        first, last = min([start, *marks.texts]), max([end, *marks.texts])
        before, after = [""] * (start - first), [""] * (last - end)
        units = [(k - first, each) for k, each in marks.units.items() if start <= k <= end]
        lowest = max((max(each) for each in marks.texts.values()), default=0)
        below = repeat([""] * (end + 1 - start), max(lowest - self.cells.end[0], 0))
        # These rows start at the top of the sheet.
        for row, cells in enumerate(chain(self.cells.iter_rows(), below)):
            values: list[object] = [*before, *cast(list[object], cells), *after]
            for column, by_row in units:
                if row in by_row and type(number := values[column]) in (int, float):
                    values[column] = by_row[row].shown(cast(float, number))
            for column, texts in marks.texts.items():
                values[column - first] = texts.get(row, values[column - first])
            yield row + 1, values


class Workbook:
    """An xlsx, xlsb, xls or ods file. A sheet is parsed only when it is asked for."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file, self._data = file, data
        with self._reading():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = self._book.sheets_metadata
        self.names = [each.name for each in sheets if each.typ == SheetTypeEnum.WorkSheet]

    def rows(self, name: str | None = None) -> list[Row]:
        """The rows that hold anything, of the named sheet or else of the only one in use."""
        sheet = self._only_sheet() if name is None else self.sheet(self.named(name))
        numbered = (
            (line, list(map(cell_text, x))) for line, x in (sheet.values() if sheet else ())
        )
        return [(line, cells) for line, cells in numbered if any(map(str.strip, cells))]

    def named(self, wanted: str) -> str:
        """A sheet's exact name, from one that may differ in case and spaces."""
        for name in self.names:
            if name.lower().split() == wanted.lower().split():
                return name
        raise input_error(
            f"has no sheet '{wanted}'; {suggestion(wanted, self.names)}", file=self.file
        )

    def _only_sheet(self) -> Sheet | None:
        used = [sheet for sheet in map(self.sheet, self.names) if sheet.is_used]
        if len(used) > 1:
            names = ", ".join(f"'{sheet.cells.name}'" for sheet in used)
            raise input_error(f"has the sheets {names}; choose one with `sheet`", file=self.file)
        return used[0] if used else None

    def sheet(self, name: str) -> Sheet:
        """The sheet of exactly this name."""
        with self._reading():
            return Sheet(self._book.get_sheet_by_name(name), cache(partial(self._marks, name)))

    def _marks(self, name: str) -> Marks:
        # Any failure here is a damaged file, and a sheet must not be read without its marks.
        with self._reading(Exception):
            if not self._data.startswith(b"PK"):
                return xls_marks(self._data, name)
            with ZipFile(io.BytesIO(self._data)) as archive:
                parts = {each.lower() for each in archive.namelist()}
                if "content.xml" in parts:
                    return ods_marks(archive, name)
                return (xlsb_marks if "xl/workbook.bin" in parts else xlsx_marks)(archive, name)

    @contextmanager
    def _reading(self, failure: type[Exception] = CalamineError) -> Iterator[None]:
        try:
            yield
        except (failure, OSError) as error:
            raise input_error(
                f"cannot be read as a workbook ({error}). If it is a zip archive, unpack it; "
                "otherwise save it again as xlsx or CSV, without a password",
                file=self.file,
            ) from None


def cell_text(cell: object) -> str:
    """A cell as text: a number in its shortest exact spelling, and a date as an ISO date."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime) and cell.time() == time.min:
        return str(cell.date())
    return str(cell)
