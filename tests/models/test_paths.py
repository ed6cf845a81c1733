"""Draws, and each rate model's paths against formulas that share no code with them."""

import math

import numpy as np
import pytest
import QuantLib as ql
from pydantic import TypeAdapter
from scipy import integrate, special
from scipy.stats import qmc
from support.rate_models import (
    CIR_FACTOR,
    HULL_WHITE,
    HUMPED,
    KIYAMA,
    LINEAR,
    MODELS,
    PROPORTIONAL,
    RITCHKEN,
)

from mortval.core import sobol
from mortval.engines.valuation import standard_error
from mortval.market.curve import Curve
from mortval.market.parametric import NelsonSiegelCurve
from mortval.models.choices import AnyModel
from mortval.models.draws import Draws
from mortval.models.paths.forward import ForwardPaths, ForwardVolatility

CURVE = NelsonSiegelCurve(beta0="5%", beta1="-2%", beta2="1%", tau=2.5).build()
FLAT = Curve(lambda years: 0.04 * years)
TIMES = np.arange(61) / 12  # options expire at the last of these
DRAWS = Draws.of(4096, seed=7)
TENOR = 7.3  # of the bond under the option, then

_MODEL = TypeAdapter(AnyModel)


def paths_of(terms, curve=CURVE, draws=DRAWS):
    return _MODEL.validate_python(terms).paths(curve, TIMES, draws)


def bond(paths):
    return np.exp(-TENOR * paths.zero_rates(np.array([60]), TENOR)[0])


def forward_price(curve):
    near, far = curve.discount(np.array([5, 5 + TENOR]))
    return far / near


def assert_call(paths, strike, expected, within=0.01):
    calls = paths.discount(np.array([60]))[0] * np.maximum(bond(paths) - strike, 0)
    by_scramble = paths.draws.by_scramble(calls)
    assert by_scramble.mean() == pytest.approx(expected, abs=3.5 * standard_error(by_scramble))
    assert 3.5 * standard_error(by_scramble) < 3 * within * expected


def gaussian_call(volatilities, curve=CURVE):
    """At the money, from the forward volatilities by tenor, integrated numerically."""
    variance = sum(
        integrate.quad(lambda s, f=f: integrate.quad(f, 5 - s, 5 + TENOR - s)[0] ** 2, 0, 5)[0]
        for f in volatilities
    )
    return curve.discount(np.array([5 + TENOR]))[0] * (2 * special.ndtr(variance**0.5 / 2) - 1)


def test_sobol_points_are_scipys():
    theirs = qmc.Sobol(sobol.DIMENSIONS, scramble=False).random_base2(sobol.BITS)
    gray = np.arange(len(theirs)) ^ np.arange(len(theirs)) >> 1
    assert np.array_equal(sobol.cells(sobol.BITS)[:, gray].T, theirs * 2**sobol.BITS)
    assert np.array_equal(sobol._directions_from_points(), sobol._directions_from_table())


def test_scrambling_keeps_one_point_in_every_box():
    points = sobol.scrambled(2, 6, np.random.default_rng(1))
    for bits in range(7):
        boxes = (points * [[2**bits], [2 ** (6 - bits)]]).astype(int)
        assert np.unique(boxes, axis=1).shape[1] == 64


def test_normal_distribution():
    values = np.linspace(-8, 5, 5001)
    assert sobol.normal_quantiles(special.ndtr(values)) == pytest.approx(values, abs=1e-6)
    assert sobol.normal_tail(values) == pytest.approx(special.ndtr(-values), rel=2e-6)


def test_shocks_are_independent_standard_normals():
    shocks = Draws.of(4096, 1).shocks(2, 80).reshape(160, -1)
    assert np.abs(np.cov(shocks) - np.eye(160)).max() < 0.08


def test_a_scramble_is_the_same_in_any_chunk():
    draws = Draws.of(8192, 3)
    chunks = np.concatenate([chunk.shocks(1, 12) for chunk in draws.chunks()], axis=2)
    assert chunks == pytest.approx(draws.shocks(1, 12), abs=1e-14)
    assert max(chunk.paths for chunk in Draws.of(10**6, 3).chunks()) == 4096


@pytest.mark.parametrize("terms", MODELS.values(), ids=MODELS)
def test_paths_are_free_of_arbitrage(terms):
    """Rolled at the paths' own rates, with no matching, bonds must still be worth today's price."""
    paths = paths_of(terms)
    rolled = np.exp(-paths.zero_rates(np.arange(60), 1 / 12).sum(axis=0) / 12)
    for payoff, years in ((1.0, 5.0), (bond(paths), 5 + TENOR)):
        ratios = DRAWS.by_scramble(rolled * payoff) / CURVE.discount(np.array([years]))
        assert abs(ratios.mean() - 1) < 3.5 * standard_error(ratios) < 4e-3
    matched = DRAWS.by_scramble(paths.discount(np.arange(61)))
    assert np.abs(matched / CURVE.discount(TIMES)[:, None] - 1).max() < 1e-13
    tenors = np.array([0.1, 1, 10, 25])
    today = paths.zero_rates(np.zeros(4, int), tenors)[:, 0]
    assert today == pytest.approx(CURVE.integrated_rate(tenors) / tenors, abs=1e-5)


