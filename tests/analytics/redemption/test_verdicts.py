"""`redemption-fee`: the options, the losses, the verdicts and deposits."""

from statistics import NormalDist

import numpy as np
import pytest
from support import reference
from support.made_up import BDT, FALLING, FLAT, HULL_WHITE, RISING, ROOT, column, deal

import mortval

OFT = ROOT / "deals" / "oft"
ANNUAL = {"term": "25y", "fixed_for": "5y", "annual_rest": True}


def test_the_reports_intrinsic_value():
    """Section 5.1 prints 3,310.91, from payments rounded to pence."""
    curve, model = {"type": "flat", "rate": 0.07}, {**BDT, "volatility": 0}
    result = mortval.redemption_fee(deal(curve, model, principal=1e5, rate=0.08, **ANNUAL))
    assert result["oft_option_value"] == pytest.approx(3311.36, abs=0.005)


def test_the_reports_method_against_an_independent_tree():
    result = mortval.redemption_fee(deal(FALLING, BDT, principal=150_000, **ANNUAL))
    assert result["oft_option_value"] == pytest.approx(4463.50667, abs=0.001)


def test_the_reports_fix_is_fair_only_by_its_own_method(run):
    result = mortval.redemption_fee(OFT / "fixed-1996.yaml")
    assert (result["verdict"], result["oft_verdict"]) == ("excessive", "fair")
    assert result["excess"] == pytest.approx(2697.59 - result["free_option_value"] - 300, abs=0.01)
    # As near as a rebuilt curve allows.
    assert result["oft_option_value"] == pytest.approx(2595.45, abs=180)
    assert result["implicit_fee"] == pytest.approx(-1607.18, abs=400)
    assert result["gross_profit"] == pytest.approx(2250.67, abs=350)
    opening = run("redemption-fee", OFT / "fixed-1996.yaml").out.split("\n\n")[1]
    assert opening == "1. The contract's fee for redeeming 82,474.06 today is 2,697.59."
    assert "Office of Fair Trading (OFT) finds it fair, because" in result["conclusion"]
    assert result["conclusion"].endswith("not a legal finding.")


def test_the_reports_clawbacks():
    assert mortval.redemption_fee(OFT / "cashback-1998.yaml")["fee"] == pytest.approx(9670)
    discounted = mortval.redemption_fee(OFT / "discount-1996.yaml")
    assert column(discounted, "schedule", "fee").max() == pytest.approx(562.50)


def test_the_reports_floor_falls_with_volatility_as_it_prints():
    high, low = (
        mortval.redemption_fee(OFT / "cashback-1998.yaml", set={"model.volatility": each})
        for each in ("23.5%", "16.5%")
    )
    assert high["floor_value"] - low["floor_value"] == pytest.approx(1570.02, rel=0.03)


def test_the_options_are_those_of_price_and_the_admin_cost_moves_the_verdict(run, write):
    terms = deal(principal=2e5, fixed_for="5y", redemption_fee="3%", market={"spread": 0.004})
    result = mortval.redemption_fee(terms)
    assert result["option_value"] == pytest.approx(mortval.price(terms)["option_value"])
    free = mortval.price(terms, set={"loan.redemption_fee": None})["option_value"]
    assert result["free_option_value"] == pytest.approx(free)
    path = write("deal.yaml", terms)
    for cost, verdict in ((6000 - free + 0.01, "fair"), (6000 - free - 0.01, "excessive")):
        ran = run("redemption-fee", path, "--admin-cost", f"{cost:,.4f}", "--format", "json")
        assert ran.json["results"][0]["verdict"] == verdict
    assert "--amount: must not be negative" in run("redemption-fee", path, "--amount=-1").err


