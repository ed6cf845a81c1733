"""Sensitivities, against published figures, closed forms and separate valuations."""

import numpy as np
import pytest
from pytest import approx
from support import reference
from support.made_up import (
    BLACK_KARASINSKI,
    FLAT,
    HULL_WHITE,
    NEGATIVE,
    RISING,
    ROOT,
    book,
    column,
    deal,
    error_text,
    tape_rows,
    tape_text,
)

import mortval

SHIFT = 0.0025


def moved(curve, shift):
    return curve | {"beta0": curve["beta0"] + shift}


def test_sherris_section_5():
    result = mortval.greeks(ROOT / "deals" / "sherris.yaml")
    assert result["option_delta"] == approx(0.464348, abs=3e-4)
    assert result["option_gamma"] == approx(0.007839, abs=1e-5)
    assert result["option_theta"] == approx(-37.62078, abs=0.02)


def test_fixed_flows_have_the_textbook_figures():
    loan = reference.amortised(0.05, 120)
    values = loan.payments * reference.discount(FLAT, loan.times)
    result = mortval.greeks(deal(FLAT, prepayment="none"), bump="1bp")
    assert result["duration"] == approx(values @ loan.times / values.sum(), rel=1e-6)
    assert result["convexity"] == approx(values @ loan.times**2 / values.sum(), rel=1e-6)
    assert result["dv01"] == approx(values @ loan.times / 1e4, rel=1e-6)
    assert result["spread_duration"] == approx(result["duration"])
    assert result["theta"] == approx(FLAT["rate"] * values.sum(), rel=1e-3)
    assert result["vega"] is result["option_delta"] is result["speed_sensitivity"] is None
    tenors = column(result, "key_rates", "years")
    tents = [np.interp(loan.times, tenors, peak) for peak in np.eye(len(tenors))]
    expected = tents @ (values * loan.times) / values.sum()
    assert column(result, "key_rates", "duration") == approx(expected, rel=1e-5)


@pytest.mark.parametrize("rate", [0.045, 0.0513, 0.0561])
def test_an_option_agrees_with_a_dense_grid(rate):
    loan = reference.amortised(rate, 120)

    def value(shift=0.0, volatility=0.01):
        return reference.hull_white(loan, moved(RISING, shift), 0.05, volatility)

    down, base, up = value(-SHIFT), value(), value(SHIFT)
    result = mortval.greeks(deal(rate=rate), measures=["vega"])
    assert result["duration"] == approx((down - up) / (2 * SHIFT * base), abs=0.01)
    assert result["convexity"] == approx((down - 2 * base + up) / (SHIFT**2 * base), abs=5)
    assert result["vega"] == approx((value(0, 0.0102) - value(0, 0.0098)) / 4, abs=1e-4)
    assert result["option_vega"] == approx(-result["vega"])


def test_convexity_is_smooth_through_the_money():
    results = [mortval.greeks(deal(rate=0.05 + bp / 1e4), measures=[]) for bp in range(12)]
    assert np.abs(np.diff([each["duration"] for each in results], 2)).max() < 0.002
    assert np.abs(np.diff([each["convexity"] for each in results], 2)).max() < 2


def test_key_rates_add_up_and_the_profile_shows_compression():
    result = mortval.greeks(deal(), tenors=["6m", "3y", "7y"])
    assert result.tables["key_rates"].cells("tenor") == ["6m", "3y", "7y"]
    assert column(result, "key_rates", "duration").sum() == approx(result["duration"])
    shifts, values = column(result, "profile", "shift"), column(result, "profile", "value")
    assert (shifts[0], shifts[-1]) == (-0.03, 0.03)
    assert values[-1] == approx(mortval.price(deal(moved(RISING, 0.03)))["value"], abs=1e-9)
    assert values[0] < 100.5 < 115 < column(result, "profile", "straight_value")[0]


