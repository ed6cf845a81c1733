"""A cohort's history as read from its files. Months count from January of year 0."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal

from mortval.core.arrays import Floats
from mortval.core.dates import parse_date
from mortval.core.units import as_figures


@dataclass(frozen=True, eq=False)
class ObservedPrepayments:
    """A cohort's CPR, SMM or balance by consecutive month, and the known mortgage rates."""

    first_month: int
    holds: Literal["cpr", "smm", "balance"]
    values: Floats
    market_rates: dict[int, float]  # each month's average
    # What the file says of the cohort, if it is not the deal's loan.
    name: str | None = None
    loan_rate: float | None = None
    lent_from: int | None = None  # the month of its first loans
    loans: Floats | None = None  # how many could have prepaid in each month, if speeds are by count


def parse_month(value: object) -> int:
    """A month written like 2023-12, or the one that holds a date."""
    if match := re.fullmatch(r"(\d{4})-(0?[1-9]|1[0-2])", as_figures(value)):
        return 12 * int(match[1]) + int(match[2]) - 1
    return month_of(parse_date(value))


def month_of(day: date) -> int:
    """The month that holds a day, counted from January of year 0."""
    return 12 * day.year + day.month - 1
