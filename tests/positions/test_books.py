"""Books of lines, deal files and tapes, against sums written out here and against single deals."""

import numpy as np
import pytest
from support.made_up_books import (
    FLAT,
    HULL_WHITE,
    NO_VOLATILITY,
    RISING,
    SPEEDS,
    TWO_FACTORS,
    ZERO,
    book,
    by,
    line,
    rising_discount,
)

import mortval

TAPE = "id,balance,rate,remaining_term\na,1000,5%,60\nb,3000,4%,100\n"
LOAN = {"principal": 100, "rate": "4.5%", "term": "5y"}
MONTHS = np.arange(1, 85) / 12


def value(*positions, **more):
    return mortval.price(book(*positions, **{"curve": RISING} | more))["value"]


@pytest.mark.parametrize(
    ("maturity", "years"), [("42m", 3.5), ("45d", 45 / 365), ("3d", 3 / 365), ("40.3y", 40.3)]
)
def test_a_zero_at_any_maturity(maturity, years):
    assert value(ZERO | {"maturity": maturity}) == pytest.approx(1e6 * rising_discount(years))


def test_a_maturity_date_and_a_short_first_coupon():
    dated = value(ZERO | {"maturity": "2028-03-15"}, valuation_date="2026-03-31")
    assert dated == pytest.approx(1e6 * rising_discount(715 / 365))
    wanted = np.array([3, 6, 106]) @ rising_discount(np.array([0.5, 1.5, 2.5]))
    assert value(line(rate="6%", maturity="30m", frequency="annual")) == pytest.approx(wanted)


@pytest.mark.parametrize("frequency", ["monthly", "quarterly", "annual"])
@pytest.mark.parametrize(
    "terms",
    [
        {"rate": "market", "maturity": "29m", "rollover": "70%"},
        {"rate": "market", "maturity": "5m", "term": "18m", "rollover": "100%"},
        {"index": "market", "reset": "1y", "maturity": "31m", "rollover": "100%"},
        {
            "index": "market",
            "maturity": "10y",
            "repayment": "annuity",
            "prepayment": {"type": "cpr", "rate": "9%"},
        },
        {"index": "market"},
    ],
)
def test_what_pays_the_market_is_worth_its_amount(terms, frequency):
    assert value(line(**terms, frequency=frequency), market={"spread": "1%"}) == pytest.approx(100)


def test_a_margin_is_earned_on_each_renewal_within_the_window():
    sizes = np.repeat([1, 0.5, 0.25], 24)  # a fourth term would end after the window
    wanted = 100 + sizes @ rising_discount(MONTHS[:72]) / 12
    assert value(line(rate="market", margin="1%", maturity="2y", rollover="50%")) == pytest.approx(
        wanted
    )


def test_imperfect_linkage_keeps_todays_gap():
    discount = rising_discount(MONTHS)
    forwards = 12 * (np.append(1, discount[:-1]) / discount - 1)
    wanted = 100 * ((0.01 + 0.2 * (forwards - forwards[0])) @ discount / 12 + discount[-1])
    assert value(line(rate="1%", pass_through="20%", side="liability")) == pytest.approx(-wanted)
    assert value(line(rate="0%", amount=-100), window="3y") == pytest.approx(-100 * discount[35])


@pytest.mark.parametrize("repayment", ["annuity", "linear", "interest-only"])
@pytest.mark.parametrize(
    "prepayment",
    [
        "optimal",
        {"type": "psa", "speed": "300%"},
        SPEEDS | {"refinance": {"tenor": "3y", "lag": "2m"}, "seasonality": True},
    ],
    ids=["optimal", "psa", "rate-driven"],
)
def test_a_line_is_worth_what_the_same_loan_is(repayment, prepayment):
    shared = {
        "model": TWO_FACTORS if "refinance" in prepayment else HULL_WHITE,
        "valuation_date": "2026-05-01",
    }
    shared |= (
        {"engine": {"type": "monte-carlo", "paths": 1024}} if "refinance" in prepayment else {}
    )
    terms = {"repayment": repayment, "redemption_fee": "1%"}
    loan = LOAN | terms | {"age": "1y", "balance": 100}
    wanted = mortval.price(
        {"loan": loan, "prepayment": prepayment, "market": {"curve": RISING}, **shared}
    )
    same = line(rate="4.5%", maturity="4y", term="5y", prepayment=prepayment, **terms)
    assert value(same, **shared) == pytest.approx(wanted["value"], abs=1e-8)