def test_the_spread_that_a_price_implies_is_held():
    priced = mortval.greeks(deal(market={"price": 97}), measures=[])
    held = {"oas": priced["oas"]}
    down, up = (
        mortval.price(deal(moved(RISING, x), market=held))["value"] for x in (-SHIFT, SHIFT)
    )
    assert priced["duration"] == approx((down - up) / (2 * SHIFT * 97))


def test_lognormal_vega_is_per_point():
    result = mortval.greeks(deal(model=BLACK_KARASINSKI, term="5y"), measures=["vega"])
    low, high = (
        mortval.price(deal(model=BLACK_KARASINSKI | {"volatility": x}, term="5y"))["value"]
        for x in (0.245, 0.255)
    )
    assert (result["vega"], result["vega_per"]) == (approx(high - low, rel=0.01), "point")


def test_speed_sensitivity_is_for_ten_percent():
    def at(rate):
        return deal(prepayment={"type": "cpr", "rate": rate})

    slow, fast = (mortval.price(at(rate))["value"] for rate in (0.09, 0.11))
    assert mortval.greeks(at(0.1))["speed_sensitivity"] == approx((fast - slow) / 2)


def test_a_variable_rate_has_the_duration_of_its_running_period():
    floater = deal(rate={"type": "variable"}, frequency="quarterly", prepayment="none")
    assert mortval.greeks(floater, measures=[])["duration"] == approx(0.25, abs=1e-6)


def test_simulated_greeks_share_their_draws_and_carry_errors():
    terms = {"term": "5y", "prepayment": {"type": "cpr", "rate": 0.1}}
    exact = mortval.greeks(deal(**terms), measures=[])
    simulated = mortval.greeks(deal(**terms, engine="monte-carlo"), measures=[])
    assert simulated["duration"] == approx(exact["duration"], abs=1e-4)

    def at(seed):
        engine = {"type": "monte-carlo", "seed": seed, "paths": 1024}
        return mortval.greeks(
            deal(term="5y", prepayment="richard-roll", engine=engine), measures=[]
        )

    results = [at(seed) for seed in range(10)]
    for name in ("duration", "convexity"):
        stated = np.mean([each[f"{name}_standard_error"] for each in results])
        assert 0.4 < np.std([each[name] for each in results], ddof=1) / stated < 2
    assert results[0]["duration_standard_error"] < 0.005


def test_a_tape_gives_each_loan_and_the_total(write):
    rows = tape_rows(5, seed=3)
    rows[0] |= {"age": 0, "repayment": "annuity", "redemption_fee": "", "rate": "5%"}
    result = mortval.greeks(book(write("loans.csv", tape_text(rows))))
    values, durations = column(result, "loans", "value"), column(result, "loans", "duration")
    assert values @ durations / values.sum() == approx(result["duration"])
    assert durations[0] == approx(mortval.greeks(deal(term="6y"), measures=[])["duration"])


def test_shifts_that_a_lognormal_model_cannot_fit_are_named():
    low = deal(NEGATIVE, BLACK_KARASINSKI | {"shift": 0.02}, term="3y", rate=0.01)
    result = mortval.greeks(low, measures=["profile"])
    assert column(result, "profile", "shift").min() == -0.01
    assert "-3%, -2%" in result.warnings[0].message
    assert "after a shift of -2%" in error_text(low, mortval.greeks, bump="2%")


@pytest.mark.parametrize(
    ("options", "words"),
    [({"bump": "25"}, "25bp"), ({"tenors": ["5"]}, "5y"), ({"measures": ["vaga"]}, "vega")],
)
def test_bad_options_are_refused(options, words):
    assert words in error_text(deal(), mortval.greeks, **options)


def test_the_terminal_shows_units(run, write):
    shown = run("greeks", write("deal.yaml", deal(model=HULL_WHITE, term="3y")).name).out
    assert "if volatility rises 1 bp" in shown
    assert max(map(len, shown.splitlines())) <= 80
