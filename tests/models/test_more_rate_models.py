"""Time-varying parameters, the irregular and bushy trees, correlation, and Brennan and Schwartz."""

from math import erf

import numpy as np
import pytest
from pydantic import TypeAdapter
from pytest import approx
from scipy.integrate import quad
from scipy.stats import ncx2
from support.made_up import FLAT, RISING, column, deal, error_text

import mortval
from mortval.contracts.derivatives import EuropeanBondOption
from mortval.engines.lattice.european_options import european_values, times_for
from mortval.engines.monte_carlo.european_options import european_values_on_paths
from mortval.engines.option_formulas import NormalBondOptions
from mortval.engines.settings import LatticeEngine
from mortval.market.curve import Curve
from mortval.models.choices import AnyModel
from mortval.models.draws import Draws
from mortval.models.paths.brennan_schwartz import _LOGS, ConsolProcess, _log_zero_rates
from mortval.models.paths.cir import SquareRootFactor

model_of = TypeAdapter(AnyModel).validate_python
CURVE = Curve(lambda times: 0.04 * times + 0.0002 * times**2)
BY_TIME = {
    "mean_reversion": {"2y": 0.4, "6y": 0.02, "9y": 0.15},
    "volatility": {"3y": 0.012, "9y": 0.008},
}
CONSOL = {
    "type": "brennan-schwartz",
    "mean_reversion": 0.6,
    "volatility": 0.25,
    "long_volatility": 0.1,
    "correlation": 0.4,
    "short_rate": 0.04,
    "long_rate": 0.05,
}


def call_on_a_zero(curve, expiry, maturity):
    near, far = curve.discount(np.array([expiry, maturity]))
    return (
        EuropeanBondOption(
            expiry=expiry, times=(maturity,), flows=(1.0,), strike=far / near, is_call=True
        ),
        near,
        far,
    )


def on_lattice(model, curve, option):
    lattice = LatticeEngine().build_on(
        model.dynamics(), curve, *times_for([option.expiry, *option.times])
    )
    return european_values(lattice, [option])[0]


def black(far, variance):
    return far * erf(variance**0.5 / 8**0.5)


def test_mean_reversion_by_time_matches_the_integrals():
    def speed(t):
        return 0.4 if t < 2 else 0.02 if t < 6 else 0.15

    def decay(start, end):
        return np.exp(-quad(speed, start, end, points=(2, 6))[0])

    def loading(start):
        return quad(lambda end: decay(start, end), 4, 12, points=(6,))[0]

    variance = quad(lambda t: ((0.012 if t < 3 else 0.008) * loading(t)) ** 2, 0, 4, points=(2, 3))[
        0
    ]
    option, _, far = call_on_a_zero(CURVE, 4.0, 12.0)
    exact, model = black(far, variance), model_of({"type": "vasicek", **BY_TIME})
    assert NormalBondOptions([option], CURVE).values(model.dynamics())[0] == approx(exact, rel=1e-7)
    assert on_lattice(model, CURVE, option) == approx(exact, rel=2e-3)
    nearly_normal = model_of({"type": "ritchken-sankarasubramanian", "gamma": 1e-9, **BY_TIME})
    for each in (model, nearly_normal):
        assert european_values_on_paths(each, CURVE, [option])[0] == approx(exact, rel=3e-3)


def test_the_irregular_tree_with_no_power_is_hull_white():
    exact = mortval.price(deal(model={"type": "hull-white", **BY_TIME}))["value"]
    model = {"type": "extended-cir", "power": 0, **BY_TIME}
    assert mortval.price(deal(model=model))["value"] == approx(exact, abs=3e-4)
    assert mortval.price(deal(model=model, engine="tree"))["value"] == approx(exact, abs=0.03)


def test_extended_cir_has_converged_on_a_long_and_volatile_loan():
    model = {"type": "extended-cir", "mean_reversion": 0.1, "volatility": 0.15}
    usual, finer = (
        mortval.price(deal(model=model, term="30y", engine={"resolution": x}))["price"]
        for x in (1, 2)
    )
    assert usual == approx(finer, abs=5e-4)


