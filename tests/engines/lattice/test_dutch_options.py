"""The offer, moving, the reflection period and the allowance: closed forms, enumeration, limits."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from support import reference
from support.made_up import FLAT, HULL_WHITE, RISING, column, deal, error_text

import mortval

NO_VOLATILITY = HULL_WHITE | {"volatility": 0}
WHOLE = {"type": "make-whole"}
PERCENT = {"type": "percent", "allowance": 0.1}
ALL = {
    "term": "8y",
    "fixed_for": "3y",
    "redemption_fee": {"type": "present-value", "allowance": 0.1},
    "offer": {"period": "8w", "lapse": 0.2},
    "moving": {"rate": 0.06},
    "reflection": {"window": "1y"},
}

ON_TREE = {
    "curve": FLAT,
    "model": {"type": "ho-lee", "volatility": 0.02},
    "engine": "tree",
    "frequency": "quarterly",
}


def state_variance(years):
    return 0.01**2 * -np.expm1(-0.1 * years) / 0.1


class Tree:
    """Ho and Lee's quarterly binomial tree on the flat curve, from its closed form."""

    step, move = 0.25, 0.02 * 0.25**0.5

    @classmethod
    def discount(cls, k, ups):
        drag = np.cosh(k * cls.move * cls.step)
        return np.exp(-(FLAT["rate"] + (2 * ups - k) * cls.move) * cls.step) / drag

    @classmethod
    @cache
    def bond(cls, k, ups, end):
        if k == end:
            return 1.0
        return (
            cls.discount(k, ups) * (cls.bond(k + 1, ups, end) + cls.bond(k + 1, ups + 1, end)) / 2
        )


def enumerated(form, fee, allowance, movers):
    """A two-year loan at 5%: the cheapest of all that its borrower can do, on every path."""
    owed = np.append(100, reference.amortised(0.05, 8, form, 4).owed)

    @cache
    def kept(k, ups, balance, used):
        left = balance * owed[k + 1] / owed[k]
        later = sum(decided(k + 1, ups + up, left, used and k % 4 > 0) for up in (0, 1)) / 2
        return Tree.discount(k, ups) * (balance * (1 + 0.05 / 4) - left + later)

    def decided(k, ups, balance, used):
        if k == 8:
            return 0.0
        free = 0.0 if used else min(balance, 100 * allowance)
        best = min(
            kept(k, ups, balance, used),
            free + kept(k, ups, balance - free, True),
            balance + fee * (balance - free),
        )
        moving = 1 - (1 - movers) ** 0.25
        return best + moving * min(balance - best, 0)

    return kept(0, 0, 100.0, False)


@pytest.mark.parametrize(("form", "tolerance"), [("interest-only", 1e-7), ("annuity", 5e-4)])
@pytest.mark.parametrize("fee", [0.01, 0.5])
def test_the_allowance_and_moving_agree_with_enumeration(form, tolerance, fee):
    rule = {"type": "percent", "rate": f"{fee:%}", "allowance": 0.2}
    terms = {"term": "2y", "repayment": form, "redemption_fee": rule, "moving": {"rate": 0.3}}
    result = mortval.price(deal(**ON_TREE, **terms))
    steps = [(0.0, 0.0), (0.2, 0.0), (0.2, 0.3)]
    values = [result["straight_value"], *(enumerated(form, fee, *each) for each in steps)]
    assert column(result, "options", "cost") == approx(-np.diff(values), abs=tolerance)
    assert min(result["allowance_option"], result["moving_option"]) > 0.02


def test_the_reflection_period_agrees_with_enumeration():
    owed = np.append(100, reference.amortised(0.05, 12, "annuity", 4).owed)[4:9]

    def next_fix(k, ups, start, rate):
        bonds = [Tree.bond(k, ups, start + j) for j in range(1, 5)]
        return bonds @ (owed[:-1] * (1 + rate / 4) - owed[1:]) + bonds[-1] * owed[-1]

    def option(k, ups):
        if k == 4:
            return 0.0
        waiting = Tree.discount(k, ups) * (option(k + 1, ups) + option(k + 1, ups + 1)) / 2
        without, at_one = next_fix(k, ups, k, 0), next_fix(k, ups, k, 1)
        market = (owed[0] - without) / (at_one - without)
        locking = owed[0] * Tree.bond(k, ups, 4) - next_fix(k, ups, 4, market)
        return max(waiting, locking) if k >= 1 else waiting

    terms = {"term": "3y", "fixed_for": "1y", "reflection": {"window": "9m"}, "prepayment": "none"}
    assert mortval.price(deal(**ON_TREE, **terms))["reflection_option"] == approx(option(0, 0))
    assert option(0, 0) > 0.002


