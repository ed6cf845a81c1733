"""Derivatives as a book's positions, against QuantLib, closed forms and the `hedge` command."""

import math

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx
from support.made_up import HULL_WHITE, RISING, column, error_text

import mortval

FLAT = {"type": "flat", "rate": "4%"}
LOAN = {"amount": 100, "rate": "5%", "maturity": "5y"}
INSTRUMENTS = [
    {"type": "swap", "tenor": "4y", "start": "6m", "side": "receiver"},
    {"type": "amortising-swap", "tenor": "5y", "frequency": "monthly"},
    {"type": "bond", "tenor": "3y"},
    {"type": "cap", "tenor": "3y"},
    {"type": "floor", "tenor": "3y"},
    {"type": "swaption", "expiry": "6m", "tenor": "3y", "side": "payer"},
    {"type": "bond-option", "expiry": "2y", "tenor": "3y"},
    {"type": "bermudan-swaption", "expiry": "6m", "tenor": "3y"},
    {"type": "bermudan-swaption", "expiry": "6m", "tenor": "3y", "side": "payer"},
]


def book(*positions, curve=FLAT, **keys):
    sections = {"currency": "USD", "market": {"curve": curve}, "model": HULL_WHITE}
    return {"book": {"positions": list(positions)}, **sections, **keys}


def held(amount=100, **terms):
    return {"derivative": terms, "amount": amount}


def test_a_swap_turns_a_fixed_loan_into_a_floating_one():
    swap = held(type="swap", tenor="5y", rate="5%", frequency="monthly", reset="1m")
    hedged, floating = book(LOAN, swap), book({"amount": 100, "index": "market", "maturity": "5y"})
    for command, table, names in (
        (mortval.stress, "scenarios", ("value", "income_change")),
        (mortval.stress, "gap", ("gap",)),
        (mortval.cashflows, "cashflows", ("interest", "principal")),
    ):
        ours, theirs = command(hedged), command(floating)
        for name in names:
            wanted = column(theirs, table, name)
            assert column(ours, table, name)[: len(wanted)] == approx(wanted, abs=1e-9), name
    alone, both = mortval.stress(book(LOAN)), mortval.stress(hedged)
    assert both["worst_loss_before_hedges"] == approx(alone["worst_loss"])
    ours, theirs = (mortval.greeks(each) for each in (hedged, floating))
    assert (ours["dv01"], ours["theta"]) == approx((theirs["dv01"], theirs["theta"]))
    assert ours["dv01_before_hedges"] == approx(mortval.greeks(book(LOAN))["dv01"])
    risk, bare = (mortval.var(each, paths=4096) for each in (hedged, book(LOAN)))
    assert risk["var"] < 1e-6 and risk["var_before_hedges"] == approx(bare["var"], rel=1e-3)


def test_a_seasoned_swap_is_worth_what_quantlib_says():
    today, start, end = ql.Date(20, 5, 2026), ql.Date(15, 3, 2024), ql.Date(15, 3, 2031)
    ql.Settings.instance().evaluationDate = today
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.04, ql.Actual365Fixed()))
    calendar, basis = ql.NullCalendar(), ql.Actual360()
    index = ql.IborIndex(
        "x", ql.Period("6M"), 0, ql.USDCurrency(), calendar, ql.Unadjusted, False, basis, curve
    )
    index.addFixing(ql.Date(15, 3, 2026), 0.045)
    fixed, floating = (
        ql.MakeSchedule(start, end, ql.Period(x), calendar=calendar) for x in ("1Y", "6M")
    )
    swap = ql.VanillaSwap(ql.Swap.Payer, 100, fixed, 0.035, basis, floating, index, 0, basis)
    swap.setPricingEngine(ql.DiscountingSwapEngine(curve))
    terms = {"start": "2024-03-15", "maturity": "2031-03-15", "day_count": "act/360"}
    ours = held(type="swap", rate="3.5%", reset="6m", current="4.5%", **terms)
    result = mortval.price(book(ours, valuation_date="2026-05-20"))
    assert result["value"] == approx(swap.NPV(), abs=1e-9)
    assert result["accrued"] == approx(66 / 360 * (4.5 - 3.5))


