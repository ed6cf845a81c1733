"""The marks in the two formats that are zipped XML: xlsx and ods."""

import posixpath
import re
from functools import cache
from xml.etree.ElementTree import Element, fromstring, iterparse
from xml.parsers import expat
from zipfile import ZipFile

from mortval.files.workbooks.marks import BUILT_IN_FORMATS, PERCENT, UNSAVED, Marks, Unit, unit_of

_MAY_BE_MARKED = re.compile(rb"""t=["']e["']|[<:]f[\s/>]""")
_MOST_REPEATS = 2**20  # a sheet's rows


def _local(name: str) -> str:
    """An XML name without its namespace."""
    return name.rpartition("}")[2].rpartition(":")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def read_part(archive: ZipFile, name: str) -> bytes:
    """A part of the workbook, whatever its name's case and slashes; empty if it has none."""
    names = {each.lower().replace("\\", "/"): each for each in archive.namelist()}
    return archive.read(names[name.lower()]) if name.lower() in names else b""


def related_part(archive: ZipFile, book: str, relation: str) -> str:
    """The name of the part to which the part `book` refers by an id."""
    for each in fromstring(read_part(archive, f"xl/_rels/{book}.rels")):
        if each.get("Id") == relation:
            return posixpath.normpath(posixpath.join("xl", each.attrib["Target"])).lstrip("/")
    raise KeyError(relation)


def xlsx_marks(archive: ZipFile, sheet: str) -> Marks:
    """The marks on one sheet of an xlsx or xlsm file."""
    book = fromstring(read_part(archive, "xl/workbook.xml"))
    ids = {x.get("name"): _attributes(x).get("id", "") for x in book.findall(".//{*}sheet")}
    data = read_part(archive, related_part(archive, "workbook.xml", ids[sheet]))
    scan = _SheetScan(_style_units(read_part(archive, "xl/styles.xml")))
    if scan.units or _MAY_BE_MARKED.search(data):
        scan.parser.Parse(data, True)
    # XlsxWriter saves every formula as 0, and asks to have them worked out on opening.
    is_stale = any(x.get("fullCalcOnLoad") in ("1", "true") for x in book.findall("{*}calcPr"))
    if is_stale and not scan.has_results:
        for row, column in scan.zeros:
            scan.marks.texts[column][row] = UNSAVED
    return scan.marks


def _style_units(data: bytes) -> dict[str, Unit]:
    """The unit of each cell style that has one, by the style's number."""
    styles = fromstring(data or b"<none/>")
    formats = {str(number): code for number, code in BUILT_IN_FORMATS.items()}
    for each in styles.findall("{*}numFmts/{*}numFmt"):
        formats[each.get("numFmtId", "")] = each.get("formatCode", "")
    codes = (formats.get(x.get("numFmtId", ""), "") for x in styles.findall("{*}cellXfs/{*}xf"))
    return {str(index): unit for index, code in enumerate(codes) if (unit := unit_of(code))}


@cache
def _column(letters: str) -> int:
    return sum((ord(x) - 64) * 26**place for place, x in enumerate(reversed(letters.upper()))) - 1


class _SheetScan:
    """One pass through a sheet's XML. It looks inside a cell only for an error or a formula."""

    def __init__(self, units: dict[str, Unit]) -> None:
        self.units, self.marks, self.has_results = units, Marks(), False
        self.zeros: list[tuple[int, int]] = []  # the formulas whose saved value is 0
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self._row = self._column = -1
        self._kind, self._value = "n", ""

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if name == "c":
            place = attributes.get("r")
            self._column = _column(place.rstrip("0123456789")) if place else self._column + 1
            self._kind, self._value = attributes.get("t", "n"), ""
            if unit := self.units.get(attributes.get("s", "0")):
                self.marks.units[self._column][self._row] = unit
            if self._kind == "e":
                self.parser.EndElementHandler = self._end
        elif name == "f":
            self.parser.EndElementHandler = self._end
        elif name == "v" and self.parser.EndElementHandler:
            self.parser.CharacterDataHandler = self._read
        elif name == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1

    def _read(self, text: str) -> None:
        self._value += text

    def _end(self, name: str) -> None:
        self.parser.CharacterDataHandler = None
        if name.rpartition(":")[2] != "c":
            return
        self.parser.EndElementHandler, value = None, self._value.strip()
        if self._kind == "e" or (self._kind == "n" and not value):
            self.marks.texts[self._column][self._row] = value or UNSAVED
        elif value == "0":
            self.zeros.append((self._row, self._column))
        else:
            self.has_results = True


def ods_marks(archive: ZipFile, sheet: str) -> Marks:
    """The marks on one sheet of an OpenDocument file."""
    marks, row, is_wanted = Marks(), 0, False
    with archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            name = _local(element.tag)
            if (event, name) == ("start", "table"):
                row, is_wanted = 0, _attributes(element).get("name") == sheet
            elif (event, name) == ("end", "table-row"):
                count = int(_attributes(element).get("number-rows-repeated", 1))
                if is_wanted:
                    _mark_row(marks, element, range(row, min(row + count, _MOST_REPEATS)))
                row += count
                element.clear()
    return marks


def _mark_row(marks: Marks, cells: Element, rows: range) -> None:
    first = 0
    for cell in cells:
        given = _attributes(cell)
        kinds = {value for name, value in cell.attrib.items() if _local(name) == "value-type"}
        shown = "".join(cell.itertext()).strip()
        columns = range(first, first := first + int(given.get("number-columns-repeated", 1)))
        if "error" in kinds or ("formula" in given and not (kinds or len(cell))):
            for column in columns:
                marks.texts[column] |= dict.fromkeys(rows, shown or UNSAVED)
        elif "percentage" in kinds or ("float" in kinds and shown.endswith("%")):
            for column in columns:
                unit = PERCENT if "percentage" in kinds else Unit("%")
                marks.units[column] |= dict.fromkeys(rows, unit)
