"""The fixed and floating legs of a hedge, per 1 of notional."""

import math
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple, Self, cast

import numpy as np

from mortval.contracts import hedges
from mortval.contracts.schedule.schedule import Schedule
from mortval.contracts.schedule.timeline import Timeline
from mortval.core.arrays import Floats
from mortval.core.compounding import TIMES_A_YEAR
from mortval.core.dates import add_months, years_between
from mortval.core.units import DAYS_A_YEAR
from mortval.market.bootstrap import coupon_times
from mortval.market.curve import Curve
from mortval.market.swaps import accruals_between
from mortval.pricing.expected_flows import ExpectedFlows, summed


@dataclass(frozen=True, eq=False)
class Leg:
    """A notional that earns a fixed rate. If it starts later, its first period is the wait."""

    timeline: Timeline
    notionals: Floats  # [period]
    accruals: Floats  # years of interest in each period
    elapsed: float = 0.0  # years of the first period's interest that have already accrued

    @property
    def starts_forward(self) -> bool:
        return not self.accruals[0]

    def schedule(self, rate: float) -> Schedule:
        """The leg as a loan at a fixed yearly `rate`, which cannot be redeemed."""
        return Schedule(
            timeline=self.timeline,
            balances=np.append(self.notionals, 0.0)[:, None],
            interest=(rate * self.notionals * self.accruals)[:, None],
            rates=np.array([[rate]]),
        )

    def values(self, curve: Curve, rate: float) -> tuple[float, float]:
        """Today's value of its payments, and of its first notional when it starts."""
        discount = curve.discount(self.timeline.times)
        receipts = self.schedule(rate).receipts[:, 0]
        return float(discount @ receipts), float(discount[0]) if self.starts_forward else 1.0

    def par_rate(self, curve: Curve) -> float:
        (without, owed), (at_one, _) = self.values(curve, 0.0), self.values(curve, 1.0)
        return (owed - without) / (at_one - without)

    @property
    def start(self) -> float:
        """The years until it starts to earn."""
        return float(self.timeline.times[0]) if self.starts_forward else 0.0

    def flows(self, rate: float) -> ExpectedFlows:
        """The leg as a bond at a fixed yearly `rate`."""
        schedule = self.schedule(rate)
        return fixed_flows(self.timeline.times, schedule.principal[:, 0], schedule.interest[:, 0])


def fixed_flows(
    times: Floats | float, principal: Floats | float, interest: Floats | float = 0.0
) -> ExpectedFlows:
    """Payments that no rate moves, at times in years."""
    times, principal, interest = np.broadcast_arrays(np.atleast_1d(times), principal, interest)
    return ExpectedFlows(times, {"scheduled_principal": principal, "interest": interest}, principal)


def bullet(
    terms: hedges.Instrument, start: float, tenor: float, today: date | None, every: int = 0
) -> Leg:
    """A leg with a constant notional, which runs for `tenor` years from `start`.

    It pays `every` so many months, or at the terms' frequency. With a maturity date it follows the
    calendar, and its running period began before today.
    """
    frequency, elapsed = 12 / every if every else TIMES_A_YEAR[terms.frequency], 0.0
    if terms.maturity and today:
        times, accruals, elapsed = _on_dates(terms, today, round(12 / frequency))
    else:
        times = start + coupon_times(tenor, cast(int, frequency))
        accruals = np.diff(times, prepend=start)
    if start:
        times, accruals = np.append(start, times), np.append(0.0, accruals)
    return Leg(Timeline(times, math.ceil(frequency)), np.ones(len(times)), accruals, elapsed)


def _on_dates(terms: hedges.Instrument, today: date, every: int) -> tuple[Floats, Floats, float]:
    """The years to each payment, the years of interest in each, and those accrued already."""
    assert terms.maturity is not None
    days, first = [terms.maturity], terms.start_date or date.min
    while days[0] > max(today, first):
        days.insert(0, add_months(terms.maturity, -every * len(days)))
    whole, days[0] = (days[1] - days[0]).days, max(days[0], first)
    lengths = np.array([(b - a).days for a, b in pairwise(days)])
    if terms.day_count is None or terms.day_count == "actual/actual":
        accruals = np.append(lengths[0] / whole, np.ones(len(lengths) - 1)) * every / 12
    else:
        accruals = accruals_between(days, terms.day_count)
    elapsed = accruals[0] * max((today - days[0]).days, 0) / lengths[0]
    return np.array([years_between(today, day) for day in days[1:]]), accruals, float(elapsed)


class FloatingLeg(NamedTuple):
    """A leg that pays the curve's own rate, and so is worth its notional whenever that is set."""

    leg: Leg
    current: float  # the running period's yearly rate, or its mean so far if it is set daily
    is_daily: bool

    @classmethod
    def of(cls, leg: Leg, curve: Curve, current: float | None, is_daily: bool) -> Self:
        """The leg with today's rate for its running period, unless `current` states one."""
        years = 1 / DAYS_A_YEAR if is_daily else float(leg.timeline.times[0])
        growth = float(np.expm1(curve.integrated_rate(np.array([years])))[0])
        left = years if is_daily or leg.starts_forward else leg.accruals[0] - leg.elapsed
        return cls(leg, growth / left if current is None else current, is_daily)

    @property
    def accrued(self) -> float:
        return self.current * self.leg.elapsed

    def equivalent(self) -> ExpectedFlows:
        """The one payment that is worth as much: the notional, when its rate is next set."""
        if self.is_daily or self.leg.starts_forward:
            return fixed_flows(self.leg.start, 1.0, self.accrued)
        return fixed_flows(self.leg.timeline.times[0], 1.0, self.current * self.leg.accruals[0])

    def flows(self, curve: Curve) -> ExpectedFlows:
        """Its payments if the curve's forward rates come true."""
        times, alike = self.leg.timeline.times, self.equivalent()
        discount = curve.discount(times)
        before = np.append(alike.cash * curve.discount(alike.times), discount[:-1])
        principal = -np.diff(self.leg.notionals, append=0.0)
        flows = fixed_flows(times, principal, self.leg.notionals * (before / discount - 1))
        return summed(
            [(1.0, replace(flows, repricing=0 * times)), (1.0, replace(alike, amounts={}))]
        )