@pytest.mark.parametrize("lapse", [0, 0.25])
def test_an_offer_is_a_swaption_on_the_amortising_schedule(lapse):
    loan, wait = reference.amortised(0.047, 120), 56 / 365
    forward = reference.Loan(
        np.append(0, loan.times) + wait, np.append(0, loan.payments), [100.0], [0.0]
    )
    swaption = reference.jamshidian(forward, 1, RISING, 0.05, state_variance(wait))
    discount = reference.discount(RISING, forward.times)
    swap = discount @ forward.payments - 100 * discount[0]
    offer = {"period": "8w", "lapse": lapse}
    result = mortval.price(deal(rate=0.047, offer=offer, prepayment="none"))
    assert result["offer_option"] == approx((1 - lapse) * swaption, abs=1e-3)
    assert result["straight_value"] == approx(100 + (1 - lapse) * swap)


def test_an_allowance_under_a_fair_fee_is_a_strip_of_european_options():
    loan = reference.amortised(0.05, 4, "interest-only", 1)
    strip = sum(reference.jamshidian(loan, k, RISING, 0.05, state_variance(k)) for k in (1, 2, 3))
    terms = {"term": "4y", "frequency": "annual", "repayment": "interest-only"}
    result = mortval.price(deal(**terms, redemption_fee=WHOLE | {"allowance": 0.2}))
    assert result["prepayment_option"] == approx(0, abs=1e-6)
    assert result["allowance_option"] == approx(0.2 * strip, abs=1e-3)


def test_moving_once_is_a_share_of_a_european_option():
    loan = reference.amortised(0.05, 2, "annuity", 1)
    option = reference.jamshidian(loan, 1, RISING, 0.05, state_variance(1))
    terms = {"term": "2y", "frequency": "annual", "prepayment": "none"}
    result = mortval.price(deal(**terms, moving={"rate": 0.1}))
    assert result["moving_option"] == approx(0.1 * option, abs=1e-4)


@pytest.mark.parametrize(("rate", "portable"), [(0.07, True), (0.02, False), (0.02, True)])
def test_without_volatility_movers_repay_unless_their_rate_is_cheap(rate, portable):
    terms = {"rate": rate, "model": NO_VOLATILITY, "term": "4y"}
    moving = {"rate": 0.08, "portable": portable}
    result = mortval.price(deal(**terms, prepayment="none", moving=moving, redemption_fee=0.05))
    speed = {"type": "cpr", "rate": 0 if portable and rate < 0.03 else 0.08}
    same = mortval.price(deal(**terms, prepayment=speed))
    assert (result["value"], result["average_life"]) == approx(
        (same["value"], same["average_life"])
    )


def test_without_volatility_the_other_options_are_worth_their_best_day():
    terms = {"model": NO_VOLATILITY, "term": "5y", "fixed_for": "2y", "repayment": "interest-only"}
    discount = reference.discount(RISING, np.arange(49) / 12)
    annuity = np.array([discount[k + 1 : k + 25].sum() / 12 for k in range(25)])
    rates = (discount[:25] - discount[24:]) / annuity
    fee = WHOLE | {"allowance": 0.1}
    result = mortval.price(deal(**terms, rate=0.07, reflection={"window": "6m"}, prepayment="none"))
    assert result["reflection_option"] == approx(100 * annuity[24] * (rates[24] - rates[18]))
    saved = [0.07 * discount[k + 1 : 25].sum() / 12 + discount[24] - discount[k] for k in (1, 13)]
    result = mortval.price(deal(**terms, rate=0.07, redemption_fee=fee))
    assert result["allowance_option"] == approx(10 * sum(saved))
    dear, cheap = (
        mortval.price(deal(**terms, rate=rate, offer={"period": "3m"}, prepayment="none"))
        for rate in (0.07, 0.01)
    )
    assert (dear["value"], cheap["offer_option"]) == approx((100, 0))