def test_the_schedule_agrees_with_the_models_bond_formula():
    terms = deal(term="5y", repayment="interest-only", redemption_fee="2%")
    row = list(mortval.redemption_fee(terms).tables["schedule"])[23]
    speed, sigma, now = HULL_WHITE["mean_reversion"], HULL_WHITE["volatility"], 2.0
    later = np.arange(1, 37) / 12
    loading = (1 - np.exp(-speed * later)) / speed
    deviation = sigma * np.sqrt((1 - np.exp(-2 * speed * now)) / (2 * speed))
    drift = (sigma * (1 - np.exp(-speed * now)) / speed) ** 2 / 2
    levels = (np.arange(20_000) + 0.5) / 20_000
    states = drift + deviation * np.array([NormalDist().inv_cdf(p) for p in levels])[:, None]
    forward = reference.discount(RISING, now + later) / reference.discount(RISING, now)
    bonds = forward * np.exp(-loading * states - (loading * deviation) ** 2 / 2)
    losses = np.maximum(bonds.sum(axis=1) * 5 / 12 + 100 * bonds[:, -1] - 100, 0)
    assert row["expected_loss"] == pytest.approx(losses.mean(), abs=0.005)
    assert row["loss_95"] == pytest.approx(np.quantile(losses, 0.95), abs=0.02)
    assert row["fee_exceeds_loss"] == pytest.approx((losses < 2).mean(), abs=0.002)


def test_the_fair_scale_matches_each_loan_years_expected_loss():
    result = mortval.redemption_fee(deal(age="6m", fixed_for="3y", redemption_fee=["3%", "2%"]))
    losses, amounts = (column(result, "schedule", name) for name in ("expected_loss", "amount"))
    assert column(result, "fair_scale", "fee_rate") == pytest.approx([0.03, 0.02, 0])
    wanted = losses[6:18].sum() / amounts[6:18].sum()
    assert column(result, "fair_scale", "fair_fee_rate")[1] == pytest.approx(wanted)


def deposit(rate, volatility=0.01, **keys):
    terms = {"principal": 1e5, "rate": rate, "term": "90d", "instant_rate": 0.02, **keys}
    model = {"type": "ho-lee", "volatility": volatility}
    return {"deposit": terms, "market": {"curve": FLAT}, "model": model}


def test_a_deposits_put_against_a_plain_daily_tree():
    days, rate = 90, 0.045
    step, jump = 1 / 365, 0.01 * (1 / 365) ** 0.5
    owed = 1e5 * np.exp(rate * step * np.arange(days + 1))
    value, put = np.full(days + 1, owed[-1]), np.zeros(days + 1)
    for day in reversed(range(days)):
        rates = FLAT["rate"] + jump * np.arange(-day, day + 1, 2) + (0.01 * day * step) ** 2 / 2
        value, put = ((each[1:] + each[:-1]) / 2 * np.exp(-rates * step) for each in (value, put))
        put = np.maximum(put, owed[day] - value) if day else put
    result = mortval.redemption_fee(deposit(rate, compounding="continuous"))
    assert result["value"] == pytest.approx(1e5)
    assert result["put_value"] == pytest.approx(put[0], rel=0.01)
    assert result["difference"] == pytest.approx(-result["put_value"])


def test_a_deposit_at_its_fair_rate_leaves_no_difference():
    result = mortval.redemption_fee(deposit(0.04))
    assert result["fair_spread"] == pytest.approx(result["fair_rate"] - 0.02)
    at_fair = mortval.redemption_fee(deposit(result["fair_rate"]))
    assert at_fair["difference"] == pytest.approx(0, abs=0.001)
    assert mortval.price(deposit(0.04))["value"] == pytest.approx(result["value"])
    paid = column(mortval.cashflows(deposit(0.04)), "cashflows", "total")
    assert paid == pytest.approx([1e5 * (1 + 0.04 / 12) ** (12 * 90 / 365)])


def test_a_model_with_no_tree_gives_one_verdict():
    model = {"type": "hjm", "factors": [{"volatility": 0.007}, {"volatility": 0.006, "decay": 0.5}]}
    result = mortval.redemption_fee(deal(model=model, term="2y", redemption_fee=0.2), admin_cost=0)
    assert (result["verdict"], result["oft_verdict"]) == ("excessive", None)
    assert result["lender_loss"] > result["free_option_value"] > 0
    assert result["excess"] == pytest.approx(20 - result["lender_loss"])
