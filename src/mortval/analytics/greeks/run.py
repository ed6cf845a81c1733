"""The `greeks` command."""

from mortval.analytics.greeks.loans import loans_greeks
from mortval.analytics.greeks.settings import GreeksOptions
from mortval.core.result import Result
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal


def greeks(loaded: LoadedDeal, workers: Workers, options: GreeksOptions) -> Result:
    """The sensitivities of what a deal holds, by revaluing it in bumped markets."""
    result = _sensitivities(loaded, workers, options)
    if options.noise is None:
        return result
    from mortval.analytics.greeks.speed_noise import with_speed_risk
    from mortval.positions.build import position_of

    return with_speed_risk(result, position_of(loaded, workers), options.noise, workers)


def _sensitivities(loaded: LoadedDeal, workers: Workers, options: GreeksOptions) -> Result:
    if loaded.kind == "book":
        from mortval.analytics.greeks.book import book_greeks

        return book_greeks(loaded, workers, options)
    if loaded.kind == "pool":
        from mortval.analytics.greeks.pool import pool_greeks

        return pool_greeks(loaded, workers, options)
    return loans_greeks(loaded, workers, options)
