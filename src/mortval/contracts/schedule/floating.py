"""A variable-rate loan's remaining periods: from the market's rate to what the borrower pays."""

from dataclasses import dataclass, replace

import numpy as np

from mortval.contracts.schedule.amortisation import Form
from mortval.contracts.schedule.rate_rule import RateRule
from mortval.contracts.schedule.variable_rate import Discount
from mortval.core.arrays import Bools, Floats
from mortval.core.memo import memoised
from mortval.market.administered import Administered


@dataclass(frozen=True, eq=False)
class Resets:
    """When an adjustable rate is set, and how far it may move. It then depends on the path."""

    tenor: float | None  # years that the index is for; None for one period
    due: Bools  # whether the rate is set as the period starts: [period]
    moves: Floats  # the most that the rate may then move either way: [period]


@dataclass(frozen=True, eq=False)
class Instalments:
    """How principal falls due under a variable rate, worked out afresh. Arrays are [period]."""

    form: Form
    a_year: int
    split: int  # as in `Form.share_due`
    left: Floats  # the payments over which the period amortises; 0 if it does not
    overpaid: Floats  # the share of what the payment leaves
    last: int  # the period that clears the loan

    def share_due(self, period: int, rate: Floats, added: Floats) -> Floats:
        """The share of the balance repaid at a yearly rate, net of the interest `added` to it."""
        if period >= self.last:
            return np.ones_like(rate)
        due = -added
        if left := self.left[period]:
            share = self.form.share_due(rate / self.a_year, left, self.split)
            due = np.where(share < 1, share - added, 1.0)
        return due + self.overpaid[period] * (1 - due) if self.overpaid[period] else due


