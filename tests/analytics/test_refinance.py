"""Refinance now, or wait?"""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.special import lambertw
from support.made_up import HULL_WHITE, RISING, ROOT, column, deal, error_text

import mortval

LOAN = {"balance": 300_000, "rate": "6.5%", "remaining_term": "12y"}


def answer(rate, loan=None, costs=4000, model=HULL_WHITE, **keys):
    return mortval.refinance(
        {"loan": LOAN | (loan or {}), "model": model}, rate=rate, costs=costs, **keys
    )


def payment(rate, months=144):
    return 300_000 * rate / 12 / (1 - (1 + rate / 12) ** -months)


@pytest.mark.parametrize(
    ("rate", "decision"), [(0.04, "refinance"), (0.06, "wait"), (0.064, "keep")]
)
def test_the_saving_is_that_of_a_spreadsheet(rate, decision):
    found, saving = answer(rate), payment(0.065) - payment(rate)
    assert found["decision"] == decision and found["conclusion"].lower().startswith(decision)
    assert found["payment_saving"] == approx(saving)
    assert found["saving_value"] == approx(saving * 300_000 / payment(rate) - 4000, abs=0.01)
    assert found["months_to_break_even"] == (math.ceil(4000 / saving) if rate < 0.063 else None)
    *items, total = column(found, "reckoning", "amount")
    assert sum(items) == approx(total) and total == found["gain_from_acting"]


def test_the_decision_turns_at_the_threshold():
    threshold = answer(0.06)["threshold_rate"]
    assert [answer(threshold + x)["decision"] for x in (-3e-4, 3e-4)] == ["refinance", "wait"]


@pytest.mark.parametrize(("cost", "volatility"), [(0.01376, 0.0109), (0.03, 0.007)])
def test_the_threshold_is_near_agarwal_driscoll_and_laibsons(cost, volatility):
    """Theirs may act at any instant. Acting monthly brings that 0.5826 deviations nearer."""
    loan = {"balance": 1e6, "rate": 0.06, "remaining_term": "40y", "repayment": "interest-only"}
    terms = {"loan": loan, "model": {"type": "ho-lee", "volatility": volatility}}
    terms["prepayment"] = {"type": "optimal", "turnover": -math.expm1(-0.147)}
    found = mortval.refinance(terms, rate=0.05, costs=1e6 * cost)
    discount = 0.05 + 0.147
    psi = math.sqrt(2 * discount) / volatility
    phi = 1 + psi * discount * cost
    theirs = (phi + lambertw(-math.exp(-phi)).real) / psi
    assert 0.06 - found["threshold_rate"] == approx(
        theirs - 0.5826 * volatility / 12**0.5, abs=8e-4
    )


def test_with_no_volatility_any_saving_is_taken():
    still = HULL_WHITE | {"volatility": 0}
    threshold = answer(0.06, model=still)["threshold_rate"]
    assert answer(threshold - 2e-4, model=still)["decision"] == "refinance"
    assert answer(threshold, model=still)["saving_value"] == approx(0, abs=30)


def test_a_fee_that_is_about_to_end_is_waited_out():
    fee = {"age": "11m", "redemption_fee": {"type": "percent", "steps": [0.03]}}
    assert answer(0.045, fee)["decision"] == "wait" and answer(0.045, fee)["fee"] == 9000
    assert answer(0.045, fee | {"age": "13m"})["decision"] == "refinance"


def test_moving_soon_leaves_no_time_to_break_even():
    assert answer(0.05, moving_in="9m")["decision"] == "keep"


def test_a_longer_term_saves_no_more_than_the_interest():
    same, longer = answer(0.055), answer(0.055, term="30y")
    assert longer["payment_saving"] > 5 * same["payment_saving"]
    assert (
        longer["saving_value"] == approx(same["saving_value"])
        and longer["months_to_break_even"] > 12
    )


def test_a_variable_rate_is_compared_over_the_new_fix():
    variable = {"rate": {"type": "variable", "current": 0.075}, "repayment": "interest-only"}
    found = answer(0.045, variable, costs=1000, fix="2y", fee="2%/1%")
    assert found["saving_value"] == approx(
        750 * np.sum(1.00375 ** -np.arange(1.0, 25)) - 1000, abs=0.5
    )
    assert (found["decision"], found["threshold_rate"]) == ("refinance", None)


