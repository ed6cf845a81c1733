"""Reports open with the answer, mark breaches, and round what was simulated."""

import re

import openpyxl
import pytest
from support.made_up import ROOT

import mortval
from mortval.core.result import Result, Table
from mortval.report import selection
from mortval.report.by_year import by_year
from mortval.report.fields import style_of
from mortval.report.precision import text_of

DEALS = ROOT / "deals"
FIX, BOOK = DEALS / "five-year-fix.yaml", DEALS / "kiyama" / "market-linked.yaml"
OPENINGS = {
    "The loan is worth": ("price", FIX),
    "The 5 loans are worth": ("price", DEALS / "book.yaml"),
    "The pool is worth": ("price", DEALS / "pools" / "pass-through.yaml"),
    "The book is worth": ("price", BOOK),
    "A balance of 250,000.00 earns": ("cashflows", FIX),
    "The value of": ("greeks", DEALS / "sherris.yaml"),
    r"\w+ trades? takes? the worst loss": ("hedge", DEALS / "sherris.yaml"),
    "With 99% confidence": ("var", BOOK, "--horizon", "1m"),
    "The worst scenario": ("stress", BOOK),
    "Mean reversion and volatility fitted": ("calibrate", DEALS / "fitted-to-swaptions.yaml"),
    "1,024 paths of rates": ("paths", FIX, "--horizon", "1y"),
    "The file is valid": ("check", FIX),
}


@pytest.mark.parametrize(("words", "arguments"), OPENINGS.items())
def test_every_command_opens_with_a_sentence(run, words, arguments):
    opening = run(*arguments).out.split("\n\n")[1]
    assert re.match(words, opening) and opening.endswith(".")


@pytest.mark.parametrize(("multiple", "is_breach"), [(0.99, True), (1.01, False)])
def test_a_loss_past_15_percent_of_capital_is_marked(run, write, tmp_path, multiple, is_breach):
    capital = round(multiple * mortval.stress(BOOK)["worst_loss"] / 0.15)
    command = ("stress", BOOK, "--tier1", str(capital))
    shown = run(*command).out
    assert ("BREACH" in shown, "1 breaches the 15% limit" in " ".join(shown.split())) == (
        is_breach,
    ) * 2
    run(*command, "-o", "out.html")
    page = (tmp_path / "out.html").read_text("utf-8")
    assert ("<em>Breach</em>" in page) == is_breach
    assert "15% of Tier 1</text>" in page


def test_a_quote_is_marked_only_if_it_is_above_the_fee():
    def marks(excess):
        result = Result({"name": "x", "fee": 100.0, "quoted_excess": excess}, {})
        return [line.breach for line in selection.figures(result, style_of("redemption-fee"))]

    assert (marks(5.0), marks(-5.0)) == (["", "Too high"], ["", ""])


@pytest.mark.parametrize(
    ("error", "value", "price"),
    [(18.2, "399,380", "99.844"), (2400.0, "399,000", "99.8"), (None, "399,376.42", "99.8441")],
)
def test_simulated_figures_end_at_the_first_digit_of_their_error(error, value, price):
    figures = {"balance": 4e5, "value": 399_376.42, "price": 99.8441, "standard_error": error}
    result, style = Result({"name": "x", **figures}, {}), style_of("price")
    assert [text_of(result, name, style) for name in ("value", "price")] == [value, price]


def test_a_column_is_rounded_only_if_every_row_is_simulated():
    def shown(errors):
        columns = {"value": [1234.56, 7654.32], "standard_error": errors}
        return selection.texts("value", columns, style_of("price"))

    assert shown([30.0, 300.0]) == ["1,230", "7,650"]
    assert shown([30.0, None]) == ["1,234.56", "7,654.32"]


@pytest.mark.parametrize("start", [None, "2026-10-15"])
def test_years_add_up_to_the_schedule(start):
    loan = {"principal": 1200, "rate": "6%", "term": "30m", "repayment": "linear"}
    table = mortval.cashflows({"loan": loan | ({"start": start} if start else {})}).tables
    years = by_year(table["cashflows"])
    payments = [2, 12, 12, 4] if start else [12, 12, 6]
    assert years.cells("principal") == pytest.approx([40 * count for count in payments])
    assert sum(years.cells("interest")) == pytest.approx(0.005 * 40 * 30 * 31 / 2)
    assert years.cells("opening_balance")[1:] == years.cells("closing_balance")[:-1]


def test_a_fee_for_redeeming_is_not_summed_over_a_year():
    table = Table({"period": [1, 2, 3], "years": [0.5, 1.0, 1.5], "fee": [30.0, 20.0, 10.0]})
    assert by_year(table).cells("fee") == [20.0, 10.0]


@pytest.mark.parametrize("principal", ["400000", "400000000"])
def test_a_long_schedule_is_one_block(run, principal):
    shown = run("cashflows", DEALS / "us-30-year.yaml", "--set", f"loan.principal={principal}").out
    rows = re.findall(r"(?m)^ *\d+  ", shown)
    assert len(rows) in (351, 30) and max(map(len, shown.splitlines())) <= 80
    assert "--format csv gives" in " ".join(shown.split())


def test_tranches_and_trades_come_before_the_figures(run):
    cmo = run("price", DEALS / "pools" / "senior-subordinate.yaml").out
    assert cmo.index("Name ") < cmo.index("  Balance  ", cmo.index("\n\n", cmo.index("Name ")))
    hedge = run("hedge", DEALS / "sherris.yaml").out
    assert hedge.index("Instrument") < hedge.index("Hedge cost") < hedge.index("Target")


def test_a_workbook_opens_on_the_answer_and_its_charts(run, write, tmp_path):
    run("price", FIX, "--set", "name='=1+1'", "-o", "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    cells = [cell for row in sheet.iter_rows() for cell in row if cell.value]
    assert (sheet.title, cells[0].value, cells[0].data_type) == ("overview", "=1+1", "s")
    assert any(cell.value.startswith("The loan is worth") for cell in cells)
    assert len(sheet._images) == 2


def test_the_fair_rate_pays_for_a_cashback_and_says_so(run):
    changes = {"loan.cashback": "1%", "loan.upfront_fee": "0.25%"}
    rate = mortval.price(FIX, fair_rate=True, set=changes)["fair_rate"]
    assert mortval.price(FIX, set={"loan.rate": rate})["price"] == pytest.approx(100.75)
    shown = " ".join(run("price", FIX, "--fair-rate", "--set", "loan.cashback=1%").out.split())
    assert "after the cashback" in shown and "a price of 100" not in shown


def test_a_quote_is_held_to_the_ceiling_too():
    found = mortval.redemption_fee(DEALS / "countries" / "france.yaml", quoted=50_000)
    assert f"quoted fee is {50_000 - found['ceiling']:,.2f} above it" in found["ceiling_finding"]


def test_the_opening_does_not_depend_on_the_table(run):
    command = ("price", DEALS / "pools" / "pass-through.yaml")
    assert (
        run(*command).out.split("\n\n")[1]
        == run(*command, "--table", "cashflows").out.split("\n\n")[1]
    )
