"""Par swaps as their markets quote them.

Settlement lags, holidays and a separate discount curve are left out. Together they move zero rates
by under 0.6 bp.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from mortval.core.arrays import Floats
from mortval.core.dates import add_months, days_30_360, years_between
from mortval.core.day_count import DAY_COUNTS, DayCountName
from mortval.core.frequency import FrequencyName
from mortval.core.terms import as_word
from mortval.core.units import DAYS_A_YEAR
from mortval.market.bootstrap import coupon_times

_MEAN_YEAR = 365.25  # days


class SwapMarket(NamedTuple):
    """The conventions of the fixed leg of a swap on one index."""

    currency: str
    day_count: DayCountName
    money_market: Literal["actual/360", "actual/365"]  # for deposits, and terms under a year
    frequency: FrequencyName = "annual"  # for terms over a year; the others pay once


SWAP_MARKETS = {
    "sofr": SwapMarket("USD", "actual/360", "actual/360"),
    "estr": SwapMarket("EUR", "actual/360", "actual/360"),
    "sonia": SwapMarket("GBP", "actual/365", "actual/365"),
    "euribor-6m": SwapMarket("EUR", "30/360", "actual/360"),
    "corra": SwapMarket("CAD", "actual/365", "actual/365", "semiannual"),
    "saron": SwapMarket("CHF", "actual/360", "actual/360"),
    "tona": SwapMarket("JPY", "actual/365", "actual/365"),
}
_SPELLINGS = {"€str": "estr", "ester": "estr", "tonar": "tona"}
_SPELLINGS |= dict.fromkeys(("euribor6m", "6m-euribor"), "euribor-6m")

SwapIndex = Annotated[
    Literal["sofr", "estr", "sonia", "euribor-6m", "corra", "saron", "tona"],
    BeforeValidator(lambda given: _SPELLINGS.get(str(as_word(given)), as_word(given))),
]


def end_of_term(today: date, years: float) -> date:
    """The day on which a term ends: whole months by the calendar, and any other by its days."""
    if abs(12 * years - round(12 * years)) < 1e-9 and not getattr(years, "days", 0):
        return add_months(today, round(12 * years))
    return today + timedelta(round(years * DAYS_A_YEAR))


def fixed_leg(
    years: float, frequency: int, day_count: DayCountName, today: date | None
) -> tuple[Floats, Floats]:
    """The years to each payment, and the years of interest in it. A short period comes first.

    With no date to count from, every year has the mean length.
    """
    basis = DAY_COUNTS[day_count].days_a_year
    if today is None:
        times = coupon_times(years, frequency)
        return times, np.diff(times, prepend=0.0) * DAYS_A_YEAR / (basis or _MEAN_YEAR)
    end = end_of_term(today, years)
    back = (add_months(end, -k * 12 // frequency) for k in range(int(years * frequency) + 2))
    days = [today, *sorted(day for day in back if day > today)]
    times = np.array([years_between(today, day) for day in days[1:]])
    return times, accruals_between(days, day_count)


def accruals_between(days: Sequence[date], day_count: DayCountName) -> Floats:
    """The years of interest from each day to the next: by actual days, or else on 30/360."""
    basis = DAY_COUNTS[day_count].days_a_year
    return np.array(
        [(b - a).days / basis if basis else days_30_360(a, b) / 360 for a, b in pairwise(days)]
    )
