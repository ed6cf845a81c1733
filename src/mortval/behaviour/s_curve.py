"""Turnover plus refinancing on an S-curve, with lock-in, burnout and loan size.

The defaults are fitted to Freddie Mac's 30-year loans of 2019 to 2024. docs/reference/prepayment.md
gives the data, the method and the limits.
"""

from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from mortval.behaviour.coupon_stack import PricedPool
from mortval.behaviour.elementary import Values, exp, smaller
from mortval.behaviour.empirical import RateDriven, Refinance
from mortval.behaviour.observed import parse_month
from mortval.behaviour.prepayment import Multiplier
from mortval.behaviour.seasonality import Seasonality
from mortval.contracts.schedule.schedule import NOMINAL_BELOW, Schedule
from mortval.core.arrays import Floats, Ints
from mortval.core.errors import Problem, input_error, raise_any
from mortval.core.months import Months, show_month
from mortval.core.terms import NUMERIC, POINTS, Amount, Number, Period, Speed, rate_between
from mortval.core.units import show_period, show_rate

_BUSIEST = 5.5  # the month, from January as 0, in which most people move
# What 1 of `_size_scale` adds to the logs of turnover and refinancing's hazard, and the midpoint.
_SIZE_TURNOVER, _SIZE_REFINANCING, _SIZE_MIDPOINT = -0.26, 0.57, -0.0043
_POINTS = 100  # percentage points in 1

_Incentive = Annotated[float, BeforeValidator(rate_between(-0.05, 0.1, bare_limit=0.1)), NUMERIC]


def _parse_past_rates(given: object) -> tuple[tuple[int, float], ...]:
    if not isinstance(given, dict) or not given:
        raise ValueError("must be a table's file, or rates by month like {2024-01: 6.6%}")
    parse_rate = rate_between(-0.1, 1)
    rates = sorted({parse_month(key): parse_rate(rate) for key, rate in given.items()}.items())
    for (month, _), (following, _) in pairwise(rates):
        if following > month + 1:
            raise ValueError(f"has no rate for {show_month(month + 1)}; give one for every month")
    return tuple(rates)


class MortgageRate(Refinance):
    """The mortgage rate that borrowers see. A refinancing takes a month or more to close."""

    lag: Period = Field(default=1 / 12, description="How long before the payment; by default 1m.")


