"""Each swap market's conventions, against QuantLib with its holidays and settlement lags."""

import numpy as np
import pytest
import QuantLib as ql
from pytest import approx
from support.made_up import error_text

import mortval

QUOTES = {
    **{"1m": 4.31, "3m": 4.3, "6m": 4.26, "9m": 4.23, "1y": 4.2, "18m": 4.16, "2y": 4.15},
    **{"3y": 4.15, "5y": 4.17, "7y": 4.19, "10y": 4.21, "15y": 4.27, "20y": 4.26, "30y": 4.06},
}
SWAPS = {term: f"{rate}%" for term, rate in QUOTES.items()}
# QuantLib's index, the days to settlement, and the fixed leg's frequency beyond a year.
OVERNIGHT = {
    "sofr": (ql.Sofr, 2, ql.Annual),
    "estr": (ql.Estr, 2, ql.Annual),
    "sonia": (ql.Sonia, 0, ql.Annual),
    "corra": (ql.Corra, 1, ql.Semiannual),
    "saron": (ql.Saron, 2, ql.Annual),
    "tona": (ql.Tonar, 2, ql.Annual),
}


def helper(index, term, rate):
    quote, period = ql.QuoteHandle(ql.SimpleQuote(rate / 100)), ql.Period(term)
    if index in OVERNIGHT:
        kind, lag, frequency = OVERNIGHT[index]
        paid = frequency if period > ql.Period("1y") else ql.Annual
        return ql.OISRateHelper(lag, period, quote, kind(), paymentFrequency=paid)
    if period < ql.Period("1y"):
        return ql.DepositRateHelper(quote, ql.Euribor(period))
    fixed = ql.TARGET(), ql.Annual, ql.ModifiedFollowing, ql.Thirty360(ql.Thirty360.BondBasis)
    return ql.SwapRateHelper(quote, period, *fixed, ql.Euribor6M())


def zero_rates(curve, **keys):
    table = mortval.calibrate({"market": {"curve": curve}, **keys}).tables["curve"]
    return np.array(table.cells("years")), np.array(table.cells("zero_rate"))


@pytest.mark.parametrize("day", ["2025-01-15", "2023-06-14"])
@pytest.mark.parametrize("index", [*OVERNIGHT, "euribor-6m"])
def test_zero_rates_are_within_half_a_basis_point(index, day):
    ql.Settings.instance().evaluationDate = today = ql.DateParser.parseISO(day)
    helpers = [helper(index, *each) for each in QUOTES.items()]
    theirs = ql.PiecewiseLogLinearDiscount(today, helpers, ql.Actual365Fixed())
    theirs.enableExtrapolation()
    curve = {"type": "swaps", "index": index, "swaps": SWAPS, "interpolation": "log-linear"}
    years, rates = zero_rates(curve, valuation_date=day)
    assert rates == approx([theirs.zeroRate(t, ql.Continuous).rate() for t in years], abs=0.5e-4)


def test_a_curve_with_no_date_takes_years_of_the_mean_length():
    curve = {"type": "swaps", "day_count": "Act/360", "swaps": SWAPS}
    years, undated = zero_rates(curve)
    assert undated == approx(
        np.interp(years, *zero_rates(curve | {"date": "2025-01-15"})), abs=1e-5
    )


def test_a_sofr_curve_prices_a_loan_as_quantlib_does():
    swaps = SWAPS | {"4y": "4.16%", "12y": "4.24%", "25y": "4.17%"}
    terms = {
        "valuation_date": "2025-01-15",
        "loan": {"principal": 100, "rate": "6.5%", "term": "30y", "start": "2025-01-15"},
        "prepayment": "none",
        "market": {"curve": {"type": "swaps", "index": "SOFR", "swaps": swaps}},
    }
    assert mortval.price(terms)["price"] == approx(129.733, abs=0.06)


@pytest.mark.parametrize(
    ("currency", "quotes", "advice"),
    [
        ("USD", "swaps", "index: sofr (actual/360)"),
        ("EUR", "swaps", "index: estr (actual/360) or index: euribor-6m (30/360)"),
        ("CAD", "swaps", "semiannual"),
        ("CHF", "deposits", "deposit_day_count"),
        ("GBP", "swaps", None),
    ],
)
def test_no_day_count_keeps_its_meaning_and_may_warn(currency, quotes, advice):
    curve = {"type": "swaps", quotes: {"1y": "4%"}}
    result = mortval.calibrate({"currency": currency, "market": {"curve": curve}})
    assert result.tables["curve"].cells("discount")[-1] == approx(1 / 1.04)
    assert [advice in each.message for each in result.warnings] == ([True] if advice else [])


def test_an_index_has_its_own_currency():
    curve = {"type": "swaps", "index": "€STR", "swaps": SWAPS}
    (warning,) = mortval.calibrate({"currency": "£", "market": {"curve": curve}}).warnings
    assert "holds EUR rates, but the deal is in GBP" in warning.message
    loan = {"principal": 1, "rate": "4%", "term": "1y"}
    terms = {"loan": loan, "prepayment": "none", "market": {"curve": curve | {"currency": "usd"}}}
    assert "is USD, but estr is a EUR rate" in error_text(terms)
