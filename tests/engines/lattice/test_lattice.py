"""Values on the lattice and the trees, against independent valuations."""

import random
from datetime import date
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx
from support import reference
from support.made_up import (
    BDT,
    BLACK_KARASINSKI,
    FALLING,
    FLAT,
    HO_LEE,
    HULL_WHITE,
    MODELS,
    NEGATIVE,
    RISING,
    column,
    deal,
)

import mortval

PROMISED = 0.005  # per 100


def value(**keys):
    return mortval.price(deal(**keys))["value"]


def by_type(terms):
    return terms["type"]


@pytest.mark.parametrize("seed", range(16))
def test_hull_white_sweep(seed):
    rng = random.Random(seed)
    curve = rng.choice([FLAT, RISING, FALLING, NEGATIVE])
    years, form = rng.choice([2, 5, 10, 20, 30]), rng.choice(["annuity", "linear", "interest-only"])
    name, frequency = rng.choice([("monthly", 12)] * 3 + [("quarterly", 4), ("annual", 1)])
    rate = -np.log(reference.discount(curve, years)) / years + rng.uniform(-0.005, 0.02)
    speed, volatility = rng.choice([0, 0.03, 0.1, 0.5]), rng.uniform(0.003, 0.015)
    loan = reference.amortised(rate, years * frequency, form, frequency)
    model = HULL_WHITE | {"mean_reversion": speed, "volatility": volatility}
    terms = {"rate": float(rate), "term": f"{years}y", "repayment": form, "frequency": name}
    expected = reference.hull_white(loan, curve, speed, volatility, nodes=901)
    assert value(curve=curve, model=model, **terms) == approx(expected, abs=PROMISED)


def test_fifty_years_with_no_mean_reversion():
    loan, model = reference.amortised(0.05, 600), {"type": "ho-lee", "volatility": 0.02}
    coarse, fine = (reference.hull_white(loan, FLAT, 0, 0.02, nodes=x) for x in (701, 1401))
    found = value(curve=FLAT, model=model, rate=0.05, term="50y")
    assert found == approx((4 * fine - coarse) / 3, abs=0.001)


def test_a_finer_lattice_is_nearer_the_converged_value():
    model = {"type": "black-karasinski", "mean_reversion": 0.005, "volatility": 0.35}
    found = [
        value(model=model, rate=0.055, term="15y", engine={"type": "lattice", "resolution": each})
        for each in (1.25, 3)
    ]
    assert found[0] == approx(found[1], abs=0.0002)


@pytest.mark.parametrize(
    ("model", "curve", "rate"),
    [
        (BDT, RISING, 0.05),
        (BLACK_KARASINSKI, FALLING, 0.048),
        (BLACK_KARASINSKI | {"shift": 0.02}, NEGATIVE, 0.002),
    ],
)
def test_lognormal_models(model, curve, rate):
    speed, shift = model.get("mean_reversion", 0), model.get("shift", 0)
    loan = reference.amortised(rate, 84)
    expected = reference.lognormal(loan, curve, speed, model["volatility"], shift)
    assert value(curve=curve, model=model, rate=rate, term="7y") == approx(expected, abs=PROMISED)


@pytest.mark.parametrize(("cost", "turnover"), [(0.02, 0), (0, 0.1), (0.01, 0.05)])
def test_frictions_with_a_fee_and_a_lockout(cost, turnover):
    loan = reference.amortised(0.06, 120)
    loan.fees[:12], loan.fees[12:24], loan.fees[:6] = 0.03, 0.01, np.nan
    monthly = 1 - (1 - turnover) ** (1 / 12)
    found = value(
        rate=0.06,
        lockout="6m",
        redemption_fee={"type": "percent", "steps": ["3%", "1%"]},
        prepayment={"type": "optimal", "cost": cost, "turnover": turnover},
    )
    expected = reference.hull_white(loan, RISING, 0.05, 0.01, cost, monthly)
    assert found == approx(expected, abs=PROMISED)


def test_a_fix_ends_at_the_balance():
    whole = reference.amortised(0.05, 300)
    fix = reference.Loan(*(each[:60] for each in vars(whole).values()))
    expected = reference.hull_white(fix, RISING, 0.05, 0.01)
    assert value(term="25y", fixed_for="5y") == approx(expected, abs=PROMISED)


def test_an_option_adjusted_spread_only_discounts():
    expected = reference.hull_white(reference.amortised(0.055, 120), RISING, 0.05, 0.01, oas=0.008)
    assert value(rate=0.055, market={"oas": "80bp"}) == approx(expected, abs=PROMISED)