def test_options_of_no_size_change_nothing():
    plain = {"term": "8y", "fixed_for": "3y", "redemption_fee": "present-value"}
    empty = {"offer": "0w", "moving": 0, "reflection": "0m"}
    result = mortval.price(deal(**plain, **empty))
    assert result["value"] == mortval.price(deal(**plain))["value"]
    assert "options" not in result.tables


def test_a_whole_allowance_is_the_free_option():
    terms = {"term": "3y", "rate": 0.04}
    result = mortval.price(deal(**terms, redemption_fee=WHOLE | {"allowance": 1}))
    assert result["value"] == approx(mortval.price(deal(**terms))["value"], abs=1e-3)


@pytest.mark.parametrize(
    "prepayment", ["optimal", {"type": "optimal", "cost": 0.01, "turnover": 0.03}]
)
def test_the_lines_add_up_and_cash_is_conserved(prepayment):
    result = mortval.price(deal(**ALL, rate=0.044, prepayment=prepayment))
    names = ["prepayment", "allowance", "moving", "reflection", "offer"]
    assert result.tables["options"].cells("option") == names
    assert column(result, "options", "cost").sum() == approx(result["option_value"])
    assert column(result, "options", "cost")[1:].min() > 0
    principal = column(result, "cashflows", "principal").sum()
    assert principal + column(result, "cashflows", "closing_balance")[-1] == approx(100)
    larger = mortval.price(deal(**ALL, rate=0.044, prepayment=prepayment, principal=700))
    assert larger["value"] == approx(7 * result["value"])


def test_the_premium_is_the_rate_that_pays_for_an_option():
    terms = {"term": "5y", "repayment": "interest-only", "prepayment": "none"}
    result = mortval.price(deal(**terms, moving={"rate": 0.1}))
    lower = mortval.price(deal(**terms, rate=0.05 - result["moving_premium"]))
    assert lower["value"] == approx(result["value"])


def test_a_dated_offer_waits_for_its_start_and_is_over_afterwards():
    terms = {"term": "3y", "start": "2027-03-01", "offer": {"period": "8w"}, "rate": 0.04}
    before = mortval.price(deal(**terms, valuation_date="2027-01-04"))
    undated = mortval.price(deal(**terms | {"start": None}))
    assert before["offer_option"] == approx(undated["offer_option"], abs=0.01)
    after = mortval.price(deal(**terms, valuation_date="2027-04-01"))
    assert "offer_option" not in after.summary
    assert "has been paid out" in after.warnings[0].message
    assert "ends before" in error_text(deal(**terms, valuation_date="2026-10-01"))


def test_greeks_see_the_options():
    terms = deal(**ALL, rate=0.044)
    result = mortval.greeks(terms, measures=["vega", "theta"])
    assert result["value"] == approx(mortval.price(terms)["value"])
    assert result["vega"] < 0 < result["duration"] < 2.5


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"reflection": {"window": "1y"}}, "needs a fix that ends before"),
        ({"fixed_for": "1y", "reflection": {"window": "2y"}}, "longer than the fix"),
        ({"moving": {"rate": 0.05}, "prepayment": "none", "model": None}, "model"),
        ({"offer": {"period": "8w"}, "rate": {"type": "variable"}}, "fixed rate"),
    ],
)
def test_what_cannot_be_valued_is_refused(terms, words):
    assert words in error_text(deal(**terms))


def test_an_allowance_ends_with_its_fee():
    ending, level = (
        deal(term="4y", prepayment="optimal", redemption_fee=PERCENT | {"steps": steps})
        for steps in ([0.02], [0.02, 0, 0, 0])
    )
    first, second = mortval.price(ending), mortval.price(level)
    assert first["value"] == approx(second["value"], abs=2e-4)
    assert first["average_life"] == approx(second["average_life"], abs=0.01)
    assert column(first, "cashflows", "principal").sum() == approx(100)