def test_vasicek_needs_no_shift_on_its_own_curve():
    theirs = ql.Vasicek(0.03, 0.2, 0.05, 0.012)
    curve = Curve(np.vectorize(lambda t: -math.log(theirs.discountBond(0, t, 0.03))))
    paths = paths_of({"type": "vasicek", "mean_reversion": 0.2, "volatility": "1.2%"}, curve)
    strike = forward_price(curve)
    assert_call(paths, strike, theirs.discountBondOption(ql.Option.Call, strike, 5, 5 + TENOR))
    short = paths.zero_rates(np.array([60]), 0.0)[0, :20]
    assert bond(paths)[:20] == pytest.approx([theirs.discountBond(5, 5 + TENOR, r) for r in short])


def test_cir_against_its_bond_and_option_formulas():
    theirs = ql.CoxIngersollRoss(0.03, 0.05, 0.3, 0.08)
    curve = Curve(np.vectorize(lambda t: -math.log(theirs.discountBond(0, t, 0.03))))
    paths, strike = paths_of({"type": "cir", **CIR_FACTOR}, curve), forward_price(curve)
    assert_call(paths, strike, theirs.discountBondOption(ql.Option.Call, strike, 5, 5 + TENOR))
    short = paths.states(60)[0, :20]
    assert bond(paths)[:20] == pytest.approx([theirs.discountBond(5, 5 + TENOR, r) for r in short])


def test_two_like_cir_factors_add_up_to_one():
    """Each half can touch zero, which the whole cannot, so this tests the step near zero."""
    theirs = ql.CoxIngersollRoss(0.03, 0.05, 0.3, 0.17)
    curve = Curve(np.vectorize(lambda t: -math.log(theirs.discountBond(0, t, 0.03))))
    half = {"mean_reversion": 0.3, "mean": "2.5%", "volatility": "17%", "initial": "1.5%"}
    paths, strike = paths_of({"type": "cir", "factors": [half, half]}, curve), forward_price(curve)
    assert paths.states(60).min() >= 0
    assert_call(
        paths, strike, theirs.discountBondOption(ql.Option.Call, strike, 5, 5 + TENOR), 0.02
    )


GAUSSIAN = {
    "kiyama": (KIYAMA, [lambda t: 0.007 * math.exp(-0.06 * t), lambda t: 0.006]),
    "linear": ([LINEAR], [lambda t: 0.006 + 0.0004 * t]),
    "humped": ([HUMPED], [lambda t: 0.006 * (1 + 0.8 * t) * math.exp(-0.25 * t)]),
}


@pytest.mark.parametrize(("factors", "volatilities"), GAUSSIAN.values(), ids=GAUSSIAN)
def test_gaussian_hjm_by_its_states_and_on_the_forward_curve(factors, volatilities):
    terms, expected = {"type": "hjm", "factors": factors}, gaussian_call(volatilities)
    assert_call(paths_of(terms), forward_price(CURVE), expected)
    forms = [ForwardVolatility(*each.shape) for each in _MODEL.validate_python(terms).factors]
    assert_call(ForwardPaths(forms, CURVE, TIMES, DRAWS), forward_price(CURVE), expected)


def test_proportional_hjm_above_its_cap_is_ho_lee():
    factor = {"type": "proportional", "volatility": "40%", "cap": "1%", "shift": "5%"}
    paths = paths_of({"type": "hjm", "factors": [factor]})
    assert_call(paths, forward_price(CURVE), gaussian_call([lambda t: 0.004]))


def test_proportional_hjm_prices_a_caplet_as_black_does():
    paths = paths_of({"type": "hjm", "factors": [PROPORTIONAL]}, FLAT)
    rates = paths.zero_rates(np.array([60]), 0.5)[0]
    caplets = paths.discount(np.array([60]))[0] * np.exp(-rates / 2) * np.maximum(rates - 0.04, 0)
    black = ql.blackFormula(ql.Option.Call, 0.04, 0.04, 0.2 * 5**0.5, math.exp(-0.04 * 5.5))
    assert caplets.mean() == pytest.approx(black, rel=0.01)


def test_ritchken_with_no_power_is_hull_white():
    paths = paths_of(RITCHKEN | {"volatility": "1%", "gamma": 0})
    assert bond(paths) == pytest.approx(bond(paths_of(HULL_WHITE)), rel=1e-12)
    assert_call(paths, forward_price(CURVE), gaussian_call([lambda t: 0.01 * math.exp(-0.1 * t)]))


def test_ritchken_with_a_square_root_has_the_variance_of_one():
    """Here the short rate's variance is linear in the rate, whose mean is near the forward."""
    paths = paths_of(RITCHKEN | {"volatility": "5%", "gamma": 0.5}, FLAT)
    short = paths.zero_rates(np.array([60]), 0.0)[0]
    assert short.var() == pytest.approx(0.05**2 * 0.04 * (1 - math.exp(-1)) / 0.2, rel=0.05)
    assert np.median(short) < short.mean() - 0.001


def test_black_karasinski_has_its_lognormal_spread():
    paths = paths_of(HULL_WHITE | {"type": "black-karasinski", "volatility": "25%"})
    logs = np.log(paths.zero_rates(np.array([60]), 1 / 12)[0])
    assert logs.var() == pytest.approx(0.25**2 * (1 - math.exp(-1)) / 0.2, rel=0.02)