def test_a_capped_line_is_worth_what_a_capped_loan_is_on_the_lattice():
    loan = LOAN | {
        "rate": {"type": "variable", "cap": "4%", "floor": "2%"},
        "repayment": "interest-only",
    }
    wanted = mortval.price(
        {"loan": loan, "prepayment": "none", "market": {"curve": RISING}, "model": HULL_WHITE}
    )
    found = value(line(index="market", cap="4%", floor="2%", maturity="5y"), model=HULL_WHITE)
    assert found == pytest.approx(wanted["value"], abs=0.02)


def test_depositors_leave_when_rates_rise_and_pay_the_fee():
    """At 5% the new rate is 2.01 points over theirs, so the table's top speed applies."""
    speeds = {"type": "table", "cpr": {"0%": "0%", "1%": "30%"}}
    deposit = line(
        side="liability",
        rate="3%",
        margin="0%",
        maturity="2y",
        prepayment=speeds,
        redemption_fee="1%",
    )
    left = 0.7 ** (np.arange(25) / 12)
    leaving = np.append(-0.99 * np.diff(left[:-1]), left[-2])
    wanted = 100 * (left[:-1] * 0.0025 + leaving) @ np.exp(-0.05 * MONTHS[:24])
    assert value(deposit, curve=FLAT, model=NO_VOLATILITY) == pytest.approx(-wanted)
    plain = value(deposit | {"rate": "7%", "prepayment": "none"}, curve=FLAT)
    assert value(deposit | {"rate": "7%"}, curve=FLAT, model=NO_VOLATILITY) == pytest.approx(plain)


@pytest.fixture
def mixed(write):
    write("loans.csv", TAPE)
    write("inner/fix.yaml", {"loan": LOAN, "market": {"curve": FLAT, "spread": "1%"}})
    pool = {"balance": 500, "wac": "6%", "coupon": "5.5%", "term": "10y"}
    write("pool.yaml", {"pool": pool, "prepayment": {"type": "psa", "speed": "150%"}})
    positions = [
        {"tape": "loans.csv"},
        {"deal": "inner/fix.yaml", "amount": 700},
        {"deal": "pool.yaml", "side": "liability"},
        line(rate="3%", maturity="2y", side="liability", rollover="50%"),
    ]
    write("curve.yaml", RISING)
    write("model.yaml", HULL_WHITE)
    return write("book.yaml", book(*positions, curve=RISING, model=HULL_WHITE))


def test_a_mixed_book_is_the_sum_of_its_parts(mixed):
    result, market = mortval.price(mixed), {"curve": "curve.yaml", "model": "model.yaml"}
    alone = [
        mortval.price(each, **market)["value"]
        for each in ("loans.csv", "inner/fix.yaml", "pool.yaml")
    ]
    values = by(result.tables["positions"], "position", "value")
    assert [values[name] for name in ("loans.csv", "fix", "pool")] == pytest.approx(
        np.multiply(alone, [1, 7, -1])
    )
    assert result["value"] == pytest.approx(result["assets"] - result["liabilities"])
    assert result["value"] == pytest.approx(sum(values.values()))
    assert result.tables["loans"].cells("id") == ["a", "b"]
    assert [x.message for x in result.warnings] == ["is valued with the book's curve, not its own"]


def test_what_was_done_to_the_tapes_is_reported(mixed, write):
    write("loans.csv", TAPE + "c,250,n/a,60\n")
    result = mortval.stress(mixed, skip_bad_rows=True, group_by="rate")
    assert (result["skipped_loans"], result["skipped_balance"]) == (1, 250)
    assert any("groups are not shown" in each.message for each in result.warnings)
    assert len(mortval.price(mixed, skip_bad_rows=True, group_by="rate").tables["groups"]) == 2


def test_cashflows_discount_to_the_value(mixed):
    changes = {"book.positions[1]": {"deal": "pool.yaml"}, "book.positions[0].prepayment": "none"}
    table = mortval.cashflows(mixed, set=changes).tables["cashflows"]
    discount = rising_discount(np.array(table.cells("period")) / 12)
    assert discount @ table.cells("total") == pytest.approx(
        mortval.price(mixed, set=changes)["value"]
    )
    assert table.cells("opening_balance")[0] == pytest.approx(3900)


