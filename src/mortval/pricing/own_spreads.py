"""The prices and spreads that a tape gives its loans."""

from dataclasses import replace
from functools import partial

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.core.roots import solve_increasing
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.pricer import Pricer
from mortval.pricing.holding import Batch, Holding
from mortval.pricing.implied import RATE_LIMITS
from mortval.pricing.interpolation import Checked, Probe, follows_age, interpolated
from mortval.pricing.resolve import holding_of
from mortval.pricing.setup import deal_pricer

_ALLOWED = 5e-7  # in an interpolated spread, which moves a long loan's price by 0.0005 per 100


def with_own_spreads(loaded: LoadedDeal, workers: Workers) -> LoadedDeal:
    """The deal with each loan's spread worked out, from any price or spread of its own.

    `market.oas` becomes their mean by balance, and each loan keeps its distance from that.
    """
    tape, deal = loaded.tape, loaded.deal
    if not (tape and (tape.loans.has("price") or tape.loans.has("oas")) and deal.market.curve):
        return loaded
    if deal.market.price is not None:
        message = "quotes the whole tape, whose loans have quotes of their own; keep one"
        raise input_error(message, "market", "price")
    stated = tape.loans.term("oas")
    spreads = np.where(np.isfinite(stated), stated, deal.market.oas or 0.0)
    if tape.loans.has("price"):

        def probe_for(holding: Holding) -> Probe:
            pricer = deal_pricer(deal, holding).pricer
            return lambda batch: [Checked(_implied(pricer, batch), _ALLOWED)]

        holding = holding_of(interpolated(loaded, workers, probe_for, follows_age(deal)))
        solve = partial(_implied, deal_pricer(deal, holding).pricer)
        implied = holding.by_row(np.concatenate(workers.map(solve, holding.batches)))
        prices = tape.loans.term("price")
        if len(unmet := np.flatnonzero((prices > 0) & np.isnan(implied))):
            row = int(unmet[0])
            message = f"no spread from -50% to 200% gives loan {tape.ids[row]} its price"
            raise input_error(f"{message} of {prices[row]:g}; correct it", "book")
        spreads = np.where(prices > 0, implied, spreads)
    mean = float(spreads @ tape.balances / tape.balances.sum())
    more = {name: each for name, each in tape.loans.more.items() if name not in ("price", "oas")}
    loans = replace(tape.loans, more=more | {"spread": spreads - mean})
    deal = deal.model_copy(update={"market": deal.market.model_copy(update={"oas": mean})})
    return replace(loaded, deal=deal, tape=replace(tape, loans=loans))


def _implied(pricer: Pricer, batch: Batch) -> Floats:
    """The spread at which each loan has its own price; NaN where it has none."""
    assert batch.loans is not None
    prices, found = batch.loans.term("price"), np.full(len(batch.held), np.nan)
    if not len(priced := np.flatnonzero(prices > 0)):
        return found
    schedule = batch.schedule().of_loans(priced.tolist())
    wanted = prices[priced] / 100 + schedule.accrued

    def shortfall(spreads: Floats) -> Floats:
        own = replace(schedule, own=schedule.own._replace(spread=spreads))
        return np.asarray(1 - pricer.valuation(own).values() / wanted)

    guess = np.zeros(len(priced))
    found[priced] = solve_increasing(
        shortfall, guess, step=0.01, limits=RATE_LIMITS, tolerance=1e-10
    )
    return found


def without_own_spreads(loaded: LoadedDeal) -> LoadedDeal:
    """The deal with none of the spreads that `with_own_spreads` gave its loans."""
    if not (loaded.tape and "spread" in loaded.tape.loans.more):
        return loaded
    more = {name: each for name, each in loaded.tape.loans.more.items() if name != "spread"}
    return replace(loaded, tape=replace(loaded.tape, loans=replace(loaded.tape.loans, more=more)))
