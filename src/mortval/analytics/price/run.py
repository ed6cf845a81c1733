"""The `price` command: a deal's value, the cost of its options, and its fair rate or spread."""

from collections.abc import Collection, Iterable

from mortval.analytics.price.loans import loans_price
from mortval.core.errors import input_error, suggestion
from mortval.core.result import Result
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal

# A tape's `loans` table has these only on request, as each costs more than the value itself.
COSTLY_COLUMNS = ("yield", "average_life", "fair_rate")


def require_known_columns(columns: Iterable[str]) -> None:
    """Refuse any name that is not one of the costly columns."""
    for column in columns:
        if column not in COSTLY_COLUMNS:
            raise input_error(f"no column {column} to add; {suggestion(column, COSTLY_COLUMNS)}")


def price(
    loaded: LoadedDeal, workers: Workers, columns: Collection[str] = (), with_tables: bool = True
) -> Result:
    """Value what a deal holds, with those of the costly `columns` that are wanted.

    Unless `with_tables`, the loans of a batch go without their `redemption` table, which is slow.
    """
    if loaded.kind == "book":
        from mortval.analytics.price.book import book_price

        return book_price(loaded, workers, columns)
    if loaded.kind == "pool":
        from mortval.analytics.price.pool import pool_price

        return pool_price(loaded, workers, columns)
    return loans_price(loaded, workers, columns, with_tables)
