"""Workbooks, CSV for spreadsheets, and the terminal."""

import csv
import io
import re
from datetime import datetime

import openpyxl
import pytest
from rich.cells import cell_len
from support.made_up import ROOT, book, deal

from mortval.core.result import Report, Result, Table
from mortval.report import terminal, xlsx_format

DATED = ROOT / "deals" / "us-30-year.yaml"
AWKWARD = ["=1+1", "<b>x</b>", "[red]x[/red]", "@SUM(A1)", "{x}", "007", "http://a.example", "住宅"]


def rows_of(sheet):
    names, *rows = sheet.values
    return [dict(zip(names, row, strict=True)) for row in rows]


def as_in_json(row):
    return {k: v.date().isoformat() if isinstance(v, datetime) else v for k, v in row.items()}


@pytest.fixture
def workbook(write, run):
    def made(*arguments, status=0):
        assert run(*arguments, "-o", "out.xlsx").status == status
        return openpyxl.load_workbook("out.xlsx")

    return made


def test_a_workbook_holds_what_json_does(workbook, run):
    sheets = workbook("price", DATED)
    (result,) = run("price", DATED, "--format", "json").json["results"]
    tables, _ = result.pop("tables"), result.pop("warnings")
    assert sheets.sheetnames == ["summary", "overview", *tables, "assumptions"]
    for name, rows in {"summary": [result], **tables}.items():
        for cells, row in zip(rows_of(sheets[name]), rows, strict=True):
            assert as_in_json(cells) == pytest.approx({"name": result["name"], **row}, abs=1e-9)


def test_a_sheet_is_ready_to_read(workbook):
    sheet = workbook("cashflows", DATED)["cashflows"]
    first = {heading.value: cell for heading, cell in zip(sheet[1], sheet[2], strict=True)}
    assert sheet.freeze_panes == "B2"
    assert first["date"].value == datetime(2025, 1, 15)
    formats = [first[name].number_format for name in ("period", "date", "interest", "smm")]
    assert formats == ["0", "yyyy-mm-dd", "#,##0.00", "#,##0.000%"]
    assert min(each.width for each in sheet.column_dimensions.values()) > len("351")
    assert sheet.column_dimensions[first["date"].column_letter].width > len("2025-01-15")


def test_a_quotes_format_follows_its_kind(workbook):
    sheet = workbook("calibrate", ROOT / "deals" / "fitted-to-bonds-and-caps.yaml")["fit"]
    at = [cell.value for cell in sheet[1]].index("market")
    is_percent = {row[at - 1].value: "%" in row[at].number_format for row in list(sheet)[1:]}
    assert is_percent == {"deposit_rate": True, "price": False, "black_vol": True}


def test_a_workbook_records_inputs_and_errors(workbook, write):
    write("good.yaml", deal(term="1y")), write("bad.yaml", deal(term="1"))
    sheets = workbook("price", "good.yaml", "bad.yaml", "--set", "loan.rate=6%", status=2)
    stated = {row["key"]: (row["value"], row["source"]) for row in rows_of(sheets["assumptions"])}
    assert stated["loan.rate"] == ("6%", "--set")
    assert re.fullmatch(r"good\.yaml:\d+", stated["loan.term"][1])
    assert stated["Engine"] == ("lattice", None)
    (error,) = rows_of(sheets["messages"])
    assert (error["kind"], error["file"], error["key"]) == ("error", "bad.yaml", "loan.term")


def test_one_table_can_be_picked(workbook):
    picked = workbook("price", DATED, "--table", "redemption")
    assert picked.sheetnames == ["summary", "overview", "redemption", "assumptions"]
    assert workbook("price", DATED, "--table", "summary").sheetnames == [
        "summary",
        "overview",
        "assumptions",
    ]


def test_rows_run_on_to_another_sheet(workbook, write, monkeypatch):
    monkeypatch.setattr(xlsx_format, "ROWS_A_SHEET", 50)
    sheets = workbook("cashflows", write("deal.yaml", deal(term="10y")))
    names = ("cashflows", "cashflows 2", "cashflows 3")
    assert [row["period"] for name in names for row in rows_of(sheets[name])] == [*range(1, 121)]


def test_users_text_stays_text(workbook, write, run):
    rows = "".join(f"{name},1000,5%,12\n" for name in AWKWARD)
    path = write("deal.yaml", book(write("t.csv", f"id,balance,rate,remaining_term\n{rows}")))
    command = ("price", path, "--table", "loans", "--set", "name==A1")
    sheets = workbook(*command)
    assert [row["id"] for row in rows_of(sheets["loans"])] == AWKWARD
    cells = [cell for sheet in sheets for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    shown = run(*command).out
    assert all(name in shown for name in AWKWARD)
    saved = list(csv.DictReader(io.StringIO(run(*command, "--format", "csv").out)))
    assert [row["id"] for row in saved] == [f"'{n}" if n[0] in "=@" else n for n in AWKWARD]
    assert saved[0]["name"] == "'=A1"


def test_csv_with_decimal_commas_holds_the_same(write, run):
    command = ("cashflows", DATED, "--set", "name=No. 1; a,b", "--format", "csv")
    plain = csv.reader(io.StringIO(run(*command).out))
    local = csv.reader(io.StringIO(run(*command, "--decimal-comma").out), delimiter=";")
    for (name, *cells), row in zip(plain, local, strict=True):
        assert row == [name, *(cell.replace(".", ",") for cell in cells)]
    assert "is for CSV" in run("price", DATED, "--decimal-comma").err


@pytest.mark.parametrize(("name", "start"), [("Plain", b"name,"), ("Prêt", b"\xef\xbb\xbfname,")])
def test_a_csv_file_is_marked_as_utf8_where_excel_needs_it(write, run, tmp_path, name, start):
    run("cashflows", DATED, "--set", f"name={name}", "-o", "out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith(start)


def wide_report(name):
    columns = {f"figure_{n}": [1234567.891 * n, -0.5] for n in range(1, 13)}
    table = Table({"id": [name, "b"], **columns})
    return Report("price", [Result({"name": name}, {"wide": table})])


@pytest.mark.parametrize("name", ["a", "a long name " * 12, "住宅 " * 20])
def test_a_wide_table_keeps_every_number_within_80_columns(name):
    title, *blocks = terminal.render(wide_report(name), "wide").split("\n\n")
    lines = "\n".join(blocks).splitlines()
    assert max(map(cell_len, lines)) <= 80
    assert max(map(len, title.splitlines())) <= 80
    assert all(f"{1234567.891 * n:,.2f}" in "".join(lines) for n in range(1, 13))


def test_a_wide_window_takes_a_table_whole():
    assert terminal.render(wide_report("a"), "wide", window=200).count("Id") == 1
