"""The interest that a lender loses by lending again at a comparison rate."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from mortval.contracts.fees.working import Comparison
from mortval.contracts.fees.yield_maintenance import ComparingFee
from mortval.core.arrays import Floats
from mortval.core.compounding import TIMES_A_YEAR, CompoundingName, convert_compounding
from mortval.core.frequency import LoanFrequencyName
from mortval.market.curve import Curve

# The rows of `Reinvestment.legs`. The first two price a new loan; the rest count what is lost.
_PRINCIPAL, _NEW_ANNUITY, _ANNUITY, _INTEREST, _PAYMENTS = range(5)


@dataclass(frozen=True, eq=False)
class Reinvestment:
    """The interest lost under a `ComparingFee`, resolved to one loan's remaining periods.

    Moment 0 is today, and moment k follows the k-th period. The market's comparison rate is that
    of a new loan at par with the same balances. Arrays are [period].
    """

    rule: ComparingFee
    loan_rates: Floats  # yearly
    compounding: CompoundingName  # of the loan's rate, and of a stated comparison rate
    frequency: LoanFrequencyName
    # The balance on which interest is lost, as it looks at each moment: [moment, period].
    # One row may serve all.
    profiles: Floats
    lengths: Floats  # years of interest
    covered: Floats  # the share of the period in which interest is lost
    years_left: Floats  # to the end of that time, by days / 365 where there are dates: [moment]
    offset: float  # the comparison curve less the lending curve, continuous

    @property
    def follows_market(self) -> bool:
        """Whether the comparison rate comes from the curve, and is not stated."""
        return self.rule.comparison_rate is None

    @property
    def periods(self) -> int:
        """How many periods have any interest to lose."""
        return int(np.count_nonzero(self.covered))

    def profile(self, moment: int) -> Floats:
        """The balance on which interest is lost, as it looks at a moment; zero once none is."""
        profile: Floats = self.profiles[min(moment, len(self.profiles) - 1)] * (self.covered > 0)
        return profile

    def legs(self, moment: int) -> Floats:
        """The cash behind the lost interest: [leg, period].

        The legs are a new loan's principal and its interest at a rate of 1; then, for the time
        that is protected, interest at a rate of 1 and at the loan's, and 1 for each payment.
        """
        profile, rates = self.profile(moment), self.rule.rates_lost(self.loan_rates)
        if self.rule.discounting in ("rate", "curve"):
            rates = convert_compounding(rates, self.compounding, self.frequency)
        principal, annuity = profile - np.append(profile[1:], 0.0), profile * self.lengths
        lost = annuity * self.covered
        return np.array([principal, annuity, lost, lost * rates, np.sign(profile) * self.covered])

    def claims(self) -> Floats:
        """The cash whose values at a moment give its lost interest: [claim, period]."""
        return self.legs(0) if len(self.profiles) == 1 else np.eye(self.periods, len(self.lengths))

    def from_claims(self, moment: int, values: Floats) -> Floats:
        """The lost interest per 1 owed, from the values of the `claims` ahead: [claim, node]."""
        if not self._is_protected(moment):
            return np.zeros(values.shape[1])
        return self._lost(moment, *self._on_curve(moment, values))

    def expected(self, times: Floats, lending: Curve | None) -> Floats:
        """The lost interest per 1 owed, at the stated rate or else on forward rates: [moment]."""
        lost = np.zeros(len(times) + 1)
        if lending or not self.follows_market:
            for moment, (rate, values) in self._rates(times, lending, range(self.periods)):
                (lost[moment],) = self._lost(moment, rate, values)
        lost[0] = lost[0] if self.rule.lost_today is None else self.rule.lost_today
        return lost

    def today(self, times: Floats, lending: Curve | None) -> tuple[Comparison, Floats] | None:
        """The parts of today's lost interest, and each period's discount factor, if any."""
        if self.rule.lost_today is not None or not self._is_protected(0):
            return None
        ((_, (rate, on_curve)),) = self._rates(times, lending, [0])
        discount = self._discount(0, rate)[:, 0]
        if lending and self.follows_market and self.rule.discounting == "curve":
            discount = lending.plus(self.offset).discount(times[: self.periods])
        rate, values = self._parts(0, rate, on_curve)
        years, interest, payments = values[[_ANNUITY, _INTEREST, _PAYMENTS], 0].tolist()
        return Comparison(
            interest / years, float(rate[0]), years, payments, self.years_left[0]
        ), discount

    def _is_protected(self, moment: int) -> bool:
        return moment < self.periods and self.profile(moment)[moment] > 0

    def _rates(
        self, times: Floats, lending: Curve | None, moments: Iterable[int]
    ) -> Iterator[tuple[int, tuple[Floats, Floats | None]]]:
        """Each protected moment with its comparison rate, and its legs' values on any curve."""
        moments = filter(self._is_protected, moments)
        if (stated := self.rule.stated_rate) is not None:
            rate = np.array([convert_compounding(stated, self.compounding, self.frequency)])
            return ((k, (rate, None)) for k in moments)
        assert lending is not None
        discount = lending.plus(self.offset).discount(np.append(0.0, times))
        later = np.cumsum((self.claims() * discount[1:])[:, ::-1], axis=1)[:, ::-1]
        return ((k, self._on_curve(k, later[:, [k]] / discount[k])) for k in moments)

    def _on_curve(self, moment: int, claims: Floats) -> tuple[Floats, Floats]:
        """The par rate, compounded as the loan pays, and the legs' values per 1 owed."""
        values = self.legs(moment)[:, : self.periods] @ claims if len(self.profiles) > 1 else claims
        values = values / self.profile(moment)[moment]
        # A lattice's far nodes can pass -100%.
        lowest = -0.9 * (1 if self.rule.discounting == "yearly" else TIMES_A_YEAR[self.frequency])
        return np.maximum((1 - values[_PRINCIPAL]) / values[_NEW_ANNUITY], lowest), values

    def _discount(self, moment: int, rate: Floats) -> Floats:
        """The discount factors at a comparison rate, for the periods ahead: [period, node]."""
        years, a_year = (
            (self.lengths * self.covered)[moment : self.periods],
            TIMES_A_YEAR[self.frequency],
        )
        growth = np.log1p(rate / a_year) * (self.rule.discounting != "none")
        return np.asarray(np.exp(np.multiply.outer(-a_year * np.cumsum(years), growth)))

    def _parts(self, moment: int, rate: Floats, on_curve: Floats | None) -> tuple[Floats, Floats]:
        """The rate as the rule compares it, and the legs' discounted values per 1 owed."""
        discounting = self.rule.discounting
        if discounting == "curve" and on_curve is not None:
            return rate, on_curve
        legs = self.legs(moment)[:, moment : self.periods] / self.profile(moment)[moment]
        if discounting in ("rate", "curve"):
            return rate, legs @ self._discount(moment, rate)
        rate = convert_compounding(rate, self.frequency, self.compounding)
        values = legs.sum(axis=1, keepdims=True)
        if discounting == "yearly":
            yearly = np.where(np.abs(rate) < 1e-30, 1e-30, rate)
            factor = -np.expm1(-self.years_left[moment] * np.log1p(yearly)) / yearly
            values = values * factor / values[_ANNUITY]
        return rate, values

    def _lost(self, moment: int, rate: Floats, on_curve: Floats | None) -> Floats:
        (rate, values), (risk, handling) = self._parts(moment, rate, on_curve), self.rule.savings
        lost: Floats = values[_INTEREST] - (rate + risk) * values[_ANNUITY]
        return lost - handling * values[_PAYMENTS] if handling else lost
