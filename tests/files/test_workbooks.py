"""What a workbook's cells show, in each format and for each reader."""

import io
import struct
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from pytest import approx

import mortval
from mortval.files.table import rows_in
from mortval.files.workbooks.binary_marks import xlsb_marks
from mortval.files.workbooks.marks import PERCENT, UNSAVED

MARKET = {"market.curve": {"type": "flat", "rate": "4%"}, "prepayment": "none"}


def xlsx(rows, top=1, left=1):
    """A workbook of these rows. A pair is a value and its number format."""
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row, cells in enumerate(rows, top):
        for column, cell in enumerate(cells, left):
            value, shown = cell if isinstance(cell, tuple) else (cell, "General")
            book.active.cell(row, column, value).number_format = shown
    book.save(data)
    return data.getvalue()


def zipped(parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data


def cells_of(data):
    return [cells for _, cells in rows_in(data, "book")]


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ((0.0405, "0.00%"), "4.05%"),
        ((1, "0%"), "100%"),
        ((-0.00015, "0.000%;[Red]-0.000%"), "-0.015%"),
        ((4.05, '0.00"%"'), "4.05%"),
        ((4.05, "0.00\\ \\%"), "4.05%"),
        ((85, '0" bp"'), "85bp"),
        ((4.05, "0.00_%"), "4.05"),
        (("note", "0%"), "note"),
        ("#DIV/0!", "#DIV/0!"),
        ("=1+1", UNSAVED),
    ],
)
@pytest.mark.parametrize("corner", [(1, 1), (4, 27)])
def test_a_cell_reads_as_it_shows(cell, text, corner):
    assert cells_of(xlsx([["a", "b"], [1, cell]], *corner)) == [["a", "b"], ["1", text]]


def test_formulas_beyond_the_last_value_are_kept():
    rows = cells_of(xlsx([[None, "a"], ["=B1", 1, "=B2"], [None, "=B2"]]))
    assert rows == [["", "a", ""], [UNSAVED, "1", UNSAVED], ["", UNSAVED, ""]]


@pytest.mark.parametrize(("saved", "read"), [((0, 0), [UNSAVED] * 2), ((0, 2), ["0", "2"])])
def test_a_writers_stand_in_zeros_are_no_values(saved, read):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for column, value in enumerate(saved):
            sheet.write_formula(0, column, "=1+1", None, value)
    assert cells_of(data.getvalue()) == [read]


def test_xls():
    book, data = xlwt.Workbook(), io.BytesIO()
    row = book.add_sheet("Rates").row(2)
    row.write(1, 0.0405, xlwt.easyxf(num_format_str="0.000%"))
    row.set_cell_error(2, "#REF!")
    book.save(data)
    assert rows_in(data.getvalue(), "book") == [(3, ["4.05%", "#REF!"])]


def test_ods():
    spaces = " ".join(f'xmlns:{x}="urn:{x}"' for x in ("office", "table", "text", "calcext"))
    percent = 'office:value-type="percentage" office:value="0.0405"'
    error = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    content = f"""<office:document-content {spaces}><office:body><office:spreadsheet>
        <table:table table:name="Rates"><table:table-row table:number-rows-repeated="2"
        ><table:table-cell {percent} table:number-columns-repeated="2"/><table:table-cell {error}
        ><text:p>#REF!</text:p></table:table-cell></table:table-row></table:table>
        </office:spreadsheet></office:body></office:document-content>"""
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    data = zipped(parts | {"META-INF/manifest.xml": "<manifest/>"})
    assert cells_of(data.getvalue()) == [["4.05%", "4.05%", "#REF!"]] * 2


