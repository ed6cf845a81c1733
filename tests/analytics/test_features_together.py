"""Scenario files, prices of risk and regression, with other features that they meet."""

import numpy as np
import pytest
from pytest import approx
from support.made_up import column

import mortval

TABLE = {"type": "table", "cpr": {"-2%": "0%", "0%": "10%", "2%": "50%"}}


def level_paths(write, *paths):
    rows = (
        f"{k},{month},{short},{long}"
        for k, (short, long) in enumerate(paths)
        for month in range(62)
    )
    file = write("own.csv", "\n".join(["path,month,rate_1m,rate_10y", *rows]))
    return {"type": "scenarios", "file": str(file)}


@pytest.mark.parametrize("delay", [0, 24])
def test_a_delayed_pool_is_discounted_on_each_path(write, delay):
    rates = (0.03, 0.07)
    deal = {
        "pool": {"balance": 100, "wac": "5%", "term": "60m", "delay": f"{delay}d"},
        "prepayment": TABLE,
        "model": level_paths(write, *zip(rates, rates, strict=True)),
    }
    values = []
    for rate, cpr in zip(rates, (0.5, 0.0), strict=True):
        cash = column(
            mortval.cashflows({"pool": deal["pool"], "prepayment": {"type": "cpr", "rate": cpr}}),
            "cashflows",
            "total",
        )
        values.append(cash @ np.exp(-rate * (np.arange(1, len(cash) + 1) / 12 + delay / 360)))
    assert mortval.price(deal)["value"] == approx(np.mean(values), abs=0.005)


@pytest.mark.parametrize("long", [0.045, 0.07])
def test_todays_mortgage_rate_is_set_against_the_files_own_rate(write, long):
    deal = {
        "loan": {"principal": 100, "rate": "5%", "term": "5y"},
        "prepayment": TABLE | {"refinance": {"current": "5%"}},
        "model": level_paths(write, (0.04, long), (0.04, long)),
    }
    assert column(mortval.cashflows(deal), "cashflows", "smm")[:-1] == approx(1 - 0.9 ** (1 / 12))


@pytest.mark.parametrize(("prices", "volatility"), [([0.5, 0], 0.012), ([0, 0.5], 0.01)])
def test_a_price_of_risk_drifts_its_own_factor_alone(prices, volatility):
    factors = [{"volatility": 0.012, "decay": 0.002}, {"volatility": 0.01, "decay": 0.001}]
    deal = {
        "book": {"positions": [{"amount": 1e6, "index": "market", "maturity": "2y"}]},
        "market": {"curve": "4.5%"},
        "model": {"type": "hjm", "factors": factors, "correlation": -0.7},
    }
    neutral, real = (
        mortval.var(deal, paths=1024, price_of_risk=x)["expected_income"] for x in (None, prices)
    )
    assert neutral - real == approx(1e6 * 0.5 * volatility * 5.5 / 12, rel=0.02)


def test_a_rate_gap_fee_that_is_nil_on_the_training_paths():
    """Far from the money, the fee is nil on some chunks' early paths and not on others'."""
    deal = {
        "loan": {"principal": 100, "rate": "4.8%", "term": "6y", "redemption_fee": "present-value"},
        "prepayment": {"type": "optimal", "cost": "0.5%", "turnover": "4%"},
        "market": {
            "curve": {"type": "zero", "points": {"1y": "3.5%", "10y": "4.3%"}},
            "spread": "2.6%",
        },
        "model": {"type": "hull-white", "mean_reversion": 0.05, "volatility": "1%"},
    }
    on_paths = mortval.price(deal | {"engine": {"paths": 4096}})
    assert on_paths["price"] == approx(mortval.price(deal)["price"], abs=0.005)


def test_a_scenario_file_with_no_rows_is_refused(write):
    with pytest.raises(mortval.InputError, match="no rows"):
        mortval.check({"model": level_paths(write)})
