"""Rates implied by a value: the yield, the option-adjusted spread and the fair rate."""

from collections.abc import Callable

import numpy as np

from mortval.contracts.schedule.schedule import Schedule
from mortval.contracts.schedule.timeline import Timeline
from mortval.core.arrays import Floats
from mortval.core.compounding import CompoundingName, from_continuous
from mortval.core.errors import input_error
from mortval.core.roots import solve_increasing
from mortval.core.work.workers import Workers
from mortval.engines.pricer import Pricer
from mortval.market.market import Market
from mortval.pricing.holding import Batch, Holding

RATE_LIMITS = (-0.5, 2.0)


def yields(
    receipts: Floats, timeline: Timeline, values: Floats, compounding: CompoundingName
) -> list[float | None]:
    """Each loan's yield, which discounts `receipts`, [period, loan], to its value; or None."""
    times = timeline.yield_times[:, None]

    def shortfall(rates: Floats) -> Floats:
        discounted: Floats = (receipts * np.exp(-rates * times)).sum(axis=0)
        return 1 - discounted / values

    guess = np.full(len(values), 0.04)
    rates = solve_increasing(shortfall, guess, step=0.02, limits=(-2.0, 10.0), tolerance=1e-13)
    return [
        None if np.isnan(rate) else rate for rate in from_continuous(rates, compounding).tolist()
    ]


def total_value(holding: Holding, pricer: Pricer, oas: float, workers: Workers) -> float:
    """The value of all the loans in currency, at one option-adjusted spread."""

    def value(batch: Batch) -> float:
        return float(pricer.valuation(batch.schedule(), oas).values() @ batch.held)

    return sum(workers.map(value, holding.batches))


def option_adjusted_spread(
    market: Market, holding: Holding, pricer: Pricer, workers: Workers
) -> float:
    """The option-adjusted spread: as given, or the one at which the loans have their price."""
    if (price := market.price) is None:
        return market.oas or 0.0
    wanted = holding.value_at(price)

    def shortfall(spread: Floats) -> Floats:
        return np.array([1 - total_value(holding, pricer, float(spread[0]), workers) / wanted])

    (oas,) = solve_increasing(
        shortfall, np.zeros(1), step=0.01, limits=RATE_LIMITS, tolerance=1e-11
    )
    if np.isnan(oas):
        raise input_error(
            f"no spread from -50% to 200% gives a price of {price:g}; "
            "give the clean price per 100 of balance, like 98.5",
            "market",
            "price",
        )
    return float(oas)


def par_and_fair_rates(batch: Batch, pricer: Pricer, oas: float) -> tuple[Floats, Floats]:
    """Each loan's par rate and fair rate: those for a price of 100 without prepayment, and with.

    NaN for those of a tape's loans that have none.
    """
    if not batch.has_fix:
        return np.full(len(batch.held), np.nan), np.full(len(batch.held), np.nan)
    par = _rates_at_par(
        batch, lambda each: pricer.valuation(each, oas).straight_values(), batch.rates
    )
    guess = np.where(np.isnan(par), batch.rates, par)
    return par, _rates_at_par(batch, lambda each: pricer.valuation(each, oas).values(), guess)


def _rates_at_par(batch: Batch, value: Callable[[Schedule], Floats], guess: Floats) -> Floats:
    """Each loan's rate at which `value` gives a clean price of 100."""

    def premium(rates: Floats) -> Floats:
        assert batch.schedule_at is not None
        schedule = batch.schedule_at(rates)
        clean: Floats = (value(schedule) - schedule.accrued) / schedule.balances[0]
        return clean + batch.upfront - 1

    rates = solve_increasing(premium, guess, step=0.005, limits=RATE_LIMITS, tolerance=1e-10)
    if np.isnan(rates).any() and batch.loans is None:
        raise input_error("no loan rate from -50% to 200% gives a price of 100; check the curve")
    return rates
