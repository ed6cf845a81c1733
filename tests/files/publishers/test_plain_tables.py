"""Tables of the user's own making, and the reading of rows from text and workbooks."""

import math
import random
from datetime import date, datetime, timedelta

import pytest
from support.curve_files import read, workbook

import mortval
from mortval.core.errors import InputError
from mortval.files.curve_file import CurveFile
from mortval.files.market_files import is_yaml, read_curve_history
from mortval.files.table import read_rows
from mortval.files.text import read_text

POINTS = {0.5: 0.04, 10: 0.0525}
TABLE = [["tenor", "rate"], ["6m", 0.04], ["10y", 0.0525]]
LAYOUTS = {
    "marked": "tenor,rate\n6m,4%\n10y,525bp\n",
    "percent": "Maturity,Yield\n6 Mo,4\n10-year,5.25\n",
    "fractions": "tenor,rate\n6m,0.04\n1y,\n10y,0.0525\n",
    "basis points": "tenor,rate (bp)\n6m,400\n10y,525\n",
    "no headings": "6m,4\n10y,5.25\n",
    "years": "years,rate\n0,3.9\n0.5,4\n10,5.25\n",
    "years unsaid": "tenor,rate\n0.5,4\n10,5.25\n",
    "months": "term (months),rate\n6,4\n120,5.25\n",
    "german": "Zinskurve\n\nLaufzeit;Zins\n6M;4,00\n10Y;5,25\nSource: made up\n",
    "several kinds": "name,years,discount,zero_rate,par_rate\na,0.5,0.98,0.04,1\na,10,0.6,0.0525,1",
    "japanese": "基準日,0.5年,10年\n2025/3/14,4,5.25\n",
    "one row": "6m,10y\n4,5.25\n",
    "wide": "Date,6M,10Y\n2025-03-14,4,5.25\n2025-03-13,3,3\n",
    "wide, unheaded dates": ",6M,10Y\n14/03/2025,4,5.25\n03/03/2025,3,3\n",
    "wide, bare years": "date,0.5,10\n20250314,4,5.25\n",
    "long": "date,tenor,rate\n2025-03-14,6m,4\n2025-03-13,6m,3\n2025-03-14,10y,5.25\n",
    "a column a day": "tenor,2025-03-13,2025-03-14\n6m,3,4\n10y,3,5.25\n",
    "workbook": workbook({"notes": [["Made up"]], "rates": TABLE, "empty": []}),
    "wide workbook": workbook(
        {"a": [[], [None, "Date", "6m", "10y"], [None, date(2025, 3, 14), 4, 5.25]]}
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_is_read_once_its_type_is_given(write, layout):
    path = write("table", LAYOUTS[layout])
    with pytest.raises(InputError, match=r"type: zero\}.*--set market\.curve\.type=zero"):
        read(path)
    curve, warnings = read(path, type="zero")
    assert (curve.type, dict(curve.points), warnings) == ("zero", POINTS, "")


def test_stated_conventions_reach_the_curve(write):
    path = write("table.csv", LAYOUTS["marked"])
    assert read(path, type="zero", compounding="annual")[0].compounding == "annual"
    par, _ = read(path, type="par", frequency="annual", interpolation="linear-zero")
    assert (par.frequency, par.interpolation) == ("annual", "linear-zero")
    with pytest.raises(InputError, match="takes no compounding; give frequency"):
        read(path, type="par", compounding="annual")


def test_discount_factors(write):
    path = write("table.csv", "date,1y,10y\n2025-03-14,0.96,0.6\n")
    assert dict(read(path, type="discount")[0].points) == {1: 0.96, 10: 0.6}
    rates = read_curve_history(path, CurveFile(file="table.csv", type="discount")).rates(10)
    assert rates == {date(2025, 3, 14): pytest.approx(-math.log(0.6) / 10, abs=1e-15)}


@pytest.mark.parametrize(
    "rows",
    [
        "tenor,rate\n1y,0.2\n10y,0.25",
        "tenor,rate (%)\n1y,0.04\n10y,0.05",
        "tenor,rate\n1y,4%\n10y,0.1",
        "tenor,rate\n1y,0.04\n2y,0.04\n5y,4.5\n10y,0.05",
    ],
)
def test_an_ambiguous_unit_must_be_given(write, rows):
    path = write("table.csv", rows)
    with pytest.raises(InputError, match=r"--set market\.curve\.unit=percent"):
        read(path, type="zero")
    last = float(rows.rsplit(",")[-1])
    assert read(path, type="zero", unit="percent")[0].points[-1][1] == pytest.approx(last / 100)


def test_the_whole_table_settles_its_unit(write):
    path = write("table.csv", "date,1y,10y\n2020-03-13,-0.7,-0.5\n2022-03-14,0.01,0.05\n")
    assert dict(read(path, type="zero")[0].points) == {1: 0.0001, 10: 0.0005}
    short = write("short.csv", "tenor,rate\n3m,0.04\n1y,0.05\n")
    assert "0.05 is read as 5%" in read(short, type="zero")[1]
    assert read(short, type="zero", unit="fraction")[1] == ""


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("tenor,rate\n1,4\n12,5", ":1: the tenor 1 needs a unit"),
        ("tenor,rate\n1y,4\nsoon,5", ":3: 'soon' is not a tenor"),
        ("soon,4\n2y,5", ":1: 'soon' is not a tenor"),
        ("tenor,rate\n1y,about 4\n2y,5", "not a rate"),
        ("1y,#REF!\n2y,5", "not a rate"),
        ("tenor,rate\n1y,4\n12m,5", ":3: gives 1y twice"),
        ("tenor,rate\n1y,4\n2y,4,5", ":3: has 3 cells under 2 headings"),
        ("tenor,open,close\n1y,4,4.1", "several columns of numbers"),
        ("tenor,forward\n1y,4", "is headed forward"),
        ("tenor,par yield\n1y,4", "is headed par yield"),
        ("date,1y,2y\n01/02/2025,4,5", "two readings"),
        ("1y,2y\n4,5\n4,6", "add a Date column"),
    ],
)
def test_an_ambiguous_table_is_refused(write, rows, message):
    with pytest.raises(InputError, match=message):
        read(write("table.csv", rows), type="zero")


