"""Volatility from a history of rates."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Self, TypeVar

import numpy as np

from mortval.calibration.report import FitReport
from mortval.core.arrays import Floats
from mortval.core.dates import years_between
from mortval.core.errors import Problem, input_error
from mortval.core.units import show_period
from mortval.market.quotes import RateHistory
from mortval.models.short_rate import ShortRate

_KEY = ("market", "history")
_FEWEST_RATES, _FEW_RATES = 3, 30
_STALE_YEARS = 0.25
_Rates = TypeVar("_Rates")


def within_window(
    by_day: dict[date, _Rates], window: float | None, today: date | None
) -> tuple[dict[date, _Rates], date]:
    """The rates in the `window` years up to the valuation date, and that date.

    Later rates were not known then. With no valuation date, the last rate's day stands for it.
    """
    today, years = today or max(by_day, default=date.min), (window or math.inf) + 1e-9
    return {day: x for day, x in by_day.items() if 0 <= years_between(day, today) <= years}, today


def staleness_warnings(last: date, today: date) -> list[str]:
    """A warning if the history ends over three months before the valuation date; else none."""
    is_stale = years_between(last, today) > _STALE_YEARS
    return [f"ends on {last}, long before {today}"] if is_stale else []


@dataclass(frozen=True, eq=False)
class RateSample:
    """The observations of one rate that lie in its history's window."""

    tenor: float  # years
    days: list[date]
    rates: Floats
    today: date

    @classmethod
    def of(cls, history: RateHistory, today: date | None) -> Self:
        """The sample up to the valuation date. Raises InputError if it holds too few rates."""
        assert history.tenor is not None
        used, today = within_window(dict(history.rates), history.window, today)
        if len(used) < _FEWEST_RATES:
            raise input_error(
                f"has {len(used)} rates in its window up to {today}, and a volatility needs at "
                f"least {_FEWEST_RATES}; lengthen the window, or give more rates",
                *_KEY,
            )
        return cls(history.tenor, list(used), np.array(list(used.values())), today)

    @property
    def about(self) -> str:
        """The sample in a few words, for a result."""
        span = f"from {self.days[0]} to {self.days[-1]}"
        return f"the {show_period(self.tenor)} rate on {len(self.days):,} days {span}"

    def _yearly_deviation(self, levels: Floats) -> float:
        """The standard deviation of changes about the trend, per calendar year, at any spacing."""
        spans = np.diff([years_between(self.days[0], day) for day in self.days])
        changes = np.diff(levels)
        surprises = changes - spans * changes.sum() / spans.sum()
        return math.sqrt(surprises @ surprises / (spans.sum() - spans @ spans / spans.sum()))

    def normal_vol(self) -> float:
        """The historical volatility of the rate, in rate points a year."""
        return self._yearly_deviation(self.rates)

    def black_vol(self, shift: float = 0.0) -> float | None:
        """The yearly volatility of the log shifted rate; None if that rate is ever zero or less."""
        shifted = self.rates + shift
        return self._yearly_deviation(np.log(shifted)) if shifted.min() > 0 else None

    def short_rate_volatility(self, model: ShortRate) -> float:
        """The short-rate volatility at which `model` moves a rate of this tenor as it moved."""
        observed = self.black_vol(model.shift) if model.lognormal else self.normal_vol()
        if model.power and observed:
            mean = float((np.maximum(self.rates + model.shift, 0.0) ** (2 * model.power)).mean())
            observed = observed / mean**0.5 if mean else None
        if observed is None:
            raise input_error(
                f"falls to {self.rates.min():.3%} on {self.days[self.rates.argmin()]}, which a "
                "lognormal model cannot reach. Set a larger model.shift, shorten the window, "
                "or use hull-white",
                *_KEY,
            )
        damping = model.loadings(np.zeros(1), np.array([self.tenor]))[0] / self.tenor
        return observed / float(damping)

    def report(self) -> FitReport:
        """The historical volatilities and their warnings, whether or not a model uses them."""
        warnings = []
        if len(self.days) < _FEW_RATES:
            share = 1 / math.sqrt(2 * (len(self.days) - 2))
            warnings.append(f"has only {len(self.days)} rates, so its volatility is ±{share:.0%}")
        warnings += staleness_warnings(self.days[-1], self.today)
        if not self.normal_vol():
            warnings.append("shows no volatility at all; lengthen the window")
        return FitReport(
            fields={
                "historical_normal_vol": self.normal_vol(),
                "historical_black_vol": self.black_vol(),
                "history": self.about,
            },
            warnings=[Problem(warning, _KEY) for warning in warnings],
        )
