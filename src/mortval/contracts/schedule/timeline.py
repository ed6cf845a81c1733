"""When a schedule's payments fall."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from mortval.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Timeline:
    """When the remaining payments fall."""

    times: Floats  # years from the valuation date
    frequency: int  # payments a year
    first_period: float = 1.0  # periods from the valuation date to the next payment
    dates: tuple[date, ...] | None = None
    last_period: float = 1.0  # less than 1 where a fix ends between payments
    wait: float = 0.0  # years until an offered loan is paid out; `times` include them
    beyond: tuple[float, ...] = ()  # years from the last payment to those of a next fix

    @property
    def lattice_times(self) -> tuple[float, ...]:
        """The times in years at which a lattice needs slices: completion, payments, a next fix."""
        completion = (self.wait,) if self.wait else ()
        return (*completion, *self.times, *(self.times[-1] + years for years in self.beyond))

    @classmethod
    def regular(cls, payments: int, frequency: int, first_period: float = 1.0) -> "Timeline":
        """A timeline with no dates, whose periods are exactly 1/frequency years."""
        return cls((first_period + np.arange(payments)) / frequency, frequency, first_period)

    def after(self, years: float) -> "Timeline":
        """The timeline once `years` have passed, which must be short of the first payment."""
        return replace(self, times=self.times - years, wait=max(self.wait - years, 0.0))

    def until(self, periods: int) -> "Timeline":
        """The first so many payments."""
        if periods >= len(self.times):
            return self
        dates = self.dates and self.dates[:periods]
        return replace(self, times=self.times[:periods], dates=dates, last_period=1.0)

    @property
    def months_per_period(self) -> float:
        """The months in a period: less than one if payments fall more often than monthly."""
        return 12 / self.frequency

    @property
    def yield_times(self) -> Floats:
        """The payment times in years with equal periods, so a loan at par yields its own rate."""
        times = self.regular(len(self.times), self.frequency, self.first_period).times
        times[1:][-1:] -= (1 - self.last_period) / self.frequency
        return times