def test_a_column_that_is_no_tenor_is_reported(write):
    path = write("table.csv", "date,1y,5y,1OY\n2025-03-14,4,5,6\n")
    assert "left out: 1OY" in read(path, type="zero")[1]


def test_a_table_without_dates_is_no_history(write):
    with pytest.raises(InputError, match="holds no history"):
        read_curve_history(write("table.csv", LAYOUTS["marked"]), CurveFile(file="a", type="zero"))


def test_several_sheets_of_rates_need_a_choice(write):
    path = write("curves.xlsx", workbook({"EUR": [["1y", 2], ["2y", 3]], "GBP": TABLE}))
    with pytest.raises(InputError, match=r"'EUR', 'GBP'.*market\.curve\.sheet="):
        read(path, type="zero")
    assert dict(read(path, type="zero", sheet="gbp")[0].points) == POINTS
    with pytest.raises(InputError, match="did you mean GBP"):
        read(path, type="zero", sheet="GBPP")


@pytest.mark.parametrize("seed", range(10))
def test_any_history_reads_back_however_it_is_saved(write, seed):
    draw = random.Random(seed)
    days = [date(2024, 12, 1) + timedelta(days) for days in range(30)]
    draw.shuffle(days)
    rates = {day: [draw.randint(-90, 900) / 100 for _ in range(3)] for day in days}
    spelling = draw.choice(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y"])
    separator, point = draw.choice([",.", ";,", "\t."])
    rows = [["Date", "3M", "2Y", "30Y"]]
    rows += [
        [f"{day:{spelling}}", *(str(x).replace(".", point) for x in rates[day])] for day in days
    ]
    text = "\r\n".join(map(separator.join, rows)).encode(draw.choice(["utf-8-sig", "utf-16"]))
    history = read_curve_history(write("table.csv", text), CurveFile(file="table.csv", type="par"))
    found, table = history.table([0.25, 2, 30])
    assert found == sorted(days)
    assert (table * 100).round(10).tolist() == [rates[day] for day in found]


def test_a_workbook_reads_as_text_with_its_own_row_numbers(write):
    rows = [[], ["id", "start", "rate"], [], [1001, datetime(2025, 3, 14), 0.1 + 0.25]]
    assert read_rows(write("tape.xlsx", workbook({"loans": rows, "spare": []}))) == [
        (2, ["id", "start", "rate"]),
        (4, ["1001", "2025-03-14", "0.35"]),
    ]
    with pytest.raises(InputError, match="has the sheets 'a', 'b'"):
        read_rows(write("two.xlsx", workbook({"a": rows, "b": rows})))


@pytest.mark.parametrize(
    ("text", "data"),
    [
        ("住宅ローン,1", "住宅ローン,1".encode("cp932")),
        ("Société Générale £5 “A”s", "Société Générale £5 “A”s".encode("cp1252")),
        ("Crédit Müller £", "Crédit Müller ".encode() + b"\xa3"),
    ],
)
def test_encodings_are_told_apart(write, text, data):
    assert read_text(write("file", data), 1) == text


def test_yaml_is_known_under_any_name(write):
    path = write("curve.txt", "# Made up\n\npoints: {6m: 4%, 10y: 5.25%}\ntype: zero\n")
    assert is_yaml(path)
    curve, _ = read(path, interpolation="log-linear")
    assert (dict(curve.points), curve.interpolation) == (POINTS, "log-linear")


def test_a_tenor_too_large_to_read_is_refused(write):
    curve = {"file": write("curve.csv", "tenor,zero_rate\n1y,4%\n1e999,5%\n"), "type": "zero"}
    with pytest.raises(mortval.InputError, match="1e999 needs a unit"):
        mortval.calibrate({"market": {"curve": curve}})
