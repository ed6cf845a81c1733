"""Warnings about a pool whose terms or prices are allowed, but probably not meant."""

from collections.abc import Iterator

import numpy as np

from mortval.behaviour.empirical import RateDriven
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.pool.face_amount import FaceAmount
from mortval.contracts.pool.planned import PlannedBalances
from mortval.contracts.pool.resolved import ResolvedPool, share_not_prepaid
from mortval.contracts.pool.terms import Pool
from mortval.core.errors import KeyPath, Problem
from mortval.engines.pool_pricer import PoolPricer
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.pools.quotes import SecurityPrices

# Stated delays count from the start of the month of accrual, and so are 30 or 31 days longer.
_STATED_DELAYS = {45: 14, 49: 19, 50: 19, 54: 24, 55: 24, 74: 44, 75: 44}
_BURNT_OUT_BELOW = 0.99  # of the scheduled balance
_WIDE_SPREAD, _WIDE_OPTION_COST = 0.01, 0.05
_ODD_YIELD, _WILD_YIELD = 0.04, 0.15  # from the coupon
_FAR_FROM_PLAN = 0.25  # of a PAC's balance
_CURE = "use prepayment: {type: s-curve, refinance: {current: RATE}}, at today's mortgage rate"


def quote_warnings(pricer: PoolPricer, prices: SecurityPrices) -> Iterator[Problem]:
    """Warnings if the pool's spread, or a bond's yield, is one that no market has."""
    pool, model, oas = pricer.pool, pricer.loans.prepayment, float(prices.spreads[0])
    if model.refinancing_cost is not None and abs(oas) > _WIDE_SPREAD:
        yield Problem(
            f"the pool's option-adjusted spread is {1e4 * oas:,.0f} bp, as {model.type} borrowers "
            "refinance far sooner than real ones, and every risk figure is distorted. For real "
            f"loans, {_CURE}",
            ("market",),
        )
    elif model.type == "optimal" and not model.model_fields_set and pricer.curve:
        message = "is not given, so the pool's borrowers are optimal, which real ones are not"
        yield Problem(f"{message}. For real loans, {_CURE}", ("prepayment",))
    bonds: list[tuple[int, FaceAmount, KeyPath]] = [(0, pool.terms, ("market",))]
    for k, each in enumerate(pool.terms.tranches):
        if each.price and each.type not in ("io", "po", "residual", "inverse-floater"):
            bonds.append((k + 1, each, ("pool", "tranches", k)))
    coupons = pool.coupons(pricer.curve)
    for k, terms, key in bonds:
        gap, price = abs(prices.yields[k] - coupons[k]), float(prices.prices[k])
        current = price * (terms.original_face or np.nan) / pool.faces[k]
        was_on_original = gap > _ODD_YIELD and 85 < current < 115 and price < 0.95 * current
        if was_on_original or (gap > _WILD_YIELD and price < 90):
            cure = f"; if this is of the original, write {current:.2f}" * bool(was_on_original)
            yield Problem(
                f"{price:.4g} gives a yield of {prices.yields[k]:.0%}. A price is per 100 of the "
                f"current face{cure}",
                (*key, "price"),
            )


def option_cost_warnings(cost: float) -> Iterator[Problem]:
    """A warning if the whole pool's option cost, a yearly spread, is beyond belief."""
    if abs(cost) > _WIDE_OPTION_COST:
        message = f"the pool's option cost is {1e4 * cost:,.0f} bp, where real pools' are under 200"
        yield Problem(f"{message}. Check the price, and {_CURE}", ("prepayment",))


def pool_warnings(
    pool: ResolvedPool, prepayment: Prepayment, environment: MarketEnvironment
) -> Iterator[Problem]:
    """Warnings about a pool's terms."""
    terms = pool.terms
    if actual := _STATED_DELAYS.get(terms.delay):
        yield Problem(
            f"counts from the end of the month of accrual. If {terms.delay}d is the stated "
            f"delay, write {actual}d",
            ("pool", "delay"),
        )
    if terms.has_floaters and environment.market.curve and not environment.model:
        yield Problem(
            "is not given, so the floaters follow forward rates, and their caps and floors have "
            "no time value",
            ("model",),
        )
    if terms.clean_up_call and terms.age > 1 and not terms.original_face:
        message = (
            "is taken as a share of today's balance; for one of the original, give original_face"
        )
        yield Problem(message, ("pool", "clean_up_call"))
    yield from _burnout_warnings(terms, prepayment)
    yield from _schedule_warnings(pool)


def _schedule_warnings(pool: ResolvedPool) -> Iterator[Problem]:
    """A warning for each published schedule that starts far from its tranches' balance."""
    places, paid = pool.structure.places if pool.structure else (), pool.settlement.paid
    for plan in dict.fromkeys(x.plan for x in places if isinstance(x.plan, PlannedBalances)):
        own, first = [x for x in places if x.plan == plan], plan.after_payments(1, paid.dates)[0]
        sizes = sum(x.balance for x in own), own[0].balance
        if first < np.inf and all(abs(first / size - 1) > _FAR_FROM_PLAN for size in sizes):
            yield Problem(
                f"plans {first:,.2f} after the next payment, but {sizes[0]:,.2f} is owed. It "
                "should start at the next payment, and cover the tranches that share it",
                ("pool", "tranches", own[0].members[0], "schedule"),
            )


def _burnout_warnings(terms: Pool, model: Prepayment) -> Iterator[Problem]:
    """A warning if the pool's factor implies burnout that the prepayment model is not given.

    A factor says how many have already prepaid, if the pool is as old as its loans.
    """
    if not (isinstance(model, RateDriven) and model.burns_out) or model.remembers_incentive:
        return
    left = None if "pool_factor" in model.model_fields_set else share_not_prepaid(terms)
    if left is not None and left < _BURNT_OUT_BELOW:
        yield Problem(
            "is not given, so burnout starts as if nobody had prepaid yet. The pool's factor "
            f"suggests {left:.3f}",
            ("prepayment", "pool_factor"),
        )