class SCurve(RateDriven):
    """A yearly rate: home sales, plus refinancing that rises with the incentive and burns out."""

    type: Literal["s-curve"] = "s-curve"
    refinance: MortgageRate = Field(
        default_factory=MortgageRate, description="The mortgage rate, like {current: 6.5%}."
    )
    average_over: Annotated[Months, Field(le=12)] = Field(
        default=3, description="How many months' mortgage rates borrowers act on; by default 3m."
    )
    turnover: Speed = Field(default=0.076, description="The yearly rate with no incentive.")
    seasoning: Period = Field(default=10 / 12, description="The age at which turnover is in full.")
    seasonality: Seasonality = Field(
        default=True, description="Twelve factors on turnover from January, or false for none."
    )
    seasonal_swing: Speed = Field(default=0.27, description="How far summer is above the mean.")
    lock_in: Number = Field(
        default=0.185,
        ge=0,
        le=3,
        description="The log of turnover lost for each point below market.",
    )
    refinancing: Speed = Field(default=0.63, description="The yearly rate atop the S-curve.")
    midpoint: _Incentive = Field(default=0.0081, description="The incentive at half of that.")
    width: Annotated[_Incentive, Field(ge=1e-4)] = Field(
        default=0.0027, description="The S-curve's logistic scale, like 0.35%."
    )
    ramp: Period = Field(default=11 / 12, description="The age at which refinancing is in full.")
    burnout: Number = Field(
        default=0.25, ge=0, le=5, description="The log lost for a point passed up for a year."
    )
    turnover_multiplier: Multiplier = Field(default=1.0, description="Multiplies turnover alone.")
    refinancing_multiplier: Multiplier = Field(default=1.0, description="Multiplies refinancing.")
    typical_size: Annotated[Amount, Field(ge=0)] = Field(
        default=300_000.0, description="The balance that those speeds are for; 0 ignores size."
    )
    past_rates: Annotated[
        tuple[tuple[int, float], ...], PlainValidator(_parse_past_rates), POINTS
    ] = Field(default=(), description="Past mortgage rates, for burnout: a table's file.")
    prices: tuple[PricedPool, ...] = Field(
        default=(), max_length=40, description="A coupon stack's file, to imply the multipliers."
    )

    quoted_a_year = 1
    continuous = averages = follows_age = follows_size = remembers_incentive = True
    ranges: ClassVar = {
        "turnover": (0.0, 0.5),
        "seasoning": (1 / 12, 10.0),
        "seasonal_swing": (0.0, 1.0),
        "lock_in": (0.0, 3.0),
        "refinancing": (0.0, 1.0),
        "midpoint": (-0.01, 0.03),
        "width": (5e-4, 0.02),
        "ramp": (1 / 12, 5.0),
        "burnout": (0.0, 5.0),
    }
    usually_fitted = tuple(ranges)

    @model_validator(mode="after")
    def _one_source_for_each(self) -> Self:
        given = self.model_fields_set
        if self.past_rates and "pool_factor" in given:
            raise input_error(
                "past_rates and pool_factor each give the burnout; keep one", "pool_factor"
            )
        implied = given & {"turnover_multiplier", "refinancing_multiplier"} if self.prices else ()
        raise_any(Problem("is implied by prices; remove one", (key,)) for key in sorted(implied))
        if 0 < len({each.coupon for each in self.prices}) < 4:
            raise input_error(
                "needs four coupons or more, for a spread and two multipliers", "prices"
            )
        return self

    @property
    def to_fit(self) -> tuple[str, ...]:
        unused = () if self.seasonality is True else ("seasonal_swing",)
        return tuple(key for key in super().to_fit if key not in unused)

    @property
    def seasonal(self) -> bool:
        return bool(self.seasonality)

    @property
    def burns_out(self) -> bool:
        return bool(self.burnout)

    def _size_scale(self, sizes: Floats | float) -> Floats:
        """From -1 for the smallest loans to 1 for the largest: about the log of relative size."""
        typical = self.typical_size or 1.0
        known = np.greater_equal(sizes, NOMINAL_BELOW) & bool(self.typical_size)
        return np.asarray(np.tanh(np.log(np.where(known, sizes, typical) / typical)))

    def scaled_baseline(
        self, ages: Floats, months: Ints, multipliers: Floats | float, sizes: Floats | float = 0.0
    ) -> Floats:
        """Turnover before lock-in, the S-curve's top before burnout, and its midpoint."""
        scale = self._size_scale(sizes)
        seasons = np.array(self.seasonality) if isinstance(self.seasonality, tuple) else None
        if seasons is None:
            swing = self.seasonal_swing * bool(self.seasonality)
            seasons = 1 + swing * np.cos(np.pi * (np.arange(12) - _BUSIEST) / 6)
        moving = self.turnover * self.turnover_multiplier * np.exp(_SIZE_TURNOVER * scale)
        top = 1 - (1 - self.refinancing) ** np.exp(_SIZE_REFINANCING * scale)
        terms = (
            multipliers * moving * _seasoned(ages, self.seasoning) * seasons[months],
            multipliers * self.refinancing_multiplier * top * _seasoned(ages, self.ramp),
            self.midpoint + _SIZE_MIDPOINT * scale,
        )
        return np.array(np.broadcast_arrays(*terms))

    def signal(
        self,
        rates: Floats,
        steps: Ints,
        start: int = 0,
        shifts: Floats | None = None,
        steps_a_year: int = 12,
    ) -> Floats:
        """The mean of the latest months' mortgage rates: [step, path]."""
        before = rates[0] if shifts is None else rates[0] - shifts[0]
        backs = [round(month * steps_a_year / 12) for month in range(self.average_over)]
        total = np.zeros((len(steps), rates.shape[1]))
        for row, step in zip(total, steps.tolist(), strict=True):
            for back in backs:
                row += rates[step - back] if step >= back else before
        total /= len(backs)
        return total

    @property
    def parameters(self) -> tuple[float, ...]:
        return _POINTS * self.lock_in, 1 / self.width, _POINTS * self.burnout

    @staticmethod
    def formula(
        parameters: tuple[float, ...], rate: Values, signal: Values, base: Values, factor: Values
    ) -> Values:
        (lock_in, steepness, burnout), incentive = parameters, rate - signal
        turnover, refinancing, midpoint = base
        willing = exp(factor * -burnout) / (1.0 + exp((midpoint - incentive) * steepness))
        return turnover * exp(lock_in * smaller(incentive, 0.0)) + refinancing * willing

    def passed_up(self, schedule: Schedule) -> Floats:
        ages = np.rint(12 * schedule.age / schedule.timeline.frequency).astype(np.intp)
        if not (ages.any() and self.past_rates):
            return self._implied_by_factor(ages)
        known = np.array([rate for _, rate in self.past_rates])[:, None]
        steps = np.arange(len(known) - round(12 * self.refinance.lag))
        seen = self.signal(known, steps)[::-1][: ages.max()]  # the latest first
        incentives = np.maximum(schedule.rates[0, : len(ages)] - seen, 0.0)
        return np.asarray((incentives * (np.arange(len(seen))[:, None] < ages)).sum(axis=0) / 12)

    def _implied_by_factor(self, ages: Ints) -> Floats:
        """What was passed up if all that turnover does not explain was refinanced: [loan].

        The incentive is taken to have been near the top of the S-curve.
        """
        if self.pool_factor == 1:
            return np.zeros(len(ages))
        months = np.arange(1, max(ages.max(), 120) + 1.0)
        moving = self.turnover * _seasoned(months, self.seasoning)
        staying = np.append(1.0, np.cumprod((1 - moving) ** (1 / 12)))[ages]
        incentive = max(self.midpoint + 2 * self.width, 0.005)
        passed, base = incentive * np.append(0, months) / 12, (0.0, self.refinancing, self.midpoint)
        speeds = self.formula(self.parameters, incentive, 0.0, base, passed[:-1])
        lost = np.append(0.0, np.cumsum(-np.log1p(-speeds) / 12))
        found = np.interp(np.log(staying / self.pool_factor), lost, passed)
        return np.asarray(found * (ages > 0))

    def settings(self) -> list[str]:
        fields, shown = type(self).model_fields, []
        for key in (*self.ranges, "turnover_multiplier", "refinancing_multiplier"):
            if (value := getattr(self, key)) != fields[key].default:
                shown.append(f"{key.replace('_', ' ')} {_shown(key, value)}")
        shown += [] if self.seasonal else ["not seasonal"]
        shown += [] if self.typical_size else ["whatever the loan's size"]
        return shown + ["burnout from past rates"] * bool(self.past_rates)


def _seasoned(ages: Floats, full_at: float) -> Floats:
    """A ramp from 0 to 1, over ages in months, that is full at so many years."""
    return np.minimum(ages / max(12 * full_at, 1.0), 1.0)


def _shown(key: str, value: float) -> str:
    if key in ("seasoning", "ramp"):
        return show_period(round(value * 12, 1) / 12)
    is_rate = key not in ("lock_in", "burnout") and not key.endswith("multiplier")
    return show_rate(round(value, 4)) if is_rate else f"{value:.3g}"