def cir_call(factor, option, near, far):
    """Cox, Ingersoll and Ross's own formula."""
    speed, mean, sigma, rate = factor
    root, (a, b) = (
        (speed**2 + 2 * sigma**2) ** 0.5,
        factor.bond(np.array(option.times) - option.expiry),
    )
    phi, psi = 2 * root / sigma**2 / np.expm1(root * option.expiry), (speed + root) / sigma**2
    edge = (-np.log(option.strike) - a[0]) / b[0]

    def below(x):
        centre = 2 * phi**2 * rate * np.exp(root * option.expiry) / x
        return ncx2.cdf(2 * edge * x, 4 * speed * mean / sigma**2, centre)

    return far * below(phi + psi + b[0]) - option.strike * near * below(phi + psi)


@pytest.mark.parametrize(
    ("sigma", "tolerance"), [(0.05, 2e-3), (0.14, 6e-3)]
)  # the latter reaches zero
def test_extended_cir_on_its_own_curve_matches_the_closed_form(sigma, tolerance):
    factor = SquareRootFactor(0.15, 0.05, sigma, 0.03)
    curve = Curve(lambda times: np.array([1, 0.03]) @ np.array(factor.bond(np.ravel(times))))
    option, near, far = call_on_a_zero(curve, 3.0, 8.0)
    exact, keys = cir_call(factor, option, near, far), {"mean_reversion": 0.15, "volatility": sigma}
    extended = model_of({"type": "extended-cir", **keys})
    assert on_lattice(extended, curve, option) == approx(exact, rel=1e-4)
    plain = model_of({"type": "cir", "mean": 0.05, "initial": 0.03, **keys})
    assert european_values_on_paths(plain, curve, [option])[0] == approx(exact, rel=tolerance)


@pytest.mark.parametrize(("power", "volatility"), [(0.5, {"3y": 0.06, "9y": 0.04}), (1, 0.2)])
def test_extended_cir_agrees_on_the_lattice_and_on_paths(power, volatility):
    model = {
        "type": "extended-cir",
        "mean_reversion": 0.1,
        "volatility": volatility,
        "power": power,
    }
    exact, found = (
        mortval.price(deal(model=model, **x)) for x in ({}, {"engine": {"paths": 8192}})
    )
    assert exact["straight_value"] == approx(mortval.price(deal(prepayment="none"))["value"])
    assert found["value"] == approx(exact["value"], abs=0.015)


def test_extended_cir_asks_for_a_shift_below_zero():
    model = {"type": "extended-cir", "mean_reversion": 0.1, "volatility": 0.05}
    assert "Set shift" in error_text(deal(curve=FLAT | {"rate": -0.004}, model=model))


@pytest.mark.parametrize(
    ("model", "fitted"),
    [
        ({"type": "cir", "mean": 0.045}, {"mean_reversion": 0.12, "volatility": 0.045}),
        (
            {"type": "ritchken-sankarasubramanian", "gamma": 0.5},
            {"mean_reversion": 0.08, "volatility": 0.05},
        ),
        ({"type": "extended-cir", "mean_reversion": 0.1}, {"volatility": 0.05}),
    ],
)
def test_a_fit_to_swaptions_finds_the_parameters_behind_them(model, fitted, tmp_path):
    quotes = [
        {"expiry": x, "tenor": y, "normal_vol": 0.009} for x in ("1y", "3y") for y in ("1y", "7y")
    ]
    market = {"curve": RISING, "swaptions": quotes}
    rows = [
        x
        for x in mortval.calibrate({"market": market, "model": model | fitted}).tables["fit"]
        if x["quote"] == "normal_vol"
    ]
    market["swaptions"] = [
        x | {"normal_vol": row["model"]} for x, row in zip(quotes, rows, strict=True)
    ]
    found = mortval.calibrate({"market": market, "model": model}, save=tmp_path / "fit.yaml")
    assert {key: found[key] for key in fitted} == approx(fitted, rel=0.01)
    assert mortval.calibrate(tmp_path / "fit.yaml")["volatility"] == found["volatility"]


def test_only_a_single_cir_factor_is_fitted():
    assert "swaptions" in error_text(
        deal(model={"type": "cir", "mean": 0.04, "mean_reversion": 0.1})
    )
    assert "single factor" in error_text(
        deal(model={"type": "cir", "factors": [{"mean": 0.02}] * 2})
    )