def test_a_seasoned_cap_less_a_floor_is_a_swap():
    terms = {
        "maturity": "2029-03-15",
        "frequency": "quarterly",
        "current": "5%",
        "day_count": "act/365",
    }
    source = book(
        held(type="cap", strike="4.2%", **terms),
        held(-100, type="floor", strike="4.2%", **terms),
        held(-100, type="swap", rate="4.2%", reset="3m", **terms),
        valuation_date="2026-05-20",
    )
    stressed = mortval.stress(source)
    assert column(stressed, "scenarios", "value") == approx([0] * 6, abs=2e-3)
    assert column(stressed, "scenarios", "income_change") == approx([0] * 6, abs=5e-3)


@pytest.mark.parametrize("terms", INSTRUMENTS, ids=lambda x: f"{x.get('side', '')} {x['type']}")
def test_a_saved_hedge_leaves_what_the_command_said(terms, tmp_path):
    path, source = tmp_path / "trades.yaml", book(LOAN, curve=RISING)
    found = mortval.hedge(
        source | {"hedge": {"match": ["duration"], "instruments": [terms]}}, save=path
    )
    hedged = book(LOAN, {"deal": str(path)}, curve=RISING)
    risks = mortval.greeks(hedged, measures=[])
    assert risks["hedges"] == approx(found["hedge_cost"], abs=1e-9)
    assert risks["dv01"] == approx(0, abs=1e-9) and risks["dv01_before_hedges"] > 0.04
    assert mortval.check(hedged)["ready_for"].endswith("hedge, var, stress")
    assert np.isfinite(column(mortval.cashflows(hedged), "cashflows", "total")).all()
    assert mortval.stress(hedged, method="standardised")["worst_loss_before_hedges"] > 5


@pytest.mark.parametrize("terms", INSTRUMENTS, ids=lambda x: f"{x.get('side', '')} {x['type']}")
def test_a_months_var_is_the_loss_from_a_shift_of_that_size(terms):
    """Ho-Lee moves the curve in parallel, by 2.326 deviations at 99%."""
    shift = 2.326 * 0.01 / math.sqrt(12)
    scenarios = [{"name": str(x), "shift": x} for x in (shift, -shift)]
    model = {"type": "ho-lee", "volatility": "1%"}
    source = book(held(-100, **terms), model=model, stress={"scenarios": scenarios})
    wanted = -column(mortval.stress(source), "scenarios", "change")[6:].min()
    assert mortval.var(source, horizon="1m", paths=8192)["rate_var"] == approx(wanted, rel=0.1)


def test_a_bermudan_with_one_date_has_the_var_of_a_european():
    terms = {"expiry": "6m", "tenor": "1y", "side": "payer"}
    found = [
        mortval.var(book(held(-100, type=kind, **terms)), horizon="6m", paths=8192)["var"]
        for kind in ("swaption", "bermudan-swaption")
    ]
    assert found[0] == approx(found[1], rel=0.01)


def test_a_tape_of_swaps_is_worth_its_rows(write):
    tape = write(
        "swaps.csv",
        "Trade ID;Notional;Fixed rate (%);Pay/Rec;Start date;Maturity date;Last fixing;Desk\n"
        "A1;1000000;3,9;Pay;15/03/2024;15/03/2031;4,3;x\nA2;250000;0,2;REC;01/09/2026;01/09/2028;;y\n",
    )
    dates = [("2024-03-15", "2031-03-15"), ("2026-09-01", "2028-09-01")]
    first, second = ({"type": "swap", "start": a, "maturity": b} for a, b in dates)
    rows = (
        held(1e6, rate="3.9%", current="4.3%", **first),
        held(25e4, rate="0.2%", side="receiver", **second),
    )
    read, stated = (
        mortval.price(book(*each, valuation_date="2026-05-20"))
        for each in ([{"swaps": str(tape)}], rows)
    )
    assert read["value"] == approx(stated["value"])
    assert [each.message for each in read.warnings] == ["ignored columns: Desk"]