def test_with_no_model_it_shows_a_range():
    found = answer(0.055, model=None)
    assert (np.diff(column(found, "volatilities", "threshold_rate")) < 0).all()
    assert "no model" in found["conclusion"]


@pytest.mark.parametrize(
    "sample", ["countries/uk", "countries/canada", "contracts/accelerated-fortnightly"]
)
def test_real_contracts_get_an_answer(sample):
    found = mortval.refinance(
        ROOT / f"deals/{sample}.yaml", rate="3%", costs="1%", model=HULL_WHITE
    )
    assert found["payment_saving"] > 0 and found["option_given_up"] >= 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rate": 5.5}, "5.5%"),
        ({"rate": 0.05, "fix": "20y"}, "--fix"),
        ({"rate": 0.05, "costs": 2}, "could be a percentage"),
        ({"rate": 0.05, "loan": {"rate": "variable"}}, "current"),
    ],
)
def test_what_will_not_do_is_refused(keys, words):
    assert words in error_text(None, lambda _: answer(**keys))


def test_the_boundary_as_a_mortgage_rate_is_the_nodes_par_rate():
    """With one payment left, that is the one-month rate; in calm markets, near the loan's."""
    rows = list(mortval.price(deal(RISING, redemption_fee=0.0001)).tables["redemption"])
    assert rows[-2]["boundary_mortgage_rate"] == approx(
        12 * math.expm1(rows[-2]["boundary_rate"] / 12), abs=1e-6
    )
    calm = mortval.price(
        deal(
            {"type": "flat", "rate": 0.05, "compounding": "monthly"},
            HULL_WHITE | {"volatility": 2e-4},
        )
    )
    assert column(calm, "redemption", "boundary_mortgage_rate")[12:-1] == approx(0.05, abs=3e-4)


@pytest.mark.parametrize("costs", [0, 100])
@pytest.mark.parametrize(
    "same",
    [
        {"moving": 1e-9},
        {"redemption_fee": {"type": "present-value", "applies_until": "1d"}, "age": "1m"},
    ],
)
def test_every_rollback_gives_the_same_threshold(same, costs):
    plain = answer(0.06, costs=f"USD {costs}")["threshold_rate"]
    assert answer(0.06, same, f"USD {costs}")["threshold_rate"] == approx(plain, abs=3e-4)


def test_a_curve_does_not_take_away_a_variable_rates_margin():
    variable = {"rate": {"type": "variable", "current": 0.075}}
    bare, on_curve = (answer(0.043, variable, fix="2y", curve=each) for each in (None, "3.8%"))
    assert on_curve["decision"] == "refinance"
    assert on_curve["saving_value"] == approx(bare["saving_value"], rel=1e-3)


def test_a_better_offer_never_takes_longer_to_break_even():
    fix = {"remaining_fix": "26m", "redemption_fee": 0.02}
    months = [
        answer(x, fix, 1000)["months_to_break_even"] or 99 for x in (0.052, 0.048, 0.04, 0.03)
    ]
    assert months == sorted(months, reverse=True) and months[0] == 99 > months[-1]


def test_a_shorter_fix_shows_what_is_certain():
    found = answer(0.055, {"repayment": "interest-only"}, fix="1y")
    certain = 250 * np.sum((1 + 0.055 / 12) ** -np.arange(1.0, 13)) - 4000
    assert found["saving_within_fix"] == approx(certain, abs=0.5) and "loses" in found["conclusion"]
    assert any("new fix ends before" in each.message for each in found.warnings)


@pytest.mark.parametrize(
    ("loan", "decision", "words"),
    [
        (
            {"age": "58m", "fixed_for": "5y", "reverts_to": 0.08},
            "wait",
            "ends in 2m, and the loan then reverts to 8%",
        ),
        ({"age": "30m", "fixed_for": "5y", "reverts_to": 0.08}, "keep", "reverts to 8%"),
        ({"age": "10m", "redemption_fee": [0.08]}, "wait", "The fee ends by the payment in 3m"),
    ],
)
def test_it_names_what_the_contract_is_about_to_change(loan, decision, words):
    found = answer(0.055, {"redemption_fee": 0.02} | loan)
    assert found["saving_value"] < 0 and found["decision"] == decision
    assert words in found["conclusion"]
