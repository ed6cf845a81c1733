"""A cohort's history as read from its files. Months count from January of year 0."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from mortval.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class ObservedPrepayments:
    """A cohort's CPR, SMM or balance by consecutive month, and the known mortgage rates."""

    first_month: int
    holds: Literal["cpr", "smm", "balance"]
    values: Floats
    market_rates: dict[int, float]  # each month's average


def month_of(day: date) -> int:
    """The month that holds a day, counted from January of year 0."""
    return 12 * day.year + day.month - 1