@dataclass(frozen=True, eq=False)
class FloatingCoupon:
    """The rule that turns an index into one variable-rate loan's interest and principal.

    Arrays are [period], and amounts are per 1 owed as the period starts. The index is the lending
    curve's simple rate for the period. It may be an array by node or by path, and the results
    then are too.
    """

    rule: RateRule
    discount: Discount | None
    accruals: Floats  # years of interest paid
    capitalised: Floats  # years of interest added to the balance
    limited: Floats  # the share of the period in which the floor and cap hold
    discounted: Floats  # the share of the period in which the discount holds
    fixed: Floats  # the share of the period that lies in a fix that comes first
    fixed_rates: Floats  # yearly
    fixed_interest: Floats
    fixed_principal: Floats
    instalments: Instalments
    overpayment_fees: Floats  # which count as interest
    first_rate: float | None = None  # if it was set before today
    ceiling: float = np.inf  # from the lifetime cap
    resets: Resets | None = None  # None if the rate follows the index freely, period by period
    administered: Administered | None = None  # if that is the index
    spread: float = 0.0  # of the lending curve; an administered rate follows the curve without it

    @property
    def follows_path(self) -> bool:
        """Whether the rate depends on how the market got to where it is."""
        return bool(self.resets or self.administered)

    @property
    def has_options(self) -> bool:
        """Whether a floor, a cap or a reset limit makes its value depend on volatility."""
        return bool(
            (self.limited.any() and self.rule.is_limited)
            or self.ceiling < np.inf
            or (self.resets and np.isfinite(self.resets.moves[self.resets.due]).any())
            or (self.discounted.any() and self.discount and self.discount.floor is not None)
        )

    def uncapped(self) -> "FloatingCoupon":
        """The coupon with no cap, no lifetime cap and no limit on a reset. Floors stay."""
        resets = self.resets and replace(self.resets, moves=self.resets.moves + np.inf)
        return replace(self, rule=self.rule._replace(cap=np.inf), ceiling=np.inf, resets=resets)

    def rate(self, period: int, index: Floats) -> Floats:
        """The yearly rate paid in a period: the index plus margin, limited, less any discount."""
        if period == 0 and self.first_rate is not None:
            return np.full_like(index, self.first_rate)
        rate, discount = self._within_limits(period, self.rule.unlimited(index)), self.discount
        if discount and self.discounted[period]:
            room = np.inf if discount.floor is None else rate - discount.floor
            rate = rate - self.discounted[period] * np.clip(room, 0.0, discount.rate)
        return np.asarray(rate)

    @memoised
    def _is_limited(self) -> bool:
        return self.rule.is_limited

    def _within_limits(self, period: int, rate: Floats) -> Floats:
        if self.limited[period] and self._is_limited():
            rate = rate + self.limited[period] * (self.rule.limited(rate) - rate)
        return np.asarray(np.minimum(rate, self.ceiling))

    def _effective_indices(self, indices: Floats) -> Floats:
        """The index that, followed freely, would give the rates after resets: [period, path]."""
        if self.resets is None:
            return indices
        rule, followed = self.rule, np.empty(indices.shape)
        last = np.full(indices.shape[1:], self.fixed_rates[0])  # before any discount
        for period, move in enumerate(self.resets.moves[: len(indices)].tolist()):
            if period == 0 and self.first_rate is not None and self.fixed[0] < 1:
                cut = self.discounted[0] * self.discount.rate if self.discount else 0.0
                last = np.full(last.shape, self.first_rate + cut)
            elif self.resets.due[period]:
                last = np.clip(rule.unlimited(indices[period]), last - move, last + move)
            followed[period] = (last - rule.margin) / rule.pass_through
            if self.fixed[period] < 1:
                last = self._within_limits(period, last)
            else:
                last = np.full(last.shape, self.fixed_rates[period])
        return followed

    def in_force(self, period: int, index: Floats) -> Floats:
        """The rate on which a fee is worked out as the period ends, given the index then."""
        if self.fixed[period] == 1:
            return np.full_like(index, self.fixed_rates[period])
        return self.rate(period, index)

    def shares(self, period: int, rate: Floats) -> tuple[Floats, Floats]:
        """A period's interest and principal per 1 owed as it starts, at a yearly variable rate."""
        added = rate * self.capitalised[period]
        interest = rate * self.accruals[period] + added
        principal = self.instalments.share_due(period, rate, added)
        if not (fixed := self.fixed[period]):
            return interest + self.overpayment_fees[period], principal
        return (
            interest
            + fixed * (self.fixed_interest[period] - interest)
            + self.overpayment_fees[period],
            principal + fixed * (self.fixed_principal[period] - principal),
        )

    def rates_along(self, indices: Floats) -> Floats:
        """The yearly variable rate of each period, from `indices` by [period, path]."""
        indices = self._effective_indices(indices)
        return np.array([self.rate(period, index) for period, index in enumerate(indices)])

    def along(self, balance: float, indices: Floats) -> tuple[Floats, Floats, Floats]:
        """The balances, interest and yearly rates in force, from `indices` by [period, path].

        Interest is [period, path]. Balances and rates start with today's: [period + 1, path].
        """
        indices, periods = self._effective_indices(indices), len(indices)
        balances, rates = np.empty((2, periods + 1, indices.shape[1]))
        interest = np.empty(indices.shape)
        balances[0], rates[0] = balance, self.in_force(0, indices[0])
        for period, index in enumerate(indices):
            # In a fix the variable rate does not count, so one path's will do.
            rate = self.rate(period, index[: 1 if self.fixed[period] == 1 else None])
            earned, repaid = self.shares(period, rate)
            interest[period] = balances[period] * earned
            balances[period + 1] = balances[period] * (1 - repaid)
            rates[period + 1] = self.in_force(period, indices[min(period + 1, periods - 1)])
        return balances, interest, rates


def simple_rates(zero_rates: Floats, lengths: Floats) -> Floats:
    """Continuous rates, [period, path], as simple ones over periods of `lengths` years."""
    simple: Floats = zero_rates * lengths[:, None]
    np.expm1(simple, out=simple)
    simple /= lengths[:, None]
    return simple
