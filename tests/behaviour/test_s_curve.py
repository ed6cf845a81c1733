"""The s-curve model against its formula, written out month by month with no volatility."""

import math

import numpy as np
import pytest
from pytest import approx
from support.made_up import FALLING, book, column, deal, error_text, tape_rows, tape_text
from support.made_up_pools import FEW_PATHS, on_curve
from support.prepayment_formulas import CURVE, MONTHS, RATE, REFINANCE, market, monthly

import mortval

NO_VOLATILITY = {"type": "hull-white", "mean_reversion": 0.05, "volatility": 0}
TERMS = {
    **{"type": "s-curve", "turnover": "8%", "seasoning": "20m", "seasonal_swing": "25%"},
    **{"lock_in": 0.3, "refinancing": "50%", "midpoint": "1%", "width": "0.3%", "ramp": "9m"},
    **{"burnout": 0.4, "refinance": REFINANCE},
}
TODAY = {"type": "s-curve", "seasonality": False, "refinance": {"current": "5.5%"}}


def by_hand(rate, size, age=0, passed_up=0.0):
    """Each month's SMM, from January."""
    s, speeds = math.tanh(math.log(size / 300_000)), []
    for k in range(1, MONTHS - age):
        points = 100 * (rate - np.mean([market(k - back) for back in range(3)]))
        season = 1 + 0.25 * math.cos(math.pi * ((k - 1) % 12 - 5.5) / 6)
        moving = 0.08 * math.exp(-0.26 * s + 0.3 * min(points, 0)) * min((age + k) / 20, 1) * season
        top = (1 - 0.5 ** math.exp(0.57 * s)) * min((age + k) / 9, 1) * math.exp(-0.4 * passed_up)
        speeds.append(monthly(moving + top / (1 + math.exp((1 - 0.43 * s - points) / 0.3))))
        passed_up += max(points, 0) / 12
    return speeds


def speeds(prepayment, **keys):
    keys = {"rate": RATE, "term": f"{MONTHS}m", "principal": 300_000, **keys}
    source = deal(FALLING, NO_VOLATILITY, prepayment=prepayment, engine=FEW_PATHS, **keys)
    return column(mortval.cashflows(source), "cashflows", "smm")[:-1]


@pytest.mark.parametrize("rate", [0.035, RATE, 0.07])
@pytest.mark.parametrize("size", [90_000, 300_000, 700_000])
def test_speeds_follow_the_formula(rate, size):
    assert speeds(TERMS, rate=rate, principal=size) == approx(by_hand(rate, size), abs=1e-10)


def test_a_loan_stated_per_100_has_the_typical_size():
    assert speeds(TERMS, principal=100) == approx(by_hand(RATE, 300_000), abs=1e-10)


def test_past_rates_give_the_incentive_that_was_passed_up():
    past = {f"{2023 + k // 12}-{k % 12 + 1:02}": "4%" for k in range(30)}
    found = speeds(TERMS | {"past_rates": past, "typical_size": 0}, age="12m")
    assert found == approx(by_hand(RATE, 300_000, age=12, passed_up=1.5), abs=1e-10)


def test_a_lower_factor_means_more_burnout_and_none_warns():
    def result(**keys):
        keys = {"age": "48m", "wac": "7.5%", "engine": FEW_PATHS, **keys}
        return mortval.price(on_curve(TODAY, **keys))

    unknown = result()
    known = [result(balance=None, original_face=100, factor=x) for x in (0.5, 0.2)]
    assert unknown["average_life"] < known[0]["average_life"] < known[1]["average_life"]
    assert "no burnout" in str(unknown.warnings)
    assert "no burnout" not in str(known[0].warnings)


@pytest.mark.parametrize("model", ["s-curve", "richard-roll"])
def test_todays_mortgage_rate_gives_the_spread(model):
    zero = float(CURVE.integrated_rate(np.array([10.0]))[0]) / 10
    stated = speeds({"type": model, "refinance": {"spread": 0.05 - zero}})
    assert speeds({"type": model, "refinance": {"current": "5%"}}) == approx(stated, abs=1e-12)


def test_a_shift_moves_the_mortgage_rate_with_the_curve():
    spread = 0.055 - float(CURVE.integrated_rate(np.array([10.0]))[0]) / 10
    found = [
        mortval.greeks(deal(FALLING, rate="6.5%", prepayment=each, engine=FEW_PATHS))["duration"]
        for each in (TODAY, TODAY | {"refinance": {"spread": spread}})
    ]
    assert found[0] == approx(found[1], abs=1e-8)


@pytest.mark.parametrize("is_variable", [False, True])
def test_the_kernels_equal_plain_numpy_with_each_loans_size(write, monkeypatch, is_variable):
    rows = tape_rows(12, seed=3, longest=48)
    text = tape_text(rows)
    if is_variable:
        lines = (f"{x['id']},{x['balance']},{x['rate']},40,6,variable,7,2%" for x in rows)
        text = "\n".join(
            ["id,balance,rate,remaining_term,age,rate_type,remaining_fix,margin", *lines]
        )
    source = book(write("loans.csv", text), prepayment=TERMS, engine=FEW_PATHS)

    def figures(from_loans):
        monkeypatch.setattr("mortval.pricing.setup.LOANS_WORTH_COMPILING", from_loans)
        prices = column(mortval.price(source), "loans", "price")
        return np.append(prices, column(mortval.cashflows(source), "cashflows", "total"))

    assert figures(1) == approx(figures(10**9), rel=1e-7)


def test_loans_that_differ_only_in_size_are_valued_apart(write):
    sizes = (80_000, 300_000, 800_000)
    text = "balance,rate,remaining_term,age\n" + "".join(f"{x},7%,120,0\n" for x in sizes)
    keys = {"prepayment": TERMS, "engine": FEW_PATHS}
    on_tape = column(mortval.price(book(write("loans.csv", text), **keys)), "loans", "price")
    alone = [mortval.price(deal(principal=x, rate="7%", **keys))["price"] for x in sizes]
    assert on_tape == approx(alone, abs=1e-7)
    assert alone[0] > alone[1] > alone[2]


def test_the_defaults_warn_outside_the_dollar():
    source = deal(prepayment=TODAY, engine=FEW_PATHS) | {"currency": "EUR"}
    assert "speeds of US 30-year loans" in str(mortval.price(source).warnings)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"refinance": {"current": "6%", "spread": "1%"}}, "keep one"),
        ({"past_rates": {"2024-01": "6%"}, "pool_factor": 0.5}, "keep one"),
        ({"past_rates": {"2024-01": "6%", "2024-03": "6%"}}, "no rate for 2024-02"),
        ({"past_rates": {"2020-01": "6%"}}, "add the latest rates"),
    ],
)
def test_bad_terms_are_refused(keys, words):
    assert words in error_text(deal(prepayment=TODAY | keys, valuation_date="2025-06-30"))
