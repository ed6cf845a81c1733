"""A loan's life, period by period, before any balance is known: its rates and its events."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mortval.contracts.loan.loan import Loan
from mortval.contracts.loan.payment_terms import Overpayment
from mortval.contracts.loan.seasoning import Seasoning
from mortval.core.arrays import Bools, Floats
from mortval.core.units import DAYS_A_YEAR


@dataclass(frozen=True, eq=False)
class Plan:
    """What a loan's terms say of each period from its start. Arrays are [period]."""

    yearly: Floats  # the rate as quoted
    level: Floats  # a regular period's interest per 1 owed, from which the payment is worked out
    lengths: Floats  # in regular periods, by the day count
    first_length: float  # the same for the first period, which may be odd
    missed: Bools  # whether the payment falls in a holiday
    overpayments: Mapping[int, Sequence[Overpayment]]  # by the payment that they follow
    variable_from: float = math.inf  # the first period whose rate is only a projection

    @classmethod
    def of(cls, seasoning: Seasoning) -> "Plan":
        """A loan's plan at its known rates. A period in which the rate changes earns their mean."""
        loan, (ends, rates) = seasoning.loan, seasoning.loan.known_rates()
        edges = np.append(seasoning.began, np.arange(1.0, loan.payments + 1))
        before = np.clip((ends[:, None] - edges[:-1]) / np.diff(edges), 0.0, 1.0)
        weights = np.diff(before, axis=0, prepend=0.0, append=1.0) if len(ends) else None
        weights = np.ones((1, loan.payments)) if weights is None else weights
        missed = np.zeros(loan.payments, bool)
        for holiday in loan.payment_holidays:
            missed[loan.missed_in(holiday)] = True
        by_period = rates @ weights, loan.per_period(rates) @ weights
        return cls(*by_period, *_lengths(seasoning), missed, _overpayments(seasoning))

    def with_variable_rates(self, first: int, yearly: Floats, a_year: int) -> "Plan":
        """The plan with these rates from period `first` on. The last one holds to the end."""
        rates = np.pad(yearly, (0, len(self.yearly) - first - len(yearly)), "edge")
        return replace(
            self,
            yearly=np.append(self.yearly[:first], rates),
            level=np.append(self.level[:first], rates / a_year),
            variable_from=first,
        )


def _lengths(seasoning: Seasoning) -> tuple[Floats, float]:
    """Each period's length and the first one's, in regular periods. With no dates, all are even."""
    loan, calendar = seasoning.loan, seasoning.loan.calendar
    if loan.days_a_year is None:
        return np.ones(loan.payments), 1 - seasoning.began
    per_day = loan.payments_a_year / loan.days_a_year
    if calendar is None:
        length = (loan.period.days or DAYS_A_YEAR / loan.payments_a_year) * per_day
        return np.full(loan.payments, length), length
    days = [calendar.due(number).toordinal() for number in range(loan.payments + 1)]
    return np.diff(np.array(days, float)) * per_day, (
        days[1] - calendar.start.toordinal()
    ) * per_day


def _overpayments(seasoning: Seasoning) -> dict[int, list[Overpayment]]:
    """The overpayments by the payment that they follow: the first on or after their day."""
    loan, by_payment = seasoning.loan, dict[int, list[Overpayment]]()
    for extra in loan.overpayments:
        first = seasoning.made + 1.0 if extra.after is None else loan.position_of(extra.after)
        last = loan.payments if extra.until is None else loan.position_of(extra.until)
        every = loan.position_of(extra.every) if extra.every else math.inf
        positions = [first, *(first + every * np.arange(1, (last - first) / every + 1e-6))]
        for position in positions:
            by_payment.setdefault(max(math.ceil(position - 1e-6), 1), []).append(extra)
    return by_payment


def without_plans(seasoning: Seasoning) -> Loan:
    """The loan with only the overpayments that have been made, as its lender sees it."""
    loan, by_payment = seasoning.loan, _overpayments(seasoning)
    past = tuple(
        extra.model_copy(update={"after": k / loan.payments_a_year, "every": None, "until": None})
        for k, extras in by_payment.items()
        for extra in extras
        if k <= seasoning.made
    )
    return loan.model_copy(update={"overpayments": past})
