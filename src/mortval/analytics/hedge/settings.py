"""The options of a rebalanced hedge."""

from typing import NamedTuple


class Rebalancing(NamedTuple):
    """How long a hedge is held, and what trading costs."""

    months: int
    cost: float  # per 1 of notional bought or sold
