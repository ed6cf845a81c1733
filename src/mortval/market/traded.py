"""A curve from what is traded: deposits, par swaps and coupon bonds, in any mix."""

import math
from dataclasses import replace
from datetime import date
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from mortval.core.arrays import Floats
from mortval.core.compounding import TIMES_A_YEAR
from mortval.core.dates import add_months, years_between
from mortval.core.day_count import StatedDayCount, as_day_count
from mortval.core.errors import error_path, input_error
from mortval.core.frequency import FrequencyName
from mortval.core.terms import Charge, Frequency, Moment, Number, Terms
from mortval.core.units import DAYS_A_YEAR, MAX_YEARS, show_period, show_rate
from mortval.market.bootstrap import CurveInstrument, at_par, coupon_times, par_bond
from mortval.market.quoted import QuotedCurve, Rates, zero_coupon
from mortval.market.swaps import SWAP_MARKETS, SwapIndex, end_of_term, fixed_leg


class Bond(Terms):
    """A fixed-coupon bond and its price."""

    maturity: Moment = Field(description="A period like 5y, or a date if the curve has one.")
    coupon: Charge = Field(description="The yearly coupon, like 4.5%.")
    price: Annotated[Number, Field(ge=2, le=1000)] = Field(
        description="The clean price per 100, like 98.25."
    )
    frequency: Frequency | None = Field(default=None, description="If not the curve's own.")

    def instrument(self, frequency: int, today: date | None) -> CurveInstrument:
        """The bond's flows and dirty price per 1 of face. `frequency` holds if it states none."""
        frequency = TIMES_A_YEAR[self.frequency] if self.frequency else frequency
        times, elapsed = self._coupons(frequency, today)
        flows = np.full(len(times), self.coupon / frequency)
        flows[-1] += 1
        accrued = elapsed * self.coupon / frequency
        price = self.price / 100 + accrued
        ends = self.maturity if isinstance(self.maturity, date) else show_period(self.maturity)
        return CurveInstrument(
            f"{ends} {show_rate(self.coupon)} bond",
            times,
            flows,
            price,
            rough_yield=math.log(flows.sum() / price) * flows.sum() / float(flows @ times),
            quote="price",
            quoted=self.price,
            requote=lambda curve: 100 * (float(flows @ curve.discount(times)) - accrued),
        )

    def _coupons(self, frequency: int, today: date | None) -> tuple[Floats, float]:
        """The years to each coupon, and the share of the present period that has gone."""
        if not isinstance(self.maturity, date):
            if self.maturity * DAYS_A_YEAR < 0.999:
                raise input_error("must be at least 1d", "maturity")
            times = coupon_times(self.maturity, frequency)
            return times, max(1 - float(times[0]) * frequency, 0.0)
        if today is None:
            raise input_error("is a date, so the curve needs a date too; add one", "maturity")
        if not 0 < years_between(today, self.maturity) <= MAX_YEARS + 1:
            raise input_error(f"must be after {today}, and within {MAX_YEARS}y of it", "maturity")
        days = [self.maturity]
        at_month_end = add_months(self.maturity.replace(day=1), 1).toordinal() - 1
        while days[-1] > today:
            day = add_months(self.maturity, -len(days) * 12 // frequency)
            if self.maturity.toordinal() == at_month_end:  # so are all its coupons, then
                day = date.fromordinal(add_months(day.replace(day=1), 1).toordinal() - 1)
            days.append(day)
        last, *coming = reversed(days)
        times = np.array([years_between(today, day) for day in coming])
        return times, (today - last) / (coming[0] - last)


class TradedCurve(QuotedCurve):
    """Deposits, par swaps and coupon bonds. Either type takes all three."""

    type: Literal["bonds", "swaps"] = "bonds"
    deposits: Rates = Field(default=(), description="Simple rates by term, like {3m: 4%}.")
    swaps: Rates = Field(
        default=(), description="Par swap rates, like {2y: 4%}, or a table's file."
    )
    bonds: tuple[Bond, ...] = Field(
        default=(), description="A list of {maturity, coupon, price}, or a table's file."
    )
    frequency: Frequency | None = Field(
        default=None, description="Of coupons; by default annual for swaps, semiannual for bonds."
    )
    index: SwapIndex | None = Field(
        default=None, description="The swaps' floating rate, which sets its market's conventions."
    )
    day_count: StatedDayCount | None = Field(
        default=None, description="How the swaps' fixed leg accrues, like actual/360."
    )
    deposit_day_count: (
        Annotated[Literal["actual/365", "actual/360"], BeforeValidator(as_day_count)] | None
    ) = Field(default=None, description="By default the swaps' market's, or else actual/365.")

    @model_validator(mode="after")
    def _has_quotes(self) -> Self:
        if not (self.deposits or self.swaps or self.bonds):
            raise ValueError("holds no quotes; give deposits, swaps or bonds")
        if self.day_count and not (self.swaps or self.deposits):
            raise input_error(
                "is for swaps and deposits, and there are none; remove it", "day_count"
            )
        if self.index and self.currency not in (None, own := SWAP_MARKETS[self.index].currency):
            raise input_error(f"is {self.currency}, but {self.index} is a {own} rate", "currency")
        return self

    @property
    def quoted_currency(self) -> str | None:
        return SWAP_MARKETS[self.index].currency if self.index else self.currency

    @property
    def swap_frequency(self) -> FrequencyName:
        """How often the fixed leg of a swap of over a year pays."""
        return self.frequency or (SWAP_MARKETS[self.index].frequency if self.index else "annual")

    @property
    def deposits_accrue(self) -> str:
        """The deposits' day count."""
        usual = SWAP_MARKETS[self.index].money_market if self.index else self.day_count
        return self.deposit_day_count or ("actual/360" if usual == "actual/360" else "actual/365")

    def instruments(self) -> list[CurveInstrument]:
        found = [replace(self._deposit(*point), path=("deposits",)) for point in self.deposits]
        found += [replace(self.swap(*point), path=("swaps",)) for point in self.swaps]
        for index, bond in enumerate(self.bonds):
            with error_path("bonds", index):
                each = bond.instrument(TIMES_A_YEAR[self.frequency or "semiannual"], self.date)
            found.append(replace(each, path=("bonds", index)))
        return sorted(found, key=lambda each: each.years)

    def swap(self, years: float, rate: float) -> CurveInstrument:
        """A par swap on the curve's conventions. With none, each whole period earns the same."""
        frequency, day_count = TIMES_A_YEAR[self.swap_frequency], self.day_count
        if self.index:
            market = SWAP_MARKETS[self.index]
            day_count = day_count or (market.money_market if years < 0.98 else market.day_count)
            frequency = frequency if self.frequency or years > 1.02 else 1
        if day_count is None:
            return par_bond(years, rate, frequency, "swap")
        leg = fixed_leg(years, frequency, day_count, self.date)
        return at_par(f"{show_period(years)} swap", rate, *leg)

    def _deposit(self, term: float, rate: float) -> CurveInstrument:
        years = term
        if self.date and (self.index or self.day_count):  # so that it ends as a like swap does
            years = years_between(self.date, end_of_term(self.date, term))
        accrual = years * (DAYS_A_YEAR / 360 if self.deposits_accrue == "actual/360" else 1)
        if rate * accrual <= -1:
            raise input_error(f"the {show_period(term)} deposit would repay nothing", "deposits")
        integrated_rate = math.log1p(rate * accrual)
        deposit = zero_coupon(
            "deposit", years, "deposit_rate", rate, integrated_rate, lambda g: np.expm1(g) / accrual
        )
        return replace(deposit, label=f"{show_period(term)} deposit")