@pytest.mark.parametrize("cap", [{}, {"type": "proportional", "cap": 0.01, "shift": 0.15}])
def test_correlated_factors_match_the_two_factor_formula(cap):
    sizes, speeds, rho = np.array([0.012, 0.008]), np.array([0.5, 0.04]), -0.7
    factors = [
        {"volatility": x / cap.get("cap", 1), "decay": y, **cap}
        for x, y in zip(sizes, speeds, strict=True)
    ]
    loadings, both = sizes * -np.expm1(-5 * speeds) / speeds, np.add.outer(speeds, speeds)
    variance = loadings @ (np.array([[1, rho], [rho, 1]]) * -np.expm1(-2 * both) / both) @ loadings
    option, _, far = call_on_a_zero(CURVE, 2.0, 7.0)
    model = model_of(
        {
            "type": "hjm",
            "factors": [x | {"volatility": f"{100 * x['volatility']}%"} for x in factors],
            "correlation": rho,
        }
    )
    assert european_values_on_paths(model, CURVE, [option])[0] == approx(
        black(far, variance), rel=5e-3
    )


@pytest.mark.parametrize(
    ("count", "correlation", "words"),
    [
        (1, 0.5, "two or more"),
        (3, 0.5, "3 rows"),
        (3, [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], "negative variance"),
    ],
)
def test_a_correlation_must_suit_the_factors(count, correlation, words):
    model = {"type": "hjm", "factors": [{"volatility": 0.005}] * count, "correlation": correlation}
    assert words in error_text(deal(model=model))


def test_a_consols_bonds_add_up_to_its_price():
    """The volatilities are low, so that the rates keep clear of their limits for 200 years."""
    process = ConsolProcess(0.6, 0.1, 0.04, 0.4, 1.0, 0.04, 0.05)
    short, long = np.searchsorted(_LOGS, np.log([0.04, 0.05]))
    rates = np.exp(_log_zero_rates(process, 2400)[:, short * len(_LOGS) + long])
    bonds = np.exp(-rates * np.arange(1, 2401) / 12)
    assert (bonds.sum() + 0.5) / 12 == approx(np.exp(-_LOGS[long]), rel=1e-3)


def test_brennan_schwartz_paths_are_free_of_arbitrage():
    paths = model_of(CONSOL).paths(CURVE, np.arange(121) / 12, Draws(1, 12, range(1)))
    short = paths.zero_rates(np.arange(120), 1 / 12)
    prices = np.exp(-short.sum(axis=0) / 12 - 10 * paths.zero_rates(np.array([120]), 10.0))
    assert prices.mean() == approx(CURVE.discount(np.array([20.0]))[0], rel=1.5e-3)
    moves = paths.states(1)
    assert np.corrcoef(moves)[0, 1] == approx(0.4, abs=0.03)
    assert moves.std(axis=1) * 12**0.5 == approx([0.25, 0.1], rel=0.03)


@pytest.mark.parametrize(
    "factors",
    [
        # This is Hull-White, where the tree's twelve steps err by 0.005 against the lattice.
        [{"volatility": 0.01, "decay": 0.05}, {"volatility": 1e-7}],
        [{"volatility": 0.012, "decay": 0.6}, {"volatility": 0.007}],
        [{"type": "humped", "volatility": 0.007, "hump": 1, "decay": 0.5}],
        [
            {"type": "proportional", "volatility": 0.2, "cap": 0.2},
            {"volatility": 0.005, "decay": 1},
        ],
    ],
)
def test_the_bushy_tree_agrees_with_regression(factors):
    model = {"type": "hjm", "factors": factors} | ({"correlation": -0.3} if factors[1:] else {})
    terms = deal(
        model=model, term="3y", frequency="quarterly", rate=0.038, repayment="interest-only"
    )
    tree, paths = (mortval.price(terms | {"engine": x}) for x in ("tree", {"paths": 16384}))
    assert tree["straight_value"] == approx(paths["straight_value"], abs=1e-9)
    assert tree["option_value"] == approx(paths["option_value"], abs=0.015)
    assert column(tree, "redemption", "redeemed_probability")[-1] > 0.2


def test_the_bushy_tree_states_its_limit():
    model = {"type": "hjm", "factors": [{"volatility": 0.01, "decay": 0.5}, {"volatility": 0.005}]}
    assert "at most 12 steps, and this deal needs 120" in error_text(
        deal(model=model, engine="tree")
    )