@pytest.mark.parametrize(
    ("position", "words"),
    [
        (held(type="swap", maturity="2025-01-01", rate="4%"), "must be after 2026-05-20"),
        (held(type="swap", maturity="2030-01-01"), "rate: is missing"),
        (held(type="swap", maturity="2030-01-01", tenor="4y"), "keep one"),
        (
            held(type="swaption", expiry="2026-01-01", maturity="2030-01-01"),
            "expires by 2026-05-20",
        ),
        (held(type="bermudan-swaption"), "tenor or a maturity"),
        (held(type="swap", tenor="5y") | {"side": "liability"}, "make amount negative"),
    ],
)
def test_bad_trades_are_refused(position, words):
    assert words in error_text(book(position, valuation_date="2026-05-20"))


def test_a_book_that_holds_itself_is_refused(write, tmp_path):
    path = write("loop.yaml", book(LOAN, {"deal": str(tmp_path / "loop.yaml")}))
    assert "or holds itself" in error_text(path)


def test_ho_lees_volatility_may_change_with_time():
    """A call on a zero-coupon bond, by Black's formula on the variance up to its expiry."""
    model = {"type": "ho-lee", "volatility": {"1y": "1.5%", "9y": "0.5%"}}
    call = held(type="bond-option", expiry="3y", tenor="4y", coupon=0, price=100 * math.exp(-0.16))
    deviation = 4 * math.sqrt(0.015**2 + 2 * 0.005**2)
    wanted = 100 * math.exp(-0.28) * math.erf(deviation / math.sqrt(8))
    assert mortval.price(book(call, model=model))["value"] == approx(wanted, abs=1e-3)


@pytest.mark.parametrize("spread", ["0%", "1%"])
def test_trades_that_cancel_have_no_var_after_their_resets(spread):
    terms = {"tenor": "3y", "frequency": "semiannual", "current": "4%"}
    source = book(
        held(type="cap", strike="4%", **terms),
        held(-100, type="floor", strike="4%", **terms),
        held(-100, type="swap", rate="4%", reset="6m", **terms),
        market={"curve": FLAT, "spread": spread},
    )
    assert mortval.var(source, paths=2048)["var"] < 0.01


def test_a_swap_whose_last_rate_is_set_has_no_more_risk():
    source = book(held(type="swap", start="1m", tenor="1y", reset="12m"))
    risks = column(mortval.var(source, paths=2048), "holding_periods", "var")
    assert risks[-1] == approx(risks[0], rel=0.06)


def test_a_swap_with_no_volatility_loses_nothing_to_the_books_spread():
    for side in ("payer", "receiver"):
        source = book(
            held(type="swap", tenor="5y", side=side),
            market={"curve": FLAT, "spread": "1%"},
            model=HULL_WHITE | {"volatility": 0},
        )
        assert mortval.var(source, paths=1024)["var"] < 0.03


def test_the_default_hedge_is_saved_with_dates_and_ages(tmp_path):
    loan = LOAN | {"maturity": "10y", "prepayment": "optimal"}
    path, today = tmp_path / "trades.yaml", {"valuation_date": "2026-01-15"}
    found = mortval.hedge(book(loan, **today), save=path)
    risks = mortval.greeks(book(loan, {"deal": str(path)}, **today), measures=[])
    assert risks["dv01"] == approx(0, abs=0.01 * risks["dv01_before_hedges"])
    assert risks["hedges"] == approx(found["hedge_cost"], abs=0.05)
    assert "after 2040" in error_text(book({"deal": str(path)}, valuation_date="2040-01-15"))
    mortval.hedge(book(loan), save=path)
    assert mortval.greeks(book(loan, {"deal": str(path)}), measures=[])["dv01"] == approx(
        0, abs=2e-4
    )