@pytest.mark.parametrize("day", [16, 30, 14])
def test_a_dated_loan_between_payments(day):
    today, whole = date(2025, 3, day), reference.amortised(0.055, 60)
    dates = [date(2025 + month // 12, month % 12 + 1, 15) for month in range(1, 61)]
    whole.times = np.array([(each - today).days / 365 for each in dates])
    loan = reference.Loan(*(each[whole.times > 0] for each in vars(whole).values()))
    found = value(rate=0.055, term="5y", start="2025-01-15", valuation_date=today)
    assert found == approx(reference.hull_white(loan, RISING, 0.05, 0.01), abs=PROMISED)


@pytest.mark.parametrize("payment", [1, 12, 60, 200])
@pytest.mark.parametrize("speed", [0, 0.1])
def test_one_redemption_date_has_jamshidians_value(payment, speed):
    years = payment / 12
    variance = 0.01**2 * ((1 - np.exp(-2 * speed * years)) / (2 * speed) if speed else years)
    expected = reference.jamshidian(
        reference.amortised(0.05, 240), payment, RISING, speed, variance
    )
    model = HULL_WHITE | {"mean_reversion": speed}
    result = mortval.price(deal(model=model, term="20y", redemption_dates=[f"{payment}m"]))
    assert result["option_value"] == approx(expected, abs=0.001)


def test_piecewise_volatility_has_jamshidians_value():
    pieces = ((0, 1, 0.015), (1, 3.5, 0.004), (3.5, 5, 0.01))
    variance = sum(v**2 * (np.exp(-0.1 * (5 - b)) - np.exp(-0.1 * (5 - a))) for a, b, v in pieces)
    expected = reference.jamshidian(
        reference.amortised(0.05, 120), 60, RISING, 0.05, variance / 0.1
    )
    model = HULL_WHITE | {"volatility": {"1y": 0.015, "42m": 0.004, "4y": 0.01}}
    result = mortval.price(deal(model=model, redemption_dates=["5y"]))
    assert result["option_value"] == approx(expected, abs=0.001)


@pytest.mark.parametrize("engine", ["lattice", "tree"])
@pytest.mark.parametrize("model", MODELS, ids=by_type)
def test_with_no_volatility_the_borrower_picks_the_best_date(model, engine):
    loan = reference.amortised(0.045, 120)
    factors = reference.discount(FALLING, loan.times)
    best = (np.cumsum(loan.payments * factors) + loan.owed * factors).min()
    found = value(curve=FALLING, model=model | {"volatility": 0}, rate=0.045, engine=engine)
    assert found == approx(best, abs=1e-8)


@pytest.mark.parametrize("engine", ["lattice", "tree"])
@pytest.mark.parametrize("model", MODELS, ids=by_type)
def test_every_lattice_reprices_the_curve(model, engine):
    loan = reference.amortised(0.05, 120)
    expected = loan.payments @ reference.discount(RISING, loan.times)
    assert value(model=model, engine=engine, prepayment="none") == approx(expected, abs=1e-9)


@pytest.mark.parametrize("model", MODELS, ids=by_type)
def test_a_fine_tree_approaches_the_lattice(model):
    fine = value(model=model, term="3y", engine={"type": "tree", "steps_per_period": 16})
    assert fine == approx(value(model=model, term="3y"), abs=0.002)


def test_ho_lee_is_hull_white_with_no_mean_reversion():
    same = {"type": "hull-white", "mean_reversion": 0, "volatility": HO_LEE["volatility"]}
    assert value(model=HO_LEE) == approx(value(model=same), abs=1e-10)


def test_the_ho_lee_tree_by_hand():
    """Two annual steps: rates of m - 1% and m + 1% after a year, where only the low one redeems."""
    low_bond = np.exp(-0.045 + 0.01) / np.cosh(0.01)
    expected = np.exp(-0.045) * 0.5 * (105 * low_bond - 100)
    terms = {"term": "2y", "frequency": "annual", "repayment": "interest-only", "engine": "tree"}
    result = mortval.price(deal(FLAT, HO_LEE | {"volatility": 0.01}, **terms))
    assert result["option_value"] == approx(expected, abs=1e-10)
    assert column(result, "redemption", "redeemed_probability")[0] == 0.5
    # With one payment left, redeeming pays once that year's rate is below the loan's.
    assert column(result, "redemption", "boundary_rate")[0] == approx(np.log(1.05), abs=1e-4)


def test_the_boundary_and_probability_of_a_last_chance():
    """The rate for the last month is normal, and redeeming pays when it is below the loan's."""
    years, month = 59 / 12, 1 / 12
    terms = {"term": "5y", "repayment": "interest-only", "redemption_dates": ["59m"]}
    result = mortval.price(deal(FLAT, HO_LEE, **terms))
    boundary = 12 * np.log(1 + 0.05 / 12)
    rate = NormalDist(0.045 + 0.008**2 * years * (years + month) / 2, 0.008 * years**0.5)
    assert column(result, "redemption", "boundary_rate")[58] == approx(boundary, abs=1e-7)
    redeemed = column(result, "redemption", "redeemed_probability")
    assert redeemed[58] == approx(rate.cdf(boundary), abs=5e-4)
    assert not redeemed[:58].any()
