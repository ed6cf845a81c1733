"""The `price` command."""

from functools import partial

from mortval.analytics.price.run import price, require_known_columns
from mortval.api.run import Command
from mortval.deal.requirements import missing_for_price


def price_command(fair_rate: bool, columns: tuple[str, ...], with_tables: bool = True) -> Command:
    """The `price` command, with the costlier figures that `fair_rate` and `columns` ask for."""
    require_known_columns(columns)
    wanted = (*columns, "fair_rate") if fair_rate else columns
    return Command(
        "price", missing_for_price, partial(price, columns=wanted, with_tables=with_tables)
    )
