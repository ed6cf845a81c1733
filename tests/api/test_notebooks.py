"""Tables in and out of Python, and many deals at once."""

import pickle

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support.made_up import FLAT, HULL_WHITE, book, deal, tape_rows, tape_text

import mortval

MARKET = {"curve": FLAT, "model": HULL_WHITE}


@pytest.mark.parametrize(
    "convert", [lambda x: x, lambda x: x.set_index("id"), pl.from_pandas, pa.table]
)
def test_a_table_is_the_same_tape_as_its_file(write, convert):
    path = write("tape.csv", tape_text(tape_rows(12, 1)))
    frame, exact = convert(pd.read_csv(path)), mortval.price(path, **MARKET).tables["loans"]
    assert list(mortval.price(frame, **MARKET).tables["loans"]) == list(exact)
    held = book(curve=FLAT) | {"book": {"positions": [{"tape": frame}]}}
    assert mortval.price(held).tables["loans"].cells("value") == exact.cells("value")


def test_a_bad_cell_is_named_by_its_row():
    frame = pd.DataFrame(
        {"balance": [100, "lots"], "rate": ["5%", "6%"], "remaining_term": [12, 24]}
    )
    with pytest.raises(mortval.InputError, match="<table>:3: balance"):
        mortval.price(frame, **MARKET)


def test_many_deals_come_in_one_call(write):
    deals = [deal(rate=x) for x in (0.04, 0.05)]
    values = [mortval.price(each)["value"] for each in deals]
    folder, _ = (write(f"batch/{k}.yaml", each).parent for k, each in enumerate(deals))
    for found in (
        mortval.price(deals),
        mortval.price(folder),
        mortval.price(deal(), vary={"loan.rate": [0.04, 0.05]}),
    ):
        assert isinstance(found, mortval.Results) and [each["value"] for each in found] == values
        assert (
            found.to_pandas()["value"].tolist()
            == values
            == pl.DataFrame(found.table())["value"].to_list()
        )
        assert len(found.table("cashflows")) == 240 and "<table>" in found._repr_html_()


def test_a_failure_among_many_is_raised_unless_it_is_to_have_a_row():
    deals = [deal(rate="soon"), deal()]
    with pytest.raises(mortval.InputError, match="soon"):
        mortval.price(deals)
    found = mortval.price(deals, error_rows=True)
    assert len(found) == len(found.errors) == 1
    assert [bool(x) for x in found.table().cells("error")] == [True, False]


def test_a_result_is_short_to_print_and_goes_to_any_frame():
    result = mortval.price(deal(name="<b>x</b>", start="2026-01-15"), curve=0.04)
    table = result.tables["redemption"]
    assert len(repr(result)) < 300 and len(repr(table)) < 200
    assert "&lt;b&gt;x" in result._repr_html_() and "<b>x" not in result._repr_html_()
    assert "Warning" in pickle.loads(pickle.dumps(result))._repr_html_()
    assert table.to_pandas()["balance"].tolist() == table.cells("balance")
    assert pl.DataFrame(table)["date"].to_list() == table.cells("date")
