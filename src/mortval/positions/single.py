"""The position of a deal that holds one thing: a loan, a deposit, a tape or a pool."""

from mortval.behaviour.prepayment import Prepayment
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.positions.loans import loan_position
from mortval.positions.position import Position
from mortval.pricing.environment import MarketEnvironment


def single_position(
    loaded: LoadedDeal,
    workers: Workers,
    environment: MarketEnvironment | None = None,
    prepayment: Prepayment | None = None,
) -> Position:
    """The position in a deal that is no book. `environment` and `prepayment` replace its own."""
    if loaded.kind == "pool":
        from mortval.positions.pool import pool_position

        return pool_position(loaded, workers, environment, prepayment)
    return loan_position(loaded, workers, environment, prepayment)
