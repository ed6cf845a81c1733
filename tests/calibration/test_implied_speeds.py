"""Multipliers implied by a made-up coupon stack, which was priced with known ones."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support.made_up import column, error_text
from support.made_up_pools import FEW_PATHS, on_curve

import mortval
from mortval.calibration.implied_speeds import _standard_errors

MODEL = {"type": "s-curve", "seasonality": False, "refinance": {"current": "5.5%"}}
KNOWN = {"turnover_multiplier": 1.6, "refinancing_multiplier": 0.6}
COUPONS = (2.5, 4.0, 5.0, 6.0, 7.0)


def pass_through(coupon, model, market):
    terms = {"wac": f"{coupon + 0.5}%", "coupon": f"{coupon}%", "age": "10m", "delay": "24d"}
    return on_curve(model, market, engine=FEW_PATHS, **terms)


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    lines = ["Net coupon (%),GWAC,WALA,WAM,Price,CPR"]
    for coupon in COUPONS:
        price = mortval.price(pass_through(coupon, MODEL | KNOWN, {"oas": "70bp"}))["price"]
        lines.append(f"{coupon},{coupon + 0.5},10,120,{price:.6f},7%")
    (path := tmp_path_factory.mktemp("stack") / "stack.csv").write_text("\n".join(lines))
    return MODEL | {"prices": str(path)}


def test_the_multipliers_and_the_spread_are_found(stack):
    result = mortval.price(pass_through(5.0, stack, {"oas": "70bp"}))
    assert {key: result[key] for key in KNOWN} == approx(KNOWN, rel=0.01)
    assert column(result, "coupon_stack", "oas") == approx([0.007] * 5, abs=2e-5)
    assert result["price"] == approx(column(result, "coupon_stack", "price")[2], abs=0.005)
    assert "no forecast" in result["calibration"]
    assert "hardly determine" not in str(result.warnings)


def test_the_standard_errors_match_the_scatter_of_a_linear_fit():
    generator = np.random.default_rng(1)
    design = np.column_stack((generator.normal(size=(7, 2)), np.ones(7)))  # the last is the spread
    noise = 0.1 * generator.normal(size=(7, 4000))
    estimates = np.linalg.lstsq(design, noise, rcond=None)[0]
    slopes = design[:, :2] - design[:, :2].mean(axis=0)
    stated = np.array([_standard_errors(slopes, x) for x in (design @ estimates - noise).T])
    assert np.sqrt((stated**2).mean(axis=0)) == approx(estimates[:2].std(axis=1), rel=0.04)


def test_prices_that_leave_a_multiplier_open_say_so(stack, write):
    heading, *rows = (x.split(",") for x in Path(stack["prices"]).read_text().splitlines())
    for row, miss in zip(rows, (0.3, -0.4, 0.4, -0.4, 0.3), strict=True):
        row[4] = f"{float(row[4]) + miss:.4f}"
    noisy = write("noisy.csv", "\n".join(",".join(row) for row in (heading, *rows)))
    result = mortval.price(pass_through(5.0, MODEL | {"prices": str(noisy)}, {"oas": "70bp"}))
    assert result["refinancing_multiplier_error"] > result["refinancing_multiplier"] / 4
    assert "hardly determine the refinancing_multiplier" in str(result.warnings)


def test_cash_flows_are_forecasts(stack):
    with_prices, without = (mortval.cashflows(pass_through(5.0, x, {})) for x in (stack, MODEL))
    assert with_prices["average_life"] == without["average_life"]
    assert "forecast speeds" in with_prices["calibration"]


def test_a_deal_with_no_quote_is_told_the_stacks_spread(stack):
    assert "add oas: 70bp" in str(mortval.price(pass_through(5.0, stack, {})).warnings)


def test_a_stated_multiplier_or_too_few_coupons_are_refused(stack, write):
    assert "is implied by prices" in error_text(pass_through(5.0, stack | KNOWN, {}))
    short = write("short.csv", "coupon,wac,age,term,price\n5%,5.5%,10,120,100\n")
    assert "four coupons" in error_text(pass_through(5.0, MODEL | {"prices": str(short)}, {}))
