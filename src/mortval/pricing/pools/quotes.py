"""Each security's value and spread: from its own quote, or else from the pool's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mortval.core.arrays import Bools, Floats
from mortval.core.errors import Problem, raise_any
from mortval.engines.pool_pricer import PoolPricer
from mortval.market.market import Market
from mortval.market.security_quote import SecurityQuote
from mortval.pricing.bond_maths import bond_yields, discounted, security_flows, spreads_to


class SecurityPrices(NamedTuple):
    """Each of a pool's securities' value, price, yield and spread; NaN where nothing decides it."""

    values: Floats  # with accrued interest
    prices: Floats
    yields: Floats
    spreads: Floats  # option-adjusted
    by_yield: Bools  # whether the value comes from a yield


def security_prices(market: Market, pricer: PoolPricer) -> SecurityPrices:
    """The prices of the pass-through and then each tranche, from their quotes and the curve.

    A tranche with no quote takes the pool's spread, or with no curve the pool's yield.
    """
    pool, projection = pricer.pool, pricer.projection()
    tranches, paid = pool.structure.tranches if pool.structure else (), pool.settlement.paid
    quotes = [
        market.quote,
        *(each.quote(("pool", "tranches", k)) for k, each in enumerate(tranches)),
    ]
    prices, yields, spreads = np.array([(q.price, q.bond_yield, q.oas) for q in quotes], float).T
    unquoted = np.array([not quote.given for quote in quotes])
    cash, by_yield = (
        security_flows(projection.flows, projection.paid, pool.structure).cash,
        ~np.isnan(yields),
    )

    def or_else(known: Floats, other: Floats) -> Floats:
        return np.where(np.isnan(known), other, known)

    accrued = pool.accrued(pricer.curve)
    values = prices / 100 * pool.faces + accrued
    values = or_else(values, discounted(cash, paid.yield_times, yields).sum(axis=0))
    if projection.present is None:
        yields = or_else(yields, bond_yields(cash, paid.yield_times, values))
        yields[unquoted], by_yield = yields[0], by_yield | unquoted
        values = or_else(values, discounted(cash, paid.yield_times, yields).sum(axis=0))
    else:
        spreads = or_else(spreads, spreads_to(projection.present.mean(axis=0), paid.times, values))
        spreads[unquoted] = 0.0 if unquoted[0] else spreads[0]
        values = or_else(values, pricer.replicates(spreads).mean(axis=0))
        yields = or_else(yields, bond_yields(cash, paid.yield_times, values))
    prices = or_else(prices, 100 * (values - accrued) / pool.faces)
    found = SecurityPrices(values, prices, yields, spreads, by_yield)
    raise_any(_quote_problems(quotes, found, has_curve=projection.present is not None))
    return found


def _quote_problems(
    quotes: list[SecurityQuote], found: SecurityPrices, has_curve: bool
) -> Iterator[Problem]:
    """A problem for each quote that no spread or yield can match."""
    for quote, rate in zip(quotes, found.spreads if has_curve else found.yields, strict=True):
        if quote.oas is not None and not has_curve:
            yield Problem("is a spread over market.curve, which is missing", (*quote.path, "oas"))
        elif quote.given and np.isnan(rate):
            yield Problem(
                f"no {'spread' if has_curve else 'yield'} gives this; a price is clean and per "
                "100 of current face, like 98.5",
                (*quote.path, quote.given[0]),
            )
