"""The real dates on which a loan's payments fall."""

import math
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from mortval.core.dates import days_30_360
from mortval.core.day_count import DayCount
from mortval.core.frequency import PaymentPeriod


@dataclass(frozen=True)
class PaymentCalendar:
    """Payments a `period` apart, in step with `first_payment`, or else with `start`."""

    start: date
    first_payment: date | None
    period: PaymentPeriod
    day_count: DayCount

    def due(self, number: int) -> date:
        """The date of a payment (the first is 1). Lower numbers extend the rhythm backwards."""
        # A start on the 31st keeps its day, though the first payment's month is shorter.
        if self.first_payment and self.first_payment != self.period.after(self.start, 1):
            return self.period.after(self.first_payment, number - 1)
        return self.period.after(self.start, number)

    def payments_by(self, day: date) -> int:
        """The number of the last payment on or before `day`; zero or less before the first."""
        length = self.period.days or 365.25 / self.period.a_year
        number = math.floor((day - self.due(0)).days / length) + 2
        while self.due(number) > day:
            number -= 1
        return number

    @lru_cache(maxsize=256)  # noqa: B019 (a fee's steps are asked for at every payment)
    def position(self, day: date) -> float:
        """The position of `day` in periods: exactly k on the day of payment k."""
        by_months = self.day_count.thirty_day_months and not self.period.days
        length = 360 / self.period.a_year
        if by_months and day == self.start != self.due(0):
            return 1 - days_30_360(day, self.due(1)) / length
        number = self.payments_by(day)
        last, following = self.due(number), self.due(number + 1)
        if by_months:
            return number + min(days_30_360(last, day) / length, 1.0)
        return number + (day - last) / (following - last)
