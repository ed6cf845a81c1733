"""Fitting several made-up vintages at once, and testing on what the fit did not see."""

import math

import numpy as np
import pytest
from pytest import approx
from support.made_up import column, error_text

import mortval

FIRST, LAST = 12 * 2014, 12 * 2022
RATES = {k: 5 + 1.6 * math.sin((k - FIRST) / 11) for k in range(FIRST - 6, LAST)}
NOTE_RATES = {2014: 5.8, 2016: 6.0, 2018: 3.9}
TRUTH = {"turnover": 0.09, "lock_in": 0.25, "refinancing": 0.45, "midpoint": 0.007, "burnout": 0.3}
FIXED = {"type": "s-curve", "seasoning": "18m", "ramp": "6m", "width": "0.3%", "seasonality": False}


def part(rate, lent):
    """One month's lending: its SMM and its share still owed, by month."""
    passed_up, left, found = 0.0, 1.0, {}
    for month in range(lent + 1, LAST):
        points, age = rate - np.mean([RATES[month - k] for k in (1, 2, 3)]), month - lent
        cpr = 0.09 * min(age / 18, 1) * math.exp(0.25 * min(points, 0))
        top = 0.45 * min(age / 6, 1) * math.exp(-0.3 * passed_up)
        smm = 1 - (1 - cpr - top / (1 + math.exp((0.7 - points) / 0.3))) ** (1 / 12)
        found[month] = smm, left
        passed_up, left = passed_up + max(points, 0) / 12, left * (1 - smm)
    return found


def vintage(year):
    """The CPR of a vintage lent evenly through its year, at rates that follow the market."""
    market = np.array([RATES[12 * year + k - 1] for k in range(12)])
    parts = [
        part(NOTE_RATES[year] + x, 12 * year + k) for k, x in enumerate(market - market.mean())
    ]
    for month in range(12 * year + 1, LAST):
        smm, left = np.array([each[month] for each in parts if month in each]).T
        yield month, 1 - (1 - smm @ left / left.sum()) ** 12


def shown(month):
    return f"{month // 12}-{month % 12 + 1:02}"


@pytest.fixture
def history(write):
    rows = (
        f"{year:.1f},{rate},{shown(month)},{100 * cpr:.10f}"
        for year, rate in NOTE_RATES.items()
        for month, cpr in vintage(year)
    )
    rates = (f"{shown(month)},{rate:.10f}" for month, rate in RATES.items())
    return {
        "file": str(write("cpr.csv", "\n".join(["vintage,note_rate_pct,month,cpr_pct", *rows]))),
        "rates": str(write("rates.csv", "\n".join(["month,mortgage_rate", *rates]))),
    }


def calibrated(model, history, **keys):
    return mortval.calibrate({"prepayment": model | {"history": history | keys}})


def test_vintages_give_back_their_parameters_and_predict_another(history):
    result = calibrated(FIXED, history, hold_back={"cohorts": [2018]})
    found = {x["parameter"]: x["estimate"] for x in result.tables["prepayment_parameters"]}
    assert found == approx(TRUTH, rel=1e-4)
    assert (result["months_fitted"], result["months_held_back"]) == (95 + 71, 47)
    assert result["held_back_error"] < 1e-5 and not result.warnings


def test_a_vintage_taken_as_one_loan_fits_worse(history):
    assert calibrated(FIXED, history, lent_over="1m")["cpr_rms_error"] > 0.01


def test_a_fit_never_sees_what_is_held_back(history):
    held = calibrated({"type": "log-logistic"}, history, hold_back={"after": "2019-12"})
    cut = calibrated({"type": "log-logistic"}, history, until="2019-12")
    estimates = [column(each, "prepayment_parameters", "estimate") for each in (held, cut)]
    assert estimates[0] == approx(estimates[1], rel=1e-6)
    actual, errors, unseen = (
        column(held, "prepayment_fit", name) for name in ("actual_cpr", "cpr_error", "held_back")
    )
    unseen = unseen == 1
    assert unseen.sum() == held["months_held_back"] == 3 * 24
    assert held["held_back_error"] == approx(np.sqrt(np.mean(errors[unseen] ** 2)))
    constants = (np.mean((actual[unseen] - x) ** 2) for x in (actual[~unseen].mean(), 0.06))
    assert held["constant_speed_error"] == approx(np.sqrt(min(constants)))


def test_a_model_that_does_no_better_than_a_constant_warns(history):
    fast = {"type": "log-logistic", "gamma": 0.1, "p": 3}
    assert "does no better" in str(calibrated(fast, history, hold_back="12m").warnings)


@pytest.mark.parametrize(
    ("hold_back", "words"),
    [({"cohorts": [2017]}, "no cohort 2017"), ({"after": "2030-01"}, "holds nothing")],
)
def test_what_cannot_be_held_back_is_refused(history, hold_back, words):
    source = {"prepayment": FIXED | {"history": history | {"hold_back": hold_back}}}
    assert words in error_text(source, mortval.calibrate)
