"""The `cashflows` command."""

from mortval.analytics.cashflows.loans import loans_cashflows
from mortval.core.result import Result
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal


def cashflows(loaded: LoadedDeal, workers: Workers) -> Result:
    """The contractual flows, or the expected ones if the deal names a prepayment model."""
    if loaded.kind == "book":
        from mortval.analytics.cashflows.book import book_cashflows

        return book_cashflows(loaded, workers)
    if loaded.kind == "pool":
        from mortval.analytics.cashflows.pool import pool_cashflows

        return pool_cashflows(loaded, workers)
    return loans_cashflows(loaded, workers)
