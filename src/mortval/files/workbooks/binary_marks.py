"""The marks in Excel's two binary formats: xls and xlsb."""

import io
from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from mortval.files.workbooks.marks import BUILT_IN_FORMATS, ERRORS, Marks, Unit, unit_of
from mortval.files.workbooks.xml_marks import read_part, related_part

# The numbers of xlsb's records, from Microsoft's [MS-XLSB].
_ROW, _FORMAT, _STYLE, _SHEET, _CELL_STYLES, _CELL_STYLES_END = 0, 44, 47, 156, 617, 618
_NUMBER_CELLS, _ERROR_CELLS = (2, 5, 9), (3, 11)


def xls_marks(data: bytes, sheet: str) -> Marks:
    """The marks on one sheet of an xls file."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, logfile=io.StringIO()
    )
    formats = {key: unit_of(each.format_str or "") for key, each in book.format_map.items()}
    units = [formats.get(style.format_key) for style in book.xf_list]
    marks = Marks()
    for row, cells in enumerate(book.sheet_by_name(sheet).get_rows()):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                marks.texts[column][row] = ERRORS.get(cell.value, "#ERROR!")
            elif cell.ctype == xlrd.XL_CELL_NUMBER and (unit := units[cell.xf_index]):
                marks.units[column][row] = unit
    return marks


def xlsb_marks(archive: ZipFile, sheet: str) -> Marks:
    """The marks on one sheet of an xlsb file."""
    ids = {}
    for kind, record in _records(read_part(archive, "xl/workbook.bin")):
        if kind == _SHEET:
            relation = _text(record, 8)
            ids[_text(record, 12 + len(relation.encode("utf-16-le")))] = relation
    data = read_part(archive, related_part(archive, "workbook.bin", ids[sheet]))
    marks, row, units = Marks(), 0, _style_units(read_part(archive, "xl/styles.bin"))
    for kind, record in _records(data):
        if kind == _ROW:
            (row,) = unpack_from("<I", record)
        elif kind in _ERROR_CELLS:
            marks.texts[unpack_from("<I", record)[0]][row] = ERRORS.get(record[8], "#ERROR!")
        elif kind in _NUMBER_CELLS:
            column, style = unpack_from("<II", record)
            if unit := units.get(style & 0xFFFFFF):
                marks.units[column][row] = unit
    return marks


def _style_units(data: bytes) -> dict[int, Unit]:
    formats, styles, is_listing = dict(BUILT_IN_FORMATS), [], False
    for kind, record in _records(data):
        if kind == _FORMAT:
            formats[unpack_from("<H", record)[0]] = _text(record, 2)
        elif kind in (_CELL_STYLES, _CELL_STYLES_END):
            is_listing = kind == _CELL_STYLES
        elif kind == _STYLE and is_listing:
            styles.append(unit_of(formats.get(unpack_from("<H", record, 2)[0], "")))
    return {index: unit for index, unit in enumerate(styles) if unit}


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's number and content."""
    at = 0
    while at < len(data):
        kind, at = _number(data, at)
        size, at = _number(data, at)
        yield kind, data[at : (at := at + size)]


def _number(data: bytes, at: int) -> tuple[int, int]:
    """A number in seven bits to a byte, lowest first, and where it ends."""
    number = shift = 0
    while data[at] & 0x80:
        number, shift, at = number | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return number | data[at] << shift, at + 1


def _text(record: bytes, at: int) -> str:
    (length,) = unpack_from("<I", record, at)
    return record[at + 4 : at + 4 + 2 * length].decode("utf-16-le")