def test_greeks_match_prices_at_other_spreads_and_a_hedge_offsets_them(mixed):
    # A new spread would change the gap that the line keeps, which a shift does not.
    changes = {"book.positions[1]": ZERO | {"amount": 50}, "book.positions[3].margin": "0%"}
    down, up = (
        mortval.price(mixed, set=changes | {"market.spread": x})["value"] for x in ("-25bp", "25bp")
    )
    result = mortval.greeks(mixed, set=changes, measures=["vega", "theta"])
    assert result["dv01"] == pytest.approx((down - up) / 50)
    assert sum(result.tables["positions"].cells("vega")) == pytest.approx(result["vega"])
    assert by(result.tables["positions"], "position", "duration")["zero"] == pytest.approx(
        3.5, rel=1e-4
    )
    hedged = mortval.hedge(mixed, set=changes)
    assert hedged["duration_before"] == pytest.approx(result["duration"])
    assert abs(hedged["duration_after"]) < 0.01


def test_a_book_whose_sides_cancel_has_no_duration():
    matched = book(
        line(rate="market", maturity="5y"), line(rate="market", maturity="1y", side="liability")
    )
    result = mortval.greeks(matched)
    assert result["duration"] is None and result["dv01"] > 0.03
    assert "duration" not in result.tables["key_rates"].columns
    assert mortval.hedge(matched)["duration_before"] is None


@pytest.mark.parametrize(
    ("position", "words"),
    [
        (line(maturity="1y"), r"\[0\]\.rate: is missing"),
        ({"rate": "1%"}, r"\[0\]\.amount: is missing"),
        (line(rate="1%", maturty="1y"), "did you mean maturity"),
        ({"tpae": "x.csv"}, "did you mean tape"),
        ({"deal": "nowhere.yaml"}, r"book.yaml:\d+: book.positions\[0\].deal: .*nowhere.yaml"),
        ({"deal": "book.yaml"}, "or holds itself"),
        ({"deal": "euro.yaml"}, r"euro.yaml:1: .*is EUR, and the book is in USD"),
        ({"deal": "old.yaml"}, r"old.yaml:\d+: book.positions\[0\].deal.loan.*matured"),
        ("loans.csv", "group of keys"),
        (line(rate="1%", side="debt"), "Choose from: asset, liability"),
        (line(rate="1%", amount=-1, side="liability"), "must not be negative"),
        (line(rate="1%", rollover="50%"), "rollover: needs a maturity"),
        (line(rate="1%", maturity="2y", term="1y"), "at least the time left"),
        (line(rate="1%", maturity="2030-01-31"), "needs a valuation_date"),
        (line(rate="1%", maturity="1y", cap="2%"), "needs a rate that is set again"),
        (line(reset="45d"), "whole months"),
        (line(reset="2m", frequency="quarterly"), "whole quarterly periods"),
        (line(index="market", floor="0%"), "model: is missing, and a floor or a cap on line 1"),
        (line(index="prime"), "no rate is called prime"),
        (
            line(rate="1%", maturity="1y", side="liability", prepayment="optimal"),
            "describes borrowers",
        ),
        (line(rate="1%", maturity="1y", rollover=1, prepayment="optimal"), "no rollover"),
        (
            line(rate="1%", maturity="1y", prepayment={"type": "cpr"}),
            r"prepayment\.rate: is missing",
        ),
    ],
)
def test_bad_input_is_refused(write, position, words):
    write("euro.yaml", {"currency": "EUR", "loan": LOAN})
    write("old.yaml", {"loan": LOAN | {"start": "2001-01-01"}, "valuation_date": "2026-01-01"})
    with pytest.raises(mortval.InputError, match=words):
        mortval.price(write("book.yaml", book(position)))


@pytest.mark.parametrize(
    "key",
    [
        {"prepayment": "optimal"},
        {"market": {"price": 99}},
        {"default": {"type": "cdr", "rate": "1%", "severity": "30%"}},
    ],
)
def test_a_key_that_no_position_takes_is_refused(key):
    with pytest.raises(mortval.InputError, match=r"is for tapes|only to tapes|cannot quote"):
        mortval.price(book(ZERO, **key))
