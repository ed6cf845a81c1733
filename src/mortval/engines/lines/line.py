"""A book's summary line on the monthly grid: its first term, then each renewal."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mortval.behaviour.empirical import RateDriven
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.rate_rule import RateRule
from mortval.core.arrays import Floats, Ints
from mortval.engines.lines.rate_projection import RateProjection
from mortval.market.administered import Administered


class TermRun(NamedTuple):
    """Terms of one length, which are projected side by side."""

    starts: Ints  # months from today
    length: int  # months
    sizes: Floats  # per 1 of today's amount


@dataclass(frozen=True)
class ResolvedLine:
    """A summary line's terms, per 1 of today's amount. Periods are in months.

    A line with no maturity is one that is always renewed, for the time between its resets.
    """

    first_rate: float
    first_term: int
    overhang: float  # months by which maturity is after the first term's end, or before it
    term: int
    rollover: float
    is_always_held: bool  # if it has no maturity
    has_own_new_rate: bool  # or else its principal would be lent again at the market's
    window: int  # within which a renewal must end
    every: int  # between payments
    reset: int | None  # None if the rate is set only as a term starts
    index: Administered | None  # None for the market
    rule: RateRule
    repayment: str
    fee: float  # the share of an amount that ends early which the holder gains
    prepayment: Prepayment
    is_deposit: bool  # whether customers leave when rates rise
    month: int  # today's, with January as 0
    run_off: tuple[float, ...] = ()  # the share owed after each month from today's, if stated

    @property
    def tenor(self) -> int:
        """The months for which a new rate is set."""
        return min(self.reset or self.term, self.term)

    @property
    def first_reset(self) -> int:
        """The months for which today's rate holds."""
        return (self.first_term - 1) % self.reset + 1 if self.reset else self.first_term

    @property
    def is_repriced(self) -> bool:
        """Whether any rate is set after today."""
        return bool(
            self.rule.pass_through and (self.rollover or self.first_reset < self.first_term)
        )

    @property
    def has_options(self) -> bool:
        """Whether its terms or its customers make its value depend on how far rates can move."""
        return self.prepayment.needs_paths or (self.rule.is_limited and self.is_repriced)

    @property
    def follows_path(self) -> bool:
        """Whether forward rates alone cannot give its value."""
        return self.has_options or (self.index is not None and self.is_repriced)

    def renewals(self, now: int = 0) -> int:
        """The number of renewals that end within the window that opens in month `now`."""
        return max((now + self.window - self.first_term) // self.term, 0) if self.rollover else 0

    def last_month(self, now: int = 0) -> int:
        """The month of the last payment, with the renewals in the window that opens at `now`."""
        return self.first_term + self.renewals(now) * self.term

    @property
    def look_ahead(self) -> int:
        """The longest tenor, in months, of any rate that the line or its customers watch."""
        model = self.prepayment
        own = self.index.tenor if self.index else self.tenor
        if not isinstance(model, RateDriven):
            return own if self.is_repriced or self.index else 1
        stated = "refinance" in model.model_fields_set
        return max(own, int(12 * model.refinance.tenor) + 1 if stated else 0)

    def runs(self, now: int = 0) -> list[TermRun]:
        """The terms that end in month `now` or later."""
        counts = np.arange(self.renewals(now))
        starts = self.first_term + counts * self.term
        live = starts + self.term >= now
        runs = [TermRun(starts[live], self.term, self.rollover ** (counts[live] + 1.0))]
        if self.first_term >= now:
            runs.insert(0, TermRun(np.zeros(1, np.intp), self.first_term, np.ones(1)))
        if isinstance(self.prepayment, RateDriven) and self.prepayment.seasonal:
            # Each term then meets the seasons in its own order.
            runs = [
                TermRun(run.starts[k : k + 1], run.length, run.sizes[k : k + 1])
                for run in runs
                for k in range(len(run.starts))
            ]
        return [run for run in runs if len(run.starts)]

    def index_rates(self, projection: RateProjection, months: Ints, tenor: int) -> Floats:
        """The index for a rate that is set for `tenor` months: [month, path]."""
        if self.index:
            return projection.administered(self.index, months)
        return projection.par_rates(months, tenor, self.every)

    def new_rates(
        self, projection: RateProjection, months: Ints, tenor: int | None = None
    ) -> Floats:
        """The rate that would be set in each month, [month, path]; its mean, if still uncertain."""
        rule = self.rule
        if rule.pass_through:
            rates = rule.unlimited(self.index_rates(projection, months, tenor or self.tenor))
        else:
            rates = np.full((len(months), projection.curves.columns), rule.margin)
        if not rule.is_limited:
            return rates
        unlimited = replace(self, rule=rule._replace(floor=-np.inf, cap=np.inf))
        deviations = projection.deviations(
            months, (self, tenor), partial(unlimited.new_rates, tenor=tenor)
        )
        if not deviations.any():
            return rule.limited(rates)
        floors, caps = (
            _bachelier_call(x, deviations) for x in (rule.floor - rates, rates - rule.cap)
        )
        return np.asarray(rates + floors - caps)


def _bachelier_call(gains: Floats, deviations: Floats) -> Floats:
    """The mean of the positive part of a normal gain: Bachelier's formula, undiscounted."""
    from scipy.special import ndtr

    if np.isinf(gains.flat[0]):
        return np.zeros(1)
    scores = np.clip(gains / np.maximum(deviations, 1e-12), -40.0, 40.0)
    means: Floats = gains * ndtr(scores) + deviations * np.exp(-(scores**2) / 2) / np.sqrt(
        2 * np.pi
    )
    return means