def test_xlsb():
    def record(kind, content=b""):
        number = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
        return number + bytes([len(content)]) + content

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    styles = [record(47, struct.pack("<HH", 0, number)) for number in (0, 10)]
    cells = record(5, struct.pack("<IId", 1, 1, 0.04)) + record(11, struct.pack("<IIB", 2, 0, 0x17))
    parts = {
        "xl/workbook.bin": record(156, bytes(8) + text("rId1") + text("Rates")),
        "xl/_rels/workbook.bin.rels": '<a><b Id="rId1" Target="worksheets/sheet1.bin"/></a>',
        "xl/styles.bin": b"".join([styles[1], record(617), *styles, record(618)]),
        "xl/worksheets/sheet1.bin": record(0, struct.pack("<I", 3)) + cells,
    }
    marks = xlsb_marks(zipfile.ZipFile(zipped(parts)), "Rates")
    assert (marks.units, marks.texts) == ({1: {3: PERCENT}}, {2: {3: "#REF!"}})


@pytest.mark.parametrize("cell", ["#REF!", "#VALUE!", "=A1"])
@pytest.mark.parametrize(
    "rows",
    [
        lambda cell: [["Tenor", "Zero rate"], ["1y", 4.05], ["5y", cell], ["10y", 4.6]],
        lambda cell: [["Date", "1y", "5y"], ["2026-01-05", 4.05, cell]],
        lambda cell: [["Date", "1y", cell, "10y"], ["2026-01-05", 4.05, 4.3, 4.6]],
    ],
)
def test_a_broken_cell_does_not_drop_a_tenor(rows, cell, write, run):
    ran = run("calibrate", write("rates.xlsx", xlsx(rows(cell))), "--set", "market.curve.type=zero")
    assert ran.status == 2
    assert (cell if cell[0] == "#" else "save it again") in ran.err


def test_a_broken_cell_does_not_make_a_fix_last_for_ever(write):
    rows = [["balance", "rate", "remaining_term", "fixed_for"], [1e5, 4.5, 240, "#REF!"]]
    with pytest.raises(mortval.InputError, match=r"loans.xlsx:2.*#REF!"):
        mortval.price(write("loans.xlsx", xlsx(rows)), set=MARKET)


@pytest.mark.parametrize("unit", [{}, {"unit": "percent"}, {"unit": "fraction"}])
def test_a_curve_that_shows_percents(unit, write):
    rows = [["Tenor", "Zero rate (%)"], ["1y", (0.0405, "0.00%")], ["5y", (0.0425, "0.00%")]]
    curve = {"file": write("rates.xlsx", xlsx(rows)), "type": "zero", **unit}
    table = mortval.calibrate({"market": {"curve": curve}}).tables["curve"]
    assert table.cells("zero_rate")[-1] == approx(0.0425)


def test_discount_factors_that_show_percents(write):
    curve = {"file": write("df.xlsx", xlsx([["1y", (0.96, "0%")]])), "type": "discount"}
    table = mortval.calibrate({"market": {"curve": curve}}).tables["curve"]
    assert table.cells("discount")[-1] == approx(0.96)


def test_volatilities_that_show_percents(write):
    rows = [["", "10y"], ["1y", (0.0085, "0.00%")]]
    quotes = {"file": write("vols.xlsx", xlsx(rows)), "quote": "normal_vol", "unit": "percent"}
    market = {"curve": {"type": "flat", "rate": "4%"}, "swaptions": quotes}
    fit = mortval.calibrate({"market": market, "model": "ho-lee"}).tables["fit"]
    assert fit.cells("market") == approx([0.0085])


def test_a_tape_that_shows_percents(write):
    headings = ["balance", "rate", "remaining_term", "fee", "cpr", "price", "servicing_fee", "ltv"]
    typed = [1e5, "0.45%", 240, "2%", "6%", 70.5, "0.25%", 0.85]
    shown = [1e5, (0.0045, "0.00%"), 240]
    shown += [(x, "0.00%") for x in (0.02, 0.06, 0.705, 0.0025, 0.85)]
    options = {"set": MARKET, "group_by": "ltv:0.6,0.8", "tape": {"unit": "percent"}}
    one, other = (
        mortval.price(write(name, xlsx([headings, row])), **options)
        for name, row in (("a.xlsx", typed), ("b.xlsx", shown))
    )
    assert [row | {"ltv": "0.85"} for row in other.tables["loans"]] == list(one.tables["loans"])
    assert other.tables["groups"].cells("ltv") == ["80% and over"]
