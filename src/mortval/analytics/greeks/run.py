"""The `greeks` command."""

from mortval.analytics.greeks.loans import loans_greeks
from mortval.analytics.greeks.settings import GreeksOptions
from mortval.core.result import Result
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal


def greeks(loaded: LoadedDeal, workers: Workers, options: GreeksOptions) -> Result:
    """The sensitivities of what a deal holds, by revaluing it in bumped markets."""
    if loaded.kind == "book":
        from mortval.analytics.greeks.book import book_greeks

        return book_greeks(loaded, workers, options)
    if loaded.kind == "pool":
        from mortval.analytics.greeks.pool import pool_greeks

        return pool_greeks(loaded, workers, options)
    return loans_greeks(loaded, workers, options)
